"""A case is the study, an alternative or a stress, made ready to run on any block of paths."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.funding.opening import Opening
from forecaster.funding.policy import FundingPolicy
from forecaster.funding.portfolio import Investments
from forecaster.projection.fund_paths import FundPaths, returns_in_advance, roll_forward
from forecaster.projection.interest_rates import InterestRule, assumed_economy
from forecaster.projection.known_economy import KnownEconomy
from forecaster.projection.liability_model import LiabilityModel
from forecaster.projection.liability_paths import LiabilityPaths
from forecaster.projection.measures import core_measures, detailed_measures
from forecaster.study.economy import Portfolio
from forecaster.study.stresses import Stress
from scenarios.paths import Block, Draws, Economy

_MOST_KEPT = 4  # economies, and sets of liabilities, for each block


@dataclass(frozen=True, eq=False)
class Case:
    """It holds no census, so it is small enough to send to workers."""

    name: str
    economy: Economy
    series: tuple[str, ...]  # that it needs of the economy
    model: LiabilityModel
    interest: InterestRule
    policy: FundingPolicy
    portfolio: Portfolio
    opening: Opening
    stress: Stress | None = None
    baseline: "Case | None" = None  # whose contributions a stress holds

    def block(self, draws: Draws, wanted: Collection[str]) -> Block:
        return KnownEconomy(self.economy, self.opening.known).block(draws, wanted)

    def stressed(self, block: Block) -> Block:
        """With the known years' inflation and wage growth, and then the stress's."""
        block = dict(block)
        for name in ("inflation", "wage_growth"):
            values = [getattr(year, name) for year in self.opening.known]
            values += getattr(self.stress, name)[: self.stress.years] if self.stress else ()
            if values := values[: len(block[name])]:
                block[name] = block[name].copy()
                block[name][: len(values)] = np.array(values)[:, None]
        return block

    def on(self, block: Block, detail: bool = False, returns: Array | None = None) -> Block:
        held = self.baseline.funds_on(block, returns) if self.baseline else None
        block = self.stressed(block)
        return self.measures(self.liabilities(block, detail, returns), block, detail, returns, held)

    def funds_on(self, block: Block, returns: Array | None) -> FundPaths:
        block = self.stressed(block)
        liabilities = self.liabilities(block, False, returns)
        return roll_forward(self.policy, self.opening, liabilities, self._earned(block, returns))

    def liabilities(
        self, block: Block, detail: bool, returns: Array | None = None
    ) -> LiabilityPaths:
        earned = None
        if self.model.follows_returns:
            terms = (self.opening.known, self.stress, self.model.years)
            earned = returns_in_advance(self._earned(block, returns), *terms)
        return LiabilityPaths(self.model, self.interest, block, detail, returns=earned)

    def _earned(self, block: Block, returns: Array | None) -> Investments | Array:
        first_year = self.policy.first_year
        return Investments(self.portfolio, block, first_year) if returns is None else returns

    def measures(
        self,
        liabilities: LiabilityPaths,
        block: Block,
        detail: bool,
        returns: Array | None = None,
        held: FundPaths | None = None,
    ) -> Block:
        """`returns`, if given, are the fund's, in place of the portfolio's."""
        policy, earned = self.policy, self._earned(block, returns)
        funds = roll_forward(policy, self.opening, liabilities, earned, self.stress, held)
        if detail:
            return detailed_measures(policy, liabilities, funds, block)
        return core_measures(liabilities, funds)

    @cached_property
    def as_assumed(self) -> Block:
        """All assumptions are met, but for known years and any stress. Each is [dates]."""
        block, returns = assumed_economy(self.model.basis, self.interest, self.model.years)
        return one_path(self.on(block, True, returns), 0)


class BlockRun:
    """One block of draws. Cases that share an economy or a liability model share that work.

    A block is always worked out whole, so that a path's digits do not depend on how many are kept.
    """

    def __init__(self, cases: list[Case], draws: Draws, detail: bool = False) -> None:
        self._cases, self._draws, self._detail = cases, draws, detail
        self._blocks: dict[Economy, Block] = {}
        self._liabilities: dict[tuple[Economy, LiabilityModel, InterestRule], LiabilityPaths] = {}

    def economy(self, case: Case) -> Block:
        economy = case.economy
        if economy in self._blocks:
            self._blocks[economy] = self._blocks.pop(economy)
        else:
            wanted = {
                name for other in self._cases if other.economy == economy for name in other.series
            }
            self._blocks[economy] = case.block(
                self._draws, wanted if wanted and not self._detail else economy.series()
            )
            _forget_oldest(self._blocks)
        return self._blocks[economy]

    def measures(self, case: Case) -> Block:
        block, key = self.economy(case), (case.economy, case.model, case.interest)
        moves_pay = case.stress and (case.stress.inflation or case.stress.wage_growth)
        if moves_pay or case.baseline or case.model.follows_returns:
            return case.on(block, self._detail)
        liabilities = self._liabilities.pop(key, None) or case.liabilities(block, self._detail)
        if not liabilities.reacts:
            self._liabilities[key] = liabilities
            _forget_oldest(self._liabilities)
        return case.measures(liabilities, block, self._detail)


def _forget_oldest(kept: dict[Any, Any]) -> None:
    if len(kept) > _MOST_KEPT:
        del kept[next(iter(kept))]


def one_path(block: Block, path: int) -> Block:
    return {name: values[:, path] for name, values in block.items()}


def first_paths(block: Block, paths: int) -> Block:
    if next(iter(block.values())).shape[1] == paths:
        return block
    return {name: values[:, :paths] for name, values in block.items()}
