"""What is due in a year, who bears it, and what the employer's policy makes of it."""

import math
from dataclasses import dataclass


def ratio(amount, payroll):
    return amount / payroll if payroll else 0.0


@dataclass
class Setting:
    """What a valuation fixes. The employer's amounts are as at its own time of paying."""

    normal_cost: float  # with `members` and `expenses`, a rate on pension payroll
    members: float
    expenses: float
    amortisation: float  # dollars
    on_payroll: float | None  # on which those dollars are a rate, unless the fund is closed
    later: float  # carries a dollar from when members pay to when the employer does
    members_part: float  # of amortization and expenses
    stated_rate: float | None = None


def at_rate(rate, totals, employers_normal_cost):
    """Pay that earns no pension is charged the rate less the employer's normal cost rate."""
    own = totals["pension_payroll"]
    on_others = max(rate - ratio(employers_normal_cost, own), 0)
    return rate * own + on_others * (totals["amortisation_payroll"] - own)


def employers_normal_cost(setting, totals):
    """This year's own, whatever a valuation has fixed."""
    expenses = setting.expenses * totals["pension_payroll"]
    return (totals["normal_cost"] + expenses - totals["member_contribution"]) * setting.later


def due(setting, totals):
    """The employer's and the members' dues."""
    own, bearing, later = totals["pension_payroll"], totals["amortisation_payroll"], setting.later
    normal_cost = (setting.normal_cost + setting.expenses - setting.members) * own * later
    amortisation = setting.amortisation
    if setting.on_payroll is not None:
        amortisation = ratio(amortisation, setting.on_payroll) * bearing
    usual, most = totals["member_contribution"], totals["contributing_payroll"]
    part = min(setting.members_part, ratio(totals["sharing_payroll"], bearing))
    shared = setting.expenses * own + amortisation / later
    if setting.stated_rate is not None:
        normal_cost = employers_normal_cost(setting, totals)
        employer = at_rate(setting.stated_rate, totals, normal_cost)
        shared = (employer - normal_cost) / later + setting.expenses * own
        members = usual + (shared * part / (1 - part) if part < 1 else 0)
        return employer, min(max(members, 0), most)
    members = min(max(usual + part * shared, 0), most)
    if part < setting.members_part:  # those who no longer share leave a gap, not the employer
        amortisation -= (setting.members_part - part) * shared * later
    return max(normal_cost + amortisation - (members - usual) * later, 0), members


def shared_with_members(policy, employer, members, totals):
    sharing, charged = policy.get("member_share"), totals["contributing_payroll"]
    if not sharing or not totals["payroll"]:
        return employer, members
    rate = sharing["share"] * (employer / totals["payroll"] - sharing["above"])
    rate = min(max(rate, -sharing.get("most_removed", 0)), sharing["most_added"])
    added = min(max(rate * charged, -members), charged - members)
    return max(employer - added, 0), members + added


def statutory_rate(policy, year):
    rate = policy.get("statutory_rate")
    for start, scheduled in sorted(policy.get("statutory_schedule", {}).items()):
        rate = scheduled if int(start) <= year else rate
    return rate


def within_limits(policy, employer, payroll, last_rate):
    if not payroll:
        return employer
    rate = employer / payroll
    if last_rate is not None:
        rate = min(rate, last_rate + policy.get("maximum_rise", math.inf))
        rate = max(rate, last_rate - policy.get("maximum_fall", math.inf))
    rate = min(max(rate, policy.get("minimum_rate", 0)), policy.get("maximum_rate", math.inf))
    return rate * payroll
