"""What is due, and what is really paid."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.funding.amortisation import Layers, payment_growth
from forecaster.study.funding import Base, Contribution, Lag, Source
from forecaster.study.study import Study
from forecaster.valuation.interest import accumulation


def ratio(numerator: Any, denominator: Any, otherwise: float = np.nan) -> Array:
    """Missing, not infinite, where there is no denominator."""
    if np.min(denominator) > 0:
        return np.asarray(numerator / denominator)
    shape = np.broadcast(numerator, denominator).shape
    return np.asarray(
        np.divide(
            numerator, denominator, out=np.full(shape, float(otherwise)), where=denominator > 0
        )
    )


@dataclass(frozen=True)
class SetInAdvance:
    """One year's contribution, as an earlier valuation determined it."""

    cost_rate: Array
    amortisation: Array
    payroll: Array | None  # that the amortisation is spread over; None keeps it in dollars

    def due(self, payroll: Array) -> Array:
        scale = 1 if self.payroll is None else ratio(payroll, self.payroll * (payroll > 0), 1)
        return np.asarray(np.maximum(self.cost_rate * payroll + self.amortisation * scale, 0))


@dataclass(frozen=True)
class Opening:
    """The fund and its bases at date 0, and the contributions that were set before then."""

    market_value: float
    bases: tuple[Base, ...]
    changes: dict[Source, float]  # the liability that an alternative adds
    is_open: bool  # to entrants
    already_set: tuple[SetInAdvance, ...] = ()  # for the first years, under a lag
    set_under: Contribution | None = None  # the policy that turned those into rates

    def shares_cost(self, policy: Contribution | None) -> bool:
        """Whether members' contributions ever move with the employer's."""
        return any(rules and rules.member_share for rules in (self.set_under, policy))


@dataclass(frozen=True)
class Costs:
    """One valuation's results, on each path."""

    interest: Any
    payroll: Array
    normal_cost: Array
    member_contribution: Array
    expenses: Array
    unfunded: Array

    @property
    def employer_normal_cost(self) -> Array:
        return np.asarray(self.normal_cost + self.expenses - self.member_contribution)


def _set_in_advance(
    costs: Costs, amortisation: Array, payroll: Array, is_open: bool
) -> SetInAdvance:
    cost_rate = ratio(costs.employer_normal_cost, costs.payroll, 0)
    return SetInAdvance(cost_rate, amortisation, payroll if is_open else None)


def first_years(study: Study, opening: Opening, today: Costs) -> tuple[SetInAdvance, ...]:
    """The contributions for the years of the lag: as stated, or else today's with no lag."""
    lag = study.funding.lag
    if lag is None:
        return ()
    if lag.rates_already_set is not None:
        return tuple(
            SetInAdvance(np.array([rate]), np.zeros(1), None) for rate in lag.rates_already_set
        )
    layers = Layers(study, opening.bases, 1)
    layers.reconcile(0, today.unfunded, dict(opening.changes))
    amortisation = layers.pay(today.interest)
    growth = 1 if opening.is_open else 1 + payment_growth(study)
    return tuple(
        _set_in_advance(today, amortisation * growth**year, today.payroll, opening.is_open)
        for year in range(lag.years)
    )


class Determination:
    """The actuarially determined employer contribution, date after date."""

    def __init__(self, study: Study, opening: Opening, paths: int) -> None:
        self._study, self._opening = study, opening
        self._lag = study.funding.lag or Lag(years=0)
        self._layers = Layers(study, opening.bases, paths)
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
            unfunded, payroll = self._across_lag(costs)
        self._layers.reconcile(date, unfunded, known)
        amortisation = self._layers.pay(costs.interest)
        if date + lag.years < len(already_set):  # an alternative has shortened the lag
            self._queue.append(already_set[date + lag.years])
        elif lag.years:
            self._queue.append(_set_in_advance(costs, amortisation, payroll, self._opening.is_open))
        else:
            return np.asarray(np.maximum(costs.employer_normal_cost + amortisation, 0))
        return self._queue.popleft().due(costs.payroll)

    def rate_set_for_later(self, costs: Costs) -> Array:
        """The employer rate that the latest valuation set, for the year after the lag."""
        latest = self._queue[-1]
        payroll = costs.payroll if latest.payroll is None else latest.payroll
        return ratio(latest.due(payroll), payroll)

    def _across_lag(self, costs: Costs) -> tuple[Array, Array]:
        """Murphy's projection of the unfunded liability and payroll to when the new rate starts."""
        earned = accumulation(costs.interest, self._study.timing.contributions)
        unfunded, growth = costs.unfunded, 1.0
        for already_set in self._queue:
            excess = already_set.due(costs.payroll * growth) - costs.employer_normal_cost * growth
            unfunded = unfunded * (1 + costs.interest) - excess * earned
            growth *= 1 + self._study.assumptions.wage_growth
        return unfunded, costs.payroll * growth


class Payer:
    """The contribution policy: from what is determined to what employer and members pay."""

    def __init__(self, study: Study, opening: Opening) -> None:
        self._policy, self._opening = study.funding.contribution, opening
        self._first_year = study.first_year
        first = self._policy_at(0)
        self._last_rate: Any = first and first.current_rate

    def _policy_at(self, date: int) -> Contribution | None:
        return self._opening.set_under if date < len(self._opening.already_set) else self._policy

    def paid(self, date: int, determined: Array, costs: Costs) -> tuple[Array, Array]:
        """By the employer, before any deposit, and by members."""
        due, payroll, member = determined, costs.payroll, costs.member_contribution
        if (policy := self._policy_at(date)) is not None:
            if (sharing := policy.member_share) is not None:
                added = sharing.share * (due - sharing.above * payroll)
                least = -np.minimum(sharing.most_removed * payroll, member)
                added = np.clip(added, least, sharing.most_added * payroll)
                due, member = due - added, member + added
            if (statutory := statutory_rate(policy, self._first_year + date)) is not None:
                due = statutory * payroll
            due = self._limited(policy, due, payroll)
        if self._policy is None and policy is None:
            return due, member
        self._last_rate = ratio(due, payroll)
        return due * (1 if self._policy is None else self._policy.share_paid), member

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


def deposits(study: Study, years: int) -> Array:
    """One-off dollars at each date. One for the year that has just ended is paid at once."""
    policy, by_date = study.funding.contribution, np.zeros(years + 1)
    for year, amount in policy.deposits.items() if policy else ():
        if (date := max(year - study.first_year, 0)) <= years:
            by_date[date] += amount
    return by_date
