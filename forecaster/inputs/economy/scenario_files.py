"""Scenario files into paths, from a row for each path and year."""

import json

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.assumptions import Growths
from forecaster.errors import InputError
from forecaster.inputs.economy.sense import doubts
from forecaster.inputs.economy.series import SERIES, read_series
from forecaster.inputs.economy.wide_scenarios import (
    MOST_YEARS,
    SCENARIOS_KEY,
    check_first_year,
    wide_as_long,
)
from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.economy import Scenarios
from scenarios.given import GivenPaths
from scenarios.paths import NOT_ASSETS, Block


def read_scenarios(
    table: Scenarios, assumed: Growths, first_year: int, reading: Reading
) -> GivenPaths:
    wide = wide_as_long(table, first_year, reading)
    if wide is not None:
        table = table.model_copy(update={"columns": {}})
    sheet = Sheet(table, SCENARIOS_KEY, reading, ("path", "year", *SERIES), wide)
    _check_growths(sheet, table, is_wide=wide is not None)
    values = _paths(sheet, first_year)
    for doubt in doubts(values, sheet, has_dates=False):
        reading.warn(f"{sheet.label}: {doubt}")
    shape = next(iter(values.values())).shape
    values.setdefault("inflation", np.full(shape, assumed.inflation))
    lead = (1 + assumed.wage_growth) / (1 + assumed.inflation)
    values.setdefault("wage_growth", (1 + values["inflation"]) * lead - 1)
    if wide is not None and "fund_return" not in values and (only := _one_class(values, table)):
        reading.note(f"{sheet.label}: with no portfolio weights, {only} is the fund's return.")
        values["fund_return"] = values[only]
    return GivenPaths({name: values[name] for name in dict.fromkeys([*SERIES[:2], *values])})


def _one_class(values: Block, table: Scenarios) -> str | None:
    """The only asset class, or else the one whose sheet the study names."""
    classes, named = [k for k in values if k not in NOT_ASSETS], plain_heading(table.sheet or "")
    if len(classes) == 1:
        return classes[0]
    return named if named in classes else None


def _check_growths(sheet: Sheet, table: Scenarios, is_wide: bool) -> None:
    """A file may lack inflation or wage growth, if the study says to follow the assumptions."""
    lacking = [name for name in SERIES[:2] if name not in sheet]
    unstated = [name for name in lacking if name not in table.assumed]
    advice = f"in {SCENARIOS_KEY}, set assumed = {json.dumps(lacking)}"
    if unstated and not is_wide:
        raise InputError(
            f"{sheet.label}: has no {unstated[0]} column (its columns are "
            f"{', '.join(filter(None, sheet.headings))}); set columns = "
            f'{{ {unstated[0]} = "its heading" }}, or to follow the assumptions, {advice}'
        )
    if unstated:
        sheet.reading.warn(
            f"{sheet.label}: has no {' or '.join(unstated)}, so the assumptions are followed; to"
            f" confirm that, {advice}."
        )
    if not set(table.assumed) <= set(lacking):
        sheet.idle("assumed", "the file has that series")


def _paths(sheet: Sheet, first_year: int) -> Block:
    names = [name for name in SERIES if name in sheet] + sheet.adopt_others(only_numbers=True)
    path, year = sheet.whole_numbers("path", 0, 10**9), sheet.whole_numbers("year", 0, 3000)
    if "fund_return" not in names and not set(names) - set(NOT_ASSETS):
        sheet.one_of("fund_return", "asset class")
    first_path = np.flatnonzero(path == path[0])
    has_start, is_calendar = bool((year == 0).any()), bool(year.min() > 1800)
    columns = {}
    for name in names:
        with sheet.problems.collect():
            columns[name] = read_series(
                sheet,
                name,
                first_path[np.argsort(year[first_path])],
                not (has_start or is_calendar),
            )
    if is_calendar:
        has_start = any(are_levels for _, are_levels in columns.values())
        check_first_year(int(year.min()) + has_start, first_year, sheet.label, sheet.reading)
        year = year - year.min() + 1 - has_start
    _check_starts(
        sheet,
        year,
        {name: are_levels for name, (_, are_levels) in columns.items()},
        has_start or is_calendar,
    )
    sheet.finish()
    cell, years = _cells(sheet, path, year, has_start)
    order, found = np.argsort(cell), {}
    for name, (values, are_levels) in columns.items():
        values = values[order].reshape(years, -1)
        if are_levels and np.isnan(values).any():
            raise InputError(f"{sheet.label}: {sheet.heading(name)} has a blank level")
        found[name] = values[1:] / values[:-1] - 1 if are_levels else values[has_start:]
    return found


def _check_starts(
    sheet: Sheet, year: Array, are_levels: dict[str, bool], may_be_blank: bool
) -> None:
    """Index levels need a year 0, in which rates may be blank. Rates alone may not have one."""
    levels, has_start = list(filter(are_levels.get, are_levels)), (year == 0).any()
    if levels and not has_start:
        sheet.problems.add(
            f"{sheet.label}: {sheet.heading(levels[0])} holds index levels, so it needs each path's"
            " starting level, in year 0; or give each year's rate"
        )
    sheet.refuse((year == 0) & (not levels), "year", "years count from 1, the year after date 0")
    cause = f"years count from 1 to {MOST_YEARS} at most; compound any monthly steps into years"
    sheet.refuse(year > MOST_YEARS, "year", cause)
    for name in are_levels.keys() - levels if may_be_blank else ():
        sheet.refuse((year > 0) & (sheet.text(name) == "").to_numpy(dtype=bool), name, "is blank")


def _cells(sheet: Sheet, path: Array, year: Array, has_start: bool) -> tuple[Array, int]:
    """Each row's place in a flattened [years, paths], which they must fill; and the years."""
    numbers, column = np.unique(path, return_inverse=True)
    years = int(year.max()) + has_start
    cell = (year.astype(int) - 1 + has_start) * len(numbers) + column
    sheet.refuse(pd.Index(cell).duplicated(), "year", "is a duplicate of an earlier path and year")
    gaps = np.flatnonzero(np.bincount(cell, minlength=years * len(numbers)) == 0)
    if len(gaps):
        first_year, first = divmod(int(gaps[0]), len(numbers))
        more = f" ({len(gaps):,} rows are missing in all)" if len(gaps) > 1 else ""
        sheet.problems.add(
            f"{sheet.label}: a gap: path {numbers[first]:.0f} has no year"
            f" {first_year + 1 - has_start}{more}"
        )
    sheet.problems.raise_any()
    if numbers[0] != 1 or numbers[-1] != len(numbers):
        sheet.reading.warn(f"{sheet.label}: the paths are numbered afresh from 1, in their order.")
    return cell, years
