"""The plan made ready to value: its active members and its pensioners, with their benefits."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.basis.census import Membership
from forecaster.basis.indexes import AS_ASSUMED, FIXED, WAGES, Indexes
from forecaster.basis.interest import Interest
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.amendments import member_rates, share_contributing
from forecaster.benefits.amounts import Amounts, FormulaAmounts
from forecaster.benefits.cola import RiseRule
from forecaster.benefits.credits import at_later_interest, credits_of, follows_interest, has_index
from forecaster.benefits.measures import Measure
from forecaster.benefits.pay import pensionable_pay
from forecaster.study.formula import InterestCredit
from forecaster.valuation.awards import Award
from forecaster.valuation.exit_benefits import REFUND, BenefitKey, ExitBenefit
from forecaster.valuation.other_pay import (
    PAYROLLS,
    OtherPay,
    has_pension,
    payrolls_apart,
    shares_of_payroll,
)
from forecaster.valuation.payouts import exit_benefits
from forecaster.valuation.pensioners import Pensioners
from forecaster.valuation.service_table import Cohort
from forecaster.valuation.weighted_sums import WeightedSum, times


@dataclass(frozen=True, eq=False)
class Actives:
    """A cohort, and the benefits that its members may leave with."""

    cohort: Cohort
    benefits: list[ExitBenefit]
    average_group: "Actives | None" = None  # whose normal cost rates apply to the whole cohort
    # Where a variation brings in a freeze: the first open date, and the study's path up to it.
    before_freeze: tuple[int, Indexes] = (0, AS_ASSUMED)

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
    def pensionable_pay(self) -> Amounts:
        earnings = self.cohort.earnings
        return Amounts.equal_to(pensionable_pay(earnings.at_entry)) if earnings.limit else self.pay

    @cached_property
    def stated_contribution(self) -> WeightedSum:
        """The member rate x expected pensionable pay in the coming year.

        Members who pay a share of the cost pay the rate only while they are in a DROP.
        """
        cohort, rules = self.cohort, self.cohort.tier.rules
        years = cohort.working * (rules.member_pays is None) + cohort.contributing_in_drop
        rates = member_rates(rules, cohort.earnings.basis.first_day, cohort.careers.date)
        return self._in_coming_year(self.pensionable_pay, years * rates)

    def on_pay(self, name: str) -> list[WeightedSum]:
        """One of `other_pay.PAYROLLS`, for the coming year."""
        cohort, rules = self.cohort, self.cohort.tier.rules
        if name == "contributing_payroll":
            years = (cohort.working + cohort.contributing_in_drop) * self._share_contributing
            return [self._in_coming_year(self.pensionable_pay, years)] * has_pension(rules)
        if name == "sharing_payroll":
            share = self._share_of_total * shares_of_payroll(rules)["amortisation_payroll"]
            years = cohort.working * self._share_contributing
            return times([self._in_coming_year(self.pay, years)], share)
        return times([self.payroll], shares_of_payroll(rules)[name])

    def cost_sharing(self, normal_cost: list[WeightedSum]) -> dict[str, list[WeightedSum]]:
        """Members' share of the normal cost, and the pay left to those who share the total."""
        sharing = self.cohort.tier.rules.member_pays
        shared = times(normal_cost, sharing.share if sharing else 0)
        spare = []
        if self._share_of_total:
            years = self.cohort.working * self._share_contributing
            spare = [self._in_coming_year(self.pensionable_pay, years), *times(shared, -1)]
        return {"members_normal_cost": shared, "spare_pay": spare}

    @property
    def _share_of_total(self) -> float:
        sharing = self.cohort.tier.rules.member_pays
        return sharing.share if sharing and sharing.of == "total" else 0.0

    @property
    def _share_contributing(self) -> Array:
        cohort = self.cohort
        first_day = cohort.earnings.basis.first_day
        return share_contributing(cohort.tier.rules, first_day, cohort.careers.date)

    def _in_coming_year(self, pay: Amounts, weights: Array) -> WeightedSum:
        return WeightedSum(pay, 0, weights, "this_year", np.ones(self.cohort.careers.years))


class HiringTarget(NamedTuple):
    """Where the targets for hiring start from."""

    date: int
    members: float
    payroll: float | None  # None until that date's entrants are known
    hired_late: float = 0.0  # in the year before, who join at this date


@dataclass(frozen=True, eq=False)
class Hiring:
    """Who joined, as far as a variation that goes on from a later date needs to know."""

    entrants: list[pd.DataFrame]  # with their tiers, and their numbers as `count`
    targets: dict[int, HiringTarget]  # by date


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
    hiring: Hiring
    leavers: list[Pensioners] = field(default_factory=list)  # of known years, already calibrated

    @property
    def colas(self) -> list[RiseRule]:
        colas = [benefit.annuities.cola for group in self.actives for benefit in group.benefits]
        return list(
            dict.fromkeys(
                [*colas, *(group.annuities.cola for group in self.pensioners + self.leavers)]
            )
        )

    @property
    def credits(self) -> list[InterestCredit]:
        """The interest credits that may differ from those assumed."""
        found = [credit for group in self.actives for credit in credits_of(group.cohort.tier.rules)]
        return list(dict.fromkeys(filter(has_index, found)))

    @property
    def payrolls_apart(self) -> list[str]:
        """Those of `PAYROLLS` that differ from a plain plan's."""
        found = {name for tier in self.tiers for name in payrolls_apart(tier.rules)}
        for pay in self.other_pay:
            is_outside = "pension_payroll" not in pay.flows
            found |= {"pension_payroll"} if is_outside else {"contributing_payroll"}
        return [name for name in PAYROLLS if name in found]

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
    new_accounts: frozenset[str] = frozenset()  # tiers whose accounts no member has today

    def scales(self, tier: TierBasis, benefit: ExitBenefit | Award) -> bool:
        """A new account costs its pay credits, which are known. So does a refund beside it."""
        if tier.name not in self.new_accounts:
            return True
        rules = tier.rules
        formulas = rules.formulas if benefit.number == REFUND else [rules.formula_of(benefit.rules)]
        return any(formula.kind != "cash_balance" for formula in formulas)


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

    def valued_at(self, interest: float) -> "CostedActives":
        """As a later valuation has them. Some accounts' assumed credit moves with its interest."""
        tier, today = self.cohort.tier.rules, self.costing.interest.rate
        if interest == today or not any(map(follows_interest, credits_of(tier))):
            return self

        def moved(benefit: ExitBenefit) -> ExitBenefit:
            formula = None if benefit.number == REFUND else tier.formula_of(benefit.rules)
            if formula is None or not follows_interest(formula.interest_credit):
                return benefit
            assert formula.interest_credit is not None
            credit = at_later_interest(formula.interest_credit, today, interest)
            formula = formula.model_copy(update={"interest_credit": credit})
            return replace(
                benefit,
                rules=benefit.rules.model_copy(update={"formula": formula}),
                amounts=self.actives.formulas.under(formula, benefit.decrement.time),
            )

        return replace(self, benefits=[*map(moved, self.benefits)])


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
