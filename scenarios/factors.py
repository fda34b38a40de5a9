"""What the cascade's parts share: their streams of draws, mean reversion, and long-run means.

Series are logarithms (forces). Each step is the exact one-year step of a mean-reverting process,
with persistence `exp(-speed)` and the shock's own deviation, so there is no discretisation error.
"""

from dataclasses import dataclass
from math import log1p, sqrt
from typing import Protocol

import numpy as np

from scenarios.paths import Array, Draws

# Streams. Growth assets have one each, from FIRST_CLASS on, and so do bonds, from FIRST_BOND on.
INFLATION, SPELL, WAGES, LONG_RATE, SHORT_RATE, CRASH, FIRST_CLASS = range(7)
FIRST_BOND = 2**20
MEAN_INFLATION, MEAN_WAGES, MEAN_YIELD, MEAN_RETURN = range(2**21, 2**21 + 4)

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


def bounded(deviations: Array) -> Array:
    return np.clip(deviations, -LARGEST_DEVIATION, LARGEST_DEVIATION, out=deviations)


def deviation(rate: float | None, mean: float) -> float:
    """A rate that is not given is at its mean."""
    return 0.0 if rate is None else log1p(rate) - log1p(mean)


class LongRunMean(Protocol):
    def on(self, draws: Draws) -> Array:
        """Its distance from the stated mean at each date. It broadcasts to [years + 1, paths]."""


@dataclass(frozen=True)
class KnownMean:
    def on(self, draws: Draws) -> Array:
        return np.zeros((draws.years + 1, 1))


@dataclass(frozen=True)
class WanderingMean:
    """m[t] = persistence x m[t - 1] + step x z[t], from the same start on every path."""

    step: float
    persistence: float
    stream: int
    start: float = 0.0

    def on(self, draws: Draws) -> Array:
        return revert(self.start, self.persistence, self.step * draws.normal(self.stream))


@dataclass(frozen=True)
class UnknownMean:
    """It wanders too, but is as uncertain in the first year as in the last. Its deviation is 1."""

    persistence: float
    stream: int

    def on(self, draws: Draws) -> Array:
        shocks = draws.normal(self.stream)
        shocks[1:] *= sqrt(1 - self.persistence**2)
        return revert(0.0, self.persistence, shocks)
