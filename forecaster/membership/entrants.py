"""New members, who join at each date to keep the workforce on its plan."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.hiring import HireDates
from forecaster.errors import PlanError
from forecaster.valuation.service_table import Cohort


@dataclass(frozen=True)
class Recruitment:
    last_date: int = 0  # entrants join at dates 1 to this
    growth: float = 0.0  # of the number of active members


def future_entrants(mix: pd.DataFrame, hire_dates: HireDates, last_date: int) -> pd.DataFrame:
    """The mix of entrants once for each date. `count` is still each row's share."""
    dates = np.arange(1, last_date + 1)
    rows = mix.iloc[np.tile(np.arange(len(mix)), len(dates))]
    if rows.empty:
        return rows
    joins = np.repeat(dates, len(mix))
    tiers = hire_dates.tier_of_entrants(rows["tier"].to_numpy(), joins)
    if (tiers < 0).any():
        raise PlanError(
            f"members.entrants: the tier of those who join in "
            f"{hire_dates.first_day.year + joins[tiers < 0].min()} is not known; name a tier "
            "that is open then, or give the tiers hired_from and hired_before dates that fit one"
        )
    return rows.assign(entry_age=rows["age"], entry_date=joins, tier=tiers)


def hired_counts(cohorts: list[Cohort], counts: list[Array], plan: Recruitment) -> list[Array]:
    """Each cohort's counts, with entrants' shares turned into numbers of people.

    entrants[t] = max(active count today x (1 + growth)^t - those still in service at t, 0)
    """
    counts = [count.copy() for count in counts]

    def in_service(date: int, joining: bool) -> float:
        total = 0.0
        for cohort, count in zip(cohorts, counts, strict=True):
            chosen = (cohort.careers.entry_date == date) == joining
            total += float(count @ (cohort.in_service_on(date) * chosen))
        return total

    today = in_service(0, joining=True) + in_service(0, joining=False)
    for date in range(1, plan.last_date + 1):
        if shares := in_service(date, joining=True):
            wanted = today * (1 + plan.growth) ** date - in_service(date, joining=False)
            for cohort, count in zip(cohorts, counts, strict=True):
                count[cohort.careers.entry_date == date] *= max(wanted, 0) / shares
    return counts
