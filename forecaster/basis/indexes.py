"""How far a path's wages and prices have moved from what was assumed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.study.formula import InterestCredit


class Index(NamedTuple):
    """The powers of the wage, price and account indexes that an amount follows."""

    wages: int
    prices: int
    account: int = 0
    credit: InterestCredit | None = None  # whose account index it is
    until: int | None = None  # it stands still from this date, as after a hard freeze

    def over(self, other: "Index") -> "Index":
        account = self.account - other.account
        credit = (self.credit or other.credit) if account else None
        powers = (self.wages - other.wages, self.prices - other.prices, account)
        return Index(*powers, credit, self.until)


FIXED, WAGES, PRICES = Index(0, 0), Index(1, 0), Index(0, 1)
INDEX_NAMED = {"fixed": FIXED, "wages": WAGES, "prices": PRICES}


class Indexes:
    """Wages and prices over their assumed levels, by date on the first axis.

        W[t] = the product over years k <= t of (1 + wage growth in k) / (1 + assumed wage growth)

    The price index is the same with inflation, and an account's with its interest credits. All are
    1 at date 0, and stay 1 as assumed. With no `accounts`, every credit is as assumed.
    """

    def __init__(
        self, wages: Array, prices: Array, accounts: Callable[[InterestCredit], Array] | None = None
    ) -> None:
        self._series, self._accounts = {WAGES: wages, PRICES: prices}, accounts
        self._pairs: dict[tuple[Index, Index], tuple[Array, Array]] = {}

    @property
    def are_as_assumed(self) -> bool:
        """But for rounding."""
        return all(np.abs(self[index] - 1).max() < 1e-12 for index in (WAGES, PRICES))

    def of_first_path(self) -> "Indexes | None":
        """Where all paths share it. Accounts may differ even so, and then there is none."""
        wages, prices = self[WAGES], self[PRICES]
        if self._accounts or not (
            (wages == wages[:, :1]).all() and (prices == prices[:, :1]).all()
        ):
            return None
        return Indexes(wages[:, :1], prices[:, :1])

    def of_path(self, path: int) -> "Indexes":
        """Each series is then [dates]."""
        accounts = self._accounts
        return Indexes(
            self[WAGES][:, path],
            self[PRICES][:, path],
            None if accounts is None else lambda credit: accounts(credit)[:, path],
        )

    def side_by_side(self, first: Index, second: Index) -> tuple[Array, Array]:
        """One above the other in single precision, and the least and most of first / second."""
        if (first, second) not in self._pairs:
            ratio = self[first] / self[second]
            both = np.vstack([self[first], self[second]], dtype=np.float32)
            self._pairs[first, second] = both, np.array([ratio.min(axis=1), ratio.max(axis=1)])
        return self._pairs[first, second]

    def __getitem__(self, index: Index) -> Array:
        if index not in self._series:
            series = self[WAGES] ** index.wages * self[PRICES] ** index.prices
            if index.credit is not None and self._accounts is not None:
                series = series * self._accounts(index.credit) ** index.account
            if index.until is not None:
                series = series[np.minimum(np.arange(len(series)), index.until)]
            self._series[index] = series
        return self._series[index]


AS_ASSUMED = Indexes(np.ones(1), np.ones(1))
