"""The assumptions that all tiers share, apart from interest."""

from dataclasses import dataclass
from datetime import date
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
    first_day: date

    def growth_of(self, indexed_to: str) -> float:
        return {"fixed": 0.0, "wages": self.wage_growth, "prices": self.inflation}[indexed_to]


def years_until(first_day: date, day: date) -> float:
    """The time of a day, where each anniversary of the forecast's first day is a whole date."""
    years = day.year - first_day.year - ((day.month, day.day) < (first_day.month, first_day.day))
    start, end = (first_day.replace(year=first_day.year + years + more) for more in (0, 1))
    return years + (day - start) / (end - start)
