"""Entry age normal: each benefit is funded by a level share of pay over the member's career."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.benefits.amendments import freeze_time
from forecaster.benefits.amounts import Amounts
from forecaster.benefits.eligibility import is_eligible
from forecaster.study.values import holds
from forecaster.valuation.exit_benefits import BenefitKey, ExitBenefit
from forecaster.valuation.plan import CostedActives
from forecaster.valuation.present_values import (
    Discounting,
    LevelCost,
    present_value_of_future_benefits,
)
from forecaster.valuation.weighted_sums import CostSums, WeightedSum, summed


def normal_cost_rate(benefits_at_entry: Array, pay_at_entry: Array) -> Array:
    """The level share of pay that funds a member's benefits over a whole career.

        rate = PVFB(entry) / PVFS(entry)

    This is Murphy's EANC% (steps 1 to 3). Lynch reaches the same rate from today's PVFB + PVPB.
    Both arguments are dollars at entry, one for each member. A member with no future pay at entry
    has no normal cost.
    """
    return ratio(benefits_at_entry, pay_at_entry, otherwise=0)


def entry_age_normal(
    discounting: Discounting, benefit: ExitBenefit, entry_value: Array
) -> CostSums:
    """One benefit's normal cost and accrued liability, as in Lynch's section III.

        NC = rate x the coming year's expected pay          (Murphy's steps 4 and 5)
        AL = PVFB - PVFNC

    A path moves PVFB(entry), and so the rate. Each result is therefore kept as a multiple of
    PVFB(entry), found from the rate for one dollar of it.
    """
    future_benefits = present_value_of_future_benefits(discounting, benefit, entry_value)
    if discounting.group.average_rates is not None:
        return _at_average_rate(discounting, benefit, future_benefits)
    at_entry, cost = (
        benefits_at_entry(discounting, benefit, entry_value),
        level_cost(discounting, benefit),
    )
    return CostSums(
        normal_cost=[replace(at_entry, factor=cost.yearly_cost)],
        accrued_liability=[future_benefits, replace(at_entry, factor=cost.less_future_costs)],
    )


def present_value_of_future_normal_costs(discounting: Discounting, yearly_cost: Array) -> Array:
    """Lynch's PVFNC, given the expected normal cost in each year of service.

    PVFNC[s] = the sum over j >= s of v^(j - s) x NC[j], discounted within each year like pay
    """
    at_entry = yearly_cost * (discounting.to_entry * discounting.pay_discount)
    return np.asarray(summed("future", at_entry) / discounting.to_entry)


def benefits_at_entry(
    discounting: Discounting, benefit: ExitBenefit, entry_value: Array
) -> WeightedSum:
    """PVFB(entry), which is Murphy's step 1."""
    amounts = _amounts_at_entry(discounting.group, benefit).at_entry
    cause = benefit.decrement.cause
    weights = discounting.cohort.from_entry * entry_value
    return WeightedSum(amounts, benefit.part, weights, "career", np.ones(1), cause)


def level_cost(discounting: Discounting, benefit: ExitBenefit) -> LevelCost:
    """Murphy's steps 2 to 5, for one dollar of PVFB(entry). In level dollars, pay is 1 a year."""
    group, cohort, key = discounting.group, discounting.cohort, span_key(benefit)
    if key not in discounting.level_costs:
        yearly_pay = _cost_base(group).assumed[0] * cohort.worked
        if key is not None or cohort.tier.rules.freeze:
            yearly_pay *= funding_span(group, benefit)
        pay = (cohort.from_entry * yearly_pay) @ discounting.to_entry * discounting.pay_discount
        yearly_cost = cohort.in_service * yearly_pay * normal_cost_rate(np.ones(1), pay)[:, None]
        future_costs = present_value_of_future_normal_costs(discounting, yearly_cost)
        discounting.level_costs[key] = LevelCost(yearly_pay, pay, yearly_cost, -future_costs)
    return discounting.level_costs[key]


def span_key(benefit: ExitBenefit) -> int | None:
    """Benefits with the same key have the same funding span. None is the whole career."""
    span = benefit.rules.funding_span
    return None if span.ends == "last_exit" and span.until is None else benefit.number


def funding_span(group: CostedActives, benefit: ExitBenefit) -> Array:
    """The part of each year of service that bears this benefit's normal cost, as in ProVal's note.

    No year after a freeze bears any.
    """
    span, careers = benefit.rules.funding_span, group.cohort.careers
    age, service = careers.age, careers.service
    stops = holds(span.until or (), age, service)
    if span.ends == "first_eligible":
        stops |= is_eligible(benefit.rules, age, service)
    if span.ends == "last_eligible":
        service_at_exit = [
            np.where(other.on_grid(other.share_paid) > 0, service + other.decrement.time, 0)
            for other in group.benefits
            if other.number == benefit.number
        ]
        stops |= service >= np.max(service_at_exit, axis=(0, 2))[:, None]
    bears = ~np.logical_or.accumulate(stops, axis=1) * 1.0
    frozen_at = freeze_time(group.cohort.tier.rules, group.cohort.earnings.basis.first_day)
    return np.asarray(bears if frozen_at is None else bears * (1 - careers.share_after(frozen_at)))


def average_normal_cost_rates(group: CostedActives) -> dict[BenefitKey, float]:
    """Average entry age normal, from ProVal's note. There is one rate for each benefit:

    rate = the group's total PVFB(entry) / the group's total PVFS(entry)
    """
    discounting, count = Discounting(group), group.cohort.in_service_on(0)
    rates: dict[BenefitKey, float] = defaultdict(float)
    for benefit in group.benefits:
        funded = discounting.entry_value_of_one([benefit], "funded")
        benefits = benefits_at_entry(discounting, benefit, funded).as_assumed()[:, 0]
        pay = level_cost(discounting, benefit).pay_at_entry
        rates[benefit.key] += float(normal_cost_rate(count @ benefits, count @ pay))
    return dict(rates)


def _at_average_rate(
    discounting: Discounting, benefit: ExitBenefit, benefits: WeightedSum
) -> CostSums:
    group, cohort = discounting.group, discounting.cohort
    assert group.average_rates is not None
    if benefit.is_cola_base:  # the rate for the whole benefit covers it
        return CostSums([], [benefits])
    heads = cohort.in_service * cohort.worked * funding_span(group, benefit)
    weights, once = (
        heads * group.average_rates.get(benefit.key, 0.0),
        np.ones_like(discounting.to_entry),
    )
    cost = WeightedSum(_cost_base(group), 0, weights, "this_year", once, benefits.cause)
    at_entry = weights * (discounting.to_entry * discounting.pay_discount)
    less_future_costs = replace(
        cost, weights=-at_entry, span="future", factor=1 / discounting.to_entry
    )
    return CostSums([cost], [benefits, less_future_costs])


def _cost_base(group: CostedActives) -> Amounts:
    is_percent = group.costing.normal_cost == "level_percent"
    return group.actives.pay if is_percent else group.actives.one_dollar


def _amounts_at_entry(group: CostedActives, benefit: ExitBenefit) -> Amounts:
    """The benefit's amounts, or those of its `normal_cost_formula` if it has one.

    In that case a leaver's choice of refund is also made on that formula's amounts.
    """
    amounts, formulas, time = benefit.amounts, group.actives.formulas, benefit.decrement.time
    if not amounts.has_choice:
        own = benefit.rules.normal_cost_formula
        return formulas.under(own, time) if own else amounts
    by_part = {b.part: b.rules.normal_cost_formula for b in group.benefits if b.amounts is amounts}
    offered = [by_part[part] for part in range(len(amounts.parts))]
    if not any(offered):
        return amounts
    if amounts not in group.choices_at_entry:
        parts = tuple(
            formulas.under(formula, time).parts[0] if formula else part
            for formula, part in zip(offered, amounts.parts, strict=True)
        )
        group.choices_at_entry[amounts] = Amounts(parts, amounts.maturity_values)
    return group.choices_at_entry[amounts]
