"""What a mix of asset classes earns: weights, fees and bonds at book value."""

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


class BookYields:
    """Bolnick's fund yield, year after year."""

    def __init__(self, portfolio: Portfolio, block: Block) -> None:
        self._terms, self._block = portfolio.book_bonds, block
        self._book: BookPortfolio | None = None
        self.yields: dict[int, Array] = {}

    def earn(self, date: int, book_value: Array) -> Array:
        terms, book_value = self._terms, np.maximum(book_value, 0)
        new_money = self._block["new_money_rate"][date] + terms.spread
        if self._book is None:
            opening = new_money if terms.opening_yield is None else terms.opening_yield
            self._book = BookPortfolio(terms.maturity, book_value, opening)
        self.yields[date] = self._book.invest(book_value, new_money)
        return self.yields[date]
