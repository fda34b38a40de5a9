"""GASB 67's crossover: when the fund for today's members runs out, and the rate that follows."""

from dataclasses import dataclass

import numpy as np

from forecaster.analysis.valuation.as_assumed import AsAssumed
from forecaster.arrays import Array
from forecaster.basis.interest import PAYMENT_TIMES
from forecaster.basis.roots import solve
from forecaster.funding.fund import rolled, shortfall
from forecaster.funding.policy import FundingPolicy
from forecaster.projection.fund_paths import FundPaths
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


def crossovers(as_assumed: AsAssumed) -> dict[str, Crossover]:
    """Each fund has its own, as none pays another's benefits."""
    names = as_assumed.stages.policies
    return {name: _crossover(as_assumed, position) for position, name in enumerate(names)}


def _crossover(as_assumed: AsAssumed, fund: int) -> Crossover:
    """The single rate r solves, over the payments to today's members,

    PV(all, r) = PV(those before the crossover, interest) + PV(the rest, municipal rate)
    """
    study, current = as_assumed.stages.study, as_assumed.todays_members[fund]
    interest, municipal = study.assumptions.interest, study.risks.municipal_rate
    paid = current.paid[:, :, 0]
    values = present_values(paid, interest)
    still_to_pay = np.cumsum(values[::-1])[::-1]
    years = min(int((still_to_pay > _NEGLIGIBLE * values.sum()).sum()), len(values) - 1)
    path = as_assumed.projected(years)
    date = _depletion_date(path.policy, path.each_owes[fund], path.each_holds[fund], current, years)
    if date is None:
        return Crossover(None, interest)
    if municipal is None:
        return Crossover(date, None)
    value = values[:date].sum() + present_values(paid, municipal)[date:].sum()
    rates = sorted((interest, municipal))
    return Crossover(date, solve(lambda rate: present_values(paid, rate).sum(), value, *rates))


def _depletion_date(
    policy: FundingPolicy,
    everyone: LiabilityPaths,
    fund: FundPaths,
    current: LiabilityPaths,
    years: int,
) -> int | None:
    """Today's members have the fund, and all contributions beyond the cost of later members."""
    balance = fund.market_assets[0]
    for date in range(years):
        whole, own, earned = everyone.at(date), current.at(date), fund.fund_return[date]
        own_expenses = policy.expense_rate * own.pay.pension
        later_cost = whole.normal_cost - own.normal_cost
        later_cost += policy.expense_rate * whole.pay.pension - own_expenses
        paid_in = policy.inflow(
            fund.employer_contribution[date], fund.member_contribution[date], earned
        )
        inflow = np.maximum(paid_in - later_cost, 0) - own_expenses
        balance = rolled(balance, inflow, own.benefits, earned, policy.timing)
        # Gains on later members lower the contributions, but take nothing from today's members.
        later_liability = everyone.accrued_liability[date + 1] - current.accrued_liability[date + 1]
        is_covered = fund.market_assets[date + 1] > np.maximum(later_liability, 0)
        scale = np.maximum(own.liability, current.accrued_liability[0])
        if shortfall(balance, scale) and not is_covered:
            return date
    return None
