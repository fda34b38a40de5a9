"""The results of the known years, which `known_years` works out and every case starts from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.study.funding import MAIN_FUND
from scenarios.paths import Block


@dataclass(frozen=True)
class KnownYear:
    """A contribution of None is the funding policy's."""

    inflation: float
    wage_growth: float
    fund_return: float  # with a `market_value`, it only holds the place until that gives it
    market_value: float | None = None
    employer_contribution: float | None = None
    member_contribution: float | None = None


KnownYears = tuple[KnownYear, ...]


@dataclass(frozen=True, eq=False)
class KnownHistory:
    years: KnownYears  # with every return
    measures: Block  # the study's own, in detail, up to the first open date. Each is [dates].
    liability_factor: float  # at that date, where the study follows a published projection

    @property
    def opens(self) -> int:
        return len(self.years)

    def over(self, measures: Block) -> Block:
        """With the known years in their rows. The last of them takes a variation's own change."""
        opens, found = self.opens, {}
        for name, values in measures.items():
            found[name] = np.array(values, dtype=float)
            found[name][:opens] = self._known(name)[:opens, None]
        if "assumption_change" in found:
            before = self.measures["unfunded_liability"][opens]
            change = found["unfunded_liability"][opens] - before
            # The study's own paths differ from its history only by rounding.
            is_change = np.abs(change) > 1e-12 * found["accrued_liability"][opens]
            found["assumption_change"][opens - 1] += change * is_change
        return found

    def _known(self, name: str) -> Array:
        """A measure that only a variation has is what it would have been in the study."""
        measure, _, fund = name.partition(".")
        same_as = {"comparable_liability": "accrued_liability"}
        same_as |= dict.fromkeys(("pension_payroll", "amortisation_payroll"), "payroll")
        for other in (name, same_as.get(name), measure if fund == MAIN_FUND else None):
            if other in self.measures:
                return self.measures[other]
        return np.full(self.opens, np.nan if measure == "funded_ratio" else 0.0)


def with_known_years(block: Block, known: KnownYears) -> Block:
    """With their inflation and wage growth."""
    first = {
        "inflation": [year.inflation for year in known],
        "wage_growth": [year.wage_growth for year in known],
    }
    return block | {name: starting_with(block[name], values) for name, values in first.items()}


def starting_with(series: Array, values: Sequence[float] | Array, date: int = 0) -> Array:
    """A series, as [years, paths], whose years from this date are these on every path."""
    values = values[: len(series) - date]
    if not len(values):
        return series
    series = np.array(series)
    series[date : date + len(values)] = np.array(values)[:, None]
    return series
