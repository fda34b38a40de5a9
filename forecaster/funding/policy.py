"""One fund's policy."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.interest import accumulation
from forecaster.funding.costs import Costs, Owed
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
    is_open: bool  # members go on joining it to earn a pension, for good
    revenue: Revenue | None = None

    @property
    def payment_growth(self) -> float:
        """Of amortisation payments."""
        if self.amortisation.pattern == "level_dollar":
            return 0.0
        stated = self.amortisation.growth
        return self.wage_growth if stated is None else stated

    @property
    def lag_years(self) -> int:
        return self.lag.years if self.lag else 0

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

    def costs(self, owed: Owed, smoothed_assets: Array) -> Costs:
        return Costs(
            owed.interest,
            owed.pay,
            owed.normal_cost,
            owed.member_contribution,
            self.expense_rate * owed.pay.pension,
            owed.liability - smoothed_assets,
            self.to_employer_timing(owed.interest),
            owed.assumption_change,
        )
