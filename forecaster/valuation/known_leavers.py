"""Those who had left by the first open date, as a variation takes them over from the study.

They keep the benefits that they have reached. Its COLAs and death rates apply from then on.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from forecaster.arrays import Array, ratio
from forecaster.basis.assumptions import Basis
from forecaster.basis.indexes import Indexes
from forecaster.basis.rate_tables import DeathRates
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.cola import RiseRule, levels_and_banks
from forecaster.benefits.cola_shares import WHOLE_CAREER, ServicePeriod, cola_shares
from forecaster.benefits.pay import indexed_dollars, pensionable_pay
from forecaster.study.cola import Cola, OneOff
from forecaster.study.in_pay import colas_for
from forecaster.study.plan import Benefit, Tier
from forecaster.valuation.annuities import Annuities
from forecaster.valuation.awards import Award
from forecaster.valuation.costing import share_for_past_service, with_earned_cola
from forecaster.valuation.direct import MemberValues
from forecaster.valuation.exit_benefits import ON_DEATH, REFUND, BenefitKey
from forecaster.valuation.other_pay import DATES, OtherPay, pay_in_drop
from forecaster.valuation.payouts import Payout, payouts
from forecaster.valuation.pensioners import InactiveRows, Pensioners, Rising, rising_parts
from forecaster.valuation.pieces import Pension
from forecaster.valuation.plan import Calibration, CostedActives
from forecaster.valuation.service_table import Cohort

_Scale = Callable[[ServicePeriod], Array]  # calibration's factor on the pension earned in a period


@dataclass(frozen=True, eq=False)
class KnownExperience:
    """The study's own path through the known years. Arrays are [known years]."""

    indexes: Indexes
    inflation: Array
    funded_ratio: Array
    fund_return: Array

    @property
    def opens(self) -> int:
        return len(self.inflation)

    def levels(self, rule: RiseRule) -> Array:
        """Pensions at the first open date over their first amounts, by when they began."""
        return self._reached(rule)[0]

    def banks(self, rule: RiseRule) -> Array:
        return self._reached(rule)[1]

    def _reached(self, rule: RiseRule) -> tuple[Array, Array]:
        *_, last = levels_and_banks(rule, self.inflation, self.funded_ratio, self.fund_return)
        return last


@dataclass(frozen=True, eq=False)
class Takeover:
    """One tier, from the study's own rules to a variation's."""

    studied: TierBasis
    varied: TierBasis
    basis: Basis  # the variation's
    known: KnownExperience

    @cached_property
    def mortality(self) -> dict[str, DeathRates]:
        before, after = self.studied.mortality, self.varied.mortality
        return {life: before[life].from_date(self.known.opens, after[life]) for life in before}

    @cached_property
    def _tier(self) -> TierBasis:
        """The study's rules, but for what is still to come: deaths, and the sum paid on each."""
        on_death = {"lump_sum_on_death": self.varied.rules.lump_sum_on_death}
        return replace(self.studied, rules=self.studied.rules.model_copy(update=on_death))

    @property
    def changes_colas(self) -> bool:
        return repr(self.studied.rules.colas) != repr(self.varied.rules.colas)

    def one_offs(self, old: Cola, new: Cola) -> tuple[OneOff, ...]:
        first_open = self.basis.first_day.year + self.known.opens
        return (
            *(item for item in old.one_off if item.year < first_open),
            *(item for item in new.one_off if item.year >= first_open),
        )

    def census(self, rows: pd.DataFrame, status: str) -> list[Pensioners]:
        """Those of one status who had already left at the valuation date."""
        taken_over = replace(self._tier, mortality=self.mortality)
        group, fund = InactiveRows(rows, taken_over, status, self.basis), self.varied.rules.fund
        old, new = (colas_for(tier.rules, status)[0] for tier in (self.studied, self.varied))
        if old == new:
            return [replace(found, fund=fund) for found in group.pensioners()]
        reached = group.pensions_at(self.known.opens, self.known.levels)
        before, after = group.rising(rows["benefit"].to_numpy()), group.rising(reached, new)
        found = group.lump_sums()
        for pension, parts in self._either_side(group.pension, before, after, old, new):
            found += group.in_pieces(pension, parts)
        return [replace(pensioners, fund=fund) for pensioners in found]

    def leavers(self, group: CostedActives, calibration: Calibration) -> Iterator[Pensioners]:
        """Those of the study's own active members who left in the known years."""
        cohort, opens = group.cohort, self.known.opens
        is_known = cohort.careers.date < opens
        exits = [
            replace(item, probability=item.probability * is_known * (cohort.in_service > 0))
            for item in cohort.decrements
        ]
        exits = [item for item in exits if item.probability.any()]
        values = MemberValues(cohort.careers, opens, self.known.indexes)
        # The study's own amounts hold each leaver's choice of refund or pension.
        amounts = {
            benefit.key: values.amounts(benefit.amounts)[benefit.part]
            for benefit in group.benefits
            if not benefit.is_cola_base
        }
        for payout in payouts(replace(cohort, tier=self._tier, decrements=exits)):
            award, cells = payout.award, payout.award.cells
            if award.number == ON_DEATH:
                amounts[award.key] = _on_death(award, amounts)
            count = (cohort.in_service * award.decrement.probability).take(cells) * award.taken_by
            first = np.broadcast_to(amounts[award.key], is_known.shape).take(cells) * payout.portion
            scale = partial(_calibration, award, group, calibration)
            for annuities, dollars in self._annuities(payout, cohort, first, scale):
                benefit, fund = count * scale(WHOLE_CAREER) * dollars, self.varied.rules.fund
                yield Pensioners(cells[:0], award.annuitant, benefit, annuities, fund)

    def _annuities(
        self, payout: Payout, cohort: Cohort, first: Array, scale: _Scale
    ) -> Iterator[tuple[Annuities, Array]]:
        """`first` is each leaver's first yearly amount. [cells]"""
        if not payout.is_pension:
            yield payout.lump_sum(self.mortality), first
            return
        award, pension = payout.award, payout.pension(self.mortality, self.basis)
        rising = partial(self._rising, award, cohort, scale, first)
        by_period = rising(self.studied.rules, award.rules, {WHOLE_CAREER: first})
        before = [part for parts in by_period.values() for part in parts]
        sides = [(pension, before)]
        if self.changes_colas:
            reached = {
                period: first * self._growth(pension, award, parts)
                for period, parts in (by_period | {WHOLE_CAREER: before}).items()
            }
            tier, benefit = self.varied.rules, self._with_new_cola(award)
            after = [part for parts in rising(tier, benefit, reached).values() for part in parts]
            old = self.studied.rules.cola_of(award.rules)
            sides = self._either_side(pension, before, after, old, tier.cola_of(benefit))
        for side, parts in sides:
            for cola, rule, amounts in parts:
                for annuities, needed in side.pieces(cola, rule):
                    yield annuities, amounts * needed[award.annuitant]

    def _growth(self, pension: Pension, award: Award, parts: list[Rising]) -> Array:
        """These parts at the first open date, over their first amounts. [cells]"""
        reached, first = np.zeros((2, len(award.cells)))
        for cola, rule, amounts in parts:
            level = pension.level(cola, rule, self.known.opens, self.known.levels)
            reached += amounts * level[award.annuitant]
            first += amounts
        return ratio(reached, first, otherwise=1)

    def _with_new_cola(self, award: Award) -> Benefit:
        """The COLA of the benefit in its place, or else that of the census's retired members."""
        tier = self.varied.rules
        same = tier.benefits[award.number : award.number + 1]
        is_alike = bool(same) and same[0].on == award.rules.on and same[0].form != "lump_sum"
        cola = tier.cola_of(same[0]) if is_alike else colas_for(tier, "retired")[0]
        formula = self.studied.rules.formula_of(award.rules)
        return award.rules.model_copy(update={"cola": cola, "formula": formula})

    def _rising(
        self,
        award: Award,
        cohort: Cohort,
        scale: _Scale,
        first: Array,
        tier: Tier,
        benefit: Benefit,
        now: dict[ServicePeriod, Array],
    ) -> dict[ServicePeriod, list[Rising]]:
        """`now` is what the whole pension would be, had it all risen as each period's has."""
        found: dict[ServicePeriod, list[Rising]] = defaultdict(list)
        time = award.decrement.time
        for cola, rule, weights, earned in cola_shares(
            tier, benefit, cohort.earnings, award.cells, time
        ):
            weights, limit = weights * ratio(scale(earned), scale(WHOLE_CAREER), otherwise=1), None
            if cola.on_first is not None:
                dollars = indexed_dollars(cola.on_first, cohort.earnings, time)
                dates = np.clip(cohort.careers.date, 0, self.known.opens)
                limit = dollars.value(self.known.indexes, dates).take(award.cells)
            for part in rising_parts(cola, rule, now.get(earned, now[WHOLE_CAREER]), first, limit):
                if (amounts := part.amounts * weights).any():
                    found[earned].append(part._replace(amounts=amounts))
        return found

    def _either_side(
        self, pension: Pension, before: list[Rising], after: list[Rising], old: Cola, new: Cola
    ) -> list[tuple[Pension, list[Rising]]]:
        """The payments of the known years still matter where a DROP has kept them."""
        one_off, opens = {"one_off": self.one_offs(old, new)}, self.known.opens
        banks = [
            pension.banked(cola, rule, opens, self.known.banks)
            for cola, rule, _ in before
            if rule.bank
        ]
        kept = np.max(banks, axis=0) if banks else None
        sides = [(replace(pension, since=opens, opening_banks=kept), after)]
        if pension.drop is not None:
            sides.append((replace(pension, until=opens), before))
        return [
            (side, [part._replace(cola=part.cola.model_copy(update=one_off)) for part in parts])
            for side, parts in sides
        ]

    def pay_in_drop(self, cohort: Cohort) -> list[OtherPay]:
        """Of those who entered a DROP in the known years."""
        drop, careers, then = self.studied.rules.drop, cohort.careers, cohort.earnings.basis
        if drop is None or not drop.counts_pay:
            return []
        entered = replace(cohort, in_service=cohort.in_service * (careers.date < self.known.opens))
        growth = ((1 + self.basis.wage_growth) / (1 + then.wage_growth)) ** DATES
        pay, counted = cohort.earnings.pay, pensionable_pay(cohort.earnings).assumed
        grids = (entered.in_drop * pay, entered.in_drop * counted, entered.members_in_drop)
        pays, counted, members = (careers.by_date(grid, len(DATES)) for grid in grids)
        tier = self.varied.rules.model_copy(update={"drop": self.varied.rules.drop or drop})
        return [pay_in_drop(tier, self.basis, pays * growth, counted * growth, members)]


def _on_death(award: Award, amounts: dict[BenefitKey, Array]) -> Array:
    """It is not for those who chose the refund."""
    refund = amounts.get((REFUND, *award.key[1:]), np.zeros(1))
    return np.asarray(award.amounts.assumed[0] * ~(award.is_chosen_freely & (refund > 0)))


def _calibration(
    award: Award, group: CostedActives, factors: Calibration, earned: ServicePeriod
) -> Array:
    """[cells]"""
    if not factors.scales(group.cohort.tier, award):
        return np.ones(len(award.cells))
    for_past = share_for_past_service(award, group.actives, group.costing)
    for_past = for_past * with_earned_cola(award, earned, group.actives)
    return np.asarray(factors.active_benefits + factors.past_service * for_past)
