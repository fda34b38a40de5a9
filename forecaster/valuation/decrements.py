"""The chance of leaving by each cause in each year of service: Lynch's q."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.basis.interest import TIME_IN_YEAR
from forecaster.valuation.career_rates import CareerRates

DROP = "drop_retirement"  # entering a DROP, which brings the benefits of retirement


@dataclass(frozen=True, eq=False)
class Decrement:
    cause: str
    time: float  # the part of the year that has passed when members leave
    probability: Array  # for those in service at the year's start
    is_certain: bool = False  # a retirement rate of 100%, which takes everyone at once


def certain_retirement(tables: CareerRates) -> Array:
    """Where a retirement benefit is open at the year's start, and the rate is 100%."""
    return np.asarray(tables.rates("retirement", tables.may_retire(0)) >= 1)


def decrements(tables: CareerRates, basis: Basis) -> list[Decrement]:
    """Retirement rates apply where a retirement benefit is open, and withdrawal where none is."""
    times = {family: TIME_IN_YEAR[timing] for family, timing in basis.timing.decrements}
    certain = certain_retirement(tables)
    stays = ~certain
    retires = tables.may_retire(times["retirement"])
    is_open = tables.may_retire
    if tables.tier.withdrawal_until == "unreduced":
        is_open = tables.may_retire_in_full
    withdraws = ~is_open(times["withdrawal"])
    rates = {
        **_retirement_rates(tables, stays & retires, times["retirement"]),
        "withdrawal": tables.rates("withdrawal", stays & withdraws),
        "ordinary_disability": tables.rates("disability", stays),
        "duty_disability": tables.rates("duty_disability", stays),
        "ordinary_death": tables.death_rates(stays),
        "duty_death": tables.rates("duty_death", stays),
    }
    times = {cause: times[cause.rpartition("_")[2]] for cause in rates}
    rates = {cause: rate for cause, rate in rates.items() if rate.any()}
    if basis.rates_are == "absolute":
        rates = probabilities_from_absolute_rates(rates, times)
    else:
        rates = _make_room_for_certainty(rates)
    for family in ("death", "disability"):
        ordinary, duty = f"ordinary_{family}", f"duty_{family}"
        if ordinary in rates and f"duty_share.{family}" in tables.tier.rates:
            moved = rates[ordinary] * tables.rates(f"duty_share.{family}", rates[ordinary] > 0)
            rates[ordinary], rates[duty] = rates[ordinary] - moved, rates.get(duty, 0) + moved
    found = [Decrement(cause, times[cause], rate) for cause, rate in rates.items()]
    return [Decrement("retirement", 0.0, certain * 1.0, is_certain=True), *found]


def _retirement_rates(tables: CareerRates, may_retire: Array, time: float) -> dict[str, Array]:
    """Inside a DROP's window, members may enter it or retire at once."""
    if (drop := tables.tier.rules.drop) is None:
        return {"retirement": tables.rates("retirement", may_retire, time)}
    inside = may_retire & tables.in_drop_window(drop, time)
    own = inside & (drop.retirement is not None)
    at_once = tables.rates("retirement", may_retire & ~own, time)
    return {
        "retirement": at_once + tables.rates("drop.retirement", own, time),
        DROP: tables.rates("drop.entry", inside, time),
    }


def _make_room_for_certainty(rates: dict[str, Array]) -> dict[str, Array]:
    """A rate of 100% takes everyone whom no other cause takes."""
    for cause in (DROP, "retirement", "withdrawal", "ordinary_death"):
        if cause in rates and (everyone := rates[cause] >= 1).any():
            others = sum(rate for name, rate in rates.items() if name != cause)
            rates[cause] = np.where(everyone, np.maximum(1 - others, 0), rates[cause])
    return rates


def probabilities_from_absolute_rates(
    absolute: dict[str, Array], times: dict[str, float]
) -> dict[str, Array]:
    """The conversion that Lynch asks for, with each cause's exits spread evenly over the year.

        q(K) = q'(K) x the integral for t from 0 to 1 of the product over J of (1 - t q'(J))

    q' is an absolute rate, and J runs over the other causes with the same timing. Causes that act
    at different times of year act in turn, on those who are left.
    """
    nodes, weights = np.polynomial.legendre.leggauss(4)  # exact for up to eight causes
    found = {}
    for cause, rate in absolute.items():
        left, integral, rivals = np.ones_like(rate), np.zeros_like(rate), []
        for name, other in absolute.items():
            if times[name] < times[cause]:
                left *= 1 - other
            elif times[name] == times[cause] and name != cause:
                rivals.append(other)
        for node, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
            integral += weight * np.prod([1 - node * other for other in rivals], axis=0)
        found[cause] = rate * left * integral
    return found
