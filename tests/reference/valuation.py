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


def _on_pay(rules, pay):
    accounts, sharing = rules.tier.get("defined_contribution", 0), rules.tier.get("member_pays", {})
    accounts = accounts if isinstance(accounts, dict) else {"employer_rate": accounts}
    bears = pay * (rules.has_pension or accounts.get("bears_amortisation", False))
    return {
        "payroll": pay,
        "pension_payroll": pay * rules.has_pension,
        "amortisation_payroll": bears,
        "defined_contribution": pay * accounts["employer_rate"],
        "sharing_payroll": bears * sharing["share"] if sharing.get("of") == "total" else 0,
    }


def _value_inactive(rules, person):
    liability, cash = value_inactive(rules, person)
    names = ("present_value_of_benefits", "accrued_liability", "inactive_liability")
    found = dict.fromkeys(names, liability) | {"benefit_payments": cash}
    if "drop_pay" in person:
        drop, pay = rules.tier["drop"], person["drop_pay"] * min(person["drop_years_left"], 1)
        found |= _on_pay(rules, pay * drop.get("employer_contributes", False))
        rate = rules.changes.member_rate(0) * drop.get("member_contributes", False)
        most = rules.basis.dollars(rules.tier.get("pay_limit", person["drop_pay"]), 0)
        found["member_contribution"] = rate * pay * min(most / person["drop_pay"], 1)
    return found


def _spread_by_merit(members, rules):
    def merit(member):
        own, found = rules[member.tier, member.sex], 1.0
        for year in range(member.service - member.pay_is_last_year):
            rate = own.rate(
                own.basis.assumptions.get("merit"), member.age - member.service + year, year
            )
            found *= 1 + rate / (1 + own.basis.growth("wages"))
        return found

    for ages in {member.age_band for member in members}:
        band = [member for member in members if member.age_band == ages]
        mean = sum(m.count * merit(m) for m in band) / sum(m.count for m in band)
        for member in band:
            member.pay *= merit(member) / mean


def _hired_in_the_year(study, rules, careers):
    """The half who are taken to join at its start."""
    members = study["members"]
    if members.get("hired") != "during_year":
        return []
    hires = [Career(rules[member.tier, member.sex], member) for member in census.hires(study)]

    def counted(group, a_year_on=False):
        staying = (max(c._staying(c.today), 0) if a_year_on else 1 for c in group)
        return sum(c.member.count * share for c, share in zip(group, staying, strict=True))

    gap = counted(careers) * (1 + members.get("growth", 0)) - counted(careers, True)
    scale = max(gap, 0) / (counted(hires) + counted(hires, True))
    for career in hires:
        career.member.count *= scale
    return hires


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
    drop, worked = career.tier.get("drop", {}), career.part_worked(today)
    sharing, rate = career.tier.get("member_pays"), career.rules.changes.member_rate(0)
    contributes = worked * (not sharing) + career.years_in_drop() * drop.get(
        "member_contributes", 0
    )
    pay = career.pay[today] * (
        worked + career.years_in_drop() * drop.get("employer_contributes", 0)
    )
    shared = sharing["share"] * costs[1] if sharing else 0
    return _on_pay(career.rules, pay) | {
        "present_value_of_benefits": benefits,
        "present_value_of_past_benefits": _value_of_past_benefits(career, claims),
        "present_value_of_pay": career.value_of_pay(today),
        "accrued_liability": costs[0],
        "normal_cost": costs[1],
        "member_contribution": rate * contributes * career.pensionable_pay[today] + shared,
        "benefit_payments": sum(
            claim.chance * claim.amount * claim.first_year_cash
            for claim in claims
            if claim.year == today
        ),
    }


def value(study):
    """The results by the product's own names for them."""
    study = census.with_tiers_in_full(study)
    funding = study.get("funding", {})
    rules = {(name, sex): Rules(study, name, sex) for name in study["tiers"] for sex in "FM"}
    members = list(census.actives(study))
    if study["members"]["actives"].get("pay_by_service") == "merit":
        _spread_by_merit(members, rules)
    careers = [Career(rules[member.tier, member.sex], member) for member in members]
    group_rates = {}
    if "average_group" in funding:
        level_dollar = funding.get("normal_cost") == "level_dollar"
        for name in study["tiers"]:
            typical = _average_group(study, rules, careers, name)
            group_rates[name] = cost_methods.normal_cost_rates(typical, level_dollar)
    found = [(c.tier, c.member.count, _value_active(c, funding, group_rates)) for c in careers]
    for career in _hired_in_the_year(study, rules, careers):
        each = _value_active(career, funding, group_rates)
        each = {name: each[name] for name in each if not name.startswith("present_value")}
        found.append((career.tier, career.member.count, each))
    for person in census.inactives(study):
        own = rules[person["tier"], person["sex"]]
        found.append((own.tier, person["count"], _value_inactive(own, person)))
    others = study["members"].get("other_payroll", 0)
    found.append(({}, 1, {"payroll": others, "amortisation_payroll": others}))
    return _over_funds(study, found)


def _over_funds(study, found):
    studies, results = {None: study}, defaultdict(float)
    for name, fund in study.get("funds", {}).items():
        own = ("bases", "bases_table", "contribution")
        funding = {key: item for key, item in study["funding"].items() if key not in own} | fund
        studies[name] = study | {"assets": fund["assets"], "funding": funding}
    for fund, restated in studies.items():
        totals = defaultdict(float)
        for tier, count, amounts in found:
            for name, each in amounts.items() if tier.get("fund") == fund else ():
                totals[name] += count * each
        paid = first_year(restated, totals)
        for name, amount in (totals | paid).items():
            results[name] += amount
    return {
        k: v for k, v in results.items() if k not in ("amortisation_payroll", "sharing_payroll")
    }
