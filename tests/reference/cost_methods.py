"""One member's accrued liability and normal cost."""

from collections import defaultdict

from tests.reference.basis import contribution_discount
from tests.reference.career import ON_DEATH, REFUND


def normal_cost_rates(group, level_dollar):
    """By benefit, ProVal's average over a group of careers, which may be a group of one.

    Everyone's pay counts, whether or not they can reach the benefit, as all are charged the rate.
    """
    benefits = defaultdict(float)
    for career in group:
        for claim, value in career.value_of_each(career.claims(for_normal_cost=True), 0):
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
    this_year *= career.rules.changes.accruing(0)
    liability, normal_cost = value_of_benefits, 0.0
    for benefit, rate in rates.items():
        end = career.end_of_funding_span(benefit)
        liability -= rate * career.value_of_pay(today, end, level_dollar)
        normal_cost += rate * this_year if today < end else 0
    return liability, normal_cost


def _accrued(career, claim, service, projected):
    if projected or claim.benefit == REFUND:
        return claim.amount * (service / claim.service if claim.service else 1)
    if claim.benefit == ON_DEATH:
        return claim.amount
    formula = career.rules.formula(career.rules.benefits[claim.benefit])
    return career.amount(formula, service, claim.service)


def unit_credit(career, claims, projected):
    liability = next_year = 0.0
    for claim, value in career.value_of_each(claims, career.today):
        liability += value * _accrued(career, claim, career.today, projected)
        next_year += value * _accrued(
            career, claim, min(career.today + 1, claim.service), projected
        )
    discount = contribution_discount(career.basis.study, career.basis.interest)
    return liability, (next_year - liability) / discount
