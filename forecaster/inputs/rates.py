"""Rate tables by age, service, entry age or years to retirement, and by sex."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs import people
from forecaster.inputs.bands import bands
from forecaster.inputs.reading import Reading
from forecaster.inputs.sheet import Sheet
from forecaster.study.tables import RateTable
from forecaster.study.values import OLDEST_AGE

AXES = ("age", "service", "entry_age", "years_to_retirement")
SIZE = OLDEST_AGE + 1
_DURATIONS = ("service", "years_to_retirement")


@dataclass(frozen=True)
class RateGrid:
    label: str
    axes: tuple[str, ...]
    values: Array  # [sex, *axes]; NaN where the table has no rate
    declared: RateTable
    slopes: Array | float = 0.0  # the step to the next age, where a straight line may join them

    def at(self, sex: Any, axes: dict[str, Any], joined: bool = False) -> Array:
        """The rates at the completed years of each axis; NaN where the table has none.

        If `joined`, they follow a straight line from one whole age to the next.
        """
        table = self.declared
        shifts = {"service": table.service_shift}
        years = [np.clip(axes[axis] + shifts.get(axis, 0), 0, OLDEST_AGE) for axis in self.axes]
        cells = (sex, *(np.asarray(values, dtype=int) for values in years))
        rates = self.values[cells]
        if joined and isinstance(self.slopes, np.ndarray):
            rates = rates + self.slopes[cells] * (years[0] % 1)
        return np.asarray(rates * table.multiplier + table.plus)


def read_rates(
    table: RateTable, key: str, reading: Reading, low: float = 0, high: float = 1
) -> RateGrid:
    label = reading.place(key)
    if table.rate is not None:
        if not low <= table.rate <= high:
            raise InputError(f"{label}: {table.rate:.2%} is outside {low:.0%} to {high:.0%}")
        return RateGrid(label, (), np.full(2, table.rate), table)
    if table.at_age is not None:
        return RateGrid(
            label, ("age",), np.tile(np.arange(SIZE) >= table.at_age, (2, 1)) * 1.0, table
        )
    sheet = Sheet(table, key, reading, (*AXES, "rate", "male", "female", "sex"))
    axes, values = tabulate(sheet, AXES, low, high)
    given = values.copy()
    if "service" not in axes:
        sheet.idle("service_shift", "the table is not by service")
    for position, axis in enumerate(axes, 1):
        along = np.moveaxis(values, position, -1)
        for index in np.ndindex(along.shape[:-1]):
            _extend(along[index], axis, table)
        if axis in _DURATIONS and table.outside is None:
            reading.note(
                f"Past a table's last row of {axis.replace('_', ' ')}, that row's rate holds."
            )
    inner = np.isnan(given) & ~np.isnan(values)
    if table.interpolate and not inner.any() and "reduction" not in key:
        sheet.idle("interpolate", "the table has no gaps")
    slopes = _slopes(sheet, given, values) if axes[0] == "age" else 0.0
    return RateGrid(f"{label} ({table.file})" if table.file else label, axes, values, table, slopes)


def _slopes(sheet: Sheet, given: Array, values: Array) -> Array:
    """Nil inside a band of ages, and across the table's ends."""
    is_given = ~np.isnan(given)
    from_first = np.logical_or.accumulate(is_given, axis=1)
    up_to_last = np.logical_or.accumulate(is_given[:, ::-1], axis=1)[:, ::-1]
    # A line of service with no rows of its own was filled from its neighbours.
    inside = (from_first & up_to_last) | ~is_given.any(axis=1, keepdims=True)
    slopes = np.nan_to_num(np.diff(np.where(inside, values, np.nan), axis=1, append=np.nan))
    for first, last in zip(*people.spans(sheet, "age"), strict=True):
        if first < last:
            band = _cells(first, last)
            slopes[:, band] *= ~is_given[:, band]
    return np.asarray(slopes)


def rate_columns(sheet: Sheet, low: float, high: float) -> Array:
    """Each row's rate for each sex, NaN where it has none. [sex, rows]"""
    by_sex = "male" in sheet and "female" in sheet and "rate" not in sheet.table.columns
    if by_sex:
        rates = np.array([sheet.rates(sex, low, high, needed=False) for sex in people.SEXES])
        blank = [(sheet.text(sex) == "").to_numpy(dtype=bool) for sex in people.SEXES]
        sheet.refuse(blank[0] & blank[1], "male", "is blank")
        return rates
    name = "rate"
    if name not in sheet and not {"male", "female"} & sheet.positions.keys():
        others = sheet.adopt_others()
        if len(others) == 1:
            name = others[0]
            sheet.reading.note(f"{sheet.label}: the rates are read from column {name}.")
    rates = np.tile(sheet.rates(name, low, high), (2, 1))
    if "sex" in sheet:
        sex = sheet.each("sex", people.parse_sex, np.nan, True)
        rates[0, sex == 1] = rates[1, sex == 0] = np.nan
    return rates


def tabulate(
    sheet: Sheet, allowed: tuple[str, ...], low: float, high: float
) -> tuple[tuple[str, ...], Array]:
    axes = tuple(axis for axis in allowed if axis in sheet) or (sheet.one_of(*allowed),)
    if len(axes) > 2:
        raise InputError(f"{sheet.label}: rates can be by two of {', '.join(axes)}, not by all")
    ends = [people.spans(sheet, axis) for axis in axes]
    for axis, (first, _) in zip(axes, ends, strict=True):
        sheet.refuse(np.isfinite(first) & (np.nan_to_num(first) % 1 > 0), axis, "is not whole")
    across = bands(sheet.headings) if "service" in allowed and len(axes) == 1 else {}
    if across and axes != ("service",):
        # A select table printed with service across the top.
        axes += ("service",)
        names = {sheet.positions[name]: name for name in sheet.adopt_others()}
        columns = [
            ([np.full(len(sheet), end) for end in span], sheet.rates(name, low, high, False))
            for heading, span in across.items()
            for name in [names[sheet.headings.index(heading)]]
        ]
        parts = [([*ends, tuple(span)], np.tile(rates, (2, 1))) for span, rates in columns]
    else:
        parts = [(list(ends), rate_columns(sheet, low, high))]
    sheet.problems.raise_any()
    values = np.full((2, *[SIZE] * len(axes)), np.nan)
    repeated = np.zeros(len(sheet), dtype=bool)
    for spans, rates in parts:
        for sex, row in zip(*np.nonzero(~np.isnan(rates)), strict=True):
            cells = (sex, *(_cells(first[row], last[row]) for first, last in spans))
            repeated[row] |= not np.isnan(values[cells]).all()
            values[cells] = rates[sex, row]
    sheet.refuse(repeated, axes[0], f"an earlier row has the same {' and '.join(axes)}")
    sheet.finish()
    return axes, values


def _cells(first: float, last: float) -> slice:
    return slice(int(max(first, 0)), int(min(last, OLDEST_AGE)) + 1)


def _extend(line: Array, axis: str, table: RateTable) -> None:
    """Fill one line of a table in place, as far as the study allows."""
    known = np.flatnonzero(~np.isnan(line))
    if not len(known):
        return
    first, last = known[0], known[-1]
    if table.interpolate:
        line[first:last] = np.interp(np.arange(first, last), known, line[known])
    if table.outside is not None:
        line[:first] = line[first] if table.outside == "nearest" else 0
        line[last + 1 :] = line[last] if table.outside == "nearest" else 0
    if (axis in _DURATIONS and table.outside is None) or (axis == "age" and line[last] == 1):
        line[last + 1 :] = line[last]
