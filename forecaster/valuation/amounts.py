"""The amount of a benefit: the one definition that every valuation and projection uses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.study.formula import Accrual, Formula
from forecaster.study.plan import Tier
from forecaster.study.study import Study
from forecaster.valuation.cohort import Cohort
from forecaster.valuation.pay import AS_ASSUMED, Indexes, Measure, average_pay, dollars


def _larger(first: Array, second: Array) -> Array:
    if np.iscomplexobj(first) or np.iscomplexobj(second):
        return np.where(first.real >= second.real, first, second)
    return np.asarray(np.maximum(first, second))


def _smaller(first: Array, second: Array) -> Array:
    if np.iscomplexobj(first) or np.iscomplexobj(second):
        return np.where(first.real <= second.real, first, second)
    return np.asarray(np.minimum(first, second))


@dataclass(frozen=True)
class Rule:
    """One amount from its measures. With no formula it is the measure itself."""

    measures: dict[str, Measure]
    formula: Formula | None = None
    service: Array | None = None  # at exit
    accrued: Array | None = None  # the share of pay that this service has earned

    def amount(self, values: dict[str, Array]) -> Array:
        formula = self.formula
        if formula is None:
            return values["pay"]
        pay = values.get("pay", np.zeros(1))
        if "yearly_accrual" in values:
            amount = values["yearly_accrual"] * self.service
        else:
            amount = pay * self.accrued
        if formula.excess is not None:
            assert self.accrued is not None and self.service is not None
            below = _smaller(amount, values["breakpoint"] * self.accrued)
            above = _larger(pay - values["breakpoint"], np.zeros(1))
            amount = below + above * formula.excess.accrual * self.service
        if formula.share_of_pay:
            amount = amount + formula.share_of_pay * pay
        if "per_year_of_service" in values:
            amount = amount + values["per_year_of_service"] * self.service
        if "amount" in values:
            amount = amount + values["amount"]
        if formula.floor is not None:
            amount = _larger(amount, formula.floor * pay)
        if formula.cap is not None:
            amount = _smaller(amount, formula.cap * pay)
        if "maximum" in values:
            amount = _smaller(amount, values["maximum"])
        if "minimum" in values:
            amount = _larger(amount, values["minimum"])
        return np.asarray(amount)


def formula_rule(formula: Formula, cohort: Cohort, study: Study, phase: float) -> Rule:
    amounts = {
        "breakpoint": formula.excess.above if formula.excess else None,
        **{k: getattr(formula, k) for k in ("per_year_of_service", "amount", "maximum", "minimum")},
    }
    measures = {k: dollars(item, cohort, study, phase) for k, item in amounts.items() if item}
    if formula.kind != "flat_dollar":
        measures["pay"] = average_pay(formula, cohort, study, phase)
    if formula.accrual is not None and formula.is_earned_year_by_year:
        measures["yearly_accrual"] = measures["pay"].times(
            accrual_rates(formula.accrual, cohort, 0)
        )
    service = np.broadcast_to(cohort.service + phase, cohort.pay.shape)
    accrued = _accrued(formula.accrual, cohort, phase) if formula.accrual else np.zeros(1)
    return Rule(measures, formula, service, np.broadcast_to(accrued, cohort.pay.shape))


def accrual_rates(accrual: Accrual, cohort: Cohort, phase: float) -> Array:
    """The step reached at this time in each year of service. [members, service]"""
    steps = sorted(accrual.rates)
    years = cohort.careers.age if accrual.by.startswith("age") else cohort.service
    step = np.searchsorted(steps, years + phase, side="right") - 1
    rates = np.array([accrual.rates[start] for start in steps])[np.maximum(step, 0)]
    return np.broadcast_to(rates, cohort.pay.shape)


def _accrued(accrual: Accrual, cohort: Cohort, phase: float) -> Array:
    if accrual.by.endswith("at_exit"):
        return np.asarray(accrual_rates(accrual, cohort, phase) * (cohort.service + phase))
    rates = accrual_rates(accrual, cohort, 0)
    return np.asarray(np.cumsum(rates, axis=1) - (1 - phase) * rates)


def is_kinked(formula: Formula | None) -> bool:
    """Whether it compares things that a path can move apart."""
    if formula is None:
        return False
    movers: set[str] = {amount.indexed_to for amount in formula.dollar_amounts()}
    limits = (formula.excess, formula.floor, formula.cap, formula.maximum, formula.minimum)
    compares = any(limit is not None for limit in limits)
    measures_of_pay = (formula.kind != "flat_dollar") + formula.is_earned_year_by_year
    return compares and len(movers) + measures_of_pay > 1


def is_linear_in_pay(tier: Tier) -> bool:
    """Whether members who differ only in pay can be valued as one, at their mean pay."""
    own = [formula for b in tier.benefits for formula in (b.formula, b.normal_cost_formula)]
    formulas = [formula for formula in (tier.formula, *own) if formula]
    chooses = tier.refund is not None and tier.refund.elected_by is None
    return tier.pay_limit is None and not any(
        is_kinked(formula) or (chooses and formula.dollar_amounts()) for formula in formulas
    )


@dataclass(frozen=True, eq=False)
class Amounts:
    """Amounts that are settled together; each is a part.

    With `worth`, the value of 1 of each part, the last part is a refund: a leaver takes either it
    or all the others, whichever is worth more.
    """

    rules: tuple[Rule, ...]
    worth: tuple[Array, ...] | None = None

    @property
    def measures(self) -> list[Measure]:
        return [measure for rule in self.rules for measure in rule.measures.values()]

    @property
    def is_kinked(self) -> bool:
        return (
            self.worth is not None
            or any(is_kinked(rule.formula) for rule in self.rules)
            or any(measure.limit is not None for measure in self.measures)
        )

    def of(self, values: Sequence[Array]) -> list[Array]:
        """Each part, given the value of each of `measures`."""
        remaining = iter(values)
        parts = [rule.amount({k: next(remaining) for k in rule.measures}) for rule in self.rules]
        if self.worth is None:
            return parts
        *pensions, refund = (
            part.real * worth for part, worth in zip(parts, self.worth, strict=True)
        )
        takes_refund = refund > sum(pensions)
        return [*(part * ~takes_refund for part in parts[:-1]), parts[-1] * takes_refund]

    def on_path(self, indexes: Indexes, dates: Array | int) -> list[Array]:
        return self.of([measure.value(indexes, dates) for measure in self.measures])

    @cached_property
    def assumed_measures(self) -> list[Array]:
        return [measure.value(AS_ASSUMED, 0) for measure in self.measures]

    @cached_property
    def assumed(self) -> list[Array]:
        return self.of(self.assumed_measures)

    @cached_property
    def slopes(self) -> list[list[Array]]:
        """[measure][part] on the assumed path, exact by the complex step.

        Every amount is homogeneous in its measures, so there it equals slopes times measures.
        """
        values = self.assumed_measures
        return [
            [
                np.ascontiguousarray(part.imag)
                for part in self.of([*values[:at], values[at] + 1j, *values[at + 1 :]])
            ]
            for at in range(len(values))
        ]

    def at_cells(self, member: Array, service: Array) -> "Amounts":
        """The same rules for these cells, down the first axis, with no measures behind them."""

        def cells(values: Array | None) -> Array | None:
            return None if values is None else values[member, service][:, None]

        blank = Measure(np.zeros(0), self.measures[0].index)
        rules = tuple(
            replace(
                rule,
                measures=dict.fromkeys(rule.measures, blank),
                service=cells(rule.service),
                accrued=cells(rule.accrued),
            )
            for rule in self.rules
        )
        worth = self.worth and tuple(values[member, service][:, None] for values in self.worth)
        return Amounts(rules, worth)


def plain(measure: Measure) -> Amounts:
    return Amounts((Rule({"pay": measure}),))
