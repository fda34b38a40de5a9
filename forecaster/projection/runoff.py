"""Pensions after exit: their payments and liability at every date, under a path's COLAs.

A pension that began in year s is its first amount times C[t] / C[s] at date t. All that began in
one year move together, so each year's are reduced, without loss, to a few series.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.interest import PAYMENT_TIMES
from forecaster.benefits.cola import RiseRule, is_the_same_on_every_path, raised
from forecaster.projection.new_pensions import IndexSource, Pensions, Source
from forecaster.projection.pension_values import (
    Begun,
    RatePairs,
    ResultRows,
    add_rows,
    add_until_first_rise,
    after_first_year,
)
from forecaster.valuation.annuities import Annuities

_LINEAR_TOLERANCE = 1e-13
_KINK_TOLERANCE = 1e-4  # of what the kinks add, itself a small part


@dataclass(frozen=True)
class Indexed:
    """The pensions that one COLA rule moves."""

    cola: RiseRule
    assumed_rise: float
    from_sources: Array  # [series, sources]
    to_results: Array  # [dates, results, series]
    results: Array  # the ones that it adds to
    begun: Array  # [dates + 1]: how many series began before each date


@dataclass(frozen=True)
class Runoff:
    rows: ResultRows
    sources: list[Source]
    unindexed: Array  # [dates, results, sources]: what no path's COLA moves
    indexed: list[Indexed]


class RunoffBuilder:
    """It adds up pensions, benefit by benefit."""

    def __init__(self, rates: RatePairs, dates: int) -> None:
        self._rates, self._dates, self.rows = rates, dates, ResultRows.for_rates(rates)
        self._offsets: dict[Source, int] = {}
        self._unindexed = np.zeros((0, dates, self.rows.spread.stop))
        # By COLA, by the year in which pensions began, and by series: [later dates, results]
        self._moving: dict[tuple[RiseRule, float], dict[int, dict[int, Array]]] = {}

    def add(self, pensions: list[Pensions]) -> None:
        for item in (item for item in pensions if len(item.weights)):
            if item.source not in self._offsets:
                self._offsets[item.source] = len(self._unindexed)
                self._unindexed = np.pad(self._unindexed, [(0, len(item.source)), (0, 0), (0, 0)])
            offset = self._offsets[item.source]
            add_until_first_rise(self._unindexed[offset:], item, self._rates, self.rows)
            if begun := after_first_year(item, self._rates, self.rows, self._dates):
                self._add_begun(begun, offset + begun.series, item.annuities)

    def _add_begun(self, begun: Begun, columns: Array, annuities: Annuities) -> None:
        cola, rise = annuities.cola, annuities.assumed_rise
        if begun.rises is not None:
            add_rows(self._unindexed, columns, begun.rises)
        if is_the_same_on_every_path(cola):
            years = np.arange(self._dates)
            index = (1 + rise) ** years if cola.compound else 1 + rise * years
            rises = raised(cola, index, index[begun.start, None])
            add_rows(self._unindexed, columns, begun.level * rises[:, :, None])
            return
        by_start = self._moving.setdefault((cola, rise), defaultdict(dict))
        for start, column, level in zip(
            begun.start.tolist(), columns.tolist(), begun.level, strict=True
        ):
            by_start[start][column] = by_start[start].get(column, 0) + level[start + 1 :]

    def rough_totals(self) -> Array:
        """With every series at 1, and without the COLAs that paths move. [dates, results]"""
        totals = self._unindexed.sum(axis=0)
        for by_start in self._moving.values():
            for start, found in by_start.items():
                totals[start + 1 :] += sum(found.values())
        return np.asarray(totals)

    def finished(self) -> Runoff:
        sources = list(self._offsets)
        are_linear = [isinstance(source, IndexSource) for source in sources]
        is_linear = np.repeat(are_linear, list(map(len, sources))).astype(bool)
        unindexed = np.ascontiguousarray(self._unindexed.transpose(1, 2, 0))
        moving = self._moving.items()
        indexed = [_reduced(*rule, found, is_linear, unindexed.shape) for rule, found in moving]
        return Runoff(self.rows, sources, unindexed, indexed)


def _reduced(
    cola: RiseRule,
    rise: float,
    by_start: dict[int, dict[int, Array]],
    is_linear: Array,
    shape: tuple[int, ...],
) -> Indexed:
    dates, results, sources = shape
    left, right = [np.zeros((dates * results, 0))], [np.zeros((0, sources))]
    counts = np.zeros(dates + 1, dtype=int)
    for year in sorted(by_start):
        columns = np.array(list(by_start[year]))
        matrix = np.array(list(by_start[year].values())).reshape(len(columns), -1).T
        for kind, tolerance in ((is_linear, _LINEAR_TOLERANCE), (~is_linear, _KINK_TOLERANCE)):
            if (part := matrix[:, kind[columns]]).any():
                to_results, from_sources = _low_rank(part, tolerance)
                left.append(
                    np.vstack([np.zeros(((year + 1) * results, len(from_sources))), to_results])
                )
                right.append(np.zeros((len(from_sources), sources)))
                right[-1][:, columns[kind[columns]]] = from_sources
                counts[year + 1] += len(from_sources)
    to_results = np.hstack(left).reshape(dates, results, counts.sum())
    is_liability = np.arange(results) >= len(PAYMENT_TIMES)
    moved = np.flatnonzero(to_results.any(axis=(0, 2)) | is_liability)
    to_results = np.ascontiguousarray(to_results[:, moved])
    return Indexed(cola, rise, np.vstack(right), to_results, moved, np.cumsum(counts))


def _low_rank(matrix: Array, tolerance: float) -> tuple[Array, Array]:
    """Two thin factors, scaled so that small rows keep their own precision."""
    rows = np.abs(matrix).max(axis=1, keepdims=True)
    left, sizes, right = np.linalg.svd(matrix / np.where(rows > 0, rows, 1), full_matrices=False)
    rank = int((sizes > tolerance * sizes[0]).sum())
    return left[:, :rank] * sizes[:rank] * rows, right[:rank]
