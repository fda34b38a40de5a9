"""The whole plan at one date, one member at a time."""

from collections import defaultdict

from tests.reference import census, cost_methods
from tests.reference.annuities import CASH_TIMES, total
from tests.reference.career import Career
from tests.reference.inactives import value_inactive
from tests.reference.payout import Payout
from tests.reference.tables import holds
from tests.reference.workforce import Workforce, career_of


def _average_rates(path, date, tier, level_dollar):
    """They are fixed at date 0, so a later interest assumption does not move them."""
    study = path.study_at(date)
    group = study["funding"]["average_group"]
    group = group if isinstance(group, dict) else {"of": group}
    members = Workforce.of(path.plan).actives
    if group.get("of") == "entrants":
        # Entrants who state no tier stand for every tier, closed ones too.
        members = census.actives(study, "entrants", tier)
    careers = []
    for member in members:
        is_named = member.tier == tier and member.id in group.get("ids", [member.id])
        if is_named and holds(group.get("when"), member.age, member.service):
            rules = path.rules(tier, member.sex, date)
            basis = rules.basis.at(path, 0, rules.basis.interest, as_earned=False)
            careers.append(Career(rules, member, basis))
    return cost_methods.normal_cost_rates(careers, level_dollar)


def _value_of_past_benefits(career):
    stayed = career.discounted_survival(0)[career.today]
    claims = [claim for claim in career.claims(0) if claim.year < career.today]
    past = sum(claim.amount * value for claim, value in career.value_of_each(claims, 0))
    return past / stayed if stayed > 1e-13 else 0.0


def _on_pay(rules, pay):
    accounts = rules.tier.get("defined_contribution", 0)
    accounts = accounts if isinstance(accounts, dict) else {"employer_rate": accounts}
    bears = rules.has_pension or accounts.get("bears_amortisation", False)
    return {
        "payroll": pay,
        "pension_payroll": pay * rules.has_pension,
        "amortisation_payroll": pay * bears,
        "defined_contribution": pay * accounts["employer_rate"],
    }


def _from_members(career, normal_cost):
    """What an active member pays, before any share of the amortization."""
    changes, now, worked = career.rules.changes, career.basis.now, career.part_worked(career.today)
    sharing, pay = career.tier.get("member_pays"), worked * career.pensionable_pay[career.today]
    earning = changes.accruing(now) * career.rules.has_pension
    frozen_rate, frozen_part = changes.after_freeze(now)
    found = {"contributing_payroll": pay * (earning + frozen_part)}
    if not sharing:
        return found | {"member_contribution": changes.member_rate(now) * pay}
    if sharing["of"] == "total":
        found["sharing_payroll"] = sharing["share"] * earning * worked * career.pay[career.today]
    return found | {"member_contribution": sharing["share"] * normal_cost + frozen_rate * pay}


def _value_active(path, member, date, interest, group_rates):
    career = career_of(path, member, date, interest)
    today, funding = career.today, path.study_at(date).get("funding", {})
    claims = career.claims(today)
    benefits = sum(claim.amount * value for claim, value in career.value_of_each(claims, today))
    method = funding.get("method", "entry_age_normal")
    if method == "entry_age_normal":
        level_dollar = funding.get("normal_cost") == "level_dollar"
        if "average_group" not in funding:
            at_entry = career
            if date or path.changed is not path.plan:  # else the past is already as assumed
                at_entry = career_of(path, member, date, interest, as_earned=False)
            rates = cost_methods.normal_cost_rates([at_entry], level_dollar)
        elif (rates := group_rates.get(member.tier)) is None:
            rates = _average_rates(path, date, member.tier, level_dollar)
            group_rates[member.tier] = rates
        costs = cost_methods.entry_age_normal(career, benefits, rates, level_dollar)
    else:
        costs = cost_methods.unit_credit(career, claims, method == "projected_unit_credit")
    found = _on_pay(career.rules, career.pay[today] * career.part_worked(today))
    found |= _from_members(career, costs[1])
    if date == 0 and not member.is_entrant:  # the present values are for the census alone
        found["present_value_of_benefits"] = benefits
        found["present_value_of_past_benefits"] = _value_of_past_benefits(career)
        found["present_value_of_pay"] = career.value_of_pay(today)
    return found | {"accrued_liability": costs[0], "normal_cost": costs[1]}


def _in_drop(path, member, date, pay, part):
    rules = path.rules(member.tier, member.sex, date)
    drop, basis = rules.tier["drop"], rules.basis.at(path, date, rules.basis.interest)
    found = _on_pay(rules, pay * part * drop.get("employer_contributes", False))
    if drop.get("member_contributes") and (rate := rules.changes.member_rate(date)):
        charged = part * min(pay, basis.dollars(rules.tier.get("pay_limit", pay), date))
        paying = rules.changes.accruing(date) + rules.changes.after_freeze(date)[1]
        found |= {"member_contribution": rate * charged, "contributing_payroll": charged * paying}
    return found


def _leavers_basis(path, tier, sex, date, interest):
    basis = path.rules(tier, sex, date).basis.at(path, date, interest)
    return basis.for_leavers(path.rules(tier, sex, -1).basis)


def _paid(worth):
    return {"benefit_payments": sum(worth[1:])} | dict(zip(CASH_TIMES, worth[1:], strict=True))


def _owed(value):
    return dict.fromkeys(("accrued_liability", "inactive_liability"), value)


def _to_leavers(path, career, basis):
    """For those who left in the career's year, as a share of those who began it."""
    member, date = career.member, basis.now
    payout = Payout(career, basis, path.rules(member.tier, member.sex, date))
    parts = []
    for claim in career.claims_in(career.today):
        value, *cash = claim.worth(payout)
        value *= (1 + basis.interest_after_exit) ** (date - career.date_of(claim.service))
        parts.append((claim.chance * claim.amount, (value, *cash)))
    worth = total(parts)
    # This year's leavers are still in the liability for active members.
    return _paid(worth) | (_owed(worth[0]) if career.basis.now < date else {})


def value_plan(path, workforce, earlier_careers, interest):
    """Totals by fund, under the product's names, with the payments at each time in the year."""
    date, found, group_rates = workforce.date, [], {}
    study = path.study_at(date)
    bases = {
        (tier, sex): _leavers_basis(path, tier, sex, date, interest)
        for tier in study["tiers"]
        for sex in "FM"
    }
    for member in workforce.actives:
        amounts = _value_active(path, member, date, interest, group_rates)
        found.append((member.tier, member.count, amounts))
    for member, pay, part in workforce.pay_in_drop(path):
        found.append((member.tier, member.count, _in_drop(path, member, date, pay, part)))
    for career in earlier_careers + [career_of(path, each, date) for each in workforce.actives]:
        member = career.member
        amounts = _to_leavers(path, career, bases[member.tier, member.sex])
        found.append((member.tier, member.count, amounts))
    for person in census.inactives(path.study):
        whose = person["tier"], person["sex"]
        rules, basis = [path.rules(*whose, when) for when in (0, date)], bases[whose]
        worth = value_inactive(rules[0], person, basis, rules[1])
        value = worth[0] * (1 + basis.interest_after_exit) ** date
        amounts = _paid(worth) | _owed(value) | {"present_value_of_benefits": value}
        found.append((person["tier"], person["count"], amounts))
    others = study["members"].get("other_payroll", 0) * path.index("wages", date)
    totals = {fund: defaultdict(float) for fund in (None, *study.get("funds", {}))}
    totals[None] |= {"payroll": others, "amortisation_payroll": others}
    for tier, count, amounts in found:
        for name, each in amounts.items():
            totals[study["tiers"][tier].get("fund")][name] += count * each
    return totals
