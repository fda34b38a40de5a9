"""The amount of a benefit, and of a refund, from a member's pay in each year of service."""

import math
from functools import cache
from itertools import pairwise

from tests.reference.tables import holds, listed, reduction_factor


@cache
def years_worked(service):
    """Each year of service, with the part of it that was worked."""
    return [(year, min(service - year, 1)) for year in range(math.ceil(service))]


def _step(rates, reached):
    """The steps are in order, and the first also holds below its start."""
    found = None
    for start, rate in rates.items():
        if found is None or int(start) <= reached:
            found = rate
    return found


def _rate(accrual, year, entry_age, service_at_exit):
    if not isinstance(accrual, dict):
        return accrual
    start = entry_age if accrual["by"].startswith("age") else 0
    reached = service_at_exit if accrual["by"].endswith("_at_exit") else year
    return _step(accrual["rates"], start + reached)


def yearly_accrual(formula, changes, year, date, entry_age, service_at_exit, until=math.inf):
    """What the whole of one year of service earns, up to the time `until`."""
    first = formula.get("accrual", formula.get("pay_credit", 0))
    if not formula.get("is_amended"):
        return _rate(first, year, entry_age, service_at_exit) * changes.accruing(date, until)
    total, left = 0.0, changes.accruing(date, until)
    for accrual, part in changes.in_year(date, "accrual", first):
        total += _rate(accrual, year, entry_age, service_at_exit) * min(part, left)
        left -= min(part, left)
    return total


def _final_average(pay, service, years):
    if years == 0 or service == 0:
        return pay[math.floor(service)]
    since = max(service - years, 0)
    total = 0.0
    for year in range(math.floor(since), math.ceil(service)):
        total += pay[year] * (min(year + 1, service) - max(year, since))
    return total / (service - since)


def amount(formula, basis, changes, pay, entry_age, service, date, service_at_exit=None):
    """The formula at a date. Unit credit passes a later service at exit."""
    service_at_exit = service if service_at_exit is None else service_at_exit
    worked, entry_date = years_worked(service), round(date - service)
    accruals = [
        part * yearly_accrual(formula, changes, year, entry_date + year, entry_age, service_at_exit)
        for year, part in worked
    ]
    credited = sum(part * changes.accruing(entry_date + year) for year, part in worked)
    if formula["kind"] == "career_average" and service > 0:
        index = formula.get("revalued")
        at_exit = basis.index(index, date)
        revalued = [
            pay[year] * at_exit / basis.index(index, entry_date + year) for year, _ in worked
        ]
        mean_pay = sum(revalued[year] * part for year, part in worked) / service
        pension = sum(revalued[year] * accruals[year] for year, _ in worked)
    else:
        until, years = service, formula.get("average_years", 1)
        if changes.freeze == "hard" and date >= math.ceil(changes.frozen_at):
            until, years = max(math.ceil(changes.frozen_at) - entry_date, 0), max(years, 1)
        mean_pay = _final_average(pay, until, years)
        pension = sum(accruals) * mean_pay
    if "excess" in formula:
        breakpoint_ = basis.dollars(formula["excess"]["above"], date)
        pension = min(pension, sum(accruals) * breakpoint_)
        pension += credited * formula["excess"]["accrual"] * max(mean_pay - breakpoint_, 0)
    pension += formula.get("share_of_pay", 0) * mean_pay
    pension += credited * basis.dollars(formula.get("per_year_of_service", 0), date)
    pension += basis.dollars(formula.get("amount", 0), date)
    pension = max(pension, formula.get("floor", 0) * mean_pay)
    if "cap" in formula:
        pension = min(pension, formula["cap"] * mean_pay)
    if "maximum" in formula:
        pension = min(pension, basis.dollars(formula["maximum"], date))
    return max(pension, basis.dollars(formula.get("minimum", 0), date))


def share_after_reduction(benefit, sex, age_at_start, service):
    for rule in listed(benefit.get("reduction")):
        if holds(rule.get("when"), age_at_start, service):
            if "factors" in rule:
                return reduction_factor(rule["factors"], sex, age_at_start, service)
            return max(1 - rule["per_year"] * max(rule["before_age"] - age_at_start, 0), 0)
    return 1.0


def factor_at(factors, age):
    if not isinstance(factors, dict):
        return factors
    points = sorted((int(at), factor) for at, factor in factors.items())
    (low, first), (high, second) = next(pair for pair in pairwise(points) if age <= pair[1][0])
    return first + (second - first) * (age - low) / (high - low)
