"""One series of the economy, in whatever unit its column has."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs.economy.sense import refuse_missing_marks
from forecaster.inputs.tables.cells import listed
from forecaster.inputs.tables.headings import in_percent
from forecaster.inputs.tables.sheet import Sheet
from forecaster.inputs.tables.units import converted
from forecaster.study.tables import Unit
from scenarios.paths import YIELDS

SERIES = ("inflation", "wage_growth", "fund_return", "valuation_rate", *YIELDS)
RATES_AT_A_DATE = ("valuation_rate", *YIELDS)
_LEVELS = re.compile(
    r"(?i)index|level|^(cpi[a-z]{3,}|cuur|cwur|pcepi|gdpdef|sp500|will5000|awi$|ahetpi|eciwag)"
)
_PERCENTS = re.compile(
    r"(?i)_(pc1|pch|pca)$|^(d?gs\d+|d?tb\d\w*|irltlt\w+|fpcpitotlzg\w+|long interest rate)$"
)
_SMALL = 0.3  # few series stay below this in percent, or above it as fractions


def limits_of(name: str) -> tuple[float, float]:
    if name == "valuation_rate":
        return -0.1, 0.3
    return (-0.9, 5) if name in ("inflation", "wage_growth", *YIELDS) else (-1, 200)


def _are_levels(name: str, heading: str, values: Array) -> bool:
    """`values` are in order of time."""
    if name in RATES_AT_A_DATE or len(values) < 2 or values.min() <= 0 or _PERCENTS.search(heading):
        return False
    climbs = (
        len(values) > 7 and (np.diff(values) > 0).mean() >= 0.85 and values[-1] > 1.5 * values[0]
    )
    middle = np.median(values)
    return bool(middle > 30 or (middle > 0.9 and (climbs or _LEVELS.search(heading))))


@dataclass(frozen=True)
class _Column:
    """One series as it is written. Only its bare numbers, with no percent sign, need a unit."""

    sheet: Sheet
    name: str
    heading: str
    values: Array
    signed: Array

    def bare(self, order: Array | slice = slice(None)) -> Array:
        values = self.values[order]
        return np.asarray(values[~self.signed[order] & ~np.isnan(values)])

    @cached_property
    def size(self) -> float:
        return float(np.abs(self.bare()).max(initial=0))

    @cached_property
    def middle(self) -> float:
        return float(np.median(np.abs(self.bare()))) if self.size else 0.0

    def unit(self, order: Array) -> Unit | None:
        """By the study's word for the column, its sizes, the word for the file, or its heading."""
        units, heading = self.sheet.units, self.heading
        if own := units.own(self.name, heading):
            return own
        if units.shared != "fractions" and _are_levels(self.name, heading, self.bare(order)):
            return "levels"
        if units.shared == "percent":
            return _percent_unless_plainly_not(self.sheet, self.name, self.bare())
        is_percent = _PERCENTS.search(heading) or (in_percent(heading) and self.size > _SMALL)
        return units.shared or ("percent" if is_percent else None)

    @property
    def may_not_be_fractions(self) -> bool:
        if in_percent(self.heading) and self.size:
            return True
        return self.size > 1 and (limits_of(self.name)[1] <= 1 or self.middle > 0.6)

    def ask_for_unit(self) -> None:
        bare, size, heading = self.bare(), self.size, self.heading
        example = bare[np.abs(bare).argmax()] if size <= 1 else bare[np.abs(bare) > 1][0]
        rows = listed(self.sheet.rows[~self.signed & (np.abs(self.values) >= min(size, 1))], 5)
        guess: Unit = "percent"
        if self.name not in RATES_AT_A_DATE and _are_factors(bare) and not in_percent(heading):
            guess = "factors"
            choice = f'If it means {example:g}%, write "percent" below;'
            choice += f" if it means {example - 1:.1%}"
        elif size <= _SMALL:
            choice = f'If so, write "fractions" below; if it means {example:g}%'
        else:
            choice = f"If it means {example:g}%"
        doubt = f"{rows}, column {heading}: {example:g} would be a rate of {100 * example:g}%."
        self.sheet.units.doubt(self.name, heading, size, guess, f"{doubt} {choice}")


def read_series(sheet: Sheet, name: str, order: Array, needed: bool) -> tuple[Array, bool]:
    """The column as fractions, or else as index levels; and whether it is levels.

    `order` gives the rows of one path, in order of time.
    """
    values, signed = sheet.as_written(name, needed)
    heading = sheet.heading(name)
    if re.search(r"(?i)_(chg|ch1|cch|cca|log)$", heading):
        raise InputError(
            f"{sheet.label}: {heading} is a transformed series; download the index itself, or its "
            "percent change from a year ago"
        )
    values = values.copy()
    refuse_missing_marks(sheet, name, values)
    column = _Column(sheet, name, heading, values, signed)
    unit = column.unit(order)
    if unit is None and column.may_not_be_fractions:
        column.ask_for_unit()
        return np.full(len(values), np.nan), False
    sheet.units.settle(name, heading, column.size, unit or "fractions")
    if unit == "levels":
        sheet.reading.note(
            f"{sheet.label}: {heading} holds index levels, and their changes are used."
        )
        sheet.refuse(values <= 0, name, "an index level must be above zero")
        return values, True
    if unit is None and column.middle > _SMALL:
        sheet.reading.warn(
            f"{sheet.label}: {heading} is typically {column.middle:.0%}; if it is in percent, set"
            f' rates_in = {{ {name} = "percent" }}.'
        )
    rates = converted(values, signed, unit or "fractions")
    return sheet.within(name, rates, *limits_of(name)), False


def _are_factors(values: Array) -> bool:
    return bool(
        len(values)
        and 0.9 < np.median(values) < 1.25
        and 0.2 < values.min() < values.max() + 1 < 3.5
    )


def _percent_unless_plainly_not(sheet: Sheet, name: str, bare: Array) -> Unit:
    """The study says that the whole file is in percent, which may be true of only some columns."""
    if not bare.any():
        return "percent"
    heading, sizes = sheet.heading(name), np.abs(bare)
    is_small = np.median(sizes) < _SMALL and sizes.max() < (_SMALL if name in SERIES[:2] else 1)
    may_be_near_zero = re.search(r"short|real|cash|bill", name) or in_percent(heading)
    if is_small and not may_be_near_zero:
        sheet.reading.warn(
            f"{sheet.label}: {heading} is read as fractions, though rates_in says percent, as it"
            f" would then be typically {np.median(bare):.2g}%. Give rates_in column by column, like"
            ' { long_yield = "percent" }.'
        )
        return "fractions"
    if is_small or (
        name not in (*SERIES[:2], *RATES_AT_A_DATE) and _are_factors(bare) and bare.std() > 0.03
    ):
        sheet.reading.warn(
            f"{sheet.label}: {heading} is read in percent, so it is typically"
            f' {np.median(bare):.2g}%. If it holds "fractions" or "factors", give rates_in column'
            " by column."
        )
    return "percent"
