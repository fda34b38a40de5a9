"""Any result of a valuation, at any date, as a weighted sum of benefit amounts or of pay.

Decrements and interest fix the weights, and are the same on every economic path. A path moves only
the amounts. So each formula is written once, as a `WeightedSum`. The direct valuation then adds it
up member by member, and the fast engine adds up its weights ahead of time.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from forecaster.arrays import Array
from forecaster.benefits.amounts import Amounts

Span = Literal["future", "past", "this_year", "next_year", "career"]


@dataclass(frozen=True, eq=False)
class WeightedSum:
    """For a member with service s at the valuation date,

        value[s] = factor[s] x the sum over years of service j in the span of weights[j] x amount[j]

    The span is j >= s ("future"), j < s ("past"), j = s, j = s + 1, or every j ("career"). Amounts
    rest on the path's own pay history. Over a career they rest instead on pay run backwards and
    forwards from the valuation date's pay, as entry age normal asks.
    """

    amounts: Amounts
    part: int
    weights: Array  # [members, service]
    span: Span
    factor: Array  # [service], or [members, service]: but for a career, alike for one entry date
    cause: str = ""

    def covers(self, service: Array, year: Array) -> Array:
        """Whether `year` of service is in the span of a member with this `service`."""
        if self.span in ("future", "past"):
            return np.asarray(year >= service if self.span == "future" else year < service)
        return np.asarray((year == service + (self.span == "next_year")) | (self.span == "career"))

    def by_service(self, amount: Array) -> Array:
        """Its value at each year of service, were the amounts to stay these."""
        return np.asarray(self.factor * summed(self.span, self.weights * amount))

    def as_assumed(self) -> Array:
        return self.by_service(self.amounts.assumed[self.part])


def summed(span: Span, terms: Array) -> Array:
    """For each service, the sum over the span, along the second axis."""
    if span == "this_year":
        return terms
    if span == "career":
        return np.asarray(terms.sum(axis=1, keepdims=True))
    if span == "future":
        return np.cumsum(terms[:, ::-1], axis=1)[:, ::-1]
    total = np.zeros_like(terms)
    if span == "past":
        total[:, 1:] = np.cumsum(terms[:, :-1], axis=1)
    else:
        total[:, :-1] = terms[:, 1:]
    return total


@dataclass(frozen=True)
class CostSums:
    """What a cost method gives. Each result is the total of its sums."""

    normal_cost: list[WeightedSum]
    accrued_liability: list[WeightedSum]


def times(sums: list[WeightedSum], share: float) -> list[WeightedSum]:
    if share in (0, 1):
        return sums if share else []
    return [replace(item, weights=item.weights * share) for item in sums]
