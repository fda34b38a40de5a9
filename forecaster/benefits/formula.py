"""The benefit formula: Lynch's BFT, the one definition that every valuation and projection uses."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import Indexes
from forecaster.benefits.accounts import cash_balance_measures
from forecaster.benefits.accrual import (
    AmendedFormula,
    accrued_rate,
    credited_service,
    yearly_accruals,
)
from forecaster.benefits.measures import Measure
from forecaster.benefits.pay import Earnings, average_pay, frozen_pay, indexed_dollars
from forecaster.study.formula import Formula
from forecaster.study.plan import Tier


@dataclass(frozen=True, eq=False)
class AccruedBenefit:
    """What a formula gives on exit in each year of service, before any early reduction.

    With no formula it is the sum of its measures, as for an account. With a measure called
    "cola_base" it is no more than that, being the part of a pension that gets a COLA.
    """

    measures: dict[str, Measure]
    formula: Formula | None = None
    service: Array | None = None  # [members, service]: at exit
    accrued_rate: Array | None = None  # [members, service]: the share of pay that service earned
    is_frozen: Array | None = None  # [members, service]: 1 where pay is that at a hard freeze
    at_entry: "AccruedBenefit | None" = None  # on a past that is as assumed, if this one's is not

    def with_measure(self, name: str, measure: Measure) -> "AccruedBenefit":
        at_entry = self.at_entry and self.at_entry.with_measure(name, measure)
        return replace(self, measures=self.measures | {name: measure}, at_entry=at_entry)

    def amount(self, values: dict[str, Array]) -> Array:
        """The benefit, given the value of each measure."""
        if self.formula is None:
            first, *others = (value for name, value in values.items() if name != "cola_base")
            amount = sum(others, first)
        else:
            amount = self._by_formula(self.formula, values)
        return _smaller(amount, values["cola_base"]) if "cola_base" in values else amount

    def on_path(self, indexes: Indexes, dates: Array) -> Array:
        return self.amount({name: own.value(indexes, dates) for name, own in self.measures.items()})

    def _by_formula(self, formula: Formula, values: dict[str, Array]) -> Array:
        """Lynch's BFT.

            BFT = accrued rate x pay up to the breakpoint + excess accrual x service x the rest
                  + share of pay x pay + dollars a year x service + dollars

        It is then held to the floor, the cap, the maximum and the minimum, in that order.
        """
        pay: Any = values.get("pay", 0.0)
        if self.is_frozen is not None:
            frozen = (value for name, value in values.items() if name.startswith("frozen_pay"))
            pay = sum(frozen, pay * (1 - self.is_frozen))
        amount = values["accrued"] if "accrued" in values else pay * self.accrued_rate
        if formula.excess is not None:
            assert self.accrued_rate is not None and self.service is not None
            below = _smaller(amount, values["breakpoint"] * self.accrued_rate)
            above = _larger(pay - values["breakpoint"], 0.0)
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

    @cached_property
    def assumed(self) -> Array:
        return self.amount({name: measure.assumed for name, measure in self.measures.items()})

    @cached_property
    def slopes(self) -> dict[str, Array]:
        """The change in the amount for 1 more of each measure, on the assumed path.

            slope = the imaginary part of amount(measure + i)

        This complex step is exact for straight lines. Doubling every measure doubles the amount,
        so on the assumed path it equals the sum of its slopes times its measures.
        """
        values = {name: measure.assumed for name, measure in self.measures.items()}
        if len(values) == 1:
            ones = np.ones(next(iter(values.values())).shape)
            return dict.fromkeys(values, self.amount(dict.fromkeys(values, ones)))
        return {
            name: np.ascontiguousarray(self.amount(values | {name: value + 1j}).imag)
            for name, value in values.items()
        }


# Slopes are found by passing complex numbers through a formula; see `AccruedBenefit.slopes`.
def _larger(first: Array, second: Array | float) -> Array:
    if np.iscomplexobj(first) or np.iscomplexobj(second):
        return np.where(first.real >= second.real, first, second)
    return np.asarray(np.maximum(first, second))


def _smaller(first: Array, second: Array | float) -> Array:
    if np.iscomplexobj(first) or np.iscomplexobj(second):
        return np.where(first.real <= second.real, first, second)
    return np.asarray(np.minimum(first, second))


def accrued_benefit(formula: Formula, earnings: Earnings, exit_time: float) -> AccruedBenefit:
    """For exits at this time of the year."""
    if formula.kind == "cash_balance":
        return AccruedBenefit(cash_balance_measures(formula, earnings, exit_time))
    careers = earnings.careers
    dollars = {
        "breakpoint": formula.excess.above if formula.excess else None,
        "per_year_of_service": formula.per_year_of_service,
        "amount": formula.amount,
        "maximum": formula.maximum,
        "minimum": formula.minimum,
    }
    measures = {
        name: indexed_dollars(amount, earnings, exit_time)
        for name, amount in dollars.items()
        if amount is not None
    }
    is_frozen, rate = None, np.zeros(1)
    if formula.kind != "flat_dollar":
        average = (formula.kind, formula.average_years, formula.revalued, exit_time)
        measures["pay"] = earnings.shared(
            average, lambda: average_pay(formula, earnings, exit_time)
        )
        frozen_at = formula.pay_frozen_at if isinstance(formula, AmendedFormula) else None
        if frozen_at is not None and formula.kind != "career_average":
            is_frozen = (careers.date >= frozen_at) * 1.0
            parts = enumerate(frozen_pay(formula, earnings, frozen_at))
            measures |= {f"frozen_pay_{number}": part for number, part in parts}
    if formula.accrual is not None:
        rate = accrued_rate(formula, careers, exit_time)
        if formula.is_earned_year_by_year:
            yearly = measures["pay"].times(yearly_accruals(formula, careers))
            assert yearly.kernel is not None
            over_career = yearly.kernel * (careers.service.T + exit_time)
            measures["accrued"] = replace(yearly, kernel=over_career)
    service = np.broadcast_to(credited_service(formula, careers, exit_time), careers.shape)
    rate = np.broadcast_to(rate, careers.shape)
    return AccruedBenefit(measures, formula, service, rate, is_frozen)


def is_kinked(formula: Formula | None) -> bool:
    """Whether it compares things that a path can move apart, such as pay and a dollar minimum."""
    if formula is None:
        return False
    movers: set[str] = {amount.indexed_to for amount in formula.dollar_amounts()}
    limits = (formula.excess, formula.floor, formula.cap, formula.maximum, formula.minimum)
    compares = any(limit is not None for limit in limits)
    measures_of_pay = (formula.kind != "flat_dollar") + formula.is_earned_year_by_year
    return compares and len(movers) + measures_of_pay > 1


def is_linear_in_pay(tier: Tier, has_balances: bool) -> bool:
    """Whether members who differ only in pay and balances can be valued as one, at their means."""
    formulas = [*filter(None, [tier.formula]), *tier.formulas]
    chooses = tier.refund is not None and tier.refund.elected_by is None
    has_dollars = has_balances or tier.lump_sum_on_death is not None
    has_dollars |= any(formula.dollar_amounts() for formula in formulas)
    is_bent = any(map(is_kinked, formulas)) or any(cola.on_first for cola in tier.colas)
    return not (tier.pay_limit or is_bent or (chooses and has_dollars))
