"""Tables of decrement rates, merit raises, reduction factors and death rates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import PlanError
from forecaster.study.tables import RateTable
from forecaster.study.values import LONGEST_PATH, OLDEST_AGE

SIZE = OLDEST_AGE + 1
FIRST_DATE, LAST_DATE = -OLDEST_AGE, LONGEST_PATH + OLDEST_AGE
MORTALITY_ADVICE = 'extend it to a rate of 100%, or set fill_from or outside = "nearest"'
Axes = Mapping[str, Array | float]  # such as each cell's age and service
_ULTIMATE = OLDEST_AGE


@dataclass(frozen=True, eq=False)
class RateGrid:
    label: str
    axes: tuple[str, ...]
    values: Array  # [sex, *axes]; NaN where the table has no rate
    declared: RateTable
    slopes: Array | float = 0.0  # the step to the next age, where a straight line may join them

    def at(self, sex: Any, axes: Axes, joined: bool = False) -> Array:
        """The rates at the completed years of each axis; NaN where the table has none.

        If `joined`, they follow a straight line from one whole age to the next.
        """
        table = self.declared
        shifts = {"age": table.age_shift, "service": table.service_shift}
        years = [np.clip(axes[axis] + shifts.get(axis, 0), 0, OLDEST_AGE) for axis in self.axes]
        cells = (sex, *(np.asarray(values, dtype=int) for values in years))
        rates = self.values[cells]
        if joined and isinstance(self.slopes, np.ndarray):
            rates = rates + self.slopes[cells] * (years[0] % 1)
        return np.asarray(rates * table.multiplier + table.plus)


@dataclass(frozen=True, eq=False)
class DeathRates:
    label: str
    # [sex, age, years since selection, date - FIRST_DATE]; NaN where there is none. The last entry
    # of each of the last two axes holds from there on, so a plain table has one of each.
    values: Array
    misfits: tuple[tuple[int, str], ...] = ()  # a sex, and why these rates may not be for it

    @property
    def is_select(self) -> bool:
        return bool(self.values.shape[2] > 1)

    @cached_property
    def first_certain_death(self) -> int:
        """The youngest age at which any rate is 100%."""
        return int((self.values >= 1).any(axis=(0, 2, 3)).argmax())

    def at(self, sex: Array, age: Array, date: Array, duration: Array | int = _ULTIMATE) -> Array:
        column = np.clip(date - FIRST_DATE, 0, self.values.shape[3] - 1)
        select = np.minimum(duration, self.values.shape[2] - 1) if self.is_select else 0
        return np.asarray(self.values[sex, np.clip(age, 0, OLDEST_AGE), select, column])

    def times(self, multiplier: float) -> "DeathRates":
        return replace(self, values=scaled_death_rates(self.values, multiplier))

    def from_date(self, date: int, later: "DeathRates") -> "DeathRates":
        """These rates before the date, and the others from it on."""
        if later is self:
            return self
        first = date - FIRST_DATE
        selects = max(self.values.shape[2], later.values.shape[2])
        dates = np.arange(max(later.values.shape[3], first + 1))
        before, after = (
            table.values.take(np.arange(selects), 2, mode="clip").take(dates, 3, mode="clip")
            for table in (self, later)
        )
        return replace(later, values=np.where(dates < first, before, after))


def scaled_death_rates(rates: Array, multiplier: Array | float) -> Array:
    """A closing rate of 100% stays as it is."""
    return np.where(rates >= 1, 1, np.minimum(rates * multiplier, 1))


def refuse_gaps(label: str, lacking: Array, axes: Axes, advice: str) -> None:
    """`lacking` marks the cells that members reach, and for which the table has no rate."""
    if not lacking.any():
        return
    places = []
    for axis, values in axes.items():
        years = np.unique(np.broadcast_to(values, lacking.shape)[lacking].astype(int))
        runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
        spans = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
        places.append(f"{axis.replace('_', ' ')} {', '.join(spans[:6])}")
    raise PlanError(
        f"{label}: has no rate for {' with '.join(places)}, which members reach; {advice}"
    )


def factor_at_age(factors: Mapping[int, float], age: Array, label: str) -> Array:
    """One factor holds at every age. Several are joined by straight lines."""
    ages = sorted(factors)
    if list(factors) != [0]:
        is_outside = (age < ages[0]) | (age >= ages[-1] + 1)
        refuse_gaps(label, is_outside, {"age": age}, "give factors for the ages on both sides")
    return np.asarray(np.interp(age, ages, [factors[at] for at in ages]))
