"""An economy whose first years have already happened."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from forecaster.projection.known_history import KnownYears
from scenarios import Cascade
from scenarios.given import GivenPaths
from scenarios.paths import YIELDS, Block, Draws, Economy


@dataclass(frozen=True)
class KnownEconomy:
    """A generator starts where the known years end. A file's own first years are replaced."""

    economy: Economy
    known: KnownYears

    def series(self) -> list[str]:
        return self.economy.series()

    def block(self, draws: Draws, wanted: Collection[str]) -> Block:
        block, count = self.economy.block(draws, wanted), len(self.known)
        if not count:
            return block
        is_file = isinstance(self.economy, GivenPaths)
        # Yields are not among the known figures, so all paths share today's or the usual ones.
        rates = [name for name in block if name in (*YIELDS, "valuation_rate")]
        first = self.economy.block(Draws(0, 0, count if is_file else 1), rates) if rates else {}
        today = self.economy.yields_today() if isinstance(self.economy, Cascade) else {}
        for name, values in block.items():
            if not is_file:
                block[name] = values = np.roll(values, count, axis=0)
            if name in today:
                values[:count] = today[name]
            elif name in rates:
                values[:count] = np.quantile(
                    first[name], 0.5, axis=1, keepdims=True, method="lower"
                )
            else:
                own = name if name in ("inflation", "wage_growth") else "fund_return"
                values[:count] = [[getattr(year, own)] for year in self.known]
        return block
