"""Pay and benefits, in whatever period, unit and grouping, as each member's dollars a year."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.inputs.tables.headings import PERIODS, in_thousands, period_in, plain_heading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.members import Census

_CODES = {"a": "year", "y": "year", "q": "quarter", "m": "month", "mo": "month", "b": "two_weeks"}
_CODES |= {"bw": "two_weeks", "s": "half_month", "sm": "half_month", "w": "week"}
_CODES |= {str(times): period for period, times in PERIODS.items()}
_PERIOD = re.compile(r"(per_)?(annual|annum|year|quarter|(semi_?)?month|(bi_?)?week|hour)(ly)?")
_MONTHLY = re.compile(r"(?i)monthly (amount|benefit|allowance|pension|annuit|pay|salar)")
_AVERAGE = re.compile(r"(?i)av(era)?g|mean|\bper\b|each")
# The least and most that the middle member of a plan has in a year.
_USUAL = {"pay": (8_000, 400_000), "benefit": (1_500, 200_000)}


def dollars_in_unit(sheet: Sheet, census: Census, name: str) -> int:
    heading = sheet.heading(name)
    if census.amounts_in == "thousands" or (census.amounts_in is None and in_thousands(heading)):
        sheet.reading.note(f'{sheet.label}: "{heading}" is in thousands.')
        return 1000
    return 1


def each_members(sheet: Sheet, census: Census, kind: str, count: Array) -> tuple[str, Array]:
    """The column that gives `kind`, and each member's dollars in it."""
    name = sheet.one_of(kind, f"monthly_{kind}", f"total_{kind}")
    values = sheet.numbers(name, 0, 1e13)
    unit = dollars_in_unit(sheet, census, name)
    if unit == 1 and census.amounts_in is None and _title_gives_unit(sheet, name, values, count):
        sheet.reading.note(f'{sheet.label}: "{sheet.heading(name)}" is in thousands, by the title.')
        unit = 1000
    values = values * unit
    sheet.unit_of[name] = "dollars" if unit == 1 else "thousands of dollars"
    if _holds_totals(sheet, name, kind, values, count):
        sheet.unit_of[name] += " for the whole row" * ("count" in sheet)
        sheet.refuse((count == 0) & (values > 0), name, f"has {kind} but no members")
        values = np.divide(values, count, out=np.zeros_like(values), where=count > 0)
    return name, values


def _title_gives_unit(sheet: Sheet, name: str, values: Array, count: Array) -> bool:
    """Under a title that says "in thousands", averages are often still in dollars."""
    occupied = (count > 0) & (values > 0)
    if not in_thousands(sheet.title) or not occupied.any():
        return False
    heads = 1 if _AVERAGE.search(sheet.heading(name)) else count[occupied]
    return bool(np.median(values[occupied] / heads) < 200)


class _Sizes(NamedTuple):
    """The middle row of a column of amounts, read both ways, and what is usual for a member."""

    each: float  # as it stands
    shared: float  # over the row's count
    least: int
    most: int


def _holds_totals(sheet: Sheet, name: str, kind: str, values: Array, count: Array) -> bool:
    """By its heading, or else by a printed total, or else by its size."""
    occupied = (count > 0) & (values > 0)
    is_stated, heading = name.startswith("total_"), sheet.heading(name)
    if "count" not in sheet or (count[occupied] == 1).all():
        return is_stated
    periods = 12 if name.startswith("monthly") or period_in(heading) == "month" else 1
    sizes = _Sizes(
        float(np.median(values[occupied])),
        float(np.median(values[occupied] / count[occupied])),
        *(amount // periods for amount in _USUAL[kind]),
    )
    proofs = sheet.proofs.get(name, set()) - {"either"}
    if is_stated or "total" in heading.lower():
        _query_totals(sheet, heading, kind, sizes, proofs == {"weighted"})
        return name != kind or kind not in sheet.table.columns
    is_each = kind in sheet.table.columns and proofs != {"sum"} and sizes.each <= 2 * sizes.most
    if _AVERAGE.search(heading) or proofs == {"weighted"} or is_each:
        return False
    return _looks_like_totals(sheet, heading, kind, sizes, proofs == {"sum"})


def _query_totals(sheet: Sheet, heading: str, kind: str, sizes: _Sizes, is_weighted: bool) -> None:
    if is_weighted or sizes.shared < sizes.least / 10 < sizes.least < sizes.each:
        sheet.reading.warn(
            f'{sheet.label}: "{heading}" is read as the total for each row, but looks like the '
            f'amount for each member; if so, set columns = {{ {kind} = "{heading}" }}.'
        )


def _looks_like_totals(
    sheet: Sheet, heading: str, kind: str, sizes: _Sizes, is_summed: bool
) -> bool:
    each, shared, least, most = sizes
    if is_summed and shared >= least:
        sheet.reading.note(f'{sheet.label}: "{heading}" holds totals, as the printed total shows.')
        return True
    is_too_large = each > 2 * most and shared >= least
    is_plural = re.search(r"(?i)(benefit|pension|payment|allowance|salarie|annuitie)s\b", heading)
    could_be_either = shared >= least and (each > most >= shared or is_plural)
    if is_too_large or (is_summed and shared >= least / 3) or could_be_either:
        reading = "the total for each row" if is_too_large else "the amount for each member"
        sheet.reading.warn(
            f'{sheet.label}: "{heading}" is read as {reading}; to be sure, set columns ='
            f' {{ total_{kind} = "{heading}" }} for totals, or {{ {kind} = "{heading}" }} for'
            " averages."
        )
    return is_too_large


def find_frequency(sheet: Sheet) -> None:
    """By its values, whatever its heading. A basis says more than how often an amount is paid."""
    if "frequency" in sheet.table.columns:
        return
    for position in sheet.unread_positions():
        heading = plain_heading(sheet.headings[position])
        words = sheet.text_at(position).iloc[:5000].unique()[:9]
        is_free = "frequency" not in sheet or "basis" in heading
        if is_free and _are_periods(heading, [plain_heading(word) for word in words if word]):
            sheet.explained.add(sheet.positions.get("frequency", position))
            sheet.positions["frequency"] = position


def _are_periods(heading: str, words: list[str]) -> bool:
    """A bare code such as M is a period only under a heading that says so."""
    if re.search(r"cola|review|interest|service|age|term|flsa", heading):
        return False
    takes_codes = re.search(r"basis|freq|(^|_)per(iod)?$", heading)
    known = [bool(_PERIOD.fullmatch(word) or (takes_codes and word in _CODES)) for word in words]
    return sum(known) >= len(words) / 2 > 0


def periods_in_year(sheet: Sheet, name: str, kind: str, stated: str, values: Array) -> Array:
    """For each row. A heading's own period comes first, then the study's, then a column's."""
    heading, key = sheet.heading(name), f"{kind}_per"
    own = "month" if name.startswith("monthly_") else period_in(heading)
    period = _period(sheet, heading, key, own, stated)
    if period is None and "count" in sheet and _MONTHLY.search(sheet.title):
        period = "month"
        sheet.reading.warn(
            f'{sheet.label}: "{heading}" is read as monthly, by the title. Set {key} = "month" to '
            'confirm that, or "year".'
        )
    if "frequency" in sheet:
        frequency = sheet.text("frequency")
        if period is None or "frequency" in sheet.table.columns:
            sheet.unit_of[name] += ", for each row's own period"
            return _by_frequency(sheet, frequency, kind, values)
        text = f'{sheet.label}: "{heading}" has one period, whatever the frequency.'
        if own is None and frequency.nunique() > 1 and period != "year":
            sheet.reading.warn(f"{text} To use each row's own, leave out {key}.")
        else:
            sheet.reading.note(text)
    if period not in (None, "year"):
        words = str(period).replace("_", " ")
        sheet.reading.note(
            f"{sheet.label}: {kind} is for each {words}, and is multiplied by"
            f" {PERIODS[str(period)]}."
        )
    sheet.unit_of[name] += f", for each {(period or 'year').replace('_', ' ')}"
    return np.full(len(sheet), PERIODS[period or "year"])


def _period(sheet: Sheet, heading: str, key: str, own: str | None, stated: str) -> str | None:
    if own not in (None, "year"):
        sheet.idle(key, f'the heading "{heading}" gives the period')
        return own
    period = stated if key in sheet.table.model_fields_set else own
    if own == "year" and period != "year":
        sheet.reading.warn(
            f'{sheet.label}: "{heading}" says it is yearly, but {key} says otherwise.'
        )
    return period


def _by_frequency(sheet: Sheet, frequency: "pd.Series[str]", kind: str, values: Array) -> Array:
    """A payroll's frequency may say only how often a yearly amount is paid out."""
    periods, (least, most) = np.ones(len(sheet)), _USUAL[kind]
    is_stated = "frequency" in sheet.table.columns
    for word in frequency.unique():
        rows = (frequency == word).to_numpy(dtype=bool)
        paid = values[rows & (values > 0)]
        middle = float(np.median(paid)) if len(paid) else 0.0
        period = period_in(word) or _CODES.get(plain_heading(word))
        if period is None:
            if is_stated or _may_not_be_yearly(word, middle, least, np.median(values)):
                sheet.refuse(rows, "frequency", f'"{word[:40]}" is not a period like "monthly"')
        elif is_stated or middle * PERIODS[period] <= most:
            periods[rows] = PERIODS[period]
            text = f'{sheet.label}: {kind} marked "{word}" is multiplied by {PERIODS[period]}.'
            _say(sheet, text, kind, not is_stated and period != "year" and middle > 4 * least)
        else:
            sheet.reading.note(
                f'{sheet.label}: {kind} marked "{word}" is read as yearly, by its size.'
            )
    return periods


def _may_not_be_yearly(word: str, middle: float, least: float, usual: float) -> bool:
    is_unlike = middle < usual / 3 or middle > 3 * usual
    return middle > 0 and (middle < least or (bool(word) and is_unlike))


def _say(sheet: Sheet, text: str, kind: str, is_doubtful: bool) -> None:
    if is_doubtful:
        sheet.reading.warn(f'{text} If it is already yearly, set {kind}_per = "year".')
    else:
        sheet.reading.note(text)
