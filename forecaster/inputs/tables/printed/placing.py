"""Which column each cell is in. Blank cells are common, so it goes by position and not by order."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.printed.lines import Line, Piece, is_figure


class ColumnsRunTogether(Exception):
    """A cell could be in either of two columns."""


@dataclass
class Column:
    cells: dict[int, Piece]  # by row
    place: Piece

    def add(self, other: "Column") -> None:
        if self.cells.keys() & other.cells.keys():
            raise ColumnsRunTogether
        self.cells |= other.cells
        left, right = (
            min(self.place.left, other.place.left),
            max(self.place.right, other.place.right),
        )
        self.place = Piece("", left, right)


def columns_of(rows: list[Line], headings: Sequence[Piece]) -> list[Column]:
    """`headings` are those of the fullest line above the rows."""
    if all(len(row.cells) == len(headings) for row in rows):
        return _by_fullest_rows(rows)
    try:
        return _merged(_by_overlap(rows), headings)
    except ColumnsRunTogether:
        return _by_fullest_rows(rows)


def _by_overlap(rows: list[Line]) -> list[Column]:
    """Figures set the columns. Words come after, as a long label may reach over several."""
    cells = [Column({at: cell}, cell) for at, row in enumerate(rows) for cell in row.cells]
    are_figures = [is_figure(cell.place.text) or bool(band(cell.place.text)) for cell in cells]
    columns = _overlapping([cell for cell, is_so in zip(cells, are_figures, strict=True) if is_so])
    words = []
    for cell in (cell for cell, is_so in zip(cells, are_figures, strict=True) if not is_so):
        free = (column for column in columns if not column.cells.keys() & cell.cells.keys())
        if home := next((column for column in free if column.place.overlaps(cell.place)), None):
            home.cells |= cell.cells
        else:
            words.append(cell)
    return sorted(columns + _overlapping(words, True), key=lambda column: column.place.middle)


def _overlapping(cells: list[Column], may_join: bool = False) -> list[Column]:
    columns: list[Column] = []
    for cell in sorted(cells, key=lambda cell: cell.place.left):
        is_over = bool(columns) and columns[-1].place.overlaps(cell.place)
        if is_over and not (may_join and columns[-1].cells.keys() & cell.cells.keys()):
            columns[-1].add(cell)
        else:
            columns.append(cell)
    return columns


def _merged(columns: list[Column], headings: Sequence[Piece]) -> list[Column]:
    """A centered dash need not overlap the figures in its column, which are set to the right."""
    found = columns[:1]
    for column in columns[1:]:
        is_apart = bool(found[-1].cells.keys() & column.cells.keys()) or not headings
        if is_apart or nearest(found[-1].place, headings) != nearest(column.place, headings):
            found.append(column)
        else:
            found[-1].add(column)
    return found


def _by_fullest_rows(rows: list[Line]) -> list[Column]:
    width = max(len(row.cells) for row in rows)
    fullest = [row.cells for row in rows if len(row.cells) == width]
    places = [
        Piece("", median(cell.left for cell in cells), median(cell.right for cell in cells))
        for cells in zip(*fullest, strict=True)
    ]
    columns = [Column({}, place) for place in places]
    for number, row in enumerate(rows):
        homes = [nearest(cell, places) for cell in row.cells]
        if len(row.cells) == width:
            homes = list(range(width))
        elif len(set(homes)) < len(homes) or not _sit_well(row, homes, places):
            raise ColumnsRunTogether
        for home, cell in zip(homes, row.cells, strict=True):
            columns[home].cells[number] = cell
    return columns


def _sit_well(row: Line, homes: list[int], places: list[Piece]) -> bool:
    """Each figure is much nearer to its own column than to any other."""
    for cell, home in zip(row.cells, homes, strict=True):
        distances = [_distance(cell, place) for place in places]
        own = distances.pop(home)
        if is_figure(cell.text) and own > min(distances, default=own * 2) / 2:
            return False
    return True


def _distance(cell: Piece, place: Piece) -> float:
    return min(abs(cell.middle - place.middle), abs(cell.right - place.right))


def nearest(piece: Piece, places: Sequence[Piece]) -> int:
    return min(range(len(places)), key=lambda at: abs(places[at].middle - piece.middle))


def paired(pieces: Sequence[Piece], places: Sequence[Piece]) -> dict[int, int]:
    """Each piece's own place, in order, as near as can be. The longer list has some left over."""
    from scipy.optimize import linear_sum_assignment

    distances = np.subtract.outer(*([one.middle for one in side] for side in (pieces, places)))
    return dict(zip(*(side.tolist() for side in linear_sum_assignment(distances**2)), strict=True))
