"""Tables printed in blocks side by side, or on their side, as one plain table."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.cells import Cells
from forecaster.inputs.tables.headings import match_headings, plain_heading
from forecaster.inputs.tables.layout import HEADER_WITHIN, TOTAL
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.sexes_and_statuses import sex_in, status_in
from forecaster.study.tables import Table

_MOST_ROWS = 20_000
_Line = tuple[int, list[str]]  # a row's number in the file, and its cells
GROUP = "group"  # the column that tells blocks apart, where they are not sexes or statuses


def as_one_table(cells: Cells, names: Sequence[str], table: Table) -> Cells:
    if cells.typed is not None or len(cells.text) > _MOST_ROWS:
        return cells
    top = cells.text.head(HEADER_WITHIN).to_numpy().tolist()
    for position, row in enumerate(top):
        if all(not is_number(text) or band(text) for text in row):
            if "count" in names and (by_sex := _with_sexes_above(cells, top, position)):
                return as_one_table(by_sex, names, table)
            if panels := _Panels.under(top, position, names, table):
                return panels.stacked(cells, top)
        elif sum(map(is_number, row)) > 1:
            break
    return _upright(cells, top, names)


def _with_sexes_above(cells: Cells, top: list[list[str]], position: int) -> Cells | None:
    """Counts and amounts that are each split by sex, as a block for each sex."""
    row, blocks = top[position], _blocks(top[position])
    if not position or not blocks or len(set(map(len, blocks))) > 1:
        return None
    sexes, left = [row[at] for at in blocks[0]], blocks[0][0]
    measures = list(filter(None, top[position - 1][left:]))
    are_sexes = {sex_in(text) for text in sexes if not re.search(TOTAL, text)} == {"female", "male"}
    if not are_sexes or len(measures) != len(blocks) or any(map(status_in, measures)):
        return None
    order = [*range(left), *chain(*zip(*blocks, strict=True))]
    rows = [[line[at] for at in order] for line in cells.text.to_numpy().tolist()]
    rows[position - 1][left:] = chain(*([sex] + [""] * (len(blocks) - 1) for sex in sexes))
    rows[position][left:] = measures * len(sexes)
    return cells.with_rows(rows, cells.text.index.tolist())


def _blocks(headings: list[str]) -> list[list[int]]:
    """The columns of each block. One starts wherever the first repeated heading comes again."""
    plain = {at: plain_heading(text) for at, text in enumerate(headings) if text}
    counts = Counter(filter(None, plain.values()))
    first = next((word for word in plain.values() if counts[word] > 1), None)
    starts = [at for at, word in plain.items() if word == first]
    return [
        [at for at in range(start, stop) if at in plain]
        for start, stop in pairwise([*starts, len(headings)])
    ]


def _group_labels(
    top: list[list[str]], position: int, blocks: list[list[int]], names: Sequence[str], table: Table
) -> tuple[int, str, list[str | None]] | None:
    """The row that names the blocks, what it says of them, and each word; None for a total."""
    for above in range(position - 1, max(position - 3, -1), -1):
        texts = list(filter(None, top[above][blocks[0][0] :]))
        if len(texts) != len(blocks) or len(set(texts)) < len(texts):
            continue
        own = [text for text in texts if sex_in(text) or not _is_all(text, names)]
        label, words = _meaning_of(own, names, table)
        shapes = {tuple(plain_heading(top[position][at]) for at in block) for block in blocks}
        are_alike = len(shapes) == 1 and len(blocks[0]) > 1 and above == position - 1
        if len(own) > 1 and (label != GROUP or are_alike):
            meanings = dict(zip(own, words, strict=True))
            return above, label, [meanings.get(text) for text in texts]
    return None


def _is_all(text: str, names: Sequence[str]) -> bool:
    """A block of totals. Rates for "All Other" are no total."""
    return bool(
        re.search(TOTAL, text) or ("count" in names and re.match(r"(?i)all (?!other)", text))
    )


def _meaning_of(texts: list[str], names: Sequence[str], table: Table) -> tuple[str, list[str]]:
    sexes = list(filter(None, map(sex_in, texts)))
    if "sex" in names and len(sexes) == len(texts) and len(set(sexes)) > 1:
        return "sex", sexes
    stated = set(map(plain_heading, getattr(table, "statuses", {})))
    if "status" in names and any(
        status_in(text) or plain_heading(text) in stated for text in texts
    ):
        return "status", [
            text if plain_heading(text) in stated else status_in(text) or text for text in texts
        ]
    ends = list(filter(None, map(band, texts)))
    if (
        "service" in names
        and "rate" in names
        and len(ends) == len(texts)
        and min(ends, default=(9,))[0] <= 1
    ):
        return "service", texts
    return GROUP, texts


@dataclass(frozen=True)
class _Panels:
    position: int  # of the headings, among the rows
    headings: list[str]
    blocks: list[list[int]]
    label_row: int
    label: str  # the column that tells the blocks apart, like "sex"; blank if none does
    words: list[str | None]  # each block's value in that column; None for a block of totals

    @staticmethod
    def under(
        top: list[list[str]], position: int, names: Sequence[str], table: Table
    ) -> "_Panels | None":
        headings, blocks = top[position], _blocks(top[position])
        if not blocks:
            return None
        if labels := _group_labels(top, position, blocks, names, table):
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
        found = cells.with_rows([row for _, row in rows], [number for number, _ in rows])
        return replace(found, groups=tuple(filter(None, self.words)) if self.label == GROUP else ())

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
