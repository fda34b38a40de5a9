"""Scenario files: a row for each path and year, or years across and a sheet for each series."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.assumptions import Growths
from forecaster.errors import InputError
from forecaster.inputs.cells import TEXT, Cells, address
from forecaster.inputs.files import read_cells, workbook_of
from forecaster.inputs.headings import match_headings, plain_heading
from forecaster.inputs.numbers import is_number
from forecaster.inputs.reading import Reading
from forecaster.inputs.series import SERIES, read_series
from forecaster.inputs.sheet import Sheet
from forecaster.study.economy import Scenarios
from scenarios.given import GivenPaths
from scenarios.paths import NOT_ASSETS, Block

_KEY = "economy.file"
_YEAR = re.compile(r"(?i)(?:year|yr|y|t|fy)?[ _=]*(\d{1,4})")
_MOST_YEARS = 200


def read_scenarios(
    table: Scenarios, assumed: Growths, first_year: int, reading: Reading
) -> GivenPaths:
    wide = _wide_series(table, first_year, reading)
    if wide is None:
        sheet = Sheet(table, _KEY, reading, ("path", "year", *SERIES))
    else:
        frame = pd.DataFrame(wide[1]).fillna("").rename_axis(["path", "year"]).reset_index()
        cells = replace(
            wide[0],
            text=pd.DataFrame([list(frame)], dtype=TEXT),
            typed=frame,
            merged=(),
            hidden_rows=(),
        )
        sheet = Sheet(
            table.model_copy(update={"columns": {}}),
            _KEY,
            reading,
            ("path", "year", *SERIES),
            cells,
        )
    lacking = [name for name in SERIES[:2] if name not in sheet]
    if unstated := [name for name in lacking if name not in table.assumed]:
        advice = f"in {_KEY}, set assumed = {lacking}".replace("'", '"')
        if wide is None:
            raise InputError(
                f"{sheet.label}: has no {unstated[0]} column (its columns are "
                f"{', '.join(filter(None, sheet.headings))}); set columns = {{ {unstated[0]} ="
                ' "its '
                f'heading" }}, or to follow the assumptions, {advice}'
            )
        reading.warn(
            f"{sheet.label}: has no {' or '.join(unstated)}, so the assumptions are followed; to"
            f" confirm that, {advice}."
        )
    if not set(table.assumed) <= set(lacking):
        sheet.idle("assumed", "the file has that series")
    values = _paths(sheet)
    shape = next(iter(values.values())).shape
    values.setdefault("inflation", np.full(shape, assumed.inflation))
    lead = (1 + assumed.wage_growth) / (1 + assumed.inflation)
    values.setdefault("wage_growth", (1 + values["inflation"]) * lead - 1)
    classes = [name for name in values if name not in NOT_ASSETS]
    chosen = (
        classes
        if len(classes) == 1
        else [k for k in classes if k == plain_heading(table.sheet or "")]
    )
    if wide is not None and chosen and "fund_return" not in values:
        reading.note(f"{sheet.label}: with no portfolio weights, {chosen[0]} is the fund's return.")
        values["fund_return"] = values[chosen[0]]
    return GivenPaths({name: values[name] for name in dict.fromkeys([*SERIES[:2], *values])})


def _paths(sheet: Sheet) -> Block:
    names = [name for name in SERIES if name in sheet] + sheet.adopt_others(only_numbers=True)
    path, year = sheet.whole_numbers("path", 0, 10**9), sheet.whole_numbers("year", 0, 3000)
    if "fund_return" not in names and not set(names) - set(NOT_ASSETS):
        sheet.one_of("fund_return", "asset class")
    first_path = np.flatnonzero(path == path[0])
    has_start = bool((year == 0).any())
    columns = {}
    for name in names:
        with sheet.problems.collect():
            columns[name] = read_series(
                sheet, name, first_path[np.argsort(year[first_path])], not has_start
            )
    levels = [name for name, (_, are_levels) in columns.items() if are_levels]
    if levels and not has_start:
        sheet.problems.add(
            f"{sheet.label}: {sheet.heading(levels[0])} holds index levels, so it needs each path's"
            " starting level, in year 0; or give each year's rate"
        )
    sheet.refuse(
        (year == 0) & (not levels) | (year > _MOST_YEARS),
        "year",
        "years count from 1, the year after date 0",
    )
    for name in columns.keys() - levels if has_start else ():
        sheet.refuse((year > 0) & (sheet.text(name) == "").to_numpy(dtype=bool), name, "is blank")
    sheet.finish()
    numbers, column = np.unique(path, return_inverse=True)
    years = int(year.max()) + has_start
    cell = (year.astype(int) - 1 + has_start) * len(numbers) + column
    sheet.refuse(pd.Index(cell).duplicated(), "year", "is a duplicate of an earlier path and year")
    if len(gaps := np.flatnonzero(np.bincount(cell, minlength=years * len(numbers)) == 0)):
        first_year, first = divmod(int(gaps[0]), len(numbers))
        more = f" ({len(gaps):,} rows are missing in all)" if len(gaps) > 1 else ""
        sheet.problems.add(
            f"{sheet.label}: a gap: path {numbers[first]:.0f} has no year"
            f" {first_year + 1 - has_start}{more}"
        )
    sheet.problems.raise_any()
    if numbers[0] != 1 or numbers[-1] != len(numbers):
        sheet.reading.warn(f"{sheet.label}: the paths are numbered afresh from 1, in their order.")
    order, found = np.argsort(cell), {}
    for name, (values, are_levels) in columns.items():
        values = values[order].reshape(years, -1)
        if are_levels and np.isnan(values).any():
            raise InputError(f"{sheet.label}: {sheet.heading(name)} has a blank level")
        found[name] = values[1:] / values[:-1] - 1 if are_levels else values[has_start:]
    return found


def _is_long(cells: Cells, table: Scenarios) -> bool:
    top = cells.text.head(60).to_numpy().tolist()
    own = {name: heading for name, heading in table.columns.items() if name in ("path", "year")}
    return any(len(match_headings(row, ["path", "year"], own)) == 2 for row in top)


def _wide_series(
    table: Scenarios, first_year: int, reading: Reading
) -> "tuple[Cells, dict[str, pd.Series[str]]] | None":
    """Every series of a file with years across; None for one with a row for each path and year."""
    book = workbook_of(table, _KEY, reading)
    if book is not None and table.sheet is None and len(book.with_data) > 1:
        cells = book.cells(book.with_data[0])
        if _is_long(cells, table):
            book.choose(None)
    else:
        cells = read_cells(table, _KEY, reading)
    if cells.typed is not None or _is_long(cells, table):
        return None
    renamed = {plain_heading(theirs): ours for ours, theirs in table.columns.items()}
    found: dict[str, pd.Series[str]] = {}
    sheets = {name: book.cells(name) for name in book.with_data} if book else {"": cells}
    for title, part in sheets.items():
        part = part.within(table.range) if book and table.range else part
        if not any(map(is_number, part.text.head(60).to_numpy().ravel())):
            continue
        for name, values in _matrices(part, first_year, reading).items():
            name = name or title or "fund_return"
            found[renamed.get(plain_heading(name), name)] = values
    if not found:
        return None
    for name, values in found.items():
        if values.index[-1] != next(iter(found.values())).index[-1]:
            raise InputError(
                f"{table.file}: {name} does not have the same paths and years as"
                f" {next(iter(found))}"
            )
    reading.note(
        f"{table.file}: read with a row for each path and years across: {', '.join(found)}."
    )
    return replace(cells, label=str(table.file)), found


def _years_in(row: list[str]) -> list[int]:
    """The years, if the row ends with a run of them."""
    matches = [_YEAR.fullmatch(text) for text in row]
    start = next((at for at, match in enumerate(matches) if match), len(row))
    years = [int(match[1]) for match in matches[start:] if match]
    is_run = len(years) == len(row) - start and years == list(
        range(min(years, default=0), max(years, default=0) + 1)
    )
    return years if is_run and len(years) > 1 else []


def _matrices(cells: Cells, first_year: int, reading: Reading) -> "dict[str, pd.Series[str]]":
    """By the name in its series column; under "" if it has none."""
    text = cells.text.loc[:, (cells.text != "").any(axis=0).to_numpy()]
    text = text[(text != "").sum(axis=1).to_numpy() > 1]
    if text.empty:
        raise InputError(f"{cells.label}: has no row of figures.\n{cells.glimpse()}")
    head = text.iloc[0].tolist()
    if re.search(r"(?i)month|quarter", " ".join(head) + cells.title):
        raise InputError(f"{cells.label}: is by month or quarter; give one column for each year")
    if plain_heading(head[0]) == "year" and _years_in(text.iloc[1:, 0].tolist()):
        text = text.T
        head = text.iloc[0].tolist()
    if years := _years_in(head):
        labels, text = text.iloc[1:, : -len(years)], text.iloc[1:, -len(years) :]
    elif not all(is_number(cell) for cell in head[2:]) or len(text) == 0:
        raise InputError(
            f"{cells.label}: should have path and year columns, or a row for each path with years "
            f'across. In {_KEY}, set range, or columns = {{ path = "its heading", year = "its '
            f'heading" }}.\n{cells.glimpse()}'
        )
    else:
        first = text.iloc[:, 0].tolist()
        width = int(
            not is_number(first[0]) or first == [str(n + 1) for n in range(len(first))] != ["1"]
        )
        labels, text = text.iloc[:, :width], text.iloc[:, width:]
        years = list(range(1, text.shape[1] + 1))
    if years[0] > _MOST_YEARS:
        if years[0] not in (first_year, first_year + 1):
            reading.warn(f"{cells.label}: its first year, {years[0]}, is used for {first_year}.")
        years = list(range(1, len(years) + 1))
    for row, column in zip(*np.nonzero(~text.map(is_number).to_numpy(dtype=bool)), strict=True):
        if years[column] > 0:
            place = address(text.index[row], text.columns[column])
            raise InputError(
                f'{cells.label}: cell {place}: "{text.iat[row, column]!s}" is not a number'
            )
    named = [
        k for k in labels if not labels[k].str.contains(r"\d$").all() and not labels[k].is_unique
    ]
    names = labels[named[0]].to_numpy() if named else np.full(len(text), "")
    return {str(name): _long(text[names == name].to_numpy(), years) for name in pd.unique(names)}


def _long(values: Array, years: list[int]) -> "pd.Series[str]":
    index = pd.MultiIndex.from_product([range(1, len(values) + 1), years])
    return pd.Series(values.ravel(), index, dtype=TEXT)
