"""The cascade's factors: inflation, and the wages and real rates that follow it.

All are logarithms (forces). Each step is the exact one-year step of a mean-reverting process, with
persistence `exp(-speed)` and the shock's own deviation, so there is no discretisation error.
"""

from dataclasses import dataclass
from math import log1p

import numpy as np

from scenarios.parameters import CascadeSettings, Inflation
from scenarios.paths import Array, Draws

INFLATION, SPELL, WAGES, LONG_RATE, SHORT_RATE, CRASH, FIRST_CLASS = range(7)  # streams
# Keeps prices finite under any accepted parameters; plausible ones never come near it.
LARGEST_DEVIATION = 0.7


def revert(start: float, persistence: float, shocks: Array) -> Array:
    """x[t] = persistence * x[t-1] + shocks[t-1], for dates 0..years. [years + 1, paths]"""
    path = np.empty((len(shocks) + 1, shocks.shape[1]))
    path[0] = start
    for year, shock in enumerate(shocks):
        np.multiply(path[year], persistence, out=path[year + 1])
        path[year + 1] += shock
    return path


def spell_share(inflation: Inflation) -> float:
    """The long-run share of years spent in a spell."""
    return inflation.spell_chance / (inflation.spell_chance + 1 / inflation.spell_years)


def _spells(inflation: Inflation, uniform: Array) -> Array:
    begins, goes_on = uniform < inflation.spell_chance, uniform < 1 - 1 / inflation.spell_years
    in_spell = np.empty(uniform.shape, dtype=bool)
    # Starting from the long-run mix keeps the mean on target from the first year.
    in_spell[0] = uniform[0] < spell_share(inflation)
    for year in range(1, len(uniform)):
        before = in_spell[year - 1]
        in_spell[year] = (before & goes_on[year]) | (~before & begins[year])
    return in_spell


def _deviation(start: float | None, mean: float) -> float:
    return 0.0 if start is None else log1p(start) - log1p(mean)


@dataclass(frozen=True)
class Prices:
    """Deviations from mean inflation."""

    surprise: Array  # [years, paths]: what last year's inflation did not predict
    inflation: Array  # [years + 1, paths]: over the year to each date
    expected: Array  # [years + 1, paths]: long-run expectation at each date


def prices(inflation: Inflation, mean: float, draws: Draws) -> Prices:
    """q[t] = persistence q[t-1] + push (spell[t] - share) + volatility z[t]."""
    surprise = draws.normal(INFLATION)
    surprise *= inflation.volatility
    if inflation.spell_chance and inflation.spell_push:
        surprise += inflation.spell_push * _spells(inflation, draws.uniform(SPELL))
        surprise -= inflation.spell_push * spell_share(inflation)
    actual = revert(_deviation(inflation.start, mean), inflation.persistence, surprise)
    np.clip(actual, -LARGEST_DEVIATION, LARGEST_DEVIATION, out=actual)
    expected_start = _deviation(inflation.expected_start, mean)
    expected = revert(expected_start, 1 - inflation.learning, inflation.learning * actual[1:])
    return Prices(surprise, actual, expected)


def wage_deviation(settings: CascadeSettings, price: Prices, draws: Draws) -> Array:
    """w[t] = pass_through m[t] + productivity[t], where m catches up with inflation."""
    wages = settings.wages
    passed = revert(
        wages.pass_through * price.inflation[0, 0],
        1 - wages.speed,
        wages.pass_through * wages.speed * price.inflation[1:],
    )
    passed += revert(0.0, wages.persistence, wages.volatility * draws.normal(WAGES))
    return np.clip(passed[1:], -LARGEST_DEVIATION, LARGEST_DEVIATION)


@dataclass(frozen=True)
class RealRates:
    short: Array  # [years + 1, paths]
    long: Array  # [years + 1, paths]
    long_shock: Array  # [years, paths], standard normal


def real_rates(settings: CascadeSettings, price: Prices, draws: Draws) -> RealRates:
    """Two deviations, each x[t] = persistence x x[t - 1] + volatility x e[t] + b x surprise[t].

        long  = log(1 + its mean) + level
        short = log(1 + its mean) + level + distance

    e is a standard normal, and b the sensitivity to surprise inflation. [dates, paths]
    """
    long, short = settings.long_real_rate, settings.short_real_rate
    long_shock = draws.normal(LONG_RATE)
    long_start = _deviation(long.start, long.mean)
    level = revert(
        long_start,
        long.persistence,
        long.volatility * long_shock + long.inflation_sensitivity * price.surprise,
    )
    np.clip(level, -LARGEST_DEVIATION, LARGEST_DEVIATION, out=level)
    distance = revert(
        0.0 if short.start is None else _deviation(short.start, short.mean) - long_start,
        short.persistence,
        short.volatility * draws.normal(SHORT_RATE) + short.inflation_sensitivity * price.surprise,
    )
    np.clip(distance, -LARGEST_DEVIATION, LARGEST_DEVIATION, out=distance)
    distance += level
    distance += log1p(short.mean)
    level += log1p(long.mean)
    return RealRates(distance, level, long_shock)
