"""A case is the study, an alternative or a stress, made ready to run on any block of paths."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.funding.contributions import Opening
from forecaster.projection.liabilities import Liabilities
from forecaster.projection.liability_model import LiabilityModel
from forecaster.projection.measures import core_measures, detailed_measures
from forecaster.projection.roll import roll
from forecaster.study.questions import Stress
from forecaster.study.study import Study
from scenarios.paths import Block, Draws, Economy


@dataclass(frozen=True, eq=False)
class Case:
    """It holds no census, so it is small enough to send to workers."""

    name: str
    study: Study
    economy: Economy
    series: tuple[str, ...]  # that it needs of the economy
    model: LiabilityModel
    opening: Opening
    stress: Stress | None = None

    def stressed(self, block: Block) -> Block:
        block = dict(block)
        for name in ("inflation", "wage_growth") if self.stress else ():
            if values := getattr(self.stress, name)[: len(block[name])]:
                block[name] = block[name].copy()
                block[name][: len(values)] = np.array(values)[:, None]
        return block

    def on(self, block: Block, detail: bool = False, returns: Array | None = None) -> Block:
        block = self.stressed(block)
        return self.measures(
            Liabilities(self.model, self.study, block, detail), block, detail, returns
        )

    def measures(
        self, liabilities: Liabilities, block: Block, detail: bool, returns: Array | None = None
    ) -> Block:
        rolled = roll(self.study, self.opening, liabilities, block, self.stress, returns)
        if detail:
            return detailed_measures(self.study, liabilities, rolled, block)
        return core_measures(liabilities, rolled)


class BlockRun:
    """One block of draws. Cases that share an economy or a liability model share that work.

    A block is always worked out whole, so that a path's digits do not depend on how many are kept.
    """

    def __init__(self, cases: list[Case], draws: Draws, detail: bool = False) -> None:
        self._cases, self._draws, self._detail = cases, draws, detail
        self._blocks: dict[int, Block] = {}
        self._liabilities: dict[tuple[int, int], Liabilities] = {}

    def economy(self, case: Case) -> Block:
        economy = case.economy
        if id(economy) not in self._blocks:
            wanted = {
                name for other in self._cases if other.economy is economy for name in other.series
            }
            self._blocks[id(economy)] = economy.block(
                self._draws, wanted if wanted and not self._detail else economy.series()
            )
        return self._blocks[id(economy)]

    def measures(self, case: Case) -> Block:
        block, key = self.economy(case), (id(case.economy), id(case.model))
        if case.stress and (case.stress.inflation or case.stress.wage_growth):
            return case.on(block, self._detail)
        liabilities = self._liabilities.get(key) or Liabilities(
            case.model, case.study, block, self._detail
        )
        if not liabilities.reacts:
            self._liabilities[key] = liabilities
        return case.measures(liabilities, block, self._detail)


def first_paths(block: Block, paths: int) -> Block:
    if next(iter(block.values())).shape[1] == paths:
        return block
    return {name: values[:, :paths] for name, values in block.items()}
