"""Smoothed assets and the first year's contributions."""

import math

from tests.reference.basis import contribution_discount
from tests.reference.census import first_day


def _actuarial_assets(assets, liability):
    market = assets.get("market_value", assets.get("funded_ratio", 0) * liability)
    least, most = assets.get("corridor", (-math.inf, math.inf))
    smoothed = market - sum(assets.get("deferred_gains", []))
    return max(min(max(smoothed, least * market), most * market), 0)


def _payment(study, balance, schedule):
    """This year's payment on a base."""
    policy, interest = study["funding"]["amortisation"], study["assumptions"]["interest"]
    growth = policy.get("growth", study["assumptions"]["wage_growth"])
    if policy.get("pattern") == "level_dollar":
        growth = 0
    years, paid = schedule["years"], schedule.get("years_paid", 0)
    up, down = schedule.get("ramp_up", 1), schedule.get("ramp_down", 1)
    steps = [min(1, (paid + n + 1) / up, (years - n) / down) for n in range(years)]
    annuity = sum(step * ((1 + growth) / (1 + interest)) ** n for n, step in enumerate(steps))
    return balance * steps[0] / annuity / contribution_discount(study, interest, by_employer=True)


def _amortisation(study, unfunded):
    funding = study["funding"]
    policy = {"years": 20} | funding["amortisation"]
    bases = [*funding.get("bases", []), *funding.get("bases_table", {}).get("rows", [])]
    surplus = policy.get("surplus", "amortise")
    if unfunded <= 0 and surplus == "normal_cost":
        return 0.0
    if unfunded <= 0 and surplus == "clear_bases":
        bases = []
    schedule = policy.get("sources", {}).get("initial", policy)
    schedule = schedule if isinstance(schedule, dict) else {"years": schedule}
    new_base = unfunded - sum(base["balance"] for base in bases)
    older = sum(_payment(study, base["balance"], base) for base in bases)
    return older + _payment(study, new_base, schedule)


def _at_rate(rate, totals, normal_cost):
    own = totals["pension_payroll"]
    on_others = min(max(rate - (normal_cost / own if own else 0), 0), rate)
    return rate * own + on_others * (totals["amortisation_payroll"] - own)


def _paid(policy, due, totals, normal_cost, year):
    payroll, statutory = totals["payroll"], policy.get("statutory_rate")
    for start, scheduled in sorted(policy.get("statutory_schedule", {}).items()):
        statutory = scheduled if int(start) <= year else statutory
    if statutory is not None:
        due = _at_rate(statutory, totals, normal_cost)
    rate = due / payroll if payroll else 0
    if "current_rate" in policy:
        rate = min(rate, policy["current_rate"] + policy.get("maximum_rise", math.inf))
        rate = max(rate, policy["current_rate"] - policy.get("maximum_fall", math.inf))
    rate = min(max(rate, policy.get("minimum_rate", 0)), policy.get("maximum_rate", math.inf))
    return (rate * payroll if payroll else due) * policy.get("share_paid", 1) + policy.get(
        "deposits", {}
    ).get(str(year), 0)


def first_year(study, totals):
    funding, payroll = study["funding"], totals["payroll"]
    policy = funding.get("contribution", {})
    assets = _actuarial_assets(study["assets"], totals["accrued_liability"])
    interest, members = study["assumptions"]["interest"], totals["member_contribution"]
    later = contribution_discount(study, interest) / contribution_discount(study, interest, True)
    expenses = funding.get("expenses", 0) * totals["pension_payroll"]
    normal_cost = (totals["normal_cost"] + expenses - members) * later
    determined = max(normal_cost + _amortisation(study, totals["accrued_liability"] - assets), 0)
    if totals["sharing_payroll"]:
        rest = determined - (totals["normal_cost"] - members) * later
        moved = rest * totals["sharing_payroll"] / totals["amortisation_payroll"]
        moved = min(max(moved, -members * later), determined)
        members, determined = members + moved / later, determined - moved
    if "rates_already_set" in funding.get("lag", {}):
        determined = _at_rate(funding["lag"]["rates_already_set"][0], totals, normal_cost)
        kept = ("statutory_rate", "statutory_schedule", "share_paid", "deposits")
        policy = {key: policy[key] for key in kept if key in policy}
    due = determined
    if "member_share" in policy and payroll:
        sharing = policy["member_share"]
        added = sharing["share"] * (determined / payroll - sharing["above"])
        added = min(max(added, -sharing.get("most_removed", 0)), sharing["most_added"])
        added = max(added * payroll, -members)
        members, due = members + added, due - added
    return {
        "actuarial_assets": assets,
        "member_contribution": members,
        "determined_contribution": determined,
        "employer_contribution": _paid(policy, due, totals, normal_cost, first_day(study).year),
    }
