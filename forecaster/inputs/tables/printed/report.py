"""A PDF's tables, page by page, each made whole."""

from dataclasses import replace
from functools import lru_cache

from forecaster.errors import InputError
from forecaster.inputs.tables.printed.finding import tables_in
from forecaster.inputs.tables.printed.joining import run_on, unnumbered, whole
from forecaster.inputs.tables.printed.kinds import kind_of
from forecaster.inputs.tables.printed.pdf import Pdf
from forecaster.inputs.tables.printed.table import Printed

_MOST_PAGES_OF_A_TABLE = 200
_FEW_WORDS = 60  # a scanned page may have a typed heading and number


class Report:
    def __init__(self, content: bytes, label: str) -> None:
        self._pdf, self.label = Pdf(content, label), label
        self.pages = self._pdf.pages
        self._parts: dict[int, list[Printed]] = {}
        self._lines: dict[int, list[str]] = {}

    def parts(self, page: int) -> list[Printed]:
        """As they are printed. A page's footer is no table, though it may end in a number."""
        if page not in self._parts:
            each_way = self._pdf.lines(page) if 1 <= page <= self.pages else []
            self._lines[page] = [line.text for lines in each_way for line in lines]
            found = [table for lines in each_way for table in tables_in(lines)]
            self._parts[page] = [
                replace(table, pages=(page,)) for table in found if not table.is_stray_line
            ]
        return self._parts[page]

    def is_scanned(self, page: int) -> bool:
        has_tables = bool(self.parts(page))
        words = sum(len(line.split()) for line in self._lines[page])
        return not has_tables and words < _FEW_WORDS and self._pdf.pictured_share(page) > 0.15

    def tables(self, page: int) -> list[Printed]:
        """Those that have any part on the page."""
        first = last = page
        while self._may_run_on(first - 1) and page - first < _MOST_PAGES_OF_A_TABLE:
            first -= 1
        while self._may_run_on(last) and last - page < _MOST_PAGES_OF_A_TABLE:
            last += 1
        found = [part for number in range(first, last + 1) for part in self.parts(number)]
        # Counts and pay may each be in parts, so those are joined first.
        found = self._joined(self._joined(found))
        for following in self.parts(last + 1)[: bool(found)]:
            is_headless = len(following.headings) > 1 and not any(following.headings)
            could_follow = found[-1].is_banded and run_on(found[-1], following)
            if (is_headless or could_follow) and not found[-1].has_total:
                found[-1] = replace(found[-1], may_run_on=True)
        return [table for table in found if page in table.pages and len(table.rows) > 1]

    def _may_run_on(self, page: int) -> bool:
        if not self.parts(page) or not self.parts(page + 1):
            return False
        last, first = self.parts(page)[-1], self.parts(page + 1)[0]
        is_a_grid = last.is_of_counts or first.is_of_counts
        has_same_bands = last.bands_across == first.bands_across
        return (is_a_grid and has_same_bands) or self._whole(last, first) is not None

    def _whole(self, first: Printed, second: Printed) -> Printed | None:
        page = first.pages[-1]
        if second.pages[0] - page > 1:
            return None
        is_over_a_page = second.pages[0] > page
        seen = set(map(unnumbered, self._lines[page])) if is_over_a_page else set()
        return whole(first, second, seen)

    def _joined(self, parts: list[Printed]) -> list[Printed]:
        found: list[Printed] = []
        for part in parts:
            if found and (both := self._whole(found[-1], part)):
                found[-1] = both
            else:
                found.append(part)
        return found

    def table(self, page: int, number: int | None) -> Printed:
        """`number` counts from 1. It may be left out where the page has one table of any use."""
        place = f"{self.label}, page {page}"
        if not 1 <= page <= self.pages:
            raise InputError(f"{self.label}: has no page {page}; it has {self.pages}")
        if self.is_scanned(page):
            raise InputError(
                f"{place}: is a scanned picture, with no text to read. Ask the actuary for the "
                "original PDF, or type the table into a CSV file"
            )
        tables = self.tables(page)
        if not tables:
            raise InputError(
                f"{place}: has no table that can be read. Pages count from the PDF's first, "
                f"whatever is printed on them; `forecaster tables {self.label}` lists them"
            )
        useful = [table for table in tables if kind_of(table)] or tables
        if number is None and len(useful) == 1:
            return _placed(useful[0], place)
        if number is None or not 1 <= number <= len(tables):
            choices = (f"\n    table = {at} for {table.name}" for at, table in enumerate(tables, 1))
            raise InputError(f"{place}: has {len(tables)} table(s); set{''.join(choices)}")
        return _placed(tables[number - 1], place)


def _placed(table: Printed, place: str) -> Printed:
    if table.fault:
        raise InputError(f"{place}: {table.fault}; copy the table into a CSV file")
    return table


@lru_cache(maxsize=2)
def report_of(content: bytes, label: str) -> Report:
    """A study often takes a dozen tables from one report."""
    return Report(content, label)
