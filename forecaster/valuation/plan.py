"""The whole plan made ready to value: today's members, future entrants and pensioners."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.errors import InputError, Problems
from forecaster.inputs.hiring import days_at, entrants_tiers
from forecaster.inputs.plan_data import PlanData
from forecaster.study.plan import Cola
from forecaster.study.study import Study
from forecaster.study.values import holds
from forecaster.valuation.amounts import is_linear_in_pay
from forecaster.valuation.awards import build_awards
from forecaster.valuation.cohort import Cohort, build_cohort
from forecaster.valuation.cost_methods import Actives, average_rates
from forecaster.valuation.pensioners import Pensioners, build_pensioners

_CAREER = ["entry_date", "entry_age", "sex", "pay_is_last_year"]
_MOST_ROWS = 20_000  # in a tier whose members cannot be merged exactly


@dataclass(frozen=True)
class Factors:
    """A calibration. They scale benefits themselves, so they bring no gains or losses later."""

    active_benefits: float = 1.0
    past_service: float = 0.0  # a further share of the benefits earned by date 0
    inactive_benefits: float = 1.0


@dataclass(frozen=True)
class Plan:
    data: PlanData
    actives: list[Actives]
    pensioners: list[Pensioners]
    factors: Factors

    @property
    def study(self) -> Study:
        return self.data.study

    @property
    def is_tied_to_interest(self) -> bool:
        """Whether leavers' choices or average normal cost rates were settled at today's rate."""
        chooses = any(award.amounts.worth for group in self.actives for award in group.awards)
        return chooses or self.study.funding.average_group is not None

    @property
    def colas(self) -> list[Cola]:
        payouts = [award.payouts for group in self.actives for award in group.awards]
        payouts += [group.payouts for group in self.pensioners]
        return list(dict.fromkeys(item.cola for item in payouts))


def careers_of(census: pd.DataFrame) -> pd.DataFrame:
    return census.assign(entry_age=census["age"] - census["service"], entry_date=-census["service"])


def build_plan(data: PlanData, years: int, factors: Factors) -> Plan:
    """With the entrants who join up to date `years`."""
    study, problems = data.study, Problems()
    members = careers_of(data.actives)
    entrants = _entrants(data, years)
    members = pd.concat([members, entrants]) if len(entrants) else members
    cohorts, counts = [], []
    for position, tier in enumerate(data.tiers):
        if len(rows := members[members["tier"] == position]):
            with problems.collect():
                rows = _merged(rows, is_linear_in_pay(tier.rules), data)
                cohorts.append(build_cohort(rows, tier, study))
                counts.append(rows["count"].to_numpy(copy=True))
    pensioners = []
    with problems.collect():
        pensioners = build_pensioners(data.inactives, data.tiers, study)
    problems.raise_any()
    _hire(cohorts, counts, study, years)
    actives = [
        with_awards(cohort.counted(count), data, factors)
        for cohort, count in zip(cohorts, counts, strict=True)
    ]
    scaled = [replace(p, benefit=p.benefit * factors.inactive_benefits) for p in pensioners]
    return Plan(data, actives, scaled, factors)


def with_awards(cohort: Cohort, data: PlanData, factors: Factors, averaged: bool = True) -> Actives:
    awards = build_awards(cohort, data.study)
    if factors != Factors():
        served = np.maximum(-cohort.entry_date, 0)[:, None]
        for position, award in enumerate(awards):
            earned = np.minimum(served / np.maximum(cohort.service + award.exit.phase, 0.5), 1)
            extra = award.portion * factors.past_service * earned
            portion = award.portion * factors.active_benefits + extra
            awards[position] = replace(award, portion=portion, past_service_portion=extra)
    rates = None
    if averaged and data.study.funding.average_group is not None:
        rates = average_rates(with_awards(_average_group(cohort, data), data, factors, False))
    return Actives(cohort, awards, data.study, rates)


def _average_group(cohort: Cohort, data: PlanData) -> Cohort:
    group, place = data.study.funding.average_group, data.reading.place("funding.average_group")
    assert group is not None
    rows = getattr(data, group.of)
    if unknown := sorted(set(group.ids or ()) - set(rows["id"])):
        raise InputError(f"{place}.ids: {', '.join(unknown)} is not among the {group.of}")
    chosen = holds(group.when, rows["age"].to_numpy(), rows["service"].to_numpy())
    chosen &= rows["tier"].isin([-1, list(data.study.tiers).index(cohort.tier.name)]).to_numpy()
    if group.ids is not None:
        chosen &= rows["id"].isin(group.ids).to_numpy()
    if not chosen.any():
        raise InputError(f"{place}: none of these {group.of} is in tier {cohort.tier.name}")
    rows = _merged(careers_of(rows[chosen]), is_linear_in_pay(cohort.tier.rules), data)
    return build_cohort(rows, cohort.tier, data.study).counted(rows["count"].to_numpy())


def _merged(rows: pd.DataFrame, is_linear: bool, data: PlanData) -> pd.DataFrame:
    """Members with one career as one row at their mean pay, in order of entry."""
    pay, count = rows["pay"].to_numpy(), rows["count"].to_numpy()
    career = np.zeros(len(rows), dtype=np.int64)
    for name in _CAREER:
        career = career * 512 + (rows[name].to_numpy(dtype=np.int64) + 256)
    career = pd.factorize(career, sort=True)[0]
    group, width = (career, 0.0) if is_linear else _pay_bands(career, pay)
    one_of_each = np.zeros(group.max() + 1, dtype=int)
    one_of_each[group] = np.arange(len(group))
    total = np.bincount(group, count)
    mean = np.bincount(group, pay * count) / total
    merged = rows.iloc[one_of_each][_CAREER].assign(count=total, pay=mean)
    if not width:
        return merged
    data.reading.note(
        f"Members of the same sex, age and service whose pay is within {np.expm1(width):.0%} are "
        "valued as two members with the same mean and variance of pay."
    )
    # At the mean alone, every kink inside a band would err in the same direction.
    deviation = np.minimum(
        np.sqrt(np.bincount(group, (pay - mean[group]) ** 2 * count) / total), mean
    )
    pays = np.column_stack([mean - deviation, mean + deviation]).ravel()
    return merged.iloc[np.arange(len(pays)) // 2].assign(count=np.repeat(total / 2, 2), pay=pays)


def _pay_bands(career: Array, pay: Array) -> tuple[Array, float]:
    """Each row's group, and the width of the narrowest bands of pay that leave few enough."""
    if len(pay) <= _MOST_ROWS or len(pd.unique(pay[: 4 * _MOST_ROWS])) <= _MOST_ROWS:
        bands, levels = pd.factorize(pay, sort=True)
        group, distinct = pd.factorize(career * len(levels) + bands, sort=True)
        if len(distinct) <= _MOST_ROWS:
            return group, 0.0
    level = np.log1p(pay)
    level -= level.min()
    for width in (0.02, 0.04, 0.07, 0.1, 0.14, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0):
        cell = career * (int(level.max() / width) + 1) + (level / width).astype(int)
        if (is_used := np.bincount(cell) > 0).sum() <= _MOST_ROWS // 2:
            break
    return (np.cumsum(is_used) - 1)[cell], width


def _entrants(data: PlanData, years: int) -> pd.DataFrame:
    study, profile = data.study, data.entrants
    if (closes := study.members.closes_in) is not None:
        years = min(years, closes - study.first_year - 1)
    dates = np.arange(1, years + 1)
    rows = profile.iloc[np.tile(np.arange(len(profile)), len(dates))]
    if rows.empty:
        return rows
    rows = rows.assign(entry_age=rows["age"], entry_date=np.repeat(dates, len(profile)))
    days = days_at(study, rows["entry_date"].to_numpy())
    rows["tier"] = entrants_tiers(study, rows["tier"].to_numpy(), days)
    if (lost := rows["tier"] < 0).any():
        raise InputError(
            f"{data.reading.place('members.entrants')}: the tier of those who join in "
            f"{study.first_year + rows['entry_date'][lost].min()} is not known; name a tier "
            "that is open then, or give the tiers hired_from and hired_before dates that fit one"
        )
    return rows


def _hire(cohorts: list[Cohort], counts: list[Array], study: Study, years: int) -> None:
    """Turn entrants' shares into counts, in place, that keep the workforce at its size."""

    def total(date: int, joining: bool) -> float:
        return sum(
            float(count @ (c.on_date(c.in_service, date) * ((c.entry_date == date) == joining)))
            for c, count in zip(cohorts, counts, strict=True)
        )

    workforce = total(0, True) + total(0, False)
    for year in range(1, years + 1):
        if shares := total(year, True):
            wanted = workforce * (1 + study.members.growth) ** year - total(year, False)
            for cohort, count in zip(cohorts, counts, strict=True):
                count[cohort.entry_date == year] *= max(wanted, 0) / shares
