"""Tables printed in blocks side by side, or on their side, as one plain table."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from forecaster.inputs.bands import band
from forecaster.inputs.cells import Cells
from forecaster.inputs.headings import match_headings, plain_heading
from forecaster.inputs.layout import HEADER_WITHIN, TOTAL
from forecaster.inputs.numbers import is_number
from forecaster.inputs.words import sex_in, status_in

_MOST_ROWS = 20_000
_LABELS: dict[str, Callable[[str], str | None]] = {"sex": sex_in, "status": status_in}


def as_one_table(cells: Cells, names: Sequence[str]) -> Cells:
    if cells.typed is not None or len(cells.text) > _MOST_ROWS:
        return cells
    top = cells.text.head(HEADER_WITHIN).to_numpy().tolist()
    for position, row in enumerate(top):
        counts = Counter(plain_heading(text) for text in row if text)
        starts = [at for at, text in enumerate(row) if text and counts[plain_heading(text)] > 1]
        is_headings = all(not is_number(text) or band(text) for text in row)
        if starts and is_headings and len(counts) < len(list(filter(None, row))):
            first = plain_heading(row[starts[0]])
            starts = [at for at in starts if plain_heading(row[at]) == first]
            if stacked := _stacked(cells, top, position, starts, names):
                return stacked
        if sum(map(is_number, row)) > 1 and not is_headings:
            break
    return _upright(cells, top, names)


def _group_labels(
    top: list[list[str]], position: int, blocks: int, names: Sequence[str]
) -> tuple[int, str, list[str | None]] | None:
    """The row that names the blocks, what it says of them, and each word; None for a total."""
    for above in range(position - 1, max(position - 3, -1), -1):
        for name, meaning in _LABELS.items():
            texts = [text for text in top[above] if meaning(text) or re.search(TOTAL, text)]
            words = [meaning(text) for text in texts]
            if name in names and len(words) == blocks and len(set(words) - {None}) > 1:
                return above, name, words
    return None


def _stacked(
    cells: Cells, top: list[list[str]], position: int, starts: list[int], names: Sequence[str]
) -> Cells | None:
    headings = top[position]
    blocks = [
        [at for at in range(start, stop) if headings[at]]
        for start, stop in pairwise([*starts, len(headings)])
    ]
    own = [[plain_heading(headings[at]) for at in block] for block in blocks]
    labels = _group_labels(top, position, len(blocks), names)
    located = match_headings([headings[starts[0]]], ["age", "service", "year"], {})
    # With no labels, only a long table of rates that was folded to fit the page is put together.
    if labels is None and not (located and "rate" in names and own.count(own[0]) == len(own)):
        return None
    label_row, name, words = labels or (position, "", [""] * len(blocks))
    shared = list(range(starts[0]))
    columns = list(dict.fromkeys(heading for block in own for heading in block))
    spelt = {plain_heading(headings[at]): headings[at] for block in blocks[::-1] for at in block}
    corner = [
        next((row[at] for row in top[label_row : position + 1][::-1] if row[at]), "")
        for at in shared
    ]
    rows = [[" ".join(filter(None, row))] for row in top[:label_row]]
    rows.append([*corner, *(spelt[heading] for heading in columns), *[name] * bool(name)])
    index = cells.text.index.tolist()
    numbers, body = [*index[:label_row], index[position]], cells.text.to_numpy().tolist()
    lines = list(zip(index, body, strict=True))[position + 1 :]
    for block, block_headings, word in zip(blocks, own, words, strict=True):
        for number, row in lines if word is not None else ():
            values = dict(zip(block_headings, (row[at] for at in block), strict=True))
            if any(text not in ("", "-") for text in values.values()):
                is_total = any(re.search(TOTAL, row[at]) for at in shared)
                label = [""] if is_total else [word or ""]
                rows.append(
                    [*row[: starts[0]], *(values.get(k, "") for k in columns), *label[: bool(name)]]
                )
                numbers.append(number)
    for number, row in lines:
        if not any(row[starts[0] :]) and any(row) and not band(" ".join(row).strip()):
            rows.append(row[: starts[0]])
            numbers.append(number)
    return cells.with_rows(rows, numbers)


def _upright(cells: Cells, top: list[list[str]], names: Sequence[str]) -> Cells:
    """A short table whose headings run down its first column."""
    rows = [row for row in top if sum(map(bool, row)) > 2]
    if "rate" not in names or not 1 < len(rows) < 6 or len(cells.text) > len(top):
        return cells
    first = next(at for at, text in enumerate(rows[0]) if text)
    down = match_headings([row[first] for row in rows], list(names), {})
    if len(down) < 2 or not all(band(text) for text in rows[0][first + 1 :] if text):
        return cells
    turned = [list(column) for column in zip(*rows, strict=True)][first:]
    numbers = [int(column) + 1 for column in cells.text.columns[first:]]
    return replace(cells.with_rows(turned, numbers), label=f"{cells.label}, with columns as rows")
