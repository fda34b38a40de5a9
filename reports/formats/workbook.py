"""The figures behind every chart and table, as formatted numbers."""

import io
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import xlsxwriter

from reports.content.model import Cell, Chart, Report, Section, Table, Terms
from reports.numbers import Number, cell_format, is_known
from reports.record.run_record import PRODUCT

_LONGEST_TEXT = 32_000  # a cell holds 32,767 characters
_IN_WORDS = ("Warnings", "The plan")


class _Sheet:
    def __init__(self, book: Any, name: str, formats: dict[str, object]) -> None:
        self.book, self.formats, self.row = book, formats, 0
        self.sheet = book.add_worksheet(re.sub(r"[\[\]:*?/\\']", "", name)[:31].strip())
        self.sheet.set_column(0, 0, 44)
        self.sheet.set_column(1, 20, 20)
        self.sheet.hide_gridlines(2)

    def line(self, cells: list[Cell], style: str = "text") -> None:
        for column, cell in enumerate(cells):
            if not isinstance(cell, Number):
                self.sheet.write_string(self.row, column, cell[:_LONGEST_TEXT], self.formats[style])
            elif is_known(cell.value):
                if cell.unit not in self.formats:
                    self.formats[cell.unit] = self.book.add_format(
                        {"num_format": cell_format(cell.unit), "valign": "top"}
                    )
                self.sheet.write_number(self.row, column, cell.value, self.formats[cell.unit])
        self.row += 1

    def table(self, table: Table, *captions: str) -> None:
        self.line([table.title], "title")
        for caption in filter(None, (*captions, table.note)):
            self.line([caption], "note")
        self.line([text.replace("\u00ad", "") for text in table.headings], "heading")
        for row in table.rows:
            self.line(list(row))
        self.row += 1


def write_workbook(report: Report, file: Path) -> None:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"author": PRODUCT})
        formats = {
            "title": book.add_format({"bold": True, "font_size": 12, "font_color": "#14375a"}),
            "note": book.add_format({"italic": True, "font_color": "#5b6670"}),
            "heading": book.add_format(
                {"bold": True, "bottom": 1, "text_wrap": True, "bg_color": "#eef3f8"}
            ),
            "text": book.add_format({"text_wrap": True, "valign": "top"}),
        }
        summary = _Sheet(book, "Summary", formats)
        summary.sheet.set_column(1, 1, 100)
        summary.table(
            Table(report.title, ["Question", "Answer"], report.answers),
            report.subtitle,
            *report.cautions,
        )
        for section in report.sections:
            _write_tables(section, partial(_Sheet, book, formats=formats))
            _write_charts(section, report, partial(_Sheet, book, formats=formats))
    file.write_bytes(content.getvalue())


def _write_tables(section: Section, new_sheet: Callable[[str], _Sheet]) -> None:
    tables = section.of_kind(Table)
    if section.title in _IN_WORDS:
        tables = [Table(section.title, ["Item", "Text"], t.items) for t in section.of_kind(Terms)]
    if not tables:
        return
    sheet = new_sheet(section.sheet or section.title.removeprefix("Appendix: ").capitalize())
    if section.title.startswith("Appendix") or section.title in _IN_WORDS:
        sheet.sheet.set_column(1, 1, 100)
    for table in tables:
        sheet.table(table)


def _write_charts(section: Section, report: Report, new_sheet: Callable[[str], _Sheet]) -> None:
    sheets: dict[str, _Sheet] = {}
    for chart in section.of_kind(Chart):
        if chart.key not in sheets:
            sheets[chart.key] = new_sheet(f"Chart {chart.key.replace('_', ' ')}")
        policy = report.alternatives.get(chart.alternative or "", "")
        sheets[chart.key].table(chart.table(), policy, chart.title)
