"""Summary mode: a stand-in membership that reproduces a valuation report's totals."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs import actives, inactives
from forecaster.inputs.hiring import tier_by_service
from forecaster.inputs.plan_data import PlanData
from forecaster.study.published import Summary
from forecaster.study.study import Study, origin
from forecaster.study.values import OLDEST_AGE
from forecaster.valuation.calibration import Response, checked, normal_cost_factor, response
from forecaster.valuation.cohort import build_cohort
from forecaster.valuation.direct import pensioners_today, totals_today
from forecaster.valuation.interest import inactive_interest, solve
from forecaster.valuation.pensioners import build_pensioners
from forecaster.valuation.plan import Factors, build_plan, careers_of

_ENTRY_AGES = np.arange(20, 61)
_PENSION_AGES = np.arange(50, 101)
_PENSION_AGE_SPREAD = 9
_USUAL_PENSION_AGES, _POSSIBLE_PENSION_AGES = (66, 76), (62, 100)
_DEFERRED_AGE, _DEFERRED_UNTIL = 50, 62
_PENSIONERS_ENTRY_AGE = 30


def stand_in(data: PlanData) -> tuple[PlanData, Factors]:
    study, summary = data.study, data.study.summary
    assert summary is not None
    data = _with_workforce(data, summary)
    scale = summary.payroll / totals_today(build_plan(data, 0, Factors()))["payroll"]
    data = replace(
        data,
        actives=data.actives.assign(pay=data.actives["pay"] * scale),
        entrants=data.entrants.assign(pay=data.entrants["pay"] * scale).iloc[
            : None if summary.open else 0
        ],
    )
    found = response(data)
    benefits = normal_cost_factor(data, found.totals)
    if benefits is None:
        raise InputError(
            f"{data.reading.place('published.normal_cost')}: summary mode needs it, or"
            " normal_cost_rate"
        )
    census, past_service = _pensioners(data, summary, found, benefits)
    data.reading.note(
        f"No census was used. A stand-in membership was built to match the totals of {study.name}."
    )
    return replace(data, inactives=census), checked(Factors(benefits, past_service), data)


def _by_sex(ages: Array, summary: Summary) -> pd.DataFrame:
    shares = np.repeat([summary.female_share, 1 - summary.female_share], len(ages))
    rows = {"sex": np.repeat([0, 1], len(ages)), "age": np.tile(ages, 2), "count": shares}
    return pd.DataFrame(rows | {"id": "", "tier": 0}).query("count > 0").reset_index(drop=True)


def _with_workforce(data: PlanData, summary: Summary) -> PlanData:
    """Past entrants thinned by the study's own exit rates, tilted to the stated averages."""
    study = data.study
    joiners = _by_sex(_ENTRY_AGES, summary).assign(service=0, pay=50_000.0, pay_is_last_year=False)
    still_in_service, pay = _past_entrants(joiners, data)
    service = np.arange(pay.shape[1])[None, :]
    age = joiners["age"].to_numpy()[:, None] + service
    beyond = joiners["age"].to_numpy() - _ENTRY_AGES[0] + 1

    def hires(scale: float) -> Array:
        return np.asarray(joiners["count"] * beyond**1.5 * np.exp(-beyond / scale))

    def workforce(scale: float, tilt: float) -> Array:
        counts = hires(scale)[:, None] * still_in_service * np.exp(-tilt * service)
        return np.asarray(counts / counts.sum())

    def tilt_for(scale: float) -> float:
        if summary.average_service is None:
            return 0.0
        return solve(
            lambda tilt: (workforce(scale, tilt) * service).sum(), summary.average_service, -0.5, 1
        )

    scale = solve(
        lambda scale: (workforce(scale, tilt_for(scale)) * age).sum(),
        summary.average_age,
        0.3,
        1000,
    )
    counts = workforce(scale, tilt_for(scale))
    misses = [(counts * age).sum() - summary.average_age]
    misses += (
        [(counts * service).sum() - summary.average_service] if summary.average_service else []
    )
    if np.abs(misses).max() > 1e-6:
        raise InputError(
            f"{data.reading.place('summary.average_age')}: no workforce that joins at 20 to 60 "
            "and leaves at the study's rates has this average age and service"
        )
    member, year = np.nonzero(counts)
    census = joiners.iloc[member].assign(
        age=age[member, year],
        service=year,
        count=summary.actives * counts[member, year],
        pay=pay[member, year] / (1 + study.assumptions.wage_growth) ** year,
    )
    entrants = joiners.assign(count=hires(scale), tier=-1)
    census = census.reset_index(drop=True).astype(actives.COLUMNS)
    return in_tiers(replace(data, actives=census, entrants=entrants.astype(actives.COLUMNS)))


def _past_entrants(joiners: pd.DataFrame, data: PlanData) -> tuple[Array, Array]:
    """The share still in service, and their pay, by the rules of the tier that they joined.

    Each is [joiners, years since joining].
    """
    tiers = _tiers_or_nearest(data.study, np.arange(OLDEST_AGE))
    in_service, pay = np.zeros((2, len(joiners), OLDEST_AGE))
    for tier in np.unique(tiers):
        cohort = build_cohort(careers_of(joiners), data.tiers[tier], data.study)
        years = np.flatnonzero(tiers[: cohort.pay.shape[1]] == tier)
        in_service[:, years], pay[:, years] = cohort.from_entry[:, years], cohort.pay[:, years]
    width = np.flatnonzero(in_service.any(axis=0))[-1] + 1
    return in_service[:, :width], pay[:, :width]


def _tiers_or_nearest(study: Study, years_ago: Array) -> Array:
    """The tier of those hired so long ago, or else that of the nearest year that has one."""
    tiers = tier_by_service(study, np.arange(OLDEST_AGE))
    if not len(known := np.flatnonzero(tiers >= 0)):
        raise _no_tier(study)
    return np.asarray(tiers[known[np.abs(years_ago[:, None] - known).argmin(axis=1)]])


def _no_tier(study: Study) -> InputError:
    return InputError(
        f"{origin(study).label}: tiers: in summary mode, give one tier, or hire dates for each"
    )


def _pensioners_in_tiers(rows: pd.DataFrame, study: Study) -> pd.DataFrame:
    return rows.assign(
        tier=_tiers_or_nearest(study, rows["age"].to_numpy() - _PENSIONERS_ENTRY_AGE)
    )


def in_tiers(data: PlanData) -> PlanData:
    """Stand-in members have no tier of their own, so the study's hire dates place them."""
    study = data.study
    tiers = tier_by_service(study, data.actives["service"].to_numpy())
    if (tiers < 0).any():
        raise _no_tier(study)
    pensioners = _pensioners_in_tiers(data.inactives, study)
    return replace(data, actives=data.actives.assign(tier=tiers), inactives=pensioners)


def _unit_values(rows: pd.DataFrame, data: PlanData) -> tuple[Array, Array]:
    """Each row's liability and first year's payments."""
    assumptions, values = data.study.assumptions, np.zeros((2, len(rows)))
    interest = inactive_interest(assumptions, assumptions.interest)
    for group in build_pensioners(rows, data.tiers, data.study):
        values[:, group.rows] += pensioners_today(group, interest)
    return values[0], values[1]


def _pensioners(
    data: PlanData, summary: Summary, found: Response, benefits: float
) -> tuple[pd.DataFrame, float]:
    """Pensions that give the year's payments, at ages that give the liability."""
    published, place = data.study.published, data.reading.place("summary.benefit_payments")
    assert published is not None

    def rows_of(ages: Array, status: str, **terms: float) -> pd.DataFrame:
        rows = _by_sex(ages, summary).assign(
            status=inactives.STATUSES.index(status), benefit=1.0, **terms
        )
        rows = _pensioners_in_tiers(rows, data.study)
        return rows.reindex(columns=list(inactives.COLUMNS)).astype(inactives.COLUMNS)

    rows = rows_of(_PENSION_AGES, "retired")
    values, paid = _unit_values(rows, data)

    def mix(centre: float) -> Array:
        return np.asarray(np.exp(-0.5 * ((rows["age"] - centre) / _PENSION_AGE_SPREAD) ** 2))

    def years_of_payments(centre: float) -> float:
        return float(mix(centre) @ values / (mix(centre) @ paid))

    left = published.accrued_liability - benefits * found.liability[0]
    payments = summary.benefit_payments - benefits * found.payments[0]
    deferred = 0.0
    if published.inactive_liability is None:
        centre = solve(years_of_payments, left / payments, *_USUAL_PENSION_AGES)
        multiple = years_of_payments(centre)
        past = (left - multiple * payments) / (found.liability[1] - multiple * found.payments[1])
        payments -= past * found.payments[1]
    else:
        past = (left - published.inactive_liability) / found.liability[1]
        payments -= past * found.payments[1]
        centre = solve(
            years_of_payments, published.inactive_liability / payments, *_POSSIBLE_PENSION_AGES
        )
        deferred = published.inactive_liability - payments * years_of_payments(centre)
    if payments <= 0 or deferred < -1e-9 * published.accrued_liability:
        raise InputError(
            f"{place}: cannot be squared with the liability; check that all figures are in dollars"
        )
    counts = rows["count"] * mix(centre)
    heads = summary.pensioners / counts.sum()
    rows = rows.assign(count=counts * heads, benefit=payments / (mix(centre) @ paid) / heads)
    if deferred > 1e-9 * published.accrued_liability:
        waiting = rows_of(np.array([_DEFERRED_AGE]), "deferred", starts_at_age=_DEFERRED_UNTIL)
        waiting["benefit"] = rows["benefit"].iloc[0]
        waiting["count"] *= deferred / _unit_values(waiting, data)[0].sum()
        rows = pd.concat([rows, waiting], ignore_index=True)
    return rows, past
