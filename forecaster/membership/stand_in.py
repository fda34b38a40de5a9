"""Summary mode: a stand-in membership that reproduces a valuation report's totals."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.census import ACTIVE_COLUMNS, INACTIVE_COLUMNS, STATUSES, Membership
from forecaster.basis.hiring import HireDates
from forecaster.basis.roots import solve
from forecaster.errors import PlanError
from forecaster.membership.calibration import Response, checked, normal_cost_factor, response
from forecaster.membership.cohorts import Provisions, build_plan
from forecaster.membership.entrants import Recruitment
from forecaster.study.published import Published, Summary
from forecaster.study.values import OLDEST_AGE
from forecaster.valuation.costing import cost_plan
from forecaster.valuation.direct import totals_today
from forecaster.valuation.pensioners import build_pensioners
from forecaster.valuation.plan import Calibration, Costing
from forecaster.valuation.service_table import build_cohort, with_entry

_ENTRY_AGES = np.arange(20, 61)
_PENSION_AGES = np.arange(50, 101)
_PENSION_AGE_SPREAD = 9
_USUAL_PENSION_AGES, _POSSIBLE_PENSION_AGES = (66, 76), (62, 100)
_DEFERRED_AGE, _DEFERRED_UNTIL = 50, 62
_PENSIONERS_ENTRY_AGE = 30
_NO_TIER = "tiers: in summary mode, give one tier, or hire dates for each"


def stand_in(
    summary: Summary,
    published: Published,
    provisions: Provisions,
    costing: Costing,
    hires_during_year: bool,
) -> tuple[Membership, Calibration]:
    """The totals are for the coming year, so they hold any who are hired during it."""
    provisions = replace(provisions, other_payroll=0.0)
    hiring = Recruitment(during_year=hires_during_year)
    members = _workforce(summary, provisions)
    plan = build_plan(members, provisions, hiring)
    scale = summary.payroll / totals_today(cost_plan(plan, costing, Calibration())).payroll
    entrants = members.entrants.assign(pay=members.entrants["pay"] * scale)
    members = replace(
        members,
        actives=members.actives.assign(pay=members.actives["pay"] * scale),
        entrants=entrants if summary.open else entrants.iloc[:0],
    )
    found = response(build_plan(members, provisions, hiring), costing)
    benefits = normal_cost_factor(published, found.uncalibrated)
    if benefits is None:
        raise PlanError("published.normal_cost: summary mode needs it, or normal_cost_rate")
    pensioners = _Pensioners(summary, provisions, costing.interest.after_exit)
    census, past_service = pensioners.matching(published, found, benefits)
    return replace(members, inactives=census), checked(Calibration(benefits, past_service))


def in_tiers(members: Membership, hire_dates: HireDates) -> Membership:
    """Stand-in members have no tier of their own, so the tiers' hire dates place them."""
    tiers = hire_dates.tier_by_service(members.actives["service"].to_numpy())
    if (tiers < 0).any():
        raise PlanError(_NO_TIER)
    pensioners = _pensioners_in_tiers(members.inactives, hire_dates)
    return replace(members, actives=members.actives.assign(tier=tiers), inactives=pensioners)


def _by_sex(ages: Array, summary: Summary) -> pd.DataFrame:
    shares = np.repeat([summary.female_share, 1 - summary.female_share], len(ages))
    rows = {"sex": np.repeat([0, 1], len(ages)), "age": np.tile(ages, 2), "count": shares}
    return pd.DataFrame(rows | {"id": "", "tier": 0}).query("count > 0").reset_index(drop=True)


def _workforce(summary: Summary, provisions: Provisions) -> Membership:
    """Past entrants thinned by the study's own exit rates, and tilted to the stated averages.

        count(entry age e, service s) ~ (e - 19)^1.5 exp(-(e - 19) / scale) x l[s] x exp(-tilt x s)

    `scale` gives the average age, and `tilt` the average service.
    """
    joiners = _by_sex(_ENTRY_AGES, summary).assign(service=0, pay=50_000.0, pay_is_last_year=False)
    still_in_service, pay = _past_entrants(joiners, provisions)
    service = np.arange(pay.shape[1])[None, :]
    age = joiners["age"].to_numpy()[:, None] + service
    beyond = joiners["age"].to_numpy() - _ENTRY_AGES[0] + 1

    def hires(scale: float) -> Array:
        return np.asarray(joiners["count"] * beyond**1.5 * np.exp(-beyond / scale))

    def tilted(scale: float, tilt: float) -> Array:
        counts = hires(scale)[:, None] * still_in_service * np.exp(-tilt * service)
        return np.asarray(counts / counts.sum())

    def shares(scale: float) -> Array:
        if (wanted := summary.average_service) is None:
            return tilted(scale, 0.0)
        tilt = solve(lambda tilt: (tilted(scale, tilt) * service).sum(), wanted, -0.5, 1)
        return tilted(scale, tilt)

    scale = solve(lambda scale: (shares(scale) * age).sum(), summary.average_age, 0.3, 1000)
    counts = shares(scale)
    misses = [(counts * age).sum() - summary.average_age]
    if summary.average_service is not None:
        misses.append((counts * service).sum() - summary.average_service)
    if np.abs(misses).max() > 1e-6:
        raise PlanError(
            "summary.average_age: no workforce that joins at 20 to 60 and leaves at the study's "
            "rates has this average age and service"
        )
    member, year = np.nonzero(counts)
    census = joiners.iloc[member].assign(
        age=age[member, year],
        service=year,
        count=summary.actives * counts[member, year],
        pay=pay[member, year] / (1 + provisions.basis.wage_growth) ** year,
    )
    members = Membership(
        census.reset_index(drop=True).astype(ACTIVE_COLUMNS),
        pd.DataFrame(columns=list(INACTIVE_COLUMNS)).astype(INACTIVE_COLUMNS),
        joiners.assign(count=hires(scale), tier=-1).astype(ACTIVE_COLUMNS),
    )
    return in_tiers(members, provisions.hire_dates)


def _past_entrants(joiners: pd.DataFrame, provisions: Provisions) -> tuple[Array, Array]:
    """The share still in service, and their pay, by the rules of the tier that they joined.

    Each is [joiners, years since joining].
    """
    tiers = _tiers_or_nearest(provisions.hire_dates, np.arange(OLDEST_AGE))
    in_service, pay = np.zeros((2, len(joiners), OLDEST_AGE))
    for tier in np.unique(tiers):
        cohort = build_cohort(with_entry(joiners), provisions.tiers[tier], provisions.basis)
        years = np.flatnonzero(tiers[: cohort.careers.years] == tier)
        in_service[:, years] = cohort.from_entry[:, years]
        pay[:, years] = cohort.earnings.pay[:, years]
    width = np.flatnonzero(in_service.any(axis=0))[-1] + 1
    return in_service[:, :width], pay[:, :width]


def _tiers_or_nearest(hire_dates: HireDates, years_ago: Array) -> Array:
    """The tier of those hired so long ago, or else that of the nearest year that has one."""
    tiers = hire_dates.tier_by_service(np.arange(OLDEST_AGE))
    if not len(known := np.flatnonzero(tiers >= 0)):
        raise PlanError(_NO_TIER)
    return np.asarray(tiers[known[np.abs(years_ago[:, None] - known).argmin(axis=1)]])


def _pensioners_in_tiers(rows: pd.DataFrame, hire_dates: HireDates) -> pd.DataFrame:
    years_ago = rows["age"].to_numpy() - _PENSIONERS_ENTRY_AGE
    return rows.assign(tier=_tiers_or_nearest(hire_dates, years_ago))


class _Pensioners:
    """Pensions that give the year's payments, on a bell curve of ages that gives the liability."""

    def __init__(self, summary: Summary, provisions: Provisions, interest: float) -> None:
        self.summary, self.provisions, self.interest = summary, provisions, interest
        self.rows = self._rows(_PENSION_AGES, "retired")
        self.values, self.paid = self._valued(self.rows)

    def _rows(self, ages: Array, status: str, **terms: float) -> pd.DataFrame:
        rows = _by_sex(ages, self.summary).assign(status=STATUSES.index(status), benefit=1.0)
        rows = _pensioners_in_tiers(rows.assign(**terms), self.provisions.hire_dates)
        return rows.reindex(columns=list(INACTIVE_COLUMNS)).astype(INACTIVE_COLUMNS)

    def _valued(self, rows: pd.DataFrame) -> tuple[Array, Array]:
        """Each row's liability and first year's payments."""
        values = np.zeros((2, len(rows)))
        for group in build_pensioners(rows, self.provisions.tiers, self.provisions.basis):
            values[:, group.rows] += group.today(self.interest)
        return values[0], values[1]

    def _mix(self, centre: float) -> Array:
        return np.asarray(np.exp(-0.5 * ((self.rows["age"] - centre) / _PENSION_AGE_SPREAD) ** 2))

    def _years_of_payments(self, centre: float) -> float:
        return float(self._mix(centre) @ self.values / (self._mix(centre) @ self.paid))

    def matching(
        self, published: Published, found: Response, benefits: float
    ) -> tuple[pd.DataFrame, float]:
        """The census, and the factor for past service, given the factor for active benefits."""
        active, past = found.to_active_benefits, found.to_past_service
        left = published.accrued_liability - benefits * active.accrued_liability
        payments = self.summary.benefit_payments - benefits * active.benefit_payments
        inactive, deferred = published.inactive_liability, 0.0
        if inactive is None:
            centre = solve(self._years_of_payments, left / payments, *_USUAL_PENSION_AGES)
            multiple = self._years_of_payments(centre)
            for_each_one = past.accrued_liability - multiple * past.benefit_payments
            past_service = (left - multiple * payments) / for_each_one
            payments -= past_service * past.benefit_payments
        else:
            past_service = (left - inactive) / past.accrued_liability
            payments -= past_service * past.benefit_payments
            centre = solve(self._years_of_payments, inactive / payments, *_POSSIBLE_PENSION_AGES)
            deferred = inactive - payments * self._years_of_payments(centre)
        if payments <= 0 or deferred < -1e-9 * published.accrued_liability:
            raise PlanError(
                "summary.benefit_payments: cannot be squared with the liability; check that all "
                "figures are in dollars"
            )
        counts = self.rows["count"] * self._mix(centre)
        heads = self.summary.pensioners / counts.sum()
        pension = payments / (self._mix(centre) @ self.paid) / heads
        rows = self.rows.assign(count=counts * heads, benefit=pension)
        if deferred > 1e-9 * published.accrued_liability:
            waiting = self._rows(
                np.array([_DEFERRED_AGE]), "deferred", starts_at_age=_DEFERRED_UNTIL
            )
            waiting["benefit"] = pension
            waiting["count"] *= deferred / self._valued(waiting)[0].sum()
            rows = pd.concat([rows, waiting], ignore_index=True)
        return rows, past_service
