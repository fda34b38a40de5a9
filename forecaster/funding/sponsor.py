"""What the employer and the members really pay, once the law or a stress has had its say."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.funding.cost_sharing import Due
from forecaster.funding.costs import Costs
from forecaster.funding.opening import Opening
from forecaster.funding.policy import FundingPolicy
from forecaster.funding.set_in_advance import at_fixed_rate
from forecaster.study.funding import Contribution, MemberShare
from forecaster.study.values import LONGEST_PATH


class Payment(NamedTuple):
    employer: Array
    members: Array


class Bill(NamedTuple):
    """What a rule may look at."""

    date: int
    costs: Costs
    last_rate: Any  # that was due in the year before, or None
    revenue: Array | None


Rule = Callable[[Payment, Bill], Payment]


class Rules(NamedTuple):
    """One year's, in order."""

    settle: list[Rule]  # they settle the rate that is due, from which the next is limited
    pay: list[Rule]  # they say what is paid of it


class Sponsor:
    """Each year's rules are chosen before the forecast starts. A lag's years keep their own."""

    def __init__(
        self,
        policy: FundingPolicy,
        opening: Opening,
        revenue: Array | None,
        last: list[Rule],
        first: Sequence[Rule] = (),
    ) -> None:
        """`first` and `last` are `pay` rules that come before and after the policy's own."""
        self._usual = rules_for(policy.contribution, policy, first, last)
        self._already_set = {
            date: rules_for(rate.rules, policy, first, last)
            for date, rate in enumerate(opening.already_set, opening.date)
        }
        self._revenue = revenue
        self.last_rate: Any = opening.last_rate

    def pays(self, date: int, due: Due, costs: Costs) -> Payment:
        rules = self._already_set.get(date, self._usual)
        revenue = None if self._revenue is None else self._revenue[date]
        bill, members = Bill(date, costs, self.last_rate, revenue), costs.member_contribution
        if np.ndim(due.added_for_members):
            members = members + due.added_for_members
        payment = Payment(due.employer, members)
        for rule in rules.settle:
            payment = rule(payment, bill)
        self.last_rate = ratio(payment.employer, costs.pay.total)
        for rule in rules.pay:
            payment = rule(payment, bill)
        return payment


def rules_for(
    terms: Contribution | None, policy: FundingPolicy, first: Sequence[Rule], last: list[Rule]
) -> Rules:
    """`terms` may be those under which a rate was set. The share paid is always the policy's."""
    terms, rules = terms or Contribution(), Rules([], [*first])
    if terms.member_share is not None:
        rules.settle.append(partial(members_share_the_rate, terms.member_share))
    if terms.statutory_rate is not None or terms.statutory_schedule:
        rules.settle.append(partial(fixed_by_law, terms, policy.first_year))
    limits = (terms.maximum_rise, terms.maximum_fall, terms.minimum_rate, terms.maximum_rate)
    if any(limit is not None for limit in limits):
        rules.settle.append(partial(within_limits, terms))
    if policy.contribution is not None and policy.contribution.share_paid != 1:
        rules.pay.append(
            partial(pays_a_share, policy.contribution.share_paid, range(LONGEST_PATH + 1))
        )
    if terms.extra_rate:
        rules.pay.append(partial(pays_extra, terms.extra_rate))
    if terms.maximum_share_of_revenue is not None:
        rules.pay.append(partial(within_revenue, terms.maximum_share_of_revenue))
    rules.pay.extend(last)
    return rules


def members_share_the_rate(terms: MemberShare, payment: Payment, bill: Bill) -> Payment:
    """added = share x (the employer's rate - above), within its limits, x contributing payroll"""
    pay = bill.costs.pay
    rate = terms.share * (ratio(payment.employer, pay.total, otherwise=0) - terms.above)
    added = np.clip(rate, -terms.most_removed, terms.most_added) * pay.contributing
    added = np.clip(added, -payment.members, np.maximum(pay.contributing - payment.members, 0))
    return Payment(payment.employer - added, payment.members + added)


def fixed_by_law(terms: Contribution, first_year: int, payment: Payment, bill: Bill) -> Payment:
    rate = statutory_rate(terms, first_year + bill.date)
    return payment if rate is None else Payment(at_fixed_rate(rate, bill.costs), payment.members)


def within_limits(terms: Contribution, payment: Payment, bill: Bill) -> Payment:
    """With r last year's rate and P the payroll, the payment is held to these ranges in turn:

        (r - maximum_fall) P to (r + maximum_rise) P;  minimum_rate x P to maximum_rate x P

    They cannot apply where there is no payroll. Arrays are [paths].
    """
    limited, payroll = payment.employer, bill.costs.pay.total
    if bill.last_rate is not None and terms.maximum_rise is not None:
        limited = np.fmin(limited, (bill.last_rate + terms.maximum_rise) * payroll)
    if bill.last_rate is not None and terms.maximum_fall is not None:
        limited = np.fmax(limited, (bill.last_rate - terms.maximum_fall) * payroll)
    if terms.minimum_rate is not None:
        limited = np.maximum(limited, terms.minimum_rate * payroll)
    if terms.maximum_rate is not None:
        limited = np.minimum(limited, terms.maximum_rate * payroll)
    return Payment(np.where(payroll > 0, limited, payment.employer), payment.members)


def pays_a_share(share: float, dates: range, payment: Payment, bill: Bill) -> Payment:
    return Payment(payment.employer * share, payment.members) if bill.date in dates else payment


def strays(overpaid: Array, payment: Payment, bill: Bill) -> Payment:
    """`overpaid` is a share of what is due, from date 1 on. [years, paths]"""
    share = 1 + overpaid[bill.date - 1] if bill.date else 1
    return Payment(payment.employer * share, payment.members)


def pays_extra(rate: float, payment: Payment, bill: Bill) -> Payment:
    return Payment(payment.employer + rate * bill.costs.pay.total, payment.members)


def within_revenue(share: float, payment: Payment, bill: Bill) -> Payment:
    assert bill.revenue is not None
    return Payment(np.minimum(payment.employer, share * bill.revenue), payment.members)


def held_at(amounts: Array, payment: Payment, bill: Bill) -> Payment:
    """The employer pays these dollars, as [dates, paths], whatever is due."""
    return Payment(amounts[bill.date], payment.members)


def with_deposits(amounts: Array, payment: Payment, bill: Bill) -> Payment:
    return Payment(payment.employer + amounts[bill.date], payment.members)


def as_really_paid(paid: Payment, payment: Payment, bill: Bill) -> Payment:
    """In a known year."""
    return paid


def depositing(policy: FundingPolicy, years: int) -> list[Rule]:
    amounts = deposits(policy, years)
    return [partial(with_deposits, amounts)] if amounts.any() else []


def statutory_rate(policy: Contribution, year: int) -> float | None:
    begun = [start for start in policy.statutory_schedule if start <= year]
    return policy.statutory_schedule[max(begun)] if begun else policy.statutory_rate


def deposits(funding: FundingPolicy, years: int) -> Array:
    """One-off dollars at each date. One for the year that has just ended is paid at once."""
    policy, by_date = funding.contribution, np.zeros(years + 1)
    for year, amount in policy.deposits.items() if policy else ():
        if (date := max(year - funding.first_year, 0)) <= years:
            by_date[date] += amount
    return by_date
