"""Figures that take more than one cell of the database to find. Its money is in thousands."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from forecaster.database.records import Records

LOOK_BACK = 5  # years: for trends, and for a figure that the year itself lacks
_MOST_BOUGHT = 0.025  # of payroll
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
    """With the state's, and any tax that is set aside, but not members' purchases of service."""

    def total(*columns: str) -> float | None:
        parts = [records.number(f"contrib_{column}", year) for column in columns]
        return None if set(parts) == {None} else sum(part or 0 for part in parts)

    everything, members = total("tot"), total("EE_regular")
    employer, other = total("ER_tot"), total("other_tot") or 0
    bought = total("EE_PurchaseService", "EE_other")
    if bought is None and other < _MOST_BOUGHT * (records.number("payroll", year) or 0):
        bought = other  # where "other" is not split, a small sum is taken to be the members'
    found = [] if employer is None else [employer + other]
    if everything is not None and members is not None:
        found.append(everything - members - (bought or 0))
    elif employer is not None:
        found.append(employer + max(other - (bought or 0), 0))
    elif (regular := total("ER_regular", "ER_state")) is not None:
        found.append(regular)
    return 1000 * max(min(found), 0) if found else None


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
