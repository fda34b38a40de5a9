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


def levels(
    basis,
    cola,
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
    """
    rise, first_year = scale * basis.assumed_cola(cola), math.floor(start)
    missed = 0 if in_pay else cola.get("delay_years", 0)

    @cache
    def added(year):
        """What simple rises have added, and the factor for compound ones."""
        if year <= first_year + missed:
            return 0.0, 1.0
        simple, compound = added(year - 1)
        if age + year < cola.get("starts_at_age", 0) or year <= no_rise_until:
            return simple, compound
        if age + year < cola.get("simple_until_age", 0) or not cola.get("compound", True):
            return simple + rise, compound
        return simple, compound * (1 + rise)

    def level(year):
        simple, compound = added(year)
        found = 1 - rising - gained + (rising * (1 + simple) + gained) * compound
        for item in listed(cola.get("one_off")):
            date = item["year"] - basis.year
            if in_pay or date > first_year:
                found *= 1 + item.get("rise", 0) * (year >= date)
                found *= 1 + item.get("check", 0) * (year == date)
        return found

    return cache(level)
