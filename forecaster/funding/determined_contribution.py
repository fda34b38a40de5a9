"""What the funding method asks of the employer."""

from collections import deque
from typing import Any

from forecaster.arrays import Array, ratio
from forecaster.basis.interest import accumulation
from forecaster.funding.amortisation import Layers
from forecaster.funding.opening import Opening
from forecaster.funding.policy import Costs, FundingPolicy
from forecaster.funding.set_in_advance import Determined, Due, shared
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

    def due(self, date: int, costs: Costs, assumption_change: Array | None = None) -> Due:
        known: dict[Source, Any] = dict(self._opening.changes) if date == 0 else {}
        if assumption_change is not None:
            known["assumption_changes"] = assumption_change
        lag, already_set = self._lag, self._opening.already_set
        unfunded, growth = costs.unfunded, 1.0
        if lag.years and lag.projected:
            for _ in range(lag.years if date == 0 else 0):
                self._layers.pay(costs.interest)
            unfunded, growth = self._projected_across_lag(costs)
        self._layers.reconcile(date, unfunded, known)
        amortisation = self._layers.pay(costs.interest)
        if date + lag.years < len(already_set):  # an alternative has shortened the lag
            self._queue.append(already_set[date + lag.years])
        elif lag.years:
            self._queue.append(Determined.by(costs, amortisation, growth, self._policy.is_open))
        else:
            return shared(costs, amortisation)
        return self._queue.popleft().due(costs)

    def rate_set_for_later(self, costs: Costs) -> Array:
        """The employer rate that the latest valuation set, for the year after the lag."""
        is_projected = self._lag.projected and self._policy.is_open
        growth = (1 + self._policy.wage_growth) ** (self._lag.years * is_projected)
        return ratio(self._queue[-1].due(costs, growth).employer, costs.payroll * growth)

    def _projected_across_lag(self, costs: Costs) -> tuple[Array, float]:
        """Murphy's projection of the unfunded liability, and of payroll, to when the rate starts.

        next UAL = UAL x (1 + i) - (the contribution set - employer normal cost), with interest
        """
        earned = accumulation(costs.interest, self._policy.employer_timing)
        unfunded, growth = costs.unfunded, 1.0
        for already_set in self._queue:
            due = already_set.due(costs, growth)
            excess = due.employer + due.added_for_members * costs.to_employer_timing
            excess = excess - costs.employer_normal_cost * growth
            unfunded = unfunded * (1 + costs.interest) - excess * earned
            growth *= 1 + self._policy.wage_growth
        return unfunded, growth
