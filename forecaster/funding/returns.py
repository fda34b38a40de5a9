"""Where each year's return comes from."""

from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple, Protocol

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.funding.costs import Owed
from forecaster.funding.fund import CashFlows, Fund
from forecaster.funding.portfolio import BOOK_BONDS, BookYields, mix_return
from forecaster.study.economy import Portfolio
from forecaster.study.stresses import Stress
from scenarios.paths import Block


class Holding(NamedTuple):
    """What a portfolio may look at."""

    fund: Fund
    owed: Owed
    flows: CashFlows


class Returns(Protocol):
    def earned(self, date: int, holding: Holding) -> Array:
        """In the year from this date. It is asked once for each date, in order. [paths]"""

    def in_advance(self) -> Array | None:
        """All of them, as [years, paths], unless they depend on how much is in the fund."""

    def book_yields(self) -> dict[int, Array]:
        """By date, where bonds are held at book value."""


@dataclass(frozen=True)
class Given:
    returns: Array  # [years, paths]

    def earned(self, date: int, holding: Holding) -> Array:
        return np.asarray(self.returns[date])

    def in_advance(self) -> Array:
        return self.returns

    def book_yields(self) -> dict[int, Array]:
        return {}


class Managed:
    """A glide path by funded ratio, or bonds at book value."""

    def __init__(self, portfolio: Portfolio, block: Block, first_year: int) -> None:
        self._steps, self._first_year = portfolio.glide_path, first_year
        mixes = [portfolio.weights, *(step.weights for step in portfolio.glide_path)]
        self._returns = [mix_return(portfolio, weights, block) for weights in mixes]
        self._book_weights = [(weights or {}).get(BOOK_BONDS, 0.0) for weights in mixes]
        self._book = BookYields(portfolio, block)

    def earned(self, date: int, holding: Holding) -> Array:
        fund, owed, flows = holding
        earned, book_weight = self._returns[0][date], np.array(self._book_weights[0])
        for number, step in enumerate(self._steps, 1):
            if self._first_year + date >= (step.from_year or 0):
                holds = ~(ratio(fund.market, owed.liability) < (step.funded_ratio or 0))
                earned = np.where(holds, self._returns[number][date], earned)
                book_weight = np.where(holds, self._book_weights[number], book_weight)
        if any(self._book_weights):
            in_bonds = book_weight * flows.mean_invested(fund.market, fund.policy)
            earned = earned + book_weight * self._book.earn(date, in_bonds)
        return np.asarray(earned)

    def in_advance(self) -> None:
        return None

    def book_yields(self) -> dict[int, Array]:
        return self._book.yields


def invested_in(portfolio: Portfolio, block: Block, first_year: int) -> Returns:
    if portfolio.depends_on_the_fund:
        return Managed(portfolio, block, first_year)
    returns = mix_return(portfolio, portfolio.weights, block)
    for step in portfolio.glide_path:
        since = max((step.from_year or 0) - first_year, 0)
        returns[since:] = mix_return(portfolio, step.weights, block)[since:]
    return Given(returns)


@dataclass(frozen=True)
class Stressed:
    """A stress starts at the first open date."""

    usual: Returns
    stress: Stress
    opens: int

    def earned(self, date: int, holding: Holding) -> Array:
        return self._stressed(date, self.usual.earned(date, holding))

    def in_advance(self) -> Array | None:
        usual = self.usual.in_advance()
        return None if usual is None else np.array([*starmap(self._stressed, enumerate(usual))])

    def book_yields(self) -> dict[int, Array]:
        return self.usual.book_yields()

    def _stressed(self, date: int, earned: Array) -> Array:
        stress, year = self.stress, date - self.opens
        if not stress.lasts_into(year):
            return earned
        if year < len(stress.fund_return):
            return np.full(earned.shape, stress.fund_return[year])
        if stress.fixed_return is not None:
            return np.full(earned.shape, stress.fixed_return)
        return earned + stress.return_shift


@dataclass(frozen=True)
class UpToHorizon:
    """No fund loses more than it has. The last date's year is not simulated, so is as assumed."""

    usual: Returns
    years: int

    def earned(self, date: int, holding: Holding) -> Array:
        if date == self.years:
            return np.broadcast_to(holding.owed.interest, holding.fund.market.shape)
        return np.asarray(np.maximum(self.usual.earned(date, holding), -1))

    def in_advance(self) -> Array | None:
        usual = self.usual.in_advance()
        return None if usual is None else np.maximum(usual, -1)

    def book_yields(self) -> dict[int, Array]:
        return self.usual.book_yields()
