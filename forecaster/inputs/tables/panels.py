"""Tables printed in blocks side by side, or on their side, as one plain table."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.cells import Cells
from forecaster.inputs.tables.headings import match_headings, plain_heading
from forecaster.inputs.tables.layout import HEADER_WITHIN, TOTAL
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.sexes_and_statuses import sex_in, status_in

_MOST_ROWS = 20_000
_Line = tuple[int, list[str]]  # a row's number in the file, and its cells
_LABELS: dict[str, Callable[[str], str | None]] = {"sex": sex_in, "status": status_in}


def as_one_table(cells: Cells, names: Sequence[str]) -> Cells:
    if cells.typed is not None or len(cells.text) > _MOST_ROWS:
        return cells
    top = cells.text.head(HEADER_WITHIN).to_numpy().tolist()
    for position, row in enumerate(top):
        if all(not is_number(text) or band(text) for text in row):
            if panels := _Panels.under(top, position, names):
                return panels.stacked(cells, top)
        elif sum(map(is_number, row)) > 1:
            break
    return _upright(cells, top, names)


def _blocks(headings: list[str]) -> list[list[int]]:
    """The columns of each block. One starts wherever the first repeated heading comes again."""
    plain = {at: plain_heading(text) for at, text in enumerate(headings) if text}
    counts = Counter(plain.values())
    first = next((word for word in plain.values() if counts[word] > 1), None)
    starts = [at for at, word in plain.items() if word == first]
    return [
        [at for at in range(start, stop) if at in plain]
        for start, stop in pairwise([*starts, len(headings)])
    ]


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


@dataclass(frozen=True)
class _Panels:
    position: int  # of the headings, among the rows
    headings: list[str]
    blocks: list[list[int]]
    label_row: int
    label: str  # the column that tells the blocks apart, like "sex"; blank if none does
    words: list[str | None]  # each block's value in that column; None for a block of totals

    @staticmethod
    def under(top: list[list[str]], position: int, names: Sequence[str]) -> "_Panels | None":
        headings, blocks = top[position], _blocks(top[position])
        if not blocks:
            return None
        if labels := _group_labels(top, position, len(blocks), names):
            return _Panels(position, headings, blocks, *labels)
        # With no labels, only a long table of rates that was folded to fit the page is joined.
        located = match_headings([headings[blocks[0][0]]], ["age", "service", "year"], {})
        kinds = {tuple(plain_heading(headings[at]) for at in block) for block in blocks}
        if located and "rate" in names and len(kinds) == 1:
            return _Panels(position, headings, blocks, position, "", [""] * len(blocks))
        return None

    @property
    def left(self) -> int:
        """The columns before this one are shared by all the blocks."""
        return self.blocks[0][0]

    @cached_property
    def columns(self) -> dict[str, str]:
        """Each plain heading, and how the first block that has it spells it."""
        found: dict[str, str] = {}
        for at in chain(*self.blocks):
            found.setdefault(plain_heading(self.headings[at]), self.headings[at])
        return found

    def stacked(self, cells: Cells, top: list[list[str]]) -> Cells:
        index = cells.text.index.tolist()
        lines = list(zip(index, cells.text.to_numpy().tolist(), strict=True))
        body = lines[self.position + 1 :]
        rows = [(number, [" ".join(filter(None, row))]) for number, row in lines[: self.label_row]]
        rows.append((index[self.position], self._headings(top)))
        for block, word in zip(self.blocks, self.words, strict=True):
            if word is not None:
                rows += self._rows_in(block, word, body)
        rows += [(number, row[: self.left]) for number, row in body if self._is_note(row)]
        return cells.with_rows([row for _, row in rows], [number for number, _ in rows])

    def _headings(self, top: list[list[str]]) -> list[str]:
        upwards = top[self.label_row : self.position + 1][::-1]
        corner = [next((row[at] for row in upwards if row[at]), "") for at in range(self.left)]
        return self._labelled([*corner, *self.columns.values()], self.label)

    def _rows_in(self, block: list[int], word: str, body: list[_Line]) -> Iterator[_Line]:
        for number, row in body:
            values = {plain_heading(self.headings[at]): row[at] for at in block}
            if set(values.values()) - {"", "-"}:
                shared = row[: self.left]
                is_total = any(re.search(TOTAL, text) for text in shared)
                own = [values.get(name, "") for name in self.columns]
                yield number, self._labelled([*shared, *own], "" if is_total else word)

    def _labelled(self, row: list[str], word: str) -> list[str]:
        return [*row, word] if self.label else row

    def _is_note(self, row: list[str]) -> bool:
        return any(row) and not any(row[self.left :]) and not band(" ".join(row).strip())


def _upright(cells: Cells, top: list[list[str]], names: Sequence[str]) -> Cells:
    """A short table whose headings run down its first column."""
    rows = [row for row in top if sum(map(bool, row)) > 2]
    if "rate" not in names or not 1 < len(rows) < 6 or len(cells.text) > len(top):
        return cells
    first = next(at for at, text in enumerate(rows[0]) if text)
    if not _has_headings_down(rows, first, names):
        return cells
    turned = [list(column) for column in zip(*rows, strict=True)][first:]
    numbers = [int(column) + 1 for column in cells.text.columns[first:]]
    return replace(cells.with_rows(turned, numbers), label=f"{cells.label}, with columns as rows")


def _has_headings_down(rows: list[list[str]], first: int, names: Sequence[str]) -> bool:
    down = match_headings([row[first] for row in rows], list(names), {})
    return len(down) > 1 and all(map(band, filter(None, rows[0][first + 1 :])))
