"""The whole plan at date 0, one member at a time."""

from collections import defaultdict

from tests.reference import census, cost_methods
from tests.reference.career import Career
from tests.reference.funding import first_year
from tests.reference.inactives import value_inactive
from tests.reference.rules import Rules
from tests.reference.tables import holds


def _average_group(study, rules, careers, tier):
    group = study["funding"]["average_group"]
    group = group if isinstance(group, dict) else {"of": group}
    if group.get("of") == "entrants":
        # Entrants who state no tier stand for every tier, closed ones too.
        entrants = census.actives(study, "entrants", tier)
        careers = [Career(rules[member.tier, member.sex], member) for member in entrants]
    return [
        career
        for career in careers
        if career.member.tier == tier
        and career.member.id in group.get("ids", [career.member.id])
        and holds(group.get("when"), career.member.age, career.member.service)
    ]


def _value_of_past_benefits(career, claims):
    stayed = career.discounted_survival(0)[career.today]
    past = [(claim, v) for claim, v in career.value_of_each(claims, 0) if claim.year < career.today]
    return sum(claim.amount * value for claim, value in past) / stayed if stayed > 1e-13 else 0.0


def _value_active(career, funding, group_rates):
    claims, today = career.claims(), career.today
    benefits = sum(claim.amount * value for claim, value in career.value_of_each(claims, today))
    method = funding.get("method", "entry_age_normal")
    if method == "entry_age_normal":
        level_dollar = funding.get("normal_cost") == "level_dollar"
        rates = group_rates.get(career.member.tier)
        if rates is None:
            rates = cost_methods.normal_cost_rates([career], level_dollar)
        costs = cost_methods.entry_age_normal(career, benefits, rates, level_dollar)
    else:
        costs = cost_methods.unit_credit(career, claims, method == "projected_unit_credit")
    pensionable_pay = career.pensionable_pay[today] * career.part_worked(today)
    return {
        "present_value_of_benefits": benefits,
        "present_value_of_past_benefits": _value_of_past_benefits(career, claims),
        "present_value_of_pay": career.value_of_pay(today),
        "accrued_liability": costs[0],
        "normal_cost": costs[1],
        "payroll": career.pay[today] * career.part_worked(today),
        "pensionable_pay": pensionable_pay,
        "member_contribution": career.tier.get("member_contribution", 0) * pensionable_pay,
        "benefit_payments": sum(
            claim.chance * claim.amount * claim.first_year_cash
            for claim in claims
            if claim.year == today
        ),
    }


def value(study):
    """The results by the product's own names for them."""
    funding = study.get("funding", {})
    rules = {(name, sex): Rules(study, name, sex) for name in study["tiers"] for sex in "FM"}
    careers = [Career(rules[member.tier, member.sex], member) for member in census.actives(study)]
    group_rates = {}
    if "average_group" in funding:
        level_dollar = funding.get("normal_cost") == "level_dollar"
        for name in study["tiers"]:
            typical = _average_group(study, rules, careers, name)
            group_rates[name] = cost_methods.normal_cost_rates(typical, level_dollar)
    totals = defaultdict(float)
    for career in careers:
        for name, each in _value_active(career, funding, group_rates).items():
            totals[name] += career.member.count * each
    for person in census.inactives(study):
        liability, cash = value_inactive(rules[person["tier"], person["sex"]], person)
        for name in ("present_value_of_benefits", "accrued_liability", "inactive_liability"):
            totals[name] += person["count"] * liability
        totals["benefit_payments"] += person["count"] * cash
    results = totals | first_year(study, totals)
    del results["pensionable_pay"]
    return dict(results)
