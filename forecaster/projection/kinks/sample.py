"""A weighted sample of the cells that kinks may bend, drawn across all of a plan's benefits."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.projection.kinks.precision import Precision

_SEED = 1979
_LARGEST_SAMPLE = 3_000_000


@dataclass(frozen=True)
class Candidates:
    """One benefit's cells, in an order that keeps alike ones together, which steadies a sample."""

    cells: Array
    importance: Array  # how far each may move a result, as a share of it
    cost: Array  # of working each out, in points with no pay limit

    @staticmethod
    def ordered(cells: Array, importance: Array, cost: Array, *keys: Array) -> "Candidates":
        """By the first of these small whole numbers, and then by the next."""
        kept = np.flatnonzero(importance)
        order = kept[np.lexsort([key[kept].astype(np.int16) for key in reversed(keys)])]
        return Candidates(cells[order], importance[order].astype(float), cost[order])


def stratified(importance: Array, step: float) -> tuple[Array, Array]:
    """A pick in every `step` along the cumulated importance, and how many each stands for."""
    chance = np.minimum(importance / step, 1)
    so_far = np.cumsum(chance * (chance < 1))
    # Evenly spaced picks would fall in step with entrants, who repeat from year to year.
    marks = np.random.default_rng(_SEED).random(int(so_far[-1:].sum()) + 1)
    marks += np.arange(len(marks))
    hits = np.bincount(np.searchsorted(so_far, marks), minlength=len(chance))[: len(chance)]
    picks = np.flatnonzero(hits + (chance == 1))
    return picks, np.maximum(hits[picks], 1) / chance[picks]


def sample(candidates: list[Candidates], precision: Precision) -> list[tuple[Array, Array]]:
    """For each benefit, some of its cells and how many each stands for.

        chance = importance / (step x the root of cost), but at most 1
        variance = the sum of importance^2 x (1 / chance - 1)

    The step is the longest that meets the sampling error, within the budget. Where a kink is a
    large part of the result, as a dollar maximum that pay outgrows, the budget gives way.
    """
    if not candidates:
        return []
    importance = np.concatenate([item.importance for item in candidates])
    cost = np.concatenate([item.cost for item in candidates])
    priority = importance / np.sqrt(cost)
    step = _step(priority, importance**2, cost, precision)
    picks, multipliers = stratified(priority, step)
    ends = np.cumsum([len(item.cells) for item in candidates])
    cells = np.concatenate([item.cells for item in candidates])[picks]
    cuts = np.searchsorted(picks, ends[:-1])
    return list(zip(np.split(cells, cuts), np.split(multipliers, cuts), strict=True))


def _step(priority: Array, squares: Array, cost: Array, precision: Precision) -> float:
    least, most = precision.budget
    if cost.sum() <= least:
        return float(priority.min(initial=1))
    # Cells of nearly the same priority are counted together.
    band = (8 * np.log2(priority.max() / priority)).astype(int)
    steps = priority.max() * 2 ** (np.arange(160, -band.max() - 2, -1) / 8)
    chance = np.minimum(
        priority.max() * 2 ** (-(np.arange(band.max() + 1) + 0.5) / 8) / steps[:, None], 1
    )
    spent = chance @ np.bincount(band, cost)
    variance = (1 / chance - 1) @ np.bincount(band, squares)
    is_enough = (spent >= least) & (variance <= precision.sampling_error**2)
    is_enough |= (spent >= most) & (variance <= precision.unsafe_error**2)
    is_enough |= spent >= _LARGEST_SAMPLE
    if most < (needed := spent[is_enough.argmax()]) and cost.sum() < min(
        3 * needed, _LARGEST_SAMPLE
    ):
        return float(priority.min())  # it costs little more to take them all, and they fit better
    return float(steps[is_enough.argmax()])
