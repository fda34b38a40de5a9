"""Pensions after exit: their payments and liability at every date, under a path's COLAs.

A pension that began in year s is its first amount times C[t] / C[s] at date t. All that began in
one year move together, so each year's are reduced, without loss, to a few series.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.interest import PAYMENT_TIMES
from forecaster.benefits.cola import is_the_same_on_every_path, raised
from forecaster.projection.new_pensions import IndexSource, PensionGroups, Source
from forecaster.study.plan import Cola

_LINEAR_TOLERANCE = 1e-13
_KINK_TOLERANCE = 1e-4  # of what the kinks add, itself a small part


@dataclass(frozen=True)
class ResultRows:
    """Where each result stands among those that pensions add to."""

    paid: slice  # at each payment time
    liability: slice  # at each rate of interest
    spread: slice  # at each rate: new pensions' interest at the rate after exit, less the usual

    @staticmethod
    def for_rates(rates: list[tuple[float, float]]) -> "ResultRows":
        paid = slice(0, len(PAYMENT_TIMES))
        liability = slice(paid.stop, paid.stop + len(rates))
        has_spread = any(before != after for before, after in rates)
        return ResultRows(
            paid, liability, slice(liability.stop, liability.stop + len(rates) * has_spread)
        )


@dataclass(frozen=True)
class Indexed:
    """The pensions that one COLA rule moves."""

    cola: Cola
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


def build_runoff(
    pensions: list[PensionGroups], rates: list[tuple[float, float]], dates: int
) -> Runoff:
    """`rates` pairs each interest assumption with its rate after exit."""
    offsets: dict[Source, int] = {}
    size = 0
    for groups in pensions:
        if groups.source not in offsets:
            offsets[groups.source], size = size, size + len(groups.source)
    rows = ResultRows.for_rates(rates)
    results = rows.spread.stop
    unindexed = np.zeros((dates, results, size))
    by_start: dict[tuple[Cola, float], dict[int, list[tuple[Array, Array]]]] = {}
    date = np.arange(dates)[:, None, None]
    for groups in pensions:
        annuities, columns = groups.annuities, offsets[groups.source] + groups.rows
        cola, start = annuities.cola, groups.exit_date + annuities.first_year[groups.annuitant]
        level, rises = _per_unit(groups, rates, dates, rows)
        if is_the_same_on_every_path(cola):
            years = np.arange(dates)
            index = (
                (1 + annuities.assumed_rise) ** years
                if cola.compound
                else 1 + annuities.assumed_rise * years
            )
            level *= raised(cola, index[date], index[np.minimum(start, date)])
        else:
            moving = by_start.setdefault((cola, annuities.assumed_rise), defaultdict(list))
            for year in np.unique(start[start < dates - 1]).tolist():
                begin = np.flatnonzero(start == year)
                used = groups.weights[begin].any(axis=0)
                later = level[year + 1 :, :, begin].reshape(-1, len(begin))
                found = later @ groups.weights[begin][:, used]
                moving[year].append((columns[used], found))
            level *= date <= start
        level += rises
        found = level.reshape(dates * results, -1) @ groups.weights
        unindexed[:, :, columns] += found.reshape(dates, results, -1)
    is_linear = np.repeat(
        [isinstance(source, IndexSource) for source in offsets], list(map(len, offsets))
    ).astype(bool)
    indexed = [
        _reduced(*rule, found, is_linear, unindexed.shape) for rule, found in by_start.items()
    ]
    return Runoff(rows, list(offsets), unindexed, indexed)


def _per_unit(
    groups: PensionGroups, rates: list[tuple[float, float]], dates: int, rows: ResultRows
) -> tuple[Array, Array | float]:
    """For 1 of pension now, and for 1 of first pension. [dates, results, groups]"""
    annuities, annuitant = groups.annuities, groups.annuitant
    since = np.arange(dates)[:, None] - groups.exit_date
    lasts = (since >= 0) & (since < annuities.payments.shape[1])
    owed = lasts if groups.exit_time is None else lasts & (since > 0)
    cells = since * lasts * annuities.payments.shape[2] + annuitant
    level = np.zeros((dates, rows.spread.stop, len(annuitant)))
    rises = None if annuities.cola.compound else np.zeros_like(level)
    for slot, paid in enumerate(annuities.payments):
        level[:, slot] = paid.take(cells) * lasts
    for number, (before, after) in enumerate(rates):
        values = annuities.factors(after)
        level[:, rows.liability.start + number] = values[0].take(cells) * owed
        if rises is not None:
            rises[:, rows.liability.start + number] = values[1].take(cells) * owed
        if before != after and groups.exit_time is not None:
            rest = 1 - groups.exit_time
            spread = (1 + after) ** rest - (1 + before) ** rest
            transfer = annuities.maturity_value(after, groups.exit_time)[annuitant] * spread
            level[:, rows.spread.start + number] = transfer * (since == 0)
    return level, 0.0 if rises is None else rises


def _reduced(
    cola: Cola,
    rise: float,
    by_start: dict[int, list[tuple[Array, Array]]],
    is_linear: Array,
    shape: tuple[int, ...],
) -> Indexed:
    dates, results, sources = shape
    left, right = [np.zeros((dates * results, 0))], [np.zeros((0, sources))]
    counts = np.zeros(dates + 1, dtype=int)
    for year in sorted(by_start):
        columns = np.unique(np.concatenate([used for used, _ in by_start[year]]))
        matrix = np.zeros(((dates - year - 1) * results, len(columns)))
        for used, found in by_start[year]:
            matrix[:, np.searchsorted(columns, used)] += found
        for kind, tolerance in ((is_linear, _LINEAR_TOLERANCE), (~is_linear, _KINK_TOLERANCE)):
            if (part := matrix[:, kind[columns]]).any():
                to_results, from_sources = _low_rank(part, tolerance)
                left.append(np.pad(to_results, (((year + 1) * results, 0), (0, 0))))
                right.append(np.zeros((len(from_sources), sources)))
                right[-1][:, columns[kind[columns]]] = from_sources
                counts[year + 1] += len(from_sources)
    to_results = np.hstack(left).reshape(dates, results, counts.sum())
    moved = np.flatnonzero(to_results.any(axis=(0, 2)) | (np.arange(results) >= len(PAYMENT_TIMES)))
    to_results = np.ascontiguousarray(to_results[:, moved])
    return Indexed(cola, rise, np.vstack(right), to_results, moved, np.cumsum(counts))


def _low_rank(matrix: Array, tolerance: float) -> tuple[Array, Array]:
    """Two thin factors, scaled so that small rows keep their own precision."""
    rows = np.abs(matrix).max(axis=1, keepdims=True)
    left, sizes, right = np.linalg.svd(matrix / np.where(rows > 0, rows, 1), full_matrices=False)
    rank = int((sizes > tolerance * sizes[0]).sum())
    return left[:, :rank] * sizes[:rank] * rows, right[:rank]


class Indexation:
    """One rule's pensions on one block of paths, worked out for successive spans of dates."""

    def __init__(self, pensions: Indexed, sources: Array) -> None:
        self.pensions = pensions
        self._first = pensions.from_sources @ sources
        self._deflated = self._first if pensions.cola.compound else self._first.copy()

    def between(self, first: int, stop: int, index: Array) -> tuple[Array, Array]:
        """The results [dates, results, paths], and their change for each 1 on the COLA index."""
        pensions, begun = self.pensions, self.pensions.begun
        for year in range(max(first - 1, 0), stop - 1):
            series = self._deflated[begun[year] : begun[year + 1]]
            series *= 1 / index[year] if pensions.cola.compound else 1 - index[year]
        count = begun[stop - 1]
        shape = (stop - first, pensions.to_results.shape[1], index.shape[1])
        weights = pensions.to_results[first:stop, :, :count].reshape(shape[0] * shape[1], count)
        slope = (weights @ self._first[:count]).reshape(shape)
        results = slope * index[first:stop, None]
        if not pensions.cola.compound:
            results += (weights @ self._deflated[:count]).reshape(shape)
        return results, slope
