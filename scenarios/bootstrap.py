"""Paths made of runs of years drawn from history."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from scenarios.history import in_order_of_year
from scenarios.paths import Block, Draws


class Bootstrap:
    """A circular block bootstrap: every year of history is equally likely in every year of a path.

    `history` has one row for each year, with `inflation`, `wage_growth` and any other
    series. `recentre` moves the named series to other geometric means.
    """

    def __init__(
        self,
        history: pd.DataFrame,
        block_years: int = 5,
        recentre: Mapping[str, float] | None = None,
    ) -> None:
        table = in_order_of_year(history)
        for name in ("inflation", "wage_growth", *(recentre or {})):
            if name not in table:
                raise ValueError(f"the history has no {name} column")
        self._history = {str(name): table[name].to_numpy(dtype=float) for name in table}
        for name, values in self._history.items():
            if not (np.isfinite(values) & (values > -1)).all():
                raise ValueError(f"the history's {name} has a gap, or a rate of -100% or less")
        if not 1 <= block_years <= len(table):
            raise ValueError(f"block_years must be from 1 to the history's {len(table)} years")
        for name, mean in (recentre or {}).items():
            forces = np.log1p(self._history[name])
            self._history[name] = np.expm1(forces - forces.mean() + np.log1p(mean))
        self.block_years = block_years

    def series(self) -> list[str]:
        return list(self._history)

    def block(self, draws: Draws, wanted: Collection[str]) -> Block:
        length = len(self._history["inflation"])
        run, offset = np.divmod(np.arange(draws.years), self.block_years)
        starts = (draws.uniform(0) * length).astype(np.intp)
        rows = (starts[run] + offset[:, None]) % length
        names = {"inflation", "wage_growth", *wanted}
        return {name: values[rows] for name, values in self._history.items() if name in names}
