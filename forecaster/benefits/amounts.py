"""Benefit amounts on any path, with a leaver's choice between a pension and a refund."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.benefits.accounts import refund_measures
from forecaster.benefits.accrual import AmendedFormula
from forecaster.benefits.credits import past_of
from forecaster.benefits.formula import AccruedBenefit, accrued_benefit, is_kinked
from forecaster.benefits.measures import Measure
from forecaster.benefits.pay import Earnings
from forecaster.study.formula import Formula
from forecaster.study.plan import Tier


@dataclass(frozen=True, eq=False)
class Amounts:
    """One accrued benefit, or several that a leaver chooses among. Each is called a part.

    Where there is a choice, the last part is the refund, and `maturity_values` holds the value at
    exit of 1 of each part. The leaver takes the refund in place of all the others if

        refund x its maturity value > the sum of each other part x its maturity value
    """

    parts: tuple[AccruedBenefit, ...]
    maturity_values: tuple[Array, ...] | None = None

    @staticmethod
    def equal_to(measure: Measure) -> "Amounts":
        return Amounts((AccruedBenefit({"pay": measure}),))

    @property
    def has_choice(self) -> bool:
        return self.maturity_values is not None

    @cached_property
    def at_entry(self) -> "Amounts":
        """On pay and credits that were always as assumed."""
        if not any(part.at_entry for part in self.parts):
            return self
        return Amounts(tuple(part.at_entry or part for part in self.parts), self.maturity_values)

    @property
    def measures(self) -> list[Measure]:
        return [measure for part in self.parts for measure in part.measures.values()]

    @property
    def is_kinked(self) -> bool:
        """Whether some part is not a straight line in the wage and price indexes."""
        return self.compares or self.has_limit

    @property
    def compares(self) -> bool:
        """Whether it takes the larger or the smaller of measures that paths move apart."""
        parts = self.parts
        return self.has_choice or any(
            is_kinked(p.formula) or "cola_base" in p.measures for p in parts
        )

    @property
    def has_limit(self) -> bool:
        return any(m.limit is not None and m.limit.index != m.index for m in self.measures)

    def of(self, values: Sequence[Array]) -> list[Array]:
        """Each part, given the value of each of `measures`. A part that is not chosen is 0."""
        remaining = iter(values)
        amounts = [
            part.amount({name: next(remaining) for name in part.measures}) for part in self.parts
        ]
        return self._chosen(amounts, self._takes_refund(amounts))

    def _takes_refund(self, amounts: list[Array]) -> Array | None:
        if self.maturity_values is None:
            return None
        *pensions, refund = (
            a * value for a, value in zip(amounts, self.maturity_values, strict=True)
        )
        return np.asarray(refund > sum(pensions[1:], pensions[0]))

    @staticmethod
    def _chosen(amounts: list[Array], takes_refund: Array | None) -> list[Array]:
        if takes_refund is None:
            return amounts
        keeps = ~takes_refund
        return [*(amount * keeps for amount in amounts[:-1]), amounts[-1] * takes_refund]

    @cached_property
    def _assumed_choice(self) -> Array | None:
        return self._takes_refund([part.assumed for part in self.parts])

    @cached_property
    def assumed(self) -> list[Array]:
        return self._chosen([part.assumed for part in self.parts], self._assumed_choice)

    def is_chosen(self, part: int) -> Array | bool:
        """Where leavers take this part, on the assumed path."""
        if self._assumed_choice is None:
            return True
        return self._assumed_choice if part == len(self.parts) - 1 else ~self._assumed_choice

    def tangent(self, part: int, keeps_limit: bool = False) -> Iterator[tuple[Array, Measure]]:
        """Near the assumed path, a part that is chosen is the sum of these slopes x measures.

        Each measure is linear in an index, unless it `keeps_limit` on pay.
        """
        accrued = self.parts[part]
        for name, measure in accrued.measures.items():
            if accrued.slopes[name].any():
                for term in (measure,) if keeps_limit else measure.linear_parts:
                    yield accrued.slopes[name], term

    def tangent_at(self, part: int, cells: Array) -> Iterator[tuple[Array, Measure]]:
        """For some cells of the flattened grid. The slope is 0 where the part is not chosen."""
        is_chosen = np.take(self.is_chosen(part), cells) if self.has_choice else True
        for slope, measure in self.tangent(part, keeps_limit=True):
            yield slope.take(cells) * is_chosen, measure

    def at_cells(self, cells: Array, precision: type) -> "Amounts":
        """The same rules for some cells of the flattened grid, with no measures behind them."""
        where = np.divmod(cells, self.measures[0].base.shape[1])

        def picked(values: Array) -> Array:
            return np.asarray(values[where], dtype=precision)

        blank = Measure(np.zeros(0), self.measures[0].index)
        parts = tuple(
            AccruedBenefit(
                dict.fromkeys(part.measures, blank),
                part.formula,
                None if part.service is None else picked(part.service),
                None if part.accrued_rate is None else picked(part.accrued_rate),
                None if part.is_frozen is None else picked(part.is_frozen),
            )
            for part in self.parts
        )
        return Amounts(parts, self.maturity_values and tuple(map(picked, self.maturity_values)))


@dataclass(frozen=True, eq=False)
class FormulaAmounts:
    """A cohort's amounts under each formula. Benefits that share a formula share the work."""

    earnings: Earnings
    _found: dict[Hashable, Amounts] = field(default_factory=dict)

    def refund(self, tier: Tier, exit_time: float) -> Amounts:
        def balance(earnings: Earnings) -> AccruedBenefit:
            return AccruedBenefit(refund_measures(tier, earnings, exit_time))

        return self._kept(("refund", repr(tier.changes), exit_time), balance, False)

    def under(self, formula: Formula, exit_time: float) -> Amounts:
        credit = formula.interest_credit
        has_past_credit = credit is not None and past_of(credit) is not None
        has_frozen_pay = isinstance(formula, AmendedFormula) and formula.pay_frozen_at is not None
        return self._kept(
            (formula.model_dump_json(), credit, exit_time),
            lambda earnings: accrued_benefit(formula, earnings, exit_time),
            differs_at_entry=has_past_credit or has_frozen_pay,
        )

    def _kept(
        self, key: Hashable, make: Callable[[Earnings], AccruedBenefit], differs_at_entry: bool
    ) -> Amounts:
        if key not in self._found:
            accrued = make(self.earnings)
            if self.earnings.past is not None or differs_at_entry:
                accrued = replace(accrued, at_entry=make(self.earnings.at_entry))
            self._found[key] = Amounts((accrued,))
        return self._found[key]
