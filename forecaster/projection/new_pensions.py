"""The first yearly amounts of new pensions, as weights on a path's series."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.careers import Careers
from forecaster.basis.indexes import FIXED, WAGES, Index, Indexes
from forecaster.benefits.measures import Measure
from forecaster.projection.active_weights import by_entry_date, indexes_of, tangent
from forecaster.valuation.annuities import Annuities
from forecaster.valuation.exit_benefits import ExitBenefit
from forecaster.valuation.pensioners import Pensioners
from forecaster.valuation.service_table import Cohort


class Source(Protocol):
    """Series that benefits are linear in."""

    def __len__(self) -> int: ...

    def evaluate(self, indexes: Indexes) -> Array:
        """[series, paths]"""


@dataclass(frozen=True)
class IndexSource:
    """inner[m] for each date m; with an outer index, outer[k] x inner[m] for each m up to k."""

    inner: Index
    outer: Index
    dates: int

    def __len__(self) -> int:
        return self.dates if self.outer == FIXED else self.dates * (self.dates + 1) // 2

    def row(self, exit_date: Array, earned: Array) -> Array:
        return earned if self.outer == FIXED else exit_date * (exit_date + 1) // 2 + earned

    def evaluate(self, indexes: Indexes) -> Array:
        if self.outer == FIXED:
            return indexes[self.inner][: self.dates]
        exit_date, earned = np.tril_indices(self.dates)
        return np.asarray(indexes[self.outer][exit_date] * indexes[self.inner][earned])


@dataclass(frozen=True)
class Pensions:
    """The pensions of one benefit. Each entry of the three arrays adds, to one annuitant's first
    yearly amount, a weight times one series of the source.
    """

    annuities: Annuities
    exit_time: float | None  # None for those who had left by date 0
    source: Source
    annuitant: Array
    series: Array
    weights: Array


def new_pensions(
    benefit: ExitBenefit, cohort: Cohort, dates: int, as_assumed: bool
) -> list[Pensions]:
    """For those who leave during the forecast."""
    annuities, careers, leavers = (
        benefit.annuities,
        cohort.careers,
        benefit.expected_leavers(cohort),
    )
    kept = np.flatnonzero((leavers != 0) & (annuities.exit_date < dates).take(benefit.annuitant))
    if not len(kept):
        return []
    cells, annuitant, leavers = benefit.cells[kept], benefit.annuitant[kept], leavers[kept]
    found = []
    for slope, measure in tangent(benefit.amounts, benefit.part, as_assumed):
        inner, outer = indexes_of(measure)
        weights = leavers * slope.take(cells)
        if inner == FIXED:
            amounts = weights * measure.assumed[np.divmod(cells, careers.years)]
            by_lag = np.bincount(annuitant, amounts)[:, None]
        elif len(np.unique(annuities.exit_date)) == len(annuities.exit_date):
            by_lag = _by_exit_date(careers, cells, weights, measure, annuities.exit_date)
        else:
            by_lag = _by_annuitant(careers, cells, weights, measure, annuitant)
        whose, lag = np.nonzero(by_lag)
        exit_date = annuities.exit_date[whose]
        earned = np.maximum(exit_date - lag, 0) * (inner != FIXED)
        source = IndexSource(WAGES if inner == FIXED else inner, outer, 1 if as_assumed else dates)
        series = source.row(exit_date, earned)
        found.append(
            Pensions(annuities, benefit.decrement.time, source, whose, series, by_lag[whose, lag])
        )
    return found


def _by_annuitant(
    careers: Careers, cells: Array, weights: Array, measure: Measure, annuitant: Array
) -> Array:
    """Each annuitant's amount, by how long before the exit year it was earned. [annuitant, lag]"""
    year, base = cells % careers.years, np.ascontiguousarray(measure.base)
    kernel = np.eye(careers.years) if measure.kernel is None else measure.kernel
    columns = []
    for lag in measure.lags:
        counted = np.pad(np.diagonal(kernel, -lag), (lag, 0))
        columns.append(
            np.bincount(annuitant, weights * counted.take(year) * base.take(cells - lag))
        )
    return np.column_stack(columns)


def _by_exit_date(
    careers: Careers, cells: Array, weights: Array, measure: Measure, exit_dates: Array
) -> Array:
    """The same, and far quicker, where each date has one annuitant, as for a refund."""
    grid = np.zeros(careers.shape)
    grid.put(cells, weights)
    totals = by_entry_date(careers, grid, measure)
    group, year, earned = np.nonzero(totals)
    order = np.argsort(exit_dates)
    annuitant = order[np.searchsorted(exit_dates[order], careers.by_entry_date[0][group] + year)]
    shape = (len(exit_dates), careers.years)
    by_lag = np.bincount(
        annuitant * shape[1] + year - earned, totals[group, year, earned], shape[0] * shape[1]
    )
    return by_lag.reshape(shape)


def pensions_in_payment(group: Pensioners, dates: int) -> Pensions:
    amounts, source = group.by_annuitant, IndexSource(WAGES, FIXED, dates)
    everyone = np.arange(len(amounts))
    return Pensions(group.annuities, None, source, everyone, np.zeros_like(everyone), amounts)
