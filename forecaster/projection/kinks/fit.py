"""At one date, a few points whose remainders give nearly the same totals as the whole sample."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.projection.kinks.pilot_paths import PilotPaths
from forecaster.projection.kinks.points import Cells
from forecaster.projection.kinks.precision import Precision
from forecaster.projection.kinks.sample import stratified

_CHUNK = 512  # points at a time, to stay in cache
_CANDIDATES = 250
MOST_IN_FULL = 8192
_LARGEST_SHARE = 0.05  # of a result that one point is expected to stand for
_JUMP_RIDGE = 0.1  # a jump must be borne out by several pilot paths before it counts in full


@dataclass(frozen=True)
class Batch:
    """One benefit's sampled points at one date, worked out on the pilot paths."""

    cells: Cells
    rows: Array
    weights: Array  # [parts, totals, points]
    remainders: Array  # [parts, points, pilot paths], over each path's leeway

    def totals(self, points: Array | slice = slice(None)) -> Array:
        return np.asarray((self.weights[:, :, points] @ self.remainders[:, points]).sum(axis=0))

    def maturity_values(self) -> Array:
        """[parts, points]. Added up with these, the parts of a choice bend but do not jump."""
        values, cells = self.cells.amounts.maturity_values, self.cells.cells[self.rows]
        return np.array([v.take(cells) for v in values]) if values else np.ones((1, len(cells)))

    def amounts(self) -> Array:
        """As assumed, whether chosen or not. [parts, points]"""
        where = self.cells.member[self.rows], self.cells.year[self.rows]
        return np.abs([part.assumed[where] for part in self.cells.amounts.parts])

    def importance(self) -> Array:
        """Roughly, the most that each point adds to a total."""
        spread = np.sqrt(np.vecdot(self.remainders, self.remainders))
        return np.asarray((np.abs(self.weights).max(axis=1) * spread).sum(axis=0))

    def jumps(self) -> Array:
        """How far a total jumps when a point's leavers change their choice, if any path does so."""
        if not self.cells.can_jump:
            return np.zeros(len(self.rows))
        values = self.maturity_values() * self.amounts()
        amounts = self.amounts() * (values > 0)
        *pensions, refund = self.weights * amounts[:, None]
        at_the_margin = values[-1] / np.maximum(values[:-1].sum(axis=0), 1e-300)
        jumps = np.abs(refund - np.sum(pensions, axis=0) * np.minimum(at_the_margin, 10)).max(
            axis=0
        )
        return np.asarray(jumps * (np.abs(self.remainders[-1]).max(axis=1) > 0.1 * amounts[-1]))


def on_pilot_paths(cells: Cells, rows: list[Array], pilots: PilotPaths) -> Iterator[Array]:
    """Date by date, the remainders of that date's rows. Small dates are worked out together."""
    scale = (1 / pilots.leeway).astype(np.float32)
    counts = np.array([len(part) for part in rows])
    for _, together in groupby(range(len(rows)), lambda date: counts[:date].sum() // _CHUNK):
        dates = list(together)
        row, date = np.concatenate([rows[date] for date in dates]), np.repeat(dates, counts[dates])
        found = np.empty((len(cells.amounts.parts), len(row), scale.shape[1]), np.float32)
        chunks = np.array_split(np.arange(len(row)), max(round(len(row) / _CHUNK), 1))
        for chunk in (slice(chunk[0], chunk[-1] + 1) for chunk in chunks if len(chunk)):
            points = cells.points(row[chunk], date[chunk], np.float32)
            for part, values in enumerate(points.remainders(pilots.indexes)):
                found[part, chunk] = values
        for one, of_date in zip(
            dates, np.split(found, np.cumsum(counts[dates])[:-1], axis=1), strict=True
        ):
            of_date *= scale[one]
            yield of_date


class Feature(NamedTuple):
    """One point's remainders, mixed over its parts."""

    cells: Cells
    row: int
    mix: Array  # [parts]


@dataclass(frozen=True)
class Fit:
    """totals = to_totals @ series, and series = coefficients @ the features' values"""

    features: list[Feature]
    coefficients: Array  # [series, features]
    to_totals: Array  # [totals, series]
    series: Array  # [series, pilot paths]: what the whole sample gives; they are orthonormal


def fit(batches: list[Batch], precision: Precision) -> Fit:
    """Points that no few others can stand for, such as large jumps, keep their own weights."""
    totals = np.sum([batch.totals() for batch in batches], axis=0, dtype=float)
    left, sizes, series = np.linalg.svd(totals, full_matrices=False)
    rank = int((sizes * np.abs(series).max(axis=1) > precision.aim / 2).sum())
    left, sizes, series = left[:, :rank], sizes[:rank], series[:rank]
    if not rank:
        return Fit([], np.zeros((0, 0)), left, series)
    importance = np.concatenate([batch.importance() for batch in batches], dtype=float)
    jumps = np.concatenate([batch.jumps() for batch in batches])
    order = np.lexsort((-importance, jumps < precision.tolerance))[:MOST_IN_FULL]
    count = (
        len(order)
        if len(jumps) <= precision.few_points
        else int((jumps >= precision.tolerance).sum())
    )
    offered = _CANDIDATES
    while True:
        features, weights, rest = _in_full(batches, order[:count], totals)
        others = importance.copy()
        others[order[:count]] = 0
        candidates, values, are_jumps = _candidates(batches, others, offered)
        ridge = np.where(are_jumps, _JUMP_RIDGE, (precision.aim / _LARGEST_SHARE) ** 2)
        picks, coefficients, error = _select(values, ridge, left.T @ rest, left, precision)
        if error <= precision.tolerance or count >= len(order):
            break
        count, offered = count if offered == _CANDIDATES else max(32, 3 * count), 4 * _CANDIDATES
    coefficients = np.hstack([left.T @ weights, coefficients]) / sizes[:, None]
    return Fit(
        [*features, *(candidates[pick] for pick in picks)], coefficients, left * sizes, series
    )


def _split(batches: list[Batch], points: Array) -> list[tuple[Batch, Array]]:
    """From positions among all the points to positions within each batch."""
    starts, points = np.cumsum([0, *(len(batch.rows) for batch in batches)]), np.sort(points)
    parts = np.split(points, np.searchsorted(points, starts[1:-1]))
    found = zip(batches, parts, starts, strict=False)
    return [(batch, part - start) for batch, part, start in found if len(part)]


def _in_full(
    batches: list[Batch], points: Array, totals: Array
) -> tuple[list[Feature], Array, Array]:
    """These points as features, their weights [totals, features], and what is left to fit."""
    features, weights = [], [np.zeros((len(totals), 0))]
    for batch, at in _split(batches, points):
        totals = totals - batch.totals(at)
        for mix, of_part in zip(np.eye(len(batch.weights)), batch.weights, strict=True):
            features += [Feature(batch.cells, row, mix) for row in batch.rows[at].tolist()]
            weights.append(of_part[:, at])
    return features, np.hstack(weights), totals


def _candidates(
    batches: list[Batch], importance: Array, count: int
) -> tuple[list[Feature], Array, Array]:
    """Features, their values as shares of their points' amounts, and whether each is a jump."""
    features, values = [], [np.zeros((0, batches[0].remainders.shape[2]))]
    priority, are_jumps = np.sqrt(importance), list[bool]()
    points, _ = stratified(priority, max(priority.sum() / count, 1e-300))
    for batch, at in _split(batches, points):
        worth, amounts = batch.maturity_values()[:, at], batch.amounts()[:, at]
        mixes = [worth]
        if batch.cells.can_jump:
            mixes.append(worth * np.eye(len(worth))[:, -1:])
        remainders = batch.remainders[:, at]
        size = np.maximum(
            (worth * amounts).sum(axis=0), (worth * np.abs(remainders).max(axis=2)).sum(axis=0) / 10
        )
        for is_jump, mix in enumerate(mixes):
            are_jumps += [bool(is_jump)] * len(at)
            mix = mix / np.maximum(size, 1e-300)
            values.append(np.einsum("kp,kpn->pn", mix, remainders))
            rows = batch.rows[at].tolist()
            features += [Feature(batch.cells, *pair) for pair in zip(rows, mix.T, strict=True)]
    return features, np.vstack(values), np.array(are_jumps)


def _select(
    values: Array, ridge: Array, targets: Array, to_totals: Array, precision: Precision
) -> tuple[list[int], Array, float]:
    """Forward selection with a ridge: each step takes the feature that most cuts the squared error.

    It returns the picks, their coefficients [targets, picks], and the largest error in any total on
    any pilot path, were that path left out of the fit.
    """
    paths = values.shape[1]
    most = min(paths // 4, len(values))
    factor, basis = np.empty((most, len(values))), np.empty((most, paths))
    squares, products = np.vecdot(values, values) + ridge, values @ targets.T
    residuals, leverage, picks = targets.copy(), np.zeros(paths), list[int]()
    while True:
        error = float((np.abs(to_totals @ residuals) / np.maximum(1 - leverage, 0.2)).max())
        wanted = precision.aim if len(picks) < precision.spare_points else precision.tolerance
        if error <= wanted or (step := len(picks)) == most:
            break
        pick = int((np.vecdot(products, products) / squares).argmax())
        norm, known = np.sqrt(squares[pick]), factor[:step, pick]
        basis[step] = (values[pick] - known @ basis[:step]) / norm
        factor[step] = (values @ values[pick] - known @ factor[:step]) / norm
        gain = products[pick] / norm
        residuals -= gain[:, None] * basis[step]
        products -= factor[step][:, None] * gain
        squares = np.maximum(squares - factor[step] ** 2, ridge)
        squares[pick] = np.inf
        leverage += basis[step] ** 2
        picks.append(pick)
    chosen = values[picks]
    normal = chosen @ chosen.T + np.diag(ridge[picks])
    return picks, np.linalg.solve(normal, chosen @ targets.T).T, error
