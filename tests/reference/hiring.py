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


def _payroll(path, workforce):
    others = path.study_at(workforce.date)["members"].get("other_payroll", 0)
    return workforce.payroll(path) + others * path.index("wages", workforce.date)


def _with_assumed_wages(path, years):
    path = Path(path.plan, years, changed=path.changed, stress=path.stress)
    path.wage_growth = [path.study_at(date)["assumptions"]["wage_growth"] for date in range(years)]
    return path


def hires_by_date(path, years):
    """Those who join at each date, from date 0."""
    path, workforce = _with_assumed_wages(path, years + 1), Workforce.of(path.plan)
    heads, payroll, found, joining = workforce.head_count(path), None, [], []
    for date in range(years + 1):
        members, stress = path.study_at(date)["members"], path.stress_in(date)
        if not (by_payroll := "payroll_growth" in members):
            heads *= 1 + stress.get("workforce_growth", members.get("growth", 0))
        one, next_one = _one_hire(path, date), _one_hire(path, date + 1)
        workforce = workforce.joined_by(joining)
        if members.get("hired") == "during_year" and not (by_payroll and date):
            gap = heads - workforce.a_year_on(path).head_count(path)
            both_halves = one.head_count(path) + one.a_year_on(path).head_count(path)
            first_half = _times(_enough(gap, both_halves), one)
            workforce, joining = workforce.joined_by(first_half), joining + first_half
        found.append(joining)
        if by_payroll:
            payroll = (payroll or _payroll(path, workforce)) * (1 + members["payroll_growth"])
            payroll *= 1 + stress.get("workforce_growth", 0)
        workforce = workforce.a_year_on(path)
        if by_payroll:
            number = _enough(payroll - _payroll(path, workforce), next_one.payroll(path))
        else:
            number = _enough(heads - workforce.head_count(path), next_one.head_count(path))
        joining = _times(number, next_one)
    return found
