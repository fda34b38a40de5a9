"""A kinked benefit worked out in full, on many paths, for chosen members and years of exit."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import FIXED, Index, Indexes
from forecaster.benefits.amounts import Amounts
from forecaster.benefits.measures import Measure
from forecaster.valuation.service_table import Cohort


@dataclass(frozen=True)
class _Limited:
    """Each year's pay and limit, cell after cell."""

    starts: Array
    dates: Array
    sides: list[tuple[Array, Index]]


@dataclass(frozen=True)
class _CellMeasure:
    linear: list[tuple[Array, Index]]  # [cells, dates so far], and the index that it multiplies
    limited: _Limited | None
    revalued: Index

    def values(self, indexes: Indexes, date: int) -> tuple[Array, Array]:
        """Its true value, and its tangent's."""
        tangent = sum(
            weights.sum(axis=1, keepdims=True)
            if index == FIXED
            else weights @ indexes[index][date + 1 - weights.shape[1] : date + 1]
            for weights, index in self.linear
        )
        value = tangent = np.asarray(tangent)
        if (limited := self.limited) is not None:
            pay, limit = (base * indexes[index][limited.dates] for base, index in limited.sides)
            value = np.add.reduceat(np.minimum(pay, limit, out=pay), limited.starts)
        if self.revalued == FIXED:
            return value, tangent
        return value * indexes[self.revalued][date], tangent * indexes[self.revalued][date]


def _at_cells(
    measure: Measure, member: Array, service: Array, dates: Array, date: int
) -> _CellMeasure:
    """`dates` says where each cell's years of service stand. [cells, service]"""
    kernel = np.eye(measure.base.shape[1]) if measure.kernel is None else measure.kernel
    cell, year = np.nonzero((kernel[service] != 0) | (np.arange(len(kernel)) == service[:, None]))
    share, rows, at = kernel[service[cell], year], member[cell], dates[cell, year]
    first = at.min()
    width = date + 1 - first
    linear = [
        (
            np.bincount(
                cell * width + at - first, share * base[rows, year], len(member) * width
            ).reshape(-1, width),
            index,
        )
        for base, index in measure.linear_parts()
    ]
    limited = None
    if measure.limit is not None:
        sides = [
            ((share * side.base[rows, year])[:, None], side.index.over(measure.revalued))
            for side in (measure, measure.limit)
        ]
        limited = _Limited(np.searchsorted(cell, np.arange(len(member))), at, sides)
    return _CellMeasure(linear, limited, measure.revalued)


class Cells:
    """Some cells of a cohort's amounts, as seen from one date."""

    def __init__(
        self, amounts: Amounts, cohort: Cohort, cells: Array, date: int, from_current_pay: bool
    ) -> None:
        member, service = np.divmod(cells, cohort.careers.years)
        dates = np.clip(cohort.careers.date[member], date * from_current_pay, date)
        self.date, self._rules = date, amounts.at_cells(member, service)
        self._measures = [_at_cells(m, member, service, dates, date) for m in amounts.measures]
        self._slopes = [
            (measure, part, slope[:, None])
            for measure, slopes in enumerate(amounts.slopes)
            for part, values in enumerate(slopes)
            if (slope := values[member, service]).any()
        ]

    def beyond_tangent(self, indexes: Indexes) -> list[Array]:
        """For each part, the true amount less the linear one. [cells, paths]"""
        values, tangents = zip(*(m.values(indexes, self.date) for m in self._measures), strict=True)
        parts = self._rules.of(values)
        for measure, part, slope in self._slopes:
            parts[part] = parts[part] - slope * tangents[measure]
        shape = (len(parts[0]), indexes[FIXED].shape[1])
        return [np.broadcast_to(part, shape) for part in parts]
