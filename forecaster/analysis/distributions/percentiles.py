"""Means and percentiles by year: exact for up to 20,480 paths, and by fine histograms beyond."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from scenarios.paths import BLOCK_PATHS

LEVELS = (1, 5, 10, 25, 50, 75, 90, 95, 99)
MOST_EXACT_PATHS = 10 * BLOCK_PATHS
Summary = dict[str, Array]

# Bins are the leading bits of a 32-bit float: 128 to each doubling of the distance from the centre.
_SHIFT, _PER_DOUBLING, _DOUBLINGS = 16, 128, 16
_SIDE = _PER_DOUBLING * _DOUBLINGS
_FIRST = int(np.float32(2.0**-13).view(np.uint32)) >> _SHIFT
_EDGES = ((_FIRST + np.arange(_SIDE + 1, dtype=np.uint32)) << _SHIFT).view(np.float32).astype(float)
_EDGES[0] = 0
RELATIVE_ERROR = 1 / _PER_DOUBLING


def _totals(values: Array) -> tuple[Array, Array]:
    """Each date's sum, and its count of missing values."""
    total, missing = values @ np.ones(values.shape[1]), np.zeros(len(values), dtype=int)
    if (gaps := np.isnan(total)).any():
        total[gaps], missing[gaps] = (
            np.nansum(values[gaps], axis=1),
            np.isnan(values[gaps]).sum(axis=1),
        )
    return total, missing


def _summary(paths: int, total: Array, missing: Array, percentiles: Array) -> Summary:
    mean = np.divide(total, paths - missing, out=np.full(len(total), np.nan), where=missing < paths)
    found = {"paths": np.full(len(total), paths), "missing": missing, "mean": mean}
    return found | {f"p{level}": percentiles[:, at] for at, level in enumerate(LEVELS)}


def summarise(values: Array) -> Summary:
    """Of [dates, paths]. Percentiles interpolate between order statistics, as NumPy's do."""
    total, missing = _totals(values)
    ordered, last = np.sort(values, axis=1), np.maximum(values.shape[1] - missing - 1, 0)[:, None]
    position = last * np.array(LEVELS) / 100
    below = position.astype(int)
    low, high = (np.take_along_axis(ordered, at, 1) for at in (below, np.minimum(below + 1, last)))
    return _summary(values.shape[1], total, missing, low + (high - low) * (position - below))


class Kept:
    """Every value of one measure."""

    def __init__(self) -> None:
        self._blocks: list[Array] = []

    def add(self, values: Array) -> None:
        self._blocks.append(values)

    def merge(self, other: "Kept") -> None:
        self._blocks += other._blocks

    @property
    def values(self) -> Array:
        return np.hstack(self._blocks)

    def summary(self) -> Summary:
        return summarise(self.values)


@dataclass(frozen=True)
class Bins:
    """Set by the first block. Each is [dates, 1]."""

    centre: Array
    reach: Array  # a power of two
    walls: Array  # [2, dates, 1]: a lowest and a highest value that many paths share, or NaN

    @staticmethod
    def around(first: Array) -> "Bins":
        found = {name: np.nan_to_num(values)[:, None] for name, values in summarise(first).items()}
        centre, ends = (
            found["p50"],
            np.array([np.fmin.reduce(first, 1), np.fmax.reduce(first, 1)])[:, :, None],
        )
        reach = np.maximum(found["p99"] - centre, centre - found["p1"])
        # The bins go out to 8 times the reach. Where nearly all agree, the rare others set it.
        reach = np.maximum(
            reach, np.nan_to_num(ends[1] - ends[0]) / 8 * (reach < 1e-9 * np.abs(centre) + 1e-9)
        )
        is_shared = ((first == ends).sum(axis=2, keepdims=True) > 1) & (ends != centre)
        return Bins(
            centre,
            2 ** np.ceil(np.log2(np.maximum(reach, 1e-12 * np.abs(centre) + 1e-12))),
            np.where(is_shared, ends, np.nan),
        )


class Histogram:
    """Of one measure. A percentile's error is under 1/128 of its distance from the centre."""

    def __init__(self, bins: Bins) -> None:
        self.bins, dates = bins, len(bins.centre)
        self.counts = np.zeros((dates, 2, _SIDE), dtype=np.int32)  # above the centre, and below it
        self._uncounted: list[Array] = []
        self.at_walls = np.zeros((2, dates, 2), dtype=int)  # past each wall, and on it
        self.paths, self.total, self.missing = 0, np.zeros(dates), np.zeros(dates, dtype=int)

    def add(self, values: Array) -> None:
        bins, (total, missing) = self.bins, _totals(values)
        self.paths += values.shape[1]
        self.total += total
        self.missing += missing
        if not total.any() and not values.any() and not bins.centre.any():
            self.counts[:, 0, 0] += values.shape[1]
            return
        for side, wall in enumerate(bins.walls):
            if not np.isnan(wall).all():
                self.at_walls[side, :, 0] += _count(values > wall if side else values < wall)
                self.at_walls[side, :, 1] += _count(values == wall)
        if missing.any():
            values = np.where(np.isnan(values), bins.centre, values)
            self.counts[:, 0, 0] -= missing
        distance = np.empty(values.shape, np.float32)
        np.subtract(values, bins.centre, out=distance, casting="same_kind")
        bits = distance.view(np.int32)
        bits >>= _SHIFT
        self._uncounted.append(bits.astype(np.int16))

    def count(self) -> None:
        """Blocks are counted together, date by date, so that the counts stay in cache."""
        first = (_FIRST + _PER_DOUBLING * np.log2(self.bins.reach[:, 0])).astype(np.int16)
        for date in range(len(first) if self._uncounted else 0):
            bits = np.concatenate([block[date] for block in self._uncounted])
            cell = bits & 0x7FFF
            cell -= first[date]
            cell.clip(np.int16(0), np.int16(_SIDE - 1), out=cell)
            cell += (bits >> 15) & _SIDE
            self.counts[date] += np.bincount(cell, minlength=2 * _SIDE).reshape(2, _SIDE)
        self._uncounted.clear()

    def merge(self, other: "Histogram") -> None:
        other.count()
        for name in ("counts", "at_walls", "paths", "total", "missing"):
            setattr(self, name, getattr(self, name) + getattr(other, name))

    def summary(self) -> Summary:
        self.count()
        below = np.cumsum(np.hstack([self.counts[:, 1, ::-1], self.counts[:, 0]]), axis=1)
        edges = np.concatenate([-_EDGES[::-1], _EDGES[1:]])
        edges[_SIDE - 1 : _SIDE + 2] = 0  # values on the centre itself are common, and stay exact
        present = (self.paths - self.missing)[:, None]
        ranks = (present - 1) * np.array(LEVELS) / 100 + 0.5
        found = np.full(ranks.shape, np.nan)
        for date in np.flatnonzero(present):
            at = np.searchsorted(below[date], ranks[date])
            before = np.where(at > 0, below[date, at - 1], 0)
            found[date] = edges[at] + np.diff(edges)[at] * (ranks[date] - before) / (
                below[date, at] - before
            )
        found = self.bins.centre + self.bins.reach * found
        for side, (wall, counts) in enumerate(zip(self.bins.walls, self.at_walls, strict=True)):
            inside = (present - ranks if side else ranks) - counts[:, :1]
            beyond = (found > wall if side else found < wall) | (inside <= counts[:, 1:])
            found = np.where((inside > 0) & beyond & ~np.isnan(wall), wall, found)
        return _summary(self.paths, self.total, self.missing, found)


def _count(found: Array) -> Array:
    return np.asarray(np.bitwise_count(np.packbits(found, axis=1)).sum(axis=1, dtype=int))
