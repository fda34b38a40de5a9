"""The plan made ready to value: its active members and its pensioners, with their benefits."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.basis.census import Membership
from forecaster.basis.indexes import FIXED, WAGES
from forecaster.basis.interest import Interest
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.amendments import member_rates
from forecaster.benefits.amounts import Amounts, FormulaAmounts
from forecaster.benefits.cola import RiseRule
from forecaster.benefits.measures import Measure
from forecaster.benefits.pay import pensionable_pay
from forecaster.study.formula import InterestCredit
from forecaster.valuation.exit_benefits import BenefitKey, ExitBenefit
from forecaster.valuation.other_pay import OtherPay
from forecaster.valuation.payouts import exit_benefits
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
        return self._in_coming_year(self.pay, self.cohort.on_payroll)

    @cached_property
    def stated_contribution(self) -> WeightedSum:
        """The member rate x expected pensionable pay in the coming year.

        Members who pay a share of the cost pay the rate only while they are in a DROP.
        """
        cohort, rules, earnings = self.cohort, self.cohort.tier.rules, self.cohort.earnings
        pay = Amounts.equal_to(pensionable_pay(earnings)) if earnings.limit else self.pay
        years = cohort.in_service * cohort.worked * (rules.member_pays is None)
        if rules.drop and rules.drop.member_contributes:
            years += cohort.in_drop
        rates = member_rates(rules, earnings.basis.first_day, cohort.careers.date)
        return self._in_coming_year(pay, years * rates)

    def _in_coming_year(self, pay: Amounts, weights: Array) -> WeightedSum:
        return WeightedSum(pay, 0, weights, "this_year", np.ones(self.cohort.careers.years))


@dataclass(frozen=True, eq=False)
class Plan:
    """All that is known before an interest rate or a cost method is chosen."""

    members: Membership
    tiers: tuple[TierBasis, ...]
    basis: Basis
    actives: list[Actives]  # one for each tier that has any, with its future entrants
    pensioners: list[Pensioners]
    other_pay: list[OtherPay]
    pay_band: float  # members whose pay is within this share are valued together; 0 if none are

    @property
    def colas(self) -> list[RiseRule]:
        colas = [benefit.annuities.cola for group in self.actives for benefit in group.benefits]
        return list(dict.fromkeys([*colas, *(group.annuities.cola for group in self.pensioners)]))

    @property
    def credits(self) -> list[InterestCredit]:
        """The interest credits that differ from path to path."""
        formulas = [f for group in self.actives for f in group.cohort.tier.rules.formulas]
        found = [f.interest_credit for f in formulas if f.follows_economy]
        return list(dict.fromkeys(filter(None, found)))

    @property
    def funds(self) -> list[str | None]:
        """None is the main fund, which comes first."""
        return [None, *sorted({tier.rules.fund for tier in self.tiers if tier.rules.fund})]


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
    other_pay: list[OtherPay]

    def of_fund(self, fund: str | None) -> "CostedPlan":
        return replace(
            self,
            actives=[group for group in self.actives if group.cohort.tier.rules.fund == fund],
            pensioners=[group for group in self.pensioners if group.fund == fund],
            other_pay=[pay for pay in self.other_pay if pay.fund == fund],
        )
