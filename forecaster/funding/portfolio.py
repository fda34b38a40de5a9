"""The fund's return: weights, fees, a glide path and bonds at book value."""

from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import PlanError
from forecaster.study.economy import ALL_CLASSES, Portfolio
from scenarios.fund_yields import BookPortfolio
from scenarios.paths import NOT_ASSETS, Block
from scenarios.settings import suggest

BOOK_BONDS = "book_bonds"


def series_needed(portfolio: Portfolio, available: list[str]) -> list[str]:
    classes = [name for name in available if name not in NOT_ASSETS]
    if portfolio.weights is None:
        if "fund_return" not in available:
            raise PlanError(f"portfolio.weights: is missing; give weights in {', '.join(classes)}")
        return ["fund_return"]
    if "new_money_rate" in available:
        classes.append(BOOK_BONDS)
    advice = "it gives only the whole fund's return, so remove the weights"
    problems = [
        f"portfolio.weights.{name}: the economy has no such class; "
        + (suggest(name, classes) if classes else advice)
        for name in portfolio.classes()
        if name not in classes
    ]
    if problems:
        raise PlanError(*problems)
    return ["new_money_rate" if name == BOOK_BONDS else name for name in portfolio.classes()]


def mix_return(portfolio: Portfolio, weights: dict[str, float] | None, block: Block) -> Array:
    """The sum over classes of weight x (return - fee), without what book bonds earn."""
    weights = weights or {"fund_return": 1.0}
    fees = portfolio.fees
    fee = sum(share * fees.get(name, fees.get(ALL_CLASSES, 0)) for name, share in weights.items())
    total = np.full(block["inflation"].shape, -fee, dtype=float)
    for name, share in weights.items():
        if name != BOOK_BONDS:
            total += share * block[name]
    return total


class Investments:
    """A block's returns, year after year."""

    def __init__(self, portfolio: Portfolio, block: Block, first_year: int) -> None:
        self._portfolio, self._block, self._first_year = portfolio, block, first_year
        mixes = [portfolio.weights, *(step.weights for step in portfolio.glide_path)]
        self._returns = [mix_return(portfolio, weights, block) for weights in mixes]
        self._book_weights = [(weights or {}).get(BOOK_BONDS, 0.0) for weights in mixes]
        self.has_glide_path = bool(portfolio.glide_path)
        self.holds_book_bonds = any(self._book_weights)
        self._book: BookPortfolio | None = None
        self.fund_yields: list[Array] = []

    def fund_return(self, date: int, market_funded_ratio: Array, invested: Any) -> Array:
        """`invested` is the mean amount in the fund over the year, if book bonds are held."""
        earned, book_weight = self._returns[0][date], np.array(self._book_weights[0])
        for number, step in enumerate(self._portfolio.glide_path, 1):
            if self._first_year + date >= (step.from_year or 0):
                holds = ~(market_funded_ratio < (step.funded_ratio or 0))
                earned = np.where(holds, self._returns[number][date], earned)
                book_weight = np.where(holds, self._book_weights[number], book_weight)
        if self.holds_book_bonds:
            earned = earned + book_weight * self.book_yield(date, book_weight * invested)
        return np.asarray(earned)

    def book_yield(self, date: int, book_value: Array) -> Array:
        terms, book_value = self._portfolio.book_bonds, np.maximum(book_value, 0)
        new_money = self._block["new_money_rate"][date] + terms.spread
        if self._book is None:
            opening = new_money if terms.opening_yield is None else terms.opening_yield
            self._book = BookPortfolio(terms.maturity, book_value, opening)
        self.fund_yields.append(self._book.invest(book_value, new_money))
        return self.fund_yields[-1]
