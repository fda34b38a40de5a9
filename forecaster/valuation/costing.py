"""A plan costed: calibrated, with its leavers' choices settled, under one cost method."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from forecaster.valuation.entry_age_normal import (
    average_normal_cost_rates,
    entry_age_normal,
    span_key,
)
from forecaster.valuation.exit_benefits import ExitBenefit, with_choices_made
from forecaster.valuation.plan import (
    Actives,
    Calibration,
    CostedActives,
    CostedPlan,
    Costing,
    Plan,
)
from forecaster.valuation.present_values import Discounting, present_value_of_future_benefits
from forecaster.valuation.projected_unit_credit import projected_unit_credit
from forecaster.valuation.service_table import Cohort
from forecaster.valuation.unit_credit import unit_credit
from forecaster.valuation.weighted_sums import CostSums

_METHODS = {
    "entry_age_normal": entry_age_normal,
    "projected_unit_credit": projected_unit_credit,
    "unit_credit": unit_credit,
}


def cost_plan(plan: Plan, costing: Costing, calibration: Calibration) -> CostedPlan:
    actives = [cost_actives(group, costing, calibration) for group in plan.actives]
    pensioners = [
        replace(group, benefit=group.benefit * calibration.inactive_benefits)
        for group in plan.pensioners
    ]
    return CostedPlan(plan, costing, calibration, actives, pensioners, plan.other_pay)


def cost_actives(actives: Actives, costing: Costing, calibration: Calibration) -> CostedActives:
    benefits = with_choices_made(actives.benefits, costing.interest.after_exit)
    if calibration != Calibration():
        benefits = [_calibrated(benefit, actives.cohort, calibration) for benefit in benefits]
    rates = None
    if actives.average_group is not None:
        rates = average_normal_cost_rates(cost_actives(actives.average_group, costing, calibration))
    return CostedActives(actives, benefits, costing, rates)


def _calibrated(benefit: ExitBenefit, cohort: Cohort, calibration: Calibration) -> ExitBenefit:
    """share paid x (active_benefits + past_service x service today / service at exit)"""
    careers = cohort.careers
    member, year = np.divmod(benefit.cells, careers.years)
    at_exit = np.maximum(year + benefit.decrement.time, 0.5)
    earned = np.minimum(careers.service_today[member] / at_exit, 1)
    added = benefit.share_paid * calibration.past_service * earned
    share_paid = benefit.share_paid * calibration.active_benefits + added
    return replace(benefit, share_paid=share_paid, past_service_share=added)


def costed_alike(group: CostedActives, by_cause: bool = False) -> list[list[ExitBenefit]]:
    """The benefits, gathered into those that have one amount and are funded in one way."""
    sets: dict[Hashable, list[ExitBenefit]] = defaultdict(list)
    for benefit in group.benefits:
        amount = (benefit.amounts, benefit.part, benefit.decrement.time)
        funding = (span_key(benefit), repr(benefit.rules.normal_cost_formula))
        own_rate = benefit.key if group.average_rates is not None else None
        sets[amount, funding, own_rate, by_cause and benefit.decrement.cause].append(benefit)
    return list(sets.values())


def normal_cost_and_liability(discounting: Discounting, by_cause: bool = False) -> CostSums:
    """For all of a cohort's benefits. What calibration adds for past service is all liability."""
    method, costs = _METHODS[discounting.group.costing.method], CostSums([], [])
    for benefits in costed_alike(discounting.group, by_cause):
        found = method(discounting, benefits[0], discounting.entry_value_of_one(benefits, "funded"))
        costs.normal_cost.extend(found.normal_cost)
        costs.accrued_liability.extend(found.accrued_liability)
        if any(np.any(benefit.past_service_share) for benefit in benefits):
            added = discounting.entry_value_of_one(benefits, "added")
            costs.accrued_liability.append(
                present_value_of_future_benefits(discounting, benefits[0], added)
            )
    return costs
