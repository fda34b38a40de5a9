"""A table in text that was pasted from a report, with spaces between its cells."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from forecaster.errors import InputError
from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.fits import Fit, fit
from forecaster.inputs.tables.headings import is_a_usual_heading
from forecaster.inputs.tables.printed.finding import tables_in
from forecaster.inputs.tables.printed.joining import whole
from forecaster.inputs.tables.printed.lines import Line, Piece, is_figure, line_of
from forecaster.inputs.tables.printed.runs import has_bands_across
from forecaster.inputs.tables.printed.table import Printed

_MOST_LINES = 2_000
_SIZE, _LEADING, _COLUMN = 1.7, 2.0, 40  # in widths of a character


def may_be_pasted(text: str) -> bool:
    """Its lines of figures have no separator but spaces, and commas only within numbers."""
    if text.count("\n") > _MOST_LINES or re.search(r"[\t|]", text):
        return False
    if re.search(r",(?!\d{3}(?!\d))\S", re.sub(r"[a-z] \d\d?,\d{4}", "", text)):
        return False
    rows = [line for line in text.splitlines() if re.search(r"\S +[$(.]*\d[\d,.%)]*\s*$", line)]
    return sum(not re.search(r";|, ", row) for row in rows) > max(len(rows) / 2, 1)


def pasted_tables(text: str, label: str) -> list[Printed]:
    texts = text.replace("\u00a0", " ").splitlines()
    lines = _lines(texts, pairs_dashes=True)
    rows = list(filter(_has_figures, lines))
    if sum("  " in texts[_number(row)].strip() for row in rows) < len(rows) / 2:
        lines = min(_lines(texts, pairs_dashes=False), lines, key=_raggedness)
        rows = list(filter(_has_figures, lines))
        lines = [line for block in _blocks(lines, rows) for line in _in_order(block, rows, label)]
    found: list[Printed] = []
    for part in tables_in(lines):
        if found and (both := whole(found[-1], part, set())):
            found[-1] = both
        elif not part.is_stray_line:
            found.append(part)
    return [table for table in found if len(table.rows) > 1]


def _lines(texts: list[str], pairs_dashes: bool) -> list[Line]:
    lines = (
        line_of(_words(text), at * _LEADING, _SIZE, pairs_dashes) for at, text in enumerate(texts)
    )
    return [line for line in lines if line.cells]


def _words(text: str) -> list[Piece]:
    return [
        Piece(word[0], word.start(), word.end(), text[max(word.start() - 2, 0)] != " ")
        for word in re.finditer(r"\S+", text)
    ]


def _raggedness(lines: list[Line]) -> int:
    return len({len(line.cells) for line in lines if _has_figures(line)})


def _number(line: Line) -> int:
    return round(line.depth / _LEADING)


def _has_figures(line: Line) -> bool:
    return len(line.cells) > 1 and is_figure(line.texts[-1]) and not has_bands_across(line)


def _blocks(lines: list[Line], rows: list[Line]) -> list[list[Line]]:
    """Each is a run of rows, with the lines above it."""
    starts = [
        at
        for at in range(1, len(lines))
        if lines[at - 1] in rows and lines[at] not in rows and not band(lines[at].text)
    ]
    return [lines[start:stop] for start, stop in pairwise([0, *starts, None])]


def _in_order(lines: list[Line], rows: list[Line], label: str) -> list[Line]:
    """With single spaces, only their order places the cells. So a blank one cannot be seen."""
    rows = [row for row in lines if row in rows]
    labeled = [row for row in rows if band(row.texts[0])] or rows
    widths = Counter(len(row.cells) for row in labeled)
    width = max(widths, default=0)
    for row in rows:
        is_whole = len(row.cells) >= width - is_figure(row.texts[0]) * (row not in labeled)
        if not is_whole and (row in labeled or is_figure(row.texts[0])):
            raise InputError(
                f"{label}: row {_number(row) + 1} has {len(row.cells)} cells, and others have "
                f"{width}. Pasting has lost its blank cells, so type 0 for each, or name the PDF "
                "and its page instead"
            )
    found = []
    for line, below in zip(lines, [*lines[1:], None], strict=True):
        texts = line.texts
        if line not in rows and not has_bands_across(line):
            texts = (below in rows and _as_headings(line.text.split(), width)) or [line.text]
        found.append(_spaced(line, texts, width))
    return found


def _spaced(line: Line, texts: list[str], width: int) -> Line:
    """A line that lacks a label, such as an age's second, ends in the last column."""
    start = max(width - len(texts), 0) if is_figure(texts[0]) or band(texts[0]) else 0
    start *= len(texts) > 1
    cells = (Piece(text, _COLUMN * at, _COLUMN * at + 10) for at, text in enumerate(texts, start))
    return replace(line, cells=tuple(cells))


def _as_headings(words: list[str], count: int) -> list[str] | None:
    """The one way to cut the words into this many headings that are all known, if there is one."""
    if len(words) == count:
        return words
    ways = _ways(words, count) if len(words) < 20 else []
    return ways[0] if len(ways) == 1 else None


def _ways(words: list[str], count: int) -> list[list[str]]:
    if not count or not words:
        return [[]] if not count and not words else []
    return [
        [heading, *rest]
        for stop in range(1, min(len(words), 6) + 1)
        if _is_known(heading := " ".join(words[:stop]))
        for rest in _ways(words[stop:], count - 1)
    ]


def _is_known(heading: str) -> bool:
    """A word like "average" comes before what it describes."""
    if re.search(r"(?i)\b(annual|monthly|average|avg\.?|total|of|in|current)$|^(of|\()", heading):
        return heading.lower() == "total"
    names = ("age", "service", "count", "pay", "benefit")
    return is_a_usual_heading(heading) or any(fit(name, heading) == Fit.SURE for name in names)
