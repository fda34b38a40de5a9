"""Factors that bring the members' own results to an actuary's projection, on any path."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.interest import accumulation
from forecaster.funding.costs import Payrolls
from forecaster.funding.fund import benefits_at_year_end
from forecaster.projection.liability_paths import LiabilityChanges, LiabilityPaths
from forecaster.study.assumptions import FlowTiming
from forecaster.valuation.direct import Totals
from forecaster.valuation.other_pay import PAYROLLS

FADE_YEARS = 10
_LEEWAY = 1.1


@dataclass(frozen=True, eq=False)
class Scaling:
    """Each is the projection's figure over the members' own as assumed, by date."""

    payroll: Array
    pension_payroll: Array  # the same, unless a variation sends new members elsewhere
    normal_cost: Array
    payments: Array
    liability: Array
    timing: FlowTiming  # of the normal cost
    liability_if_fewer: Array | None = None  # where fewer join; it may lie between this and that
    start: tuple[int, float] = (0, 1.0)  # the first open date, and the liability's factor then

    def today(self, totals: Totals) -> Totals:
        on_pay = {
            name: getattr(totals, name) * self.payroll[0] for name in (*PAYROLLS, "spare_pay")
        }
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

    def with_fewer_joining(self, opens: int, of_payroll: Array, of_pensions: Array) -> "Scaling":
        """The factors keep their drift only for the new members who still join.

            factor[t] = first + (factor[t] - first) x kept[t]

        `first` is the factor at the first open date. `kept` is new members' share of all payroll,
        or of pension payroll, over that share in the study.
        """

        def drifting(factors: Array, kept: Array) -> Array:
            factors = held(factors, len(kept))[:, 0]
            later = factors[opens] + (factors - factors[opens]) * kept
            return np.where(np.arange(len(kept)) < opens, factors, later)

        return replace(
            self,
            payroll=drifting(self.payroll, of_payroll),
            pension_payroll=drifting(self.payroll, of_pensions),
            normal_cost=drifting(self.normal_cost, of_pensions),
            liability_if_fewer=drifting(self.liability, of_pensions),
        )

    def applied_to(self, own: LiabilityPaths) -> LiabilityPaths:
        """Each measure [dates, paths] times its own factor.

        members' contributions = the stated part x payroll's factor + the shared part x cost's
        """
        on_liability, on_payments = self.on_paths(
            own.accrued_liability, own.normal_cost, own.paid, own.interest
        )
        dates, stated = len(on_liability), own.member_contribution - own.members_normal_cost
        on_pay, on_cost = held(self.pension_payroll, dates), held(self.normal_cost, dates)

        def scaled(values: Any) -> Any:
            return None if values is None else values * on_liability

        return replace(
            own,
            pay=self._payrolls(own.pay),
            normal_cost=own.normal_cost * on_cost,
            member_contribution=stated * on_pay + own.members_normal_cost * on_cost,
            members_normal_cost=own.members_normal_cost * on_cost,
            paid=own.paid * on_payments,
            benefit_payments=own.benefit_payments * on_payments,
            accrued_liability=scaled(own.accrued_liability),
            inactive_liability=scaled(own.inactive_liability),
            assumption_change=scaled(own.assumption_change),
            changes=own.changes and LiabilityChanges._make(map(scaled, own.changes)),
            scaled_by=on_liability,
        )

    def _payrolls(self, own: Payrolls) -> Payrolls:
        """Those without a pension have the rest of the payroll."""
        on_all, on_pensions = (
            held(f, len(own.total)) for f in (self.payroll, self.pension_payroll)
        )
        pay = own.each(lambda values: values * on_pensions)
        if np.array_equal(on_all, on_pensions):
            return pay
        total, accounts = own.total * on_all, own.defined_contribution
        on_others = ratio(total - pay.pension, own.total - own.pension, otherwise=1)
        return pay._replace(
            total=total,
            amortisation=pay.pension + (own.amortisation - own.pension) * on_others,
            defined_contribution=None if accounts is None else accounts * on_others,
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
        first, on_liability[self.start[0]] = self.start
        usual = [
            self.liability,
            *([] if self.liability_if_fewer is None else [self.liability_if_fewer]),
        ]
        gap = np.full(liability.shape[1], self.payments[last] / self.liability[last])
        for date, factor in list(enumerate(on_liability))[first:]:
            if date <= last:
                bounds = [factors[date] for factors in usual]
                allowed = factor.clip(min(bounds) / _LEEWAY, max(bounds) * _LEEWAY)
                on_payments[date] = self.payments[date] * factor / allowed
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
