"""Who leaves with which benefit, and what share of its amount they are paid."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Array, distinct, distinct_columns
from forecaster.basis.rate_tables import refuse_gaps
from forecaster.benefits.amendments import freeze_time
from forecaster.benefits.amounts import Amounts, FormulaAmounts
from forecaster.benefits.eligibility import is_eligible
from forecaster.benefits.reduction import reduction_factor, unreduced_retirement
from forecaster.errors import PlanError
from forecaster.study.formula import Formula
from forecaster.study.plan import Benefit
from forecaster.study.sizes import LEVEL_PAY, MINOR, rough_size
from forecaster.valuation.career_rates import CareerRates
from forecaster.valuation.decrements import Decrement
from forecaster.valuation.exit_benefits import ON_DEATH, REFUND
from forecaster.valuation.service_table import Cohort


@dataclass(frozen=True, eq=False)
class Award:
    """One benefit on one decrement, before it is settled how it is paid."""

    number: int  # of the benefit in its tier
    rules: Benefit
    decrement: Decrement
    amounts: Amounts
    married: float  # the share of these leavers who are
    cells: Array  # those of the flattened grid in which members leave with it
    annuitant: Array  # [cells]: a column of `leavers`
    leavers: Array  # the rows are sex, age, date and the start of payments in half years
    portion: Array  # [cells]: of the amount, which is its share x any early reduction
    taken_by: Array | float = 1.0  # [cells]: the share of leavers who have it
    leavers_are: str = ""  # "married" or "unmarried", where they decide on a refund apart
    is_chosen_freely: bool = False  # leavers take the better of the refund and the others

    @property
    def key(self) -> tuple[int, str, float, str]:
        """That of the benefits that it becomes."""
        return self.number, self.decrement.cause, self.decrement.time, self.leavers_are


def awards(cohort: Cohort) -> list[Award]:
    formulas, found = FormulaAmounts(cohort.earnings), []
    for decrement in _distinct(cohort.decrements):
        found += _Leavers(cohort, decrement, formulas).benefits_and_refunds()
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
        self.kinds, self.kind = cohort.careers.kinds

    def benefits_and_refunds(self) -> list[Award]:
        rules, cause, married = self.tier.rules, self.decrement.cause, self.tier.married or 0
        if rules.refund is None or not cause.endswith(rules.refund.on):
            return self._benefits(married)
        terms = Benefit(on="withdrawal", name="refund", form="lump_sum")
        terms = terms.model_copy(update={"share": rules.refund.multiple})
        balance = self.formulas.refund(rules, self.decrement.time)
        refund = self._award(REFUND, terms, self.leaves, balance, 0)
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
                for award in self._with_refund(self._benefits(with_spouse), refund):
                    found.append(replace(award, taken_by=award.taken_by * share, leavers_are=label))
        return found

    def _benefits(self, married: float) -> list[Award]:
        """For leavers of whom this share is married. Those hired after a freeze have none."""
        rules, found, leaves = self.tier.rules, [], self.leaves
        if (frozen_at := freeze_time(rules, self.cohort.earnings.basis.first_day)) is not None:
            has_account = self.cohort.earnings.balances.get("account_balance", np.zeros(1)) > 0
            leaves = leaves & ((self.careers.entry_date < frozen_at) | has_account)[:, None]
        for number, benefit in enumerate(rules.benefits):
            has_payee = married > 0 or benefit.paid_on not in ("spouse", "joint")
            if not (self.decrement.cause.endswith(benefit.on) and has_payee):
                continue
            age, service = (
                years + self.decrement.time for years in (self.kinds.age, self.kinds.service)
            )
            eligible = leaves & is_eligible(benefit, age, service)[self.kind]
            if eligible.any():
                amounts = self.formulas.under(rules.formula_of(benefit), self.decrement.time)
                found.append(self._award(number, benefit, eligible, amounts, married))
        return [*found, *self._on_death(found)]

    def _on_death(self, others: list[Award]) -> list[Award]:
        """One lump sum for each leaver with a pension on their own life, once the first begins."""
        amount, cause = self.tier.rules.lump_sum_on_death, self.decrement.cause
        starts, share = np.full(self.careers.shape, np.inf), np.zeros(self.careers.shape)
        for award in others if amount and not cause.endswith("death") else ():
            rules, cells = award.rules, award.cells[award.portion > 0]
            as_cash = sum(option.share for option in rules.forms if option.form == "lump_sum")
            if rules.form != "lump_sum" and rules.paid_on in ("retired", "disabled"):
                begins = award.leavers[3, award.annuitant[award.portion > 0]]
                starts.put(cells, np.minimum(starts.take(cells), begins))
                share.put(cells, np.maximum(share.take(cells), 1 - as_cash))
        if not len(cells := np.flatnonzero(share)):
            return []
        formula = Formula.model_validate({"kind": "flat_dollar", "amount": amount})
        terms = Benefit(
            on="disability" if cause.endswith("disability") else "retirement",
            name="lump sum on death",
            formula=formula,
        )
        sex = self.careers.sex[cells // self.careers.years]
        age, date = self.careers.age.take(cells), self.careers.date.take(cells)
        leavers, annuitant = distinct_columns(sex, age, date, starts.take(cells).astype(int))
        amounts, portion = self.formulas.under(formula, self.decrement.time), np.ones(len(cells))
        whose = (cells, annuitant, leavers, portion, share.take(cells))
        return [Award(ON_DEATH, terms, self.decrement, amounts, 0, *whose)]

    def _with_refund(self, others: list[Award], refund: Award) -> list[Award]:
        rules = self.tier.rules
        assert rules.refund is not None
        if not others:
            return [refund]
        if rules.refund.elected_by is None:
            return [replace(award, is_chosen_freely=True) for award in (*others, refund)]
        age, service = (
            years + self.decrement.time for years in (self.kinds.age, self.kinds.service)
        )
        size = np.zeros(self.careers.shape)
        for award in (award for award in others if award.number != ON_DEATH):
            in_full = award.rules.model_copy(update={"share": 1})  # the portion holds the share
            sizes = rough_size(in_full, rules, age, service)[self.kind]
            size.ravel()[award.cells] += sizes.take(award.cells) * award.portion * award.taken_by
        has_other = self.leaves & (size > MINOR * rules.member_contribution * LEVEL_PAY * service)
        tables = CareerRates(self.tier, self.careers)
        elects = np.where(has_other, tables.rates("elected_by", has_other, self.decrement.time), 1)
        tables.check(self.leaves)
        kept = [replace(a, taken_by=a.taken_by * (1 - elects.take(a.cells))) for a in others]
        return [*kept, replace(refund, taken_by=elects.take(refund.cells))]

    def _award(
        self, number: int, rules: Benefit, eligible: Array, amounts: Amounts, married: float
    ) -> Award:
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
        waits = np.rint(2 * (start_age - age)).astype(int)
        if rules.form == "lump_sum" and rules.starts_at_age is None:
            sex, age = 0 * sex, 0 * age  # paid at once, so only its date matters
        lives, life = distinct_columns(sex, age, waits)
        dates = self.careers.date.take(cells)
        earliest, span = dates.min(), np.ptp(dates) + 1
        keys, annuitant = distinct(life.take(alike) * span + (dates - earliest))
        (sex, age, waits), date = lives[:, keys // span], keys % span + earliest
        leavers = np.array([sex, age, date, 2 * date + waits])
        whose = (cells.astype(np.int32), annuitant.astype(np.int32), leavers, paid.take(alike))
        taken_by = married if rules.paid_on in ("spouse", "joint") else 1.0
        return Award(number, rules, self.decrement, amounts, married, *whose, taken_by)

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
