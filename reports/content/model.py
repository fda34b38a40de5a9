"""The one content model behind the HTML, the PDF and the workbook."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import pandas as pd

from reports.numbers import Number, Unit
from reports.record.run_record import Logo

Cell = str | Number
BAND_COLUMNS = {
    "p5": "5th percentile",
    "p25": "25th percentile",
    "p50": "Median",
    "p75": "75th percentile",
    "p95": "95th percentile",
}


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    is_ledger: bool = False  # a row for each year, with many columns
    money_in: str = ""  # on the page, like "millions of dollars"; the workbook has dollars
    only_in_workbook: bool = False

    def texts(self) -> list[list[str]]:
        return [[str(cell) for cell in row] for row in self.rows]

    def numeric(self) -> list[bool]:
        return [
            any(isinstance(row[at], Number) for row in self.rows)
            for at in range(len(self.headings))
        ]


@dataclass(frozen=True)
class Chart:
    """`title` states the finding. `data` has years, or names, down its index."""

    key: str
    kind: Literal["fan", "lines", "bars", "ranges", "frontier", "curve"]
    title: str
    subject: str
    data: pd.DataFrame
    unit: Unit
    reference: float | None = None  # a level worth a line
    limits: tuple[float, float] | None = None  # of the value axis, where a tail is cut off
    alternative: str | None = None  # None where it is the same for all
    basis: str | None = None
    known_until: int | None = None  # the years before it are over

    def shown_for(self, alternative: str, basis: str) -> bool:
        return self.alternative in (None, alternative) and self.basis in (None, basis)

    def table(self) -> Table:
        units: list[Unit] = [self.unit] * len(self.data.columns)
        if self.kind == "frontier":
            units[0] = "money"
        rows = [
            [
                label
                if isinstance(label, str)
                else Number(label, "rate" if self.kind == "curve" else "year"),
                *map(Number, values, units),
            ]
            for label, values in zip(self.data.index, self.data.to_numpy().tolist(), strict=True)
        ]
        return Table(
            self.subject, [str(self.data.index.name or ""), *map(str, self.data.columns)], rows
        )


@dataclass(frozen=True)
class Terms:
    """Short headings, each with a paragraph."""

    items: list[tuple[str, str]]
    title: str = ""


Block = str | Table | Chart | Terms
_Kind = TypeVar("_Kind", Table, Chart, Terms)


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)
    sheet: str | None = None  # its name in the workbook, if not its title

    def of_kind(self, kind: type[_Kind]) -> list[_Kind]:
        return [block for block in self.blocks if isinstance(block, kind)]


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    sponsor: str
    note: str
    logo: Logo | None
    headlines: list[tuple[str, Number]]
    answers: list[tuple[str, str]]
    cautions: list[str]
    alternatives: dict[str, str]  # name, and label
    sections: list[Section]

    def charts(self) -> Iterator[Chart]:
        return (
            block
            for section in self.sections
            for block in section.blocks
            if isinstance(block, Chart)
        )
