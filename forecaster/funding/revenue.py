"""The sponsor's revenue on each path."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecaster.arrays import Array


@dataclass(frozen=True)
class Revenue:
    first: float
    follows: Literal["inflation", "wages"]
    lead: float  # its yearly growth over that of what it follows, as a factor

    def on_paths(self, index: Array, changes: tuple[float, ...]) -> Array:
        """revenue[t] = first x index[t] x lead^t x the product of (1 + change) up to year t

        `index` is the level of prices or wages, as [dates, paths].
        """
        steps = np.ones(len(index))
        steps[: len(changes)] += changes[: len(index)]
        level = self.first * self.lead ** np.arange(len(index)) * np.cumprod(steps)
        return np.asarray(index * level[:, None])
