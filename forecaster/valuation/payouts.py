"""How each award is paid: in which forms, with which COLAs, and by way of any DROP."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.assumptions import Basis
from forecaster.basis.rate_tables import DeathRates, factor_at_age
from forecaster.benefits.amounts import Amounts
from forecaster.benefits.cola import LEVEL, RiseRule
from forecaster.benefits.cola_shares import cola_shares
from forecaster.benefits.credits import assumed_credit
from forecaster.benefits.forms import annuitants_for
from forecaster.benefits.pay import indexed_dollars
from forecaster.study.assumptions import PaymentTiming
from forecaster.study.formula import Formula
from forecaster.study.payment_forms import PaymentForm
from forecaster.study.plan import Benefit
from forecaster.study.values import Dollars
from forecaster.valuation.annuities import Annuities, expected_payments, payments_on_death
from forecaster.valuation.awards import Award, awards
from forecaster.valuation.decrements import DROP
from forecaster.valuation.exit_benefits import ON_DEATH, REFUND, ExitBenefit
from forecaster.valuation.pieces import Pension, Piece
from forecaster.valuation.service_table import Cohort


def exit_benefits(cohort: Cohort) -> list[ExitBenefit]:
    return [benefit for payout in payouts(cohort) for benefit in payout.benefits()]


def payouts(cohort: Cohort) -> Iterator["Payout"]:
    for award in awards(cohort):
        for elected, option in _in_each_form(award, cohort):
            yield Payout(elected, cohort, option)


def _start_age(award: Award) -> Array:
    """[annuitants]"""
    _, age, date, starts = award.leavers
    return np.asarray(age + starts / 2 - date)


def _in_each_form(award: Award, cohort: Cohort) -> Iterator[tuple[Award, PaymentForm | None]]:
    if not award.rules.forms:
        yield award, None
    for step, option in enumerate(award.rules.forms, 1):
        terms = {
            name: getattr(option, name) for name in ("form", "certain_years", "survivor_share")
        }
        label = f"{option.form.replace('_', ' ')}, form {step}"
        name = f"{award.rules.name or f'benefit {award.number + 1}'} ({label})"
        terms |= {"name": name, "life": award.rules.paid_on}
        rules, portion = award.rules.model_copy(update=terms), award.portion
        if option.factor is not None:
            key = f"{cohort.tier.key}.benefits[{award.number + 1}].forms[{step}].factor"
            portion = (
                portion * factor_at_age(option.factor, _start_age(award), key)[award.annuitant]
            )
        yield (
            replace(award, rules=rules, portion=portion, taken_by=award.taken_by * option.share),
            option,
        )


class Payout:
    """One award in one form."""

    def __init__(self, award: Award, cohort: Cohort, option: PaymentForm | None) -> None:
        married = award.married if option is None else 1
        # A lump sum with a factor is so many years of the pension, and not the account itself.
        self._is_account = award.rules.form == "lump_sum" and not (option and option.factor)
        self.award, self._cohort, self._tier = award, cohort, cohort.tier
        self._time, self._basis = award.decrement.time, cohort.earnings.basis
        rules = award.rules
        self._people = annuitants_for(rules, married, self._tier.husband_older_by, award.leavers)
        self.portion = award.portion
        if award.number != REFUND and self._tier.rules.formula_of(rules).kind == "cash_balance":
            from_account = self._from_account(self._tier.rules.formula_of(rules))
            self.portion = award.portion * from_account[award.annuitant]

    @property
    def is_pension(self) -> bool:
        return self.award.number != ON_DEATH and self.award.rules.form != "lump_sum"

    def benefits(self) -> list[ExitBenefit]:
        if self.is_pension:
            return [benefit for benefit in self._pensions() if len(benefit.cells)]
        annuities = self.lump_sum(self._tier.mortality)
        everyone = np.ones(len(self._people.date), bool)
        return [self._benefit(Piece(annuities, everyone), np.ones(1))]

    def lump_sum(self, mortality: dict[str, DeathRates]) -> Annuities:
        people, tables = self._people, self._life_tables(mortality)
        if self.award.number == ON_DEATH:
            parts = [payments_on_death(people, tables[0], self._time)]
        else:
            parts = expected_payments(people, tables, self._time, "lump_sum")
        return Annuities(parts, people.date, people.starts // 2, LEVEL, 0.0)

    def pension(self, mortality: dict[str, DeathRates], basis: Basis) -> Pension:
        people, drop = self._people, self._tier.rules.drop
        pension = Pension(people, self._life_tables(mortality), self._time, basis)
        if self.award.decrement.cause != DROP or drop is None:
            return pension
        ends = 2 * (people.date + drop.years) + int(2 * self._time)
        return replace(pension, drop=drop, drop_ends=ends)

    def _life_tables(self, mortality: dict[str, DeathRates]) -> tuple[DeathRates, DeathRates]:
        """The member's and the spouse's."""
        life, cause = self.award.rules.paid_on, self.award.decrement.cause
        is_disabled = life == "disabled" or (life == "joint" and cause.endswith("disability"))
        return mortality["disabled" if is_disabled else "retired"], mortality["survivor"]

    def _pensions(self) -> Iterator[ExitBenefit]:
        """Where only the first dollars rise, it is all of it level, plus the COLA on those."""
        award, pension = self.award, self.pension(self._tier.mortality, self._basis)
        first_dollars = cache(self.first_dollars)
        terms = (award.rules, self._cohort.earnings, award.cells, self._time)
        for cola, rule, weights, earned in cola_shares(self._tier.rules, *terms):
            if not weights.any():
                continue
            parts: list[tuple[RiseRule, Array, Amounts | None]] = [(rule, weights, None)]
            if cola.on_first is not None and not rule.is_nil:
                base = first_dollars(cola.on_first)
                parts = [(LEVEL, weights, None), (LEVEL, -weights, base), (rule, weights, base)]
            for own_rule, own_weights, amounts in parts:
                for piece in pension.pieces(cola, own_rule):
                    yield replace(self._benefit(piece, own_weights, amounts), earned=earned)

    def _benefit(self, piece: Piece, weights: Array, base: Amounts | None = None) -> ExitBenefit:
        award, share = self.award, self.portion * self.award.taken_by
        cells, annuitant = award.cells, award.annuitant
        weight: Array | float = 1.0
        if not (piece.needed.all() and (weights == 1).all()):
            kept = np.flatnonzero((weights != 0) & piece.needed[annuitant])
            weight = weights[kept]
            cells, annuitant, share = cells[kept], annuitant[kept], share[kept] * weight
        return ExitBenefit(
            award.number,
            award.rules,
            award.decrement,
            base or award.amounts,
            piece.annuities,
            cells,
            annuitant,
            share,
            weight,
            is_cola_base=base is not None,
            leavers_are=award.leavers_are,
            is_chosen_freely=award.is_chosen_freely,
        )

    def first_dollars(self, limit: Dollars) -> Amounts:
        """min(amount, limit / portion), which is the limit once the portion of it is taken."""
        dollars = indexed_dollars(limit, self._cohort.earnings, self._time)
        scale = np.ones(self._cohort.careers.shape)
        scale.put(self.award.cells, ratio(np.ones(1), self.portion, otherwise=1))
        (whole,) = self.award.amounts.parts
        return Amounts((whole.with_measure("cola_base", dollars.times(scale)),))

    def _from_account(self, formula: Formula) -> Array:
        """What 1 in the account at exit buys each annuitant: (1 + c)^wait / the annuity factor."""
        award, credit = self.award, formula.interest_credit
        assert credit is not None
        rate = assumed_credit(credit) if credit.after_exit is None else credit.after_exit
        growth = (1 + rate) ** (self._people.starts / 2 - self._people.date - self._time)
        if self._is_account:
            return np.asarray(growth)
        if formula.annuity_factor is not None:
            key = f"{self._tier.key}: annuity_factor"
            return np.asarray(
                growth / factor_at_age(formula.annuity_factor, _start_age(award), key)
            )
        return np.asarray(growth / self._life_annuity(formula.annuity_interest or 0))

    def _life_annuity(self, interest: float) -> Array:
        """On a retired life of the member's sex and age, for one who is alive when it starts."""
        table = self._tier.mortality["retired"]
        people = annuitants_for(Benefit(on="retirement"), 0, 0, self.award.leavers)

        def value(timing: PaymentTiming | Literal["lump_sum"]) -> Array:
            parts = expected_payments(people, (table, table), self._time, timing)
            level = Annuities(parts, people.date, people.starts // 2, LEVEL, 0.0)
            return level.maturity_value(interest, self._time)

        return ratio(value(self._basis.timing.benefits), value("lump_sum"), otherwise=1)
