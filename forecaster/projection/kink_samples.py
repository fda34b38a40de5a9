"""Kinks of any kind, by a weighted sample of members and years of exit.

The tangent on the assumed path is exact and cheap. What the kinks add to it is worked out in full
for a sample of cells, grown until it gives the whole's answer on a fixed set of wide pilot paths.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import WAGES, Indexes
from forecaster.benefits.amounts import Amounts
from forecaster.projection.active_weights import Result
from forecaster.projection.kink_cells import Cells
from forecaster.projection.new_pensions import PensionGroups, grouped
from forecaster.valuation.exit_benefits import ExitBenefit
from forecaster.valuation.service_table import Cohort
from forecaster.valuation.weighted_sums import WeightedSum

_CANDIDATES = 8000
_TOLERANCE = 1.5e-4  # of each result, for one benefit at one date
_PILOT_PATHS = 64
_SMALLEST_SAMPLE = 32
_CHUNK = 64  # cells at a time, to stay in cache


def pilot_paths(dates: int) -> Indexes:
    """Wages and prices that drift, swing and surge; the widest go well past plausible paths."""
    random, shape = np.random.default_rng(1979), (2, dates, _PILOT_PATHS // 2)
    surges = random.uniform(-0.06, 0.06, shape)
    for date in range(1, dates):
        lasts = random.random((2, shape[2])) < 0.88
        surges[:, date] = np.where(lasts, surges[:, date - 1], surges[:, date])
    forces = surges + random.normal(0, 0.02, shape) + random.uniform(-0.02, 0.02, (2, 1, shape[2]))
    forces[0] = 0.5 * forces[0] + random.uniform(0.3, 1, shape[2]) * forces[1]
    forces *= np.linspace(0.2, 1.2, shape[2])
    forces[:, 0] = 0
    return Indexes(*np.exp(np.cumsum(np.concatenate([forces, -forces], axis=2), axis=1)))


def systematic(importance: Array, size: int) -> tuple[Array, Array]:
    """Evenly spaced picks along the cumulated importance, and the number that each stands for."""
    if np.count_nonzero(importance) <= size:
        return (picks := np.flatnonzero(importance)), np.ones(len(picks))
    step = importance.sum() / size
    certain = importance >= step
    rest = np.where(certain, 0, importance)
    count = max(size - certain.sum(), 1)
    step = rest.sum() / count
    hits = np.diff(np.floor(np.cumsum(rest) / step + 0.5), prepend=0)
    picks = np.flatnonzero(certain | (hits > 0))
    return picks, np.where(certain[picks], 1, hits[picks] * step / importance[picks])


@dataclass(frozen=True)
class _Batch:
    cells: Cells
    weights: list[Array]  # for each part: [rows, cells]

    def evaluate(self, indexes: Indexes) -> Array:
        parts = zip(self.weights, self.cells.beyond_tangent(indexes), strict=True)
        return np.asarray(sum(weights @ part for weights, part in parts))


@dataclass(frozen=True)
class SampledKinks:
    results: list[Result]
    batches: list[_Batch]

    def add_to(self, results: dict[Result, Array], indexes: Indexes) -> None:
        for batch in self.batches:
            for result, values in zip(self.results, batch.evaluate(indexes), strict=True):
                results[result][batch.cells.date] += values


@dataclass(frozen=True, eq=False)
class _SampledExits:
    years: list[list[_Batch]]

    def __len__(self) -> int:
        return sum(len(batches[0].weights[0]) for batches in self.years)

    def evaluate(self, indexes: Indexes) -> Array:
        return np.vstack([sum(b.evaluate(indexes) for b in batches) for batches in self.years])


class Sampler:
    def __init__(self, amounts: Amounts, cohort: Cohort, dates: int, fine: bool) -> None:
        self.amounts, self.cohort, self.dates = amounts, cohort, dates
        self.candidates = _CANDIDATES * (8 if fine else 1)
        self.tolerance = _TOLERANCE / (10 if fine else 1)
        self.pilot = pilot_paths(dates)
        self.sizes = [np.abs(part).ravel() for part in Amounts(amounts.parts).assumed]

    @cached_property
    def order(self) -> Array:
        """The cells in an order that keeps alike ones together, which steadies a sample."""
        amounts, cells = self.amounts, np.flatnonzero(self.cohort.reached)
        size = np.sum(self.sizes, axis=0)[cells] + 1e-9
        shifted = [
            np.sum(amounts.on_path(Indexes(np.array([wages]), np.ones(1)), 0), axis=0).ravel()[
                cells
            ]
            / size
            for wages in (0.5, 2.0)
        ]
        return cells[np.lexsort((shifted[0], np.round(shifted[1] / 2 + shifted[0], 2)))]

    def _thinned(
        self,
        cells: Array,
        weights: list[Array],
        scales: Array,
        date: int,
        level: bool,
        are_exits: bool = False,
    ) -> tuple[Array, Array]:
        """Few of these cells that give nearly the same rows of results, and their multipliers."""
        parts = Cells(self.amounts, self.cohort, cells, date, level).beyond_tangent(self.pilot)
        # Results grow with wages, and so may their errors.
        parts = [part / np.maximum(self.pilot[WAGES][date], 1) for part in parts]
        scaled = [rows / scales[:, None] for rows in weights]
        terms = sum(rows[:, :, None] * part for rows, part in zip(scaled, parts, strict=True))
        total = np.sum(terms, axis=1)
        sizes = sum(
            np.abs(rows).sum(axis=0) * size[cells]
            for rows, size in zip(scaled, self.sizes, strict=True)
        )
        # A cell that no pilot path bends may still bend on a wilder one.
        importance = np.sqrt(np.square(terms).mean(axis=2).sum(axis=0)) + 1e-4 * sizes
        lead = (
            np.asarray(terms)[np.abs(total).max(axis=1).argmax()]
            / np.maximum(importance, 1e-300)[:, None]
        )
        axes = np.linalg.eigh(lead.T @ lead)[1]
        order = np.lexsort((lead @ axes[:, -2], np.round(lead @ axes[:, -1], 1)))
        # A choice between benefits makes payments jump, which a small sample can miss.
        size = _SMALLEST_SAMPLE * (4 if are_exits and self.amounts.has_choice else 1)
        while True:
            picks, multipliers = systematic(importance[order], size)
            sample = np.asarray(terms)[:, order[picks]]
            if size >= np.count_nonzero(importance):
                return order[picks], multipliers
            multipliers = self._calibrated(sample, multipliers, total)
            error = np.einsum("rcp,c->rp", sample, multipliers) - total
            if np.abs(error).max() < self.tolerance:
                return order[picks], multipliers
            size *= 2

    def _calibrated(self, sample: Array, multipliers: Array, total: Array) -> Array:
        """The least change that fits half the pilot paths; the other half stay a fair test."""
        fitted = sample[:, :, ::2].transpose(0, 2, 1).reshape(-1, len(multipliers))
        freedom = multipliers * np.maximum(multipliers - 1, 0)
        normal = (fitted * freedom) @ fitted.T + (self.tolerance / 3) ** 2 * np.eye(len(fitted))
        gaps = total[:, ::2].ravel() - fitted @ multipliers
        return np.asarray(multipliers + freedom * (np.linalg.solve(normal, gaps) @ fitted))

    def _batches(self, cells: Array, weights: list[Array], date: int, level: bool) -> list[_Batch]:
        chunks = [slice(start, start + _CHUNK) for start in range(0, len(cells), _CHUNK)]
        return [
            _Batch(
                Cells(self.amounts, self.cohort, cells[chunk], date, level),
                [w[:, chunk] for w in weights],
            )
            for chunk in chunks
        ]

    def _sum_weights(
        self, sums: list[tuple[Result, WeightedSum]], results: list[Result], cells: Array, date: int
    ) -> list[Array]:
        member, year = np.divmod(cells, self.cohort.careers.years)
        served = date - self.cohort.careers.entry_date[member]
        weights = [np.zeros((len(results), len(cells))) for _ in self.sizes]
        for result, item in sums:
            factor = np.broadcast_to(item.factor, self.cohort.careers.shape)[member, served]
            found = item.weights.ravel()[cells] * factor
            weights[item.part][results.index(result)] += found * item.covers(served, year)
        return weights

    def for_sums(
        self, sums: list[tuple[Result, WeightedSum]], scales: dict[Result, Array]
    ) -> SampledKinks:
        """`scales` is the size of each result at each date, to which errors are compared."""
        results, batches = list(dict.fromkeys(result for result, _ in sums)), []
        for level in (False, True):
            found = [item for item in sums if (item[1].span == "career") == level]
            if not found:
                continue
            order = self.order[
                np.any([c.weights.ravel()[self.order] != 0 for _, c in found], axis=0)
            ]
            member = order // self.cohort.careers.years
            exit_date = self.cohort.careers.date.ravel()[order]
            for date in range(1, self.dates):
                present = self.cohort.careers.on_date(self.cohort.in_service, date)[member] > 0
                cells = order[present & (level | (exit_date >= date))]
                weights = self._sum_weights(found, results, cells, date)
                scale = np.array([scales[result][date] for result in results])
                sizes = sum(
                    (1 / scale) @ np.abs(w) * size[cells]
                    for w, size in zip(weights, self.sizes, strict=True)
                )
                picks, first = systematic(np.asarray(sizes), self.candidates)
                if len(picks):
                    cells, weights = cells[picks], [rows[:, picks] * first for rows in weights]
                    picks, second = self._thinned(cells, weights, scale, date, level)
                    batches += self._batches(
                        cells[picks], [w[:, picks] * second for w in weights], date, level
                    )
        return SampledKinks(results, batches)

    def for_leavers(self, benefits: list[ExitBenefit], payments: Array) -> list[PensionGroups]:
        """`payments` is the size of each year's benefit payments."""
        cohort, years, pending = self.cohort, [], []
        leavers = [benefit.expected_leavers(cohort) for benefit in benefits]
        order = self.order[np.any([count.ravel()[self.order] != 0 for count in leavers], axis=0)]
        exit_date, first = cohort.careers.date.ravel()[order], 0
        for date in range(1, self.dates):
            if not len(cells := order[exit_date == date]):
                continue
            weights = [np.zeros((len(self.sizes), len(cells))) for _ in self.sizes]
            for benefit, count in zip(benefits, leavers, strict=True):
                weights[benefit.part][benefit.part] += count.ravel()[cells]
            # An error in a new pension comes back in every later year, so it is held tighter.
            scales = np.full(len(self.sizes), payments[date] / 3)
            picks, multipliers = self._thinned(cells, weights, scales, date, False, are_exits=True)
            if not len(picks):
                continue
            member, service = np.divmod(cells[picks], cohort.careers.years)
            groups = [
                grouped(a, n, member, service) for a, n in zip(benefits, leavers, strict=True)
            ]
            weights = [
                np.vstack(
                    [
                        counts * multipliers * (a.part == part)
                        for a, (_, counts) in zip(benefits, groups, strict=True)
                    ]
                )
                for part in range(len(self.sizes))
            ]
            years.append(self._batches(cells[picks], weights, date, False))
            for benefit, (annuitant, _) in zip(benefits, groups, strict=True):
                pending.append((benefit, annuitant, date, first + np.arange(len(annuitant))))
                first += len(annuitant)
        source = _SampledExits(years)
        return [
            PensionGroups(
                benefit.annuities,
                annuitant,
                np.full(len(rows), date),
                benefit.decrement.time,
                source,
                np.eye(len(rows)),
                rows,
            )
            for benefit, annuitant, date, rows in pending
            if len(rows)
        ]
