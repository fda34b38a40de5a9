"""Benefit amounts on any path, with a leaver's choice between a pension and a refund."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import Indexes
from forecaster.benefits.formula import AccruedBenefit, accrued_benefit, is_kinked
from forecaster.benefits.measures import Measure
from forecaster.benefits.pay import Earnings
from forecaster.study.formula import Formula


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

    @property
    def measures(self) -> list[Measure]:
        return [measure for part in self.parts for measure in part.measures.values()]

    @property
    def is_kinked(self) -> bool:
        """Whether some part is not a straight line in the wage and price indexes."""
        return (
            self.has_choice
            or any(is_kinked(part.formula) for part in self.parts)
            or any(measure.limit is not None for measure in self.measures)
        )

    def of(self, values: Sequence[Array]) -> list[Array]:
        """Each part, given the value of each of `measures`. A part that is not chosen is 0."""
        remaining = iter(values)
        amounts = [
            part.amount({name: next(remaining) for name in part.measures}) for part in self.parts
        ]
        if self.maturity_values is None:
            return amounts
        *pensions, refund = (
            amount.real * value for amount, value in zip(amounts, self.maturity_values, strict=True)
        )
        takes_refund = refund > sum(pensions)
        return [*(amount * ~takes_refund for amount in amounts[:-1]), amounts[-1] * takes_refund]

    def on_path(self, indexes: Indexes, dates: Array | int) -> list[Array]:
        return self.of([measure.value(indexes, dates) for measure in self.measures])

    @cached_property
    def assumed(self) -> list[Array]:
        return self.of([measure.assumed for measure in self.measures])

    @cached_property
    def slopes(self) -> list[list[Array]]:
        """The change in each part for 1 more of each measure, as assumed. [measure][part]

            slope = the imaginary part of amount(measure + i)

        This complex step is exact for straight lines. Doubling every measure doubles every amount,
        so on the assumed path an amount equals the sum of its slopes times its measures.
        """
        values, slopes = [measure.assumed for measure in self.measures], []
        for at, value in enumerate(values):
            stepped = self.of([*values[:at], value + 1j, *values[at + 1 :]])
            slopes.append([np.ascontiguousarray(part.imag) for part in stepped])
        return slopes

    def at_cells(self, member: Array, service: Array) -> "Amounts":
        """The same rules for these cells, down the first axis, with no measures behind them."""

        def cells(values: Array | None) -> Array | None:
            return None if values is None else values[member, service][:, None]

        blank = Measure(np.zeros(0), self.measures[0].index)
        parts = tuple(
            replace(
                part,
                measures=dict.fromkeys(part.measures, blank),
                service=cells(part.service),
                accrued_rate=cells(part.accrued_rate),
            )
            for part in self.parts
        )
        if self.maturity_values is None:
            return Amounts(parts)
        return Amounts(parts, tuple(v[member, service][:, None] for v in self.maturity_values))


@dataclass(frozen=True, eq=False)
class FormulaAmounts:
    """A cohort's amounts under each formula. Benefits that share a formula share the work."""

    earnings: Earnings
    _found: dict[tuple[str, float], Amounts] = field(default_factory=dict)

    def under(self, formula: Formula, exit_time: float) -> Amounts:
        key = (formula.model_dump_json(), exit_time)
        if key not in self._found:
            self._found[key] = Amounts((accrued_benefit(formula, self.earnings, exit_time),))
        return self._found[key]
