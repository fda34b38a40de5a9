"""Who may retire, and on what part of a full pension."""

from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs.plan_data import Grids, TierData
from forecaster.inputs.rates import SIZE
from forecaster.study.plan import Benefit
from forecaster.study.sizes import MINOR, rough_size
from forecaster.study.values import holds


def is_eligible(benefit: Benefit, age: Any, service: Any) -> Array:
    return holds(benefit.eligible, age, service) & ~holds(benefit.unless or (), age, service)


def may_retire(tier: TierData, age: Any, service: Any) -> Array:
    found = holds((), age, service)
    for benefit in tier.rules.benefits:
        if benefit.on == "retirement":
            found |= is_eligible(benefit, age, service)
    return found


def refuse_gaps(label: str, lacking: Array, axes: dict[str, Any], advice: str) -> None:
    if lacking.any():
        places = []
        for axis, values in axes.items():
            years = np.unique(np.broadcast_to(values, lacking.shape)[lacking].astype(int))
            runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
            spans = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
            places.append(f"{axis.replace('_', ' ')} {', '.join(spans[:6])}")
        raise InputError(
            f"{label}: has no rate for {' with '.join(places)}, which members reach; {advice}"
        )


def reduction(tier: TierData, number: int, sex: Any, age: Any, service: Any) -> Array:
    """The part of benefit `number` that is paid if it starts at this age; NaN if not known."""
    factor = np.ones(np.broadcast(sex, age, service).shape)
    steps = list(enumerate(tier.rules.benefits[number].reduction))
    for step, rule in reversed(steps):
        if rule.per_year is not None and rule.before_age is not None:
            paid = np.maximum(1 - rule.per_year * np.maximum(rule.before_age - age, 0), 0)
        else:
            paid = _factors(tier.rates[f"reduction.{number}.{step}"], sex, age, service)
        factor = np.where(holds(rule.when, age, service), paid, factor)
    return factor


def _factors(grids: Grids, sex: Any, age: Any, service: Any) -> Array:
    factor = np.array(np.nan)
    for grid in reversed(grids):
        if set(grid.axes) - {"age", "service"} or grid.declared.retirement_is:
            raise InputError(f"{grid.label}: reduction factors can be by age and service only")
        paid = grid.at(
            sex, {"age": age, "service": service}, grid.declared.interpolate is not False
        )
        factor = np.where(holds(grid.declared.when, age, service), paid, factor)
    return factor


class Unreduced:
    """When a full pension is open, tabulated by sex and by half years of age and service."""

    def __init__(self, tier: TierData) -> None:
        halves = np.arange(2 * SIZE + 2) / 2
        sex, age, service = np.arange(2)[:, None, None], halves[:, None], halves[None, :]
        # The sizes of the largest benefit, of the largest open in full and of the largest reduced.
        largest = in_full = reduced = np.full((2, len(halves), len(halves)), -1.0)
        for number, benefit in enumerate(tier.rules.benefits):
            if benefit.on == "retirement":
                size = rough_size(benefit, tier.rules, age, service)
                size_if_open = np.where(is_eligible(benefit, age, service), size, -1)
                is_whole = reduction(tier, number, sex, age, service) >= 1 - 1e-12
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
        """With no more service; infinite if never."""
        later = self._next[self._cells(sex, age, service)]
        return np.where(self.is_open(sex, age, service), age, later)
