"""One day's par yields, from the Treasury's, FRED's or the Federal Reserve's table as issued."""

import calendar
import re
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs.tables.dates import orders_shown, parse_date
from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.tables import Table

LONGEST_GAP = 35  # days: a table of month ends still serves a date in mid-month
_MISSING = {"", ".", "-", "na", "n/a", "nd", "#n/a"}
_HEADINGS = (
    r"(?:bc_)?(?P<number>\d+(?:[._]\d)?)[ _-]?(?P<unit>mo|month|yr|year)s?",  # the Treasury's
    r"[dw]?gs(?P<number>\d+)(?P<unit>mo?|yr|)",  # FRED's
    r"riflgfc(?P<unit>[my])(?P<number>\d\d)_n\.\w+",  # the Federal Reserve's H.15
)
_MONTHLY_AVERAGE = re.compile(r"(?i)gs\d+m?|riflgfc\w+\.m")
_REAL_TERMS = ({5, 7, 10}, {5, 7, 10, 20}, {5, 7, 10, 20, 30})


class DaysYields(NamedTuple):
    day: date
    by_term: dict[float, float]


def read_yields(table: Table, key: str, day: date, reading: Reading) -> DaysYields:
    """From the last row with any yield, on or before the day. No later yield is looked at."""
    sheet = Sheet(table, key, reading, ("date",))
    terms = _terms(sheet)
    days = _days(sheet, terms)
    cells = {term: sheet.text(name).to_numpy() for name, term in terms.items()}
    sheet.raise_any()
    has_yield = np.any([[text.lower() not in _MISSING for text in c] for c in cells.values()], 0)
    usable = np.flatnonzero(has_yield & (days <= day.toordinal()))
    if not len(usable):
        raise InputError(f"{sheet.label}: has no yields for {day} or any day before it")
    row, *others = usable[days[usable] == days[usable].max()]
    for other in others:
        if any(column[other] != column[row] for column in cells.values()):
            rows = f"rows {sheet.rows[row]} and {sheet.rows[other]}"
            raise InputError(f"{sheet.label}: {rows} are for the same day, and differ; keep one")
    found = DaysYields(date.fromordinal(int(days[row])), _in_row(sheet, terms, row))
    sheet.finish()
    said = ", ".join(f"{rate:.2%} at {term:.3g}" for term, rate in found.by_term.items())
    reading.note(f"{sheet.label}: the yields of {found.day} are used, by term in years: {said}.")
    return found


def yields_in_file(file: Path, day: date) -> DaysYields:
    """For `init --yields`."""
    return read_yields(Table(file=str(file)), "--yields", day, Reading(Path.cwd(), "init"))


def require_recent(yields: DaysYields, day: date, place: str) -> None:
    if (day - yields.day).days > LONGEST_GAP:
        raise InputError(
            f"{place}: the last yields up to {day} are of {yields.day}; give a table that reaches "
            "that day, or type the yields"
        )


def doubt_odd_yields(by_term: dict[float, float], key: str, reading: Reading) -> None:
    """A curve as steep as this is so rare that a decimal point may have slipped."""
    for (short, first), (long, second) in pairwise(sorted(by_term.items())):
        forward = (long * second - short * first) / (long - short)
        if abs(second - first) > 0.045 or forward < min(first, 0) - 0.01:
            reading.warn(
                f"{key} gives {first:.2%} at {short:.3g} and {second:.2%} at {long:.3g} years, "
                "which are unusually far apart. Check both against their source."
            )


def _term(heading: str) -> float | None:
    """In years. Inflation-indexed series and bills' discount rates have other headings."""
    for pattern in _HEADINGS:
        if match := re.fullmatch(pattern, heading.strip().lower()):
            number = float(match["number"].replace("_", "."))
            return (number / 12 if match["unit"].startswith("m") else number) or None
    return None


def _terms(sheet: Sheet) -> dict[str, float]:
    """By the sheet's name for each column, from the shortest on."""
    found: dict[str, float] = {}
    ignored = set(map(plain_heading, sheet.table.ignore))
    for position, heading in enumerate(sheet.headings):
        if (term := _term(heading)) is None or plain_heading(heading) in ignored:
            continue
        for other in (other for other in found if found[other] == term):
            raise InputError(
                f'{sheet.label}: "{other}" and "{heading}" are for the same term; set ignore = '
                f'["{other}"], or the other'
            )
        sheet.positions[heading], found[heading] = position, term
    if not found:
        raise InputError(
            f"{sheet.label}: has no nominal Treasury yields, with headings like 10 Yr or DGS10 "
            f"(its columns are {', '.join(filter(None, sheet.headings))})"
        )
    if set(found.values()) in _REAL_TERMS and all(name.upper().endswith("YR") for name in found):
        raise InputError(
            f"{sheet.label}: has the headings of the Treasury's real yield curve; give its nominal "
            "par yield curve"
        )
    return dict(sorted(found.items(), key=lambda item: item[1]))


def _days(sheet: Sheet, terms: dict[str, float]) -> Array:
    """As day numbers. A month's average is dated the first, but is not known until the last."""
    texts = sheet.text("date").unique().tolist()
    # The Treasury writes the month first, which a few days in January do not show.
    order = sheet.table.dates or min(orders_shown(texts), default="month_first")
    are_firsts = len(texts) > 1 and all(re.fullmatch(r"\d{4}-\d\d-01", text) for text in texts)
    are_averages = are_firsts or any(map(_MONTHLY_AVERAGE.fullmatch, terms))

    def number(text: str) -> float:
        is_month = re.fullmatch(r"\d{4}-\d\d", text)
        day = parse_date(f"{text}-01" if is_month else text, order, date.today())
        if are_averages or is_month:
            day = day.replace(day=calendar.monthrange(day.year, day.month)[1])
        return day.toordinal()

    sheet.has_dates = True
    return sheet.each("date", number, np.nan, True)


def _in_row(sheet: Sheet, terms: dict[str, float], row: int) -> dict[float, float]:
    """These tables are in percent, unless the study says that they are not."""
    found, is_row = {}, np.arange(len(sheet)) == row
    for name, term in terms.items():
        if (text := sheet.text(name).iloc[row]).lower() in _MISSING:
            continue
        try:
            value, has_sign = sheet.number(text)
        except ValueError as error:
            sheet.refuse(is_row, name, str(error))
            continue
        unit = sheet.units.own(name, name) or sheet.units.shared or "percent"
        sheet.units.settle(name, name, 0, unit)
        found[term] = rate = value if has_sign or unit == "fractions" else value / 100
        if not -0.05 <= rate <= 0.5:
            sheet.refuse(is_row, name, f"a yield of {rate:.0%} is outside -5% to 50%")
    longer = [rate for term, rate in found.items() if term >= 5]
    if longer and max(map(abs, longer)) < 0.0018 and sheet.table.rates_in is None:
        sheet.problems.add(
            f"{sheet.label}: row {sheet.rows[row]}: in percent, no long yield would be above "
            f'{max(longer):.3%}; set rates_in = "fractions", or "percent" if that is so'
        )
    return found
