"""Paths that were made elsewhere."""

from collections.abc import Collection
from dataclasses import dataclass

from scenarios.paths import BLOCK_PATHS, Block, Draws


@dataclass(frozen=True, eq=False)
class GivenPaths:
    values: Block

    @property
    def years(self) -> int:
        return len(self.values["inflation"])

    @property
    def paths(self) -> int:
        return int(self.values["inflation"].shape[1])

    def series(self) -> list[str]:
        return list(self.values)

    def block(self, draws: Draws, wanted: Collection[str]) -> Block:
        paths = slice(draws.block * BLOCK_PATHS, (draws.block + 1) * BLOCK_PATHS)
        names = {"inflation", "wage_growth", *wanted}
        return {
            name: values[: draws.years, paths].copy()
            for name, values in self.values.items()
            if name in names
        }
