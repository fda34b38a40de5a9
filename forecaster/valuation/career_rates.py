"""A tier's rate tables, read along its members' careers."""

from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.careers import Careers
from forecaster.basis.rate_tables import MORTALITY_ADVICE, Axes, refuse_gaps
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.eligibility import may_retire
from forecaster.benefits.reduction import unreduced_retirement
from forecaster.errors import PlanError, Problems
from forecaster.study.tables import RateTable
from forecaster.study.tier_options import Drop
from forecaster.study.values import OLDEST_AGE, holds

_ADVICE = 'extend it, or set outside = "nearest" or "zero" (and interpolate, for sample ages)'


class CareerRates:
    """A rate that a table lacks reads as 0 for the moment; `check` refuses it if it is reached."""

    def __init__(self, tier: TierBasis, careers: Careers) -> None:
        self.tier, self.careers = tier, careers
        self.kinds, self._kind = careers.kinds
        self._gaps: list[tuple[str, Array, Axes, str]] = []

    @cached_property
    def _years_to_retirement(self) -> Array:
        sex, age, service = self.kinds.sex[:, None], self.kinds.age, self.kinds.service
        opens = np.where(unreduced_retirement(self.tier).is_open(sex, age, service), service, 999)
        return np.asarray(np.minimum.accumulate(opens[:, ::-1], axis=1)[:, ::-1] - service)

    def may_retire(self, time: float) -> Array:
        age, service = self.kinds.age + time, self.kinds.service + time
        return np.asarray(may_retire(self.tier.rules, age, service)[self._kind])

    def may_retire_in_full(self, time: float) -> Array:
        return np.asarray(self._is_unreduced(time)[self._kind])

    def _is_unreduced(self, time: float) -> Array:
        age, service = self.kinds.age + time, self.kinds.service + time
        return unreduced_retirement(self.tier).is_open(self.kinds.sex[:, None], age, service)

    def in_drop_window(self, drop: Drop, time: float) -> Array:
        age, service = self.kinds.age + time, self.kinds.service + time
        is_open = self._is_unreduced(time)
        if drop.eligible is not None:
            is_open = holds(drop.eligible, age, service) & may_retire(self.tier.rules, age, service)
        if drop.window_years is not None:
            years_open = np.cumsum(np.logical_or.accumulate(is_open, axis=1), axis=1)
            is_open &= (years_open <= drop.window_years) | (age < (drop.open_until_age or 0))
        return np.asarray(is_open[self._kind])

    def applies(self, table: RateTable, time: float) -> Array:
        """Where the table's conditions hold, at this time in each year of service."""
        return np.asarray(self._applies(table, time)[self._kind])

    def _applies(self, table: RateTable, time: float) -> Array:
        sex, age, service = (
            self.kinds.sex[:, None],
            self.kinds.age + time,
            self.kinds.service + time,
        )
        found = holds(table.when, age, service)
        if table.retirement_is:
            is_unreduced = unreduced_retirement(self.tier).is_open(sex, age, service)
            found &= is_unreduced == (table.retirement_is == "unreduced")
        return found

    def rates(self, name: str, needed: Array | bool = True, time: float = 0) -> Array:
        """At this time in each year of service. They are 0 where not `needed`."""
        kinds, grids = self.kinds, self.tier.rates.get(name, ())
        if not grids:
            return np.zeros(self.careers.shape)
        age, service = kinds.age + time, kinds.service + time
        axes = {"age": age, "service": service, "entry_age": kinds.entry_age[:, None]}
        rates, unread = np.zeros(kinds.shape), kinds.age <= OLDEST_AGE
        for grid in grids:
            applies = unread & self._applies(grid.declared, time)
            if "years_to_retirement" in grid.axes:
                axes["years_to_retirement"] = self._years_to_retirement
            found = grid.at(kinds.sex[:, None], axes)
            own_axes = {axis: axes[axis] for axis in grid.axes}
            self._gap_in_kinds(grid.label, applies & np.isnan(found), needed, own_axes, _ADVICE)
            np.copyto(rates, found, where=applies & ~np.isnan(found))
            unread = unread & ~applies
        advice = "no table's conditions hold there; end the list with one that has none"
        self._gap_in_kinds(grids[0].label, unread, needed, {"age": age, "service": service}, advice)
        return np.asarray((rates if name == "merit" else np.clip(rates, 0, 1))[self._kind] * needed)

    def _gap_in_kinds(
        self, label: str, lacking: Array, needed: Array | bool, axes: Axes, advice: str
    ) -> None:
        if lacking.any() and (lacking := lacking[self._kind] & needed).any():
            shape = self.kinds.shape
            by_member = {k: np.broadcast_to(v, shape)[self._kind] for k, v in axes.items()}
            self._gap(label, lacking, by_member, advice)

    def death_rates(self, needed: Array) -> Array:
        table, careers = self.tier.mortality["active"], self.careers
        rates = table.at(careers.sex[:, None], careers.age, careers.date, careers.service)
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
