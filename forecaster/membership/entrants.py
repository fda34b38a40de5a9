"""New members, who join at each date to keep the workforce on its plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.hiring import HireDates
from forecaster.errors import PlanError
from forecaster.valuation.other_pay import OtherPay
from forecaster.valuation.plan import HiringTarget
from forecaster.valuation.service_table import Cohort


@dataclass(frozen=True)
class Recruitment:
    """Of those hired during a year, half are taken to join at its start and half at its end."""

    last_date: int = 0
    growth: float = 0.0  # of the number of active members
    payroll_growth: float | None = None  # a target in its place
    during_year: bool = False
    spell: tuple[float, int] = (1.0, 0)  # for so many years, each year's target is times this too

    def target(self, years: int) -> float:
        """For the head count or the payroll, over that of so many years before."""
        growth = self.growth if self.payroll_growth is None else self.payroll_growth
        return (1 + growth) ** years * self.spell[0] ** min(years, self.spell[1])

    @property
    def dates(self) -> Array:
        """At which entrants join."""
        return np.arange(0 if self.during_year else 1, self.last_date + 1)


def future_entrants(mix: pd.DataFrame, hire_dates: HireDates, dates: Array) -> pd.DataFrame:
    """The mix of entrants once for each date and tier. `count` is still each row's share."""
    rows = mix.iloc[np.tile(np.arange(len(mix)), len(dates))]
    if rows.empty:
        return rows
    joins = np.repeat(dates, len(mix))
    shares = hire_dates.shares_of_entrants(rows["tier"].to_numpy(), joins)
    if (is_wrong := np.abs(shares.sum(axis=0) - 1) > 1e-9).any():
        year, total = (
            hire_dates.first_day.year + joins[is_wrong][0],
            shares.sum(axis=0)[is_wrong][0],
        )
        raise PlanError(
            f"tiers: the entrant_share of those open in {year} add up to {100 * total:g}%"
            + (", and no other tier is known to take the rest" if total < 1 else "")
            if total
            else f"members.entrants: the tier of those who join in {year} is not known; name a "
            "tier that is open then, or give the tiers hired_from and hired_before dates that fit "
            "one"
        )
    row, tier = np.nonzero(shares.T)
    rows = rows.iloc[row].assign(entry_date=joins[row], tier=tier, is_entrant=True)
    return rows.assign(entry_age=rows["age"], count=rows["count"] * shares[tier, row])


class _Totals:
    """Some cohorts' members and payroll by date, as entrants are added."""

    def __init__(
        self, cohorts: list[Cohort], rows: list[pd.DataFrame], other_pay: list[OtherPay]
    ) -> None:
        self.counts = [part["count"].to_numpy(copy=True) for part in rows]
        self._joins = [np.where(part["is_entrant"], part["entry_date"], -1) for part in rows]
        self._cohorts, self._other_pay = cohorts, other_pay
        self._heads = [cohort.members_on_payroll for cohort in cohorts]

    @cached_property
    def _pays(self) -> list[Array]:
        return [cohort.on_payroll * cohort.earnings.pay for cohort in self._cohorts]

    def members(self, date: int, joining: int) -> tuple[float, float]:
        """At `date`: those who joined before `joining`, and those who join then."""
        before, joiners = self._split(self._heads, date, joining)
        return before + sum(pay.on_payroll[date] for pay in self._other_pay), joiners

    def payroll(self, date: int) -> tuple[float, float]:
        before, joiners = self._split(self._pays, date, date)
        return before + sum(pay.flows["payroll"][date] for pay in self._other_pay), joiners

    def _split(self, grids: list[Array], date: int, joining: int) -> tuple[float, float]:
        before = joiners = 0.0
        parts = zip(self._cohorts, grids, self.counts, self._joins, strict=True)
        for cohort, grid, count, joins in parts:
            each = count * cohort.careers.on_date(grid, date)
            before, joiners = before + each @ (joins < joining), joiners + each @ (joins == joining)
        return before, joiners

    def hire(self, date: int, scale: float) -> None:
        for count, joins in zip(self.counts, self._joins, strict=True):
            count[joins == date] *= scale


def hired_counts(
    cohorts: list[Cohort],
    rows: list[pd.DataFrame],
    plan: Recruitment,
    other_pay: list[OtherPay],
    start: HiringTarget | None = None,
) -> tuple[list[Array], dict[int, HiringTarget]]:
    """Each cohort's counts, with entrants' shares turned into numbers, and the targets by date.

        entrants[t] = max(members today x (1 + growth)^t - those still on the payroll at t, 0)

    For a payroll target it is the same in dollars of expected pay. Where members are hired during
    the year, its two halves together fill the gap at the year's end.
    """
    totals, by_payroll = _Totals(cohorts, rows, other_pay), plan.payroll_growth is not None
    opens, members, payroll, late = start or HiringTarget(0, totals.members(0, 0)[0], None)
    targets = {}
    for date in plan.dates[plan.dates >= opens].tolist():
        present, shares = totals.members(date, date)
        growth, half = plan.target(date - opens), 0.0
        if by_payroll and date > 0:
            payroll = sum(totals.payroll(0)) if payroll is None else payroll
            paid, each = totals.payroll(date)
            scale = max(payroll * growth - paid, 0) / each if each else 0.0
        elif plan.during_year:
            left, staying = totals.members(date + 1, date)
            wanted = members * (1 if by_payroll else plan.target(date + 1 - opens))
            half = max(wanted - left - late * staying / shares, 0) / (1 + staying / shares)
            scale = (late + half) / shares
        else:
            scale = max(members * growth - present, 0) / shares
        totals.hire(date, scale)
        if by_payroll:
            targets[date] = HiringTarget(date, present + scale * shares, (payroll or 0) * growth)
        else:
            targets[date] = HiringTarget(date, members * growth, None, late)
        late = half
    return totals.counts, targets
