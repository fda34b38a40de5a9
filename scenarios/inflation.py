"""Price inflation, which is drawn first. Every other part may follow it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scenarios.factors import INFLATION, MEAN_INFLATION, SPELL, bounded, deviation, revert
from scenarios.parameters import Inflation, Uncertainty
from scenarios.paths import BLOCK_PATHS, Array, Draws

_MEMORY = 0.7  # the weight of earlier years in recent inflation
# Uncertainty that fed on itself without limit would give a few paths a hyperinflation, and those
# few would then decide every average in dollars.
_MOST_ADDED = 1.0


@dataclass(frozen=True)
class Prices:
    """Forces of inflation. Arrays are [years + 1, paths], but for the surprise."""

    mean: Array  # the path's long-run mean, less the stated one
    inflation: Array  # over the year to each date, less the path's mean
    expected: Array  # for the long run, less the path's mean
    surprise: Array  # [years, paths]: what last year's inflation did not predict


class InflationModel(Protocol):
    def on(self, draws: Draws) -> Prices: ...


@dataclass(frozen=True)
class AboutAKnownMean:
    """q[t] = persistence x q[t - 1] + push x (spell[t] - share) + volatility x z[t]"""

    terms: Inflation
    mean: float

    def on(self, draws: Draws) -> Prices:
        terms, surprise = self.terms, _surprises(self.terms, draws)
        actual = bounded(revert(deviation(terms.start, self.mean), terms.persistence, surprise))
        known = np.zeros((draws.years + 1, 1))
        return Prices(known, actual, _expected(terms, self.mean, actual), surprise)


@dataclass(frozen=True)
class AboutAWanderingMean:
    """The mean m wanders, and both it and q move more after years of high inflation.

        level   = max(recent inflation / high inflation, 1)
        m[t]    = the means' persistence x m[t - 1] + level x step x z[t]
        q[t]    = persistence x q[t - 1] + sqrt(level) x the surprise about a known mean

    Recent inflation is a moving average. The level stays from its first value to 1 above that.
    """

    terms: Inflation
    mean: float
    uncertainty: Uncertainty

    def on(self, draws: Draws) -> Prices:
        terms, sizes = self.terms, self.uncertainty
        surprise, steps = _surprises(terms, draws), sizes.inflation * draws.normal(MEAN_INFLATION)
        mean, actual = np.zeros((2, draws.years + 1, BLOCK_PATHS))
        actual[0] = deviation(terms.start, self.mean)
        recent = self.mean + (1 - _MEMORY) * actual[0]
        first = max(recent[0] / sizes.high_inflation, 1)
        for year in range(draws.years):
            level = np.clip(recent / sizes.high_inflation, first, first + _MOST_ADDED)
            surprise[year] *= np.sqrt(level)
            mean[year + 1] = bounded(sizes.persistence * mean[year] + level * steps[year])
            actual[year + 1] = bounded(terms.persistence * actual[year] + surprise[year])
            latest = self.mean + mean[year + 1] + actual[year + 1]
            recent = _MEMORY * recent + (1 - _MEMORY) * latest
        return Prices(mean, actual, _expected(terms, self.mean, actual), surprise)


def _surprises(terms: Inflation, draws: Draws) -> Array:
    surprise = draws.normal(INFLATION)
    surprise *= terms.volatility
    if terms.spell_chance and terms.spell_push:
        surprise += terms.spell_push * _spells(terms, draws.uniform(SPELL))
        surprise -= terms.spell_push * spell_share(terms)
    return surprise


def _expected(terms: Inflation, mean: float, actual: Array) -> Array:
    """e[t] = e[t - 1] + learning x (q[t] - e[t - 1])"""
    start = deviation(terms.expected_start, mean)
    return revert(start, 1 - terms.learning, terms.learning * actual[1:])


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
