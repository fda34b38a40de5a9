"""Figures that take more than one cell of the database to find. Its money is in thousands."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from forecaster.database.records import Records

LOOK_BACK = 5  # years: for trends, and for a figure that the year itself lacks
Series = Callable[[int], float | None]


class Found(NamedTuple):
    value: float
    source: str
    is_this_year: bool


def latest(
    records: Records, columns: tuple[str, ...], low: float, high: float, years: int = LOOK_BACK
) -> Found | None:
    """The last figure within its range. Some cells hold a percentage, or the wrong thing."""
    for year in range(records.year, records.year - years - 1, -1):
        for column in columns:
            if (value := records.number(column, year)) is not None and low <= value <= high:
                is_this_year = year == records.year
                return Found(value, column + f" of {year}" * (not is_this_year), is_this_year)
    return None


def dollars(records: Records, column: str, year: int | None = None) -> float | None:
    """A balance, or a flow into the fund. Zero stands for a missing figure."""
    value = records.number(column, year)
    return 1000 * value if value is not None and value > 0 else None


def benefit_payments(records: Records, year: int) -> float | None:
    """Benefits and refunds. Deductions are negative, but a file may have them either way."""
    if not (benefits := records.number("expense_TotBenefits", year)):
        return None
    return 1000 * (abs(benefits) + abs(records.number("expense_refunds", year) or 0))


def employer_contribution(records: Records, year: int) -> float | None:
    """With the state's, and what comes from elsewhere, such as a tax that is set aside."""
    members = records.number("contrib_EE_regular", year)
    if (total := records.number("contrib_tot", year)) is not None and members is not None:
        return 1000 * max(total - members, 0)
    parts = [records.number(f"contrib_ER_{part}", year) for part in ("regular", "state")]
    if (total := records.number("contrib_ER_tot", year)) is None and parts != [None, None]:
        total = sum(part or 0 for part in parts)
    return None if total is None else 1000 * max(total, 0)


def recent(records: Records, series: Series, years: int = LOOK_BACK) -> dict[int, float]:
    found = {year: series(year) for year in range(records.year - years, records.year + 1)}
    return {year: value for year, value in found.items() if value is not None}


def trend(records: Records, series: Series, years: int = LOOK_BACK) -> tuple[float, str] | None:
    """Yearly growth, and its years. It is the median over all pairs, so one odd year is lost."""
    values = {year: value for year, value in recent(records, series, years).items() if value > 0}
    if len(values) < 3:
        return None
    slopes = [
        np.log(values[later] / values[year]) / (later - year)
        for year in values
        for later in values
        if later > year
    ]
    return float(np.expm1(np.median(slopes))), f"from {min(values)} to {max(values)}"
