"""One printed table, as text in rows and columns."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from textwrap import shorten

import pandas as pd

from forecaster.inputs.tables.bands import Band, band
from forecaster.inputs.tables.cells import TEXT, Cells
from forecaster.inputs.tables.fits import Fit, fit
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.printed.lines import TOTAL, Piece, value_of

_MARGIN = re.compile(r"(?i)totals?( (no\.|count|number))?|all( years| service)?|no\.?|number|count")
_IS_PROSE = re.compile(r"^[a-z(*]|[.:,]$|\b(are|is|was|were)\b")
_AVERAGE = re.compile(r"(?i)av(era)?g")


@dataclass(frozen=True)
class Printed:
    title: list[str]
    groups: list[str]  # over the first column of each block; empty if there are no blocks
    headings: list[str]  # all blank where the table has none
    rows: list[list[str]]
    places: list[Piece] = field(default_factory=list, compare=False)  # of its columns
    pages: tuple[int, ...] = ()
    fault: str = ""  # why its cells could not be placed
    may_run_on: bool = False  # to rows on the next page that could not be joined to it

    @cached_property
    def bands_down(self) -> list[Band]:
        return [ends for row in self.rows if (ends := band(row[0]))]

    @cached_property
    def bands_across(self) -> dict[int, Band]:
        found = {at: ends for at, text in enumerate(self.headings) if (ends := band(text))}
        return found if len(found) > 1 and not self.groups else {}

    @property
    def is_banded(self) -> bool:
        return len(self.bands_down) > max(len(self.rows) / 4, 1)

    @cached_property
    def first_total(self) -> int:
        """The row where its closing totals start, or else the number of rows."""
        last = len(self.rows) - 1
        if not self.is_banded:
            is_total = TOTAL.match(" ".join(self.rows[last][:2]).strip()) and last > 0
            return last if is_total else last + 1
        start = max(at for at, row in enumerate(self.rows) if band(row[0]))
        labels = [row[0] for row in self.rows]
        for at in range(start + 1, last + 1):
            is_a_layer = labels.count(labels[at]) > 2
            if (TOTAL.match(labels[at]) or _AVERAGE.match(labels[at])) and not is_a_layer:
                return at
        return last + 1

    @property
    def has_total(self) -> bool:
        return self.first_total < len(self.rows)

    @property
    def is_stray_line(self) -> bool:
        label = self.rows[0][0]
        return len(self.rows) == 1 and not (band(label) or TOTAL.match(label) or any(self.headings))

    @cached_property
    def margin(self) -> int | None:
        """A grid's column of totals."""
        named = (at for at, text in enumerate(self.headings) if at and _MARGIN.fullmatch(text))
        return next(named, None) if self.bands_across else None

    @cached_property
    def figures(self) -> list[str]:
        """On the first line of each band, and in a grid only those under bands."""
        columns = self.bands_across or range(1, len(self.headings))
        texts = (
            row[at] for row in self.rows if band(row[0]) or not self.bands_across for at in columns
        )
        return [
            text for text in texts if is_number(text) and not (self.bands_across and text == "0")
        ]

    @cached_property
    def has_rates(self) -> bool:
        rates = [text for text in self.figures if re.search(r"%|^\d{0,3}\.\d", text)]
        return len(rates) > len(self.figures) / 2

    @cached_property
    def is_of_counts(self) -> bool:
        """Whether it is a grid whose first line for each band holds whole numbers of people."""
        if not self.bands_across or not self.is_banded or not self.figures:
            return False
        are_whole = all(re.fullmatch(r"[\d,]+", text) for text in self.figures)
        is_small = min(map(value_of, self.figures)) < 1000
        is_percent = re.search(r"(?i)rates? |percent|%", " ".join(self.title[-2:]))
        return are_whole and is_small and (self.has_total or not is_percent)

    def counts_in(self, column: int) -> bool:
        if self.bands_across:
            return self.is_of_counts and column in (*self.bands_across, self.margin)
        return fit("count", self.headings[column]) == Fit.SURE

    @property
    def place(self) -> str:
        first, last = self.pages[0], self.pages[-1]
        return f"page {first}" if first == last else f"pages {first} to {last}"

    @property
    def name(self) -> str:
        """The end of its title, which is the part most its own."""
        short = [
            text for text in self.title if len(text.split()) < 13 and not _IS_PROSE.search(text)
        ]
        title = " / ".join(short[-3:]) or " ".join(self.title or self.headings).strip()
        return shorten(title or self.rows[0][0], 110, placeholder="...")

    @property
    def lines(self) -> list[list[str]]:
        """As they would stand in a CSV file."""
        top = [[" / ".join(self.title)], self.groups, self.headings]
        width = len(self.headings)
        return [row + [""] * (width - len(row)) for row in top if any(row)] + self.rows

    def cells(self, label: str) -> Cells:
        frame = pd.DataFrame(self.lines, index=range(1, len(self.lines) + 1), dtype=TEXT)
        return Cells(label, frame, point_is_decimal=True, comma_is_thousands=True)

    def __str__(self) -> str:
        lines = self.lines[bool(self.title) :]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join(
            "  ".join(text.rjust(width) for text, width in zip(line, widths, strict=True)).rstrip()
            for line in lines
        )
