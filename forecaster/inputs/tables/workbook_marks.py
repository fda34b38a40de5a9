"""What a sheet shows besides its values: errors, percent signs, hidden rows and merges."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from forecaster.errors import InputError
from forecaster.inputs.tables.cells import NOT_CALCULATED, Span, address, column_position

Place = tuple[int, int]  # the row from 1, and the column from 0
_MOST_SPARSE_CELLS = 5_000_000
_BUILT_IN_PERCENTS = {"9", "10"}


@dataclass
class Marks:
    errors: dict[Place, str] = field(default_factory=dict)
    percents: list[Place] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)  # only where the reader of values lacks them
    counts_from_1904: bool = False  # as old Macintosh workbooks number their days


def marks_of(content: bytes, sheet: str) -> Marks:
    if not content.startswith(b"PK"):
        return _xls(content, sheet)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if path := sheet_paths(archive).get(sheet):
            return _xlsx(archive, path)
        if "content.xml" in archive.namelist():
            return _open_document(archive, sheet)
    raise KeyError("its errors and formats cannot be seen; save it as xlsx")


def _own(element: Element) -> dict[str, str]:
    """Its attributes, without their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.|_.', "", number_format)


def sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet["name"]: posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]]))[1:]
        for sheet in map(_own, sheets)
    }


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENTS | {
        item.get("numFmtId")
        for item in styles.iterfind("{*}numFmts/{*}numFmt")
        if _is_percent(item.get("formatCode", ""))
    }
    cells = styles.iterfind("{*}cellXfs/{*}xf")
    return {str(number) for number, style in enumerate(cells) if style.get("numFmtId") in formats}


def _xlsx(archive: zipfile.ZipFile, path: str) -> Marks:
    xml, percents, marks = archive.read(path), _percent_styles(archive), Marks()
    marks.counts_from_1904 = bool(
        re.search(rb'date1904="(1|true)', archive.read("xl/workbook.xml"))
    )
    if not percents and not re.search(rb't="e"|<(\w+:)?f\b|hidden="(1|true)', xml):
        return marks
    formulas: dict[Place, str | None] = {}
    for place, cell in _xlsx_cells(xml, marks.hidden_rows):
        value = cell.findtext("{*}v")
        if error := _xlsx_error(cell, value):
            marks.errors[place] = error
        if cell.get("t") != "e" and cell.find("{*}f") is not None:
            formulas[place] = value
        if _is_shown_in_percent(cell, value, percents):
            marks.percents.append(place)
    # Some libraries save every formula as 0, and ask for them to be worked out on opening.
    if set(formulas.values()) == {"0"} and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml"):
        marks.errors |= dict.fromkeys(formulas, NOT_CALCULATED)
    return marks


def _xlsx_cells(xml: bytes, hidden_rows: list[int]) -> Iterator[tuple[Place, Element]]:
    """It adds to `hidden_rows` as it goes."""
    number = 0
    for _, row in ElementTree.iterparse(io.BytesIO(xml)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        number, column = int(row.get("r", number + 1)), -1
        if row.get("hidden") in ("1", "true"):
            hidden_rows.append(number)
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_position(letters) if letters else column + 1
            yield (number, column), cell
        row.clear()


def _xlsx_error(cell: Element, value: str | None) -> str | None:
    if cell.get("t") == "e":
        return value or "#N/A"
    is_saved = value or (value == "" and cell.get("t") == "str")
    return None if is_saved or cell.find("{*}f") is None else NOT_CALCULATED


def _is_shown_in_percent(cell: Element, value: str | None, styles: set[str]) -> bool:
    return bool(value) and cell.get("s") in styles and cell.get("t", "n") == "n"


def _xls(content: bytes, name: str) -> Marks:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            logfile=io.StringIO(),
            ignore_workbook_corruption=True,
        )
    except Exception as error:  # xlrd raises whatever a damaged file leads it to
        raise OSError(str(error)) from None
    sheet, marks = book.sheet_by_name(name), Marks(counts_from_1904=book.datemode == 1)
    percents = {
        number
        for number, style in enumerate(book.xf_list)
        if _is_percent(book.format_map[style.format_key].format_str or "")
    }
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                marks.errors[row + 1, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
            elif cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percents:
                marks.percents.append((row + 1, column))
    marks.hidden_rows = [row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden]
    return marks


def _open_document_cells(
    archive: zipfile.ZipFile,
) -> Iterator[tuple[str, Span, Element, dict[str, str]]]:
    """Each run of like cells with content: its sheet, its span, the cell and its row's keys."""
    document = ElementTree.fromstring(archive.read("content.xml"))
    for sheet in document.iterfind(".//{*}table"):
        top, name = 1, _own(sheet).get("name", "")
        for row in sheet.iterfind(".//{*}table-row"):
            left, keys = 0, _own(row)
            height = int(keys.get("number-rows-repeated", 1))
            for cell in row:
                own = _own(cell)
                width = int(own.get("number-columns-repeated", 1))
                if len(cell) or "value-type" in own or "formula" in own:
                    yield name, Span(top, left, top + height - 1, left + width - 1), cell, keys
                left += width
            top += height


def check_open_document(archive: zipfile.ZipFile, label: str) -> None:
    if "content.xml" not in archive.namelist():
        return
    right = 0
    for written, (_, span, _, _) in enumerate(_open_document_cells(archive)):
        right = max(right, span.right)
        if span.bottom * (right + 1) > _MOST_SPARSE_CELLS + 20 * written:
            raise InputError(
                f"{label}: has a cell at {address(span.bottom, span.right)}, far beyond the rest; "
                "clear it, or save the file as xlsx"
            )


def _open_document(archive: zipfile.ZipFile, sheet: str) -> Marks:
    marks = Marks()
    for name, span, cell, row in _open_document_cells(archive):
        if name != sheet:
            continue
        own, rows = _own(cell), range(span.top, span.bottom + 1)
        places = [(row, column) for row in rows for column in range(span.left, span.right + 1)]
        if row.get("visibility") in ("collapse", "filter"):
            marks.hidden_rows += rows
        if error := _open_document_error(cell):
            marks.errors |= dict.fromkeys(places, error)
        elif own.get("value-type") == "percentage":
            marks.percents += places
        down, across = (int(own.get(f"number-{k}-spanned", 1)) for k in ("rows", "columns"))
        if down * across > 1:
            marks.merged.append(Span(*span[:2], span.top + down - 1, span.left + across - 1))
    marks.hidden_rows = sorted(set(marks.hidden_rows))
    return marks


def _open_document_error(cell: Element) -> str | None:
    own = _own(cell)
    if own.get("value-type") == "error":
        return "".join(cell.itertext()) or "#N/A"
    is_unsaved = "formula" in own and "value-type" not in own and not len(cell)
    return NOT_CALCULATED if is_unsaved else None
