"""Economic history, by year, month or day, as each year's rates."""

import re
from datetime import date

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs.economy.sense import doubts
from forecaster.inputs.economy.series import RATES_AT_A_DATE, SERIES, read_series
from forecaster.inputs.tables.cells import TEXT, Cells
from forecaster.inputs.tables.dates import MONTHS, orders_shown, parse_date
from forecaster.inputs.tables.files import read_cells
from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.layout import HEADER_WITHIN
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.economy import History

_MISSING = (".", "NA", "ND", "-")
_WHEN = ("year", "date", "month")


def read_history(table: History, key: str, reading: Reading) -> pd.DataFrame:
    """Consecutive years. With `columns`, only those and the series that we know are kept."""
    frame, label = _by_year(table, key, reading)
    for number, other in enumerate(table.join, 1):
        more, other_label = _by_year(other, f"{key}.join[{number}]", reading)
        if both := frame.columns.intersection(more.columns).tolist():
            raise InputError(f"{label} and {other_label}: both give {both[0]}; keep one")
        frame, label = (
            frame.join(more.loc[other.first_year : other.last_year], how="outer"),
            f"{label} with {other_label}",
        )
    if "inflation" not in frame:
        raise InputError(
            f"{label}: has no inflation column (its series are {', '.join(frame.columns)}). In"
            f' {key}, set columns = {{ inflation = "its heading" }}, or add the file that has it'
            " to join"
        )
    complete = frame.dropna().index
    if complete.empty:
        raise InputError(f"{label}: no whole year has a value in every column")
    first, last = table.first_year or complete.min(), table.last_year or complete.max()
    if len(part := frame.loc[first:last]) < len(frame):
        reading.note(f"{label}: the years {first} to {last} are used.")
    if absent := sorted({first, *range(first, last + 1)} - set(part.index)):
        raise InputError(f"{label}: a gap: it has no year {absent[0]}")
    for name in part:
        if (blank := part[name].isna()).any():
            years = ", ".join(map(str, part.index[blank][:10]))
            raise InputError(f"{label}: {name} is blank, or not whole, for {years}")
    return part.rename_axis("year").reset_index()


def _by_year(table: History, key: str, reading: Reading) -> tuple[pd.DataFrame, str]:
    names = dict.fromkeys((*_WHEN, *SERIES, *(table.columns or ("us_equity", "core_bonds"))))
    cells = _from_shiller(_with_months_down(read_cells(table, key, reading), table), table, reading)
    sheet = Sheet(table, key, reading, list(names), cells)
    for mark in _MISSING:
        sheet.blank_out(mark)
    _take_numbered_months(sheet)
    kept = _series_in(sheet, table, list(names))
    for name in kept:
        _describe(sheet, name)
    when = _periods(sheet)
    sheet.refuse(
        when.duplicated().to_numpy() & when["year"].notna().to_numpy(),
        "year" if "year" in sheet else "date",
        "is a duplicate",
    )
    order = np.lexsort([when[part] for part in ("day", "month", "year")])
    columns = {name: read_series(sheet, name, order, needed=False) for name in kept}
    sheet.finish()
    when = when.astype(int).iloc[order]
    frame = {
        name: _yearly(sheet, name, when.assign(value=values[order]), are_levels)
        for name, (values, are_levels) in columns.items()
    }
    known = {name: values.dropna().to_numpy()[:, None] for name, values in frame.items()}
    for doubt in doubts(
        {k: v for k, v in known.items() if len(v)}, sheet, when["year"].min() > 1500
    ):
        reading.warn(f"{sheet.label}: {doubt}")
    return pd.DataFrame(frame).reindex(when["year"].unique()), sheet.label


def _take_numbered_months(sheet: Sheet) -> None:
    """The Bureau of Labor Statistics numbers its months, and calls the year's average M13."""
    if "year" in sheet and "date" in sheet and sheet.text("date").str.fullmatch(r"M\d\d").all():
        sheet.positions["month"] = sheet.positions.pop("date")
        is_average = (sheet.text("month") == "M13").to_numpy(dtype=bool)
        sheet.leave_out(is_average, None, "as yearly averages")


def _series_in(sheet: Sheet, table: History, names: list[str]) -> list[str]:
    kept = [name for name in names if name in sheet and name not in _WHEN]
    if not table.columns:
        others = sheet.adopt_others(only_numbers=True)
        kept += [name for name in others if not name.endswith("_avg")]
    if len(kept) == 1 and kept[0] not in names and re.search(r"cpi|price", kept[0]):
        sheet.positions["inflation"] = sheet.positions.pop(kept[0])
        return ["inflation"]
    return kept


def _describe(sheet: Sheet, name: str) -> None:
    heading = sheet.heading(name)
    if heading != name:
        sheet.reading.note(f"{sheet.label}: column {heading} is read as {name}.")
    if plain_heading(heading) == "sp500":
        sheet.reading.warn(
            f"{sheet.label}: {heading} is a price index, so its returns lack dividends."
        )


def _periods(sheet: Sheet) -> pd.DataFrame:
    """Each row's year, month and day."""
    if "year" in sheet:
        years = sheet.whole_numbers("year", 1, 3000)
        months = sheet.each("month", _month, np.nan, True) if "month" in sheet else 12
        return pd.DataFrame({"year": years, "month": months, "day": 1})
    name = sheet.one_of("year", "date", "month")
    texts = sheet.text(name).unique().tolist()
    order = sheet.table.dates or min(orders_shown(texts), default=None)
    order = order or _order_of_monthly(texts)
    sheet.has_dates = True
    found = sheet.each(name, lambda text: _period(text, order), (np.nan,) * 3, True)
    return pd.DataFrame(found.astype(float), columns=["year", "month", "day"])


def _order_of_monthly(texts: list[str]) -> str | None:
    """In a monthly series, the part that never changes is the day."""
    parts = [re.split(r"[-/. ]", text)[:2] for text in texts]
    if len(texts) < 2 or any(len(pair) < 2 for pair in parts):
        return None
    for order, values in zip(("day_first", "month_first"), zip(*parts, strict=True), strict=True):
        if len(set(values)) == 1:
            return order
    return None


def _month(text: str) -> float:
    if text[:3].lower() in MONTHS:
        return MONTHS.index(text[:3].lower()) + 1
    if re.fullmatch(r"(?i)m?(0?[1-9]|1[0-2])", text):
        return int(text.lstrip("Mm"))
    raise ValueError(f'"{text[:40]}" is not a month')


def _period(text: str, order: str | None) -> tuple[float, float, float]:
    if match := re.fullmatch(r"(\d{4})(?:[.,](\d\d?))?", text):
        # Shiller writes October as .1.
        return int(match[1]), _month(match[2].ljust(2, "0")) if match[2] else 12, 1
    if match := re.fullmatch(r"(?i)(\d{4})[- :]?q([1-4])", text):
        return int(match[1]), 3 * int(match[2]), 1
    if match := re.fullmatch(r"(?i)(\d{4})[-/ ]?(m?\d\d|[a-z]{3,9})", text):
        return int(match[1]), _month(match[2]), 1
    if match := re.fullmatch(r"(?i)([a-z]{3,9}|\d\d?)[-/., ]+(\d{4})", text):
        return int(match[2]), _month(match[1]), 1
    day = parse_date(
        f"1-{text}" if re.fullmatch(r"[A-Za-z]{3}-\d\d", text) else text, order, date.today()
    )
    return day.year, day.month, day.day


def _yearly(sheet: Sheet, name: str, rows: pd.DataFrame, are_levels: bool) -> "pd.Series[float]":
    """Levels and yields at each year's end; returns compounded over whole years."""
    rows = rows.dropna()
    by_year = rows.groupby("year")
    each_year = int(by_year.size().max()) if len(rows) else 1
    last = by_year.last()
    if each_year > 1:
        is_whole = last["month"] > 12 - max(12 // each_year, 1)
        last = last[is_whole & ((last["day"] > 23) | (each_year <= 12))]
        sheet.reading.note(f"{sheet.label}: its periods are put together into calendar years.")
    if are_levels:
        before = last["value"].reindex(last.index - 1).to_numpy()
        return pd.Series(last["value"].to_numpy() / before - 1, last.index)
    if (
        each_year == 1
        or name in RATES_AT_A_DATE
        or _is_over_a_year(sheet, name, rows["value"], each_year)
    ):
        return last["value"]
    is_complete = by_year.size() >= (each_year if each_year <= 12 else 0.93 * each_year)
    return ((1 + rows["value"]).groupby(rows["year"]).prod() - 1)[is_complete].reindex(last.index)


def _is_over_a_year(sheet: Sheet, name: str, rates: "pd.Series[float]", each_year: int) -> bool:
    """Whether each rate is for the twelve months that end then, and not for its own period."""
    heading = sheet.heading(name)
    if re.search(r"(?i)_pca$|annuali[sz]ed", heading):
        raise InputError(f"{sheet.label}: {heading} is at annual rates; give the index itself")
    if re.search(r"(?i)_pc1$|yoy|12.?month|year.(on|over|ago)", heading):
        return True
    if name not in SERIES[:2] or re.search(r"(?i)_pch$|mom\b|monthly", heading):
        return False
    found = bool(rates.abs().median() * each_year > 0.12)
    sheet.reading.warn(
        f"{sheet.label}: by its size, each {heading} is taken to be for "
        f"{'the twelve months that end then' if found else 'its own period'}. To be sure, give the "
        "index itself."
    )
    return found


def _with_months_down(cells: Cells, table: History) -> Cells:
    """The Bureau of Labor Statistics prints a row for each year, with months across."""
    top = cells.text.head(HEADER_WITHIN).to_numpy().tolist() if cells.typed is None else []
    for position, row in enumerate(top):
        short = [text[:3].lower() for text in row]
        if "yea" in short and set(MONTHS) <= set(short):
            rows, numbers = [["year", "month", "price index"]], [cells.text.index[position]]
            for number, *line in cells.text.iloc[position + 1 :].itertuples():
                if (year := line[short.index("yea")]).isdigit():
                    rows += [[year, month, line[short.index(month)]] for month in MONTHS]
                    numbers += [number] * 12
            return cells.with_rows(rows, numbers)
    return cells


def _from_shiller(cells: Cells, table: History, reading: Reading) -> Cells:
    """His monthly prices and dividends as a total-return index, with prices and the long yield."""
    top = cells.text.head(HEADER_WITHIN).to_numpy().tolist() if cells.typed is None else []
    for position, row in enumerate([] if table.columns else top):
        found = _shillers_columns(row)
        if not found.keys() >= {"date", "price", "dividend", "inflation"}:
            continue
        body = cells.text.iloc[position + 1 :]
        columns = {name: body.iloc[:, at] for name, at in found.items()}
        dated = columns["date"].str.match(r"\d")
        frame = pd.DataFrame({name: column[dated] for name, column in columns.items()})
        price, dividend = (_numbers(frame.pop(name)) for name in ("price", "dividend"))
        growth = (price[1:] + np.where(dividend > 0, dividend, np.nan)[1:] / 12) / price[:-1]
        frame["us_equity"] = 100 * np.cumprod([1, *growth])
        frame["inflation"] = np.where((levels := _numbers(frame["inflation"])) > 0, levels, np.nan)
        reading.note(
            f"{cells.label}: read as Shiller's data. Equity earns each month's change in price and"
            " a twelfth of the dividend; his other columns are not used."
        )
        headings = {
            "inflation": "price index",
            "long_yield": "GS10",
            "us_equity": "us_equity (index)",
        }
        text = pd.DataFrame([[headings.get(name, name) for name in frame.columns]], dtype=TEXT)
        return Cells(cells.label, text, True, frame.set_axis(text.columns, axis=1))
    return cells


def _shillers_columns(row: list[str]) -> dict[str, int]:
    spellings = {
        "date": ("date",),
        "price": ("p", "sp500"),
        "dividend": ("d", "dividend"),
        "inflation": ("cpi", "consumer_price_index"),
        "long_yield": ("rate_gs10", "gs10", "long_interest_rate"),
    }
    plain, found = list(map(plain_heading, row)), dict[str, int]()
    for name, words in spellings.items():
        for word in filter(plain.__contains__, words):
            found.setdefault(name, plain.index(word))
    return found


def _numbers(texts: "pd.Series[str]") -> Array:
    return np.array(
        [float(text.replace(",", ".")) if is_number(text) else np.nan for text in texts]
    )
