"""The funding policy, and the valuation results that it acts on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.interest import accumulation
from forecaster.funding.revenue import Revenue
from forecaster.study.assumptions import FlowTiming
from forecaster.study.funding import Amortisation, Assets, Base, Contribution, Lag


@dataclass(frozen=True)
class FundingPolicy:
    """All that turns liabilities and returns into assets and contributions."""

    first_year: int
    wage_growth: float
    timing: FlowTiming  # of members' contributions and expenses
    employer_timing: FlowTiming
    assets: Assets
    expense_rate: float
    amortisation: Amortisation
    bases: tuple[Base, ...]
    lag: Lag | None
    contribution: Contribution | None
    is_open: bool  # to entrants, for good
    revenue: Revenue | None = None
    other_funds: tuple[
        tuple[str, "FundingPolicy"], ...
    ] = ()  # by name; this is then the main one's

    @property
    def payment_growth(self) -> float:
        """Of amortisation payments."""
        if self.amortisation.pattern == "level_dollar":
            return 0.0
        stated = self.amortisation.growth
        return self.wage_growth if stated is None else stated

    @property
    def rates_already_set(self) -> tuple[float, ...] | None:
        return self.lag.rates_already_set if self.lag else None

    def to_employer_timing(self, rate: Any) -> Any:
        """What the employer must pay, at its own time, to equal 1 paid when members pay."""
        if self.employer_timing == self.timing:
            return 1.0
        rate = np.maximum(rate, -1 + 1e-12)
        return accumulation(rate, self.timing) / accumulation(rate, self.employer_timing)

    def inflow(self, employer: Array, others: Array, rate: Any) -> Array:
        """The year's contributions less expenses, as if all were paid when members pay."""
        if self.employer_timing == self.timing:
            return np.asarray(employer + others)
        return np.asarray(employer / self.to_employer_timing(rate) + others)

    def costs(
        self,
        interest: Any,
        on_pay: Mapping[str, Array],
        normal_cost: Array,
        member_contribution: Array,
        unfunded: Array,
    ) -> "Costs":
        """`on_pay` has the payroll, and any of `other_pay.SHARES_OF_PAY` that are not as usual."""
        payroll = on_pay["payroll"]
        pension_payroll = on_pay.get("pension_payroll", payroll)
        return Costs(
            interest,
            payroll,
            pension_payroll,
            on_pay.get("amortisation_payroll", payroll),
            on_pay.get("sharing_payroll"),
            normal_cost,
            member_contribution,
            self.expense_rate * pension_payroll,
            unfunded,
            self.to_employer_timing(interest),
        )


@dataclass(frozen=True)
class Costs:
    """One valuation's results, on each path."""

    interest: Any  # one number, or one for each path
    payroll: Array
    pension_payroll: Array
    amortisation_payroll: Array
    sharing_payroll: Array | None
    normal_cost: Array
    member_contribution: Array
    expenses: Array
    unfunded: Array
    to_employer_timing: Any

    @property
    def employer_normal_cost(self) -> Array:
        """As at the time when the employer pays."""
        net = self.normal_cost + self.expenses - self.member_contribution
        return np.asarray(net * self.to_employer_timing)
