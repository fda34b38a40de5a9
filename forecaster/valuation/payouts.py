"""How each award is paid: in which forms, with which COLAs, and by way of any DROP."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.rate_tables import factor_at_age
from forecaster.benefits.accounts import assumed_credit
from forecaster.benefits.amounts import Amounts
from forecaster.benefits.cola import LEVEL
from forecaster.benefits.cola_shares import cola_shares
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
    found = []
    for award in awards(cohort):
        for elected, option in _in_each_form(award, cohort):
            found += _Payout(elected, cohort, option).benefits()
    return found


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


class _Payout:
    """One award in one form."""

    def __init__(self, award: Award, cohort: Cohort, option: PaymentForm | None) -> None:
        married = award.married if option is None else 1
        # A lump sum with a factor is so many years of the pension, and not the account itself.
        self._is_account = award.rules.form == "lump_sum" and not (option and option.factor)
        self._award, self._cohort, self._tier = award, cohort, cohort.tier
        self._time, self._basis = award.decrement.time, cohort.earnings.basis
        rules, lives = award.rules, cohort.tier.mortality
        self._people = annuitants_for(rules, married, self._tier.husband_older_by, award.leavers)
        is_disabled = rules.paid_on == "disabled" or (
            rules.paid_on == "joint" and award.decrement.cause.endswith("disability")
        )
        self._tables = (lives["disabled" if is_disabled else "retired"], lives["survivor"])
        self._portion = award.portion
        if award.number != REFUND and self._tier.rules.formula_of(rules).kind == "cash_balance":
            from_account = self._from_account(self._tier.rules.formula_of(rules))
            self._portion = award.portion * from_account[award.annuitant]

    def benefits(self) -> list[ExitBenefit]:
        award, people = self._award, self._people
        if award.number == ON_DEATH:
            parts = [payments_on_death(people, self._tables[0], self._time)]
        elif award.rules.form == "lump_sum":
            parts = expected_payments(people, self._tables, self._time, "lump_sum")
        else:
            return [benefit for benefit in self._pensions() if len(benefit.cells)]
        annuities = Annuities(parts, people.date, people.starts // 2, LEVEL, 0.0)
        return [self._benefit(Piece(annuities, np.ones(len(people.date), bool)), np.ones(1))]

    def _pensions(self) -> Iterator[ExitBenefit]:
        """Where only the first dollars rise, it is all of it level, plus the COLA on those."""
        award, rules, people = self._award, self._tier.rules, self._people
        pension = Pension(people, self._tables, self._time, self._basis)
        if award.decrement.cause == DROP and rules.drop is not None:
            ends = 2 * (people.date + rules.drop.years) + int(2 * self._time)
            pension = replace(pension, drop=rules.drop, drop_ends=ends)
        first_dollars: dict[Dollars, Amounts] = {}
        shares = cola_shares(rules, award.rules, self._cohort.earnings, award.cells, self._time)
        for cola, rule, weights in (share for share in shares if share.weights.any()):
            if cola.on_first is None or rule.is_nil:
                yield from (self._benefit(piece, weights) for piece in pension.pieces(cola, rule))
                continue
            if cola.on_first not in first_dollars:
                first_dollars[cola.on_first] = self._first_dollars(cola.on_first)
            base = first_dollars[cola.on_first]
            for piece in pension.pieces(cola, LEVEL):
                yield from (self._benefit(piece, weights), self._benefit(piece, -weights, base))
            yield from (self._benefit(piece, weights, base) for piece in pension.pieces(cola, rule))

    def _benefit(self, piece: Piece, weights: Array, base: Amounts | None = None) -> ExitBenefit:
        award, share = self._award, self._portion * self._award.taken_by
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

    def _first_dollars(self, limit: Dollars) -> Amounts:
        """min(amount, limit / portion), which is the limit once the portion of it is taken."""
        dollars = indexed_dollars(limit, self._cohort.earnings, self._time)
        scale = np.ones(self._cohort.careers.shape)
        scale.put(self._award.cells, ratio(np.ones(1), self._portion, otherwise=1))
        (whole,) = self._award.amounts.parts
        measures = whole.measures | {"cola_base": dollars.times(scale)}
        return Amounts((replace(whole, measures=measures),))

    def _from_account(self, formula: Formula) -> Array:
        """What 1 in the account at exit buys each annuitant: (1 + c)^wait / the annuity factor."""
        award, credit = self._award, formula.interest_credit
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
        people = annuitants_for(Benefit(on="retirement"), 0, 0, self._award.leavers)

        def value(timing: PaymentTiming | Literal["lump_sum"]) -> Array:
            parts = expected_payments(people, (table, table), self._time, timing)
            level = Annuities(parts, people.date, people.starts // 2, LEVEL, 0.0)
            return level.maturity_value(interest, self._time)

        return ratio(value(self._basis.timing.benefits), value("lump_sum"), otherwise=1)
