"""The lines of an age-by-service grid: which cells are headings, ages, figures and totals."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise, product

from forecaster.errors import Problems
from forecaster.inputs.tables.bands import Band, band, bands
from forecaster.inputs.tables.cells import Cells, address
from forecaster.inputs.tables.fits import fit
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.reading import Reading

_TOTAL = re.compile(r"(?i)(grand )?(total|tot\b|all\b|av(era)?g)")
_AMOUNT = re.compile(r"(?i)pay|salar|comp|earning|ben|pension|annuit|allowance")
_PAYROLL = re.compile(r"(?i)(total |annual |valuation )*(payroll|benefits)")
_AVERAGE = re.compile(r"(?i)av(era)?ge?\.? (annual )?(pay|salary|compensation|benefit|pension)")
_MARGIN = re.compile(r"(?i)totals?|all( years)?|no\.")
_DATE = re.compile(r"\d{1,2}-[A-Za-z]{3}(-\d+)?|[A-Za-z]{3}-\d{1,2}|\d+[-/]\d+[-/]\d+")
_YOUNGEST = 14  # a band that ends later than this, and starts no earlier, is one of ages


@dataclass(frozen=True)
class Cell:
    text: str
    place: str


Row = list[Cell]
_BLANK = Cell("", "")


@dataclass(frozen=True)
class Line:
    row: int
    age: str  # blank in a line of totals
    cells: dict[str, Cell]  # by service band
    labels: str
    margins: dict[str, Cell]  # of the age band, where printed: "total", "payroll" and "average"


def rows_of(cells: Cells) -> dict[int, Row]:
    """With ages down, whichever way they were printed."""
    text = cells.text
    rows = {
        int(number): _unmerged(
            [Cell(x, address(number, at)) for at, x in zip(text, row, strict=True)]
        )
        for number, row in zip(text.index, text.to_numpy().tolist(), strict=True)
    }
    rows = _pairs_stacked(list(rows.values())) or rows
    if any(service_bands(row, {}) for row in rows.values()):
        return rows
    return _with_ages_down(rows) or rows


def _with_ages_down(rows: dict[int, Row]) -> dict[int, Row]:
    """Each block under a row of ages is turned."""
    heads = [number for number, row in rows.items() if _are_ages(row)]
    turned: list[Row] = []
    for first, stop in pairwise([*heads, max(rows, default=0) + 1]):
        turned += _turned(
            [row for number, row in rows.items() if first <= number < stop and len(_texts(row)) > 1]
        )
    width = max(map(len, turned), default=0)
    return {number: row + [_BLANK] * (width - len(row)) for number, row in enumerate(turned, 1)}


def _pairs_stacked(lines: list[Row]) -> dict[int, Row]:
    """A count and an amount side by side under each band of service, as two rows for each age."""
    for position, (above, labels) in enumerate(pairwise(lines)):
        starts = _starts_of_pairs(above, labels)
        if not starts:
            continue
        starts += [at for at, cell in enumerate(above[:-1]) if cell.text.lower() == "total"]
        stacked = [[Cell("Age", ""), _BLANK, *(above[at] for at in starts)]]
        for line in lines[position + 2 :]:
            for side, age in enumerate((line[starts[0] - 1], _BLANK)):
                stacked.append([age, labels[starts[0] + side], *(line[at + side] for at in starts)])
        return dict(enumerate(stacked, 1))
    return {}


def _starts_of_pairs(above: Row, labels: Row) -> list[int]:
    """The bands' columns, if each band has the same two labels under it."""
    starts = [at for at, cell in enumerate(above[:-1]) if band(cell.text) and labels[at].text]
    pairs = {(labels[at].text, labels[at + 1].text) for at in starts}
    if len(starts) < 2 or len(pairs) > 1 or not starts[0]:
        return []
    are_two_labels = len(set(*pairs)) == 2 and not any(map(is_number, _texts(labels)))
    return starts if are_two_labels else []


def _turned(block: list[Row]) -> list[Row]:
    """Where each band of service has two rows, each band of ages gets two."""
    head, *body = block
    left = next(at for at, cell in enumerate(head) if band(cell.text))
    labels = [_first_band(row[:left]) for row in body]
    height = 2 if len(body) > 1 and labels[1].text in ("", labels[0].text) else 1
    starts = [at for at in range(0, len(body), height) if not _is_total_row(body[at][:left])]
    lines = [[Cell("Age", ""), *(labels[at] for at in starts)]]
    for column, layer in product(range(left, len(head)), range(height)):
        lines.append([head[column], *_column(body, column, layer, starts)])
    return lines


def _column(body: list[Row], column: int, layer: int, starts: list[int]) -> Row:
    return [body[at + layer][column] for at in starts if at + layer < len(body)]


def _first_band(row: Row) -> Cell:
    return next((cell for cell in row if band(cell.text)), _BLANK)


def _is_total_row(labels: Row) -> bool:
    return _first_band(labels) is _BLANK and any(map(_TOTAL.match, _texts(labels)))


def _are_ages(row: Row) -> bool:
    ends = [ends for cell in row if (ends := band(cell.text))]
    is_wide = len(ends) > 1 and sum(low < high for low, high in ends) > 1
    return (
        is_wide
        and ends == sorted(ends)
        and ends[0][1] > _YOUNGEST
        and not 0 <= ends[0][0] < _YOUNGEST
    )


def _unmerged(row: Row) -> Row:
    """One cell may hold the heading of the ages and of the first band, like "Age  Under 1"."""
    for at, (cell, after) in enumerate(pairwise(row)):
        match = re.fullmatch(r"(?is)((?:attained )?age)\s+(\S.*)", cell.text)
        if match and not after.text and (ends := band(match[2])) and ends[1] < _YOUNGEST:
            return [
                *row[:at],
                Cell(match[1], cell.place),
                Cell(match[2], after.place),
                *row[at + 2 :],
            ]
    return row


def service_bands(row: Row, before: dict[int, str]) -> dict[int, str]:
    """The service bands by column, if this is a row of them."""
    found = {at: cell.text for at, cell in enumerate(row) if cell.text and band(cell.text)}
    ends = list(filter(None, map(band, found.values())))
    if not _climb_from_no_service(ends):
        return {}
    if any(low < high for low, high in ends):
        return found
    # Bare numbers could as well be counts.
    is_labelled = any(re.search(r"(?i)age$|age ?[/\\]", text) for text in _texts(row))
    counts_up = ends[-1][0] - ends[0][0] == len(ends) - 1
    return found if counts_up and (is_labelled or found == before) else {}


def _climb_from_no_service(ends: list[Band]) -> bool:
    return (
        len(ends) > 1 and ends == sorted(set(ends)) and ends[0][0] <= 1 and ends[0][1] <= _YOUNGEST
    )


def _is_total(labels: str) -> bool:
    # "Average pay" labels the second of two alternating rows; "Average" alone is a total.
    is_second = labels.lower().startswith("av") and _AMOUNT.search(labels)
    return bool(_TOTAL.match(labels)) and not is_second


def _are_midpoints(cells: dict[str, Cell]) -> bool:
    ends = bands(cells)
    return all(
        re.fullmatch(r"\d+([.,]\d+)?", cell.text)
        and ends[label][0] <= float(cell.text.replace(",", ".")) <= ends[label][1] + 1
        for label, cell in cells.items()
    )


@dataclass
class GridLines:
    """A grid's rows, sorted from the top down into lines of figures and lines of totals."""

    label: str
    rows: dict[int, Row]
    problems: Problems
    reading: Reading
    lines: list[Line] = field(default_factory=list)
    totals: list[Line] = field(default_factory=list)
    _services: dict[int, str] = field(default_factory=dict)  # by column, under the last headings
    _margins: dict[str, int] = field(default_factory=dict)
    _ages: int | None = None  # the column under that heading
    _in_totals: bool = False

    def read(self, stated: tuple[str, ...]) -> None:
        """`stated` stands in for a row of service bands, where the grid has none."""
        for number, row in self.rows.items():
            if self._took_headings(row):
                continue
            first = _first_figure(row) if stated and not self._services else None
            if first is not None:
                self._services = dict(enumerate(stated, first))
                if not _has_one_figure_each(row, self._services):
                    self.problems.add(
                        f"{self.label}: row {number} does not have {len(stated)} figures, one for"
                        " each of service_bands"
                    )
                    return
            self._sort(self._line(number, row), row)

    def _took_headings(self, row: Row) -> bool:
        if not any(is_number(cell.text) and not band(cell.text) for cell in row[1:]):
            self._margins |= _margins(row, self._services)
        found = service_bands(row, self._services)
        if found:
            _refuse_odd_headings(self.label, row, found, self.problems)
            self._services, self._in_totals = found, False
            self._margins |= _margins(row, found)
            self._ages = self._column_of_ages(row[: min(found)])
        return bool(found)

    def _column_of_ages(self, headings: Row) -> int | None:
        """Rows may be numbered as well. With no heading, bands are likelier than bare numbers."""
        columns = [
            [row[at].text for row in self.rows.values() if band(row[at].text)]
            for at in range(len(headings))
        ]
        named = [at for at, cell in enumerate(headings) if fit("age", cell.text) and columns[at]]
        wide = [at for at, texts in enumerate(columns) if not all(map(str.isdigit, texts))]
        return next(iter(named or wide), None) if sum(map(bool, columns)) > 1 else None

    def _line(self, number: int, row: Row) -> Line:
        left = range(min(self._services, default=0))
        texts = _texts([row[at] for at in left if at not in self._margins.values()])
        ages = texts if self._ages is None else [row[self._ages].text]
        return Line(
            number,
            next(filter(band, ages), ""),
            {name: row[at] for at, name in self._services.items()},
            " ".join(text for text in texts if not band(text)),
            {name: row[at] for name, at in self._margins.items()},
        )

    def _sort(self, line: Line, row: Row) -> None:
        place = f"{self.label}: row {line.row}"
        if line.age:
            self.lines.append(line)
            self._in_totals = False
        elif not any(is_number(cell.text) for cell in line.cells.values()):
            self._in_totals |= bool(_TOTAL.match(line.labels))
            if text := " ".join(_texts(row)):
                self.reading.note(f'{place}: left out, as it has no figures: "{text[:80]}".')
        elif self._continues_an_age(line) and not self._is_a_footer(line):
            self.lines.append(replace(line, age=self.lines[-1].age))
        elif self._in_totals or _TOTAL.match(line.labels):
            self.totals.append(line)
            self._in_totals = True
        elif not self.lines and _are_midpoints(line.cells):
            self.reading.note(f"{place}: left out as the middle of each band.")
        else:
            self.problems.add(f"{place}: has figures but no age band; add one, or set range")

    def _is_a_footer(self, line: Line) -> bool:
        """Like "Avg. Salary" under the last age, where the ages before have no such line."""
        is_repeated = any(other.labels == line.labels for other in self.lines)
        has_other_ages = len({other.age for other in self.lines}) > 1
        return bool(_TOTAL.match(line.labels)) and has_other_ages and not is_repeated

    def _continues_an_age(self, line: Line) -> bool:
        if self._in_totals or not self.lines or self.lines[-1].row != line.row - 1:
            return False
        return not _is_total(line.labels) or _is_in_every_band(line.labels, self.rows)


def _texts(row: Row) -> list[str]:
    return [cell.text for cell in row if cell.text]


def _has_one_figure_each(row: Row, services: dict[int, str]) -> bool:
    """A total may follow them."""
    return max(services) < len(row) and not _texts(row[max(services) + 2 :])


def _is_in_every_band(labels: str, rows: dict[int, Row]) -> bool:
    """Whether a line such as "Total pay" is one of those that each age band has."""
    alike = sum(
        labels == " ".join(c.text for c in row if c.text and not is_number(c.text))
        for row in rows.values()
    )
    return bool(_AMOUNT.search(labels)) and alike > 2


def _first_figure(row: Row) -> int | None:
    """Of a line that starts with a band of ages."""
    ages = next((at for at, cell in enumerate(row) if band(cell.text)), len(row))
    return next((at for at in range(ages + 1, len(row)) if is_number(row[at].text)), None)


def _margins(row: Row, services: dict[int, str]) -> dict[str, int]:
    patterns = {"payroll": _PAYROLL, "average": _AVERAGE, "total": _MARGIN}
    return {
        name: at
        for at, cell in enumerate(row)
        for name, pattern in patterns.items()
        if pattern.fullmatch(cell.text)
        and (
            at > max(services, default=2)
            or (cell.text.lower() == "total" and 0 < at < min(services, default=0))
        )
    }


def _refuse_odd_headings(label: str, row: Row, found: dict[int, str], problems: Problems) -> None:
    for at, cell in enumerate(row):
        is_inside = min(found) < at < max(found) and at not in found and cell.text
        if is_inside or _DATE.fullmatch(cell.text):
            problems.add(
                f'{label}: cell {cell.place}: "{cell.text}" is not a band of service; a spreadsheet'
                " may have turned one like 5-9 into a date"
            )
