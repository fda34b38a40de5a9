"""A tier's rate tables, read along its members' careers."""

from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.careers import Careers
from forecaster.basis.rate_tables import MORTALITY_ADVICE, Axes, refuse_gaps
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.reduction import unreduced_retirement
from forecaster.errors import PlanError, Problems
from forecaster.study.tables import RateTable
from forecaster.study.values import OLDEST_AGE, holds

_ADVICE = 'extend it, or set outside = "nearest" or "zero" (and interpolate, for sample ages)'


class CareerRates:
    """A rate that a table lacks reads as 0 for the moment; `check` refuses it if it is reached."""

    def __init__(self, tier: TierBasis, careers: Careers) -> None:
        self.tier, self.careers = tier, careers
        self._sex = careers.sex[:, None]
        self._gaps: list[tuple[str, Array, Axes, str]] = []

    @cached_property
    def _years_to_retirement(self) -> Array:
        age, service = self.careers.age, self.careers.service
        is_open = unreduced_retirement(self.tier).is_open(self._sex, age, service)
        opens = np.where(is_open, service, 999)
        return np.asarray(np.minimum.accumulate(opens[:, ::-1], axis=1)[:, ::-1] - service)

    def applies(self, table: RateTable, age: Array, service: Array) -> Array:
        """Where the table's conditions hold."""
        found = holds(table.when, age, service)
        if table.retirement_is:
            is_unreduced = unreduced_retirement(self.tier).is_open(self._sex, age, service)
            found &= is_unreduced == (table.retirement_is == "unreduced")
        return found

    def rates(self, name: str, needed: Array | bool = True, time: float = 0) -> Array:
        """At this time in each year of service. They are 0 where not `needed`."""
        careers = self.careers
        age, service = careers.age + time, careers.service + time
        axes = {"age": age, "service": service, "entry_age": careers.entry_age[:, None]}
        rates = np.zeros(careers.shape)
        unread = np.broadcast_to(needed, rates.shape) & (careers.age <= OLDEST_AGE)
        grids = self.tier.rates.get(name, ())
        for grid in grids:
            applies = unread & self.applies(grid.declared, age, service)
            if "years_to_retirement" in grid.axes:
                axes["years_to_retirement"] = self._years_to_retirement
            found = grid.at(self._sex, axes)
            own_axes = {axis: axes[axis] for axis in grid.axes}
            self._gap(grid.label, applies & np.isnan(found), own_axes, _ADVICE)
            np.copyto(rates, found, where=applies & ~np.isnan(found))
            unread = unread & ~applies
        if grids:
            advice = "no table's conditions hold there; end the list with one that has none"
            self._gap(grids[0].label, unread, {"age": age, "service": service}, advice)
        return rates if name == "merit" else np.clip(rates, 0, 1)

    def death_rates(self, needed: Array) -> Array:
        table, careers = self.tier.mortality["active"], self.careers
        rates = table.at(self._sex, careers.age, careers.date, careers.service)
        self._gap(table.label, needed & np.isnan(rates), {"age": careers.age}, MORTALITY_ADVICE)
        return np.where(needed & ~np.isnan(rates), rates, 0)

    def _gap(self, label: str, lacking: Array, axes: Axes, advice: str) -> None:
        if lacking.any():
            self._gaps.append((label, lacking, axes, advice))

    def check(self, reached: Array) -> None:
        problems = Problems(PlanError)
        for label, lacking, axes, advice in self._gaps:
            with problems.collect():
                refuse_gaps(label, lacking & reached, axes, advice)
        problems.raise_any()
