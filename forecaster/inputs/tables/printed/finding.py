"""The tables among a page's lines."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise
from math import inf

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.printed.lines import (
    TOTAL,
    Line,
    is_wide_band,
)
from forecaster.inputs.tables.printed.placing import Column, ColumnsRunTogether, columns_of
from forecaster.inputs.tables.printed.runs import Run, runs_in, with_wrapped_label
from forecaster.inputs.tables.printed.table import Printed
from forecaster.inputs.tables.printed.tidying import tidied
from forecaster.inputs.tables.printed.titles import (
    AXIS,
    heading_lines,
    headings_of,
    title_in,
    with_empty_columns,
)

_MOST_LAYERS = 3  # lines for each age in a grid: the count, the total and the average


def tables_in(lines: list[Line]) -> list[Printed]:
    """From the top down, and from left to right."""
    tables = [table for sections in _sections(runs_in(lines)) for table in _placed(sections)]
    return [tidied(table) for table in tables if table.rows]


def _sections(runs: list[Run]) -> list[list[Run]]:
    """A run with no headings carries on the one before, or starts a section under its headings."""
    found: list[list[Run]] = []
    for run in runs:
        last = found[-1][-1] if found else None
        if last is None or heading_lines(run.above, run.rows) or not _is_close(last, run):
            found.append([run])
        elif _starts_again(last, run):
            found[-1].append(run)
        elif _carries_on(last, run):
            last.rows += _with_words_between(run)
        else:
            found.append([run])
    return found


def _is_close(last: Run, run: Run) -> bool:
    lines = [last.rows[-1], *run.above, run.rows[0]]
    is_brief = len(run.above) < 3 and not any(line.is_prose for line in run.above)
    return is_brief and all(low.lines_below(high) < 6 for high, low in pairwise(lines))


def _starts_again(last: Run, run: Run) -> bool:
    before = [ends for row in last.rows if (ends := band(row.texts[0]))]
    first = band(run.rows[0].texts[0])
    if not run.above or first is None or len(run.rows) < 2 or not last.is_banded:
        return False
    return before[0] < before[-1] and first <= before[-1]


def _carries_on(last: Run, run: Run) -> bool:
    if not last.is_banded:
        return bool(run.above) and len(run.rows[0].cells) > 1 and not run.is_banded
    label = " ".join([*(line.text for line in run.above[-1:]), run.rows[0].texts[0]])
    is_closing = TOTAL.match(run.rows[0].texts[0]) or re.match(r"(?i)tot|av(era)?g", label)
    return bool(is_closing or (band(run.rows[0].texts[0]) and len(run.rows[0].cells) > 1))


def _with_words_between(run: Run) -> list[Line]:
    if not run.above or band(run.rows[0].texts[0]):
        return run.above + run.rows
    return [with_wrapped_label(run.above, run.rows[0]), *run.rows[1:]]


def _placed(sections: list[Run]) -> Iterator[Printed]:
    above, parts = sections[0].above, [_up_to_its_totals(run) for run in sections]
    rows = [row for part in parts for row in part]
    lines = heading_lines(above, rows)
    fullest = max((line.cells for line in lines[::-1]), key=len, default=())
    try:
        columns = with_empty_columns(columns_of(rows, fullest), lines)
    except ColumnsRunTogether:
        fault = "its columns run together, so its cells cannot be placed"
        yield Printed(title_in(above, rows[0]), [], [""], [[row.text] for row in rows], fault=fault)
        return
    stops = list(accumulate(map(len, parts), initial=0))
    for own, lines_above in _side_by_side(columns, above, rows):
        own_rows = [_between(row, own[0].place.left, own[-1].place.right) for row in rows]
        found = headings_of(lines_above, [row for row in own_rows if row.cells] or rows, own)
        places = [column.place for column in own]
        for run, (start, stop) in zip(sections, pairwise(stops), strict=True):
            title = (
                [*found.title[:-1], *(line.text for line in run.above)] if start else found.title
            )
            yield Printed(title, found.groups, found.names, _texts(own, start, stop), places)


def _texts(columns: list[Column], start: int, stop: int) -> list[list[str]]:
    rows = (
        [column.cells[at].text if at in column.cells else "" for column in columns]
        for at in range(start, stop)
    )
    return list(filter(any, rows))


def _up_to_its_totals(run: Run) -> list[Line]:
    """What follows them, such as average ages, is laid out in its own way."""
    banded = [at for at, row in enumerate(run.rows) if any(map(is_wide_band, row.texts))]
    labels = [row.texts[0] for row in run.rows]
    if not run.is_banded or len(banded) < 2:
        return run.rows
    layers = min(max(later - at for at, later in pairwise(banded)), _MOST_LAYERS)
    for at, label in enumerate(labels):
        if at > banded[-1] and TOTAL.match(label) and labels.count(label) < 3:
            return run.rows[: at + layers]
    return run.rows


def _side_by_side(
    columns: list[Column], above: list[Line], rows: list[Line]
) -> Iterator[tuple[list[Column], list[Line]]]:
    """Another table starts at each later column of ages or years that climb."""
    names = headings_of(above, rows, columns).names
    starts = [
        at for at in range(2, len(names) - 1) if _is_an_axis(names[at], *columns[at - 1 : at + 1])
    ]
    if not starts or sum(band(name) is not None for name in names) > 1:
        yield columns, above
        return
    edges = [
        -inf,
        *((columns[at - 1].place.right + columns[at].place.left) / 2 for at in starts),
        inf,
    ]
    for (start, stop), (left, right) in zip(
        pairwise([0, *starts, None]), pairwise(edges), strict=True
    ):
        lines = [_between(line, left, right) for line in above]
        yield columns[start:stop], [line for line in lines if line.cells]


def _between(line: Line, left: float, right: float) -> Line:
    """A line with one cell is a title over all."""
    cells = tuple(cell for cell in line.cells if left < cell.middle < right)
    return replace(line, cells=cells) if len(line.cells) > 1 else line


def _is_an_axis(heading: str, before: Column, column: Column) -> bool:
    labels = [cell.text for _, cell in sorted(column.cells.items()) if not TOTAL.match(cell.text)]
    ends = list(filter(None, map(band, labels)))
    climbs = len(ends) == len(labels) > 0 and all(low < high for low, high in pairwise(ends))
    is_named = AXIS.search(heading) and not re.search(r"(?i)av(era)?g|remain|period", heading)
    return climbs and bool(is_named) and not all(band(c.text) for c in before.cells.values())
