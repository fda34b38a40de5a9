"""Real and nominal yields, at a short term and a long one."""

from dataclasses import dataclass
from math import log, log1p
from typing import NamedTuple, Protocol

import numpy as np

from scenarios.curves import LONG_TERM, SHORT_TERM, OpeningCurve, YieldCurve
from scenarios.factors import LONG_RATE, SHORT_RATE, LongRunMean, bounded, deviation, revert
from scenarios.inflation import Prices
from scenarios.parameters import CascadeSettings
from scenarios.paths import Array, Draws

_SLOWS_WITHIN = 0.02  # of a soft floor


class Floor(Protocol):
    def applied(self, real: Array, expected: Array) -> tuple[Array, Array]:
        """The real and nominal yields, from a free real yield and the inflation expected."""

    def free(self, nominal: float) -> float:
        """The free nominal yield that gives this one."""


@dataclass(frozen=True)
class HardFloor:
    """Nominal yields stop at it."""

    lowest: float  # a force

    def applied(self, real: Array, expected: Array) -> tuple[Array, Array]:
        return real, np.clip(real + expected, self.lowest, np.inf)

    def free(self, nominal: float) -> float:
        return nominal


@dataclass(frozen=True)
class SoftFloor:
    """Within a distance d of it, a yield moves in proportion to its height, so never reaches it.

    height = d x exp(free height / d - 1),  where the free height is below d
    """

    lowest: float  # a force

    def applied(self, real: Array, expected: Array) -> tuple[Array, Array]:
        height = (real + expected - self.lowest) / _SLOWS_WITHIN
        height = np.maximum(height, 1) * np.exp(np.minimum(height, 1) - 1)
        nominal = self.lowest + _SLOWS_WITHIN * height
        return nominal - expected, nominal

    def free(self, nominal: float) -> float:
        height = (nominal - self.lowest) / _SLOWS_WITHIN
        return nominal if height >= 1 else self.lowest + _SLOWS_WITHIN * (1 + log(height))


class Start(NamedTuple):
    """Free real yields at date 0, as distances from where they revert to."""

    level: float  # of the long yield
    distance: float  # of the short yield from the long


def as_stated(settings: CascadeSettings) -> Start:
    long, short = settings.long_real_rate, settings.short_real_rate
    level = deviation(long.start, long.mean)
    return Start(level, 0.0 if short.start is None else deviation(short.start, short.mean) - level)


def on_curve(curve: OpeningCurve, settings: CascadeSettings, mean: float, floor: Floor) -> Start:
    """Today's nominal yields, less the inflation that the model expects. `mean` is inflation's."""
    terms = settings.inflation
    expected, last = deviation(terms.expected_start, mean), deviation(terms.start, mean)
    next_year = expected + terms.persistence * (last - expected)
    short, long = (floor.free(force) - log1p(mean) for force in curve.at([SHORT_TERM, LONG_TERM]))
    level = long - expected - log1p(settings.long_real_rate.mean)
    return Start(level, short - next_year - log1p(settings.short_real_rate.mean) - level)


class Curves(NamedTuple):
    real: YieldCurve
    nominal: YieldCurve
    shock: Array  # [years, paths]: the long real yield's own, a standard normal


class YieldModel(Protocol):
    def on(self, prices: Prices, moves: Array | float, draws: Draws) -> Curves:
        """`moves` are what crashes add to yields. [years, paths]"""


@dataclass(frozen=True)
class RealPlusExpected:
    """Two deviations, each x[t] = persistence x x[t - 1] + volatility x e[t] + b x surprise[t].

        long real  = log(1 + its mean) + the wandering of that mean + level
        short real = log(1 + its mean) + the same wandering + level + distance
        nominal    = real + the inflation expected over the term, above the floor

    e is a standard normal, and b the sensitivity to surprise inflation. [dates, paths]
    """

    settings: CascadeSettings
    mean_inflation: float
    start: Start
    real_mean: LongRunMean
    floor: Floor
    opening: OpeningCurve | None

    def on(self, prices: Prices, moves: Array | float, draws: Draws) -> Curves:
        long, short = self.settings.long_real_rate, self.settings.short_real_rate
        shock = draws.normal(LONG_RATE)
        steps = long.volatility * shock + long.inflation_sensitivity * prices.surprise + moves
        level = bounded(revert(self.start.level, long.persistence, steps))
        level += self.real_mean.on(draws)
        steps = short.volatility * draws.normal(SHORT_RATE)
        steps += short.inflation_sensitivity * prices.surprise
        distance = bounded(revert(self.start.distance, short.persistence, steps))

        expected = prices.expected + (prices.mean + log1p(self.mean_inflation))
        unusual = prices.inflation - prices.expected
        next_year = expected + self.settings.inflation.persistence * unusual
        short_real, short_nominal = self.floor.applied(
            distance + level + log1p(short.mean), next_year
        )
        long_real, long_nominal = self.floor.applied(level + log1p(long.mean), expected)
        return Curves(
            YieldCurve(short_real, long_real, self.opening),
            YieldCurve(short_nominal, long_nominal, self.opening),
            shock,
        )
