"""Any table file as a rectangle of text, with rows numbered as the user's editor numbers them."""

import csv
import io
import re
import zipfile
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv

from forecaster.errors import InputError
from forecaster.inputs import reading as limits
from forecaster.inputs.reading import Reading, decode
from forecaster.study.tables import Table

TEXT = pd.StringDtype("pyarrow")
_DELIMITERS = ",;\t|"
_SAMPLE_LINES = 300
_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?(\d*):\$?([A-Z]{1,3})\$?(\d*)")


@dataclass(frozen=True)
class Cells:
    label: str
    text: pd.DataFrame  # stripped; blank cells are ""
    point_is_decimal: bool  # false where 1.234 could be a thousand and more
    typed: pd.DataFrame | None = None  # a table that came with its own header and types


def read_cells(table: Table, key: str, reading: Reading) -> Cells:
    if table.file is None:
        assert table.rows is not None
        return _from_frame(table.rows, reading.place(key), table)
    label, content = table.file, reading.content(table.file, key)
    if not content or content.isspace():
        raise InputError(f"{label}: is empty")
    is_workbook = content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    if table.sheet is not None and not is_workbook:
        raise InputError(f"{reading.place(key)}.sheet: {label} is not a workbook")
    if table.encoding is not None and (is_workbook or content.startswith(b"PAR1")):
        reading.idle(f"{key}.encoding", f"{label} is not a text file")
    if content.startswith(b"PAR1"):
        return _from_frame(_parquet(content, label), label, table)
    if is_workbook:
        cells = _workbook(content, label, table)
    else:
        text, guessed = decode(content, label, table.encoding)
        if guessed:
            reading.note(f"{label}: read in the Windows Western code page; else set encoding.")
        cells = _delimited(text, label)
    if table.range is None:
        return cells
    return Cells(cells.label, _within(cells, table.range), cells.point_is_decimal)


def _too_large(label: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(f"{label}: has {size:,} {unit}; the limit is {limit:,}")


def _delimited(text: str, label: str) -> Cells:
    if "\n" not in text:
        text = text.replace("\r", "\n")
    _too_large(label, text.count("\n"), limits.MOST_ROWS, "rows")
    declared = re.match(r"sep=(.)\r?\n", text)
    delimiter = declared[1] if declared else _delimiter(text[:200_000])
    try:
        try:
            frame = _split(text, delimiter, label, _width(text[:200_000], delimiter))
        except pd.errors.ParserError:
            frame = _split(text, delimiter, label, _width(text, delimiter))
    except (pd.errors.ParserError, csv.Error):
        lines = enumerate(text.splitlines(), 1)
        row = next((number for number, line in lines if line.count('"') % 2), 1)
        raise InputError(f"{label}: row {row}: a quotation mark is never closed") from None
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    for column in frame:
        frame[column] = frame[column].fillna("").str.strip()
    return Cells(label, frame, delimiter != ";")


def _rows(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _width(text: str, delimiter: str) -> int:
    return max(map(len, _rows(text, delimiter)), default=1)


def _delimiter(sample: str) -> str:
    def regular_lines(delimiter: str) -> int:
        try:
            widths = [len(row) for row in islice(_rows(sample, delimiter), _SAMPLE_LINES)]
        except csv.Error:
            return 0
        return max(Counter(width for width in widths if width > 1).values(), default=0)

    # On a tie the comma loses, as it may be a decimal mark.
    best = max(_DELIMITERS[::-1], key=regular_lines)
    return best if regular_lines(best) else ","


def _split(text: str, delimiter: str, label: str, width: int) -> pd.DataFrame:
    _too_large(label, width, limits.MOST_COLUMNS, "columns")
    content = text.encode()
    if '"' not in text or (' "' not in text and text.count('"') % 2 == 0):
        # Arrow is ten times as quick, but takes only rows of one length.
        with suppress(pyarrow.ArrowInvalid):
            return _split_evenly(content, delimiter, width)
    return pd.read_csv(
        io.BytesIO(content),
        sep=delimiter,
        header=None,
        names=range(width),
        dtype=TEXT,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )


def _split_evenly(content: bytes, delimiter: str, width: int) -> pd.DataFrame:
    names = [str(position) for position in range(width)]
    table = pyarrow.csv.read_csv(
        pyarrow.BufferReader(content),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**20),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.large_string())),
    )
    return pd.DataFrame(
        {at: pd.array(column, dtype=TEXT) for at, column in enumerate(table.columns)}
    )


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


def _workbook(content: bytes, label: str, table: Table) -> Cells:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _check_archive(content, label)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if table.sheet is None:
            names = [name for name in names if book.get_sheet_by_name(name).start] or names[:1]
        else:
            names = [name for name in names if name.casefold() == table.sheet.casefold()]
        if len(names) != 1:
            cause = f'has no sheet "{table.sheet}"' if table.sheet else "has several sheets"
            raise InputError(f"{label}: {cause}; set sheet to one of {', '.join(book.sheet_names)}")
        rows = book.get_sheet_by_name(names[0]).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{label}: is not a workbook that can be read ({error})") from None
    text = [[as_text(cell, table.decimal) for cell in row] for row in rows]
    frame = pd.DataFrame(text, index=pd.RangeIndex(1, len(text) + 1), dtype=TEXT)
    return Cells(f"{label}, sheet {names[0]}" if table.sheet else label, frame, True)


def _check_archive(content: bytes, label: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(item.file_size for item in archive.infolist())
        _too_large(label, size, limits.MOST_UNPACKED_BYTES, "bytes when unpacked")
        # One stray cell far away makes the reader allocate the whole rectangle.
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as sheet:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4000))
                if corner:
                    cells = _column_number(corner[1].decode()) * int(corner[2])
                    _too_large(label, cells, limits.MOST_WORKBOOK_CELLS, "cells in a sheet's span")


def _parquet(content: bytes, label: str) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        rows, columns = file.metadata.num_rows, file.metadata.num_columns
        _too_large(label, rows, limits.MOST_ROWS, "rows")
        _too_large(label, 8 * rows * columns, 4 * limits.MOST_UNPACKED_BYTES, "bytes when unpacked")
        frame: pd.DataFrame = file.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{label}: is not a Parquet file that can be read ({error})") from None
    return frame


def _from_frame(frame: pd.DataFrame, label: str, table: Table) -> Cells:
    if table.range is not None:
        raise InputError(f"{label}: range goes only with a workbook or a text file")
    _too_large(label, len(frame), limits.MOST_ROWS, "rows")
    frame = frame.reset_index(drop=all(name is None for name in frame.index.names))
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    header = pd.DataFrame([[str(name) for name in frame.columns]], dtype=TEXT)
    return Cells(label, header, True, frame.set_axis(header.columns, axis=1))


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def column_letters(position: int) -> str:
    return (column_letters(position // 26 - 1) if position >= 26 else "") + chr(65 + position % 26)


def _within(cells: Cells, span: str) -> pd.DataFrame:
    match = _RANGE.fullmatch(span.strip().upper())
    if match is None:
        raise InputError(f'{cells.label}: range "{span}" should be like "B4:H200"')
    columns = slice(_column_number(match[1]) - 1, _column_number(match[3]))
    rows = slice(max(int(match[2] or 1) - 1, 0), int(match[4] or len(cells.text)))
    if (part := cells.text.iloc[rows, columns]).empty:
        raise InputError(f'{cells.label}: has no cells in range "{span}"')
    return part
