"""The chance of leaving by each cause in each year of service (Lynch's q)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import InputError, Problems
from forecaster.inputs.plan_data import TierData
from forecaster.study.study import Study
from forecaster.study.tables import RateTable
from forecaster.study.values import OLDEST_AGE, holds
from forecaster.valuation.eligibility import Unreduced, may_retire, refuse_gaps
from forecaster.valuation.interest import PHASES

_ADVICE = 'extend it, or set outside = "nearest" or "zero" (and interpolate, for sample ages)'
MORTALITY_ADVICE = 'extend it to a rate of 100%, or set fill_from or outside = "nearest"'


@dataclass(frozen=True)
class Exit:
    cause: str
    phase: float  # the part of the year that has passed
    probability: Array  # [members, service], for those in service at the year's start
    is_certain: bool = False


class Careers:
    """Members by year of service, and the tier's rates read along those careers.

    A rate that a table lacks reads as zero for the moment. `check` refuses it if anyone gets there.
    """

    def __init__(self, tier: TierData, sex: Array, entry_age: Array, entry_date: Array, years: int):
        self.tier = tier
        self.service = np.arange(years)[None, :]
        self.sex, self.entry_age = sex[:, None], entry_age[:, None]
        self.age, self.date = self.entry_age + self.service, entry_date[:, None] + self.service
        self._gaps: list[tuple[str, Array, dict[str, Any], str]] = []

    @cached_property
    def unreduced(self) -> Unreduced:
        return Unreduced(self.tier)

    @cached_property
    def _years_to_retirement(self) -> Array:
        opens = np.where(
            self.unreduced.is_open(self.sex, self.age, self.service), self.service, 999
        )
        return np.asarray(np.minimum.accumulate(opens[:, ::-1], axis=1)[:, ::-1] - self.service)

    def meet(self, table: RateTable, age: Array, service: Array) -> Array:
        """Where the table's conditions hold."""
        found = holds(table.when, age, service)
        if table.retirement_is:
            wanted = table.retirement_is == "unreduced"
            found &= self.unreduced.is_open(self.sex, age, service) == wanted
        return found

    def rates(self, name: str, needed: Array | bool = True, phase: float = 0) -> Array:
        age, service = self.age + phase, self.service + phase
        axes = {"age": age, "service": service, "entry_age": self.entry_age}
        rates = np.zeros(self.age.shape)
        unread = np.broadcast_to(needed, rates.shape) & (self.age <= OLDEST_AGE)
        grids = self.tier.rates.get(name, ())
        for grid in grids:
            applies = unread & self.meet(grid.declared, age, service)
            if "years_to_retirement" in grid.axes:
                axes["years_to_retirement"] = self._years_to_retirement
            found = grid.at(self.sex, axes)
            self._gap(
                grid.label, applies & np.isnan(found), {k: axes[k] for k in grid.axes}, _ADVICE
            )
            np.copyto(rates, found, where=applies & ~np.isnan(found))
            unread = unread & ~applies
        if grids:
            advice = "no table's conditions hold there; end the list with one that has none"
            self._gap(grids[0].label, unread, {"age": age, "service": service}, advice)
        return rates if name == "merit" else np.clip(rates, 0, 1)

    def deaths(self, needed: Array) -> Array:
        table = self.tier.mortality["active"]
        rates = table.at(self.sex, self.age, self.date, self.service)
        self._gap(table.label, needed & np.isnan(rates), {"age": self.age}, MORTALITY_ADVICE)
        return np.where(needed & ~np.isnan(rates), rates, 0)

    def _gap(self, label: str, lacking: Array, axes: dict[str, Any], advice: str) -> None:
        if lacking.any():
            self._gaps.append((label, lacking, axes, advice))

    def check(self, reached: Array) -> None:
        problems = Problems()
        for label, lacking, axes, advice in self._gaps:
            with problems.collect():
                refuse_gaps(label, lacking & reached, axes, advice)
        self._gaps.clear()
        problems.raise_any()


def exits(careers: Careers, study: Study) -> list[Exit]:
    tier, age, service = careers.tier, careers.age, careers.service
    phases = {cause: PHASES[timing] for cause, timing in study.timing.decrements}

    def is_open(phase: float) -> Array:
        return may_retire(tier, age + phase, service + phase)

    certain = careers.rates("retirement", is_open(0)) >= 1
    stays = ~certain
    phase = phases["retirement"]
    retirement = careers.rates("retirement", stays & is_open(phase), phase)
    rates = {
        "retirement": retirement,
        "withdrawal": careers.rates("withdrawal", stays & ~is_open(phases["withdrawal"])),
        "ordinary_disability": careers.rates("disability", stays),
        "duty_disability": careers.rates("duty_disability", stays),
        "ordinary_death": careers.deaths(stays),
        "duty_death": careers.rates("duty_death", stays),
    }
    phases = {cause: phases[cause.rpartition("_")[2]] for cause in rates}
    rates = {cause: rate for cause, rate in rates.items() if rate.any()}
    if study.assumptions.rates_are == "absolute":
        rates = probabilities(rates, phases)
    else:
        rates = _make_room_for_certainty(rates)
    for family in ("death", "disability"):
        ordinary, duty = f"ordinary_{family}", f"duty_{family}"
        if ordinary in rates and f"duty_share.{family}" in tier.rates:
            moved = rates[ordinary] * careers.rates(f"duty_share.{family}", rates[ordinary] > 0)
            rates[ordinary], rates[duty] = rates[ordinary] - moved, rates.get(duty, 0) + moved
    found = [Exit(cause, phases[cause], rate) for cause, rate in rates.items()]
    return [Exit("retirement", 0.0, certain * 1.0, is_certain=True), *found]


def _make_room_for_certainty(rates: dict[str, Array]) -> dict[str, Array]:
    """A rate of 100% takes everyone whom no other cause takes."""
    for cause in ("retirement", "withdrawal", "ordinary_death"):
        if cause in rates and (everyone := rates[cause] >= 1).any():
            others = sum(rate for name, rate in rates.items() if name != cause)
            rates[cause] = np.where(everyone, np.maximum(1 - others, 0), rates[cause])
    return rates


def probabilities(absolute: dict[str, Array], phases: dict[str, float]) -> dict[str, Array]:
    """Lynch's conversion: q = q' x the mean over the year of the product of (1 - s q'), others.

    Causes that act at different times of year act in turn, on those who are left.
    """
    nodes, weights = np.polynomial.legendre.leggauss(3)  # exact for up to six causes
    found = {}
    for cause, rate in absolute.items():
        left, mean = np.ones_like(rate), np.zeros_like(rate)
        rivals = [
            other
            for name, other in absolute.items()
            if name != cause and phases[name] == phases[cause]
        ]
        for name, other in absolute.items():
            if phases[name] < phases[cause]:
                left *= 1 - other
        for node, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
            mean += weight * np.prod([1 - node * other for other in rivals], axis=0)
        found[cause] = rate * left * mean
    return found


def check_total(careers: Careers, total: Array, reached: Array) -> None:
    if (over := (total > 1 + 1e-12) & reached).any():
        member, service = np.argwhere(over)[0]
        raise InputError(
            f"{careers.tier.place}: at age {careers.age[member, service]} with {service} years of "
            f"service the exit rates add up to {total[member, service]:.1%}; lower them, or set "
            'assumptions.rates_are = "absolute"'
        )
