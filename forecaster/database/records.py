"""One plan's rows of the database, up to a fiscal year."""

import re
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from pathlib import Path

import pandas as pd

from forecaster.errors import InputError
from forecaster.inputs.tables.cells import Cells
from forecaster.inputs.tables.dates import parse_date
from forecaster.inputs.tables.files import read_cells, workbook_of
from forecaster.inputs.tables.numbers import parse_number
from forecaster.inputs.tables.reading import Reading
from forecaster.study.tables import Table

_MISSING = {"", ".", "na", "n/a", "nan", "null", "#n/a", "-"}
_HEADER_ROWS = 20


@dataclass(frozen=True)
class Records:
    """Cells are read only when asked for, so a fault in another column or plan does no harm."""

    label: str
    name: str
    year: int
    rows: dict[int, tuple[int, dict[str, str]]]  # by fiscal year: its row in the file, and cells
    decimal: str

    def text(self, column: str, year: int | None = None) -> str | None:
        _, cells = self.rows.get(year or self.year, (0, {}))
        text = cells.get(column.lower(), "")
        return None if text.lower() in _MISSING else text

    def number(self, column: str, year: int | None = None) -> float | None:
        if (text := self.text(column, year)) is None:
            return None
        try:
            return parse_number(text, self.decimal, True, True)[0]
        except ValueError as error:
            raise self.error(column, str(error), year) from None

    def day(self, column: str, year: int | None = None) -> date | None:
        if (text := self.text(column, year)) is None:
            return None
        try:
            return parse_date(text, "month_first", date(self.year + 5, 1, 1))
        except ValueError as error:
            raise self.error(column, str(error), year) from None

    def error(self, column: str, cause: str, year: int | None = None) -> InputError:
        row = self.rows[year or self.year][0]
        return InputError(f"{self.label}: row {row}, column {column}: {cause}")


@dataclass(frozen=True)
class Database:
    label: str
    table: pd.DataFrame  # text, under headings in lower case

    def records(self, plan: str, year: int) -> Records:
        """`plan` is a name or a ppd_id."""
        rows = self._rows_of(plan)
        years = pd.to_numeric(rows["fy"], errors="coerce")
        if (is_bad := years.isna() | (years % 1 != 0)).any():
            row = rows.index[is_bad][0]
            raise InputError(f'{self.label}: row {row}, column fy: "{rows["fy"][row]}" is no year')
        name = str(rows["planname"].iloc[0])
        if not (years == year).any():
            raise InputError(
                f"{self.label}: has no row for {name} in {year}; its years run from "
                f"{years.min():.0f} to {years.max():.0f}"
            )
        found: dict[int, tuple[int, dict[str, str]]] = {}
        for row in rows.index[years <= year]:
            cells, own_year = dict(rows.loc[row]), int(years[row])
            if found.setdefault(own_year, (row, cells))[1] != cells:
                raise InputError(
                    f"{self.label}: rows {found[own_year][0]} and {row} are both for {name} in "
                    f"{own_year}, and differ; keep one"
                )
        rates = found[year][1].get("investmentreturnassumption_gasb", "")
        decimal = "," if "," in rates else "."
        return Records(self.label, found[year][1]["planname"], year, found, decimal)

    def plans(self, words: str = "") -> pd.DataFrame:
        """A row for each plan that has all these words in its name, or as its state or ppd_id."""
        table, wanted = self.table[self.table["planname"] != ""], _plain(words).split()
        columns = {"ppd_id": "ppd_id", "plan": "planname", "state": "stateabbrev"}
        found = pd.DataFrame(
            {ours: table[theirs] for ours, theirs in columns.items() if theirs in table}
        )
        years = pd.to_numeric(table["fy"], errors="coerce").groupby(table["planname"])
        found = found.drop_duplicates("plan").sort_values("plan")
        if not found.empty:
            texts = [_plain(" ".join(row)).split() for row in found.to_numpy().tolist()]
            found = found[[all(_has_word(text, word) for word in wanted) for text in texts]]
        if found.empty:
            raise self._no_such_plan(words)
        return found.assign(
            first_year=found["plan"].map(years.min()), last_year=found["plan"].map(years.max())
        )

    def _rows_of(self, plan: str) -> pd.DataFrame:
        table, names = self.table, list(filter(None, self.table["planname"].unique()))
        chosen = table["planname"].isin([name for name in names if _plain(name) == _plain(plan)])
        if not chosen.any() and "ppd_id" in table and plan.strip().isdecimal():
            chosen = pd.to_numeric(table["ppd_id"], errors="coerce") == int(plan)
        if chosen.any():
            return table[chosen]
        raise self._no_such_plan(plan)

    def _no_such_plan(self, plan: str) -> InputError:
        names = list(filter(None, self.table["planname"].unique()))
        shown = ", ".join(f'"{name}"' for name in _nearest(plan, names))
        advice = f"did you mean {shown}?" if shown else "leave out --plan and --year to list them"
        return InputError(f'{self.label}: has no plan "{plan}"; {advice}')


def _has_word(text: list[str], word: str) -> bool:
    """A short word must be whole, or a state's letters would match too much."""
    return word in text or (len(word) > 3 and any(other.startswith(word) for other in text))


def _plain(name: str) -> str:
    return " ".join(
        re.findall(r"\w+", re.sub("['\u2019]", "", name.casefold()).replace("&", " and "))
    )


def read_database(file: Path) -> Database:
    """In a workbook, it is the first sheet that has the columns PlanName and fy."""
    table, reading = Table(file=str(file)), Reading(Path.cwd(), "init")
    if (book := workbook_of(table, "--database", reading)) is None:
        sheets = iter([read_cells(table, "--database", reading)])
    else:
        sheets = (book.cells(name) for name in book.filled)
    for cells in sheets:
        if (found := _under_headings(cells)) is not None:
            return Database(cells.label, found)
    raise InputError(
        f"{file}: has no columns PlanName and fy, so it is not the Public Plans Database's table "
        "of plans"
    )


def _under_headings(cells: Cells) -> pd.DataFrame | None:
    for position, row in enumerate(cells.text.head(_HEADER_ROWS).to_numpy().tolist()):
        headings = [text.lower() for text in row]
        if "planname" in headings and "fy" in headings:
            if repeated := sorted({text for text in headings if text and headings.count(text) > 1}):
                raise InputError(f"{cells.label}: has two columns named {repeated[0]}")
            body = cells.text.iloc[position + 1 :]
            if cells.typed is not None:
                body = cells.typed.astype(object).where(cells.typed.notna(), "").map(str)
            return body.set_axis(headings, axis=1)
    return None


def _nearest(plan: str, names: list[str]) -> list[str]:
    by_plain, words = {_plain(name): name for name in names}, _plain(plan).split()
    near = [name for name in by_plain if words and set(words) <= set(name.split())]
    near += get_close_matches(_plain(plan), list(by_plain), 5, 0.6)
    near += [name for name in by_plain if words[:1] == name.split()[:1]]
    return [by_plain[name] for name in list(dict.fromkeys(near))[:6]]
