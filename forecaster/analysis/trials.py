"""Many changes to one study, each tried as an alternative would be, on the run's own draws."""

from collections.abc import Iterator, Mapping

import numpy as np

from forecaster.analysis.risks import Outcomes, Thresholds, outcomes
from forecaster.inputs.alternatives import changed_study
from forecaster.projection.cases import BlockRun, Case, first_paths
from forecaster.stages.cases import Cases
from scenarios.paths import Block, Draws, block_sizes

_BLOCKS_KEPT = 10  # the economy and liabilities of later blocks are worked out afresh each time


class Trials:
    def __init__(self, cases: Cases) -> None:
        self.cases = cases
        self._runs: dict[int, BlockRun] = {}

    def case(self, name: str, keys: Mapping[str, object]) -> Case:
        """`keys` are dotted."""
        stages = self.cases.stages.under(changed_study(self.cases.study, keys, name))
        return self.cases.variation(name, stages).case()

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
        return joined([outcomes(block, limits, case.policy) for block in self.blocks(case)])


def joined(parts: list[Outcomes]) -> Outcomes:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
