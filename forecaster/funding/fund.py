"""One year of the fund."""

from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.interest import TIME_IN_YEAR, accumulation
from forecaster.funding.policy import FundingPolicy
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


def mean_invested(
    market: Array, employer: Array, others: Array, paid: Array, policy: FundingPolicy
) -> Array:
    """The opening fund, plus each flow for the part of the year that is left."""
    inflows = employer * (1 - TIME_IN_YEAR[policy.employer_timing])
    inflows += others * (1 - TIME_IN_YEAR[policy.timing])
    return np.asarray(market + inflows - paid[0] - paid[1] / 2)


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
