"""How many join at each date. The numbers are the same on every path."""

import math
from dataclasses import replace

from tests.reference import census
from tests.reference.path import Path
from tests.reference.workforce import Workforce


def _one_hire(path, date):
    study = path.study_at(date)
    members = study["members"]
    if "entrants" not in members or path.first_year + date >= members.get("closes_in", math.inf):
        return Workforce([], [], date)
    return Workforce(list(census.hires(study, date)), [], date)


def _times(number, one):
    return [replace(member, count=member.count * number) for member in one.actives if number]


def _enough(gap, each):
    """Nobody is laid off."""
    return max(gap, 0) / each if each else 0.0


def hires_by_date(path, years):
    """Those who join at each date, from date 0."""
    path = Path(path.plan, years + 1, changed=path.changed, stress=path.stress)
    for name in ("inflation", "wage_growth"):
        assumed = [path.study_at(date)["assumptions"][name] for date in range(years + 1)]
        setattr(path, name, assumed)
    workforce, found, joining = Workforce.of(path.plan), [], []
    heads, payroll = workforce.head_count(path), None
    for date in range(years + 1):
        members, stress = path.study_at(date)["members"], path.stress_in(date)
        growth = stress.get("workforce_growth", members.get("growth", 0))
        one, next_one = _one_hire(path, date), _one_hire(path, date + 1)
        workforce, heads = workforce.joined_by(joining), heads * (1 + growth)
        if members.get("hired") == "during_year":
            gap = heads - workforce.a_year_on(path).head_count(path)
            half = _enough(gap, one.a_year_on(path).head_count(path) + next_one.head_count(path))
            workforce, joining = workforce.joined_by(_times(half, one)), joining + _times(half, one)
        found.append(joining)
        if "payroll_growth" in members and "workforce_growth" not in stress:
            payroll = (payroll or workforce.payroll(path)) * (1 + members["payroll_growth"])
            workforce = workforce.a_year_on(path)
            number = _enough(payroll - workforce.payroll(path), next_one.payroll(path))
        else:
            workforce = workforce.a_year_on(path)
            number = _enough(heads - workforce.head_count(path), next_one.head_count(path))
        joining = _times(number, next_one)
    return found
