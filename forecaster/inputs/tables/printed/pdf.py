"""A PDF's pages as lines of cells, turned so that their text is upright."""

import ctypes
import math
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import groupby
from statistics import median
from typing import Any

import pypdfium2
from pypdfium2 import raw

from forecaster.errors import InputError
from forecaster.inputs.tables.cells import too_large
from forecaster.inputs.tables.printed.lines import Line, Piece, line_of

MOST_BYTES, MOST_PAGES, MOST_LETTERS = 100_000_000, 1_000, 50_000
# Distances, as shares of the size of the type.
_SAME_LINE, _SAME_WORD, _ONE_SPACE, _WIDEST_SPACE = 0.3, 0.15, 0.38, 0.75
_ONE_AT_A_TIME = threading.Lock()  # PDFium is not safe in threads
_RAISED_SIZE = 0.8  # of the type beside it


@dataclass(frozen=True)
class _Letter:
    text: str
    left: float
    right: float
    depth: float  # of its baseline
    size: float
    turns: int  # quarter turns from the page's own upright
    is_after_space: bool


class Pdf:
    def __init__(self, content: bytes, label: str) -> None:
        self.label, self._content = label, content
        too_large(label, len(content), MOST_BYTES, "bytes")
        with self._opened() as document:
            self.pages = len(document)
        too_large(label, self.pages, MOST_PAGES, "pages")

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        """Opening is quick, so nothing is held open between pages."""
        try:
            with _ONE_AT_A_TIME, closing(pypdfium2.PdfDocument(self._content)) as document:
                yield document
        except pypdfium2.PdfiumError as error:
            if "password" in str(error).lower():
                raise InputError(
                    f"{self.label}: needs a password; save a copy without one"
                ) from None
            raise InputError(f"{self.label}: is a damaged PDF, which cannot be read") from None

    def lines(self, number: int) -> list[list[Line]]:
        """For each way that the page's text is turned, with the most used first."""
        with self._opened() as document:
            text = document[number - 1].get_textpage()
            too_large(
                f"{self.label}: page {number}", text.count_chars(), MOST_LETTERS, "characters"
            )
            letters = list(_letters(text))
        used = Counter(letter.turns for letter in letters).most_common()
        return [_lines([one for one in letters if one.turns == turns]) for turns, _ in used]

    def pictured_share(self, number: int) -> float:
        """Of the page's area."""
        with self._opened() as document:
            page = document[number - 1]
            boxes = [picture.get_bounds() for picture in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE])]
            area = sum((right - left) * (top - bottom) for left, bottom, right, top in boxes)
            return float(area / max(page.get_width() * page.get_height(), 1))


def _letters(text: Any) -> Iterator[_Letter]:
    """Unseen text is left out. It is a machine's guess at a scanned page, with its misreadings."""
    box, x, y, page = raw.FS_RECTF(), ctypes.c_double(), ctypes.c_double(), text.raw
    is_after_space = False
    for index in range(text.count_chars()):
        code = raw.FPDFText_GetUnicode(page, index)
        letter = "-" if code in (2, 0xFFFE) else chr(code)  # a hyphen at the end of a line
        if letter.isspace() or not code:
            is_after_space |= not raw.FPDFText_IsGenerated(page, index)
            continue
        mode = raw.FPDFTextObj_GetTextRenderMode(raw.FPDFText_GetTextObject(page, index))
        turns = raw.FPDFText_GetCharAngle(page, index) / (math.pi / 2)
        if mode != raw.FPDF_TEXTRENDERMODE_INVISIBLE and abs(turns - round(turns)) < 0.05:
            raw.FPDFText_GetLooseCharBox(page, index, box)
            raw.FPDFText_GetCharOrigin(page, index, x, y)
            turn = 1j ** (round(turns) % 4)
            one, other = complex(box.left, box.bottom) * turn, complex(box.right, box.top) * turn
            left, right = sorted((one.real, other.real))
            depth, size = (
                -(complex(x.value, y.value) * turn).imag,
                abs(one.imag - other.imag) / 1.15,
            )
            if size > 1:
                yield _Letter(letter, left, right, depth, size, round(turns) % 4, is_after_space)
        is_after_space = False


def _lines(letters: list[_Letter]) -> list[Line]:
    rows: list[list[_Letter]] = []
    for letter in sorted(_without_footnote_marks(letters), key=lambda letter: letter.depth):
        if rows and letter.depth - rows[-1][0].depth < _SAME_LINE * letter.size:
            rows[-1].append(letter)
        else:
            rows.append([letter])
    lines = [
        line_of(_words(row), row[0].depth, median(letter.size for letter in row)) for row in rows
    ]
    return [line for line in lines if line.cells]


def _without_footnote_marks(letters: list[_Letter]) -> Iterator[_Letter]:
    """A small raised 1 after 250 does not make it 2501."""
    runs = [
        list(run) for _, run in groupby(letters, lambda one: (round(one.depth), round(one.size)))
    ]
    for run in runs:
        if len(run) > 4 or not any(_is_raised(run, letter) for letter in letters):
            yield from run


def _is_raised(mark: list[_Letter], beside: _Letter) -> bool:
    if mark[0].size > _RAISED_SIZE * beside.size:
        return False
    gap = max(mark[0].left - beside.right, beside.left - mark[-1].right)
    return gap < beside.size and 0.15 < (beside.depth - mark[0].depth) / beside.size < 0.7


def _words(row: list[_Letter]) -> Iterator[Piece]:
    """By the gaps, as a file may hold spaces that take no room, and gaps with no space in them."""
    last, *others = sorted(row, key=lambda letter: letter.left)
    text, left, follows = last.text, last.left, False
    for letter in others:
        gap = (letter.left - last.right) / letter.size
        if letter.text == last.text and letter.left - last.left < 0.3 * (last.right - last.left):
            continue  # printed twice, to look bold
        if gap > (_SAME_WORD / 3 if letter.is_after_space else _SAME_WORD):
            yield Piece(text, left, last.right, follows)
            text, left = "", letter.left
            follows = gap < (_WIDEST_SPACE if letter.is_after_space else _ONE_SPACE)
        text, last = text + letter.text, letter
    yield Piece(text, left, last.right, follows)
