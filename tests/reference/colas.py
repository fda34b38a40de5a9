"""A pension in each year, as a multiple of its first amount."""

import math
from functools import cache

from tests.reference.tables import holds, listed


def cola_for_exit(cola, age, service):
    for other in listed(cola.get("by_exit")):
        if holds(other["when"], age, service):
            replaced = {"assumed"}
            if "rate" in other:
                replaced |= {"inflation_share", "floor", "cap"}
            if "inflation_share" in other:
                replaced.add("rate")
            return {key: value for key, value in cola.items() if key not in replaced} | other
    return cola


def _granted(path, cola, date, bank):
    """The rise at a date that has come, and what is then in the bank."""
    rise = cola.get("rate")
    if rise is None:
        wanted, cap = cola["inflation_share"] * path.inflation[date - 1], cola.get("cap", math.inf)
        offered = wanted + (bank if cola.get("bank") else 0)
        rise = min(max(offered, cola.get("floor", -math.inf)), cap)
        bank = max(offered - cap, 0) if cola.get("bank") else 0
    share = float("paid_if" not in cola)
    for step in listed(cola.get("paid_if")):
        is_funded = path.funded_ratio[date - 1] >= step.get("funded_ratio", -math.inf)
        if is_funded and path.fund_return[date - 1] >= step.get("fund_return", -math.inf):
            share = step.get("share", 1)
    return rise * share, bank


def levels(
    basis,
    colas,
    age,
    start,
    rising=1.0,
    gained=0.0,
    scale=1.0,
    in_pay=False,
    no_rise_until=-math.inf,
):
    """`age` is that at date 0, and `rising` is the part of the pension that gets the rises.

    `gained` is the part that came from earlier rises, which only compound ones are on.
    `colas` are the rule up to the first open date, and the rule after it.
    """
    first_year, opens = math.floor(start), basis.path.opens if basis.path else 0
    assumed = basis.assumed_cola(colas[1])
    one_offs = [
        (date, item)
        for is_later, cola in enumerate(colas)
        for item in listed(cola.get("one_off"))
        if ((date := item["year"] - basis.year) >= opens) == is_later
        and (in_pay or date > first_year)
    ]

    @cache
    def raised(year):
        """The rising part with all its rises, and the bank."""
        cola = colas[year > opens]
        if year <= first_year:
            return rising + gained, 0.0
        part, bank = raised(year - 1)
        is_delayed = not in_pay and year <= first_year + cola.get("delay_years", 0)
        if is_delayed or age + year < cola.get("starts_at_age", 0) or year <= no_rise_until:
            return part, bank
        rise = assumed
        if year <= basis.owed_from:
            rise, bank = _granted(basis.path, cola, year, bank)
        is_simple = age + year < cola.get("simple_until_age", 0) or not cola.get("compound", True)
        return part + scale * rise * (rising if is_simple else part), bank

    def level(year):
        found = 1 - rising - gained + raised(year)[0]
        for date, item in one_offs:
            found *= 1 + item.get("rise", 0) * (year >= date)
            found *= 1 + item.get("check", 0) * (year == date)
        return found

    return cache(level)
