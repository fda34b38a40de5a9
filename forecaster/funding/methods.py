"""What the funding method asks of the employer, date after date."""

from dataclasses import replace
from typing import Any, Protocol

from forecaster.arrays import Array, ratio
from forecaster.basis.interest import accumulation
from forecaster.funding.amortisation import Layers
from forecaster.funding.cost_sharing import Due, shared
from forecaster.funding.costs import Costs
from forecaster.funding.opening import Opening
from forecaster.funding.policy import FundingPolicy
from forecaster.funding.set_in_advance import Determined, RateSet
from forecaster.study.funding import Source


class FundingMethod(Protocol):
    def due(self, date: int, costs: Costs) -> Due:
        """It is asked once for each date, in order."""

    def carried(self, opening: Opening) -> Opening:
        """The next date's opening, with all that the method remembers of the first path."""


class Amortising:
    """The normal cost, and payments that clear the unfunded liability.

    contribution = max(normal cost + expenses - members' contributions + amortization, 0)
    """

    def __init__(self, layers: Layers, opening: Opening) -> None:
        self._layers, self._opening = layers, opening

    def due(self, date: int, costs: Costs) -> Due:
        return shared(costs, self.amortisation(date, costs, costs.unfunded))

    def amortisation(self, date: int, costs: Costs, unfunded: Array) -> Array:
        known: dict[Source, Any] = {}
        if date == self._opening.date:
            known = dict(self._opening.new_bases)
        elif costs.assumption_change is not None:
            known = {"assumption_changes": costs.assumption_change}
        self._layers.reconcile(date, unfunded, known)
        return self._layers.pay(costs.interest)

    def carried(self, opening: Opening) -> Opening:
        return replace(opening, bases=self._layers.listed())


class Lagged:
    """Each valuation sets the rate that is paid some years later, as in Murphy."""

    def __init__(self, policy: FundingPolicy, layers: Layers, opening: Opening) -> None:
        self._policy, self._layers, self._opening = policy, layers, opening
        self._method = Amortising(layers, opening)
        self._set = dict(enumerate(opening.already_set, opening.date))  # by the date of payment
        self._years_ahead = opening.years_ahead

    def due(self, date: int, costs: Costs) -> Due:
        policy = self._policy
        while self._years_ahead < years_projected(policy):
            self._layers.pay(costs.interest)
            self._years_ahead += 1
        unfunded, growth = self._projected(date, costs)
        amortisation = self._method.amortisation(date, costs, unfunded)
        determined = Determined.by(costs, amortisation, growth, policy.is_open)
        # That year's rate is already set where an alternative has shortened the lag.
        self._set.setdefault(date + policy.lag_years, RateSet(determined, policy.contribution))
        return self._set.pop(date).contribution.due(costs)

    def _projected(self, date: int, costs: Costs) -> tuple[Array, float]:
        """Murphy's projection of the unfunded liability, and of payroll, to when the rate starts.

        next UAL = UAL x (1 + i) - (the contribution set - employer normal cost), with interest
        """
        earned = accumulation(costs.interest, self._policy.employer_timing)
        unfunded, growth = costs.unfunded, 1.0
        for year in range(years_projected(self._policy)):
            due = self._set[date + year].contribution.due(costs, growth)
            excess = due.employer + due.added_for_members * costs.to_employer_timing
            excess = excess - costs.employer_normal_cost * growth
            unfunded = unfunded * (1 + costs.interest) - excess * earned
            growth *= 1 + self._policy.wage_growth
        return unfunded, growth

    def rate_set_for_later(self, costs: Costs) -> Array:
        """The employer rate that the latest valuation set, for the year after the lag."""
        policy = self._policy
        growth = (1 + policy.wage_growth) ** (years_projected(policy) * policy.is_open)
        due = self._set[max(self._set)].contribution.due(costs, growth)
        return ratio(due.employer, costs.pay.total * growth)

    def carried(self, opening: Opening) -> Opening:
        return replace(
            self._method.carried(opening),
            years_ahead=self._years_ahead,
            already_set=tuple(self._set[date] for date in sorted(self._set)),
        )


def years_projected(policy: FundingPolicy) -> int:
    return policy.lag.years if policy.lag and policy.lag.projected else 0


def method_for(
    policy: FundingPolicy, opening: Opening, paths: int, keeps_bases_apart: bool = False
) -> FundingMethod:
    layers = Layers(policy, opening.bases, paths, keeps_bases_apart)
    return Lagged(policy, layers, opening) if opening.already_set else Amortising(layers, opening)


def with_lag_filled(opening: Opening, policy: FundingPolicy, costs: Costs) -> Opening:
    """The years of the lag whose rates are not yet set get today's rate with no lag."""
    years = range(len(opening.already_set), policy.lag_years)
    if not years:
        return opening
    method = Amortising(Layers(policy, opening.bases, 1), opening)
    amortisation = method.amortisation(opening.date, costs, costs.unfunded)
    growth = 1 if policy.is_open else 1 + policy.payment_growth
    later = (Determined.by(costs, amortisation * growth**n, 1.0, policy.is_open) for n in years)
    added = tuple(RateSet(determined, policy.contribution) for determined in later)
    return replace(opening, already_set=opening.already_set + added)
