"""All the paths of all the alternatives, reduced batch by batch to summaries."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forecaster.analysis.distributions.percentiles import (
    MOST_EXACT_PATHS,
    Bins,
    Histogram,
    Kept,
    Summary,
)
from forecaster.analysis.distributions.risks import Outcomes, Thresholds, outcomes
from forecaster.arrays import Array
from forecaster.progress import announce
from forecaster.projection.cases import BlockRun, Case, first_paths
from forecaster.projection.measures import DOLLARS, SUMMARISED
from forecaster.projection.workers import Workers
from scenarios.given import GivenPaths
from scenarios.paths import BLOCK_PATHS, Block, Draws, as_table, block_sizes

Key = tuple[str, str, str]  # alternative, measure, basis
_BLOCKS_AT_ONCE = 10


@dataclass(frozen=True)
class Simulation:
    """The cases, and the draws on which they all run."""

    cases: list[Case]
    seed: int
    years: int
    paths: int

    @property
    def is_exact(self) -> bool:
        """A file's paths may be in any order, so its first block cannot set the bins."""
        return self.paths <= MOST_EXACT_PATHS or any(
            isinstance(case.economy, GivenPaths) for case in self.cases
        )

    def blocks(self) -> list[tuple[int, int]]:
        return list(enumerate(block_sizes(self.paths)))

    def run(self, block: int, detail: bool = False) -> BlockRun:
        return BlockRun(self.cases, Draws(self.seed, block, self.years), detail)

    def size(self) -> int:
        """Roughly, the work in paths of a plain plan."""
        models = {case.model: 1 + 2 * case.model.has_kinks for case in self.cases}
        return self.paths * (sum(models.values()) + len(self.cases) // 3)


@dataclass(frozen=True)
class BatchSummary:
    """What is kept of a few blocks of paths."""

    values: dict[Key, Any]  # all Kept, or all Histogram
    same_as: dict[Key, Key]  # measures that an alternative leaves as they were
    outcomes: dict[str, list[Outcomes]]
    extremes: list[tuple[float, int]]  # the base's lowest and highest prices, with their paths

    def merge(self, other: "BatchSummary") -> None:
        for key, values in other.values.items():
            self.values[key].merge(values)
        for name, parts in other.outcomes.items():
            self.outcomes[name] += parts
        self.extremes.extend(other.extremes)


def in_each_basis(name: str, values: Array, deflator: Array) -> Iterator[tuple[str, Array]]:
    yield "nominal", values
    if name.partition(".")[0] in DOLLARS:  # a fund's own measures end in its name
        yield "real", values * deflator


def _run_batch(
    shared: tuple[Simulation, Thresholds, dict[Key, Bins]], blocks: list[tuple[int, int]]
) -> BatchSummary:
    simulation, limits, bins = shared
    histograms: dict[Key, Any] = {key: Histogram(found) for key, found in bins.items()}
    batch = BatchSummary(histograms or defaultdict(Kept), {}, defaultdict(list), [])
    for block, size in blocks:
        run = simulation.run(block)
        measures = {case.name: run.measures(case) for case in simulation.cases}
        for case in simulation.cases:
            found = outcomes(measures[case.name], limits, case.policy)
            batch.outcomes[case.name].append({name: row[:size] for name, row in found.items()})
            _add_measures(batch, case.name, measures, size)
        prices = measures[simulation.cases[0].name]["price_index"][-1, :size]
        for at in (int(prices.argmin()), int(prices.argmax())):
            batch.extremes.append((float(prices[at]), block * BLOCK_PATHS + at))
    for key in bins:
        batch.values[key].count()
    return batch


def _add_measures(batch: BatchSummary, case: str, by_case: dict[str, Block], size: int) -> None:
    """A measure that an earlier case shares, such as its liability, is summarized only once."""
    measures = by_case[case]
    deflator = 1 / measures["price_index"][:, :size]
    for name in filter(measures.__contains__, SUMMARISED):
        owner = next(other for other, own in by_case.items() if own.get(name) is measures[name])
        if owner == case:
            for basis, amounts in in_each_basis(name, measures[name][:, :size], deflator):
                batch.values[case, name, basis].add(amounts)
        else:
            for basis in ("nominal", "real"):
                batch.same_as[case, name, basis] = (owner, name, basis)


@dataclass(frozen=True)
class Simulated:
    summaries: dict[Key, Summary]
    outcomes: dict[str, Outcomes]
    extreme_paths: list[int]  # from 0


def simulate(
    simulation: Simulation,
    limits: Thresholds,
    workers: Workers,
    meanwhile: Callable[[], object],
) -> Simulated:
    """`meanwhile` is called once the workers are busy, to use this process too."""
    blocks, bins, step = simulation.blocks(), {}, 1
    announce("Running paths", 0, simulation.paths)
    if not simulation.is_exact:
        first = _run_batch((simulation, limits, {}), blocks[:1]).values
        bins, step = {key: Bins.around(kept.values) for key, kept in first.items()}, _BLOCKS_AT_ONCE
    # The batches do not depend on the workers, so neither do the sums' last digits.
    batches = [blocks[start : start + step] for start in range(0, len(blocks), step)]
    finished = workers.map(_run_batch, (simulation, limits, bins), batches, simulation.size())
    total = next(finished)
    meanwhile()
    for done, batch in enumerate(finished, 2):
        total.merge(batch)
        announce(
            "Running paths", min(done * step * BLOCK_PATHS, simulation.paths), simulation.paths
        )
    summaries = {key: total.values.pop(key).summary() for key in list(total.values)}
    summaries |= {key: summaries[same] for key, same in total.same_as.items() if same in summaries}
    joined = {
        name: {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        for name, parts in total.outcomes.items()
    }
    return Simulated(summaries, joined, [min(total.extremes)[1], max(total.extremes)[1]])


def _path_block(simulation: Simulation, item: tuple[int, int, int]) -> Block:
    case, block, size = item
    return first_paths(simulation.run(block, detail=True).measures(simulation.cases[case]), size)


def path_tables(simulation: Simulation, workers: Workers) -> Iterator[pd.DataFrame]:
    """Every path in full, block by block. They are worked out again, so none is held in memory."""
    items = [
        (case, *block) for case in range(len(simulation.cases)) for block in simulation.blocks()
    ]
    # Alternatives may have different economies or provisions, and so different columns.
    columns = (
        [
            name
            for case in simulation.cases
            for name in simulation.run(0, detail=True).measures(case)
        ]
        if len({(case.futures, case.model) for case in simulation.cases}) > 1
        else []
    )
    blocks = workers.map(_path_block, simulation, items, simulation.size())
    for done, ((case, block, _), measures) in enumerate(zip(items, blocks, strict=True)):
        announce("Writing the paths", done, len(items))
        table = as_table(measures, block * BLOCK_PATHS + 1, 0)
        if columns:
            table = table.reindex(columns=["path", "year", *dict.fromkeys(columns)])
        table.insert(0, "alternative", simulation.cases[case].name)
        yield table
