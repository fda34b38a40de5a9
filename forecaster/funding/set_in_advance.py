"""One year's contribution, as an earlier valuation set it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.funding.policy import Costs


class Due(NamedTuple):
    employer: Array
    added_for_members: Any = 0.0  # where they pay a share of the total


def shared(costs: Costs, amortisation: Array) -> Due:
    """Where members pay a share of the total, they take that of all that is not normal cost.

        moved = the sum over tiers of share x the tier's part of payroll x (amortisation + expenses)

    Neither they nor the employer ever pay less than nothing.
    """
    due = np.maximum(costs.employer_normal_cost + amortisation, 0)
    if costs.sharing_payroll is None:
        return Due(due)
    later = costs.to_employer_timing
    rest = due - costs.employer_normal_cost + costs.expenses * later
    moved = rest * ratio(costs.sharing_payroll, costs.amortisation_payroll, otherwise=0)
    moved = np.clip(moved, -np.maximum(costs.member_contribution, 0) * later, due)
    return Due(due - moved, moved / later)


def at_fixed_rate(rate: float, costs: Costs) -> Array:
    """Pay that bears only amortisation is charged the rate less the employer's normal cost rate."""
    due = rate * costs.pension_payroll
    if costs.amortisation_payroll is costs.pension_payroll:
        return due
    for_amortisation = rate - ratio(costs.employer_normal_cost, costs.pension_payroll, otherwise=0)
    others = costs.amortisation_payroll - costs.pension_payroll
    return np.asarray(due + np.clip(for_amortisation, 0, rate) * others)


@dataclass(frozen=True)
class StatedRate:
    rate: float

    def due(self, costs: Costs, growth: float = 1.0) -> Due:
        return Due(at_fixed_rate(self.rate, costs) * growth)


@dataclass(frozen=True)
class Determined:
    """The normal cost is kept as a rate. So is amortisation, unless the plan is closed."""

    costs: Costs  # of the valuation that set it
    amortisation: Array
    payroll: Array | None  # that the amortisation is spread over; None keeps it in dollars

    @staticmethod
    def by(costs: Costs, amortisation: Array, growth: float, is_open: bool) -> "Determined":
        """`growth` is that expected in payroll, until it is paid."""
        payroll = costs.amortisation_payroll * growth if is_open else None
        return Determined(costs, amortisation, payroll)

    def due(self, costs: Costs, growth: float = 1.0) -> Due:
        """On this payroll, times `growth`. A fund that had no payroll pays its normal cost now."""
        then, amortisation = self.costs, self.amortisation
        if self.payroll is not None:
            bears = costs.amortisation_payroll * growth
            amortisation = amortisation * ratio(bears, self.payroll * (bears > 0), otherwise=1)
        scale = ratio(costs.pension_payroll, then.pension_payroll, otherwise=0)
        is_new = (then.pension_payroll <= 0) & (costs.pension_payroll > 0)
        flows = {
            name: growth * np.where(is_new, getattr(costs, name), getattr(then, name) * scale)
            for name in ("normal_cost", "member_contribution", "expenses")
        }
        return shared(replace(then, **flows), amortisation)


SetInAdvance = StatedRate | Determined


def kept_under(base: Costs, changed: Costs, theirs: SetInAdvance) -> SetInAdvance:
    """An alternative that spreads amortisation over more pay does not raise more of it."""
    if isinstance(theirs, StatedRate) or theirs.payroll is None:
        return theirs
    spreads = (
        ratio(c.amortisation_payroll, c.pension_payroll, otherwise=1) for c in (changed, base)
    )
    return replace(theirs, payroll=theirs.payroll * np.divide(*spreads))
