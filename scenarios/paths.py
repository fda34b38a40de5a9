"""Blocks of paths: what every model makes, and how its draws are seeded."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[Any]
Block = dict[str, Array]  # each series is [years, paths]; row 0 is year 1

# Part of what a seed means: changing it changes every simulated path.
BLOCK_PATHS = 2048

YIELDS = ("short_yield", "long_yield", "short_real_yield", "long_real_yield", "new_money_rate")
MIDDLE_YIELD = (
    "middle_long_yield"  # the median's, in a file that holds only some of a model's paths
)
NOT_ASSETS = (
    "path",
    "year",
    "inflation",
    "wage_growth",
    "fund_return",
    "valuation_rate",
    MIDDLE_YIELD,
    *YIELDS,
)


@dataclass(frozen=True)
class Draws:
    """The random numbers of one block.

    Each source of risk has its own stream, so a path does not depend on which series are asked
    for, nor on how many years or paths.
    """

    seed: int
    block: int
    years: int

    def _generator(self, stream: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.block, stream))
        return np.random.Generator(np.random.SFC64(sequence))

    def normal(self, stream: int, out: Array | None = None) -> Array:
        return self._generator(stream).standard_normal((self.years, BLOCK_PATHS), out=out)

    def uniform(self, stream: int) -> Array:
        return self._generator(stream).random((self.years, BLOCK_PATHS))

    def student(self, stream: int, degrees: float) -> Array:
        return self._generator(stream).standard_t(degrees, (self.years, BLOCK_PATHS))


class Economy(Protocol):
    """A source of paths."""

    def series(self) -> list[str]:
        """The names of the series that it can give."""

    def block(self, draws: Draws, wanted: Collection[str]) -> Block:
        """One block of the wanted series; inflation and wage growth always come too."""


def block_sizes(paths: int) -> list[int]:
    return [min(BLOCK_PATHS, paths - start) for start in range(0, paths, BLOCK_PATHS)]


def as_table(block: Block, first_path: int, first_year: int) -> pd.DataFrame:
    """The block with one row for each path and year."""
    years, paths = next(iter(block.values())).shape
    labels = {
        "path": np.repeat(np.arange(paths) + first_path, years),
        "year": np.tile(np.arange(years) + first_year, paths),
    }
    return pd.DataFrame(labels | {name: values.T.ravel() for name, values in block.items()})


def blocks(economy: Economy, paths: int, years: int, seed: int) -> Iterator[Block]:
    names = economy.series()
    for index, size in enumerate(block_sizes(paths)):
        block = economy.block(Draws(seed, index, years), names)
        yield {name: block[name][:, :size] for name in names}


def tables(economy: Economy, paths: int, years: int, seed: int) -> Iterator[pd.DataFrame]:
    for index, block in enumerate(blocks(economy, paths, years, seed)):
        yield as_table(block, index * BLOCK_PATHS + 1, 1)


def simulate(economy: Economy, paths: int, years: int, seed: int) -> pd.DataFrame:
    """Paths of the economy, one row for each path and year, in the form of a scenario file."""
    if paths < 1 or years < 1:
        raise ValueError("paths and years must each be at least 1")
    return pd.concat(tables(economy, paths, years, seed), ignore_index=True)
