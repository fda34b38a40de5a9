"""One member's accrued liability and normal cost."""

import math
from collections import defaultdict
from functools import cache

from tests.reference.basis import contribution_discount
from tests.reference.career import ON_DEATH, REFUND
from tests.reference.formulas import years_worked


def normal_cost_rates(group, level_dollar):
    """By benefit, ProVal's average over a group of careers, which may be a group of one.

    Everyone's pay counts, whether or not they can reach the benefit, as all are charged the rate.
    """
    benefits = defaultdict(float)
    for career in group:
        for claim, value in career.value_of_each(career.claims(0, for_normal_cost=True), 0):
            benefits[claim.benefit] += career.member.count * claim.amount * value
    rates = {}
    for benefit, value in benefits.items():
        pay = 0.0
        for career in group:
            end = career.end_of_funding_span(benefit)
            pay += career.member.count * career.value_of_pay(0, end, level_dollar)
        rates[benefit] = value / pay if pay > 0 else 0.0
    return rates


def entry_age_normal(career, value_of_benefits, rates, level_dollar):
    today = career.today
    this_year = career.part_worked(today) * (1 if level_dollar else career.pay[today])
    this_year *= career.rules.changes.accruing(career.basis.now)
    liability, normal_cost = value_of_benefits, 0.0
    for benefit, rate in rates.items():
        end = career.end_of_funding_span(benefit)
        liability -= rate * career.value_of_pay(today, end, level_dollar)
        normal_cost += rate * this_year if today < end else 0
    return liability, normal_cost


def _periods(career):
    """From entry, divided by the changes of accrual or COLA and ended by any freeze."""
    changes, entry = career.rules.changes, career.date_of(0)
    times = [time for time, each in changes.dated if each.keys() & {"accrual", "cola"}]
    times = [entry, *(time for time in times if entry < time < changes.frozen_at)]
    return list(zip(times, [*times[1:], changes.frozen_at], strict=True))


@cache
def _part_served(entry, service, service_at_exit, start, end):
    """A year in which the rule changes is in each period in proportion, however much is worked."""

    def in_period(until):
        dates = ((entry + year, part) for year, part in years_worked(until))
        return sum(part * max(min(end, date + 1) - max(start, date), 0) for date, part in dates)

    at_exit = in_period(service_at_exit)
    return in_period(service) / at_exit if at_exit else 1.0


def _accrued(career, claim, service, projected):
    """The part of the claim's amount times its maturity value that this much service has earned."""
    periods, served = _periods(career), (career.date_of(0), service, claim.service)
    if claim.benefit == ON_DEATH and not projected:
        return claim.amount * claim.maturity_value
    if claim.benefit in (REFUND, ON_DEATH) or (projected and len(periods) == 1):
        part = _part_served(*served, periods[0][0], periods[-1][1])
        return claim.amount * claim.maturity_value * part
    if not projected:
        exit_ = claim.year, claim.service
        return career.amount(claim.benefit, service, exit_) * claim.maturity_value
    accrued = so_far = 0.0
    for start, end in periods:
        last = math.inf if end == periods[-1][1] else end
        earned = claim.worth(career.payout_before(last))[0]
        accrued += (earned - so_far) * _part_served(*served, start, end)
        so_far = earned
    return claim.amount * accrued


def unit_credit(career, claims, projected):
    liability = next_year = 0.0
    for claim, value in career.value_of_each(claims, career.today):
        if value:
            value /= claim.maturity_value
            a_year_on = min(career.today + 1, claim.service)
            liability += value * _accrued(career, claim, career.today, projected)
            next_year += value * _accrued(career, claim, a_year_on, projected)
    discount = contribution_discount(career.basis.study, career.basis.interest)
    return liability, (next_year - liability) / discount
