"""Age-by-service grids, as valuation reports print them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from forecaster.errors import InputError, Problems
from forecaster.inputs.census import people
from forecaster.inputs.census.amounts import find_frequency
from forecaster.inputs.census.grid_lines import Cell, GridLines, Line, Row, rows_of, service_bands
from forecaster.inputs.census.own_words import refuse_unmatched_words
from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.cells import TEXT, Cells
from forecaster.inputs.tables.files import read_cells
from forecaster.inputs.tables.headings import in_thousands, match_headings
from forecaster.inputs.tables.numbers import decimal_marks, is_number, parse_number
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.members import Census

_MOST_ROWS = 1000
_NOTHING = re.compile(r"[$\s]*[-\u2013\u2014]*")
_WITHHELD = "*"  # the pay of a few members, who could be told from it
_LARGEST_AVERAGE = 1_000_000
Figures = dict[object, float]  # by band of service


def census_sheet(
    census: Census, key: str, reading: Reading, names: Sequence[str], amount: str
) -> Sheet:
    """A census in rows, however it is printed. `amount` is "pay" or "benefit"."""
    cells = read_cells(census, key, reading)
    may_be_grid = cells.typed is None and len(cells.text) <= _MOST_ROWS and census.layout != "rows"
    if census.layout == "grid" or may_be_grid:
        rows = rows_of(cells)
        if census.layout == "grid" or census.service_bands or _is_grid(rows, names):
            cells = _Grid(cells, census, reading, amount).as_rows(rows)
        elif _lacks_headings(rows, names):
            raise _no_headings(cells, key)
    sheet = Sheet(census, key, reading, names, cells)
    people.drop_false_count(sheet)
    find_frequency(sheet)
    refuse_unmatched_words(sheet, census)
    return sheet


def _is_grid(rows: dict[int, Row], names: Sequence[str]) -> bool:
    for row in rows.values():
        texts, labels = [cell.text for cell in row], service_bands(row, {}).values()
        if not labels:
            if len(match_headings(texts, list(names), {})) > 2:
                return False
        elif len(labels) > 2 and sum(not text.isdigit() for text in labels) not in (1, 2):
            return True
        elif len(labels) > 5 or not any(map(is_number, texts)):
            return {"m", "f", "male", "female"}.isdisjoint(map(str.lower, texts))
    return False


def _lacks_headings(rows: dict[int, Row], names: Sequence[str]) -> bool:
    texts = [[cell.text for cell in row if cell.text] for row in rows.values()]
    lines = [row for row in texts if len(row) > 2 and band(row[0]) and all(map(is_number, row[1:]))]
    ages = [band(row[0]) for row in lines]
    has_headings = any(len(match_headings(row, list(names), {})) > 1 for row in texts)
    return len(ages) > len(set(ages)) > 1 and not has_headings


def _no_headings(cells: Cells, key: str) -> InputError:
    return InputError(
        f"{cells.label}: looks like a grid with ages down, but its service headings are missing. "
        f'In {key}, give one for each column of figures, like service_bands = ["Under 5", "5 to'
        ' 9", '
        f'"10 and up"].\n{cells.glimpse()}'
    )


@dataclass
class _Grid:
    cells: Cells
    census: Census
    reading: Reading
    amount: str
    holds_totals: bool = False  # rather than averages
    has_amounts: bool = True

    def __post_init__(self) -> None:
        self.label, self.problems = self.cells.label, Problems()
        texts = self.cells.text.to_numpy().ravel().tolist()
        marks = decimal_marks(texts)
        self.mark = self.census.decimal or (marks.pop() if len(marks) == 1 else None)
        if self.mark is None and any("$" in text for text in texts):
            self.mark = "."
        self.words = " ".join(text for text in texts if re.search(r"[^\W\d]{3}", text))

    def number(self, cell: Cell | None) -> float:
        if cell is None or _NOTHING.fullmatch(cell.text) or cell.text == _WITHHELD:
            return 0.0
        try:
            cells = self.cells
            return parse_number(
                cell.text, self.mark, cells.point_is_decimal, cells.comma_is_thousands
            )[0]
        except ValueError as error:
            self.problems.add(f"{self.label}: cell {cell.place}: {error}")
            return float("nan")

    def figures(self, line: Line) -> Figures:
        return {band(label): self.number(cell) for label, cell in line.cells.items()}

    def as_rows(self, rows: dict[int, Row]) -> Cells:
        """One row for each occupied cell."""
        lines, totals = self._lines(rows)
        by_age: dict[object, list[Line]] = {}
        for line in lines:
            by_age.setdefault(band(line.age), []).append(line)
        groups = list(by_age.values())
        order = self._order(groups, lines)
        pairs = [(g[order[0]], g[order[1]]) for g in groups if len(g) == len(order) == 2]
        self.holds_totals = bool(pairs) and self._are_totals(pairs)
        found = [row for group in groups for row in self._age_band(group, order)]
        self.problems.raise_any()
        frame = pd.DataFrame([row[1:] for row in found], index=[row[0] for row in found])
        self._check_totals(totals, frame)
        self.reading.note(
            f"{self.label}: read as an age-by-service grid of counts and {self.amount}."
        )
        if self.amount == "benefit":
            frame[1] = ""
        return replace(
            self.cells,
            text=pd.DataFrame([self._headings()], dtype=TEXT),
            typed=frame,
            merged=(),
            hidden_rows=(),
            title=f"{self.cells.title} {self.words}",
        )

    def _lines(self, rows: dict[int, Row]) -> tuple[list[Line], list[Line]]:
        """The lines of figures, and the lines of totals."""
        for label in self.census.service_bands:
            if not band(label):
                raise InputError(
                    f'{self.label}: service_bands: "{label}" is not a band like "5 to 9"'
                )
        grid = GridLines(self.label, rows, self.problems, self.reading)
        grid.read(self.census.service_bands)
        if not grid.lines:
            self.problems.raise_any()
            raise InputError(
                f"{self.label}: no grid was found, with bands of service one way and of ages the "
                f"other; set range or service_bands.\n{self.cells.glimpse()}"
            )
        return grid.lines, grid.totals

    def _order(self, groups: list[list[Line]], lines: list[Line]) -> list[int]:
        """Of each age's lines: the counts, and then the amounts from the smallest."""
        sizes = [0.0] * max(map(len, groups))
        for group in groups:
            for at, line in enumerate(group):
                sizes[at] += sum(self.figures(line).values())
        self.problems.raise_any()
        if len(sizes) > 3:
            raise self._several(lines)
        order = sorted(range(len(sizes)), key=lambda at: sizes[at])
        if in_thousands(self.words) or self.census.amounts_in == "thousands":
            return self._counts_first(groups[0], order)
        return order

    def _headings(self) -> list[str]:
        is_monthly = re.search(r"(?i)monthly (pay|salar|comp|ben|pension|allow|annuit)", self.words)
        heading = f"average monthly {self.amount}" if is_monthly else f"average {self.amount}"
        if in_thousands(self.words):
            heading += " (thousands)"
        return [
            "age",
            "service" if self.amount == "pay" else "",
            "count",
            heading * self.has_amounts,
        ]

    def _counts_first(self, group: list[Line], order: list[int]) -> list[int]:
        """In thousands, size cannot tell pay from counts."""
        named = [
            at for at, line in enumerate(group) if re.search(r"(?i)count|num|no\.", line.labels)
        ]
        first = named[0] if named else 0
        return [first, *(at for at in order if at != first)]

    def _several(self, lines: list[Line]) -> InputError:
        starts = [line.row for line in lines if band(line.age) == band(lines[0].age)]
        return InputError(
            f'{self.label}: ages "{lines[0].age}" come {len(starts)} times, in rows '
            f"{', '.join(map(str, starts))}, so it holds more than one grid. Set range to one"
            " grid's "
            "counts and amounts, with their headings, and list the file once for each grid"
        )

    def _age_band(
        self, group: list[Line], order: list[int]
    ) -> list[tuple[int, str, str, float, float]]:
        """An age band has counts, and averages, totals or both; or else one amount at its side."""
        if len(group) != len(order):
            if any(self.figures(group[0]).values()):
                self.problems.add(
                    f'{self.label}: row {group[0].row}: ages "{group[0].age}" come {len(group)} '
                    f"time(s), and the others {len(order)}; set range to one grid"
                )
            return []
        line = group[order[0]]
        counts = self.figures(line)
        self._check_margin(line, sum(counts.values()))
        amounts = self._averages(line, counts, [group[at] for at in order[1:]])
        rows = []
        for label in line.cells:
            count, amount = counts[band(label)], amounts.get(band(label), 0.0)
            if (count == 0) != (amount == 0):
                lacking = (
                    f"a count but no {self.amount}" if count else f"{self.amount} but no count"
                )
                place = f'cell {line.cells[label].place}: ages "{line.age}", service "{label}"'
                self.problems.add(f"{self.label}: {place}: has {lacking}")
            rows.append((line.row, line.age, label, count, amount))
        return rows

    def _averages(self, line: Line, counts: Figures, others: list[Line]) -> Figures:
        payroll = self.number(line.margins.get("payroll"))
        if not others:
            each = self._average_at_side(line, payroll, sum(counts.values()))
            return {service: each * bool(count) for service, count in counts.items()}
        amounts = self.figures(others[0])
        if self.holds_totals:
            self.reading.note(f"{self.label}: each cell's {self.amount} is its total.")
            return {k: total / (counts.get(k) or 1) for k, total in amounts.items()}
        amounts |= self._withheld(others[0], counts, amounts)
        return self._scaled_to_payroll(line, payroll, counts, amounts)

    def _withheld(self, line: Line, counts: Figures, amounts: Figures) -> Figures:
        """They share what the age's printed average leaves over."""
        hidden = [band(label) for label, cell in line.cells.items() if cell.text == _WITHHELD]
        average, members = self.number(line.margins.get("total")), sum(counts[k] for k in hidden)
        if not members or not average:
            return {}
        rest = average * sum(counts.values()) - sum(n * amounts[k] for k, n in counts.items())
        self.reading.note(
            f"{self.label}: {self.amount} shown as * is worked out from each age's average."
        )
        return dict.fromkeys(hidden, rest / members)

    def _average_at_side(self, line: Line, payroll: float, members: float) -> float:
        average = line.margins.get("average")
        each = payroll / members if payroll and members else self.number(average)
        if members and not each and getattr(self.census, "average_pay", None):
            self.has_amounts = False
            return 1.0
        if members and not each:
            advice = " For a grid of counts alone, set average_pay." * (self.amount == "pay")
            raise InputError(
                f'{self.label}: ages "{line.age}" should come twice, for counts and for average'
                f" {self.amount}, or have a payroll beside them.{advice}\n{self.cells.glimpse()}"
            )
        self.reading.note(f"{self.label}: {self.amount} is by age alone.")
        return each

    def _scaled_to_payroll(
        self, line: Line, payroll: float, counts: Figures, amounts: Figures
    ) -> Figures:
        added = sum(count * amounts.get(service, 0) for service, count in counts.items())
        # Averages are printed rounded, and payroll is not.
        scale = payroll / added if added and abs(payroll / added - 1) < 0.005 else 1
        if scale != 1:
            self.reading.note(
                f"{self.label}: pay is scaled, by under 0.5%, to each printed payroll."
            )
        elif payroll and abs(payroll - added) > 1:
            self.reading.warn(
                f"{self.label}: row {line.row}: the cells do not add up to its payroll."
            )
        return {service: amount * scale for service, amount in amounts.items()}

    def _are_totals(self, pairs: list[tuple[Line, Line]]) -> bool:
        """Of the amounts: by the totals at their side, their labels or their size."""
        largest = 0.0
        for _, line in pairs:
            printed, amounts = self.number(line.margins.get("total")), self.figures(line).values()
            largest = max(largest, *amounts)
            if printed and sum(map(bool, amounts)) > 1:
                return abs(printed - sum(amounts)) <= len(amounts)
        says_total = re.search(r"(?i)total (annual )?(pay\b|salar|comp|ben|pension)", self.words)
        return largest > _LARGEST_AVERAGE or bool(
            says_total and not re.search(r"(?i)av(era)?g", self.words)
        )

    def _check_margin(self, line: Line, added: float) -> None:
        printed = self.number(line.margins.get("total"))
        if printed and abs(printed - added) > 0.5:
            self.reading.warn(
                f"{self.label}: row {line.row} totals {printed:,.0f} members, but its cells add up"
                f" to {added:,.0f}."
            )

    def _check_totals(self, totals: list[Line], frame: pd.DataFrame) -> None:
        added = frame[2].sum()
        printed = {line.row: sum(self.figures(line).values()) for line in totals}
        # Of the lines of totals, the one for counts is the nearest.
        row = min(printed, key=lambda row: abs(printed[row] - added), default=None)
        if row is not None and 0.5 < abs(printed[row] - added) < 10 * added:
            self.reading.warn(
                f"{self.label}: row {row} totals {printed[row]:,.0f} members, but the cells add up "
                f"to {added:,.0f}."
            )
