"""One year of the fund."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.interest import TIME_IN_YEAR, accumulation
from forecaster.funding.costs import Owed
from forecaster.funding.opening import Opening
from forecaster.funding.policy import FundingPolicy
from forecaster.funding.smoothing import Smoothing, smoothing_for, within_corridor
from forecaster.study.assumptions import FlowTiming


def benefits_at_year_end(paid: Array, rate: Any) -> Array:
    """Payments at the year's start, middle and end, with interest to its end."""
    return np.asarray(paid[0] * (1 + rate) + paid[1] * np.sqrt(1 + rate) + paid[2])


def rolled(assets: Array, inflow: Array, paid: Array, rate: Any, timing: FlowTiming) -> Array:
    """The fund a year on. Each flow earns `rate` for the rest of its year.

        closing = assets x (1 + r) + inflow with interest - benefits with interest

    `inflow` is contributions less expenses. `paid` is [payment time, paths].
    """
    half_year = np.sqrt(1 + rate)
    if timing == "middle":
        return np.asarray(((assets - paid[0]) * half_year + inflow - paid[1]) * half_year - paid[2])
    balance = ((assets - paid[0]) * half_year - paid[1]) * half_year - paid[2]
    return np.asarray(balance + inflow * accumulation(rate, timing))


def shares_by_payment_time(paid: Array) -> Array:
    """When a shortfall is made up: as benefits are paid, or with none, at the year's end."""
    total = paid.sum(axis=0)
    shares = np.divide(paid, total, out=np.zeros(paid.shape), where=total > 0)
    shares[2] += total <= 0
    return np.asarray(shares)


def pay_as_you_go(closing: Array, paid: Array, rate: Any) -> Array:
    """What the sponsor must pay for the fund to end the year at zero. [payment time, paths]"""
    shares = shares_by_payment_time(paid)
    return np.asarray(
        shares * np.maximum(-closing, 0) / np.maximum(benefits_at_year_end(shares, rate), 1e-9)
    )


def shortfall(closing: Array, scale: Array | float) -> Array:
    """The closing balance where the fund has run dry, and else 0. Rounding is not running dry.

    `scale` is the size of the amounts that it was worked out from.
    """
    return np.where(closing < -1e-9 * scale, closing, 0)


class CashFlows(NamedTuple):
    """Of one year. Each is [paths]."""

    employer: Array
    others: Array  # members' contributions less expenses
    benefits: Array  # [payment time, paths]

    def mean_invested(self, market: Array, policy: FundingPolicy) -> Array:
        """The opening fund, plus each flow for the part of the year that is left."""
        inflows = self.employer * (1 - TIME_IN_YEAR[policy.employer_timing])
        inflows += self.others * (1 - TIME_IN_YEAR[policy.timing])
        return np.asarray(market + inflows - self.benefits[0] - self.benefits[1] / 2)


@dataclass(frozen=True)
class Fund:
    """At one date, on every path."""

    policy: FundingPolicy
    smoothing: Smoothing
    market: Array
    smoothed: Array
    opening_size: Array | float  # against which a rounding error is judged, as the plan runs down

    @staticmethod
    def at(opening: Opening, policy: FundingPolicy, liability: Array) -> "Fund":
        market = np.full(len(liability), opening.market_value)
        smoothed = within_corridor(market - sum(opening.deferred_gains), market, policy.assets)
        smoothing = smoothing_for(policy.assets, opening.deferred_gains, len(market))
        return Fund(policy, smoothing, market, smoothed, liability)

    def rolled(self, flows: CashFlows, earned: Array, owed: Owed) -> tuple["Fund", Array | None]:
        """The fund a year on, and any benefits that it could not pay, as [payment time, paths]."""
        market, unpaid = self._closing(flows, earned), None
        if market.min() < 0:
            short = shortfall(market, np.maximum(owed.liability, self.opening_size))
            unpaid = pay_as_you_go(short, flows.benefits, earned)
            flows, market = flows._replace(benefits=flows.benefits - unpaid), np.maximum(market, 0)
        expected = self._closing(flows, owed.interest)
        expected_smoothed = expected + (self.smoothed - self.market) * (1 + owed.interest)
        smoothed = self.smoothing.value(market, market - expected, expected_smoothed)
        smoothed = within_corridor(smoothed, market, self.policy.assets)
        return replace(self, market=market, smoothed=smoothed), unpaid

    def _closing(self, flows: CashFlows, rate: Any) -> Array:
        inflow = self.policy.inflow(flows.employer, flows.others, rate)
        return rolled(self.market, inflow, flows.benefits, rate, self.policy.timing)
