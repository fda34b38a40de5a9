"""The plan made ready to value: its active members and its pensioners, with their benefits."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from forecaster.basis.assumptions import Basis
from forecaster.basis.census import Membership
from forecaster.basis.indexes import FIXED, WAGES
from forecaster.basis.interest import Interest
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.amounts import Amounts, FormulaAmounts
from forecaster.benefits.measures import Measure
from forecaster.benefits.pay import pensionable_pay
from forecaster.study.plan import Cola
from forecaster.valuation.exit_benefits import BenefitKey, ExitBenefit, exit_benefits
from forecaster.valuation.pensioners import Pensioners
from forecaster.valuation.service_table import Cohort
from forecaster.valuation.weighted_sums import WeightedSum


@dataclass(frozen=True, eq=False)
class Actives:
    """A cohort, and the benefits that its members may leave with."""

    cohort: Cohort
    benefits: list[ExitBenefit]
    average_group: "Actives | None" = None  # whose normal cost rates apply to the whole cohort

    @staticmethod
    def of(cohort: Cohort, average_group: "Actives | None" = None) -> "Actives":
        return Actives(cohort, exit_benefits(cohort), average_group)

    @cached_property
    def formulas(self) -> FormulaAmounts:
        """For the amounts that a cost method needs beside the benefits' own."""
        return FormulaAmounts(self.cohort.earnings)

    @cached_property
    def pay(self) -> Amounts:
        return Amounts.equal_to(Measure(self.cohort.earnings.pay, WAGES))

    @cached_property
    def one_dollar(self) -> Amounts:
        return Amounts.equal_to(Measure(np.ones(self.cohort.careers.shape), FIXED))

    @cached_property
    def payroll(self) -> WeightedSum:
        """Murphy's expected pay in the coming year (steps 4 and 7): l x share worked x pay."""
        return self._in_coming_year(self.pay, 1.0)

    @cached_property
    def member_contribution(self) -> WeightedSum:
        """The member rate x expected pensionable pay in the coming year."""
        earnings = self.cohort.earnings
        pay = Amounts.equal_to(pensionable_pay(earnings)) if earnings.limit else self.pay
        return self._in_coming_year(pay, self.cohort.tier.rules.member_contribution)

    def _in_coming_year(self, pay: Amounts, rate: float) -> WeightedSum:
        weights = self.cohort.in_service * self.cohort.worked * rate
        return WeightedSum(pay, 0, weights, "this_year", np.ones(self.cohort.careers.years))


@dataclass(frozen=True, eq=False)
class Plan:
    """All that is known before an interest rate or a cost method is chosen."""

    members: Membership
    tiers: tuple[TierBasis, ...]
    basis: Basis
    actives: list[Actives]  # one for each tier that has any, with its future entrants
    pensioners: list[Pensioners]
    pay_band: float  # members whose pay is within this share are valued together; 0 if none are

    @property
    def colas(self) -> list[Cola]:
        colas = [benefit.annuities.cola for group in self.actives for benefit in group.benefits]
        return list(dict.fromkeys([*colas, *(group.annuities.cola for group in self.pensioners)]))


@dataclass(frozen=True)
class Costing:
    """How a plan is costed."""

    interest: Interest
    method: Literal["entry_age_normal", "projected_unit_credit", "unit_credit"]
    normal_cost: Literal["level_percent", "level_dollar"]


@dataclass(frozen=True)
class Calibration:
    """These scale the benefits themselves, so they bring no gains or losses later."""

    active_benefits: float = 1.0
    past_service: float = 0.0  # a further share of the benefits earned by date 0
    inactive_benefits: float = 1.0


@dataclass(frozen=True, eq=False)
class CostedActives:
    """Active members once their benefits are calibrated and their choices are settled."""

    actives: Actives
    benefits: list[ExitBenefit]
    costing: Costing
    average_rates: dict[BenefitKey, float] | None = None  # for average entry age normal
    choices_at_entry: dict[Amounts, Amounts] = field(default_factory=dict)  # kept once worked out

    @property
    def cohort(self) -> Cohort:
        return self.actives.cohort


@dataclass(frozen=True, eq=False)
class CostedPlan:
    plan: Plan
    costing: Costing
    calibration: Calibration
    actives: list[CostedActives]
    pensioners: list[Pensioners]
