"""The fitted remainders, ready to be worked out on any block of paths."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import WAGES, Indexes
from forecaster.projection.kinks.fit import Feature
from forecaster.projection.kinks.points import Cells, Points

_CHUNK = 16  # points at a time, so that a block of paths stays in cache
_FEATURES_AT_ONCE = 512


@dataclass(frozen=True)
class _Span:
    """The features of some dates in a row."""

    chunks: list[tuple[Points, Array, Array]]  # with their mixes [parts, points, 1] and places
    coefficients: list[Array]  # for each date: [series, its features]

    @staticmethod
    def of(fits: list[tuple[int, list[Feature], Array]]) -> "_Span":
        by_cells: dict[Cells, list[tuple[int, int, Feature]]] = defaultdict(list)
        dated = [(date, feature) for date, features, _ in fits for feature in features]
        for place, (date, feature) in enumerate(dated):
            by_cells[feature.cells].append((place, date, feature))
        chunks = []
        for cells, found in by_cells.items():
            size = _CHUNK * (4 if cells.amounts.has_limit else 1)
            for start in range(0, len(found), size):
                places, dates, features = zip(*found[start : start + size], strict=True)
                points = cells.points(np.array([f.row for f in features]), np.array(dates), float)
                mixes = np.array([feature.mix for feature in features]).T[:, :, None]
                chunks.append((points, mixes, np.array(places)))
        return _Span(chunks, [coefficients for _, _, coefficients in fits])

    def evaluate(self, indexes: Indexes) -> list[Array]:
        ends = np.cumsum([coefficients.shape[1] for coefficients in self.coefficients])
        features = np.empty((ends[-1], indexes[WAGES].shape[1]))
        for points, mixes, places in self.chunks:
            first, *others = map(np.multiply, mixes, points.remainders(indexes))
            features[places] = sum(others, first)
        return list(map(np.matmul, self.coefficients, np.split(features, ends[:-1])))


class Remainders:
    """For each of some dates, a few series that are linear in a few points' remainders."""

    def __init__(self, fits: list[tuple[int, list[Feature], Array]]) -> None:
        """Each fit is a date, its features, and its coefficients [series, features]."""
        self.dates = [date for date, _, _ in fits]
        self.points = sum(len(features) for _, features, _ in fits)
        self._series = [len(coefficients) for _, _, coefficients in fits]
        spans = defaultdict(list)
        for item, so_far in zip(fits, np.cumsum([len(item[1]) for item in fits]), strict=True):
            spans[so_far // _FEATURES_AT_ONCE].append(item)
        self._spans = [_Span.of(found) for found in spans.values()]

    def __len__(self) -> int:
        return sum(self._series)

    def by_date(self, indexes: Indexes) -> list[Array]:
        """For each of `dates`: [series, paths]"""
        wages = indexes[WAGES]
        if indexes.are_as_assumed:
            return [np.zeros((count, wages.shape[1])) for count in self._series]
        indexes = indexes.of_first_path() or indexes
        found = [series for span in self._spans for series in span.evaluate(indexes)]
        return [np.broadcast_to(series, (len(series), wages.shape[1])) for series in found]

    def evaluate(self, indexes: Indexes) -> Array:
        return np.vstack(self.by_date(indexes))
