"""What kinks add to the active members' results."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import Indexes
from forecaster.projection.active_weights import ActiveWeights, Result
from forecaster.projection.kinks.fit import MOST_IN_FULL, Batch, fit, on_pilot_paths
from forecaster.projection.kinks.kinked import Kinked
from forecaster.projection.kinks.pilot_paths import PilotPaths, pilot_paths
from forecaster.projection.kinks.points import Cells
from forecaster.projection.kinks.precision import FINE, Precision
from forecaster.projection.kinks.remainders import Remainders
from forecaster.projection.kinks.sample import Candidates, sample
from forecaster.valuation.weighted_sums import WeightedSum

_LEAST_LEEWAY, _LARGE = 0.1, 0.3


@dataclass(frozen=True)
class ActiveRemainders:
    results: list[Result]
    remainders: Remainders

    def add_to(self, results: dict[Result, Array], indexes: Indexes) -> None:
        for date, series in zip(
            self.remainders.dates, self.remainders.by_date(indexes), strict=True
        ):
            for result, values in zip(self.results, series, strict=True):
                results[result][date] += values


class _Sampled:
    """One benefit's sampled cells, over a career or on the path's own pay history."""

    def __init__(self, kinked: Kinked, cells: Cells, multipliers: Array) -> None:
        self.kinked, self.cells, self._multipliers = kinked, cells, multipliers
        self.weights: dict[tuple[int, Result], Array] = {}  # by part: [dates, cells]
        service = np.arange(cells.dates)[:, None] - cells.entry_date
        self._is_inside = (service >= 0) & (service < kinked.careers.years)
        self._service = service * self._is_inside

    def add(self, result: Result, item: WeightedSum) -> None:
        cells = self.cells
        factor = np.broadcast_to(item.factor, self.kinked.careers.shape)[
            cells.member, self._service
        ]
        factor *= self._is_inside & item.covers(self._service, cells.year)
        factor *= item.weights.take(cells.cells) * self._multipliers
        self.weights[item.part, result] = self.weights.get((item.part, result), 0) + factor

    def counted(self) -> list[Array]:
        """The rows that count at each date. Date 0 is the same on every path."""
        counts = np.any([weights != 0 for weights in self.weights.values()], axis=0)
        counts[0] = False
        return [np.flatnonzero(row) for row in counts]

    def batch(self, date: int, rows: Array, sizes: dict[Result, Array], remainders: Array) -> Batch:
        """Its weights are shares of each result."""
        found = np.zeros((len(remainders), len(sizes), len(rows)), np.float32)
        for total, (result, size) in enumerate(sizes.items()):
            for part in range(len(found)):
                if (part, result) in self.weights:
                    found[part, total] = self.weights[part, result][date, rows] / size[date]
        return Batch(self.cells, rows, found, remainders)


class ActiveSample:
    """It is drawn from the sums at one rate of interest, and then serves every rate."""

    def __init__(
        self, benefits: list[Kinked], sizes: dict[Result, Array], precision: Precision
    ) -> None:
        self._precision, self._dates = precision, len(next(iter(sizes.values())))
        self._is_yearly = all(map(_is_yearly, benefits))
        pairs = [
            (kinked, is_career)
            for kinked in benefits
            for is_career in (False, True)
            if len(kinked.bends.cells)
            and any((item.span == "career") == is_career for _, item in kinked.sums)
        ]
        candidates = [_candidates(*pair, sizes) for pair in pairs]
        # Under unit credit each cell counts at only two dates, so many more can be afforded.
        picks = sample(candidates, FINE if self._is_yearly else precision)
        self._sampled = {
            (kinked.amounts, is_career): _Sampled(
                kinked,
                Cells(
                    kinked.amounts,
                    kinked.careers,
                    cells,
                    self._dates,
                    "career" if is_career else "history",
                ),
                counts,
            )
            for (kinked, is_career), (cells, counts) in zip(pairs, picks, strict=True)
            if len(cells)
        }

    def add(self, result: Result, sums: list[WeightedSum]) -> None:
        for item in sums:
            if sampled := self._sampled.get((item.amounts, item.span == "career")):
                sampled.add(result, item)

    def fitted(
        self, sizes: dict[Result, Array], weights: dict[Result, ActiveWeights]
    ) -> ActiveRemainders:
        moved = {result for sampled in self._sampled.values() for _, result in sampled.weights}
        sizes = {result: size for result, size in sizes.items() if result in moved}
        pilots, fits = pilot_paths(self._dates, self._precision.pilot_paths), []
        tangents = np.array(
            [_tangent(weights[result], size, pilots) for result, size in sizes.items()]
        )
        rows = {item: item.counted() for item in self._sampled.values()}
        values = [on_pilot_paths(item.cells, rows[item], pilots) for item in rows]
        for date, remainders in enumerate(zip(*values, strict=True)):
            pairs = zip(rows, remainders, strict=True)
            batches = [
                item.batch(date, rows[item][date], sizes, found)
                for item, found in pairs
                if found.size
            ]
            if not batches:
                continue
            _tighten(batches, tangents[:, date], pilots, date)
            if (found := fit(batches, self._for_size(batches))).features:
                in_dollars = np.array([[size[date]] for size in sizes.values()]) * found.to_totals
                fits.append((date, found.features, in_dollars @ found.coefficients))
        return ActiveRemainders(list(sizes), Remainders(fits))

    def _for_size(self, batches: list[Batch]) -> Precision:
        """A remainder as large as the result itself is held closer. Under unit credit it is a small
        difference of large amounts, which no few members can stand for.
        """
        precision, size = self._precision, np.abs(sum(b.totals() for b in batches)).max()
        if self._is_yearly and size > _LARGE / 10:
            return replace(precision, few_points=MOST_IN_FULL)
        return (
            replace(precision, tolerance=0.6 * precision.tolerance) if size > _LARGE else precision
        )


def _is_yearly(kinked: Kinked) -> bool:
    spans = {item.span for result, item in kinked.sums if result.name != "on_joining"}
    return spans <= {"this_year", "next_year"}


def _tangent(weights: ActiveWeights, size: Array, pilots: PilotPaths) -> Array:
    """A result on the pilot paths, but for its remainder, as a share of its size. [dates, paths]"""
    assumed = weights.evaluate(Indexes(np.ones((len(size), 1)), np.ones((len(size), 1))))
    return np.asarray(1 + (weights.evaluate(pilots.indexes) - assumed) / size[:, None])


def _tighten(batches: list[Batch], tangents: Array, pilots: PilotPaths, date: int) -> None:
    """On a path where kinks leave a result far smaller than is usual, allow it less error."""
    results = tangents + sum(batch.totals() for batch in batches) * pilots.leeway[date]
    smallness = np.abs(results).min(axis=0) / pilots.usual_size[date]
    if (scale := 1 / np.clip(1.25 * smallness, _LEAST_LEEWAY, 1)).max() > 1:
        for batch in batches:
            batch.remainders[:] *= scale.astype(np.float32)


def _candidates(kinked: Kinked, is_career: bool, sizes: dict[Result, Array]) -> Candidates:
    """A cell's importance is the most that it may add to a result at any date."""
    careers, dates = kinked.careers, len(next(iter(sizes.values())))
    bends = kinked.bends.without_tilts() if is_career else kinked.bends
    member, year = np.divmod(bends.cells, careers.years)
    by_result: dict[Result, Array] = defaultdict(
        lambda: np.zeros(bends.remainders[0].shape, np.float32)
    )
    reach: dict[tuple[Result, int], Array] = {}
    for result, item in kinked.sums:
        if (item.span == "career") != is_career:
            continue
        if (key := (result, id(item.factor))) not in reach:
            inverse = np.pad(1 / sizes[result][1:], 1).take(careers.date, mode="clip")
            shares = np.abs(item.factor) * inverse
            if is_career:
                reach[key] = shares.max(axis=1)[member]
            else:
                reach[key] = np.maximum.accumulate(shares, axis=1).take(bends.cells)
        weights = (item.weights.take(bends.cells) * reach[key]).astype(np.float32)
        by_result[result] += np.abs(weights) * bends.remainders[item.part]
    moves = np.sum([np.abs(values) for values in by_result.values()], axis=0)
    entry_date = careers.entry_date[member]
    last_date = entry_date + (careers.years if is_career else year)
    counted = np.maximum(np.minimum(last_date, dates - 1) - np.maximum(entry_date, 1) + 1, 1)
    if _is_yearly(kinked):
        counted = np.minimum(counted, 2)
    cost = counted * kinked.cost(year)
    when = entry_date if is_career else np.minimum(last_date, dates + 5)
    position = np.rint(4 * bends.position(moves))
    return Candidates.ordered(
        bends.cells, moves.sum(axis=0) * np.sqrt(counted / dates), cost, position, when
    )
