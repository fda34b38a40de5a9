"""Where a table's headings are, and what each row below them is."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.errors import InputError, Problems
from forecaster.inputs.tables.cells import ERROR, Cells, Span, listed
from forecaster.inputs.tables.footnotes import is_footnote
from forecaster.inputs.tables.headings import match_headings, plain_heading
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.reading import Reading
from forecaster.study.tables import Table

HEADER_WITHIN = 60
TOTAL = (
    r"(?i)^(?:sum|averages?|avg|mean|net$|all(?: ages| members)?$)\b"
    r"|(?:^|[\s(:-])(?:sub-? ?)?totals?\b"
)
_LOCATORS = ("age", "birth_date", "entry_age", "year", "date", "path", "years")
_RECORD_COUNT = re.compile(
    r"(?i)\(?(?:(?:total )?(?:records?|rows?)(?: count)?:? ?(\d[\d,]*)"
    r"|(\d[\d,]*) (?:records?|rows?)(?: affected| selected| returned)?)\)?\.?"
)
_STATUS_SECTION = re.compile(
    r"(?i)(active|inactive|terminated|retired|deferred|disabled|former)( vested)? "
    r"(employees|members|participants)"
)
_NAMES_A_STATUS = re.compile(
    r"(?i)retire|terminat|deferred|vested|disab|benefic|deceas|former|inactive"
)
_MOST_ODD_ROWS = 20_000


@dataclass(frozen=True)
class Header:
    position: int  # among the rows of the cells
    headings: list[str]
    match: dict[str, list[int]]
    title: str  # all that stands above it


def find_header(
    cells: Cells, names: Sequence[str], table: Table, ignored: set[str]
) -> Header | None:
    """The row, or the two rows read together, with most of these names."""
    rows = cells.text.head(HEADER_WITHIN).to_numpy().tolist()
    best: Header | None = None
    most = 0.0
    for position in range(len(rows)):
        for headings, first, bonus in _as_headings(cells, rows, position):
            read = ["" if plain_heading(text) in ignored else text for text in headings]
            match = match_headings(read, list(names), table.columns)
            # A title such as "Males" is no match for a row that is filled across.
            score = len(match) + bonus - 0.25 * (sum(map(bool, headings)) == 1)
            if match and score > most:
                title = " ".join(filter(None, chain(*rows[:first])))
                best, most = Header(position, headings, match, title), score
    return best


def _as_headings(
    cells: Cells, rows: list[list[str]], position: int
) -> Iterator[tuple[list[str], int, float]]:
    """A row alone, and then with the one above: the headings, their first row, and any merit."""
    row = rows[position]
    yield row, position, 0.0
    if position and any(rows[position - 1]) and not any(map(is_number, row)):
        above = _across_merges(rows[position - 1], cells.text.index[position - 1], cells)
        pairs = list(zip(above, row, strict=True))
        joined = [upper if upper == lower else f"{upper} {lower}".strip() for upper, lower in pairs]
        # A row of units, or the lower half of merged headings, belongs to those above it.
        belongs = all(lower in ("", upper) or lower[0] in "([$%" for upper, lower in pairs)
        yield joined, position - 1, 0.5 * (belongs and any(row))


def _across_merges(row: list[str], number: int, cells: Cells) -> list[str]:
    row, first = list(row), int(cells.text.columns[0])
    for span in cells.merged:
        if span.top <= number <= span.bottom and first <= span.left < first + len(row):
            for at in range(span.left - first, min(span.right - first + 1, len(row))):
                row[at] = row[span.left - first]
    return row


def note_title(cells: Cells, header: Header, reading: Reading) -> None:
    above = cells.text.iloc[: header.position]
    above = above[(above != "").any(axis=1)]
    rows = above.to_numpy().tolist()
    if sum(sum(map(is_number, row)) > 1 for row in rows) > 1:
        reading.warn(
            f"{cells.label}: {listed(above.index)}: figures above the headings in row "
            f"{cells.text.index[header.position]} are not read; set range to the table to be read."
        )
    elif rows:
        reading.note(
            f"{cells.label}: {listed(above.index)}: left out as a title: {_quoted(rows[0])}."
        )


def _quoted(row: list[str]) -> str:
    return '"' + " ".join(filter(None, row))[:120] + '"'


def _is_title(text: str) -> bool:
    return not is_number(text) and not re.fullmatch(ERROR, text)


def _are_labels(cells: pd.DataFrame) -> Array:
    """Whether each cell names a total. Arrow's search is slow to start, and then far quicker."""
    if len(cells) < 500:
        found = [
            [bool(re.search(TOTAL, text)) for text in row] for row in cells.to_numpy().tolist()
        ]
        return np.array(found, dtype=bool).reshape(cells.shape)
    return np.array(
        [cells[k].str.replace(TOTAL, "", regex=True) != cells[k] for k in cells], bool
    ).T


class Rows:
    """Those below the headings: data, totals to prove, and lines that are shown and left out."""

    def __init__(
        self,
        cells: Cells,
        header: Header,
        names: Sequence[str],
        key: str,
        reading: Reading,
        problems: Problems,
    ) -> None:
        self._cells, self._header, self._names = cells, header, list(names)
        self._key, self._reading = key, reading
        self._body = body = cells.text.iloc[header.position + 1 :]
        self._filled = np.array([(body[column] != "").to_numpy(dtype=bool) for column in body]).T
        self._positions = {name: fits[0] for name, fits in header.match.items()}
        self._keep: Array = np.asarray(self._filled.reshape(body.shape).any(axis=1))
        self._is_total = np.zeros(len(body), dtype=bool)
        if len(body):
            unplaced = self._unplaced()
            self._find_totals(unplaced)
            self._find_lines(unplaced)
            self._refuse_spills(problems)
        self.data = body if self._keep.all() else body[self._keep]
        self.totals = body[self._is_total]
        self.rows_before_totals: Array = np.cumsum(self._keep)[self._is_total]

    def _unplaced(self) -> Array:
        """Rows with no age, year or other figure to place them."""
        locators = [self._positions[name] for name in _LOCATORS if name in self._positions]
        locators = locators or list(self._positions.values())[:1]
        unplaced = self._keep.copy()
        for at in locators:
            column = self._body.iloc[:, at]
            unplaced &= ~column.str.isdigit().to_numpy(dtype=bool)
            unplaced[unplaced] = ~column[unplaced].str.contains(r"\d").to_numpy(dtype=bool)
        return unplaced

    def _find_totals(self, unplaced: Array) -> None:
        has_gap = np.asarray(~self._filled[:, list(self._positions.values())].all(axis=1))
        has_gap[np.flatnonzero(self._keep)[-1:]] = True
        candidates = np.flatnonzero(self._keep & (unplaced | has_gap))
        odd = self._body.iloc[candidates]
        labels = _are_labels(odd)
        has_label = labels.any(axis=1)
        rows = odd[has_label].to_numpy().tolist()
        for at, row, is_label in zip(candidates[has_label], rows, labels[has_label], strict=True):
            is_person = self._is_person(row, is_label, not unplaced[at])
            self._is_total[at] = not is_person and any(map(is_number, row))
        for at in np.flatnonzero(unplaced & ~self._is_total)[:_MOST_ODD_ROWS]:
            self._is_total[at] = at > 1 and self._has_only_amounts(self._body.iloc[at].tolist())
        self._keep &= ~self._is_total

    def _is_person(self, row: list[str], is_label: Array, is_placed: bool) -> bool:
        """Though one of its cells could name a total."""

        def stated(*names: str) -> str:
            columns = [self._positions[name] for name in names if name in self._positions]
            return "".join(row[at] for at in columns if not is_label[at])

        personal = stated("sex", "birth_date", "hire_date")
        if re.search(r"\d", personal) or (is_placed and personal):
            return True
        # A member of a tier or department called "All" has figures to the left of that word.
        return any(map(is_number, row[: is_label.argmax()])) and bool(stated("id", "sex"))

    def _has_only_amounts(self, row: list[str]) -> bool:
        """A total may have no label at all."""
        named = self._positions.items()
        amounts = {at for name, at in named if re.search("pay|benefit|count|bal", name)}
        return all(at in amounts and is_number(text) for at, text in enumerate(row) if text)

    def _find_lines(self, unplaced: Array) -> None:
        """Footnotes, the headings of sections, and the headings of the table or another again."""
        is_lone = self._filled.sum(axis=1) == 1
        last = np.flatnonzero(self._keep)[-HEADER_WITHIN:]
        candidates = np.union1d(np.flatnonzero(self._keep & (unplaced | is_lone)), last)
        candidates = candidates[-_MOST_ODD_ROWS:]
        rows = dict(zip(candidates, self._body.iloc[candidates].to_numpy().tolist(), strict=True))
        headings = [at for at, row in rows.items() if self._is_headings(row)]
        totals = " ".join(self._body[self._is_total].to_numpy().ravel()).lower()
        records: dict[str, int] = {}
        for at, row in rows.items():
            place = f"{self._cells.label}: row {self._body.index[at]}"
            counted = _RECORD_COUNT.fullmatch(" ".join(filter(None, row)))
            if at in headings:
                self._refuse_another_table(at, row, headings, is_lone)
                self._reading.note(f"{place}: left out as repeated headings.")
            elif all(re.fullmatch(r"[-=_+: ]{3,}|-*", text) for text in row) and "---" in "".join(
                row
            ).replace("=", "-"):
                self._reading.note(f"{place}: left out as a ruled line.")
            elif counted:
                records[place] = int((counted[1] or counted[2]).replace(",", ""))
            elif not self._left_out_as_words(place, row, at + 1 in headings, totals):
                continue
            self._keep[at] = False
        for place, printed in records.items():
            self._check_count(place, printed)

    def _left_out_as_words(
        self, place: str, row: list[str], is_above_headings: bool, totals: str
    ) -> bool:
        text, is_lone = " ".join(filter(None, row)), sum(map(bool, row)) == 1
        is_title = is_lone and _is_title(text)
        if is_title and not is_above_headings and _STATUS_SECTION.fullmatch(text):
            self._status_section(place, text)
        elif is_footnote(row, self._header.headings):
            self._reading.note(f"{place}: left out as a footnote: {_quoted(row)}.")
        elif is_title and (is_above_headings or text.lower().split(":")[-1] in totals):
            self._section(place, row)
        elif is_lone and not any(row[: self._width]):
            self._reading.warn(f"{place}: left out as a stray cell: {_quoted(row)}.")
        else:
            return False
        return True

    def _section(self, place: str, row: list[str]) -> None:
        say = self._reading.warn if _NAMES_A_STATUS.search("".join(row)) else self._reading.note
        say(f"{place}: left out as a section's heading, and not applied: {_quoted(row)}.")

    def _check_count(self, place: str, printed: int) -> None:
        found = self._keep.sum()
        if printed == found:
            self._reading.note(f"{place}: left out as a count, which the rows agree with.")
        else:
            self._reading.warn(f"{place}: counts {printed:,} rows, but {found:,} are read.")

    def _status_section(self, place: str, text: str) -> None:
        """Rows under "Terminated employees" cannot be valued like those above them."""
        if self._key.startswith("members.actives") and _NAMES_A_STATUS.search(text):
            if "status" not in self._positions:
                raise InputError(
                    f'{place}: starts a section, "{text}", of members who are not active. In '
                    f"{self._key}, set range to the active members' rows, with their headings"
                )
        elif "status" not in self._positions and _NAMES_A_STATUS.search(text):
            self._reading.warn(
                f'{place}: left out as a section\'s heading, and not applied: "{text}".'
            )
            return
        self._reading.note(f'{place}: left out as a section\'s heading: "{text}".')

    @property
    def _width(self) -> int:
        return int(np.flatnonzero([bool(text) for text in self._header.headings])[-1]) + 1

    def _is_headings(self, row: list[str]) -> bool:
        if row == self._header.headings:
            return True
        return not any(map(is_number, row)) and len(match_headings(row, self._names, {})) > 1 + (
            "sex" in self._names and bool({"f", "m", "male", "female"} & set(map(str.lower, row)))
        )

    def _refuse_another_table(
        self, at: int, row: list[str], headings: list[int], is_lone: Array
    ) -> None:
        before = np.flatnonzero(self._filled[:at].any(axis=1))[-2:]
        is_apart = len(before) > 1 and is_lone[before[1]]
        is_census = "status" in self._positions or "count" not in self._positions
        is_same = list(map(plain_heading, row)) == list(map(plain_heading, self._header.headings))
        if is_same and (
            not is_apart or (is_census and "sex" in self._names and "rate" not in self._names)
        ):
            return
        starts = [-1, *headings]
        text, offset = self._cells.text, self._header.position + 1
        ranges = []
        for start, stop in zip(starts, [*headings, len(self._body)], strict=True):
            last = start + 1 + np.flatnonzero(self._filled[start + 1 : stop].sum(axis=1) > 1)
            columns = np.flatnonzero((text.iloc[offset + start] != "").to_numpy())
            first, final = (text.index[offset + k] for k in (start, last.max(initial=start)))
            ranges.append(Span(first, text.columns[columns[0]], final, text.columns[columns[-1]]))
        choices = " or ".join(f'range = "{span}"' for span in ranges)
        advice = " To read them all, list the file once for each." * self._key.startswith("members")
        raise InputError(
            f"{self._cells.label}: has a second table, with headings in row {self._body.index[at]}:"
            f" {_quoted(row)}. In {self._key}, set {choices}.{advice}"
        )

    def _refuse_spills(self, problems: Problems) -> None:
        # A row that spills past the headings usually holds an unquoted comma.
        if (spills := self._keep & self._filled[:, self._width :].any(axis=1)).any():
            problems.add(
                f"{self._cells.label}: {listed(self._body.index[spills])}: more cells than"
                " headings; put quotation marks round any cell that holds a comma, or set range"
            )
