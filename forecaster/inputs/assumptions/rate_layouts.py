"""Tables of rates, with one or two axes down or across, into arrays."""

import re
from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.rate_tables import SIZE
from forecaster.errors import InputError
from forecaster.inputs.census import people
from forecaster.inputs.tables.bands import Band, band, bands
from forecaster.inputs.tables.cells import Cells
from forecaster.inputs.tables.files import read_cells
from forecaster.inputs.tables.headings import match_headings
from forecaster.inputs.tables.layout import HEADER_WITHIN
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.tables import Table
from forecaster.study.values import OLDEST_AGE

_ULTIMATE = re.compile(r"(?i)ult(\.|imate)?( rates?)?")
_YOUNGEST = 14
Part = tuple[list[tuple[Array, Array]], Array]  # the ends on each axis, and rates as [sex, rows]


def rate_sheet(table: Table, key: str, reading: Reading, axes: tuple[str, ...]) -> Sheet:
    cells = with_corner(read_cells(table, key, reading), axes, table)
    sheet = Sheet(table, key, reading, (*axes, "rate", "male", "female", "sex"), cells)
    if "rate" in table.columns:
        _leave_out_other_columns_rows(sheet)
    return sheet


def _leave_out_other_columns_rows(sheet: Sheet) -> None:
    """Early and normal retirement may share a table, each with rates at its own ages."""
    is_blank = sheet.text("rate").str.fullmatch(r"(?:-*|[Nn]/?[Aa])").to_numpy(dtype=bool)
    others = [text.str.contains(r"\d").to_numpy(dtype=bool) for text in sheet.unread().values()]
    if others:
        sheet.leave_out(is_blank & np.any(others, axis=0), None, "as only other columns have rates")


def with_corner(cells: Cells, axes: tuple[str, ...], table: Table) -> Cells:
    """The heading of the first column, where a table with bands across leaves it out."""
    if cells.typed is not None or table.columns.keys() & set(axes):
        return cells
    top = cells.text.head(HEADER_WITHIN).to_numpy().tolist()
    for position, (row, below) in enumerate(pairwise(top)):
        if match_headings(row, list(axes), {}) and sum(map(bool, row)) > 1:
            break
        if corner := _missing_corner(row, below):
            text = cells.text.copy()
            text.iloc[position, corner[0]] = corner[1]
            return replace(cells, text=text)
    return cells


def _missing_corner(row: list[str], below: list[str]) -> tuple[int, str] | None:
    """The column and its heading, if `row` has bands across and `below` starts with one."""
    across = [at for at, text in enumerate(row) if re.match(r"\d{4}\+?$", text) or band(text)]
    first = below.index(next(filter(None, below), below[0]))
    ends, is_bare = band(below[first]), re.search(r"^$|[/\\]", row[first])
    if len(across) < 2 or first >= across[0] or not is_bare or ends is None:
        return None
    if _are_ages(list(bands(row[first + 1 :]).values())):
        return first, "service"
    return (first, "age") if ends[1] >= _YOUNGEST or re.match(r"\d{4}", row[across[0]]) else None


def _are_ages(ends: list[Band]) -> bool:
    first = min(ends, default=(0, 0))
    return first[1] >= _YOUNGEST + 5 and not 0 <= first[0] < _YOUNGEST and len(ends) > 1


def for_stated_sex(sheet: Sheet, rates: Array) -> Array:
    rates = np.tile(rates, (2, 1))
    if "sex" in sheet:
        sex = sheet.each("sex", people.parse_sex, np.nan, True)
        rates[0, sex == 1] = rates[1, sex == 0] = np.nan
    return rates


def rate_columns(sheet: Sheet, low: float, high: float, may_be_blank: bool = False) -> Array:
    """Each row's rate for each sex, NaN where it has none. [sex, rows]"""
    by_sex = "male" in sheet and "female" in sheet and "rate" not in sheet.table.columns
    if by_sex:
        rates = np.array([sheet.rates(sex, low, high, needed=False) for sex in people.SEXES])
        blank = [(sheet.text(sex) == "").to_numpy(dtype=bool) for sex in people.SEXES]
        sheet.refuse(blank[0] & blank[1] & (not may_be_blank), "male", "is blank")
        return rates
    name = "rate"
    if name not in sheet and not {"male", "female"} & sheet.positions.keys():
        others = sheet.adopt_others()
        if len(others) == 1:
            name = others[0]
            sheet.reading.note(f"{sheet.label}: the rates are read from column {name}.")
    return for_stated_sex(sheet, sheet.rates(name, low, high, needed=not may_be_blank))


def _across(sheet: Sheet) -> dict[str, Band]:
    """The bands across the top, by heading. None is dropped for being hard to read."""
    unread = sheet.unread()
    found = bands(unread)
    if not found or "rate" in sheet or ("male" in sheet and "female" in sheet):
        return {}
    for heading, cells in unread.items():
        if _ULTIMATE.fullmatch(heading):
            found[heading] = (max(high for _, high in found.values()) + 1, inf)
        elif heading not in found and any(map(is_number, cells)):
            sheet.problems.add(
                f'{sheet.label}: the heading "{heading}" is not understood as a band, though those '
                f'beside it are. Write it like "15 to 29", or set ignore = ["{heading}"]'
            )
    return found


def _across_axis(sheet: Sheet, down: str, across: dict[str, Band], allowed: tuple[str, ...]) -> str:
    axis = "service" if "service" in allowed else "duration"
    if down in ("service", "years_to_retirement"):
        in_headings = re.search(r"(?i)entry|hire", " ".join(across))
        in_title = re.search(r"(?i)entry age|age at (entry|hire)", sheet.title)
        axis = "entry_age" if in_headings or in_title else "age"
    sheet.reading.note(f"{sheet.label}: read with {axis.replace('_', ' ')} across the top.")
    return axis


def tabulate(
    sheet: Sheet, allowed: tuple[str, ...], low: float, high: float, may_be_blank: bool = False
) -> tuple[tuple[str, ...], Array]:
    """The axes, and the rates as [sex, *axes]; NaN where the table has none."""
    axes = tuple(axis for axis in allowed if axis in sheet) or (sheet.one_of(*allowed),)
    if len(axes) > 2:
        raise InputError(f"{sheet.label}: rates can be by two of {', '.join(axes)}, not by all")
    ends = [people.spans(sheet, axis) for axis in axes]
    for axis, (first, _) in zip(axes, ends, strict=True):
        sheet.refuse(np.isfinite(first) & (np.nan_to_num(first) % 1 > 0), axis, "is not whole")
    across = _across(sheet) if len(axes) == 1 else {}
    if across:
        axes += (_across_axis(sheet, axes[0], across, allowed),)
        parts = _parts_across(sheet, across, ends, low, high)
    else:
        parts = [(ends, rate_columns(sheet, low, high, may_be_blank))]
    sheet.raise_any()
    values = _filled(sheet, axes, parts)
    sheet.finish()
    if axes[1:] == ("age",):
        return axes[::-1], values.transpose(0, 2, 1).copy()
    return axes, values


def _parts_across(
    sheet: Sheet, across: dict[str, Band], down: list[tuple[Array, Array]], low: float, high: float
) -> list[Part]:
    names, parts = {sheet.heading(name): name for name in sheet.adopt_others()}, []
    for heading, (first, last) in across.items():
        rates = for_stated_sex(sheet, sheet.rates(names[heading], low, high, needed=False))
        parts.append(([*down, (np.full(len(sheet), first), np.full(len(sheet), last))], rates))
    return parts


def _filled(sheet: Sheet, axes: tuple[str, ...], parts: list[Part]) -> Array:
    values = np.full((2, *[SIZE] * len(axes)), np.nan)
    repeated = np.zeros(len(sheet), dtype=bool)
    for spans, rates in parts:
        for sex, row in zip(*np.nonzero(~np.isnan(rates)), strict=True):
            cells = (sex, *(cells_of(first[row], last[row]) for first, last in spans))
            repeated[row] |= not np.isnan(values[cells]).all()
            values[cells] = rates[sex, row]
    others = ", ".join(sheet.unread())
    advice = f"; to choose rows by {others}, set select" if others else ""
    sheet.refuse(repeated, axes[0], f"an earlier row has the same {' and '.join(axes)}{advice}")
    return values


def cells_of(first: float, last: float) -> slice:
    return slice(int(max(first, 0)), int(min(last, OLDEST_AGE)) + 1)
