"""A kinked benefit worked out in full, on many paths, for chosen members and years of exit.

A point is one such cell, as it is valued at one date.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.careers import Careers
from forecaster.basis.indexes import FIXED, WAGES, Index, Indexes
from forecaster.benefits.amounts import Amounts
from forecaster.benefits.measures import Measure

# An amount is valued on the path's own pay "history", or over a "career" run from the valuation
# date's pay. Its remainder leaves out what a pay limit does to the tangent, which is "limit".
Role = Literal["history", "career", "limit"]
_IN_CACHE = 160_000  # numbers


@dataclass(frozen=True)
class _Line:
    """A measure with no limit: weights @ the index, over some dates."""

    weights: Array  # [points, dates]
    index: Index
    dates: slice

    def values(self, indexes: Indexes) -> Array:
        if self.index == FIXED:
            return self.weights
        series = indexes[self.index][self.dates]
        return np.asarray(self.weights * series if len(series) == 1 else self.weights @ series)


@dataclass(frozen=True)
class _Crossings:
    """What a limit takes off the tangent, in the years where a path takes pay across it."""

    points: int
    point: Array  # [years of pay]: whose each is, in order
    date: Array  # [years of pay]
    weights: Array  # [years of pay, 2]: on the two indexes; their sum counts where it is above 0
    indexes: tuple[Index, Index]  # of pay and of the limit

    def values(self, indexes: Indexes) -> Array:
        from scipy.sparse import csr_array

        both, extremes = indexes.side_by_side(*self.indexes)
        dates, paths = len(both) // 2, both.shape[1]
        on_pay, on_limit = self.weights.T
        crosses = np.maximum(*(on_pay * ratio[self.date] for ratio in extremes)) + on_limit > 0
        point, date = self.point[crosses], self.date[crosses]
        count, found = len(point), np.zeros((self.points, paths), np.float32)
        if not count:
            return found
        columns, rows = (
            np.column_stack([date, dates + date]).ravel(),
            np.arange(count + 1, dtype=np.int32),
        )
        to_gaps = csr_array((self.weights[crosses].ravel(), columns, 2 * rows), (count, 2 * dates))
        starts = np.searchsorted(point, np.arange(self.points + 1)).astype(np.int32)
        to_totals = csr_array((np.ones(count, np.float32), rows[:-1], starts), (self.points, count))
        width = max(_IN_CACHE // count, 160)
        for start in range(0, paths, width):
            gaps = to_gaps @ both[:, start : start + width]
            found[:, start : start + width] = to_totals @ np.maximum(gaps, 0, out=gaps)
        return found


@dataclass(frozen=True)
class Points:
    """They hold no grid of members, so they are small enough to send to workers."""

    date: Array  # [points]
    rules: Amounts | None  # None for a pay limit's own effect
    measures: list[tuple[list[_Line], _Crossings | None, Index]]  # with what revalues each
    slopes: list[list[tuple[Array, int]]]  # for each part: on which measures

    def remainders(self, indexes: Indexes) -> list[Array]:
        """For each part, the true amount less its tangent. [points, paths]"""
        values = [self._value(*measure, indexes) for measure in self.measures]
        parts = (
            [np.zeros((), np.float32)] * len(self.slopes)
            if self.rules is None
            else self.rules.of(values)
        )
        for part, slopes in enumerate(self.slopes):
            for slope, measure in slopes:
                parts[part] = parts[part] - slope * values[measure]
        return [np.broadcast_to(part, (len(self.date), indexes[WAGES].shape[1])) for part in parts]

    def _value(
        self, lines: list[_Line], crossings: _Crossings | None, revalued: Index, indexes: Indexes
    ) -> Array:
        """With no rules, it is what the limit takes off the measure."""
        terms = [line.values(indexes) for line in lines]
        if crossings is not None:
            terms.append(
                crossings.values(indexes) if self.rules is None else -crossings.values(indexes)
            )
        value = sum(terms[1:], terms[0]) if terms else np.zeros((), np.float32)
        return value if revalued == FIXED else value * indexes[revalued][self.date]


class Cells:
    """Some cells of one benefit's amounts, from which points are taken."""

    def __init__(
        self, amounts: Amounts, careers: Careers, cells: Array, dates: int, role: Role
    ) -> None:
        self.amounts, self.cells, self.dates = amounts, cells, dates
        self.role, self.from_current_pay = role, role == "career"
        self.member, self.year = np.divmod(cells, careers.years)
        self.entry_date = careers.entry_date[self.member]
        lines = [line for m in amounts.measures for line in m.linear_parts if role != "limit"]
        self._by_date = {line: self._earned_by_date(line) for line in dict.fromkeys(lines)}
        self._slopes = [list(amounts.tangent_at(part, cells)) for part in range(len(amounts.parts))]

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def can_jump(self) -> bool:
        return self.amounts.has_choice and self.role != "limit"

    def _yearly(self, measure: Measure, rows: Array | slice) -> tuple[Array, Array, Array]:
        """For each year of service that counts: the cell's position, the year and its weight."""
        kernel = np.eye(measure.base.shape[1]) if measure.kernel is None else measure.kernel
        exit_year = self.year[rows]
        row, year = np.nonzero((kernel != 0)[exit_year])
        return row, year, kernel[exit_year[row], year]

    def _earned_by_date(self, line: Measure) -> Array:
        """The part of the measure that rests on each date's pay. [cells, dates]"""
        if self.from_current_pay or line.index == line.revalued:
            return np.asarray(line.assumed[self.member, self.year][:, None])
        row, year, weight = self._yearly(line, slice(None))
        date = np.clip(self.entry_date[row] + year, 0, self.dates - 1)
        amounts = weight * line.base[self.member[row], year]
        found = np.bincount(row * self.dates + date, amounts, len(self) * self.dates)
        return found.reshape(len(self), self.dates)

    def points(self, rows: Array, date: Array, precision: type) -> Points:
        """These cells, each at its date."""
        measures, is_limit = self.amounts.measures, self.role == "limit"
        terms = [
            (
                [
                    self._line(line, rows, date, precision)
                    for line in m.linear_parts
                    if not is_limit
                ],
                self._crossings(m, rows, date),
                m.revalued,
            )
            for m in measures
        ]
        slopes: list[list[tuple[Array, int]]] = [
            [
                (slope[rows, None].astype(precision), measures.index(measure))
                for slope, measure in part
                if slope[rows].any()
            ]
            for part in self._slopes
        ]
        rules = None if is_limit else self.amounts.at_cells(self.cells[rows, None], precision)
        return Points(date, rules, terms, slopes)

    def _line(self, line: Measure, rows: Array, date: Array, precision: type) -> _Line:
        """Pay that is still to come follows the index at the point's own date."""
        index, by_date, last = line.index.over(line.revalued), self._by_date[line][rows], date.max()
        if index == FIXED:
            return _Line(by_date.astype(precision), index, slice(0))
        first = date.min()
        if self.from_current_pay:
            weights = by_date * (np.arange(first, last + 1) == date[:, None])
        else:
            first = min(first, by_date.any(axis=0).argmax())
            is_past = np.arange(self.dates) < date[:, None]
            weights = by_date * is_past
            weights[np.arange(len(date)), date] = np.vecdot(by_date, ~is_past)
            weights = weights[:, first : last + 1]
        return _Line(weights.astype(precision), index, slice(first, last + 1))

    def _crossings(self, measure: Measure, rows: Array, date: Array) -> _Crossings | None:
        """min(pay, limit) = the one that is less as assumed - max(that one - the other, 0)"""
        if measure.limit is None or measure.limit.index == measure.index:
            return None
        row, year, weight = self._yearly(measure, rows)
        earned = date[row]
        if not self.from_current_pay:
            earned = np.minimum(self.entry_date[rows][row] + year, earned)
        row, year, weight, earned = (values[earned > 0] for values in (row, year, weight, earned))
        pay, limit = (side.base[self.member[rows][row], year] for side in (measure, measure.limit))
        weight = np.where(limit < pay, -weight, weight)
        weights: Array = np.column_stack([weight * pay, -weight * limit]).astype(np.float32)
        indexes = measure.index.over(measure.revalued), measure.limit.index.over(measure.revalued)
        return _Crossings(len(rows), row, earned.astype(np.int32), weights, indexes)
