"""What the funding method asks of the employer."""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.interest import accumulation
from forecaster.funding.amortisation import Layers
from forecaster.funding.opening import Opening, SetInAdvance
from forecaster.funding.policy import Costs, FundingPolicy
from forecaster.study.funding import Lag, Source


class Determination:
    """The actuarially determined employer contribution, date after date.

        contribution = max(normal cost + expenses - member contributions + amortisation, 0)

    Under a lag, each valuation sets a rate that is paid that many years later, as in Murphy.
    """

    def __init__(self, policy: FundingPolicy, opening: Opening, paths: int) -> None:
        self._policy, self._opening = policy, opening
        self._lag = policy.lag or Lag(years=0)
        self._layers = Layers(policy, paths)
        self._queue = deque(opening.already_set[: self._lag.years])

    def due(self, date: int, costs: Costs, assumption_change: Array | None = None) -> Array:
        known: dict[Source, Any] = dict(self._opening.changes) if date == 0 else {}
        if assumption_change is not None:
            known["assumption_changes"] = assumption_change
        lag, already_set = self._lag, self._opening.already_set
        unfunded, payroll = costs.unfunded, costs.payroll
        if lag.years and lag.projected:
            for _ in range(lag.years if date == 0 else 0):
                self._layers.pay(costs.interest)
            unfunded, payroll = self._projected_across_lag(costs)
        self._layers.reconcile(date, unfunded, known)
        amortisation = self._layers.pay(costs.interest)
        if date + lag.years < len(already_set):  # an alternative has shortened the lag
            self._queue.append(already_set[date + lag.years])
        elif lag.years:
            self._queue.append(SetInAdvance.by(costs, amortisation, payroll, self._policy.is_open))
        else:
            return np.asarray(np.maximum(costs.employer_normal_cost + amortisation, 0))
        return self._queue.popleft().due(costs.payroll)

    def rate_set_for_later(self, costs: Costs) -> Array:
        """The employer rate that the latest valuation set, for the year after the lag."""
        latest = self._queue[-1]
        payroll = costs.payroll if latest.payroll is None else latest.payroll
        return ratio(latest.due(payroll), payroll)

    def _projected_across_lag(self, costs: Costs) -> tuple[Array, Array]:
        """Murphy's projection of the unfunded liability and payroll to when the new rate starts.

        next UAL = UAL x (1 + i) - (the contribution set - employer normal cost), with interest
        """
        earned = accumulation(costs.interest, self._policy.employer_timing)
        unfunded, growth = costs.unfunded, 1.0
        for already_set in self._queue:
            excess = already_set.due(costs.payroll * growth) - costs.employer_normal_cost * growth
            unfunded = unfunded * (1 + costs.interest) - excess * earned
            growth *= 1 + self._policy.wage_growth
        return unfunded, costs.payroll * growth


def after_members_share(due: Array, costs: Costs) -> tuple[Array, Costs]:
    """Where members pay a share of the total, they take that of all that is not normal cost.

        moved = the sum over tiers of share x the tier's part of payroll x (amortisation + expenses)

    Neither they nor the employer ever pay less than nothing.
    """
    if costs.sharing_payroll is None:
        return due, costs
    later = costs.to_employer_timing
    rest = due - costs.employer_normal_cost + costs.expenses * later
    moved = rest * ratio(costs.sharing_payroll, costs.amortisation_payroll, otherwise=0)
    moved = np.clip(moved, -np.maximum(costs.member_contribution, 0) * later, due)
    return due - moved, replace(
        costs, member_contribution=costs.member_contribution + moved / later
    )
