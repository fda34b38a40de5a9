"""One COLA rule's pensions on one block of paths, worked out for successive spans of dates."""

from abc import ABC, abstractmethod

import numpy as np

from forecaster.arrays import Array
from forecaster.benefits import cola as colas
from forecaster.projection.runoff import Indexed


class Indexation(ABC):
    def __init__(self, pensions: Indexed, sources: Array, inflation: Array, detail: bool) -> None:
        self.pensions, self._rule, self._detail = pensions, pensions.cola, detail
        self._first, self._inflation = pensions.from_sources @ sources, inflation
        self._granted: dict[int, Array] = {}

    def grant(self, date: int, funded_ratio: Array, fund_return: Array) -> None:
        if self._rule.paid_if:
            self._granted[date] = colas.share_granted(self._rule, funded_ratio, fund_return)

    @abstractmethod
    def between(self, first: int, stop: int) -> tuple[Array, Array | None]:
        """The results [dates, results, paths], and in detail what each date's surprise added."""


class _OneIndex(Indexation):
    """A pension that began at s is its first amount times C[t] / C[s], so each is deflated once."""

    def __init__(self, pensions: Indexed, sources: Array, inflation: Array, detail: bool) -> None:
        super().__init__(pensions, sources, inflation, detail)
        self._deflated = self._first if self._rule.compound else self._first.copy()
        self._rises = colas.rise(self._rule, inflation)
        self._index = np.ones((len(inflation) + 1, inflation.shape[1]))

    def between(self, first: int, stop: int) -> tuple[Array, Array | None]:
        """With C the COLA index, B[s] the pensions begun at s, and w their weights:

            compound: result[t] = C[t] x the sum over s of w[t, s] B[s] / C[s]
            simple:   result[t] = the sum over s of w[t, s] B[s] (1 + C[t] - C[s])

        The results, and the part due to this year's surprise, are [dates, results, paths].
        """
        pensions, rule, index, begun = self.pensions, self._rule, self._index, self.pensions.begun
        for year in range(max(first - 1, 0), stop - 1):
            rises = self._rises[year]
            if year + 1 in self._granted:
                rises = rises * self._granted[year + 1]
            index[year + 1] = colas.next_index(rule, index[year], rises)
            series = self._deflated[begun[year] : begun[year + 1]]
            series *= 1 / index[year] if rule.compound else 1 - index[year]
        count = begun[stop - 1]
        shape = (stop - first, pensions.to_results.shape[1], index.shape[1])
        weights = pensions.to_results[first:stop, :, :count].reshape(shape[0] * shape[1], count)
        slope = (weights @ self._first[:count]).reshape(shape)
        results = slope * index[first:stop, None]
        if not rule.compound:
            results += (weights @ self._deflated[:count]).reshape(shape)
        if not self._detail:
            return results, None
        before = index[np.maximum(np.arange(first, stop) - 1, 0)]
        surprise = index[first:stop] - colas.next_index(rule, before, pensions.assumed_rise)
        return results, slope * surprise[:, None]


class _ByYearBegun(Indexation):
    """Each year's new pensions have a level of their own, as where each has its own bank."""

    def __init__(self, pensions: Indexed, sources: Array, inflation: Array, detail: bool) -> None:
        super().__init__(pensions, sources, inflation, detail)
        self._levels = np.ones((len(inflation) + 1, inflation.shape[1]))
        self._banks = np.full(self._levels.shape, self._rule.opening_bank)
        self._year_begun = np.repeat(np.arange(len(self._levels)), np.diff(pensions.begun))

    def between(self, first: int, stop: int) -> tuple[Array, Array | None]:
        """result[t] = the sum over s of w[t, s] x B[s] x level[s], each level with its own bank.

        B[s] is the pensions begun at s, and w their weights. It is [dates, results, paths].
        """
        pensions, rule, levels, banks = self.pensions, self._rule, self._levels, self._banks
        results = np.zeros((stop - first, pensions.to_results.shape[1], levels.shape[1]))
        surprises = np.zeros(results.shape) if self._detail else None
        for date in range(max(first, 1), stop):
            rising = colas.still_rising(rule, date)
            expected = colas.next_index(rule, levels[rising], pensions.assumed_rise)
            year = (self._inflation[date - 1], self._granted.get(date, 1))
            levels[rising], banks[rising] = colas.next_level(
                rule, levels[rising], banks[rising], *year
            )
            weights = pensions.to_results[date]
            used = np.flatnonzero(weights.any(axis=0))
            began, amounts = self._year_begun[used], self._first[used]
            results[date - first] = weights[:, used] @ (amounts * levels[began])
            if surprises is not None:
                gaps = np.zeros(levels.shape)
                gaps[rising] = levels[rising] - expected
                surprises[date - first] = weights[:, used] @ (amounts * gaps[began])
        return results, surprises


def indexation(pensions: Indexed, sources: Array, inflation: Array, detail: bool) -> Indexation:
    kind = _OneIndex if pensions.cola.has_one_index else _ByYearBegun
    return kind(pensions, sources, inflation, detail)
