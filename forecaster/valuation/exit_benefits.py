"""What each decrement brings: for every benefit, its amount and the annuity that pays it."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Array, distinct, distinct_columns
from forecaster.basis.rate_tables import refuse_gaps
from forecaster.benefits.amounts import Amounts, FormulaAmounts
from forecaster.benefits.eligibility import is_eligible
from forecaster.benefits.forms import annuitants_for
from forecaster.benefits.reduction import reduction_factor, unreduced_retirement
from forecaster.benefits.refunds import contribution_balance
from forecaster.errors import PlanError
from forecaster.study.plan import Benefit
from forecaster.study.sizes import LEVEL_PAY, MINOR, rough_size
from forecaster.valuation.annuities import Annuities, build_annuities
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
    amounts: Amounts  # BFT is this part of them
    annuities: Annuities
    cells: Array  # those of the flattened grid in which members leave with it
    annuitant: Array  # [cells]: whose annuity it is
    share_paid: Array  # [cells]: eligibility x share x early reduction x election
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

    def at_cells(self, grid: Array) -> Array:
        return np.asarray(grid.take(self.cells))

    def on_grid(self, values: Array) -> Array:
        grid = np.zeros(self.decrement.probability.shape)
        grid.put(self.cells, values)
        return grid

    def maturity_value(self, interest: float) -> Array:
        """[cells]"""
        by_annuitant = self.annuities.maturity_value(interest, self.decrement.time)
        return np.asarray(by_annuitant.take(self.annuitant))

    def expected_leavers(self, cohort: Cohort) -> Array:
        """Lynch's d = l x q, times the share of the amount that each leaver is paid. [cells]"""
        leavers = self.at_cells(cohort.in_service) * self.at_cells(self.decrement.probability)
        return np.asarray(leavers * self.share_paid)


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
            found += _as_one_choice(offered, interest)
            offered = []
    return found


def _as_one_choice(offered: list[ExitBenefit], interest: float) -> list[ExitBenefit]:
    """Benefits with the same formulas are one part of the choice."""
    keys = [(item.amounts.parts[0], repr(item.rules.normal_cost_formula)) for item in offered]
    kinds = list(dict.fromkeys(keys))
    values = np.zeros((len(kinds), *offered[0].decrement.probability.shape))
    for item, key in zip(offered, keys, strict=True):
        values[kinds.index(key)].ravel()[item.cells] += item.share_paid * item.maturity_value(
            interest
        )
    amounts = Amounts(tuple(part for part, _ in kinds), tuple(values))
    pairs = zip(offered, keys, strict=True)
    return [replace(item, amounts=amounts, part=kinds.index(key)) for item, key in pairs]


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
        self.kinds, self.kind = cohort.careers.kinds

    def benefits_and_refunds(self) -> list[ExitBenefit]:
        rules, cause, married = self.tier.rules, self.decrement.cause, self.tier.married or 0
        if rules.refund is None or not cause.endswith(rules.refund.on):
            return self._benefits(married)
        earnings, time = self.cohort.earnings, self.decrement.time
        rates = (rules.member_contribution, rules.refund.interest)
        balance = earnings.shared(
            ("balance", time), lambda: contribution_balance(earnings, *rates, time)
        )
        terms = Benefit(on="withdrawal", name="refund", form="lump_sum")
        terms = terms.model_copy(update={"share": rules.refund.multiple})
        refund = self._benefit(REFUND, terms, self.leaves, self.formulas.equal_to(balance), 0)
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
            age, service = (
                years + self.decrement.time for years in (self.kinds.age, self.kinds.service)
            )
            eligible = self.leaves & is_eligible(benefit, age, service)[self.kind]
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
        age, service = (
            years + self.decrement.time for years in (self.kinds.age, self.kinds.service)
        )
        size = np.zeros(self.careers.shape)
        for benefit in others:
            in_full = benefit.rules.model_copy(update={"share": 1})  # share_paid holds the share
            sizes = rough_size(in_full, rules, age, service)[self.kind]
            size.ravel()[benefit.cells] += benefit.at_cells(sizes) * benefit.share_paid
        has_other = self.leaves & (size > MINOR * rules.member_contribution * LEVEL_PAY * service)
        tables = CareerRates(self.tier, self.careers)
        elects = np.where(has_other, tables.rates("elected_by", has_other, self.decrement.time), 1)
        tables.check(self.leaves)
        kept = [replace(b, share_paid=b.share_paid * (1 - b.at_cells(elects))) for b in others]
        return [*kept, replace(refund, share_paid=refund.share_paid * refund.at_cells(elects))]

    def _benefit(
        self, number: int, rules: Benefit, eligible: Array, amounts: Amounts, married: float
    ) -> ExitBenefit:
        key, time = f"{self.tier.key}.benefits[{number + 1}]", self.decrement.time
        cells = np.flatnonzero(eligible)
        # The terms are worked out once for each sex, entry age and year that any cell has.
        in_kinds = self.kind[:, None] * self.kinds.years + self.kinds.service
        used, alike = distinct(in_kinds.take(cells))
        kind, year = np.divmod(used, self.kinds.years)
        sex, age, service = self.kinds.sex[kind], self.kinds.age[kind, year], year + time
        start_age = self._start_age(rules, key, sex, age + time, service)
        paid = np.full(len(used), rules.share)
        if rules.reduction:
            paid *= reduction_factor(self.tier, number, sex, start_age, service)
            axes, advice = {"age": start_age, "service": service}, "extend it, or set outside"
            refuse_gaps(f"{key}.reduction.factors", np.isnan(paid), axes, advice)
        if rules.paid_on in ("spouse", "joint"):
            paid *= married
        waits = np.rint(2 * (start_age - age)).astype(int)
        if rules.form == "lump_sum" and rules.starts_at_age is None:
            sex, age = 0 * sex, 0 * age  # paid at once, so only its date matters
        lives, life = distinct_columns(sex, age, waits)
        dates = self.careers.date.take(cells)
        earliest, span = dates.min(), np.ptp(dates) + 1
        keys, annuitant = distinct(life.take(alike) * span + (dates - earliest))
        (sex, age, waits), date = lives[:, keys // span], keys % span + earliest
        annuities = self._annuities(rules, married, np.array([sex, age, date, 2 * date + waits]))
        cells, annuitant = cells.astype(np.int32), annuitant.astype(np.int32)
        return ExitBenefit(
            number, rules, self.decrement, amounts, annuities, cells, annuitant, paid.take(alike)
        )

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

    def _annuities(self, rules: Benefit, married: float, leavers: Array) -> Annuities:
        tier, basis = self.tier, self.cohort.earnings.basis
        is_disabled = rules.paid_on == "disabled" or (
            rules.paid_on == "joint" and self.decrement.cause.endswith("disability")
        )
        return build_annuities(
            annuitants_for(rules, married, tier.husband_older_by, leavers),
            (tier.mortality["disabled" if is_disabled else "retired"], tier.mortality["survivor"]),
            self.decrement.time,
            "lump_sum" if rules.form == "lump_sum" else basis.timing.benefits,
            tier.rules.cola_of(rules),
            basis.inflation,
        )
