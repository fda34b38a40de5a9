"""Unit credit: the liability is for the accrued benefit, on service and pay so far."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forecaster.arrays import Array
from forecaster.benefits.accrual import accrual_rates
from forecaster.benefits.amounts import Amounts
from forecaster.benefits.credits import assumed_credit, assumed_today
from forecaster.study.formula import Accrual, Formula
from forecaster.valuation.exit_benefits import REFUND, ExitBenefit
from forecaster.valuation.present_values import Discounting, present_value_of_future_benefits
from forecaster.valuation.projected_unit_credit import projected_unit_credit
from forecaster.valuation.service_table import Cohort
from forecaster.valuation.weighted_sums import CostSums, summed


def unit_credit(discounting: Discounting, benefit: ExitBenefit, entry_value: Array) -> CostSums:
    """With B[s] the accrued benefit at service s, and A[s] the value of 1 on exits from s on:

        AL = B[s] x A[s]
        NC = v x l[s + 1] / l[s] x B[s + 1] x A[s + 1] + PVFB's term for year s - AL

    NC is then carried to when contributions are paid. A cash balance account goes on earning
    interest credits until the exit. A refund is prorated instead.
    """
    if benefit.amounts.has_choice:
        # One choice for all terms, or a leaver whom a path sways would have both or neither.
        entry_value = entry_value * benefit.amounts.is_chosen(benefit.part)
        benefit = replace(benefit, amounts=Amounts((benefit.amounts.parts[benefit.part],)), part=0)
    if benefit.number == REFUND:
        return projected_unit_credit(discounting, benefit, entry_value)
    benefits = present_value_of_future_benefits(discounting, benefit, entry_value)
    factor = benefits.factor / discounting.pay_discount
    cost, liability = [replace(benefits, span="this_year", factor=factor)], []
    for formula, exits in _formulas_at_exit(discounting.cohort, benefit, entry_value != 0):
        accrued = discounting.group.actives.formulas.under(formula, 0)
        weights = benefits.weights * exits
        if formula.interest_credit is None:
            weights = summed("future", weights)
        else:
            credit, service = formula.interest_credit, discounting.cohort.careers.service
            growth = (1 + assumed_credit(credit)) ** service
            at_exit = growth * (1 + assumed_today(credit)) ** benefit.decrement.time
            weights = summed("future", weights * at_exit) / growth
        now = replace(benefits, amounts=accrued, part=0, weights=weights, span="this_year")
        cost += [replace(now, span="next_year", factor=factor), replace(now, factor=-factor)]
        liability.append(now)
    return CostSums(cost, liability)


def _formulas_at_exit(
    cohort: Cohort, benefit: ExitBenefit, is_paid: Array
) -> Iterator[tuple[Formula, Array | bool]]:
    """An accrual that the exit settles, as one flat rate for the exits that reach each step."""
    formula = cohort.tier.rules.formula_of(benefit.rules)
    if formula.accrual is None or not formula.accrual.by.endswith("at_exit"):
        yield formula, True
        return
    rates = accrual_rates(formula.accrual, cohort.careers, benefit.decrement.time)
    for rate in np.unique(np.broadcast_to(rates, is_paid.shape)[is_paid]).tolist():
        flat = Accrual.model_construct(by="service", rates={0: rate})
        yield formula.model_copy(update={"accrual": flat}), rates == rate
