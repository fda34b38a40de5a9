"""A table's columns by our names for them, and its chosen rows, all as text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.errors import InputError, Problems
from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.cells import TEXT, Cells, as_text, listed
from forecaster.inputs.tables.files import read_cells
from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.layout import Header, Rows, find_header, note_title
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.panels import GROUP, as_one_table
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.unread_columns import may_matter
from forecaster.inputs.tables.xtbml import from_export
from forecaster.study.tables import Table
from scenarios.settings import suggest

_MOST_TOLD = 20


class Columns:
    """It notes which columns are used, so that the others can be reported."""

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
            from_export(cells or read_cells(table, key, reading)), names, table
        )
        self.key, self.label = key, cells.label
        for name in table.columns.keys() - set(names):
            advice = suggest(name, list(names))
            raise InputError(f"{reading.place(key)}.columns.{name}: is not a column here; {advice}")
        header = self._header(names)
        self.headings, self.title = header.headings, f"{cells.title} {header.title}"
        self.names, self.match = names, header.match  # each name's columns, before any is chosen
        self.heading_row = cells.text.index[header.position]
        self.positions = self._positions(header)
        self.explained: set[int] = set()  # rivals that were weighed
        self.doubts: dict[str, str] = {}  # by name, to be told if that column is used
        self.unit_of: dict[str, str] = {}
        self._used = {self.position_of(heading, "ignore") for heading in table.ignore}
        self._texts: dict[int, pd.Series[str]] = {}
        self._layout: Rows | None = None
        if cells.typed is None:
            note_title(cells, header, reading)
            self._layout = Rows(cells, header, names, key, reading, self.problems)
        body = cells.typed if self._layout is None else self._layout.data
        assert body is not None
        self.body: pd.DataFrame = body
        self._every_row = body
        if self.body.empty:
            raise InputError(f"{self.label}: has headings but no rows")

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

    def _choose_rows(self) -> None:
        if self.cells.groups and GROUP not in map(plain_heading, self.table.select):
            choices = (f'\n    select = {{ {GROUP} = "{name}" }}' for name in self.cells.groups)
            raise InputError(
                f"{self.label}: has a block of columns for each of several groups. In {self.key}, "
                f"set one of these:{''.join(choices)}"
            )
        for heading, wanted in self.table.select.items():
            self._used.add(at := self.position_of(heading, "select"))
            text = self.text_at(at).str.casefold()
            if unseen := [word for word in wanted if not (text == word.casefold()).any()]:
                advice = suggest(unseen[0], self.text_at(at).unique()[:50].tolist())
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
            counts = self.text_at(by)[where].value_counts()[:10].items() if by is not None else ()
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
                    map(is_number, self.text_at(at).iloc[:: max(len(self) // 200, 1)])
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

    def _report_columns(self) -> None:
        used = {name: at for name, at in self.positions.items() if at in self._used}
        for name in used.keys() & self.doubts.keys():
            self.reading.warn(self.doubts[name])
        told = [
            f'"{self.headings[at]}" as {name}'
            + f" in {self.unit_of.get(name)}" * (name in self.unit_of)
            for name, at in sorted(used.items(), key=lambda item: item[1])
        ]
        more = f"; and {len(told) - _MOST_TOLD} more" * (len(told) > _MOST_TOLD)
        if self.table.file or any(self.headings[at] != name for name, at in used.items()):
            self.reading.note(f"{self.label}: columns read: {'; '.join(told[:_MOST_TOLD])}{more}.")
        self._report_unused()

    def _report_unused(self) -> None:
        unused = {
            at: text for at, text in enumerate(self.headings) if text and at not in self._used
        }
        if unused:
            self.reading.note(f"{self.label}: columns not used: {', '.join(unused.values())}.")
        for at, heading in unused.items():
            # One row does not make a column constant.
            values = self.text_at(at).unique()[:12].tolist() + [""] * (len(self) == 1)
            if at not in self.explained and may_matter(self.key, heading, values, "count" in self):
                values = list(filter(None, values))
                self.reading.warn(
                    f'{self.label}: column "{heading}" is not read, but looks as if it mattered (it'
                    f" holds {', '.join(values[:5])}). In {self.key}, name it in columns or select,"
                    f' or set ignore = ["{heading}"] if it does not.'
                )

    def idle(self, name: str, reason: str) -> None:
        """This key of the table changes nothing, if it is set."""
        if name in self.table.model_fields_set:
            self.reading.idle(f"{self.key}.{name}", reason)

    def text_at(self, position: int) -> "pd.Series[str]":
        column = self.body.iloc[:, position]
        if self.cells.typed is None:
            return column
        if position not in self._texts:
            codes, cells = pd.factorize(column, use_na_sentinel=False)
            texts = pd.array([as_text(cell, self.table.decimal) for cell in cells], dtype=TEXT)
            self._texts[position] = pd.Series(texts.take(codes), index=column.index)
        return self._texts[position]

    def words_under(self, name: str) -> list[str]:
        """Each distinct text, in rows that are left out as well."""
        cells = self._every_row.iloc[:, self.positions[name]].unique()
        return [as_text(cell, self.table.decimal) for cell in cells]

    def strip_unit(self, name: str, unit: str) -> None:
        """For figures that are printed like "26 years"."""
        if name in self and self.cells.typed is None:
            self.body = self.body.copy()
            self.body.iloc[:, self.positions[name]] = self.text(name).str.removesuffix(unit)

    def blank_out(self, mark: str) -> None:
        """For a publisher's mark of a missing figure."""
        self.body = self.body.replace(mark, "")
        self._texts.clear()

    def unread(self) -> dict[str, "pd.Series[str]"]:
        """The columns that have no name of ours, by heading."""
        return {self.headings[at]: self.text_at(at) for at in self.unread_positions()}

    def unread_positions(self) -> list[int]:
        taken = {*self.positions.values(), *self._used}
        return [at for at, text in enumerate(self.headings) if text and at not in taken]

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
        return self.text_at(self._use(name))
