"""Scenario files with a row for each path and years across, and often a sheet for each series."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs.tables.cells import TEXT, Cells, address
from forecaster.inputs.tables.files import read_cells, workbook_of
from forecaster.inputs.tables.headings import match_headings, plain_heading
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.units import Units
from forecaster.inputs.tables.workbooks import Workbook
from forecaster.study.economy import Scenarios

SCENARIOS_KEY = "economy.file"
MOST_YEARS = 200
_YEAR = re.compile(r"(?i)(?:year|yr|y|t|fy)?[ _=]*(\d{1,4})")
_BySeries = dict[str, "pd.Series[str]"]  # each by path and year


def wide_as_long(table: Scenarios, first_year: int, reading: Reading) -> Cells | None:
    """With a row for each path and year; None for a file that has them already."""
    book = workbook_of(table, SCENARIOS_KEY, reading)
    cells = _first_cells(book, table, reading)
    if cells.typed is not None or _is_long(cells, table):
        return None
    found = _each_series(_sheets(book, table) if book else {"": cells}, table, first_year, reading)
    if not found:
        return None
    first = next(iter(found))
    for name, values in found.items():
        if values.index[-1] != found[first].index[-1]:
            raise InputError(
                f"{table.file}: {name} does not have the same paths and years as {first}"
            )
    reading.note(
        f"{table.file}: read with a row for each path and years across: {', '.join(found)}."
    )
    frame = pd.DataFrame(found).fillna("").rename_axis(["path", "year"]).reset_index()
    text = pd.DataFrame([list(frame)], dtype=TEXT)
    return replace(cells, label=str(table.file), text=text, typed=frame, merged=(), hidden_rows=())


def _first_cells(book: Workbook | None, table: Scenarios, reading: Reading) -> Cells:
    if book is None or table.sheet is not None or len(book.with_data) < 2:
        return read_cells(table, SCENARIOS_KEY, reading)
    cells = book.cells(book.with_data[0])
    if _is_long(cells, table):
        book.choose(None)  # which asks for the sheet
    return cells


def _sheets(book: Workbook, table: Scenarios) -> dict[str, Cells]:
    whole = {name: book.cells(name) for name in book.with_data}
    return {
        name: cells.within(table.range) if table.range else cells for name, cells in whole.items()
    }


def _each_series(
    sheets: dict[str, Cells], table: Scenarios, first_year: int, reading: Reading
) -> _BySeries:
    renamed = {plain_heading(theirs): ours for ours, theirs in table.columns.items()}
    found: _BySeries = {}
    chosen = (table.sheet or "").casefold()
    for title in sorted(sheets, key=lambda title: title.casefold() != chosen):
        cells = sheets[title]
        if not any(map(is_number, cells.text.head(60).to_numpy().ravel())):
            continue
        try:
            matrices = _matrices(cells, table, title, first_year, reading)
        except InputError:
            if not (chosen and found):
                raise
            matrices = {}
        if chosen and found and not _has_same_shape(matrices, found):
            reading.note(f"{cells.label}: left out, as it is not laid out like {table.sheet}.")
            continue
        for label, values in matrices.items():
            name = label or title or "fund_return"
            found[renamed.get(plain_heading(name), name)] = values
    return found


def _has_same_shape(some: _BySeries, others: _BySeries) -> bool:
    return bool(some) and len({values.index[-1] for values in (some | others).values()}) == 1


def check_first_year(year: int, first_year: int, label: str, reading: Reading) -> None:
    if year not in (first_year, first_year + 1):
        reading.warn(f"{label}: its first year, {year}, is used for {first_year}.")


def _matrices(
    cells: Cells, table: Scenarios, title: str, first_year: int, reading: Reading
) -> _BySeries:
    """By the name in its series column; under "" if it has none."""
    labels, figures, years = _split(_with_years_across(cells), cells)
    are_levels = "levels" in (Units(table).shared, Units(table).own(title or "fund_return", title))
    has_start = are_levels and figures.iloc[:, 0].nunique() == 1
    if years[0] > MOST_YEARS:
        check_first_year(years[0] + has_start, first_year, cells.label, reading)
    if years[0] > MOST_YEARS or has_start:
        years = list(range(1 - has_start, len(years) + 1 - has_start))
    for row, column in np.argwhere(~figures.map(is_number).to_numpy(dtype=bool)):
        if years[column] > 0:
            place = address(figures.index[row], figures.columns[column])
            raise InputError(
                f'{cells.label}: cell {place}: "{figures.iat[row, column]!s}" is not a number'
            )
    names = _series_names(labels)
    return {str(k): _long(figures[names == k].to_numpy(), years) for k in pd.unique(names)}


def _with_years_across(cells: Cells) -> pd.DataFrame:
    text = cells.text.loc[:, (cells.text != "").any(axis=0).to_numpy()]
    text = text[(text != "").sum(axis=1).to_numpy() > 1]
    if text.empty:
        raise InputError(f"{cells.label}: has no row of figures.\n{cells.glimpse()}")
    head = text.iloc[0].tolist()
    if re.search(r"(?i)month|quarter", " ".join(head) + cells.title):
        raise InputError(f"{cells.label}: is by month or quarter; give one column for each year")
    has_years_down = plain_heading(head[0]) == "year" and _years_in(text.iloc[1:, 0].tolist())
    return text.T if has_years_down else text


def _split(text: pd.DataFrame, cells: Cells) -> tuple[pd.DataFrame, pd.DataFrame, list[int]]:
    """The columns of labels, those of figures, and their years."""
    head = text.iloc[0].tolist()
    if years := _years_in(head):
        return text.iloc[1:, : -len(years)], text.iloc[1:, -len(years) :], years
    if not all(map(is_number, head[2:])):
        raise InputError(
            f"{cells.label}: should have path and year columns, or a row for each path with years "
            f'across. In {SCENARIOS_KEY}, set range, or columns = {{ path = "its heading", year = '
            f'"its heading" }}.\n{cells.glimpse()}'
        )
    first = text.iloc[:, 0].tolist()
    counts_paths = len(first) > 1 and first == [str(n + 1) for n in range(len(first))]
    width = int(counts_paths or not is_number(first[0]))
    return text.iloc[:, :width], text.iloc[:, width:], list(range(1, text.shape[1] - width + 1))


def _series_names(labels: pd.DataFrame) -> Array:
    for _, column in labels.items():
        if not column.str.contains(r"\d$").all() and not column.is_unique:
            return column.to_numpy()
    return np.full(len(labels), "")


def _is_long(cells: Cells, table: Scenarios) -> bool:
    top = cells.text.head(60).to_numpy().tolist()
    own = {name: heading for name, heading in table.columns.items() if name in ("path", "year")}
    return any(len(match_headings(row, ["path", "year"], own)) == 2 for row in top)


def _years_in(row: list[str]) -> list[int]:
    """The years, if the row ends with a run of them."""
    matches = [_YEAR.fullmatch(text) for text in row]
    start = next((at for at, match in enumerate(matches) if match), len(row))
    years = [int(match[1]) for match in matches[start:] if match]
    is_run = len(years) == len(row) - start and years == list(
        range(min(years, default=0), max(years, default=0) + 1)
    )
    return years if is_run and len(years) > 1 else []


def _long(values: Array, years: list[int]) -> "pd.Series[str]":
    index = pd.MultiIndex.from_product([range(1, len(values) + 1), years])
    return pd.Series(values.ravel(), index, dtype=TEXT)
