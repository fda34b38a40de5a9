"""The present values of an active member's benefits and pay: PVFB, PVPB and PVFS."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.interest import discount
from forecaster.valuation.exit_benefits import ExitBenefit
from forecaster.valuation.plan import CostedActives
from forecaster.valuation.weighted_sums import WeightedSum


@dataclass(frozen=True)
class LevelCost:
    """How one dollar of benefits at entry is paid for, as a level share of pay over a span."""

    yearly_pay: Array  # the pay that bears the cost, for one member in service
    pay_at_entry: Array  # [members]: PVFS(entry) of that pay
    yearly_cost: Array  # the expected normal cost in each year
    less_future_costs: Array  # -PVFNC at each year


class Discounting:
    """A cohort at one rate of interest, which is today's unless another is given."""

    def __init__(self, group: CostedActives, rate: float | None = None) -> None:
        self.rate = group.costing.interest.rate if rate is None else rate
        self.group, self.cohort = group.valued_at(self.rate), group.cohort
        self.after_exit = float(group.costing.interest.after_exit_at(self.rate))
        # v^j, from each year of service j back to entry. [service]
        self.to_entry = (1 + self.rate) ** -np.arange(self.cohort.careers.years, dtype=float)
        # From when pay is earned, and contributions are paid, back to the start of their year.
        timing = self.cohort.earnings.basis.timing.contributions
        self.pay_discount = float(discount(self.rate, timing))
        self.level_costs: dict[Hashable, LevelCost] = {}  # by funding span, once worked out

    def entry_value_of_one(
        self, benefits: Iterable[ExitBenefit], share: Literal["all", "funded", "added"] = "all"
    ) -> Array:
        """The value at entry of an amount of 1, for each member in service at the start of year j.

            v^(j + f) x q[j] x share paid[j] x MV[j]

        Members leave a part f of the way through the year. It is summed over benefits that have the
        same amount. What calibration adds for past service is not `funded` by a normal cost.
        """
        total = np.zeros(self.cohort.careers.shape)
        for benefit in benefits:
            paid = benefit.past_service_share if share == "added" else benefit.share_paid
            if share == "funded" and np.any(benefit.past_service_share):
                paid = paid - benefit.past_service_share
            value = (
                benefit.maturity_value(self.after_exit) * (1 + self.rate) ** -benefit.decrement.time
            )
            value *= benefit.at_cells(benefit.decrement.probability)
            value *= paid
            np.add.at(total.ravel(), benefit.cells, value)
        total *= self.to_entry
        return total


def present_value_of_future_benefits(
    discounting: Discounting, benefit: ExitBenefit, entry_value: Array
) -> WeightedSum:
    """Lynch's PVFB for one benefit, for a member with service s.

        PVFB[s] = the sum over j >= s of v^(j + f - s) x d[j] / l[s] x BFT[j] x MV[j]

    It is multiplied by the number in service at s. `entry_value` is from `Discounting`.
    """
    weights, cause = discounting.cohort.in_service * entry_value, benefit.decrement.cause
    return WeightedSum(
        benefit.amounts, benefit.part, weights, "future", 1 / discounting.to_entry, cause
    )


def present_value_of_past_benefits(
    discounting: Discounting, benefit: ExitBenefit, entry_value: Array
) -> WeightedSum:
    """Lynch's PVPB: the same sum as PVFB, over the years from entry up to s.

    PVPB[s] = the sum over j < s of v^(j + f - s) x d[j] / l[s] x BFT[j] x MV[j]
    """
    cohort, cause = discounting.cohort, benefit.decrement.cause
    per_survivor = ratio(cohort.in_service, cohort.from_entry * discounting.to_entry, otherwise=0)
    weights = cohort.from_entry * entry_value
    return WeightedSum(benefit.amounts.at_entry, benefit.part, weights, "past", per_survivor, cause)


def present_value_of_future_salary(discounting: Discounting) -> WeightedSum:
    """Murphy's PVFS, for a member with service s. Lynch writes it with his sN.

        PVFS[s] = the sum over j >= s of v^(j - s) x l[j] / l[s] x worked[j] x pay[j]

    Each year's pay is also discounted from the time in the year at which it is earned.
    """
    weights = (
        discounting.cohort.in_service
        * discounting.cohort.worked
        * discounting.to_entry
        * discounting.pay_discount
    )
    return WeightedSum(
        discounting.group.actives.pay, 0, weights, "future", 1 / discounting.to_entry
    )
