"""The active members' results at every date, as weights on the wage index of each year."""

from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.careers import Careers
from forecaster.basis.indexes import FIXED, WAGES, Index, Indexes
from forecaster.benefits.amounts import Amounts
from forecaster.benefits.measures import Measure
from forecaster.valuation.weighted_sums import WeightedSum, summed


class Result(NamedTuple):
    """One of the active members' results."""

    name: str
    rate: int | None = None  # its position among the rates, if it depends on interest


def tangent(amounts: Amounts, part: int, as_assumed: bool) -> Iterator[tuple[Array, Measure]]:
    """The amount as slopes x measures: itself if it is linear, and otherwise its tangent.

    A model for the as-assumed path alone needs only the amount, which is far less work.
    """
    if as_assumed:
        yield amounts.assumed[part], Measure(np.broadcast_to(1.0, amounts.assumed[0].shape), FIXED)
        return
    for slope, measure in amounts.tangent(part):
        yield slope * amounts.is_chosen(part) if amounts.has_choice else slope, measure


def indexes_of(measure: Measure) -> tuple[Index, Index]:
    """The index that each year's amount follows, and the one that the total follows to exit."""
    return measure.index.over(measure.revalued), measure.revalued


def by_entry_date(careers: Careers, weights: Array, measure: Measure) -> Array:
    """weights x the measure, for all who joined on each date. [entry date, exit year, pay year]

    They share their pay years' dates. If the measure follows no index, there is one pay year.
    """
    _, starts = careers.by_entry_date
    if indexes_of(measure)[0] == FIXED:
        return np.asarray(np.add.reduceat(weights * measure.assumed, starts)[:, :, None])
    groups = [slice(*ends) for ends in pairwise([*starts, None])]
    found = np.array([weights[rows].T @ measure.base[rows] for rows in groups])
    found *= np.eye(careers.years) if measure.kernel is None else measure.kernel
    return found


class ActiveWeights:
    """One result, such as the normal cost, for all active members together.

        result[t] = outer[t] x the sum over dates m <= t of weights[t, m] x inner[m]

    `inner` is the index that each year's pay follows, which is usually wages. `outer` is 1, unless
    a career average is revalued. There is one matrix of weights for each such pair of indexes.
    """

    def __init__(self, dates: int) -> None:
        self.dates = dates
        self._weights: dict[tuple[Index, Index], Array] = {}

    def add(self, sums: list[WeightedSum], careers: Careers, as_assumed: bool) -> None:
        """A result at date t is the sum over s <= t of weights[t, s] x index[s]. [dates, dates]

        Here s is the date at which a year's pay is fixed; pay still to come has s = t.
        """
        self._add_careers([item for item in sums if item.span == "career"], careers, as_assumed)
        # Sums on one measure, with one span and factor, are added up before the costly step.
        alike: dict[Hashable, tuple[WeightedSum, Measure, Array]] = {}
        for item in (item for item in sums if item.span != "career"):
            for slope, measure in tangent(item.amounts, item.part, as_assumed):
                key = (as_assumed or measure, item.span, item.factor.tobytes())
                if key in alike:
                    alike[key][2][:] += item.weights * slope
                else:
                    alike[key] = item, measure, item.weights * slope
        by_index: dict[tuple[Index, Index], Array] = {}
        for item, measure, weights in alike.values():
            found = summed(item.span, by_entry_date(careers, weights, measure))
            pair = indexes_of(measure)
            factor = item.factor if item.factor.ndim == 1 else item.factor[careers.by_entry_date[1]]
            by_index[pair] = by_index.get(pair, 0) + found * factor[..., None]
        date = careers.by_entry_date[0][:, None] + careers.service
        group, service = np.nonzero((date >= 0) & (date < self.dates))
        now = date[group, service][:, None]
        for pair, found in by_index.items():
            earned = np.clip(date[group, : found.shape[2]], 0, now)
            cells = (now * self.dates + earned).ravel()
            weights = np.bincount(cells, found[group, service].ravel(), self.dates**2)
            self._add(pair, weights.reshape(self.dates, self.dates))

    def _add_careers(self, sums: list[WeightedSum], careers: Careers, as_assumed: bool) -> None:
        """All pay in these follows the index at the valuation date, so weights are diagonal."""
        while sums:
            factor, totals = sums[0].factor, dict[tuple[Index, Index], Array]()
            for item in (item for item in sums if item.factor is factor):
                for slope, measure in tangent(item.amounts, item.part, as_assumed):
                    amount = slope if as_assumed else slope * measure.assumed
                    pair = indexes_of(measure)
                    totals[pair] = totals.get(pair, 0) + np.vecdot(item.weights, amount)
            entry_dates, starts = careers.by_entry_date
            date = entry_dates[:, None] + careers.service
            inside = (date >= 0) & (date < self.dates)
            for pair, total in totals.items():
                by_entry = np.add.reduceat(factor * total[:, None], starts)
                self._add(pair, np.diag(np.bincount(date[inside], by_entry[inside], self.dates)))
            sums = [item for item in sums if item.factor is not factor]

    def _add(self, key: tuple[Index, Index], weights: Array) -> None:
        if key[0] == FIXED:  # every index starts at 1
            key, totals, weights = (WAGES, key[1]), weights.sum(axis=1), np.zeros_like(weights)
            weights[:, 0] = totals
        self._weights[key] = self._weights.get(key, 0) + weights

    def add_pay(self, amounts: Array) -> None:
        """These amounts at each date, times that date's wage index."""
        self._add((WAGES, FIXED), np.diag(amounts))

    def from_credits(self, indexes: Indexes) -> Array:
        """What each year's interest credits added, beyond those assumed. [dates, paths]"""
        total = np.zeros(indexes[WAGES].shape)
        for (inner, outer), weights in self._weights.items():
            if outer.account:
                earlier = np.tril(weights, -1) @ indexes[inner]
                total[1:] += earlier[1:] * np.diff(indexes[outer], axis=0)
            elif inner.account:
                # A balance that was there at date 0 follows the index up to each date.
                total[1:] += np.diag(weights)[1:, None] * np.diff(indexes[inner], axis=0)
        return total

    def evaluate(self, indexes: Indexes) -> Array:
        """[dates, paths]"""
        total = None
        for (inner, outer), weights in self._weights.items():
            found = weights @ indexes[inner]
            if outer != FIXED:
                found *= indexes[outer]
            total = found if total is None else total + found
        return np.zeros(indexes[WAGES].shape) if total is None else total
