"""The quantities that a benefit formula reads, such as final average pay or a dollar minimum."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import FIXED, Index, Indexes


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
        if self.limit is None and self.index == self.revalued == FIXED:
            return self.assumed
        if self.limit is None and np.ndim(dates) == 0:
            return np.asarray(self.assumed * indexes[self.index][dates])
        yearly = self.base * indexes[self.index][dates]
        if self.limit is not None:
            yearly = np.minimum(yearly, self.limit.value(indexes, dates))
        if self.revalued == FIXED:
            return self._weighted(yearly)
        revaluation = indexes[self.revalued][dates]
        return np.asarray(self._weighted(yearly / revaluation) * revaluation)

    def _weighted(self, yearly: Array) -> Array:
        return yearly if self.kernel is None else yearly @ self.kernel.T

    @cached_property
    def assumed(self) -> Array:
        limit = self.limit
        return self._weighted(self.base if limit is None else np.minimum(self.base, limit.base))

    @cached_property
    def lags(self) -> Array:
        """How many years before the exit year the years that count may lie."""
        if self.kernel is None:
            return np.zeros(1, dtype=int)
        year, counted = np.nonzero(self.kernel)
        return np.arange((year - counted).max(initial=0) + 1)

    def times(self, rates: Array) -> "Measure":
        """The measure of each year's amount times that year's rate."""
        limit = self.limit.times(rates) if self.limit else None
        return replace(self, base=self.base * rates, limit=limit)

    def a_year_on(self) -> "Measure":
        limit = self.limit.a_year_on() if self.limit else None
        return replace(self, base=np.hstack([self.base[:, 1:], self.base[:, -1:]]), limit=limit)

    @property
    def linear_parts(self) -> tuple["Measure", ...]:
        """Measures with no limit that add up to this one near the assumed path."""
        return (self,) if self.limit is None else self._either_side_of_limit

    @cached_property
    def _either_side_of_limit(self) -> tuple["Measure", ...]:
        assert self.limit is not None
        binds = self.limit.base < self.base
        below = replace(self, base=self.base * ~binds, limit=None)
        return below, replace(below, base=self.limit.base * binds, index=self.limit.index)
