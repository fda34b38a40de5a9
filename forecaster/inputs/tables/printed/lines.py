"""Words with their places on a page, gathered into lines of cells."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.numbers import is_number, parse_number

NOTHING = re.compile(r"(?i)\$?(-{1,3}|n/?a|\*{1,3})")
TOTAL = re.compile(r"(?i)((grand|sub)[- ]?)?(tot(als?)?|all)\b|net$|.* totals?:?$")
_LEADERS = re.compile(r"[-._=\u00b7\u2026]{4,}")
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\u00ad", "-"))
_RAISED = "\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u2020\u2021"
_ENUMERATOR = re.compile(r"\(?([A-Za-z]|\d{1,2})[.)]|[\u2022\uf0b7]")
_COUNT = re.compile(r"(?i)no\.?|num(ber)?|count|#|members")
_LONGEST_BAND = 6  # words
_SENTENCE = 10  # words


@dataclass(frozen=True)
class Piece:
    """A word, or a cell made of words."""

    text: str
    left: float
    right: float
    follows: bool = False  # the word before it, by just one space
    words: tuple["Piece", ...] = ()

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    def overlaps(self, other: "Piece") -> bool:
        return self.left < other.right and other.left < self.right


@dataclass(frozen=True)
class Line:
    cells: tuple[Piece, ...]
    depth: float  # down the page
    size: float  # of its type

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]

    @property
    def text(self) -> str:
        return " ".join(self.texts)

    @property
    def is_prose(self) -> bool:
        return any(len(text.split()) >= _SENTENCE for text in self.texts)

    def lines_below(self, other: "Line") -> float:
        return (self.depth - other.depth) / max(self.size, other.size)


def is_figure(text: str) -> bool:
    """A number in a sentence or a list often ends in a stop."""
    is_listed = text[-1:] == "," or re.fullmatch(r"[1-9]\d?\.|.*[.,].*\.|(19|20)\d\d\.", text)
    return (is_number(text) and not is_listed) or bool(NOTHING.fullmatch(text))


def value_of(text: str) -> float:
    """NaN if it is not a number."""
    try:
        return parse_number(text, ".", True, True)[0]
    except ValueError:
        return float("nan")


def is_wide_band(text: str) -> bool:
    return band(text) is not None and not text.isdigit()


def joined(pieces: Sequence[Piece]) -> Piece:
    words = tuple(word for piece in pieces for word in piece.words or (piece,))
    text = " ".join(piece.text for piece in pieces)
    left, right = min(piece.left for piece in pieces), max(piece.right for piece in pieces)
    return Piece(text, left, right, pieces[0].follows, words)


def line_of(words: Iterable[Piece], depth: float, size: float, pairs_dashes: bool = True) -> Line:
    """Some firms print "- -" for one blank."""
    phrases: list[list[Piece]] = []
    for word in _with_signs_attached(list(_without_leaders(words)), size):
        if (
            pairs_dashes
            and word.follows
            and phrases
            and word.text == "-"
            and phrases[-1][-1].text in ("-", "$-")
        ):
            phrases[-1][-1] = replace(phrases[-1][-1], text="--", right=word.right)
        elif word.follows and phrases:
            phrases[-1].append(word)
        else:
            phrases.append([word])
    cells = [cell for phrase in phrases for cell in _cells_in(phrase)]
    return Line(tuple(_with_one_label(cells, size)), depth, size)


def _without_leaders(words: Iterable[Piece]) -> Iterator[Piece]:
    """Runs of dots or dashes only lead the eye."""
    is_after_leader = False
    for word in words:
        text = word.text.translate(_DASHES).strip(_RAISED)
        if not text:
            continue
        width, start = (word.right - word.left) / len(text), 0
        for part in _LEADERS.split(text):
            start = text.index(part, start)
            if part:
                left = word.left + start * width
                follows = word.follows and not start and not is_after_leader
                yield Piece(part, left, left + len(part) * width, follows)
            start += len(part)
        is_after_leader = not part


def _with_signs_attached(words: list[Piece], size: float) -> list[Piece]:
    """A dollar sign may stand far from its figure, so it takes no room."""
    found: list[Piece] = []
    for word in words:
        last = found[-1] if found else Piece("", 0, 0)
        if last.text in ("$", "(", "$(", "($") and (
            is_figure(word.text.strip("()")) or word.text == "("
        ):
            found[-1] = replace(word, text=last.text + word.text, follows=last.follows)
        elif _closes(last, word, size):
            found[-1] = replace(last, text=last.text + word.text)
        else:
            found.append(word)
    return found


def _closes(figure: Piece, sign: Piece, size: float) -> bool:
    is_near = sign.left - figure.right < 2 * size
    is_sign = sign.text in ("%", ")", ")%", "%)")
    return is_sign and is_near and is_number(figure.text.lstrip("$(").rstrip(")"))


def _cells_in(phrase: list[Piece]) -> list[Piece]:
    """Figures in narrow columns may be only a space apart."""
    cells: list[Piece] = []
    start = 0
    while start < len(phrase):
        stop = _end_of_band(phrase, start, cells) or start + 1
        cell = joined(phrase[start:stop])
        if cells and _is_words(cell) and _is_words(cells[-1]):
            cell = joined([cells.pop(), cell])
        cells.append(cell)
        start = stop
    return cells if _are_cells(cells) else [joined(phrase)]


def _is_words(cell: Piece) -> bool:
    return not is_figure(cell.text) and band(cell.text) is None


def _end_of_band(phrase: list[Piece], start: int, before: list[Piece]) -> int | None:
    """In a row of figures, "1 - 3" is two figures with a blank between them."""
    ends = band(before[0].text) if before else None
    if before and (is_figure(before[0].text) or TOTAL.match(before[0].text)):
        return None
    if ends and ends[1] >= 15:
        return None
    if (
        re.match(r"(?i)ages?$|years?$|service|of$", phrase[start].text)
        and len(phrase) > _LONGEST_BAND
    ):
        return None
    stops = range(min(start + _LONGEST_BAND, len(phrase)), start + 1, -1)
    return next((stop for stop in stops if band(joined(phrase[start:stop]).text)), None)


def _are_cells(cells: list[Piece]) -> bool:
    """Rather than words with a number among them, like "Group 1"."""
    is_words = list(map(_is_words, cells))
    if len(cells) == 2 and is_wide_band(cells[0].text) and _COUNT.fullmatch(cells[1].text):
        return True
    if any(is_words[1:-1]):
        return False
    if any(not one and not other for one, other in pairwise(is_words)):
        return len(cells) > 3 or not is_words[-1]
    is_amount = bool(re.search(r"[$,]", cells[-1].text)) and not is_words[-1]
    is_label = len(cells[0].text.split()) < 4 and not re.search(
        r"(?i)\b(per|of|in)$", cells[0].text
    )
    return is_amount and is_label


def _with_one_label(cells: list[Piece], size: float) -> list[Piece]:
    """The parts of "Under 50", "20 to 24" or "a. Rates" may be set well apart."""
    if len(cells) > 1 and _ENUMERATOR.fullmatch(cells[0].text) and not is_figure(cells[1].text):
        return [joined(cells[:2]), *cells[2:]]
    for count in (3, 2):
        parts, label = cells[:count], " ".join(cell.text for cell in cells[:count])
        is_near = all(after.left - cell.right < 3 * size for cell, after in pairwise(parts))
        if len(parts) == count and is_near and _is_split_band(parts, label):
            return [joined(parts), *cells[count:]]
    return cells


def _is_split_band(parts: list[Piece], label: str) -> bool:
    ends = band(label)
    if ends is None or any(is_wide_band(part.text) for part in parts):
        return False
    if "-" in label:
        return ends[1] - ends[0] == 4 and ends[0] % 5 in (0, 1)
    return ends[0] < ends[1] and not re.match(r"(?i)age|service|year", label)
