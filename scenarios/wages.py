"""General wage growth."""

from dataclasses import dataclass
from typing import Protocol

from scenarios.factors import WAGES, LongRunMean, bounded, revert
from scenarios.inflation import Prices
from scenarios.parameters import Wages
from scenarios.paths import Array, Draws


class WageModel(Protocol):
    def on(self, prices: Prices, draws: Draws) -> Array:
        """The force of wage growth, less its stated mean. [years, paths]"""


@dataclass(frozen=True)
class FollowingPrices:
    """w[t] = pass_through x c[t] + productivity[t] + the long-run means of prices and real wages

    c catches up with inflation's distance from its mean, and productivity reverts.
    """

    terms: Wages
    real_mean: LongRunMean

    def on(self, prices: Prices, draws: Draws) -> Array:
        terms = self.terms
        growth = revert(
            terms.pass_through * prices.inflation[0, 0],
            1 - terms.speed,
            terms.pass_through * terms.speed * prices.inflation[1:],
        )
        growth += revert(0.0, terms.persistence, terms.volatility * draws.normal(WAGES))
        growth += prices.mean + self.real_mean.on(draws)
        return bounded(growth[1:])
