"""The amount of a benefit, and of a refund, from a member's pay in each year of service."""

import math
from functools import cache

from tests.reference.basis import TIME_IN_YEAR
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


def _accruals(accrual, worked, entry_age, service_at_exit):
    """The share of pay that each year of service earns."""
    if not isinstance(accrual, dict):
        return [part * accrual for _, part in worked]
    start = entry_age if accrual["by"].startswith("age") else 0
    if accrual["by"].endswith("_at_exit"):
        rate = _step(accrual["rates"], start + service_at_exit)
        return [part * rate for _, part in worked]
    return [part * _step(accrual["rates"], start + year) for year, part in worked]


def _final_average(pay, service, years):
    if years == 0 or service == 0:
        return pay[math.floor(service)]
    since = max(service - years, 0)
    total = 0.0
    for year in range(math.floor(since), math.ceil(service)):
        total += pay[year] * (min(year + 1, service) - max(year, since))
    return total / (service - since)


def amount(formula, basis, pay, entry_age, service, date, service_at_exit=None):
    """The formula at a date. Unit credit passes a later service at exit."""
    service_at_exit = service if service_at_exit is None else service_at_exit
    worked = years_worked(service)
    accruals = _accruals(formula.get("accrual", 0), worked, entry_age, service_at_exit)
    if formula["kind"] == "career_average" and service > 0:
        growth = 1 + basis.growth(formula.get("revalued"))
        revalued = [pay[year] * growth ** (math.floor(service) - year) for year, _ in worked]
        mean_pay = sum(revalued[year] * part for year, part in worked) / service
        pension = sum(revalued[year] * accruals[year] for year, _ in worked)
    else:
        mean_pay = _final_average(pay, service, formula.get("average_years", 1))
        pension = sum(accruals) * mean_pay
    if "excess" in formula:
        breakpoint_ = basis.dollars(formula["excess"]["above"], date)
        pension = min(pension, sum(accruals) * breakpoint_)
        pension += service * formula["excess"]["accrual"] * max(mean_pay - breakpoint_, 0)
    pension += formula.get("share_of_pay", 0) * mean_pay
    pension += service * basis.dollars(formula.get("per_year_of_service", 0), date)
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


def refund_balance(tier, basis, pay, service):
    credited = tier["refund"]["interest"]
    paid_at = TIME_IN_YEAR[basis.timing.get("contributions", "middle")]
    balance = 0.0
    for year, part in years_worked(service):
        balance *= (1 + credited) ** part
        contribution = tier["member_contribution"] * pay[year] * part
        balance += contribution * (1 + credited) ** (part * (1 - paid_at))
    return balance * tier["refund"].get("multiple", 1)
