"""Any table that a study names, as cells."""

import io
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow

from forecaster.errors import InputError
from forecaster.inputs.tables import reading as limits
from forecaster.inputs.tables.cells import TEXT, Cells, too_large
from forecaster.inputs.tables.delimited import has_plain_columns, split_text
from forecaster.inputs.tables.printed.pasted import may_be_pasted
from forecaster.inputs.tables.printed.proved_cells import from_pasted, from_pdf
from forecaster.inputs.tables.reading import Reading, decode
from forecaster.inputs.tables.workbooks import Workbook
from forecaster.inputs.tables.xtbml import read_xtbml
from forecaster.study.tables import Table

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_TABLES = {b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture"}


def workbook_of(table: Table, key: str, reading: Reading) -> Workbook | None:
    if table.file is None:
        return None
    content = reading.content(table.file, key)
    return Workbook(content, table.file, table.decimal) if content.startswith(_WORKBOOKS) else None


def read_cells(table: Table, key: str, reading: Reading) -> Cells:
    if table.file is None:
        assert table.rows is not None
        return _from_frame(table.rows, reading.place(key), table)
    label, content = table.file, reading.content(table.file, key)
    _refuse_what_is_no_table(content, label)
    is_workbook, is_parquet = content.startswith(_WORKBOOKS), content.startswith(b"PAR1")
    is_pdf = b"%PDF-" in content[:1024] and not is_workbook
    if table.sheet is not None and not is_workbook:
        raise InputError(f"{reading.place(key)}.sheet: {label} is not a workbook")
    if (table.page is not None and not is_pdf) or (table.table and (is_workbook or is_parquet)):
        raise InputError(
            f"{reading.place(key)}: {label} is not a PDF, so it takes no page or table"
        )
    if table.encoding is not None and (is_workbook or is_parquet or is_pdf):
        reading.idle(f"{key}.encoding", f"{label} is not a text file")
    if is_parquet:
        return _from_frame(_parquet(content, label), label, table)
    read = _from_workbook if is_workbook else from_pdf if is_pdf else _from_text
    cells = read(content, label, table, reading)
    return cells if table.range is None else cells.within(table.range)


def _refuse_what_is_no_table(content: bytes, label: str) -> None:
    if not content or content.isspace():
        raise InputError(f"{label}: is empty")
    for mark, kind in _NOT_TABLES.items():
        if content.startswith(mark):
            raise InputError(f"{label}: is {kind}; copy its table into a workbook or a CSV file")


def _from_workbook(content: bytes, label: str, table: Table, reading: Reading) -> Cells:
    book = Workbook(content, label, table.decimal)
    name = book.choose(table.sheet)
    if table.sheet is None and len(book.filled) > 1:
        reading.note(f"{label}: sheet {name} is read, as the others hold no figures.")
    cells = book.cells(name, named=table.sheet is not None)
    if book.hides_its_marks:
        reading.warn(
            f"{label}: its values are read, but hidden rows and errors in cells cannot be seen in "
            "this format. To be sure of them, save it as xlsx."
        )
    return cells


def _from_text(content: bytes, label: str, table: Table, reading: Reading) -> Cells:
    text, guessed = decode(content, label, table.encoding)
    if guessed:
        reading.note(f"{label}: read in the Windows Western code page; else set encoding.")
    is_xml = text.lstrip()[:9].lower().startswith(("<?xml", "<xtbml", "<!doctype", "<html"))
    if is_xml:
        cells = read_xtbml(text, label)
    else:
        is_spaced = may_be_pasted(text) and has_plain_columns(text)
        cells = from_pasted(text, label, table, reading) or split_text(text, label, is_spaced)
    return replace(cells, title=Path(label).stem)


def _parquet(content: bytes, label: str) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        rows, columns = file.metadata.num_rows, file.metadata.num_columns
        too_large(label, rows, limits.MOST_ROWS, "rows")
        too_large(label, 8 * rows * columns, 4 * limits.MOST_UNPACKED_BYTES, "bytes when unpacked")
        frame: pd.DataFrame = file.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{label}: is not a Parquet file that can be read ({error})") from None
    return frame


def _from_frame(frame: pd.DataFrame, label: str, table: Table) -> Cells:
    if table.range is not None:
        raise InputError(f"{label}: range goes only with a workbook or a text file")
    too_large(label, len(frame), limits.MOST_ROWS, "rows")
    frame = frame.reset_index(drop=all(name is None for name in frame.index.names))
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    header = pd.DataFrame([[str(name) for name in frame.columns]], dtype=TEXT)
    return Cells(label, header, True, frame.set_axis(header.columns, axis=1))
