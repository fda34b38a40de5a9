"""The benefit formula: Lynch's BFT, the one definition that every valuation and projection uses."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.careers import Careers
from forecaster.benefits.measures import Measure
from forecaster.benefits.pay import Earnings, average_pay, indexed_dollars
from forecaster.study.formula import Accrual, Formula
from forecaster.study.plan import Tier


@dataclass(frozen=True, eq=False)
class AccruedBenefit:
    """What a formula gives on exit in each year of service, before any early reduction.

    With no formula it is the measure called "pay" itself, as for a refund balance.
    """

    measures: dict[str, Measure]
    formula: Formula | None = None
    service: Array | None = None  # [members, service]: at exit
    accrued_rate: Array | None = None  # [members, service]: the share of pay that service earned

    def amount(self, values: dict[str, Array]) -> Array:
        """The benefit, given the value of each measure.

            BFT = accrued rate x pay up to the breakpoint + excess accrual x service x the rest
                  + share of pay x pay + dollars a year x service + dollars

        It is then held to the floor, the cap, the maximum and the minimum, in that order.
        """
        formula = self.formula
        if formula is None:
            return values["pay"]
        pay: Any = values.get("pay", 0.0)
        if "yearly_accrual" in values:
            amount = values["yearly_accrual"] * self.service
        else:
            amount = pay * self.accrued_rate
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
    if formula.kind != "flat_dollar":
        average = (formula.kind, formula.average_years, formula.revalued, exit_time)
        measures["pay"] = earnings.shared(
            average, lambda: average_pay(formula, earnings, exit_time)
        )
    rate = np.zeros(1)
    if formula.accrual is not None:
        rate = accrued_rate(formula.accrual, careers, exit_time)
        if formula.is_earned_year_by_year:
            yearly = accrual_rates(formula.accrual, careers, 0)
            measures["yearly_accrual"] = measures["pay"].times(yearly)
    service = np.broadcast_to(careers.service + exit_time, careers.shape)
    return AccruedBenefit(measures, formula, service, np.broadcast_to(rate, careers.shape))


def accrual_rates(accrual: Accrual, careers: Careers, time: float) -> Array:
    """The step reached at this time in each year of service. It broadcasts to the grid."""
    steps = sorted(accrual.rates)
    years = careers.age if accrual.by.startswith("age") else careers.service
    step = np.searchsorted(steps, years + time, side="right") - 1
    return np.asarray(np.array([accrual.rates[start] for start in steps])[np.maximum(step, 0)])


def accrued_rate(accrual: Accrual, careers: Careers, exit_time: float) -> Array:
    """The share of pay earned by an exit at time f in year of service j.

    year by year:   rate[0] + ... + rate[j - 1] + f x rate[j]
    set at exit:    the rate reached at j + f, times (j + f)
    """
    if accrual.by.endswith("at_exit"):
        service = careers.service + exit_time
        return np.asarray(accrual_rates(accrual, careers, exit_time) * service)
    rates = accrual_rates(accrual, careers, 0)
    return np.asarray(np.cumsum(rates, axis=1) - (1 - exit_time) * rates)


def is_kinked(formula: Formula | None) -> bool:
    """Whether it compares things that a path can move apart, such as pay and a dollar minimum."""
    if formula is None:
        return False
    movers: set[str] = {amount.indexed_to for amount in formula.dollar_amounts()}
    limits = (formula.excess, formula.floor, formula.cap, formula.maximum, formula.minimum)
    compares = any(limit is not None for limit in limits)
    measures_of_pay = (formula.kind != "flat_dollar") + formula.is_earned_year_by_year
    return compares and len(movers) + measures_of_pay > 1


def is_linear_in_pay(tier: Tier) -> bool:
    """Whether members who differ only in pay can be valued as one, at their mean pay."""
    formulas = [tier.formula]
    for benefit in tier.benefits:
        formulas += [benefit.formula, benefit.normal_cost_formula]
    chooses = tier.refund is not None and tier.refund.elected_by is None
    has_dollars = any(formula.dollar_amounts() for formula in formulas if formula)
    return not (tier.pay_limit or any(map(is_kinked, formulas)) or (chooses and has_dollars))
