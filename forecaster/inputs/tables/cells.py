"""A table as a rectangle of text, with rows and columns numbered as the user's editor has them."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecaster.errors import InputError

TEXT = pd.StringDtype("pyarrow")
NOT_CALCULATED = "#NOT CALCULATED"  # stands for a formula with no saved value
ERROR = r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|NOT CALCULATED)|Err:\d{3}"
_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?(\d*):\$?([A-Z]{1,3})\$?(\d*)")
_SHOWN_ROWS, _SHOWN_COLUMNS = 6, 8


class Span(NamedTuple):
    """Both ends are included. Rows count from 1, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{address(self.top, self.left)}:{address(self.bottom, self.right)}"


@dataclass(frozen=True)
class Cells:
    label: str
    text: pd.DataFrame  # stripped; blank cells are ""
    point_is_decimal: bool  # false where 1.234 could be a thousand and more
    typed: pd.DataFrame | None = None  # a table that came with its own header and types
    comma_is_thousands: bool = False  # unless another cell shows a decimal comma
    hidden_rows: tuple[int, ...] = ()
    merged: tuple[Span, ...] = ()
    title: str = ""  # what the file or its sheet is called
    counts_from_1904: bool = False  # its dates that are bare serial numbers
    groups: tuple[str, ...] = ()  # that stood side by side, and of which one is to be chosen

    def with_rows(self, rows: list[list[str]], numbers: list[int]) -> "Cells":
        """The same table laid out afresh. `numbers` says which row each came from."""
        width = max(map(len, rows), default=0)
        filled = [row + [""] * (width - len(row)) for row in rows]
        return replace(self, text=pd.DataFrame(filled, index=numbers, dtype=TEXT), merged=())

    def within(self, span: str) -> "Cells":
        match = _RANGE.fullmatch(span.strip().upper())
        if match is None:
            raise InputError(f'{self.label}: range "{span}" should be like "B4:H200"')
        rows = slice(int(match[2] or 1), int(match[4]) if match[4] else None)
        part = self.text.loc[rows, column_position(match[1]) : column_position(match[3])]
        if part.empty:
            raise InputError(f'{self.label}: has no cells in range "{span}"')
        return replace(self, text=part)

    def glimpse(self) -> str:
        """Its first cells, for a message."""
        top = self.text.head(200)
        filled = top != ""
        top = top.loc[filled.any(axis=1).to_numpy(), filled.any(axis=0).to_numpy()]
        top = top.iloc[:_SHOWN_ROWS, :_SHOWN_COLUMNS]
        lines = [
            f"    row {number}: " + " | ".join(text[:24] for text in row)
            for number, row in zip(top.index, top.to_numpy().tolist(), strict=True)
        ]
        return "\n".join(
            [
                f"  It begins, from column {column_letters(top.columns[0] if len(top) else 0)}:",
                *lines,
            ]
        )


def too_large(label: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(f"{label}: has {size:,} {unit}; the limit is {limit:,}")


def as_text(cell: Any, decimal: str | None) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if pd.isna(cell):
        return ""
    if isinstance(cell, float | np.floating):
        return str(int(cell)) if cell.is_integer() else str(cell).replace(".", decimal or ".")
    if isinstance(cell, datetime):
        return cell.date().isoformat()
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def column_position(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def column_letters(position: Any) -> str:
    before, last = divmod(int(position), 26)
    return (column_letters(before - 1) if before else "") + chr(65 + last)


def address(row: Any, column: Any) -> str:
    return f"{column_letters(column)}{row}"


def listed(rows: Any, most: int = 20) -> str:
    rows = pd.unique(np.asarray(rows))
    shown = ", ".join(str(row) for row in rows[:most])
    more = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    return f"row{'s' if len(rows) > 1 else ''} {shown}{more}"
