"""GASB 67's crossover: when the fund for today's members runs out, and the rate that follows."""

from dataclasses import dataclass

import numpy as np

from forecaster.analysis.as_assumed import AsAssumed
from forecaster.arrays import Array
from forecaster.basis.interest import PAYMENT_TIMES
from forecaster.basis.roots import solve
from forecaster.funding import fund
from forecaster.projection.liability_paths import LiabilityPaths

_NEGLIGIBLE = 1e-4  # of the value of all payments; a shortfall of the last few dollars is rounding


@dataclass(frozen=True)
class Crossover:
    date: int | None  # None if the fund never runs out
    single_discount_rate: float | None  # None if it needs a municipal rate that is not given


def payment_times(paid: Array) -> Array:
    """In years from date 0, for payments laid out as [payment time, date]."""
    return np.asarray(np.arange(paid.shape[1]) + np.array(PAYMENT_TIMES)[:, None])


def present_values(paid: Array, rate: float) -> Array:
    """Of each year's payments."""
    return np.asarray((paid * (1 + rate) ** -payment_times(paid)).sum(axis=0))


def crossover(as_assumed: AsAssumed, current: LiabilityPaths) -> Crossover:
    """The single rate r solves, over the payments to today's members,

    PV(all, r) = PV(those before the crossover, interest) + PV(the rest, municipal rate)
    """
    study, paid = as_assumed.stages.study, current.paid[:, :, 0]
    interest, municipal = study.assumptions.interest, study.risks.municipal_rate
    values = present_values(paid, interest)
    still_to_pay = np.cumsum(values[::-1])[::-1]
    years = min(int((still_to_pay > _NEGLIGIBLE * values.sum()).sum()), len(values) - 1)
    date = _depletion_date(as_assumed, current, years)
    if date is None:
        return Crossover(None, interest)
    if municipal is None:
        return Crossover(date, None)
    value = values[:date].sum() + present_values(paid, municipal)[date:].sum()
    rates = sorted((interest, municipal))
    return Crossover(date, solve(lambda rate: present_values(paid, rate).sum(), value, *rates))


def _depletion_date(as_assumed: AsAssumed, current: LiabilityPaths, years: int) -> int | None:
    """Today's members have the fund, and all contributions beyond the cost of later members."""
    study, path = as_assumed.stages.study, as_assumed.path(years)
    expense_rate, balance = study.funding.expenses, path["market_assets"][0]
    for date in range(years):
        own_expenses = (
            expense_rate * current.on_pay.get("pension_payroll", current.payroll)[date, 0]
        )
        later_cost = path["normal_cost"][date] - current.normal_cost[date, 0]
        later_cost += expense_rate * path["pension_payroll"][date] - own_expenses
        paid, earned = current.paid[:, date, 0], path["fund_return"][date]
        employer, members = (path[f"{who}_contribution"][date] for who in ("employer", "member"))
        contributions = float(as_assumed.stages.policy.inflow(employer, members, earned))
        inflow = max(contributions - later_cost, 0) - own_expenses
        balance = fund.rolled(balance, inflow, paid, earned, study.timing.contributions)
        # Gains on later members lower the contributions, but take nothing from today's members.
        later_liability = (
            path["accrued_liability"][date + 1] - current.accrued_liability[date + 1, 0]
        )
        is_covered = path["market_assets"][date + 1] > max(later_liability, 0)
        if balance < 0 and not is_covered:
            return date
    return None
