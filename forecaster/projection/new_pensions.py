"""New pensions, grouped by year of exit and way of payment, as weights on a path's series."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import FIXED, WAGES, Index, Indexes
from forecaster.projection.active_weights import linear_parts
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
            return indexes[self.inner]
        exit_date, earned = np.tril_indices(self.dates)
        return np.asarray(indexes[self.outer][exit_date] * indexes[self.inner][earned])


@dataclass(frozen=True)
class PensionGroups:
    """Pensions that share an exit year and an annuitant form a group.

    a group's first yearly amount = its row of weights x the source's series on the path
    """

    annuities: Annuities
    annuitant: Array  # [groups]
    exit_date: Array  # [groups]: the date at the start of the exit year
    exit_time: float | None  # of the exit; None for those who had left by date 0
    source: Source
    weights: Array  # [groups, series used]
    rows: Array  # [series used]: their rows in the source


def grouped(
    benefit: ExitBenefit, leavers: Array, member: Array, service: Array
) -> tuple[Array, Array]:
    """The annuitants among these cells, and their leavers as [annuitants, cells]."""
    count = leavers[member, service]
    cells = np.flatnonzero(count)
    annuitant, group = np.unique(benefit.annuitant[member, service][cells], return_inverse=True)
    counts = np.zeros((len(annuitant), len(member)))
    counts[group, cells] = count[cells]
    return annuitant, counts


def new_pensions(benefit: ExitBenefit, cohort: Cohort, dates: int) -> list[PensionGroups]:
    count = benefit.expected_leavers(cohort)
    member, service = np.nonzero((count != 0) & (cohort.careers.date < dates))
    if not len(member):
        return []
    exit_date = cohort.careers.date[member, service]
    keys, group = np.unique(
        benefit.annuitant[member, service] * dates + exit_date, return_inverse=True
    )
    annuitant, group_exit = np.divmod(keys, dates)
    pensions = []
    for part in linear_parts(benefit.amounts, benefit.part):
        slope = (count * part.slope)[member, service]
        weights = np.zeros(len(keys) * dates)
        for back in range(len(part.kernel)):
            if np.diagonal(part.kernel, -back).any():
                year = np.maximum(service - back, 0)
                amount = slope * part.kernel[service, year] * part.base[member, year]
                earned = np.maximum(exit_date - back, 0) * (part.inner != FIXED)
                weights += np.bincount(
                    group * dates + earned, amount * (service >= back), len(weights)
                )
        source = IndexSource(WAGES if part.inner == FIXED else part.inner, part.outer, dates)
        by_group = weights.reshape(len(keys), dates)
        batches = [np.arange(len(keys))]
        if part.outer != FIXED:
            batches = [np.flatnonzero(group_exit == date) for date in np.unique(group_exit)]
        for groups in batches:
            last = group_exit[groups].max()
            pensions.append(
                PensionGroups(
                    benefit.annuities,
                    annuitant[groups],
                    group_exit[groups],
                    benefit.decrement.time,
                    source,
                    by_group[groups, : last + 1],
                    source.row(last, np.arange(last + 1)),
                )
            )
    return pensions


def pensions_in_payment(group: Pensioners, dates: int) -> PensionGroups:
    benefit = group.by_annuitant
    return PensionGroups(
        group.annuities,
        np.arange(len(benefit)),
        np.zeros(len(benefit), dtype=int),
        None,
        IndexSource(WAGES, FIXED, dates),
        benefit[:, None],
        np.zeros(1, dtype=int),
    )
