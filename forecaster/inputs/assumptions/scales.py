"""Mortality improvement scales."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.rate_tables import SIZE
from forecaster.errors import InputError
from forecaster.inputs.assumptions import named_tables
from forecaster.inputs.assumptions.life_files import only_sex, stated_kind
from forecaster.inputs.assumptions.rate_layouts import for_stated_sex, rate_columns, with_corner
from forecaster.inputs.census import people
from forecaster.inputs.tables.cells import Cells
from forecaster.inputs.tables.files import read_cells, workbook_of
from forecaster.inputs.tables.layout import HEADER_WITHIN
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sexes_and_statuses import sex_in
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.tables import Improvement
from forecaster.study.values import OLDEST_AGE

YEARS = np.arange(1650, 2600)
_NAMES = ("age", "year", "rate", "male", "female", "sex")
_LARGEST = 0.5


def fill_from_nearest(values: Array) -> None:
    """Along the second axis, in place."""
    for line in values:
        known = np.flatnonzero(~np.isnan(line).reshape(len(line), -1).all(axis=1))
        if len(known):
            line[:] = line[known[np.abs(np.arange(len(line))[:, None] - known).argmin(axis=1)]]


def read_scale(scale: Improvement, key: str, reading: Reading) -> tuple[Array, str | None]:
    """Rates as [sex, age, year], and the sex that they are for, if they are for only one.

    Beyond the scale's ages and years, the nearest rate holds.
    """
    place = reading.place(key)
    values, one_sex = np.full((2, SIZE, len(YEARS)), np.nan), None
    if scale.rate is not None:
        return np.full(values.shape, scale.rate), None
    if scale.scale is None:
        one_sex = _fill_from_file(values, scale, key, reading)
    else:
        name = scale.scale
        ids = named_tables.scale_ids(name, place) if isinstance(name, str) else (name, name)
        for sex, table_id in enumerate(ids):
            found = named_tables.published(table_id, place, is_scale=True)
            cells, rates = np.array(list(found.tables[0])), list(found.tables[0].values())
            years = cells[:, 1] - YEARS[0] if cells.shape[1] > 1 else np.zeros(1, dtype=int)
            if len(found.tables) > 1 or years.min() < 0 or cells[:, 0].max() > OLDEST_AGE:
                raise InputError(f"{place}: table {table_id} is not one scale by age and year")
            values[sex, cells[:, 0], years] = np.array(rates, dtype=float)
            one_sex = sex_in(found.name) if ids[0] == ids[1] else None
        if np.nanmax(np.abs(values)) > _LARGEST:
            raise InputError(f"{place}: table {name} does not hold yearly rates of improvement")
    for known in ~np.isnan(values):
        ages, years = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
        if not len(ages) or not known[ages[0] : ages[-1] + 1, years[0] : years[-1] + 1].all():
            raise InputError(f"{place}: the scale lacks some ages or years, or one sex")
    fill_from_nearest(values)
    fill_from_nearest(values.transpose(0, 2, 1))
    return (
        np.broadcast_to(values[:, :, -1:], values.shape) if scale.ultimate_only else values
    ), one_sex


def _fill_from_file(values: Array, scale: Improvement, key: str, reading: Reading) -> str | None:
    book = workbook_of(scale, key, reading) if scale.sheet is None else None
    sheets = {sex_in(name): name for name in book.with_data} if book else {}
    if book is None or len(book.with_data) != 2 or sheets.keys() != set(people.SEXES):
        return _fill(values, read_cells(scale, key, reading), scale, key, reading)
    reading.note(f"{book.label}: each sex has the sheet of its name.")
    for sex, name in enumerate(people.SEXES):
        cells, own = book.cells(sheets[name]), np.full(values.shape, np.nan)
        _fill(own, cells.within(scale.range) if scale.range else cells, scale, key, reading)
        values[sex] = own[sex]
    return None


def _one_row_of_years(cells: Cells) -> Cells:
    """Without the words "Age" and "Year" that may stand above a row of years."""
    top = cells.text.head(HEADER_WITHIN).to_numpy().tolist() if cells.typed is None else []
    for position, (above, row) in enumerate(pairwise(top)):
        has_years = sum(bool(re.fullmatch(r"(19|20)\d\d(\.0)?\+?", text)) for text in row) > 1
        if has_years and re.fullmatch(r"(?i)(age|calendar|years?|\s)+", " ".join(above)):
            text = cells.text.copy()
            text.iloc[position] = ""
            return replace(cells, text=text, merged=())
    return cells


def _fill(
    values: Array, cells: Cells, scale: Improvement, key: str, reading: Reading
) -> str | None:
    sheet = Sheet(
        scale, key, reading, _NAMES, with_corner(_one_row_of_years(cells), ("age",), scale)
    )
    named_tables.check_kind(stated_kind(sheet), sheet.label, is_scale=True)
    first, last = people.spans(sheet, "age")
    sheet.refuse(np.isfinite(first) & (np.nan_to_num(first) % 1 > 0), "age", "is not whole")
    if "year" not in sheet and any(re.match(r"\d{4}", heading) for heading in sheet.headings):
        # As the Society prints its scales: one column for each year.
        years = {name: int(name[:4]) for name in sheet.adopt_others() if re.match(r"\d{4}", name)}
        parts = [
            (np.full(len(sheet), year), for_stated_sex(sheet, sheet.rates(name, -1, 1)))
            for name, year in years.items()
            if 1900 <= year <= 2300
        ]
    else:
        stated = (
            sheet.whole_numbers("year", 1900, 2300)
            if "year" in sheet
            else np.full(len(sheet), 2000)
        )
        parts = [(stated, rate_columns(sheet, -1, 1))]
    sheet.finish()
    # An open band stands for its one known age, as the nearest age holds beyond the ends.
    first, last = np.where(np.isinf(first), last, first), np.where(np.isinf(last), first, last)
    source, ages = people.spread(first.astype(int), last.astype(int))
    for stated, rates in parts:
        sex, row = np.nonzero(~np.isnan(rates[:, source]))
        places = (sex, ages[row], stated[source][row].astype(int) - YEARS[0])
        if len(np.unique(np.ravel_multi_index(places, values.shape))) < len(row):
            raise InputError(f"{sheet.label}: gives two rates for one sex, age and year")
        values[places] = rates[:, source][sex, row]
    if (
        np.nanmax(np.abs(values), initial=0) > _LARGEST
        or np.nan_to_num(values[:, 90:]).max() > 0.12
    ):
        raise InputError(
            f"{sheet.label}: has rates of up to {np.nanmax(np.abs(values)):.0%} a year, so it is"
            ' not an improvement scale. It may be a mortality table, or need rates_in = "percent"'
        )
    return only_sex(sheet)
