"""The table of an actuary's projection."""

import re

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.published_projection import PublishedProjection
from forecaster.errors import InputError
from forecaster.inputs.tables.headings import in_thousands
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.published import ProjectionTable

KEY = "published.projection"
_NEEDED, _OPTIONAL = ("payroll", "benefit_payments"), ("normal_cost", "accrued_liability")
_UNITS = {"dollars": 1, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
_LONGEST = 120
_LEAST_COST, _MOST_COST = 1e-3, 2  # of payroll


def read_projection(
    table: ProjectionTable, first_year: int, reading: Reading
) -> PublishedProjection:
    sheet = Sheet(table, KEY, reading, ("year", *_NEEDED, *_OPTIONAL))
    years = sheet.whole_numbers("year", 0, 2500)
    sheet.refuse(
        np.array([year in years[:at] for at, year in enumerate(years)]), "year", "is a duplicate"
    )
    names = [*_NEEDED, *(name for name in _OPTIONAL if name in sheet)]
    columns = {name: _dollars(sheet, table, name) for name in names}
    sheet.finish()
    dates = _dates(sheet, years.astype(int), first_year)
    found = {name: np.full(dates.max() + 1, np.nan) for name in (*_NEEDED, *_OPTIONAL)}
    for name, values in columns.items():
        found[name][dates[dates >= 0]] = values[dates >= 0]
    cost, payroll = found["normal_cost"][0], found["payroll"][0]
    # The plan may be calibrated to this figure, so it cannot be checked against the plan's own.
    if cost > 0 and payroll > 0 and not _LEAST_COST <= cost / payroll <= _MOST_COST:
        raise InputError(
            f"{sheet.label}: its first normal_cost is {cost:,.10g}, on a payroll of "
            f"{payroll:,.10g}; give both as amounts in one unit, and set amounts_in if that is "
            "not dollars"
        )
    if np.isnan(found["payroll"]).any():
        reading.note(f"{sheet.label}: between its rows, the factors follow straight lines.")
    return PublishedProjection(**found)


def _dollars(sheet: Sheet, table: ProjectionTable, name: str) -> Array:
    values = sheet.numbers(name, -1e15 * (name == "benefit_payments"), 1e15, name in _NEEDED)
    if name == "benefit_payments":
        if (values < 0).all():
            sheet.reading.note(f"{sheet.label}: benefit payments are shown as negative outflows.")
            values = -values
        sheet.refuse(values <= 0, name, "should be above zero")
    if name == "accrued_liability":
        sheet.refuse(values == 0, name, "should be above zero, or blank")
    heading = sheet.heading(name)
    said = re.search("(?i)million|billion", heading)
    unit = table.amounts_in or (
        f"{said[0].lower()}s" if said else "thousands" if in_thousands(heading) else "dollars"
    )
    if table.amounts_in is None and unit != "dollars":
        sheet.reading.note(f'{sheet.label}: "{heading}" is in {unit}.')
    return values * _UNITS[unit]


def _dates(sheet: Sheet, years: Array, first_year: int) -> Array:
    is_calendar = years.min() > _LONGEST
    dates = years - first_year * is_calendar
    if 0 not in dates or dates.max() < 1:
        raise InputError(
            f"{sheet.label}: needs a row for the forecast's first year, and a later one. Its years "
            f"run from {years.min()} to {years.max()}. The first is year 0, or {first_year}, the "
            "calendar year in which it starts; if the table names fiscal years by their ends, "
            "take one off each"
        )
    if dates.max() > _LONGEST:
        raise InputError(f"{sheet.label}: year {years.max()} is over {_LONGEST} years away")
    if dates.min() < 0:
        sheet.reading.warn(
            f"{sheet.label}: the rows before {first_year} are left out, as the forecast's first "
            "year starts then. If the first row is meant for that year, number the years from 0."
        )
    return np.asarray(dates)
