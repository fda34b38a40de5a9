"""The lines of an age-by-service grid: which cells are headings, ages, figures and totals."""

import re
from dataclasses import dataclass
from itertools import pairwise

from forecaster.errors import Problems
from forecaster.inputs.bands import band, bands
from forecaster.inputs.cells import Cells, address
from forecaster.inputs.numbers import is_number
from forecaster.inputs.reading import Reading

_TOTAL = re.compile(r"(?i)(grand )?(total|all\b|av(era)?g)")
_AMOUNT = re.compile(r"(?i)pay|salar|comp|earning|ben|pension|annuit|allowance")
_PAYROLL = re.compile(r"(?i)(total |annual |valuation )*(payroll|benefits)")
_AVERAGE = re.compile(r"(?i)av(era)?ge?\.? (annual )?(pay|salary|compensation|benefit|pension)")
_DATE = re.compile(r"\d{1,2}-[A-Za-z]{3}(-\d+)?|[A-Za-z]{3}-\d{1,2}|\d+[-/]\d+[-/]\d+")
_YOUNGEST = 14  # a band that ends later than this, and starts no earlier, is one of ages


@dataclass(frozen=True)
class Cell:
    text: str
    place: str


Row = list[Cell]


@dataclass(frozen=True)
class Line:
    row: int
    age: str  # blank in a line of totals
    cells: dict[str, Cell]  # by service band
    labels: str
    margins: dict[str, Cell]  # of the age band, where printed: "total", "payroll" and "average"


def rows_of(cells: Cells) -> dict[int, Row]:
    """With ages down, whichever way they were printed."""
    text = cells.text
    rows = {
        int(number): _unmerged(
            [Cell(x, address(number, at)) for at, x in zip(text, row, strict=True)]
        )
        for number, row in zip(text.index, text.to_numpy().tolist(), strict=True)
    }
    rows = _pairs_stacked(list(rows.values())) or rows
    if any(service_bands(row, {}) for row in rows.values()):
        return rows
    heads = [number for number, row in rows.items() if _are_ages(row)]
    turned: list[Row] = []
    for first, stop in pairwise([*heads, max(rows, default=0) + 1]):
        block = [row for number, row in rows.items() if first <= number < stop]
        block = [row for row in block if sum(bool(cell.text) for cell in row) > 1]
        turned += _turned(block)
    width = max(map(len, turned), default=0)
    return {n: row + [Cell("", "")] * (width - len(row)) for n, row in enumerate(turned, 1)} or rows


def _pairs_stacked(lines: list[Row]) -> dict[int, Row]:
    """A count and an amount side by side under each band of service, as two rows for each age."""
    blank = Cell("", "")
    for position, (above, labels) in enumerate(pairwise(lines)):
        starts = [at for at, cell in enumerate(above[:-1]) if band(cell.text) and labels[at].text]
        pairs = {(labels[at].text, labels[at + 1].text) for at in starts}
        if len(starts) < 2 or len(pairs) > 1 or not starts[0]:
            continue
        if any(is_number(cell.text) for cell in labels) or len(set(*pairs)) == 1:
            continue
        starts += [at for at, cell in enumerate(above[:-1]) if cell.text.lower() == "total"]
        stacked = [[Cell("Age", ""), blank, *(above[at] for at in starts)]]
        for line in lines[position + 2 :]:
            for side, age in enumerate((line[starts[0] - 1], blank)):
                stacked.append([age, labels[starts[0] + side], *(line[at + side] for at in starts)])
        return dict(enumerate(stacked, 1))
    return {}


def _turned(block: list[Row]) -> list[Row]:
    """Where each band of service has two rows, each band of ages gets two."""
    head, *body = block
    left = next(at for at, cell in enumerate(head) if band(cell.text))
    labels = [next((cell for cell in row[:left] if band(cell.text)), Cell("", "")) for row in body]
    is_total = [any(_TOTAL.match(cell.text) for cell in row[:left]) for row in body]
    alternates = len(body) > 1 and (labels[1].text in ("", labels[0].text))
    layers = [range(start, len(body), 1 + alternates) for start in range(1 + alternates)]
    kept = [k for k, at in enumerate(layers[0]) if labels[at].text or not is_total[at]]
    lines = [[Cell("Age", ""), *(labels[layers[0][k]] for k in kept)]]
    for column in range(left, len(head)):
        for layer in layers:
            lines.append([head[column], *(body[layer[k]][column] for k in kept if k < len(layer))])
    return lines


def _are_ages(row: Row) -> bool:
    ends = [ends for cell in row if (ends := band(cell.text))]
    is_wide = len(ends) > 1 and sum(low < high for low, high in ends) > 1
    return (
        is_wide
        and ends == sorted(ends)
        and ends[0][1] > _YOUNGEST
        and not 0 <= ends[0][0] < _YOUNGEST
    )


def _unmerged(row: Row) -> Row:
    """One cell may hold the heading of the ages and of the first band, like "Age  Under 1"."""
    for at, (cell, after) in enumerate(pairwise(row)):
        match = re.fullmatch(r"(?is)((?:attained )?age)\s+(\S.*)", cell.text)
        if match and not after.text and (ends := band(match[2])) and ends[1] < _YOUNGEST:
            return [
                *row[:at],
                Cell(match[1], cell.place),
                Cell(match[2], after.place),
                *row[at + 2 :],
            ]
    return row


def service_bands(row: Row, before: dict[int, str]) -> dict[int, str]:
    """The service bands by column, if this is a row of them."""
    found = {at: cell.text for at, cell in enumerate(row) if cell.text and band(cell.text)}
    ends = [band(text) or (0, 0) for text in found.values()]
    if len(ends) < 2 or ends != sorted(set(ends)) or ends[0][0] > 1 or ends[0][1] > _YOUNGEST:
        return {}
    if all(low == high for low, high in ends):
        counts_up = [low - ends[0][0] for low, _ in ends] == list(range(len(ends)))
        labelled = any(re.search(r"(?i)age$|age ?[/\\]", cell.text) for cell in row)
        return found if counts_up and (labelled or found == before) else {}
    return found


def _is_total(labels: str) -> bool:
    # "Average pay" labels the second of two alternating rows; "Average" alone is a total.
    is_second = labels.lower().startswith("av") and _AMOUNT.search(labels)
    return bool(_TOTAL.match(labels)) and not is_second


def _are_midpoints(cells: dict[str, Cell]) -> bool:
    ends = bands(cells)
    return all(
        re.fullmatch(r"\d+([.,]\d+)?", cell.text)
        and ends[label][0] <= float(cell.text.replace(",", ".")) <= ends[label][1] + 1
        for label, cell in cells.items()
    )


def lines_of(
    label: str, rows: dict[int, Row], stated: tuple[str, ...], problems: Problems, reading: Reading
) -> tuple[list[Line], list[Line]]:
    """The lines of figures, and the lines of totals."""
    services: dict[int, str] = {}
    margins: dict[str, int] = {}
    lines: list[Line] = []
    totals: list[Line] = []
    in_totals = False
    for number, row in rows.items():
        if not any(is_number(cell.text) and not band(cell.text) for cell in row[1:]):
            margins |= _margins(row, services)
        if found := service_bands(row, services):
            _refuse_odd_headings(label, row, found, problems)
            services, in_totals = found, False
            margins |= _margins(row, services)
            continue
        if stated and not services and (at := _first_figure(row)) is not None:
            services = dict(enumerate(stated, at))
            if max(services) >= len(row) or any(c.text for c in row[max(services) + 2 :]):
                problems.add(
                    f"{label}: row {number} does not have {len(stated)} figures, one for each of"
                    " service_bands"
                )
                break
        texts = [cell.text for cell in row[: min(services, default=0)] if cell.text]
        figures = {name: row[at] for at, name in services.items()}
        labels = " ".join(text for text in texts if not band(text))
        line = Line(number, "", figures, labels, {k: row[at] for k, at in margins.items()})
        follows = bool(lines) and not in_totals and lines[-1].row == number - 1
        if age := next((text for text in texts if band(text)), None):
            lines.append(Line(number, age, figures, labels, line.margins))
            in_totals = False
        elif not any(is_number(cell.text) for cell in figures.values()):
            in_totals |= bool(_TOTAL.match(labels))
            if text := " ".join(cell.text for cell in row if cell.text):
                reading.note(
                    f'{label}: row {number}: left out, as it has no figures: "{text[:80]}".'
                )
        elif follows and (not _is_total(labels) or _is_in_every_band(labels, rows)):
            lines.append(Line(number, lines[-1].age, figures, labels, line.margins))
        elif in_totals or _is_total(labels):
            totals.append(line)
            in_totals = True
        elif not lines and _are_midpoints(figures):
            reading.note(f"{label}: row {number}: left out as the middle of each band.")
        else:
            problems.add(
                f"{label}: row {number}: has figures but no age band; add one, or set range"
            )
    return lines, totals


def _is_in_every_band(labels: str, rows: dict[int, Row]) -> bool:
    """Whether a line such as "Total pay" is one of those that each age band has."""
    alike = sum(
        labels == " ".join(c.text for c in row if c.text and not is_number(c.text))
        for row in rows.values()
    )
    return bool(_AMOUNT.search(labels)) and alike > 2


def _first_figure(row: Row) -> int | None:
    """Of a line that starts with a band of ages."""
    ages = next((at for at, cell in enumerate(row) if band(cell.text)), len(row))
    return next((at for at in range(ages + 1, len(row)) if is_number(row[at].text)), None)


def _margins(row: Row, services: dict[int, str]) -> dict[str, int]:
    patterns = {"payroll": _PAYROLL, "average": _AVERAGE, "total": re.compile(r"(?i)total|all")}
    return {
        name: at
        for at, cell in enumerate(row)
        for name, pattern in patterns.items()
        if pattern.fullmatch(cell.text) and at > max(services, default=2)
    }


def _refuse_odd_headings(label: str, row: Row, found: dict[int, str], problems: Problems) -> None:
    for at, cell in enumerate(row):
        is_inside = min(found) < at < max(found) and at not in found and cell.text
        if is_inside or _DATE.fullmatch(cell.text):
            problems.add(
                f'{label}: cell {cell.place}: "{cell.text}" is not a band of service; a spreadsheet'
                " may have turned one like 5-9 into a date"
            )
