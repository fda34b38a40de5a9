"""The Society of Actuaries' own formats: XTbML, and the CSV or workbook export of the same.

Both become one layout: title lines, then rows of age, any duration or year, and rate.
"""

import re
from dataclasses import dataclass, replace
from xml.etree import ElementTree

import pandas as pd

from forecaster.errors import InputError
from forecaster.inputs.tables.cells import Cells

_CORNER = re.compile(r"(?i)row\s*\\\s*column")
_FIRST_YEAR = 1700


@dataclass(frozen=True)
class Published:
    name: str
    kind: str  # like "Annuitant Mortality" or "Projection Scale"; blank if not said
    tables: list[dict[tuple[int, ...], str]]  # each is by age, or by age and duration or year
    first_axis: str = "age"


def parse_xtbml(text: str, label: str) -> Published:
    try:
        if "<!ENTITY" in text:
            raise ElementTree.ParseError("it defines entities")
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"{label}: is XML or HTML, but not a table in XTbML ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    if root.tag != "xtbml":
        raise InputError(f"{label}: is XML or HTML, but not XTbML; save the table as CSV or xlsx")
    tables = [_rates_in(table, label) for table in root.iter("table")]
    name, kind = (root.findtext(f".//{tag}") or "" for tag in ("tablename", "contenttype"))
    return Published(name.strip(), kind.strip(), tables, root.findtext(".//axisname") or "age")


def _rates_in(table: ElementTree.Element, label: str) -> dict[tuple[int, ...], str]:
    _refuse_scaling(table.findtext(".//scalingfactor"), label)
    rates = {}
    try:
        for axis in table.iterfind("values/axis"):
            outer = (int(axis.attrib["t"]),) if "t" in axis.attrib else ()
            for cell in axis.iter("y"):
                if value := (cell.text or "").strip():
                    rates[(*outer, int(cell.attrib["t"]))] = value
    except (KeyError, ValueError) as error:
        raise InputError(f"{label}: an axis of its XTbML is not in whole years ({error})") from None
    return rates


def _refuse_scaling(factor: str | None, label: str) -> None:
    if (factor or "0").strip() not in ("0", "0.0", ""):
        raise InputError(f"{label}: has a scaling factor of {factor}; give the rates unscaled")


def read_xtbml(text: str, label: str) -> Cells:
    return as_cells(parse_xtbml(text, label), label)


def from_export(cells: Cells) -> Cells:
    """The cells themselves, unless they are the Society's export."""
    top = cells.text.head(80)
    if cells.typed is not None or not any(map(_CORNER.fullmatch, top.iloc[:, 0])):
        return cells
    facts: dict[str, str] = {}
    tables: list[dict[tuple[int, ...], str]] = []
    across: list[str] = []
    for first, *rest in cells.text.to_numpy().tolist():
        if _CORNER.fullmatch(first):
            across = list(filter(None, rest))
            tables.append({})
        elif first.isdigit() and across:
            tables[-1] |= _exported_row(int(first), across, rest)
        elif first and rest:
            name = first.lower().rstrip(":").rpartition("->")[2]
            facts.setdefault(name, rest[0])
            if name == "scaling factor":
                _refuse_scaling(rest[0], cells.label)
    name, kind = facts.get("table name", ""), facts.get("content type", "")
    found = as_cells(Published(name, kind, tables, facts.get("axisname", "age")), cells.label)
    return replace(cells, text=found.text, merged=(), hidden_rows=())


def _exported_row(age: int, across: list[str], rates: list[str]) -> dict[tuple[int, ...], str]:
    axes = 2 if len(across) > 1 else 1
    pairs = zip(across, rates, strict=False)
    return {(age, int(heading))[:axes]: rate for heading, rate in pairs if rate}


def as_cells(published: Published, label: str) -> Cells:
    tables = list(filter(None, published.tables))
    shapes = [len(next(iter(table))) for table in tables]
    first = "duration" if "duration" in published.first_axis.lower() else "age"
    if shapes == [1]:
        rows = [[first, "rate"], *([str(key[0]), rate] for key, rate in tables[0].items())]
    elif shapes == [2] and min(key[1] for key in tables[0]) >= _FIRST_YEAR:
        rows = [["age", "year", "rate"]]
        rows += [[str(age), str(year), rate] for (age, year), rate in tables[0].items()]
    elif shapes in ([2], [2, 1]) and first == "age":
        rows = _select_and_ultimate(tables[0], tables[1] if len(tables) > 1 else {})
    else:
        raise InputError(
            f"{label}: holds {len(tables)} table(s), but not one by age, one by age and year, or a "
            "select table with its ultimate rates"
        )
    titles = [[f"Table name: {published.name}"], [f"Content type: {published.kind}"]]
    rows = [*titles, *rows]
    blank = Cells(label, pd.DataFrame(), point_is_decimal=True)
    return blank.with_rows(rows, list(range(1, len(rows) + 1)))


def _select_and_ultimate(
    select: dict[tuple[int, ...], str], ultimate: dict[tuple[int, ...], str]
) -> list[list[str]]:
    """By attained age and completed years since selection."""
    first, last = min(key[1] for key in select), max(key[1] for key in select)
    rows = [["age", "duration", "rate"]]
    for (age, duration), rate in select.items():
        rows.append([str(age + duration - first), str(duration - first), rate])
    return rows + [[str(age), f"{last - first + 1}+", rate] for (age,), rate in ultimate.items()]
