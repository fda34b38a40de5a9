"""Text with cells between separators, or in columns lined up with spaces."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow
import pyarrow.csv

from forecaster.errors import InputError
from forecaster.inputs.tables import reading as limits
from forecaster.inputs.tables.cells import TEXT, Cells, too_large
from forecaster.inputs.tables.numbers import is_number

_DELIMITERS = ",;\t|"
_SAMPLE_LINES = 300


def split_text(text: str, label: str, is_spaced: bool = False) -> Cells:
    """`is_spaced` says that any commas in it are within numbers."""
    if "\n" not in text:
        text = text.replace("\r", "\n")
    too_large(label, text.count("\n"), limits.MOST_ROWS, "rows")
    declared = re.match(r"sep=(.)\r?\n", text)
    delimiter = declared[1] if declared else _delimiter(text[:200_000])
    if not declared and (is_spaced or _is_lined_up(text[:200_000], delimiter)):
        text, delimiter = _with_tabs(text), "\t"
    try:
        try:
            frame = _split(text, delimiter, label, _width(text[:200_000], delimiter))
        except pd.errors.ParserError:
            frame = _split(text, delimiter, label, _width(text, delimiter))
    except (pd.errors.ParserError, csv.Error):
        lines = enumerate(text.splitlines(), 1)
        row = next((number for number, line in lines if line.count('"') % 2), 1)
        raise InputError(f"{label}: row {row}: a quotation mark is never closed") from None
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    for column in frame:
        frame[column] = frame[column].fillna("").str.strip()
    return Cells(label, frame, delimiter != ";", comma_is_thousands=is_spaced or delimiter == ",")


def _is_lined_up(sample: str, delimiter: str) -> bool:
    lines = [line for line in sample.splitlines()[:_SAMPLE_LINES] if line.strip()]
    widths = Counter(len(line.split()) for line in lines if delimiter not in line)
    return max((count for width, count in widths.items() if width > 1), default=0) > len(lines) / 2


def has_plain_columns(text: str) -> bool:
    """Each row has one word for each heading, and is no report's row of bands and amounts."""
    lines = [line.split() for line in text.splitlines() if line.strip()]
    rows = [at for at, words in enumerate(lines) if len(words) > 1 and is_number(words[-1])]
    rows = [
        at for at in rows if not any(len(word) > 6 and word.isalpha() for word in lines[at][1:])
    ]
    if len({len(lines[at]) for at in [*rows, *(max(first - 1, 0) for first in rows[:1])]}) != 1:
        return False
    has_words = all(any(map(str.isalpha, lines[at])) for at in rows)
    return has_words or not re.search(r"\d,\d{3}|%", " ".join(lines[rows[0]] + lines[rows[-1]]))


def _with_tabs(text: str) -> str:
    """A title stays one cell."""
    lines = [line.replace('"', "").split() for line in text.splitlines()]
    width = Counter(map(len, filter(None, lines))).most_common(1)[0][0]
    is_title = [len(words) != width and not re.match(r"[-+.\d]", "".join(words)) for words in lines]
    return "\n".join(
        (" " if title else "\t").join(words) for words, title in zip(lines, is_title, strict=True)
    )


def _rows(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _width(text: str, delimiter: str) -> int:
    return max(map(len, _rows(text, delimiter)), default=1)


def _delimiter(sample: str) -> str:
    def regular_lines(delimiter: str) -> int:
        try:
            widths = [len(row) for row in islice(_rows(sample, delimiter), _SAMPLE_LINES)]
        except csv.Error:
            return 0
        return max(Counter(width for width in widths if width > 1).values(), default=0)

    # On a tie the comma loses, as it may be a decimal mark.
    best = max(_DELIMITERS[::-1], key=regular_lines)
    return best if regular_lines(best) else ","


def _split(text: str, delimiter: str, label: str, width: int) -> pd.DataFrame:
    too_large(label, width, limits.MOST_COLUMNS, "columns")
    content = text.encode()
    if '"' not in text or (' "' not in text and text.count('"') % 2 == 0):
        # Arrow is ten times as quick, but takes only rows of one length.
        with suppress(pyarrow.ArrowInvalid):
            return _split_evenly(content, delimiter, width)
    return pd.read_csv(
        io.BytesIO(content),
        sep=delimiter,
        header=None,
        names=range(width),
        dtype=TEXT,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )


def _split_evenly(content: bytes, delimiter: str, width: int) -> pd.DataFrame:
    names = [str(position) for position in range(width)]
    table = pyarrow.csv.read_csv(
        pyarrow.BufferReader(content),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**20),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.large_string())),
    )
    return pd.DataFrame(
        {at: pd.array(column, dtype=TEXT) for at, column in enumerate(table.columns)}
    )
