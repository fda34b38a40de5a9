"""The assumptions that all tiers share, apart from interest."""

from dataclasses import dataclass
from typing import Literal

from forecaster.study.assumptions import Timing


@dataclass(frozen=True)
class Growths:
    inflation: float
    wage_growth: float


@dataclass(frozen=True)
class Basis:
    """With a tier's tables, these settle every expected payment."""

    inflation: float
    wage_growth: float
    rates_are: Literal["probabilities", "absolute"]
    timing: Timing

    def growth_of(self, indexed_to: str) -> float:
        return {"fixed": 0.0, "wages": self.wage_growth, "prices": self.inflation}[indexed_to]
