"""The quantities that a benefit formula reads, such as final average pay or a dollar minimum."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import AS_ASSUMED, FIXED, Index, Indexes


@dataclass(frozen=True, eq=False)
class Measure:
    """A weighted sum of a member's yearly amounts, for an exit in each year of service j.

        value[j] = the sum over years of service m of kernel[j, m] x min(base[m], limit[m])

    For three-year final average pay, `base` is each year's pay and row j of `kernel` has 1/3 in the
    three years before j. `base` and `limit` are [members, service], under the assumptions. On a
    path each follows its `index`, and each year's amount also follows `revalued` until the exit.
    """

    base: Array
    index: Index
    kernel: Array | None = None  # None stands for the identity
    limit: "Measure | None" = None
    revalued: Index = FIXED

    def value(self, indexes: Indexes, dates: Array | int) -> Array:
        """`dates` says at which date's indexes each year of service stands."""
        yearly = self.base * indexes[self.index][dates]
        if self.limit is not None:
            yearly = np.minimum(yearly, self.limit.value(indexes, dates))
        if self.kernel is None:
            return np.asarray(yearly)
        if self.revalued == FIXED:
            return np.asarray(yearly @ self.kernel.T)
        revaluation = indexes[self.revalued][dates]
        return np.asarray((yearly / revaluation) @ self.kernel.T * revaluation)

    @cached_property
    def assumed(self) -> Array:
        return self.value(AS_ASSUMED, 0)

    def times(self, rates: Array) -> "Measure":
        """The measure of each year's amount times that year's rate."""
        limit = self.limit.times(rates) if self.limit else None
        return replace(self, base=self.base * rates, limit=limit)

    def a_year_on(self) -> "Measure":
        limit = self.limit.a_year_on() if self.limit else None
        return replace(self, base=np.hstack([self.base[:, 1:], self.base[:, -1:]]), limit=limit)

    def linear_parts(self) -> Iterator[tuple[Array, Index]]:
        """The yearly amounts near the assumed path, split by the index that each follows."""
        if self.limit is None:
            yield self.base, self.index.over(self.revalued)
        else:
            binds = self.limit.base < self.base
            yield self.base * ~binds, self.index.over(self.revalued)
            yield self.limit.base * binds, self.limit.index.over(self.revalued)
