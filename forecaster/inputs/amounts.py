"""Pay and benefits, in whatever period, unit and grouping, as each member's dollars a year."""

import re

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.inputs.headings import in_thousands, period_in, plain_heading
from forecaster.inputs.sheet import Sheet
from forecaster.study.members import Census

PERIODS = {"year": 1, "quarter": 4, "month": 12, "half_month": 24, "two_weeks": 26, "week": 52}
_CODES = {"a": "year", "y": "year", "q": "quarter", "m": "month", "mo": "month", "b": "two_weeks"}
_CODES |= {"bw": "two_weeks", "s": "half_month", "sm": "half_month", "w": "week"}
_CODES |= {str(times): period for period, times in PERIODS.items()}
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
    if _holds_totals(sheet, name, kind, values, count):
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


def _holds_totals(sheet: Sheet, name: str, kind: str, values: Array, count: Array) -> bool:
    occupied = (count > 0) & (values > 0)
    is_stated, heading = name.startswith("total_"), sheet.heading(name)
    if "count" not in sheet or not occupied.any() or (count[occupied] == 1).all():
        return is_stated
    least, most = _USUAL[kind]
    if name.startswith("monthly") or period_in(heading) == "month":
        least, most = least // 12, most // 12
    each, shared = (
        np.median(values[occupied]),
        np.median((values / np.maximum(count, 1e-9))[occupied]),
    )
    proofs = sheet.proofs.get(name, set()) - {"either"}
    says_average = bool(_AVERAGE.search(heading))
    says_total = is_stated or "total" in heading.lower()
    settle = (
        f'set columns = {{ total_{kind} = "{heading}" }} for totals, or rename it "Average {kind}"'
    )
    if says_total:
        if proofs == {"weighted"} or shared < least / 10 < least < each:
            sheet.reading.warn(
                f'{sheet.label}: "{heading}" is read as the total for each row, but looks like the '
                f'amount for each member; if so, set columns = {{ {kind} = "{heading}" }}.'
            )
        return name != kind or kind not in sheet.table.columns
    if says_average or proofs == {"weighted"}:
        return False
    if proofs == {"sum"} and shared >= least:
        sheet.reading.note(f'{sheet.label}: "{heading}" holds totals, as the printed total shows.')
        return True
    is_too_large = each > 2 * most and shared >= least
    if (
        is_too_large
        or (proofs == {"sum"} and shared >= least / 3)
        or each > most >= shared >= least
    ):
        reading = "the total for each row" if is_too_large else "the amount for each member"
        sheet.reading.warn(
            f'{sheet.label}: "{heading}" is read as {reading}; to be sure, {settle}.'
        )
    return bool(is_too_large)


def periods_in_year(sheet: Sheet, name: str, kind: str, stated: str, values: Array) -> Array:
    """For each row. A heading's own period comes first, then the study's, then a column's."""
    heading, key = sheet.heading(name), f"{kind}_per"
    own = "month" if name.startswith("monthly_") else period_in(heading)
    period = stated if key in sheet.table.model_fields_set else own
    if own not in (None, "year"):
        sheet.idle(key, f'the heading "{heading}" gives the period')
        period = own
    elif own == "year" and period != "year":
        sheet.reading.warn(
            f'{sheet.label}: "{heading}" says it is yearly, but {key} says otherwise.'
        )
    if "frequency" in sheet:
        frequency = sheet.text("frequency")
        if period is None or "frequency" in sheet.table.columns:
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
    return np.full(len(sheet), PERIODS[period or "year"])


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
            is_unlike = middle < np.median(values) / 3 or middle > 3 * np.median(values)
            if is_stated or 0 < middle < least or (word and middle and is_unlike):
                sheet.refuse(rows, "frequency", f'"{word[:40]}" is not a period like "monthly"')
        elif is_stated or middle * PERIODS[period] <= most:
            periods[rows] = PERIODS[period]
            is_doubtful = not is_stated and period != "year" and middle > 4 * least
            (sheet.reading.warn if is_doubtful else sheet.reading.note)(
                f'{sheet.label}: {kind} marked "{word}" is multiplied by {PERIODS[period]}.'
                + f' If it is already yearly, set {kind}_per = "year".' * is_doubtful
            )
        else:
            sheet.reading.note(
                f'{sheet.label}: {kind} marked "{word}" is read as yearly, by its size.'
            )
    return periods
