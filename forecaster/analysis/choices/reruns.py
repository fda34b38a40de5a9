"""Many changes to one study, each tried as an alternative would be, on the run's own draws."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy

import numpy as np

from forecaster.analysis.distributions.risks import Outcomes, Thresholds, outcomes
from forecaster.inputs.study.alternatives import changed_study
from forecaster.projection.cases import BlockRun, Case, first_paths
from forecaster.stages.variations import Cases, Variation
from forecaster.study.stresses import Stress
from forecaster.study.study import Study
from scenarios.paths import Block, Draws, block_sizes

_BLOCKS_KEPT = 10  # the economy and liabilities of later blocks are worked out afresh each time


class Reruns:
    def __init__(self, cases: Cases, start: Study | None = None) -> None:
        """`start` is the alternative that the changes are made to, if not the study itself."""
        self.cases, self._start = cases, start or cases.study
        self._stress: Stress | None = None
        self._runs: dict[int, BlockRun] = {}

    def under(self, stress: Stress | None) -> "Reruns":
        """The same, with a stress laid over every change."""
        other = copy(self)
        other._stress = stress
        return other

    def variation(self, name: str, keys: Mapping[str, object]) -> Variation:
        """`keys` are dotted."""
        cases = self.cases
        stages = cases.stages.under(changed_study(self._start, keys, name) if keys else self._start)
        if self._stress is None:
            return cases.variation(name, stages)
        return cases.stressed(name, stages, self._stress)

    def case(self, name: str, keys: Mapping[str, object]) -> Case:
        return self.variation(name, keys).case()

    def runs(self) -> Iterator[tuple[BlockRun, int]]:
        """Each block, with the number of its paths that count."""
        for block, size in enumerate(block_sizes(self.cases.paths)):
            run = self._runs.get(block) or BlockRun(
                [], Draws(self.cases.seed, block, self.cases.years)
            )
            if block < _BLOCKS_KEPT:
                self._runs[block] = run
            yield run, size

    def blocks(self, case: Case) -> Iterator[Block]:
        for run, size in self.runs():
            yield first_paths(run.measures(case), size)

    def outcomes(self, case: Case, limits: Thresholds) -> Outcomes:
        return outcomes_of(
            (run.measures(case) for run, _ in self.runs()), case, limits, self.cases.paths
        )


def outcomes_of(blocks: Iterable[Block], case: Case, limits: Thresholds, paths: int) -> Outcomes:
    """They are worked out on whole blocks, as in a run, so that even the last digits agree."""
    found = joined([outcomes(block, limits, case.policy) for block in blocks])
    return {name: values[:paths] for name, values in found.items()}


def joined(parts: list[Outcomes]) -> Outcomes:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
