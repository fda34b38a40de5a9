"""A case is the study, an alternative or a stress, made ready to run on any block of paths."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from forecaster.projection.known_economy import KnownEconomy
from forecaster.projection.liability_paths import Liabilities
from forecaster.projection.projector import Projector
from forecaster.projection.random_experience import Experience
from scenarios.paths import Block, Draws, Economy

_MOST_KEPT = 4  # economies, and sets of liabilities, for each block


@dataclass(frozen=True, eq=False, kw_only=True)
class Case(Projector):
    name: str
    economy: Economy
    series: tuple[str, ...]  # that it needs of the economy
    experience: Experience

    @property
    def futures(self) -> tuple[Economy, Experience]:
        """Cases with the same have the same blocks."""
        return self.economy, self.experience

    def block(self, draws: Draws, wanted: Collection[str]) -> Block:
        block = KnownEconomy(self.economy, self.known).block(draws, wanted)
        return block | self.experience.on(draws, block)


class BlockRun:
    """One block of draws. Cases that share an economy or a liability model share that work.

    A block is always worked out whole, so that a path's digits do not depend on how many are kept.
    """

    def __init__(self, cases: list[Case], draws: Draws, detail: bool = False) -> None:
        self._cases, self._draws, self._detail = cases, draws, detail
        self._blocks: dict[object, Block] = {}
        self._liabilities: dict[object, list[Liabilities]] = {}

    def economy(self, case: Case) -> Block:
        """With the plan's own experience."""
        futures = case.futures
        if futures in self._blocks:
            self._blocks[futures] = self._blocks.pop(futures)
        else:
            alike = [other for other in self._cases if other.futures == futures]
            wanted = {name for other in alike for name in other.series}
            self._blocks[futures] = case.block(
                self._draws, wanted if wanted and not self._detail else case.economy.series()
            )
            _forget_oldest(self._blocks)
        return self._blocks[futures]

    def measures(self, case: Case) -> Block:
        block, key = self.economy(case), (case.futures, case.model, case.interest)
        moves_pay = case.stress and (case.stress.inflation or case.stress.wage_growth)
        if moves_pay or case.model.follows_returns or case.model.has_conditions:
            return case.on(block, self._detail)
        liabilities = self._liabilities.pop(key, None) or case.liabilities(block, self._detail)
        self._liabilities[key] = liabilities
        _forget_oldest(self._liabilities)
        return case.measures(liabilities, block, self._detail)


def _forget_oldest(kept: dict[Any, Any]) -> None:
    if len(kept) > _MOST_KEPT:
        del kept[next(iter(kept))]


def first_paths(block: Block, paths: int) -> Block:
    if next(iter(block.values())).shape[1] == paths:
        return block
    return {name: values[:, :paths] for name, values in block.items()}
