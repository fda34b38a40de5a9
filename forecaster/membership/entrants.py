"""New members, who join at each date to keep the workforce on its plan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.hiring import HireDates
from forecaster.errors import PlanError
from forecaster.valuation.other_pay import OtherPay
from forecaster.valuation.service_table import Cohort


@dataclass(frozen=True)
class Recruitment:
    """Of those hired during a year, half are taken to join at its start and half at its end."""

    last_date: int = 0
    growth: float = 0.0  # of the number of active members
    payroll_growth: float | None = None  # a target in its place
    during_year: bool = False
    spell: tuple[float, int] = (1.0, 0)  # for so many years, each year's target is times this too

    def target(self, date: int) -> float:
        """For the head count or the payroll, over today's."""
        growth = self.growth if self.payroll_growth is None else self.payroll_growth
        return (1 + growth) ** date * self.spell[0] ** min(date, self.spell[1])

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


def hired_counts(
    cohorts: list[Cohort], rows: list[pd.DataFrame], plan: Recruitment, other_pay: list[OtherPay]
) -> list[Array]:
    """Each cohort's counts, with entrants' shares turned into numbers of people.

        entrants[t] = max(active count today x (1 + growth)^t - those still in service at t, 0)

    For a payroll target it is the same in dollars of expected pay. Where members are hired during
    the year, its two halves together fill the gap at the year's end.
    """
    counts = [part["count"].to_numpy(copy=True) for part in rows]
    joins = [np.where(part["is_entrant"], part["entry_date"], -1) for part in rows]
    heads = [cohort.in_service for cohort in cohorts]

    def total(grids: list[Array], date: int, chosen: Callable[[Array], Array]) -> float:
        parts = zip(cohorts, grids, counts, joins, strict=True)
        return sum(
            float(count @ (cohort.careers.on_date(grid, date) * chosen(joined)))
            for cohort, grid, count, joined in parts
        )

    def others_and_joiners(grids: list[Array], date: int, joining: int) -> tuple[float, float]:
        before = total(grids, date, lambda joined: joined < joining)
        return before, total(grids, date, lambda joined: joined == joining)

    def other_payroll(date: int) -> float:
        return sum(float(pay.flows(np.array([date]))["payroll"][0]) for pay in other_pay)

    pays = [c.on_payroll * c.earnings.pay for c in cohorts if plan.payroll_growth is not None]
    today, half = others_and_joiners(heads, 0, 0)[0], 0.0
    for date in plan.dates.tolist():
        present, shares = others_and_joiners(heads, date, date)
        if plan.payroll_growth is not None and date > 0:
            target = sum(others_and_joiners(pays, 0, 0), other_payroll(0))
            paid, each = others_and_joiners(pays, date, date)
            gap = target * plan.target(date) - paid - other_payroll(date)
            scale = max(gap, 0) / each if each else 0.0
        elif plan.during_year:
            left, staying = others_and_joiners(heads, date + 1, date)
            gap = (
                today * (plan.target(date + 1) if plan.payroll_growth is None else 1)
                - left
                - half * staying / shares
            )
            late, half = half, max(gap, 0) / (1 + staying / shares)
            scale = (late + half) / shares
        else:
            scale = max(today * plan.target(date) - present, 0) / shares
        for count, joined in zip(counts, joins, strict=True):
            count[joined == date] *= scale
    return counts
