"""Accounts that build up from pay: member contributions with interest, and cash balances."""

from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.indexes import FIXED, Index
from forecaster.basis.interest import TIME_IN_YEAR
from forecaster.benefits.accrual import yearly_accruals
from forecaster.benefits.amendments import member_rates
from forecaster.benefits.credits import assumed_credit, assumed_today, has_index, past_of
from forecaster.benefits.measures import Measure
from forecaster.benefits.pay import Earnings, pensionable_pay, years_worked
from forecaster.study.formula import Formula, InterestCredit
from forecaster.study.plan import Tier


class _Account(NamedTuple):
    rates: Array  # the share of each year's pay that goes in
    credit: InterestCredit
    paid_at: float  # the time of year at which it goes in
    balance: Array | None  # [members]: today's, where the census gives it


def refund_measures(tier: Tier, earnings: Earnings, exit_time: float) -> dict[str, Measure]:
    assert tier.refund is not None
    account = _Account(
        member_rates(tier, earnings.basis.first_day, earnings.careers.date),
        InterestCredit.model_construct(rate=tier.refund.interest),
        TIME_IN_YEAR[earnings.basis.timing.contributions],
        earnings.balances.get("refund_balance"),
    )
    return _measures(account, earnings, exit_time)


def cash_balance_measures(
    formula: Formula, earnings: Earnings, exit_time: float
) -> dict[str, Measure]:
    assert formula.interest_credit is not None
    account = _Account(
        yearly_accruals(formula, earnings.careers),
        formula.interest_credit,
        TIME_IN_YEAR[formula.credited_at or earnings.basis.timing.contributions],
        earnings.balances.get("account_balance"),
    )
    return _measures(account, earnings, exit_time)


def _measures(account: _Account, earnings: Earnings, exit_time: float) -> dict[str, Measure]:
    """They add up to the balance. Where the census gives today's, the past is scaled to it."""
    careers, credit, past = earnings.careers, account.credit, past_of(account.credit)
    # From date 0 on, an index carries the past credits if there is one.
    carried_to = 0 if past is None or has_index(credit) else past.until
    balance = _balance(account, earnings, exit_time, carried_to)
    if account.balance is None:
        return {"pay": balance}
    estimate = careers.on_date(_balance(account, earnings.as_earned, 0, 0).assumed, 0)
    stated = np.where(np.isnan(account.balance), estimate, account.balance)
    scale = ratio(stated, estimate, otherwise=1)
    found = {"pay": balance.times(np.where(careers.date < 0, scale[:, None], 1))}
    # One with no past year, such as a member whose service rounds to none, has nothing to scale.
    if (apart := np.nan_to_num(account.balance) * (estimate <= 0)).any():
        growth = (1 + assumed_credit(credit)) ** careers.date * (careers.date >= 0)
        growth *= (1 + assumed_today(credit)) ** exit_time
        if past is not None and not earnings.is_at_entry:
            growth *= ((1 + assumed_credit(past.rule)) / (1 + assumed_credit(credit))) ** carried_to
        found["opening"] = Measure(apart[:, None] * growth, balance.revalued)
    return found


def _balance(account: _Account, earnings: Earnings, exit_time: float, carried_to: int) -> Measure:
    """For an exit at time f in each year of service j,

        balance[j] = the sum over m of rate[m] x worked[j, m] x pay[m] x (1 + c)^(j + f - paid)

    Here c is the assumed credit, and `paid` is when year m's amount goes in. Where accounts have
    earned another credit h so far, it takes the place of c up to the date `carried_to`.
    """
    careers, credit, rates = earnings.careers, account.credit, account.rates
    yearly, within_year = 1 + assumed_credit(credit), 1 + assumed_today(credit)
    worked = years_worked(careers.years, exit_time, careers.years)
    kernel = worked * yearly ** (careers.service.T - careers.service).astype(float)
    kernel *= within_year ** (exit_time - worked * account.paid_at)
    past = past_of(credit)
    if past is not None and not earnings.is_at_entry:
        earned = 1 + assumed_credit(past.rule)
        rates = rates * (earned / yearly) ** np.maximum(carried_to - careers.date, 0)
        rates = rates * (within_year / earned) ** (account.paid_at * (careers.date < past.until))
    index = Index(0, 0, 1, credit) if has_index(credit) else FIXED
    if rates.size == 1:
        return pensionable_pay(earnings, rates.item() * kernel, index)
    return pensionable_pay(earnings, kernel, index).times(rates)
