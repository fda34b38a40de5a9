"""A page's lines, sorted into runs of rows and the words above each run."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.printed.lines import TOTAL, Line, is_figure, is_wide_band, joined

# Distances down the page, in sizes of the type.
_NEAR, _FAR = 2.2, 4.5


@dataclass
class Run:
    above: list[Line] = field(default_factory=list)
    rows: list[Line] = field(default_factory=list)

    @property
    def is_banded(self) -> bool:
        return sum(band(row.texts[0]) is not None for row in self.rows) > len(self.rows) / 4

    def takes(self, line: Line) -> bool:
        """A page's footer looks like a row, but stands apart and is labeled unlike the rest."""
        gap, label = line.lines_below(self.rows[-1]), line.texts[0]
        is_like = band(label) or is_figure(label) or TOTAL.match(label) or not self.is_banded
        usual = self.rows[-1].lines_below(self.rows[-2]) if len(self.rows) > 1 else 0
        is_lone_number = line.text.isdigit()
        return gap <= (_FAR if is_like and not is_lone_number else max(_NEAR, 1.2 * usual))


def runs_in(lines: list[Line]) -> list[Run]:
    runs = [Run()]
    for line in filter(lambda line: not _numbers_the_columns(line), lines):
        run = runs[-1]
        is_next = bool(run.rows) and run.takes(line)
        if is_next and _ends_a_label(line, run.rows[-1]):
            label, *others = run.rows[-1].cells
            run.rows[-1] = replace(run.rows[-1], cells=(joined([label, *line.cells]), *others))
        elif not _is_row(line, is_next):
            runs += [Run()] * bool(run.rows)
            runs[-1].above.append(line)
        elif is_next or not run.rows:
            run.rows.append(line)
        else:
            runs.append(Run([], [line]))
    return [replace(run, rows=_with_labels_first(run.rows)) for run in runs if run.rows]


def _ends_a_label(line: Line, row: Line) -> bool:
    """Like "over", under "5 and"."""
    is_ending = len(line.cells) == 1 and line.text.isalpha() and not band(row.texts[0])
    return is_ending and band(f"{row.texts[0]} {line.text}") is not None


def _numbers_the_columns(line: Line) -> bool:
    return len(line.cells) > 1 and line.texts[:2] in (["(1)", "(2)"], ["(a)", "(b)"])


def _is_row(line: Line, is_next: bool) -> bool:
    label, *others = line.texts
    if (line.is_prose and sum(map(is_figure, others)) < 2) or has_bands_across(line, is_next):
        return False
    if not others:
        return is_wide_band(label) or (is_next and is_figure(label))
    if all(re.fullmatch(r"(19|20)\d\d", text) for text in others) and not is_next:
        return False
    return any(map(is_figure, others)) or (is_wide_band(label) and len(others) == 1 and is_next)


def has_bands_across(line: Line, is_among_rows: bool = False) -> bool:
    """Bare numbers could as well be counts, so they must climb in even steps."""
    ends = [ends for text in line.texts if (ends := band(text))]
    if len(ends) < 2 or any(is_figure(text) and not band(text) for text in line.texts):
        return False
    if any(one >= other for one, other in pairwise(ends)):
        return False
    if any(map(is_wide_band, line.texts[1:])):
        return True
    steps = Counter(other[0] - one[0] for one, other in pairwise(ends))
    is_even = max(steps[1], steps[5]) >= max(0.6 * steps.total(), 2)
    return is_even and not is_among_rows and not TOTAL.match(line.texts[0])


def _with_labels_first(rows: list[Line]) -> list[Line]:
    """A band's label may be centered beside its two or three lines of figures."""
    found: list[Line] = []
    for row in rows:
        is_between = bool(found) and row.lines_below(found[-1]) < 0.95
        if is_between and len(row.cells) == 1 and row.cells[0].right < found[-1].cells[0].left:
            found[-1] = replace(found[-1], cells=(*row.cells, *found[-1].cells))
        else:
            found.append(row)
    labeled = [at for at, row in enumerate(found) if is_wide_band(row.texts[0])]
    if len(labeled) > 2 and labeled == list(range(1, 3 * len(labeled), 3)):
        for at in labeled:
            label, *figures = found[at].cells
            found[at - 1] = replace(found[at - 1], cells=(label, *found[at - 1].cells))
            found[at] = replace(found[at], cells=tuple(figures))
    return [row for row in found if row.cells]


def with_wrapped_label(words: list[Line], row: Line) -> Line:
    """The row, with the lines above it that hold the start of its label."""
    pieces = [cell for line in words for cell in line.cells]
    rest = list(row.cells)
    if not is_figure(rest[0].text):
        pieces.append(rest.pop(0))
    return replace(row, cells=(joined(pieces), *rest))
