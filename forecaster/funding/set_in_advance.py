"""One year's contribution, as a law or an earlier valuation set it."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.funding.cost_sharing import Due, beside_employer, members_share, shared, within_pay
from forecaster.funding.costs import Costs, Payrolls
from forecaster.study.funding import Contribution


def at_fixed_rate(rate: float, costs: Costs) -> Array:
    """Pay that bears only amortization is charged the rate less the employer's normal cost rate."""
    pay = costs.pay
    if pay.amortisation is pay.pension:
        return rate * pay.pension
    for_amortisation = rate - ratio(costs.employer_normal_cost, pay.pension, otherwise=0)
    others = pay.amortisation - pay.pension
    return np.asarray(rate * pay.pension + np.maximum(for_amortisation, 0) * others)


@dataclass(frozen=True)
class StatedRate:
    rate: float

    def due(self, costs: Costs, growth: float = 1.0) -> Due:
        due = beside_employer(at_fixed_rate(self.rate, costs), costs)
        return Due(due.employer * growth, due.added_for_members * growth)

    def spread_over(self, more_pay: Array) -> Self:
        return self


@dataclass(frozen=True)
class Determined:
    """The normal cost is kept as a rate. So is amortization, unless the plan is closed."""

    costs: Costs  # of the valuation that set it
    amortisation: Array
    payroll: Array | None  # that the amortization is spread over; None keeps it in dollars

    @staticmethod
    def by(costs: Costs, amortisation: Array, growth: float, is_open: bool) -> "Determined":
        """`growth` is that expected in payroll, until it is paid."""
        return Determined(costs, amortisation, costs.pay.amortisation * growth if is_open else None)

    def due(self, costs: Costs, growth: float = 1.0) -> Due:
        """On this payroll, times `growth`. Arrays are [paths].

            amortization now = amortization as set x the pay that bears it now / that pay as set

        A closed fund has no such pay, and keeps the dollars. Members' part falls with their number.
        """
        amortisation = self.amortisation
        if self.payroll is not None:
            bears = costs.pay.amortisation * growth
            amortisation = amortisation * ratio(bears, self.payroll * (bears > 0), otherwise=1)
        as_set = self._at_the_same_rates(costs, growth)
        employer, added = shared(as_set, amortisation)
        if as_set.pay.sharing is None:
            return Due(employer)
        still_share = ratio(members_share(costs), members_share(as_set), otherwise=1)
        added = within_pay(added * np.minimum(still_share, 1) / growth, costs) * growth
        return Due(employer, added)

    def _at_the_same_rates(self, now: Costs, growth: float) -> Costs:
        """That valuation, scaled to this pension payroll. With none then, it is today's."""
        then = self.costs
        scale = growth * ratio(now.pay.pension, then.pay.pension, otherwise=0)
        is_new = (then.pay.pension <= 0) & (now.pay.pension > 0)

        def scaled(before: Array, today: Array | None) -> Array:
            return np.where(is_new, growth * (0 if today is None else today), before * scale)

        pay = then.pay
        if pay.sharing is not None:
            pairs = zip(pay, now.pay, strict=True)
            pay = Payrolls._make(None if old is None else scaled(old, new) for old, new in pairs)
        return replace(
            then,
            pay=pay,
            normal_cost=scaled(then.normal_cost, now.normal_cost),
            member_contribution=scaled(then.member_contribution, now.member_contribution),
            expenses=scaled(then.expenses, now.expenses),
        )

    def spread_over(self, more_pay: Array) -> Self:
        """An alternative that spreads amortization over more pay does not raise more of it."""
        return self if self.payroll is None else replace(self, payroll=self.payroll * more_pay)


class RateSet(NamedTuple):
    """For one of the first years, under a lag."""

    contribution: StatedRate | Determined
    rules: Contribution | None  # the policy that turns it into what is due
