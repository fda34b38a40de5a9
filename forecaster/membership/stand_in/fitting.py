"""The stand-in members fitted to a report's totals, with the factors on their benefits."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.census import Membership
from forecaster.errors import PlanError
from forecaster.membership.calibration import checked, normal_cost_factor, response
from forecaster.membership.cohorts import Provisions, build_plan
from forecaster.membership.entrants import Recruitment
from forecaster.membership.stand_in.actives import Workforce
from forecaster.membership.stand_in.growth import (
    GROWTH_YEARS,
    duration,
    payment_growth,
    pensioner_growth,
)
from forecaster.membership.stand_in.inactives import Inactives
from forecaster.study.published import Published, Summary
from forecaster.valuation.costing import cost_plan
from forecaster.valuation.direct import totals_today
from forecaster.valuation.plan import Calibration, Costing

StandIn = tuple[Membership, Calibration]
_LARGEST_WAVE, _GROWTH_FROM_A_WAVE = 2.5, 0.015
# Three signs of a wave: the growth in payments, the growth in pensioners, and a short duration.
_WEIGHTS, _AS_GROWTH = (3, 1, 1), (1, 1, -0.02)
_STEPS, _NEAR_ENOUGH = 4, 2e-4


def stand_in(
    summary: Summary,
    published: Published,
    provisions: Provisions,
    costing: Costing,
    hires_during_year: bool,
) -> StandIn:
    """A wave of members who are about to retire makes the recent growth go on for five years.

    The totals are for the coming year, so they hold any who are hired during it.
    """
    fitter = _Fitter(summary, published, provisions, costing, hires_during_year)
    members, calibration = _with_its_wave(fitter, summary, published)
    # Today's members are the same whether or not the plan goes on hiring.
    return members if summary.open else replace(members, entrants=members.entrants[:0]), calibration


def _with_its_wave(fitter: "_Fitter", summary: Summary, published: Published) -> StandIn:
    steady = fitter.with_wave(0)
    seen = (summary.payment_growth, summary.pensioner_growth, published.duration)
    weights = np.array([figure is not None for figure in seen]) * _WEIGHTS
    if not weights.any():
        return steady
    own = fitter.signs(steady)

    def added(signs: Array) -> float:
        return float(np.average((signs - own) * _AS_GROWTH, weights=weights))

    wanted = added(np.array([figure or 0 for figure in seen]))
    return _nearest(fitter, steady, lambda found: added(fitter.signs(found)), wanted)


def _nearest(
    fitter: "_Fitter", steady: StandIn, added: Callable[[StandIn], float], wanted: float
) -> StandIn:
    """A few secant steps. A wave that the other figures leave no room for is halved."""
    best, wave, gained, trial = steady, 0.0, 0.0, wanted / _GROWTH_FROM_A_WAVE
    for _ in range(_STEPS):
        trial = float(np.clip(trial, -_LARGEST_WAVE, _LARGEST_WAVE))
        if abs(gained - wanted) < _NEAR_ENOUGH or trial == wave:
            break
        try:
            found = fitter.with_wave(trial)
        except PlanError:
            trial = (trial + wave) / 2
            continue
        if (slope := (added(found) - gained) / (trial - wave)) <= 0:
            break
        best, wave, gained = found, trial, gained + slope * (trial - wave)
        trial += (wanted - gained) / slope
    return best


class _Fitter:
    def __init__(
        self,
        summary: Summary,
        published: Published,
        provisions: Provisions,
        costing: Costing,
        hires_during_year: bool,
    ) -> None:
        self._summary, self._published, self._costing = summary, published, costing
        self._provisions = provisions = replace(provisions, other_payroll=0.0)
        self._hiring = Recruitment(during_year=hires_during_year)
        self._workforce = Workforce(summary, provisions)
        self._inactives = Inactives(summary, published, provisions, costing.interest.after_exit)

    def with_wave(self, wave: float) -> StandIn:
        members = self._paid(self._workforce.members(wave))
        found = response(build_plan(members, self._provisions, self._hiring), self._costing)
        split = self._inactives.split(
            found, normal_cost_factor(self._published, found.uncalibrated)
        )
        return replace(members, inactives=self._inactives.census(split)), checked(split.calibration)

    def signs(self, found: StandIn) -> Array:
        members, calibration = found
        hiring = replace(self._hiring, last_date=GROWTH_YEARS)
        plan = build_plan(members, self._provisions, hiring)
        costed = cost_plan(plan, self._costing, calibration)
        years = duration(costed) if self._published.duration else 0
        return np.array([payment_growth(costed), pensioner_growth(costed), years])

    def _paid(self, members: Membership) -> Membership:
        plan = build_plan(members, self._provisions, self._hiring)
        ours = totals_today(cost_plan(plan, self._costing, Calibration())).payroll
        scale = self._summary.coming_payroll(self._provisions.basis.wage_growth) / ours
        entrants = members.entrants.assign(pay=members.entrants["pay"] * scale)
        return replace(
            members,
            actives=members.actives.assign(pay=members.actives["pay"] * scale),
            entrants=entrants,
        )
