"""The benefits of members who have already left, and the value of a pension in payment."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.basis.census import PENSION_AGES, STATUSES
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.cola import LEVEL, RiseRule
from forecaster.benefits.cola_shares import prorated
from forecaster.benefits.forms import NEVER, Annuitants, usual_spouse_age
from forecaster.benefits.reduction import unreduced_retirement
from forecaster.errors import PlanError
from forecaster.study.cola import NO_COLA, Cola
from forecaster.study.in_pay import colas_for, main_pensions, service_needed
from forecaster.study.tier_options import Drop
from forecaster.valuation.annuities import Annuities, Payments, lump_sum, payments_on_death
from forecaster.valuation.pieces import Levels, Pension

_LIVES = {"disabled": "disabled", "beneficiary": "survivor"}
_ANNUITANT = ["sex", "age", *PENSION_AGES, "survivor_share", "drop_years_left"]
_FEW_RATES = 10


@dataclass(frozen=True, eq=False)
class Pensioners:
    """Rows of the census with one tier and status, or one piece of their pensions."""

    rows: Array  # their positions in the census
    annuitant: Array  # [rows]: the column of `annuities`
    benefit: Array  # [rows], times the count
    annuities: Annuities
    fund: str | None

    @property
    def by_annuitant(self) -> Array:
        return np.bincount(self.annuitant, self.benefit, len(self.annuities.start_date))

    def today(self, interest: float) -> tuple[Array, Array]:
        """Each row's liability, and its payments in the coming year."""
        liability, payments = value_in_payment(self.annuities, 0, interest, np.ones(1))
        return self.benefit * liability[self.annuitant], self.benefit * payments[self.annuitant]


def value_in_payment(
    annuities: Annuities, date: int, interest: float, levels: Array
) -> tuple[Array, Array]:
    """At `date`, each annuitant's liability and coming year's payments, for a first pension of 1.

        liability = the pension now x a + b,      payments = the pension now x P

    See `annuity_factors` for a, b and P. `levels` is the pension now over its first amount, for
    each date up to this one at which it might have begun.
    """
    pension = levels[np.clip(annuities.start_date, 0, date)]
    level, rises = annuities.factors(interest, date)
    return pension * level + rises, pension * annuities.payments(date).sum(axis=0)


def build_pensioners(
    census: pd.DataFrame, tiers: tuple[TierBasis, ...], basis: Basis
) -> list[Pensioners]:
    return [found for rows in grouped(census, tiers, basis) for found in rows.pensioners()]


def grouped(
    census: pd.DataFrame, tiers: tuple[TierBasis, ...], basis: Basis
) -> Iterator["InactiveRows"]:
    for (tier, status), rows in census.reset_index(drop=True).groupby(["tier", "status"]):
        yield InactiveRows(rows, tiers[int(str(tier))], STATUSES[int(str(status))], basis)


class Rising(NamedTuple):
    """The part of some pensions that rises by one rule."""

    cola: Cola
    rule: RiseRule
    amounts: Array


def rising_parts(
    cola: Cola, rule: RiseRule, now: Array, first: Array, limit: Array | None = None
) -> list[Rising]:
    """Pensions in pay, by how each part of them rises.

    Rises are on the first pension, up to any limit, and if compound also on the rises so far.
    The limit is `on_first` as it stood at exit, which is today's unless it is given.
    """
    base = first
    if cola.on_first is not None:
        base = np.minimum(first, cola.on_first.amount if limit is None else limit)
    if not cola.compound:
        return [Rising(cola, LEVEL, now - base), Rising(cola, rule, base)]
    if cola.simple_until_age is None:
        return [Rising(cola, LEVEL, first - base), Rising(cola, rule, now - (first - base))]
    age = max(cola.simple_until_age, cola.starts_at_age or 0)
    once_compound = cola.model_copy(update={"simple_until_age": None, "starts_at_age": age})
    return [
        Rising(cola, LEVEL, first - base),
        Rising(cola, rule, base),
        Rising(once_compound, rule, now - first),
    ]


class InactiveRows:
    """Of one tier and status."""

    def __init__(self, rows: pd.DataFrame, tier: TierBasis, status: str, basis: Basis) -> None:
        self.rows, self.tier, self.status, self._basis = rows, tier, status, basis
        self.annuitant = rows.groupby(_ANNUITANT, dropna=False, sort=False).ngroup().to_numpy()
        self._distinct = rows.iloc[np.unique(self.annuitant, return_index=True)[1]]
        self._people = _annuitants(self._distinct, tier, status)
        self._table = tier.mortality[_LIVES.get(status, "retired")]

    def pensioners(self) -> list[Pensioners]:
        found = self.lump_sums()
        if self.status != "refund":
            found += self.in_pieces(self.pension, self.rising(self.rows["benefit"].to_numpy()))
        return found or [self._group(next(self.pension.pieces(NO_COLA, LEVEL)).annuities, 0.0)]

    def lump_sums(self) -> list[Pensioners]:
        found = self._refunds() if self.status == "refund" else []
        if self.status == "drop":
            left = self._distinct["drop_years_left"].to_numpy()
            payout = lump_sum((2 * left).astype(int), (1 + self._drop().interest) ** left)
            found.append(self._level([payout], self.rows["drop_balance"].to_numpy()))
        amount, people = self.tier.rules.lump_sum_on_death, self._people
        if amount and self.status not in ("refund", "beneficiary"):
            starts, nobody = people.starts, np.zeros(len(people.age))
            ends = np.full(len(starts), NEVER)
            lives = replace(people, ends=ends, certain_until=starts, survivor_share=nobody)
            found.append(self._level([payments_on_death(lives, self._table, 0)], amount))
        return found

    def _drop(self) -> Drop:
        if self.tier.rules.drop is None:
            raise PlanError(f"{self.tier.key}: has members in a DROP, but no drop")
        return self.tier.rules.drop

    def _group(self, annuities: Annuities, amounts: Array | float) -> Pensioners:
        rows = self.rows
        benefit = rows["count"].to_numpy() * amounts
        return Pensioners(
            rows.index.to_numpy(), self.annuitant, benefit, annuities, self.tier.rules.fund
        )

    def _level(self, parts: list[Payments], amounts: Array | float) -> Pensioners:
        return self._group(
            Annuities(parts, self._people.date, parts[0].begins, LEVEL, 0.0), amounts
        )

    def _refunds(self) -> list[Pensioners]:
        """An equal part is claimed at the start of each year, with the tier's interest so far."""
        years, refund = self.rows["refunds_over"].fillna(1).to_numpy(), self.tier.rules.refund
        each, certain = self.rows["benefit"].to_numpy() / years, np.ones(len(self._people.age))
        growth = 1 + (refund.interest if refund else 0)
        return [
            self._level(
                [lump_sum(self._people.starts + 2 * year, certain)],
                each * growth**year * (year < years),
            )
            for year in range(int(years.max()))
        ]

    @cached_property
    def pension(self) -> Pension:
        tables = (self._table, self.tier.mortality["survivor"])
        pension = Pension(self._people, tables, 0, self._basis, self.status != "deferred")
        if self.status != "drop":
            return pension
        ends = (2 * self._distinct["drop_years_left"].to_numpy()).astype(int)
        return replace(pension, drop=self._drop(), drop_ends=ends)

    def rising(self, pensions: Array, cola: Cola | None = None) -> list[Rising]:
        """Each row's pension by how it rises, under its tier's COLA unless another is given."""
        cola = cola or colas_for(self.tier.rules, self.status)[0]
        first = self.rows["original_benefit"].fillna(self.rows["benefit"]).to_numpy()
        level, found = np.zeros(len(first)), []
        for rule, weights in self._rules(cola):
            not_rising, *parts = rising_parts(cola, rule, pensions, first)
            level += not_rising.amounts * weights
            found += [part._replace(amounts=part.amounts * weights) for part in parts]
        return [part for part in (Rising(cola, LEVEL, level), *found) if part.amounts.any()]

    def pensions_at(self, date: int, levels: Levels) -> Array:
        """Each row's pension at this date, but for one-off rises. [rows]"""
        parts = self.rising(self.rows["benefit"].to_numpy())
        reached = (
            amounts * self.pension.level(cola, rule, date, levels)[self.annuitant]
            for cola, rule, amounts in parts
        )
        return sum(reached, np.zeros(len(self.rows)))

    def in_pieces(self, pension: Pension, parts: list[Rising]) -> list[Pensioners]:
        return [
            self._group(annuities, amounts * needed[self.annuitant])
            for cola, rule, amounts in parts
            for annuities, needed in pension.pieces(cola, rule)
        ]

    def _rules(self, cola: Cola) -> Iterator[tuple[RiseRule, Array]]:
        """A row's own `cola_rate` replaces the size of its tier's rise."""
        rates, usual = self.rows["cola_rate"].to_numpy(), RiseRule.of(cola)
        is_own = ~np.isnan(rates)
        yield usual, ~is_own
        own = np.unique(rates[is_own]).tolist()
        rules = [RiseRule(rate, paid_if=usual.paid_if, compound=usual.compound) for rate in own]
        if len(rules) <= _FEW_RATES:
            yield from ((rule, rates == rule.rate) for rule in rules)
            return
        for rule, weights in prorated(rules[-1], np.nan_to_num(rates) / own[-1]):
            yield rule, weights * is_own


def _annuitants(rows: pd.DataFrame, tier: TierBasis, status: str) -> Annuitants:
    sex, age = rows["sex"].to_numpy(), rows["age"].to_numpy()
    start_age = rows["starts_at_age"].to_numpy(copy=True)
    if status == "deferred" and (unstated := np.isnan(start_age)).any():
        start_age[unstated] = _deferred_start(tier, sex[unstated], age[unstated])
    starts = (2 * (np.fmax(start_age, age) - age)).astype(int)
    usual = usual_spouse_age(sex, age, tier.husband_older_by)
    ends = np.fmin(2 * (rows["ends_at_age"].to_numpy() - age), NEVER)
    return Annuitants(
        sex,
        age,
        date=np.zeros_like(age),
        spouse_age=np.where(rows["spouse_age"].isna(), usual, rows["spouse_age"]).astype(int),
        starts=starts,
        ends=ends.astype(int),
        certain_until=starts + 2 * rows["certain_years"].fillna(0).to_numpy(dtype=int),
        survivor_share=rows["survivor_share"].fillna(0).to_numpy(),
        is_select=False,
    )


def _deferred_start(tier: TierBasis, sex: Array, age: Array) -> Array:
    for benefit in main_pensions(tier.rules, "deferred")[:1]:
        if benefit.starts_at_age != "unreduced":
            return np.full(len(age), benefit.starts_at_age or 0)
        # The census gives no service for them, so they are taken to have just enough to vest.
        start = unreduced_retirement(tier).first_age(sex, age, np.array(service_needed(benefit)))
        if np.isfinite(start).all():
            return start
    raise PlanError(
        f"{tier.key}: no withdrawal benefit says when its deferred members' pensions start; "
        "give them starts_at_age in the census"
    )
