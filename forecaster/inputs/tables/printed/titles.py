"""The words above a table's rows, sorted into its title, its groups of columns and its headings."""

import re
from dataclasses import dataclass
from itertools import pairwise

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.printed.lines import Line, Piece, joined
from forecaster.inputs.tables.printed.placing import Column, nearest, paired
from forecaster.inputs.tables.printed.runs import has_bands_across

_MOST_LINES, _MOST_WORDS, _TITLE_LINES = 8, 8, 5
# Distances down the page, in sizes of the type.
_TIGHT, _APART, _FAR = 1.7, 2.9, 5.0
_NUMBERED = re.compile(r"(?i)(table|exhibit|schedule|appendix|section)\b")
_OF_AN_AXIS = re.compile(
    r"(?i)((attained|sample|current|completed|combined|credited|number|ages?|years?|service|of|at)"
    r"\s*)+"
)
_VAGUE = re.compile(r"(?i)total|average|amount|annual|monthly")
AXIS = re.compile(r"(?i)\b(ages?|service|years?)\b")


@dataclass(frozen=True)
class Headings:
    title: list[str]
    groups: list[str]  # each over the first column of its block; empty if there are no blocks
    names: list[str]


def heading_lines(above: list[Line], rows: list[Line]) -> list[Line]:
    """From the highest line with several cells down. There are none if no line has several."""
    lines: list[Line] = []
    for line in above[::-1][:_MOST_LINES]:
        gap = (lines[0] if lines else rows[0]).lines_below(line)
        is_wordy = any(len(text.split()) > _MOST_WORDS for text in line.texts)
        if is_wordy or gap > _FAR + 2 * (not lines) or re.search(r"Page \d", line.text):
            break
        lines.insert(0, line)
    several = [at for at, line in enumerate(lines) if len(line.cells) > 1]
    while len(several) > 1 and _is_a_running_head(lines[several[-1]], rows):
        several.pop()  # the ends of headings that take two lines
    if several and _is_a_running_head(lines[several[-1]], rows):
        return []
    while len(several) > 1 and (
        _is_wider(lines[several[0]], rows)
        or _is_a_title_between(lines[several[0] : several[1] + 1])
    ):
        several.pop(0)
    return lines[several[0] :] if several else []


def _is_a_running_head(line: Line, rows: list[Line]) -> bool:
    """It has too few cells for the rows below, or does not stand over them."""
    is_sparse = 2 * len(line.cells) < max(len(row.cells) for row in rows)
    return _is_wider(line, rows) or (
        len(line.cells) < 4 and is_sparse and not has_bands_across(line)
    )


def _is_wider(line: Line, rows: list[Line]) -> bool:
    table, slack = joined([cell for row in rows for cell in row.cells]), 3 * line.size
    is_beside = (
        line.cells[-1].left > table.right + slack or line.cells[0].right < table.left - slack
    )
    return is_beside and len(line.cells) < 4 and not has_bands_across(line)


def _is_a_title_between(lines: list[Line]) -> bool:
    """So that the highest of them is the page's own heading."""
    has_title = any(
        len(line.text.split()) > 5 or _NUMBERED.match(line.text) for line in lines[1:-1]
    )
    is_over_figures = lines[0].cells[0].left > lines[-1].cells[0].right
    has_title |= any(line.size > 1.1 * lines[-1].size for line in lines[1:-1])
    is_apart = any(low.lines_below(high) > _APART for high, low in pairwise(lines))
    return has_title or (is_apart and not is_over_figures)


def with_empty_columns(columns: list[Column], lines: list[Line]) -> list[Column]:
    """The last line of bands names a column for each, though some may have no figures."""
    several = [line for line in lines if len(line.cells) > 1]
    if not several or not has_bands_across(several[-1]):
        return columns
    cells = several[-1].cells
    first = next(cell for cell in cells if band(cell.text))
    start = sum(_is_left_of_bands(column, first, cells) for column in columns)
    across = cells[cells.index(first) :]
    homes = paired(across, [column.place for column in columns[start:]])
    found = columns[:start] + [
        c for at, c in enumerate(columns[start:]) if at not in homes.values()
    ]
    for at, cell in enumerate(across):
        found.append(Column(columns[start + homes[at]].cells if at in homes else {}, cell))
    return sorted(found, key=lambda column: column.place.middle)


def _is_left_of_bands(column: Column, first: Piece, cells: tuple[Piece, ...]) -> bool:
    pitch = cells[min(cells.index(first) + 1, len(cells) - 1)].middle - first.middle
    return column.place.middle < first.middle - 0.55 * pitch


def headings_of(above: list[Line], rows: list[Line], columns: list[Column]) -> Headings:
    lines = heading_lines(above, rows)
    if not lines:
        return Headings(title_in(above, rows[0]), [], [""] * len(columns))
    places = _widened([column.place for column in columns], lines)
    higher = above[: len(above) - len(lines)]
    section = [lines.pop().text] if _names_a_section(lines, places) else []
    blocks, depth = _blocks(lines, places)
    homes = [places[0], *(joined(places[a:b]) for a, b in blocks)] if blocks else places
    while higher and _starts_a_heading(higher[-1], lines, homes):
        lines.insert(0, higher.pop())
    if higher and not blocks and _is_a_span(higher[-1], lines[0], places):
        lines.insert(0, higher.pop())
    if blocks:
        groups, names, spare = _grouped(lines, depth, blocks, places)
    else:
        groups, (names, spare) = [], _ungrouped(lines, places)
    return Headings([*title_in(higher, lines[0]), *spare, *section], groups, names)


def title_in(lines: list[Line], below: Line) -> list[str]:
    """The short lines just above, back to the sentence that leads to the table."""
    found: list[str] = []
    has_sentence = False
    for line in lines[::-1][:_TITLE_LINES]:
        if (below.lines_below(line) > _FAR and found) or (has_sentence and line.is_prose):
            break
        found[:0] = [] if line.text.isdigit() else [line.text]
        if has_sentence:  # this line is its heading
            break
        has_sentence, below = line.is_prose and not line.text[0].islower(), line
    return found


def _widened(places: list[Piece], lines: list[Line]) -> list[Piece]:
    """A column reaches as far as its lowest heading, where each has one."""
    lowest = next(line for line in lines[::-1] if len(line.cells) > 1).cells
    if len(lowest) not in (len(places), len(places) - 1):
        return places
    found = list(places)
    for at, home in paired(lowest, places).items():
        if len(_under(lowest[at], places)) == 1 or len(lowest) == len(places):
            found[home] = joined([places[home], lowest[at]])
    return found


def _names_a_section(lines: list[Line], places: list[Piece]) -> bool:
    """Like "Retirees", between the headings and the first row."""
    cell, *others = lines[-1].cells
    is_at_left = cell.left < places[0].right
    is_ending = re.match(r"(?i)(group|band|range|birthday)\b", cell.text) or AXIS.search(cell.text)
    is_named = any(AXIS.search(line.texts[0]) for line in lines[:-1])
    return not others and is_at_left and is_named and not is_ending


def _under(piece: Piece, places: list[Piece]) -> list[int]:
    """The columns that it stands over, or the two that it stands midway between."""
    home = nearest(piece, places)
    covered = [at for at, place in enumerate(places) if piece.left < place.middle < piece.right]
    if len(covered) > 1:
        return covered
    beside = home + (1 if piece.middle > places[home].middle else -1)
    if 0 <= beside < len(places):
        share = (piece.middle - places[home].middle) / (places[beside].middle - places[home].middle)
        if share > 0.36:
            return sorted((home, beside))
    return [home]


def _starts_a_heading(line: Line, below: list[Line], places: list[Piece]) -> bool:
    """One word or two above a heading belong to it, unless they are centered like a title."""
    cell, *others = line.cells
    if others or below[0].lines_below(line) > _TIGHT or len(cell.text.split()) > 4:
        return False
    home, table = places[nearest(cell, places)], joined(places)
    if not cell.overlaps(home) or len(_under(cell, places)) > 1:
        return False
    if home is places[0]:
        return bool(_OF_AN_AXIS.fullmatch(cell.text))
    is_centered = abs(cell.middle - table.middle) < 0.04 * (table.right - table.left)
    is_continued = any(cell.overlaps(lower) for line in below for lower in line.cells)
    apart = min(abs(cell.middle - home.middle) / 2, abs(cell.right - home.right))
    return (
        is_continued and apart < line.size and not (is_centered or _is_over_all(cell, line, places))
    )


def _is_a_span(line: Line, below: Line, places: list[Piece]) -> bool:
    """Like "Monthly Benefit", over a total and an average."""
    is_vague = sum(bool(_VAGUE.fullmatch(text)) for text in below.texts) > 1
    is_near = below.lines_below(line) < _APART and line.cells[0].left > places[0].right
    return is_vague and is_near and len(line.cells) == 1 and len(line.text.split()) < 4


def _is_over_all(cell: Piece, line: Line, places: list[Piece]) -> bool:
    """A unit or a long phrase, alone above the middle one of several columns of figures."""
    is_middle = len(places) > 3 and 2 * nearest(cell, places) == len(places)
    is_alone = all(other is cell or nearest(other, places) == 0 for other in line.cells)
    is_a_title = len(cell.text.split()) > 2 or re.search(r"(?i)%|^rates?$|percent", cell.text)
    return is_middle and is_alone and bool(is_a_title)


def _stacks(lines: list[Line], places: list[Piece]) -> tuple[list[list[str]], list[Piece]]:
    """The words over each column from the top down, and those that are over several."""
    stacks: list[list[str]] = [[] for _ in places]
    spanning = []
    lowest = next((line for line in lines[::-1] if len(line.cells) > 1), None)
    for line in lines:
        is_full = len(line.cells) == len(places)
        for at, cell in enumerate(line.cells):
            homes = [at] if is_full else _under(cell, places)
            is_span = (
                lowest is not None
                and line.depth < lowest.depth
                and _is_a_span(line, lowest, places)
            )
            if is_span or (line is not lowest and _is_over_all(cell, line, places)):
                spanning.append(cell)
            elif len(homes) == 1:
                stacks[homes[0]].append(cell.text)
            elif line is lowest and not _has_words_below(cell, line, lines):
                for word in cell.words or (cell,):
                    stacks[nearest(word, places)].append(word.text)
            else:
                spanning.append(cell)
    return stacks, spanning


def _has_words_below(cell: Piece, line: Line, lines: list[Line]) -> bool:
    return any(
        cell.overlaps(other) for low in lines if low.depth > line.depth for other in low.cells
    )


def _blocks(lines: list[Line], places: list[Piece]) -> tuple[list[tuple[int, int]], int]:
    """Runs of columns with the same headings, like Female and Male; and those headings' lines."""
    found: tuple[list[tuple[int, int]], int] = [], 0
    for depth in range(1, len(lines) + 1):
        stacks, spanning = _stacks(lines[-depth:], places)
        names = [re.sub(r"\W", "", "".join(stack)).lower() for stack in stacks]
        if not spanning and (blocks := _repeats(names)):
            found = blocks, depth
    return found


def _repeats(names: list[str]) -> list[tuple[int, int]]:
    for start in (1, 2):
        rest = names[start:]
        for width in range(2, len(rest) // 2 + 1):
            count = len(rest) // width
            if rest == rest[:width] * count and len(set(rest[:width]) - {""}) == width:
                return [(start + width * at, start + width * (at + 1)) for at in range(count)]
    return []


def _grouped(
    lines: list[Line], depth: int, blocks: list[tuple[int, int]], places: list[Piece]
) -> tuple[list[str], list[str], list[str]]:
    """The groups, the headings, and the words that are over all the groups."""
    start = blocks[0][0]
    homes = [*places[:start], *(joined(places[first:stop]) for first, stop in blocks)]
    upper, spanning = _stacks_above(lines[:-depth], homes)
    spare = [piece.text for piece in spanning]
    stacks = _stacks(lines[-depth:], places)[0]
    groups = [""] * len(places)
    for (first, _), words in zip(blocks, upper[start:], strict=True):
        groups[first] = _heading(words)
    for at in range(start):
        stacks[at] = upper[at] + stacks[at]
    return groups if any(groups) else [], list(map(_heading, stacks)), spare


def _stacks_above(lines: list[Line], homes: list[Piece]) -> tuple[list[list[str]], list[Piece]]:
    stacks: list[list[str]] = [[] for _ in homes]
    spanning = []
    for line in lines:
        for cell in line.cells:
            if len(under := _under(cell, homes)) == 1 and not _is_over_all(cell, line, homes):
                stacks[under[0]].append(cell.text)
            else:
                spanning.append(cell)
    return stacks, spanning


def _ungrouped(lines: list[Line], places: list[Piece]) -> tuple[list[str], list[str]]:
    """Words over several columns go to the title, unless they tell two like headings apart."""
    stacks, spanning = _stacks(lines, places)
    spare = [piece.text for piece in spanning]
    if any(map(has_bands_across, lines)):
        for stack in stacks[1:]:
            spare += _all_but_the_band(stack)
    names = list(map(_heading, stacks))
    is_grid = any(map(has_bands_across, lines))
    vague = [name for name in names if _VAGUE.fullmatch(name) and not is_grid]
    twins = [
        at for at, name in enumerate(names) if name and (names.count(name) > 1 or name in vague)
    ]
    for at in twins if spanning else ():
        if not AXIS.fullmatch(names[at]):
            names[at] = f"{spanning[nearest(places[at], spanning)].text} {names[at]}"
    return names, spare


def _all_but_the_band(stack: list[str]) -> list[str]:
    """It takes them out of the stack. A band may be on two lines, like "30 &" over "Up"."""
    ends = [band(" ".join(stack[at:])) for at in range(len(stack))]
    widest = next(filter(None, ends), None)
    start = max((at for at, own in enumerate(ends) if own and own == widest), default=0)
    if stack and re.fullmatch(r"(?i)totals?|all( years)?", stack[-1]):
        start = len(stack) - 1
    others = stack[:start]
    del stack[:start]
    return others


def _heading(stack: list[str]) -> str:
    """A word may be broken at the end of a line."""
    return re.sub(r"(?<=[a-z])- (?=[a-z])", "", " ".join(stack)).replace("*", "").strip()
