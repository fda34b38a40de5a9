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
from forecaster.errors import InputError, Problems
from forecaster.inputs import totals
from forecaster.inputs.bands import band
from forecaster.inputs.cells import ERROR, NOT_CALCULATED, TEXT, Cells, address, as_text, listed
from forecaster.inputs.dates import has_short_year, orders_shown, parse_date
from forecaster.inputs.files import read_cells
from forecaster.inputs.headings import plain_heading
from forecaster.inputs.layout import Header, Rows, find_header, note_title
from forecaster.inputs.numbers import POINT_OR_THOUSAND, decimal_marks, is_number, parse_number
from forecaster.inputs.panels import as_one_table
from forecaster.inputs.reading import Reading
from forecaster.inputs.units import Units
from forecaster.inputs.unread import may_matter
from forecaster.inputs.xtbml import from_export
from forecaster.study.tables import Table
from scenarios.settings import suggest

_ROWS_SHOWN = 20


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
        self.cells = cells = as_one_table(
            from_export(cells or read_cells(table, key, reading)), names
        )
        self.key, self.label, self.units = key, cells.label, Units(table)
        for name in table.columns.keys() - set(names):
            advice = suggest(name, list(names))
            raise InputError(f"{reading.place(key)}.columns.{name}: is not a column here; {advice}")
        header = self._header(names)
        self.headings, self.title = header.headings, f"{cells.title} {header.title}"
        self.positions = self._positions(header)
        self._used = {self.position_of(heading, "ignore") for heading in table.ignore}
        self._texts: dict[int, pd.Series[str]] = {}
        self.has_dates = False
        self.proofs: dict[str, set[totals.Proof]] = {}  # by column, from the printed totals
        rows = None
        if cells.typed is None:
            note_title(cells, header, reading)
            rows = Rows(cells, header, names, key, reading, self.problems)
        self.body: pd.DataFrame = cells.typed if rows is None else rows.data  # type: ignore[assignment]
        if self.body.empty:
            raise InputError(f"{self.label}: has headings but no rows")
        if key.startswith("members") and "count" in names and "share" not in self:
            self._find_head_count()
        if rows is not None and len(rows.totals):
            self._prove(rows)
        self._choose_rows()

    @property
    def rows(self) -> Array:
        """Their numbers in the file."""
        return self.body.index.to_numpy()

    def _header(self, names: Sequence[str]) -> Header:
        ignored = set(map(plain_heading, self.table.ignore))
        header = find_header(self.cells, names, self.table, ignored)
        if header is None:
            raise InputError(
                f"{self.label}: no row of headings was found; it should name columns like "
                f"{', '.join(names[:4])}. In {self.key}, say which is which, like columns = "
                f'{{ {names[0]} = "its heading" }}.\n{self.cells.glimpse()}'
            )
        return header

    def _positions(self, header: Header) -> dict[str, int]:
        for name, theirs in self.table.columns.items():
            if name not in header.match:
                advice = suggest(theirs, [heading for heading in self.headings if heading])
                raise InputError(f'{self.label}: has no column "{theirs}" for {name}; {advice}')
        for name, fits in header.match.items():
            if len(fits) > 1:
                row, columns = self.cells.text.index[header.position], self.cells.text.columns
                rivals = [f'"{self.headings[at]}" ({address(row, columns[at])})' for at in fits]
                advice = f'set columns = {{ {name} = "{self.headings[fits[0]]}" }}, or the other'
                if len({plain_heading(self.headings[at]) for at in fits}) == 1:
                    advice = "set range to the one table that is wanted, or change a heading"
                raise InputError(
                    f"{self.label}: {' and '.join(rivals)} could each be {name}; {advice}"
                )
        return {name: fits[0] for name, fits in header.match.items()}

    def position_of(self, heading: str, key: str) -> int:
        """Of a column that a key names by its heading, or by our name for it."""
        plain = [plain_heading(text) for text in self.headings]
        if plain_heading(heading) in plain:
            return plain.index(plain_heading(heading))
        if heading in self.positions:
            return self.positions[heading]
        advice = suggest(heading, [text for text in self.headings if text])
        raise InputError(f'{self.label}: has no column "{heading}" for {key}; {advice}')

    def _find_head_count(self) -> None:
        """A table with one row for each band has a count, whatever it calls it."""
        axes = [self.positions[name] for name in ("age", "service") if name in self]
        if "count" in self or "id" in self or "age" not in self or not 1 < len(self) < 5000:
            return
        has_bands = any(band(text) and not is_number(text) for text in self._text_at(axes[0]))
        has_averages = any(
            re.match(r"av(era)?g", plain_heading(self.heading(name))) for name in self.positions
        )
        axes += [self.positions[name] for name in ("sex", "status", "tier") if name in self]
        if not (has_bands or has_averages) or self.body.iloc[:, axes].duplicated().any():
            return
        whole = [
            heading
            for heading, text in self.unread().items()
            if text.str.fullmatch(r"[\d,]+(?:\.0)?").all()
            and not re.search(r"(?i)pay(?!ee)|salar|benefit|amount|year|\$", heading)
        ]
        if not whole:
            return
        likeliest = next((text for text in whole if plain_heading(text) == "total"), whole[0])
        advice = f'in {self.key}, set columns = {{ count = "{likeliest}" }}'
        if len(whole) > 1 and has_bands:
            raise InputError(f"{self.label}: has bands but no count column; {advice}, or another")
        if not has_bands:
            self.reading.warn(
                f"{self.label}: has averages but no count column, so each row is one member; if "
                f"they are groups, {advice}."
            )
            return
        self.positions["count"] = self.headings.index(likeliest)
        if not re.search(r"(?i)\bno\b|#|recipient|payee|participant|employee|member", likeliest):
            self.reading.warn(f'{self.label}: "{likeliest}" is read as the count; {advice}.')

    def _prove(self, rows: Rows) -> None:
        names = [name for name in self.positions if totals.SUMMED.fullmatch(name)]
        counts = self.peek("count") if "count" in self else np.ones(len(self))
        columns = {name: totals.Column.of(self.peek(name), counts) for name in names}
        for number, (row, *cells) in enumerate(rows.totals.itertuples()):
            runs, proved = totals.stretches(number, rows.rows_before_totals, len(self)), []
            for name, column in columns.items():
                if np.isnan(printed := self._number_or_nan(cells[self.positions[name]])):
                    continue
                proof = totals.proof(printed, column, runs, name == "count")
                proved.append(proof := proof or self._proof_by_label(name, printed, cells))
                if proof is not None:
                    self.proofs.setdefault(name, set()).add(proof)
                    continue
                added = column.values[runs[1][0]] - column.values[runs[0][0]]
                self.reading.warn(
                    f"{self.label}: row {row} is left out as a total. It gives {name} of "
                    f"{printed:,.0f}, but the rows add up to {added:,.0f}; a row may be missing or "
                    "mistyped, or this may be a member who lacks an age."
                )
            if all(proved):
                agrees = ", which the rows agree with" * bool(proved)
                text = " ".join(filter(None, cells))[:60]
                self.reading.note(
                    f'{self.label}: row {row}: left out as a total{agrees}: "{text}".'
                )

    def _proof_by_label(self, name: str, printed: float, cells: list[str]) -> totals.Proof | None:
        """For a total such as "Total retired", of rows that need not be together."""
        label = " ".join(cells).lower()
        counts = self.peek("count") if "count" in self else np.ones(len(self))
        for at in range(len(self.headings)):
            column = self._text_at(at)
            for word in column.unique()[:50]:
                if (
                    word
                    and not is_number(word)
                    and re.search(rf"\b{re.escape(word.lower())}", label)
                ):
                    chosen = (column == word).to_numpy(dtype=bool)
                    sums = totals.Column.of(self.peek(name)[chosen], counts[chosen])
                    runs = (np.array([0]), np.array([chosen.sum()]))
                    if found := totals.proof(printed, sums, runs, name == "count"):
                        return found
        return None

    def _choose_rows(self) -> None:
        for heading, wanted in self.table.select.items():
            self._used.add(at := self.position_of(heading, "select"))
            text = self._text_at(at).str.casefold()
            if unseen := [word for word in wanted if not (text == word.casefold()).any()]:
                advice = suggest(unseen[0], self._text_at(at).unique()[:50].tolist())
                raise InputError(
                    f'{self.label}: no row has "{unseen[0]}" under {heading}; {advice}'
                )
            chosen = text.isin([word.casefold() for word in wanted]).to_numpy(dtype=bool)
            self.leave_out(~chosen, at, "by select")
        hidden = (
            np.isin(self.rows, self.cells.hidden_rows)
            if self.cells.hidden_rows
            else np.zeros(0, bool)
        )
        if not hidden.any():
            self.idle("hidden_rows", "no row is hidden")
        elif self.table.hidden_rows == "skip":
            self.leave_out(hidden, None, "as hidden")
        else:
            say = self.reading.note if self.table.hidden_rows else self.reading.warn
            advice = ' Set hidden_rows = "skip" to leave them out, or "read" to confirm.'
            say(
                f"{self.label}: {hidden.sum():,} hidden row(s) are read like the others: "
                f"{listed(self.rows[hidden])}.{advice * (not self.table.hidden_rows)}"
            )

    def leave_out(self, where: Array, by: int | None, reason: str) -> None:
        """Drop rows, and say how many there were with each value in the column `by`."""
        if where.all():
            raise InputError(f"{self.label}: every row is left out {reason}")
        if where.any():
            counts = self._text_at(by)[where].value_counts()[:10].items() if by is not None else ()
            kinds = "".join(f', {count:,} with "{text}"' for text, count in counts)
            self.reading.note(
                f"{self.label}: {listed(self.rows[where], 5)}: left out {reason}{kinds}."
            )
            self.body = self.body[~where]
            self._texts.clear()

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
            f'rename one, or in {self.key} set columns = {{ {names[0]} = "its heading" }}'
        )

    def adopt_others(self, only_numbers: bool = False) -> list[str]:
        """Make the remaining columns readable under their own plain names."""
        others = []
        for at, heading in enumerate(self.headings):
            if heading and at not in self.positions.values() and at not in self._used:
                if only_numbers and not any(
                    map(is_number, self._text_at(at).iloc[:: max(len(self) // 200, 1)])
                ):
                    continue
                name = plain_heading(heading) or heading
                if name in self and band(heading):
                    name = heading  # "<5" and "5+" are both plainly 5
                if name in self:
                    raise InputError(f'{self.label}: has two columns named "{heading}"')
                self.positions[name] = at
                others.append(name)
        return others

    def refuse(self, where: Array, name: str, cause: str) -> None:
        """Record a problem for the rows in the mask `where`."""
        if where.any():
            column = f", column {self.headings[self.positions[name]]}" if name in self else ""
            self.problems.add(f"{self.label}: {listed(self.rows[where])}{column}: {cause}")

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
            self.reading.idle(f"{self.key}.{name}", "no such rates are read from the table")
        unused = {
            at: text for at, text in enumerate(self.headings) if text and at not in self._used
        }
        if unused:
            self.reading.note(f"{self.label}: columns not used: {', '.join(unused.values())}.")
        for at, heading in unused.items():
            values = [text for text in self._text_at(at).unique()[:12] if text]
            if values and may_matter(self.key, heading, values, "count" in self):
                self.reading.warn(
                    f'{self.label}: column "{heading}" is not read, but looks as if it mattered (it'
                    f" holds {', '.join(values[:5])}). In {self.key}, name it in columns or select,"
                    f' or set ignore = ["{heading}"] if it does not.'
                )

    def idle(self, name: str, reason: str) -> None:
        """This key of the table changes nothing, if it is set."""
        if name in self.table.model_fields_set:
            self.reading.idle(f"{self.key}.{name}", reason)

    def _text_at(self, position: int) -> "pd.Series[str]":
        column = self.body.iloc[:, position]
        if self.cells.typed is None:
            return column
        if position not in self._texts:
            codes, cells = pd.factorize(column, use_na_sentinel=False)
            texts = pd.array([as_text(cell, self.table.decimal) for cell in cells], dtype=TEXT)
            self._texts[position] = pd.Series(texts.take(codes), index=column.index)
        return self._texts[position]

    def blank_out(self, mark: str) -> None:
        """For a publisher's mark of a missing figure."""
        self.body = self.body.replace(mark, "")
        self._texts.clear()

    def unread(self) -> dict[str, "pd.Series[str]"]:
        """The columns that have no name of ours, by heading."""
        taken = {*self.positions.values(), *self._used}
        return {
            text: self._text_at(at)
            for at, text in enumerate(self.headings)
            if text and at not in taken
        }

    def heading(self, name: str) -> str:
        return self.headings[self.positions[name]]

    def _use(self, name: str) -> int:
        position = self.positions[self.one_of(name)]
        if position not in self._used:
            self._used.add(position)
            self._refuse_merges(name, self.cells.text.columns[position])
        return position

    def _refuse_merges(self, name: str, column: Any) -> None:
        """A cell merged down stands for each row, but one merged across is in only one column."""
        for span in self.cells.merged:
            is_across = span.left < column <= span.right
            is_shared = (
                span.left == column
                and span.top < span.bottom
                and name.startswith(("count", "total"))
            )
            if is_across or is_shared:
                inside = (self.rows >= span.top) & (self.rows <= span.bottom)
                self.refuse(inside, name, f"is merged with others, as {span}; give it its own cell")

    def text(self, name: str) -> "pd.Series[str]":
        return self._text_at(self._use(name))

    def _number_or_nan(self, text: str) -> float:
        try:
            return self.number(text)[0] if text else np.nan
        except ValueError:
            return np.nan

    def peek(self, name: str) -> Array:
        """The column's numbers, with no complaint about the cells that are not."""
        codes, texts = pd.factorize(self._text_at(self.positions[name]))
        return np.array([self._number_or_nan(text) for text in texts.tolist()])[codes]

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
            for column in [self._text_at(at)]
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
            name, lambda text: float(parse_date(text, order, latest).toordinal()), np.nan, needed
        )
