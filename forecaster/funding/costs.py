"""One valuation's results, as the funding method and the sponsor take them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.valuation.direct import Totals
from forecaster.valuation.other_pay import PAYROLLS


class Payrolls(NamedTuple):
    """See `valuation.other_pay.PAYROLLS`. In a plain plan the first four are one array."""

    total: Array
    pension: Array
    amortisation: Array
    contributing: Array
    defined_contribution: Array | None = None
    sharing: Array | None = None  # None unless some tier has `member_pays`
    spare: Array | None = None  # of those who share the total, after their share of the normal cost

    @staticmethod
    def of(flows: Mapping[str, Array]) -> "Payrolls":
        """From `payroll`, and those that differ from a plain plan's."""
        total = flows["payroll"]
        pension = flows.get("pension_payroll", total)
        return Payrolls(
            total,
            pension,
            flows.get("amortisation_payroll", total),
            flows.get("contributing_payroll", pension),
            flows.get("defined_contribution"),
            flows.get("sharing_payroll"),
            flows.get("spare_pay"),
        )

    def each(self, change: Callable[[Array], Array]) -> "Payrolls":
        """Those that were one array stay so, which spares the work of telling them apart."""
        distinct = {id(values): values for values in self if values is not None}
        changed: dict[int, Any] = {key: change(values) for key, values in distinct.items()}
        return Payrolls._make(changed.get(id(values)) for values in self)


class Owed(NamedTuple):
    """The liabilities' side of one valuation. Each array is [paths]."""

    interest: Any  # one number, or one for each path
    liability: Array
    assumption_change: Array | None  # the part of the liability that this date's new rate added
    normal_cost: Array
    member_contribution: Array  # at their stated rates, with any share of the normal cost
    pay: Payrolls
    benefits: Array  # [payment time, paths]
    inactive_liability: Array


@dataclass(frozen=True)
class Costs:
    """Each array is [paths], and the flows are for the coming year."""

    interest: Any
    pay: Payrolls
    normal_cost: Array
    member_contribution: Array
    expenses: Array
    unfunded: Array
    to_employer_timing: Any  # what the employer pays, at its own time, for 1 when members pay
    assumption_change: Array | None = None

    @property
    def employer_normal_cost(self) -> Array:
        """(normal cost + expenses - members' contributions), at the time when the employer pays"""
        net = self.normal_cost + self.expenses - self.member_contribution
        return np.asarray(net * self.to_employer_timing)


def owed_today(totals: Totals, interest: float) -> Owed:
    """On one path. Its payments are not split by their time of year, so are taken as mid-year."""
    flows = {name: np.array([getattr(totals, name)]) for name in (*PAYROLLS, "spare_pay")}
    if not (totals.sharing_payroll or totals.members_normal_cost):
        del flows["sharing_payroll"], flows["spare_pay"]
    owed = (totals.accrued_liability, totals.inactive_liability)
    liability, inactive, cost, members = np.array(
        [*owed, totals.normal_cost, totals.member_contribution]
    )[:, None]
    benefits = np.array([[0], [totals.benefit_payments], [0]])
    return Owed(interest, liability, None, cost, members, Payrolls.of(flows), benefits, inactive)
