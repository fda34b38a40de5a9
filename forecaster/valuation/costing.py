"""A plan costed: calibrated, with its leavers' choices settled, under one cost method."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.indexes import AS_ASSUMED
from forecaster.benefits.amendments import share_earned_before, without_later_changes
from forecaster.benefits.cola_shares import WHOLE_CAREER, ServicePeriod
from forecaster.benefits.formula import accrued_benefit
from forecaster.valuation.awards import Award
from forecaster.valuation.entry_age_normal import (
    average_normal_cost_rates,
    entry_age_normal,
    span_key,
)
from forecaster.valuation.exit_benefits import REFUND, ExitBenefit, with_choices_made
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
    return CostedPlan(
        plan, costing, calibration, actives, pensioners + plan.leavers, plan.other_pay
    )


def cost_actives(actives: Actives, costing: Costing, calibration: Calibration) -> CostedActives:
    benefits = with_choices_made(actives.benefits, costing.interest.after_exit)
    if (calibration.active_benefits, calibration.past_service) != (1, 0):
        benefits = [_calibrated(benefit, actives, costing, calibration) for benefit in benefits]
    rates = None
    if actives.average_group is not None:
        rates = average_normal_cost_rates(cost_actives(actives.average_group, costing, calibration))
    return CostedActives(actives, benefits, costing, rates)


def _calibrated(
    benefit: ExitBenefit, actives: Actives, costing: Costing, calibration: Calibration
) -> ExitBenefit:
    """share paid x (active_benefits + past_service x the share that is for service so far)"""
    if not calibration.scales(actives.cohort.tier, benefit):
        return benefit
    added = benefit.share_paid * 0.0
    if calibration.past_service:
        earned = share_for_past_service(benefit, actives, costing)
        earned = earned * with_earned_cola(benefit, benefit.earned, actives)
        added = benefit.share_paid * calibration.past_service * earned
    share_paid = benefit.share_paid * calibration.active_benefits + added
    return replace(benefit, share_paid=share_paid, past_service_share=added)


def share_for_past_service(
    benefit: ExitBenefit | Award, actives: Actives, costing: Costing
) -> Array:
    """service today / service at exit x the amount with no change from date 0 / the amount [cells]

    So a change for future service leaves alone the dollars that this stands for. A hard freeze
    lowers them where the cost method counts future pay as earned, which unit credit does not.
    """
    careers, time = actives.cohort.careers, benefit.decrement.time
    member, year = np.divmod(benefit.cells, careers.years)
    share = np.minimum(careers.service_today[member] / np.maximum(year + time, 0.5), 1)
    tier, first_day = actives.cohort.tier.rules, actives.cohort.earnings.basis.first_day
    earlier = tuple(change for change in tier.changes if change.effective < first_day)
    if earlier == tier.changes:
        return np.asarray(share)
    if benefit.number == REFUND:
        rules = (tier.model_copy(update={"changes": earlier}), tier)
        unchanged, amount = (actives.formulas.refund(own, time).assumed[0] for own in rules)
    else:
        formula, earnings = tier.formula_of(benefit.rules), actives.cohort.earnings
        thaws_pay = costing.method == "unit_credit" and tier.freeze is not None
        opens, indexes = actives.before_freeze if thaws_pay else (0, AS_ASSUMED)
        unchanged, amount = (
            accrued_benefit(own, earnings, time).on_path(indexes, np.clip(careers.date, 0, opens))
            for own in (without_later_changes(formula, thaws_pay), formula)
        )
    scale = np.broadcast_to(ratio(unchanged, amount, otherwise=1), careers.shape)
    return np.asarray(share * scale.take(benefit.cells))


def with_earned_cola(
    benefit: ExitBenefit | Award, earned: ServicePeriod, actives: Actives
) -> Array | float:
    """Where a COLA changes: one period's share of the pension earned by date 0, over its share."""
    if earned == WHOLE_CAREER:
        return 1.0
    formula, careers = actives.cohort.tier.rules.formula_of(benefit.rules), actives.cohort.careers
    start, end, today = (
        share_earned_before(formula, careers, benefit.decrement.time, time).take(benefit.cells)
        for time in (*earned, 0)
    )
    so_far = np.minimum(end, today) - np.minimum(start, today)
    return ratio(so_far, today * (end - start), otherwise=0)


def costed_alike(group: CostedActives, by_cause: bool = False) -> list[list[ExitBenefit]]:
    """The benefits, gathered into those that have one amount and are funded in one way."""
    sets: dict[Hashable, list[ExitBenefit]] = defaultdict(list)
    for benefit in group.benefits:
        amount = (benefit.amounts, benefit.part, benefit.decrement.time)
        # Only projected unit credit asks when a piece was earned.
        earned = group.costing.method == "projected_unit_credit" and benefit.earned
        funding = (span_key(benefit), repr(benefit.rules.normal_cost_formula), earned)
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
