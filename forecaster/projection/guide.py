"""Factors that bring the members' own results to an actuary's projection, on any path."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.interest import accumulation
from forecaster.funding.fund import benefits_at_year_end
from forecaster.study.assumptions import FlowTiming
from forecaster.valuation.direct import Totals
from forecaster.valuation.other_pay import SHARES_OF_PAY

FADE_YEARS = 10
_LEEWAY = 1.1


@dataclass(frozen=True, eq=False)
class Guide:
    """Each is the projection's figure over the members' own as assumed, by date."""

    payroll: Array
    normal_cost: Array
    payments: Array
    liability: Array
    timing: FlowTiming  # of the normal cost

    def today(self, totals: Totals) -> Totals:
        on_pay = {name: getattr(totals, name) * self.payroll[0] for name in SHARES_OF_PAY}
        stated = totals.member_contribution - totals.members_normal_cost
        shared = totals.members_normal_cost * self.normal_cost[0]
        return replace(
            totals,
            **on_pay,
            member_contribution=stated * self.payroll[0] + shared,
            members_normal_cost=shared,
            normal_cost=totals.normal_cost * self.normal_cost[0],
            benefit_payments=totals.benefit_payments * self.payments[0],
        )

    def on_paths(
        self, liability: Array, normal_cost: Array, paid: Array, interest: Array
    ) -> tuple[Array, Array]:
        """The factors a on the liability and b on the payments, from the members' own results.

            a[t + 1] = (a[t] AL + n[t] NC - b[t] B) / (AL + NC - B),   each with a year's interest

        So the scaled liability rolls forward wherever the members' own does, and the factors bring
        no gain or loss. Where a strays over a tenth from its value as assumed, b goes with it, or
        the difference would compound for ever. Past the table b moves to a, which pays it off.
        """
        opening, cost, payments = year_end_values(
            liability, normal_cost, paid, interest, self.timing
        )
        cost_factor, last = held(self.normal_cost, len(liability)), len(self.payments) - 1
        on_liability, on_payments = np.ones((2, *liability.shape))
        gap = np.ones(liability.shape[1])
        for date, factor in enumerate(on_liability):
            if date <= last:
                strayed = factor / self.liability[date]
                on_payments[date] = (
                    self.payments[date] * strayed / strayed.clip(1 / _LEEWAY, _LEEWAY)
                )
                gap = ratio(on_payments[date], factor, otherwise=1)
            else:
                on_payments[date] = factor * gap ** max(1 - (date - last) / FADE_YEARS, 0)
            if date + 1 < len(liability):
                own = opening[date] + cost[date] - payments[date]
                scaled = factor * opening[date] + cost_factor[date] * cost[date]
                scaled -= on_payments[date] * payments[date]
                is_left = own > 1e-9 * opening[date]
                on_liability[date + 1] = np.where(
                    is_left, ratio(scaled, own, otherwise=0).clip(0), factor
                )
        return on_liability, on_payments


def held(factors: Array, dates: int) -> Array:
    """Past the table, each stays at its last value. [dates, 1]"""
    return np.asarray(factors[np.minimum(np.arange(dates), len(factors) - 1), None])


def year_end_values(
    liability: Array, normal_cost: Array, paid: Array, interest: Array, timing: FlowTiming
) -> tuple[Array, Array, Array]:
    cost = normal_cost * accumulation(interest, timing)
    return liability * (1 + interest), cost, benefits_at_year_end(paid, interest)
