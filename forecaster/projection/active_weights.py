"""The active members' results at every date, as weights on the wage index of each year."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import FIXED, WAGES, Index, Indexes
from forecaster.benefits.amounts import Amounts
from forecaster.valuation.service_table import Cohort
from forecaster.valuation.weighted_sums import WeightedSum, summed


class Result(NamedTuple):
    """One of the active members' results."""

    name: str
    rate: int | None = None  # its position among the rates, if it depends on interest


@dataclass(frozen=True)
class LinearPart:
    """A part of amount[j]: outer[j] x slope[j] x the sum of kernel[j, m] x base[m] x inner[m]."""

    slope: Array
    kernel: Array
    base: Array
    inner: Index
    outer: Index


def linear_parts(amounts: Amounts, part: int) -> Iterator[LinearPart]:
    """The amount itself if it is linear, and otherwise its tangent on the assumed path."""
    for measure, slopes in zip(amounts.measures, amounts.slopes, strict=True):
        if slopes[part].any():
            kernel = np.eye(measure.base.shape[1]) if measure.kernel is None else measure.kernel
            for base, inner in measure.linear_parts():
                yield LinearPart(slopes[part], kernel, base, inner, measure.revalued)


class ActiveWeights:
    """One result, such as the normal cost, for all active members together.

        result[t] = outer[t] x the sum over dates m <= t of weights[t, m] x inner[m]

    `inner` is the index that each year's pay follows, which is usually wages. `outer` is 1, unless
    a career average is revalued. There is one matrix of weights for each such pair of indexes.
    """

    def __init__(self, dates: int) -> None:
        self.dates = dates
        self._weights: dict[tuple[Index, Index], Array] = {}

    def add(self, sums: list[WeightedSum], cohort: Cohort) -> None:
        pending: dict[tuple[Index, Index], Array] = defaultdict(lambda: np.zeros(()))
        entry_dates, starts = np.unique(cohort.careers.entry_date, return_index=True)
        groups = [slice(*ends) for ends in pairwise([*starts, None])]
        for item in sums:
            for part in linear_parts(item.amounts, item.part):
                slopes, key = item.weights * part.slope, (part.inner, part.outer)
                if item.span == "career":
                    total = np.einsum("rj,rj->r", slopes @ part.kernel, part.base)
                    factors = cohort.careers.on_date(item.factor, np.arange(self.dates)[:, None])
                    self._add(key, np.diag(factors @ total))
                else:
                    # Members who joined on one date share their pay years, so they are added up.
                    by_exit = np.array([slopes[rows].T @ part.base[rows] for rows in groups])
                    found = summed(item.span, by_exit * part.kernel) * item.factor[:, None]
                    pending[key] = pending[key] + found
        date = entry_dates[:, None] + cohort.careers.service
        group, service = np.nonzero((date >= 0) & (date < self.dates))
        now = date[group, service][:, None]
        cells = (now * self.dates + np.clip(date[group], 0, now)).ravel()
        for key, found in pending.items():
            weights = np.bincount(cells, found[group, service].ravel(), self.dates**2)
            self._add(key, weights.reshape(self.dates, self.dates))

    def _add(self, key: tuple[Index, Index], weights: Array) -> None:
        if key[0] == FIXED:  # every index starts at 1
            key, totals, weights = (WAGES, key[1]), weights.sum(axis=1), np.zeros_like(weights)
            weights[:, 0] = totals
        self._weights[key] = self._weights.get(key, 0) + weights

    def evaluate(self, indexes: Indexes) -> Array:
        """[dates, paths]"""
        total = None
        for (inner, outer), weights in self._weights.items():
            found = weights @ indexes[inner]
            if outer != FIXED:
                found *= indexes[outer]
            total = found if total is None else total + found
        return np.zeros(indexes[WAGES].shape) if total is None else total
