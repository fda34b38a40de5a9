"""Death rates from a file, in the layouts that their publishers use."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.rate_tables import SIZE
from forecaster.errors import InputError
from forecaster.inputs.assumptions.named_tables import check_kind
from forecaster.inputs.assumptions.rate_layouts import cells_of, rate_columns, tabulate, with_corner
from forecaster.inputs.census import people
from forecaster.inputs.tables.bands import bands
from forecaster.inputs.tables.cells import Cells
from forecaster.inputs.tables.files import read_cells
from forecaster.inputs.tables.layout import HEADER_WITHIN
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sexes_and_statuses import sex_in
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.tables import LifeTable
from forecaster.study.values import OLDEST_AGE

_NAMES = ("age", "rate", "male", "female", "sex", "year", "duration")
_LIFE_HEADINGS = {
    "disabled": r"disab",
    "survivor": r"surviv|contingent|benefici",
    "active": r"employee|active|non.?annuitant",
    "retired": r"retire|annuitant|pensioner",
}
_FAMILY_YEAR = re.compile(r"(?i)\b(?:pub[a-z]?(?:\.h)?|pri|rph?)[- ]?(20\d\d)\b")


@dataclass(frozen=True)
class Source:
    """Rates as they were published."""

    rates: Array  # [sex, age, duration, year]; the last two may have one entry for all
    base_year: int | None = None
    one_sex: str | None = None  # if it says that it is for one sex, and gives no other
    is_healthy: bool = False  # if it says that it is not for disabled lives


def stated_kind(sheet: Sheet) -> str:
    return "".join(re.findall(r"(?i)content type: ([A-Za-z /]*)", sheet.title)[:1]).strip()


def only_sex(sheet: Sheet) -> str | None:
    is_by_sex = "sex" in sheet or ("male" in sheet and "female" in sheet)
    column = sheet.heading("rate") if "rate" in sheet else ""
    return None if is_by_sex and not sex_in(column) else sex_in(column) or sex_in(sheet.title)


def read_life_file(table: LifeTable, life: str, key: str, years: Array, reading: Reading) -> Source:
    """`years` are the calendar years for which rates are wanted."""
    cells = _with_ages_down(with_corner(read_cells(table, key, reading), ("age",), table))
    sheet = Sheet(table, key, reading, _NAMES, cells)
    check_kind(stated_kind(sheet), sheet.label, is_scale=False)
    is_healthy = bool(_life_columns(sheet)) and "disabled" not in _life_columns(sheet)
    base_year = next((int(year) for year in _FAMILY_YEAR.findall(sheet.title)), None)
    if "year" in sheet and sheet.text("year").nunique() > 1 and _ages_repeat(sheet):
        rates, base_year = _by_year(sheet, table, years)
    else:
        sheet.idle("year", "the file has one year's rates")
        if "year" in sheet and (found := sheet.text("year").iloc[0]).isdigit():
            base_year = int(found)
        rates = _by_life(sheet, life) if _life_columns(sheet) else _by_age(sheet)
        rates = _as_probabilities(sheet, rates)[..., None]
    _refuse_a_scale(rates, sheet.label)
    if base_year and table.improvement and table.base_year is None:
        reading.note(f"{sheet.label}: the rates are taken to be those of {base_year}.")
    return Source(rates, base_year, only_sex(sheet), is_healthy)


def _ages_repeat(sheet: Sheet) -> bool:
    return bool(sheet.text("age").value_counts().max() > 1 + ("sex" in sheet))


def _with_ages_down(cells: Cells) -> Cells:
    """Social Security also prints a row for each year, with ages across."""
    top = cells.text.head(HEADER_WITHIN).to_numpy().tolist() if cells.typed is None else []
    for position, (first, *rest) in enumerate(top):
        ages = [text for text in rest if text]
        if first.lower() == "year" and len(ages) > 20 and len(bands(ages)) == len(ages):
            rows = [[" ".join(filter(None, row))] for row in top[:position]] + [
                ["year", "age", "rate"]
            ]
            numbers = cells.text.index[: position + 1].tolist()
            for number, year, *rates in cells.text.iloc[position + 1 :].itertuples():
                found = [[year, age, rate] for age, rate in zip(ages, rates, strict=False) if rate]
                rows += found or [[year]]
                numbers += [number] * max(len(found), 1)
            return cells.with_rows(rows, numbers)
    return cells


def _by_age(sheet: Sheet) -> Array:
    """[sex, age, duration]"""
    if "duration" in sheet and not _ages_repeat(sheet):
        del sheet.positions["duration"]
    high = 10 if _is_central(sheet) else 1
    axes, rates = tabulate(sheet, ("age", "duration"), 0, high, may_be_blank=True)
    if len(axes) == 1:
        return rates[:, :, None]
    if "duration" not in sheet or "issue" in sheet.heading("age").lower():
        rates = _by_attained_age(rates, _has_ultimate(sheet))
    return select_and_ultimate(rates)


def _has_ultimate(sheet: Sheet) -> bool:
    return any(heading.lower().startswith("ult") or "+" in heading for heading in sheet.headings)


def _by_attained_age(rates: Array, has_ultimate: bool) -> Array:
    """From the age at selection down the side, and years since then across."""
    given = np.flatnonzero(~np.isnan(rates).all(axis=(0, 1)))
    first, last = given[0], given[-1]
    if has_ultimate:
        same = (np.nan_to_num(rates) == np.nan_to_num(rates[:, :, -1:])).all(axis=(0, 1))
        last = np.flatnonzero(~same).max(initial=first - 1) + 1
    found = np.full((2, SIZE, last - first + 1), np.nan)
    for duration in range(found.shape[2]):
        found[:, duration:, duration] = rates[:, : SIZE - duration, first + duration]
    return found


def select_and_ultimate(rates: Array) -> Array:
    """Cut at the select period's end, with each gap filled from the nearest later duration."""
    known = np.flatnonzero(~np.isnan(rates).all(axis=(0, 1)))
    rates = rates[:, :, known[0] : known[-1] + 1].copy()
    differs = (np.nan_to_num(rates) != np.nan_to_num(rates[:, :, -1:])).any(axis=(0, 1))
    rates = rates[:, :, : np.flatnonzero(differs).max(initial=-1) + 2]
    durations = list(range(rates.shape[2]))
    for order in (durations[::-1], durations):
        for source, target in pairwise(order):
            gaps = np.isnan(rates[:, :, target])
            rates[:, :, target][gaps] = rates[:, :, source][gaps]
    return rates


def _life_columns(sheet: Sheet) -> dict[str, str]:
    """The Society's workbooks give a column for each kind of life."""
    if "rate" in sheet or "male" in sheet:
        return {}
    found: dict[str, str] = {}
    for heading in sheet.unread():
        fits = (life for life, words in _LIFE_HEADINGS.items() if re.search(words, heading, re.I))
        if (life := next(fits, None)) and found.setdefault(life, heading) != heading:
            return {}
    return found if len(found) > 1 else {}


def _by_life(sheet: Sheet, life: str) -> Array:
    columns, rates = _life_columns(sheet), np.full((2, SIZE), np.nan)
    order = [kind for kind in dict.fromkeys((life, "active", "retired")) if kind in columns]
    if life not in columns:
        order.sort(key=lambda kind: kind != "retired")
    for kind in order:
        sheet.positions["rate"] = sheet.headings.index(columns[kind])
        rates = np.where(
            np.isnan(rates), tabulate(sheet, ("age",), 0, 1, may_be_blank=True)[1], rates
        )
    for line in rates:
        known = np.flatnonzero(~np.isnan(line))
        line[: known.min(initial=SIZE)] = line[known[0]] if len(known) else np.nan
    sheet.reading.note(
        f'{sheet.label}: {life} lives use "{columns[order[0]]}". Ages that it lacks take the '
        "employee rate, else the retiree rate, else the youngest age's."
    )
    return rates[:, :, None]


def _is_central(sheet: Sheet) -> bool:
    """The Human Mortality Database's "Death rates" are deaths over years lived."""
    return "rate" not in sheet and bool(
        re.search(r"(?i)death rates \((period|cohort)", sheet.title)
    )


def _as_probabilities(sheet: Sheet, rates: Array) -> Array:
    if not _is_central(sheet):
        return rates
    sheet.reading.note(
        f"{sheet.label}: central death rates m are converted as q = m / (1 + m / 2)."
    )
    return np.asarray(np.minimum(rates / (1 + rates / 2), 1))


def _by_year(sheet: Sheet, table: LifeTable, wanted: Array) -> tuple[Array, int | None]:
    years, (first, last) = sheet.whole_numbers("year", 1600, 2400), people.spans(sheet, "age")
    if (np.isfinite(last) & (last > first) & (first >= 0)).any():
        raise InputError(f"{sheet.label}: has rates for several years of age; use the 1x1 table")
    sheet.blank_out(".")
    rates = rate_columns(sheet, 0, 10 if _is_central(sheet) else 1, may_be_blank=True)
    sheet.finish()
    earliest = int(years.min())
    values = np.full((2, SIZE, int(years.max()) - earliest + 1), np.nan)
    sex, row = np.nonzero(~np.isnan(rates))
    cells = (sex, np.maximum(first[row], 0).astype(int), years[row].astype(int) - earliest)
    if len(np.unique(np.ravel_multi_index(cells, values.shape))) < len(row):
        raise InputError(f"{sheet.label}: gives two rates for one sex, age and year; set select")
    values[cells] = rates[sex, row]
    for at in np.flatnonzero(np.isinf(last[row])):
        values[sex[at], cells_of(first[row[at]], OLDEST_AGE), cells[2][at]] = rates[
            sex[at], row[at]
        ]
    values, given = _as_probabilities(sheet, values), np.unique(years.astype(int))
    is_cohort = bool(re.search(r"(?i)cohort|year of birth|birth year|\bcoh", sheet.title))
    if table.year is not None and not is_cohort:
        if table.year not in given:
            raise InputError(
                f"{sheet.label}: has no year {table.year}; it has {given[0]} to {given[-1]}"
            )
        return values[:, :, None, [table.year - earliest]], table.year
    today = wanted[OLDEST_AGE]
    if table.improvement is not None:
        latest = max(given[given <= today], default=given[0])
        raise InputError(
            f"{sheet.label}: has rates for each year, so it would be improved twice. In"
            f" {sheet.key}, set year = {latest} to improve that year's rates, or remove"
            " improvement"
        )
    asked = wanted if table.year is None else np.array([table.year])
    columns = asked[None, :] - np.arange(SIZE)[:, None] * is_cohort
    nearest = given[np.clip(np.searchsorted(given, columns, side="right") - 1, 0, None)]
    if given[-1] < today and not is_cohort:
        sheet.reading.warn(
            f"{sheet.label}: ends in {given[-1]}, so that year's rates are used for good. In "
            f"{sheet.key}, set year = {given[-1]} to confirm that, and consider an improvement."
        )
    sheet.reading.note(
        f"{sheet.label}: read by {'year of birth' if is_cohort else 'calendar year'}."
    )
    return values[:, np.arange(SIZE)[:, None], nearest - earliest][:, :, None], None


def _refuse_a_scale(rates: Array, label: str) -> None:
    ultimate = rates[:, :, -1, -1]
    young, old = (
        np.nan_to_num(ultimate[:, ages]).max() for ages in (slice(60, 71), slice(95, None))
    )
    if not np.isnan(ultimate[:, 100]).all() and old < min(young, 0.05):
        raise InputError(
            f"{label}: its rates fall with age, to {old:.2%} past 95, so it looks like an"
            " improvement scale and not a mortality table"
        )
