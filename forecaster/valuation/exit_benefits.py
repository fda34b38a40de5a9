"""What each decrement brings: for every benefit, its amount and the annuity that pays it."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.rate_tables import refuse_gaps
from forecaster.benefits.amounts import Amounts, FormulaAmounts
from forecaster.benefits.cola import assumed_rise
from forecaster.benefits.eligibility import is_eligible
from forecaster.benefits.forms import annuitants_for
from forecaster.benefits.reduction import reduction_factor, unreduced_retirement
from forecaster.benefits.refunds import contribution_balance
from forecaster.errors import PlanError
from forecaster.study.plan import Benefit
from forecaster.study.sizes import LEVEL_PAY, MINOR, rough_size
from forecaster.valuation.annuities import Annuities, expected_payments
from forecaster.valuation.career_rates import CareerRates
from forecaster.valuation.decrements import Decrement
from forecaster.valuation.service_table import Cohort

REFUND = -1  # in place of a benefit's number
BenefitKey = tuple[int, str, float, str]


@dataclass(frozen=True, eq=False)
class ExitBenefit:
    """One benefit on one decrement. It is one term of Lynch's sum over causes K and benefits t:

    d(K) x share paid x BFT(K, t) x MV(K, t)
    """

    number: int  # of the benefit in its tier
    rules: Benefit
    decrement: Decrement
    share_paid: Array  # eligibility x share x early reduction x election
    amounts: Amounts  # BFT is this part of them
    annuities: Annuities
    annuitant: Array  # for each cell, its column of `annuities`
    part: int = 0
    past_service_share: Array | float = 0.0  # the part of `share_paid` that has no normal cost
    leavers_are: str = ""  # "married" or "unmarried", where they decide on a refund apart
    is_chosen_freely: bool = False  # leavers take the better of the refund and the others

    @property
    def name(self) -> str:
        name = self.rules.name or f"benefit {self.number + 1}"
        return f"{name} ({self.leavers_are})" if self.leavers_are else name

    @property
    def key(self) -> BenefitKey:
        """It tells the same benefit in two cohorts of one tier."""
        return self.number, self.decrement.cause, self.decrement.time, self.leavers_are

    def maturity_value(self, interest: float) -> Array:
        by_annuitant = self.annuities.maturity_value(interest, self.decrement.time)
        return np.asarray(by_annuitant[self.annuitant])

    def expected_leavers(self, cohort: Cohort) -> Array:
        """Lynch's d = l x q, times the share of the amount that each leaver is paid."""
        return np.asarray(cohort.in_service * self.decrement.probability * self.share_paid)


def exit_benefits(cohort: Cohort) -> list[ExitBenefit]:
    formulas, found = FormulaAmounts(cohort.earnings), []
    for decrement in _distinct(cohort.decrements):
        found += _Leavers(cohort, decrement, formulas).benefits_and_refunds()
    return found


def with_choices_made(benefits: list[ExitBenefit], interest: float) -> list[ExitBenefit]:
    """Leavers compare a refund with their other benefits at this rate for lives after exit.

    It is today's rate, so later changes in the interest assumption move no payments.
    """
    found, offered = [], []
    for benefit in benefits:
        if not benefit.is_chosen_freely:
            found.append(benefit)
            continue
        offered.append(benefit)
        if benefit.number == REFUND:  # it closes each set of benefits on offer
            amounts = Amounts(
                tuple(item.amounts.parts[0] for item in offered),
                tuple(item.share_paid * item.maturity_value(interest) for item in offered),
            )
            found += [replace(item, amounts=amounts, part=at) for at, item in enumerate(offered)]
            offered = []
    return found


def _distinct(decrements: list[Decrement]) -> list[Decrement]:
    """Certain retirement joins any other retirement at the year's start."""
    merged: dict[tuple[str, float], Decrement] = {}
    for decrement in decrements:
        if earlier := merged.get((decrement.cause, decrement.time)):
            decrement = replace(decrement, probability=earlier.probability + decrement.probability)
        merged[decrement.cause, decrement.time] = decrement
    return list(merged.values())


class _Leavers:
    """Those who leave a cohort by one decrement."""

    def __init__(self, cohort: Cohort, decrement: Decrement, formulas: FormulaAmounts) -> None:
        self.cohort, self.decrement, self.formulas = cohort, decrement, formulas
        self.tier, self.careers = cohort.tier, cohort.careers
        self.leaves = cohort.reached & (decrement.probability > 0)
        self.age = self.careers.age + decrement.time
        self.service = self.careers.service + decrement.time

    def benefits_and_refunds(self) -> list[ExitBenefit]:
        rules, cause, married = self.tier.rules, self.decrement.cause, self.tier.married or 0
        if rules.refund is None or not cause.endswith(rules.refund.on):
            return self._benefits(married)
        balance = contribution_balance(
            self.cohort.earnings,
            rules.member_contribution,
            rules.refund.interest,
            self.decrement.time,
        )
        terms = Benefit(on="withdrawal", name="refund", form="lump_sum")
        terms = terms.model_copy(update={"share": rules.refund.multiple})
        refund = self._benefit(REFUND, terms, self.leaves, Amounts.equal_to(balance), 0)
        others = [benefit for benefit in rules.benefits if cause.endswith(benefit.on)]
        if rules.refund.elected_by is None:
            marriage_matters = any(benefit.needs_spouse for benefit in others)
        else:
            marriage_matters = any(benefit.paid_on in ("spouse", "joint") for benefit in others)
        if not marriage_matters:
            return self._with_refund(self._benefits(married), refund)
        found = []
        for label, with_spouse, share in (("married", 1, married), ("unmarried", 0, 1 - married)):
            if share > 0:
                for benefit in self._with_refund(self._benefits(with_spouse), refund):
                    share_paid = benefit.share_paid * share
                    found.append(replace(benefit, share_paid=share_paid, leavers_are=label))
        return found

    def _benefits(self, married: float) -> list[ExitBenefit]:
        """For leavers of whom this share is married."""
        rules, found = self.tier.rules, []
        for number, benefit in enumerate(rules.benefits):
            has_payee = married > 0 or benefit.paid_on not in ("spouse", "joint")
            if not (self.decrement.cause.endswith(benefit.on) and has_payee):
                continue
            eligible = self.leaves & is_eligible(benefit, self.age, self.service)
            if eligible.any():
                amounts = self.formulas.under(rules.formula_of(benefit), self.decrement.time)
                found.append(self._benefit(number, benefit, eligible, amounts, married))
        return found

    def _with_refund(self, others: list[ExitBenefit], refund: ExitBenefit) -> list[ExitBenefit]:
        rules = self.tier.rules
        assert rules.refund is not None
        if not others:
            return [refund]
        if rules.refund.elected_by is None:
            return [replace(benefit, is_chosen_freely=True) for benefit in (*others, refund)]
        size = np.zeros(self.careers.shape)
        for benefit in others:
            in_full = benefit.rules.model_copy(update={"share": 1})  # share_paid holds the share
            size += rough_size(in_full, rules, self.age, self.service) * benefit.share_paid
        trifling = MINOR * rules.member_contribution * LEVEL_PAY * self.service
        has_other = self.leaves & (size > trifling)
        tables = CareerRates(self.tier, self.careers)
        elects = np.where(has_other, tables.rates("elected_by", has_other, self.decrement.time), 1)
        tables.check(self.leaves)
        kept = [replace(other, share_paid=other.share_paid * (1 - elects)) for other in others]
        return [*kept, replace(refund, share_paid=refund.share_paid * elects)]

    def _benefit(
        self, number: int, rules: Benefit, eligible: Array, amounts: Amounts, married: float
    ) -> ExitBenefit:
        careers, key = self.careers, f"{self.tier.key}.benefits[{number + 1}]"
        member, year = np.nonzero(eligible)
        sex, age = careers.sex[member], careers.age[member, year]
        service = year + self.decrement.time
        start_age = self._start_age(rules, key, sex, age + self.decrement.time, service)
        paid = np.full(len(member), rules.share)
        if rules.reduction:
            paid *= reduction_factor(self.tier, number, sex, start_age, service)
            axes, advice = {"age": start_age, "service": service}, "extend it, or set outside"
            refuse_gaps(f"{key}.reduction.factors", np.isnan(paid), axes, advice)
        if rules.paid_on in ("spouse", "joint"):
            paid *= married
        share_paid, annuitant = np.zeros(careers.shape), np.zeros(careers.shape, dtype=np.int32)
        share_paid[member, year] = paid
        starts = np.rint(2 * (start_age - age)).astype(int)
        leavers = np.array([sex, age, careers.date[member, year], starts])
        annuities, annuitant[member, year] = self._annuities(rules, married, leavers)
        return ExitBenefit(number, rules, self.decrement, share_paid, amounts, annuities, annuitant)

    def _start_age(self, rules: Benefit, key: str, sex: Array, age: Array, service: Array) -> Array:
        if rules.starts_at_age != "unreduced":
            return np.asarray(np.maximum(age, rules.starts_at_age or 0))
        start_age = unreduced_retirement(self.tier).first_age(sex, age, service)
        if (never := np.isinf(start_age)).any():
            raise PlanError(
                f"{key}.starts_at_age: with {service[never][0]:g} years of service no retirement "
                "benefit is ever unreduced; give an age, or raise the service needed"
            )
        return start_age

    def _annuities(self, rules: Benefit, married: float, leavers: Array) -> tuple[Annuities, Array]:
        """Leavers of one sex, age, date and start share an annuity. This also says whose it is."""
        tier, basis = self.tier, self.cohort.earnings.basis
        is_disabled = rules.paid_on == "disabled" or (
            rules.paid_on == "joint" and self.decrement.cause.endswith("disability")
        )
        own = tier.mortality["disabled" if is_disabled else "retired"]
        tables = (own, tier.mortality["survivor"])
        is_at_once = rules.form == "lump_sum" and rules.starts_at_age is None
        if is_at_once or not any(table.is_generational for table in tables):
            leavers[2] = 0  # the date makes no difference
        distinct, annuitant = _distinct_columns(leavers)
        annuitants = annuitants_for(rules, married, tier.husband_older_by, distinct)
        timing = "lump_sum" if rules.form == "lump_sum" else basis.timing.benefits
        payments = expected_payments(annuitants, tables, self.decrement.time, timing)
        cola = tier.rules.cola_of(rules)
        rise = assumed_rise(cola, basis.inflation)
        return Annuities(payments, annuitants.starts // 2, cola, rise), annuitant


def _distinct_columns(table: Array) -> tuple[Array, Array]:
    """Like `np.unique` along the second axis, but far quicker for small whole numbers."""
    lowest = table.min(axis=1, keepdims=True)
    shape = tuple(table.max(axis=1) - lowest[:, 0] + 1)
    keys, position = np.unique(np.ravel_multi_index(table - lowest, shape), return_inverse=True)
    return np.array(np.unravel_index(keys, shape)) + lowest, position
