"""The early-retirement reduction, and the age from which there is none."""

from functools import lru_cache
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.rate_tables import SIZE
from forecaster.basis.tiers import Grids, TierBasis
from forecaster.benefits.eligibility import is_eligible
from forecaster.errors import PlanError
from forecaster.study.sizes import MINOR, rough_size
from forecaster.study.values import holds


def reduction_factor(tier: TierBasis, number: int, sex: Any, age: Any, service: Any) -> Array:
    """The part of the tier's benefit `number` that is paid if it starts at this age.

        factor = 1 - per_year x (before_age - age), between 0 and 1

    A table of factors may take its place. The result is NaN where that table has a gap.
    """
    factor = np.ones(np.broadcast(sex, age, service).shape)
    rules = list(enumerate(tier.rules.benefits[number].reduction))
    for step, rule in reversed(rules):  # so that the first that holds is left
        if rule.per_year is not None and rule.before_age is not None:
            paid = np.maximum(1 - rule.per_year * np.maximum(rule.before_age - age, 0), 0)
        else:
            paid = _from_tables(tier.rates[f"reduction.{number}.{step}"], sex, age, service)
        factor = np.where(holds(rule.when, age, service), paid, factor)
    return factor


def _from_tables(grids: Grids, sex: Any, age: Any, service: Any) -> Array:
    factor = np.array(np.nan)
    for grid in reversed(grids):
        if set(grid.axes) - {"age", "service"} or grid.declared.retirement_is:
            raise PlanError(f"{grid.label}: reduction factors can be by age and service only")
        is_joined = grid.declared.interpolate is not False
        paid = grid.at(sex, {"age": age, "service": service}, is_joined)
        factor = np.where(holds(grid.declared.when, age, service), paid, factor)
    return factor


class UnreducedRetirement:
    """When a full pension is open, tabulated by sex and by half years of age and service."""

    def __init__(self, tier: TierBasis) -> None:
        halves = np.arange(2 * SIZE + 2) / 2
        sex, age, service = np.arange(2)[:, None, None], halves[:, None], halves[None, :]
        # The sizes of the largest benefit, of the largest open in full and of the largest reduced.
        largest = in_full = reduced = np.full((2, len(halves), len(halves)), -1.0)
        for number, benefit in enumerate(tier.rules.benefits):
            if benefit.on == "retirement":
                size = rough_size(benefit, tier.rules, age, service)
                size_if_open = np.where(is_eligible(benefit, age, service), size, -1)
                is_whole = reduction_factor(tier, number, sex, age, service) >= 1 - 1e-12
                if isinstance(benefit.starts_at_age, int):
                    is_whole = is_whole & (age >= benefit.starts_at_age)
                largest = np.maximum(largest, size)
                in_full = np.maximum(in_full, np.where(is_whole, size_if_open, -1))
                reduced = np.maximum(reduced, np.where(is_whole, -1, size_if_open))
        self._open = (in_full > reduced) & (in_full >= MINOR * largest)
        birthdays = np.where(self._open & (age % 1 == 0), age, np.inf)
        self._next = np.minimum.accumulate(birthdays[:, ::-1], axis=1)[:, ::-1]

    def _cells(self, sex: Any, age: Any, service: Any) -> tuple[Array, ...]:
        last = self._open.shape[1] - 1
        return sex, *(np.minimum(2 * years, last).astype(int) for years in (age, service))

    def is_open(self, sex: Any, age: Any, service: Any) -> Array:
        return np.asarray(self._open[self._cells(sex, age, service)])

    def first_age(self, sex: Any, age: Any, service: Any) -> Array:
        """The age at which it opens with no more service, or infinity if it never does."""
        later = self._next[self._cells(sex, age, service)]
        return np.where(self.is_open(sex, age, service), age, later)


unreduced_retirement = lru_cache(maxsize=16)(UnreducedRetirement)
