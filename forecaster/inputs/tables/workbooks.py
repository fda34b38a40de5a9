"""Workbooks: their sheets as cells, with what a plain reading of the values would hide."""

import io
import re
import zipfile
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import pandas as pd

from forecaster.errors import InputError
from forecaster.inputs.tables import reading as limits
from forecaster.inputs.tables import workbook_marks
from forecaster.inputs.tables.cells import TEXT, Cells, Span, as_text, column_position, too_large

_NOT_DATA = re.compile(r"(?i)read ?me|disclaimer|notes?|about|contents|toc")
_FAR = 5_000  # empty rows
_ROW = re.compile(rb'(<(?:\w+:)?row\b[^>]*?\br=")(\d+)"')
_CELL = re.compile(rb'(<(?:\w+:)?c\b[^>]*?\br="[A-Z]+)(\d+)"')
_FAR_RIGHT = re.compile(rb'<(?:\w+:)?c r="([A-Z]{2,3})(\d+)"[^>/]*>')


class Workbook:
    def __init__(self, content: bytes, label: str, decimal: str | None) -> None:
        from python_calamine import CalamineError, CalamineWorkbook

        self.label, self._content, self._decimal = label, content, decimal
        self.hides_its_marks = False
        self._errors = (CalamineError, zipfile.BadZipFile, OSError, ParseError, KeyError)
        self._row_numbers: dict[str, list[int]] = {}
        try:
            compact = self._compact() if content.startswith(b"PK") else content
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(compact))
        except self._errors as error:
            raise self._unreadable(error) from None
        self.names: list[str] = self._book.sheet_names

    def _unreadable(self, error: Exception) -> InputError:
        return InputError(f"{self.label}: is not a workbook that can be read ({error})")

    def _sheet(self, name: str) -> Any:
        try:
            return self._book.get_sheet_by_name(name)
        except self._errors as error:
            raise self._unreadable(error) from None

    @cached_property
    def filled(self) -> list[str]:
        return [name for name in self.names if self._sheet(name).start] or self.names[:1]

    @cached_property
    def with_data(self) -> list[str]:
        return [name for name in self.filled if not _NOT_DATA.fullmatch(name)] or self.filled

    def choose(self, wanted: str | None) -> str:
        if wanted is None:
            names = self.with_data
        else:
            names = [name for name in self.names if name.casefold() == wanted.casefold()]
        if len(names) != 1:
            cause = f'has no sheet "{wanted}"' if wanted else "has several sheets"
            raise InputError(f"{self.label}: {cause}; set sheet to one of {', '.join(self.names)}")
        return names[0]

    def cells(self, name: str, named: bool = True) -> Cells:
        sheet = self._sheet(name)
        values = sheet.to_python(skip_empty_area=False)
        numbers = self._row_numbers.get(name, range(1, limits.MOST_ROWS))[: len(values)]
        rows = {
            number: [as_text(cell, self._decimal) for cell in row]
            for number, row in zip(numbers, values, strict=True)
        }
        try:
            marks = workbook_marks.marks_of(self._content, name)
        except self._errors:
            marks, self.hides_its_marks = workbook_marks.Marks(), True
        _show_marks(rows, marks, self._decimal or ".")
        merged = marks.merged or [
            Span(top + 1, left, bottom + 1, right)
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        ]
        _fill_down(rows, merged)
        frame = pd.DataFrame(list(rows.values()), index=list(rows), dtype=TEXT).fillna("")
        return Cells(
            f"{self.label}, sheet {name}" if named else self.label,
            frame.sort_index(),
            point_is_decimal=True,
            hidden_rows=tuple(marks.hidden_rows),
            merged=tuple(merged),
            title=f"{Path(self.label).stem} {name}",
            counts_from_1904=marks.counts_from_1904,
        )

    def _compact(self) -> bytes:
        """With long runs of empty rows closed up, as the reader fills the whole rectangle."""
        changed = {}
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
            size = sum(item.file_size for item in archive.infolist())
            too_large(self.label, size, limits.MOST_UNPACKED_BYTES, "bytes when unpacked")
            if any("\\" in path for path in archive.namelist()):
                self._content = _rewritten(archive, {})
                return self._compact()
            workbook_marks.check_open_document(archive, self.label)
            for name, path in workbook_marks.sheet_paths(archive).items():
                xml = archive.read(path)
                numbers = [int(number) for _, number in _ROW.findall(xml)]
                height = max(numbers, default=0)
                if height > len(numbers) + _FAR:
                    self._row_numbers[name], height = numbers, len(numbers)
                    changed[path] = _renumbered(xml, numbers)
                self._check_width(xml, height)
            return _rewritten(archive, changed) if changed else self._content

    def _check_width(self, xml: bytes, height: int) -> None:
        rightmost = dict(_FAR_RIGHT.findall(xml))
        for letters in sorted(rightmost, key=lambda letters: (len(letters), letters))[-1:]:
            width = column_position(letters.decode()) + 1
            if width > limits.MOST_COLUMNS or width * height > limits.MOST_WORKBOOK_CELLS:
                raise InputError(
                    f"{self.label}: reaches as far right as"
                    f" {(letters + rightmost[letters]).decode()}; the limits are"
                    f" {limits.MOST_COLUMNS:,} columns and {limits.MOST_WORKBOOK_CELLS:,} cells in"
                    " a sheet's span. Clear any stray cells"
                )


def _rewritten(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    """Some exporters write the paths inside it with backslashes."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as new:
        for path in archive.namelist():
            new.writestr(path.replace("\\", "/"), changed.get(path) or archive.read(path))
    return copy.getvalue()


def _show_marks(rows: dict[int, list[str]], marks: workbook_marks.Marks, decimal: str) -> None:
    """Percentages and errors, as the sheet shows them."""
    for row, column in marks.percents:
        if re.fullmatch(r"-?[\d.,]+(e-?\d+)?", text := _text_at(rows, row, column)):
            percent = format(Decimal(text.replace(",", ".")) * 100, "f")
            percent = percent.rstrip("0").rstrip(".") if "." in percent else percent
            rows[row][column] = percent.replace(".", decimal) + "%"
    for (row, column), text in marks.errors.items():
        cells = rows.setdefault(row, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text


def _fill_down(rows: dict[int, list[str]], merged: list[Span]) -> None:
    for span in merged:
        first = _text_at(rows, span.top, span.left)
        for row in range(span.top + 1, min(span.bottom, span.top + len(rows)) + 1):
            if first and len(rows.get(row, ())) > span.left:
                rows[row][span.left] = first


def _text_at(rows: dict[int, list[str]], row: int, column: int) -> str:
    return "".join(rows.get(row, [])[column : column + 1])


def _renumbered(xml: bytes, numbers: list[int]) -> bytes:
    new = {str(number).encode(): str(row).encode() for row, number in enumerate(numbers, 1)}
    for pattern in (_ROW, _CELL):
        xml = pattern.sub(lambda match: match[1] + new[match[2]] + b'"', xml)
    return re.sub(rb"<(?:\w+:)?dimension [^>]*/>", b"", xml)
