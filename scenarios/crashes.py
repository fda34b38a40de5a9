"""The crashes that growth assets share, and what bonds do beside them."""

from dataclasses import dataclass
from math import log1p
from typing import NamedTuple, Protocol

import numpy as np

from scenarios.factors import CRASH
from scenarios.parameters import Uncertainty
from scenarios.paths import Array, Draws


class Regime(NamedTuple):
    """Years in which growth assets have a correlation of their own with bonds."""

    holds: Array  # it broadcasts to [years, paths]
    less: float  # how far that correlation is below the one of high inflation


class Crashes(NamedTuple):
    happen: Array  # [years, paths]
    move_in_yields: Array | float
    regimes: list[Regime]


class CrashModel(Protocol):
    def on(self, inflation: Array, draws: Draws) -> Crashes:
        """`inflation` is each year's force. [years, paths]"""


@dataclass(frozen=True)
class LeavingBondsAlone:
    chance: float

    def on(self, inflation: Array, draws: Draws) -> Crashes:
        return Crashes(draws.uniform(CRASH) < self.chance, 0.0, [Regime(np.array(True), 0.0)])


@dataclass(frozen=True)
class WithFlightToSafety:
    """While inflation is low, move in yields = -flight x (crash - its chance), which averages 0."""

    chance: float
    uncertainty: Uncertainty

    def on(self, inflation: Array, draws: Draws) -> Crashes:
        sizes, happen = self.uncertainty, draws.uniform(CRASH) < self.chance
        is_high = inflation > log1p(sizes.high_inflation)
        move = -sizes.flight_to_safety * (happen - self.chance) * ~is_high
        regimes = [Regime(is_high, 0.0), Regime(~is_high, sizes.correlation_gap)]
        return Crashes(happen, move, regimes)
