"""A table with named columns, read cell by cell into numbers, rates and dates."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow

from forecaster.arrays import Array
from forecaster.errors import InputError, Problems
from forecaster.inputs.cells import TEXT, Cells, as_text, read_cells
from forecaster.inputs.dates import has_short_year, orders_shown, parse_date
from forecaster.inputs.headings import in_percent, match_headings, plain_heading
from forecaster.inputs.numbers import POINT_OR_THOUSAND, decimal_marks, is_number, parse_number
from forecaster.inputs.reading import Reading
from forecaster.study.tables import Table
from scenarios.settings import suggest

_HEADER_WITHIN = 60
_ROWS_SHOWN = 20
_TOTAL = r"(?i)(grand |sub-? ?)?(totals?|sum|averages?|avg)\b"
_LOCATORS = ("age", "birth_date", "entry_age", "year", "path", "years")


class Sheet:
    """Bad cells are gathered in `problems` and read as missing, so one pass finds them all."""

    def __init__(
        self,
        table: Table,
        key: str,
        reading: Reading,
        names: Sequence[str],
        cells: Cells | None = None,
    ) -> None:
        self.table, self.reading, self.problems = table, reading, Problems()
        self.cells = cells = cells or read_cells(table, key, reading)
        self.key, self.label = key, cells.label
        for name in table.columns.keys() - set(names):
            advice = suggest(name, list(names))
            raise InputError(f"{reading.place(key)}.columns.{name}: is not a column here; {advice}")
        top = cells.text.head(_HEADER_WITHIN)
        matches = [
            match_headings(row, list(names), table.columns)
            if re.search(r"[^\W\d]", "".join(row))
            else {}
            for row in top.to_numpy().tolist()
        ]
        if not any(matches):
            raise InputError(
                f"{self.label}: no row of headings was found; it should name columns like "
                f"{', '.join(names[:4])}, or set columns to say which is which"
            )
        header = max(range(len(matches)), key=lambda row: len(matches[row]))
        self.headings = [str(heading) for heading in top.iloc[header]]
        self.positions = self._positions(matches[header])
        self._used: set[int] = set()
        self._kinds_read: set[str] = set()
        self._totals = pd.DataFrame()
        if cells.typed is not None:
            self.body = cells.typed
        else:
            self._skip(top.index[:header][(top.iloc[:header] != "").any(axis=1)], "a title")
            self.body = self._data_rows(cells.text.iloc[header + 1 :])
        if self.body.empty:
            raise InputError(f"{self.label}: has headings but no rows")
        self.rows = self.body.index.to_numpy()

    def _positions(self, match: dict[str, list[int]]) -> dict[str, int]:
        for name, theirs in self.table.columns.items():
            if name not in match:
                advice = suggest(theirs, [heading for heading in self.headings if heading])
                raise InputError(f'{self.label}: has no column "{theirs}" for {name}; {advice}')
        for name, fits in match.items():
            if len(fits) > 1:
                rivals = " and ".join(f'"{self.headings[at]}"' for at in fits)
                raise InputError(
                    f"{self.label}: {rivals} could each be {name}; give them different headings "
                    f'if need be, and set columns = {{ {name} = "..." }}'
                )
        return {name: fits[0] for name, fits in match.items()}

    def _skip(self, rows: Sequence[int] | pd.Index, kind: str) -> None:
        if len(rows):
            self.reading.note(f"{self.label}: {listed(rows)}: left out as {kind}.")

    def _data_rows(self, body: pd.DataFrame) -> pd.DataFrame:
        filled = np.array([(body[column] != "").to_numpy(dtype=bool) for column in body]).T
        named = np.array([bool(heading) for heading in self.headings])
        keep: Array = np.asarray(filled.any(axis=1))
        locators = [self.positions[name] for name in _LOCATORS if name in self.positions]
        unplaced = keep.copy()
        for at in locators:
            unplaced &= ~body.iloc[:, at].str.isdigit().to_numpy(dtype=bool)
            unplaced[unplaced] = ~body.iloc[unplaced, at].str.contains(r"\d").to_numpy(dtype=bool)
        if unplaced.any():
            keep[unplaced] = self._are_data(body[unplaced])
        footnotes = []
        for row in np.flatnonzero(keep)[::-1][:_HEADER_WITHIN]:
            texts = [text for text in body.iloc[row] if text]
            is_prose = re.search(r"^[*†#]|^(notes?|sources?)\b|[^\W\d]{2}.* ", texts[0], re.I)
            if not is_prose or any(is_number(text) for text in texts[1:]):
                break
            footnotes.append(row)
        keep[footnotes] = False
        self._skip(body.index[footnotes[::-1]], "a footnote")
        # A row that spills past the headings usually holds an unquoted comma.
        beyond = slice(int(np.flatnonzero(named)[-1]) + 1, None)
        if (spills := keep & filled[:, beyond].any(axis=1)).any():
            self.problems.add(
                f"{self.label}: {listed(body.index[spills])}: more cells than headings; put "
                "quotation marks round any cell that holds a comma, or set range"
            )
        return body if keep.all() else body[keep]

    def _are_data(self, odd: pd.DataFrame) -> Array:
        """Of rows with no age or year, those that are neither totals nor repeated headings."""
        is_total = np.any(
            [odd[column].str.match(_TOTAL).to_numpy(dtype=bool) for column in odd], axis=0
        )
        repeats = (odd == self.headings).all(axis=1).to_numpy(dtype=bool)
        self._skip(odd.index[is_total], "a total")
        self._totals = odd[is_total]
        self._skip(odd.index[repeats], "repeated headings")
        return np.asarray(~(is_total | repeats))

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def __len__(self) -> int:
        return len(self.body)

    def one_of(self, *names: str) -> str:
        """The first of these columns that the table has."""
        for name in names:
            if name in self:
                return name
        found = ", ".join(heading for heading in self.headings if heading)
        raise InputError(
            f"{self.label}: has no {' or '.join(names)} column (its columns are {found}); "
            f'rename one, or set columns = {{ {names[0]} = "..." }}'
        )

    def adopt_others(self, only_numbers: bool = False) -> list[str]:
        """Make the remaining columns readable under their own plain names."""
        others = []
        for at, heading in enumerate(self.headings):
            if heading and at not in self.positions.values():
                if only_numbers and not any(is_number(str(x)) for x in self.body.iloc[:200, at]):
                    continue
                if (name := plain_heading(heading)) in self:
                    raise InputError(f'{self.label}: has two columns named "{heading}"')
                self.positions[name] = at
                others.append(name)
        return others

    def refuse(self, where: Array, name: str, cause: str) -> None:
        """Record a problem for the rows in the mask `where`."""
        if where.any():
            column = f", column {self.headings[self.positions[name]]}" if name in self else ""
            self.problems.add(f"{self.label}: {listed(self.rows[where])}{column}: {cause}")

    def finish(self) -> None:
        self.problems.raise_any()
        for key, kind in (("dates", "dates"), ("rates_in", "rates")):
            if kind not in self._kinds_read:
                self.idle(key, f"the table has no {kind}")
        unused = [text for at, text in enumerate(self.headings) if text and at not in self._used]
        if unused:
            self.reading.note(f"{self.label}: columns not used: {', '.join(unused)}.")

    def idle(self, name: str, reason: str) -> None:
        """This key of the table changes nothing, if it is set."""
        if name in self.table.model_fields_set:
            self.reading.idle(f"{self.key}.{name}", reason)

    def _column(self, name: str) -> "pd.Series[Any]":
        self._used.add(self.positions[self.one_of(name)])
        return self.body.iloc[:, self.positions[name]]

    def text(self, name: str) -> "pd.Series[str]":
        column = self._column(name)
        if self.cells.typed is None:
            return column
        codes, cells = pd.factorize(column, use_na_sentinel=False)
        texts = pd.array([as_text(cell, self.table.decimal) for cell in cells], dtype=TEXT)
        return pd.Series(texts.take(codes), index=column.index)

    def each(self, name: str, parse: Callable[[str], Any], missing: Any, needed: bool) -> Array:
        """`parse` applied to each distinct text; it refuses one by raising ValueError."""
        codes, texts = pd.factorize(self.text(name))
        values, refused = [], 0
        for code, text in enumerate(texts.tolist()):
            try:
                if not text and needed:
                    raise ValueError("is blank")
                values.append(parse(text) if text else missing)
            except ValueError as error:
                values.append(missing)
                refused += 1
                if refused <= _ROWS_SHOWN:
                    self.refuse(codes == code, name, str(error))
        if refused > _ROWS_SHOWN:
            self.problems.add(f"{self.label}: {refused - _ROWS_SHOWN:,} more bad values of {name}")
        return np.asarray(values)[codes]

    @cached_property
    def _decimal_mark(self) -> str | None:
        marks = decimal_marks(
            text
            for at in self.positions.values()
            for column in [self.body.iloc[:, at].astype(TEXT)]
            for text in column[column.str.contains("[.,]", na=False)].unique()[:2000]
        )
        if self.table.decimal is None and len(marks) > 1:
            self.problems.add(
                f'{self.label}: some numbers have "." as the decimal mark and some ","; '
                "correct them, or set decimal to find those that differ"
            )
            return None
        return self.table.decimal or next(iter(marks), None)

    def number(self, text: str) -> tuple[float, bool]:
        return parse_number(text, self._decimal_mark, self.cells.point_is_decimal)

    def plain_numbers(self, name: str) -> Array | None:
        """The column, if it holds nothing but unambiguous numbers. This is the fast way."""
        column = self._column(name)
        if column.dtype.kind in "iuf":
            values = column.to_numpy(dtype=float, na_value=np.nan)
        else:
            text = self.text(name)
            if self.table.decimal == "," or (
                not self.cells.point_is_decimal and text.str.fullmatch(POINT_OR_THOUSAND).any()
            ):
                return None
            try:
                values = pyarrow.array(text).cast(pyarrow.float64()).to_numpy()
            except pyarrow.ArrowInvalid:
                return None
        return values if np.isfinite(values).all() else None

    def _numbers(self, name: str, needed: bool) -> tuple[Array, Array]:
        if (values := self.plain_numbers(name)) is not None:
            return values, np.zeros(len(self), dtype=bool)
        values, signed = self.each(name, self.number, (np.nan, False), needed).astype(float).T
        return values, signed > 0

    def numbers(self, name: str, low: float, high: float, needed: bool = True) -> Array:
        return self._within(name, self._numbers(name, needed)[0], low, high)

    def check_total(self, name: str, values: Array) -> None:
        """Warn if the table's one total disagrees with this column's rows."""
        if len(self._totals) == 1 and self._totals.iloc[0].str.contains("total", case=False).any():
            with suppress(ValueError):
                printed = self.number(str(self._totals.iloc[0, self.positions[name]]))[0]
                if abs(printed - values.sum()) > 0.001 * printed:
                    self.reading.warn(
                        f"{self.label}: row {self._totals.index[0]} gives a total {name} of "
                        f"{printed:,.0f}, but the rows add up to {values.sum():,.0f}."
                    )

    def whole_numbers(self, name: str, low: int, high: int, needed: bool = True) -> Array:
        values = self.numbers(name, low, high, needed)
        self.refuse(values > np.floor(values), name, "should be a whole number")
        return values

    def _within(self, name: str, values: Array, low: float, high: float) -> Array:
        if low <= values.min() and values.max() <= high:
            return values
        self.refuse(values < low, name, "is negative" if low == 0 else f"is below {low:g}")
        self.refuse(values > high, name, f"is above {high:g}")
        return np.where((values < low) | (values > high), np.nan, values)

    def rates(self, name: str, low: float = 0, high: float = 1, needed: bool = True) -> Array:
        self._kinds_read.add("rates")
        values, signed = self._numbers(name, needed)
        unit = self.table.rates_in
        if unit == "percent" or (unit is None and in_percent(self.headings[self.positions[name]])):
            if unit is None and not signed.all() and not (np.abs(values[~signed]) > 1).any():
                cause = (
                    'the heading says percent, but no value is above 1; set rates_in = "percent"'
                )
                self.refuse(~signed & (np.abs(values) > 0), name, f'{cause} or "fractions"')
            values = np.where(signed, values, values / 100)
        elif unit is None:
            bare = np.where(signed | np.isnan(values), 0, np.abs(values))
            # Where a rate can truly pass 100%, only a column of large values gives it away.
            if (bare > 1).any() and (high <= 1 or np.median(bare[bare > 0]) > 0.6):
                example = bare[bare > 1][0]
                self.refuse(
                    bare > 1,
                    name,
                    f"{example:g} would be a rate of {example * 100:g}%; if it means {example:g}%, "
                    'set rates_in = "percent"',
                )
                return np.where(bare > 1, np.nan, values)
        return self._within(name, values, low, high)

    def dates(self, name: str, latest: date, needed: bool = True) -> Array:
        """As day numbers."""
        self._kinds_read.add("dates")
        texts = [
            text
            for other in self.positions
            if other.endswith("_date")
            for text in self.text(other).unique().tolist()
        ]
        orders = orders_shown(texts)
        if self.table.dates is None and len(orders) > 1:
            self.problems.add(
                f"{self.label}: some dates are month first and some day first; correct them, "
                "or set dates to find those that differ"
            )
        order = self.table.dates or min(orders, default=None)
        if orders:
            self.reading.note(f"{self.label}: dates are read {str(order).replace('_', ' ')}.")
        if any(map(has_short_year, texts)):
            self.reading.note(
                f"{self.label}: two-digit years are read as {latest.year} or earlier."
            )
        return self.each(
            name, lambda text: float(parse_date(text, order, latest).toordinal()), np.nan, needed
        )


def listed(rows: Any) -> str:
    shown = ", ".join(str(row) for row in rows[:_ROWS_SHOWN])
    more = f" and {len(rows) - _ROWS_SHOWN:,} more" if len(rows) > _ROWS_SHOWN else ""
    return f"row{'s' if len(rows) > 1 else ''} {shown}{more}"
