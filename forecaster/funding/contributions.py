"""What the employer and the members really pay."""

from typing import Any

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.funding.opening import Opening
from forecaster.funding.policy import Costs, FundingPolicy
from forecaster.funding.set_in_advance import Due, at_fixed_rate
from forecaster.study.funding import Contribution


class Payer:
    """The contribution policy: from what is determined to what employer and members pay."""

    def __init__(self, funding: FundingPolicy, opening: Opening) -> None:
        self._policy, self._opening = funding.contribution, opening
        self._first_year = funding.first_year
        first = self._policy_at(0)
        self._last_rate: Any = first and first.current_rate

    def _policy_at(self, date: int) -> Contribution | None:
        return self._opening.set_under if date < len(self._opening.already_set) else self._policy

    def paid(self, date: int, determined: Due, costs: Costs, revenue: Any) -> tuple[Array, Array]:
        """What the employer pays before any deposit, and what members pay.

        Cost sharing comes first, then any statutory rate, the limits, `share_paid`, any extra rate,
        and last the cap on the share of revenue.
        """
        due, payroll = determined.employer, costs.payroll
        member = costs.member_contribution + determined.added_for_members
        if (policy := self._policy_at(date)) is not None:
            if (sharing := policy.member_share) is not None:
                added = sharing.share * (due - sharing.above * payroll)
                least = -np.minimum(sharing.most_removed * payroll, member)
                added = np.clip(added, least, sharing.most_added * payroll)
                due, member = due - added, member + added
            if (statutory := statutory_rate(policy, self._first_year + date)) is not None:
                due = at_fixed_rate(statutory, costs)
            due = self._limited(policy, due, payroll)
        if self._policy is None and policy is None:
            return due, member
        self._last_rate = ratio(due, payroll)
        if self._policy is not None:
            due = due * self._policy.share_paid
        if policy is not None and policy.extra_rate:
            due = due + policy.extra_rate * payroll
        if policy is not None and policy.maximum_share_of_revenue is not None:
            due = np.minimum(due, policy.maximum_share_of_revenue * revenue)
        return due, member

    def note_paid(self, paid: Array, payroll: Array) -> None:
        """Limits on the next year's change start from what was really paid."""
        policy = self._policy or Contribution()
        self._last_rate = (ratio(paid, payroll) - policy.extra_rate) / (policy.share_paid or 1)

    def _limited(self, policy: Contribution, due: Array, payroll: Array) -> Array:
        """Limits on the rate cannot apply where there is no payroll."""
        limited = due
        if self._last_rate is not None and policy.maximum_rise is not None:
            limited = np.fmin(limited, (self._last_rate + policy.maximum_rise) * payroll)
        if self._last_rate is not None and policy.maximum_fall is not None:
            limited = np.fmax(limited, (self._last_rate - policy.maximum_fall) * payroll)
        if policy.minimum_rate is not None:
            limited = np.maximum(limited, policy.minimum_rate * payroll)
        if policy.maximum_rate is not None:
            limited = np.minimum(limited, policy.maximum_rate * payroll)
        return due if limited is due else np.where(payroll > 0, limited, due)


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
