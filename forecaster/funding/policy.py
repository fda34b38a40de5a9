"""The funding policy, and the valuation results that it acts on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.study.assumptions import FlowTiming
from forecaster.study.funding import Amortisation, Assets, Base, Contribution, Lag


@dataclass(frozen=True)
class FundingPolicy:
    """All that turns liabilities and returns into assets and contributions."""

    first_year: int
    wage_growth: float
    timing: FlowTiming  # of contributions and expenses
    assets: Assets
    expense_rate: float
    amortisation: Amortisation
    bases: tuple[Base, ...]
    lag: Lag | None
    contribution: Contribution | None
    is_open: bool  # to entrants, for good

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


@dataclass(frozen=True)
class Costs:
    """One valuation's results, on each path."""

    interest: Any  # one number, or one for each path
    payroll: Array
    normal_cost: Array
    member_contribution: Array
    expenses: Array
    unfunded: Array

    @property
    def employer_normal_cost(self) -> Array:
        return np.asarray(self.normal_cost + self.expenses - self.member_contribution)
