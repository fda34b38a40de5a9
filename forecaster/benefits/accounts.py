"""Accounts that build up from pay: member contributions with interest, and cash balances."""

from dataclasses import replace
from typing import Any

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.indexes import FIXED, Index
from forecaster.basis.interest import TIME_IN_YEAR
from forecaster.benefits.accrual import yearly_accruals
from forecaster.benefits.amendments import member_rates, with_each_formula
from forecaster.benefits.measures import Measure
from forecaster.benefits.pay import Earnings, pensionable_pay, years_worked
from forecaster.study.formula import Formula, InterestCredit
from forecaster.study.plan import Tier


def interest_credit(credit: InterestCredit, followed: Any) -> Array:
    """min(floor + share x max(x - floor, 0), cap), where x is what it follows, plus `plus`."""
    level = followed + credit.plus
    if credit.floor is None:
        found = credit.share * level
    else:
        found = credit.floor + credit.share * np.maximum(level - credit.floor, 0)
    return np.asarray(np.clip(found, -0.95, credit.cap))  # an account cannot fall below nothing


def needs_interest(tier: Tier) -> bool:
    """Whether some account's assumed credit follows from the interest assumption."""
    credits = [formula.interest_credit for formula in tier.formulas]
    return any(credit and credit.follows and credit.assumed is None for credit in credits)


def with_credits_assumed(tier: Tier, interest: float | None) -> Tier:
    def changed(formula: Formula) -> Formula:
        credit = formula.interest_credit
        if credit is None or credit.follows is None or credit.assumed is not None:
            return formula
        credit = credit.model_copy(update={"assumed": float(interest_credit(credit, interest))})
        return formula.model_copy(update={"interest_credit": credit})

    return tier if interest is None else with_each_formula(tier, changed)


def assumed_credit(credit: InterestCredit) -> float:
    return (credit.assumed or 0.0) if credit.rate is None else credit.rate


def refund_measures(tier: Tier, earnings: Earnings, exit_time: float) -> dict[str, Measure]:
    assert tier.refund is not None
    rates = member_rates(tier, earnings.basis.first_day, earnings.careers.date)
    terms = (tier.refund.interest, TIME_IN_YEAR[earnings.basis.timing.contributions], FIXED)
    return _account(earnings, rates, *terms, exit_time, earnings.balances.get("refund_balance"))


def cash_balance_measures(
    formula: Formula, earnings: Earnings, exit_time: float
) -> dict[str, Measure]:
    credit = formula.interest_credit
    assert credit is not None
    paid_at = TIME_IN_YEAR[formula.credited_at or earnings.basis.timing.contributions]
    index = FIXED if credit.follows is None else Index(0, 0, 1, credit)
    rates, actual = (
        yearly_accruals(formula, earnings.careers),
        earnings.balances.get("account_balance"),
    )
    return _account(earnings, rates, assumed_credit(credit), paid_at, index, exit_time, actual)


def _account(
    earnings: Earnings,
    rates: Array,
    credited: float,
    paid_at: float,
    index: Index,
    exit_time: float,
    actual: Array | None,
) -> dict[str, Measure]:
    """The measures that add up to the balance, for an exit at time f in each year of service j.

        balance[j] = the sum over m of rate[m] x worked[j, m] x pay[m] x (1 + c)^(j + f - paid)

    Here c is the credited rate, and `paid` is when year m's amount goes in. Where the census gives
    the `actual` balance today, the past years' amounts are scaled to add up to it.
    """
    careers = earnings.careers

    def kernel(time: float) -> Array:
        worked = years_worked(careers.years, time, careers.years)
        paid = careers.service + worked * paid_at
        return np.asarray(worked * (1 + credited) ** (careers.service.T + time - paid))

    if rates.size == 1:
        pay = pensionable_pay(earnings, rates.item() * kernel(exit_time), index)
    else:
        pay = pensionable_pay(earnings, kernel(exit_time), index).times(rates)
    if actual is None:
        return {"pay": pay}
    today = replace(pay, kernel=kernel(0) * (rates.item() if rates.size == 1 else 1))
    estimate = careers.on_date(today.assumed, 0)
    scale = ratio(np.where(np.isnan(actual), estimate, actual), estimate, otherwise=1)
    found = {"pay": pay.times(np.where(careers.date < 0, scale[:, None], 1))}
    # One with no past year, such as a member whose service rounds to none, has nothing to scale.
    if (apart := np.nan_to_num(actual) * (estimate <= 0)).any():
        growth = (1 + credited) ** (careers.date + exit_time) * (careers.date >= 0)
        found["opening"] = Measure(apart[:, None] * growth, index)
    return found
