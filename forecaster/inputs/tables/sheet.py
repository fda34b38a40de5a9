"""A table with named columns, read cell by cell into numbers, rates and dates."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs.tables import totals
from forecaster.inputs.tables.cells import ERROR, NOT_CALCULATED, Cells
from forecaster.inputs.tables.columns import Columns
from forecaster.inputs.tables.dates import has_short_year, orders_shown, parse_date
from forecaster.inputs.tables.head_count import find_head_count
from forecaster.inputs.tables.numbers import POINT_OR_THOUSAND, decimal_marks, parse_number
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.rivals import settle_rivals
from forecaster.inputs.tables.units import Units
from forecaster.study.tables import Table

_ROWS_SHOWN = 20


class Sheet(Columns):
    """Bad cells are gathered in `problems` and read as missing, so one pass finds them all."""

    def __init__(
        self,
        table: Table,
        key: str,
        reading: Reading,
        names: Sequence[str],
        cells: Cells | None = None,
    ) -> None:
        super().__init__(table, key, reading, names, cells)
        settle_rivals(self)
        self.units = Units(table, self.title)
        self.has_dates = False
        self.proofs: dict[str, set[totals.Proof]] = {}  # by column, from the printed totals
        if key.startswith("members") and "count" in names and "share" not in self:
            find_head_count(self)
        if self._layout is not None and len(self._layout.totals):
            self.proofs = totals.prove_totals(self, self._layout, self.number_or_nan, self.peek)
        self._choose_rows()

    def raise_any(self) -> None:
        for problem in self.units.problems():
            self.problems.add(f"{self.label}: {problem}")
        self.problems.raise_any()

    def finish(self) -> None:
        self.raise_any()
        if not self.has_dates:
            self.idle("dates", "the table has no dates")
        for warning in self.units.warnings():
            self.reading.warn(f"{self.label}: {warning}")
        for name in self.units.unused():
            if name != "rates_in":
                raise InputError(
                    f"{self.reading.place(self.key)}.{name}: {self.label} has no such rates"
                )
            self.reading.idle(f"{self.key}.{name}", "no such rates are read from the table")
        self.unit_of |= self.units.as_read()
        self._report_columns()

    def number_or_nan(self, text: str) -> float:
        try:
            return self.number(text)[0] if text else np.nan
        except ValueError:
            return np.nan

    def peek(self, name: str) -> Array:
        """The column's numbers, with no complaint about the cells that are not."""
        codes, texts = pd.factorize(self.text_at(self.positions[name]))
        return np.array([self.number_or_nan(text) for text in texts.tolist()])[codes]

    def each(self, name: str, parse: Callable[[str], Any], missing: Any, needed: bool) -> Array:
        """`parse` applied to each distinct text; it refuses one by raising ValueError."""
        codes, texts = pd.factorize(self.text(name))
        values, refused = [], 0
        for code, text in enumerate(texts.tolist()):
            try:
                if not text and needed:
                    raise ValueError("is blank")
                if text == NOT_CALCULATED:
                    raise ValueError(
                        "is a formula with no saved value; open the workbook and save it"
                    )
                if text[:1] in ("#", "E") and re.fullmatch(ERROR, text):
                    raise ValueError(f'"{text}" is a spreadsheet\'s error; correct the cell')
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
            for column in [self.text_at(at)]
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
        cells = self.cells
        return parse_number(
            text, self._decimal_mark, cells.point_is_decimal, cells.comma_is_thousands
        )

    def plain_numbers(self, name: str) -> Array | None:
        """The column, if it holds nothing but unambiguous numbers. This is the fast way."""
        column = self.body.iloc[:, self._use(name)]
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

    def as_written(self, name: str, needed: bool) -> tuple[Array, Array]:
        """The numbers, and which of them had a percent sign."""
        if (values := self.plain_numbers(name)) is not None:
            return values, np.zeros(len(self), dtype=bool)
        values, signed = self.each(name, self.number, (np.nan, False), needed).astype(float).T
        return values, signed > 0

    def numbers(self, name: str, low: float, high: float, needed: bool = True) -> Array:
        return self.within(name, self.as_written(name, needed)[0], low, high)

    def whole_numbers(self, name: str, low: int, high: int, needed: bool = True) -> Array:
        values = self.numbers(name, low, high, needed)
        self.refuse(values > np.floor(values), name, "should be a whole number")
        return values

    def within(self, name: str, values: Array, low: float, high: float) -> Array:
        if low <= values.min() and values.max() <= high:
            return values
        self.refuse(values < low, name, "is negative" if low == 0 else f"is below {low:g}")
        self.refuse(values > high, name, f"is above {high:g}")
        return np.where((values < low) | (values > high), np.nan, values)

    def rates(self, name: str, low: float = 0, high: float = 1, needed: bool = True) -> Array:
        values, signed = self.as_written(name, needed)
        values = self.units.as_fractions(name, self.heading(name), self.rows, values, signed, high)
        return self.within(name, values, low, high)

    def dates(self, name: str, latest: date, needed: bool = True) -> Array:
        """As day numbers."""
        self.has_dates = True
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
            name,
            lambda text: float(
                parse_date(text, order, latest, self.cells.counts_from_1904).toordinal()
            ),
            np.nan,
            needed,
        )
