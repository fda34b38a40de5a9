"""What kinks add to the pensions and refunds of those who leave during the forecast."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Array, distinct
from forecaster.benefits.cola import is_the_same_on_every_path
from forecaster.projection.kinks.fit import Batch, fit, on_pilot_paths
from forecaster.projection.kinks.kinked import Kinked
from forecaster.projection.kinks.pilot_paths import pilot_paths
from forecaster.projection.kinks.points import Cells, Role
from forecaster.projection.kinks.precision import Precision
from forecaster.projection.kinks.remainders import Remainders
from forecaster.projection.kinks.sample import Candidates, sample
from forecaster.projection.new_pensions import Pensions
from forecaster.valuation.exit_benefits import ExitBenefit

_RECURS = 3  # each year's errors add up in later years' pensions and liability, so they count more


@dataclass(frozen=True)
class Sizes:
    """The results against which errors are judged. Each is [dates]."""

    payments: Array
    liability: Array
    after_exit: float  # the rate of interest
    pays: bool  # whether payments are to be read, or only the liability


@dataclass(frozen=True)
class _Leavers:
    """Those who take one benefit, in some cells. Each array is [cells]."""

    benefit: ExitBenefit
    count: Array
    annuitant: Array
    liability: Array  # for an amount of 1, as a share of the plan's

    @staticmethod
    def of(benefit: ExitBenefit, kinked: Kinked, cells: Array, sizes: Sizes) -> "_Leavers":
        at = np.minimum(np.searchsorted(benefit.cells, cells), len(benefit.cells) - 1)
        count = benefit.expected_leavers(kinked.cohort)[at] * (benefit.cells[at] == cells)
        annuities, annuitant = benefit.annuities, benefit.annuitant[at]
        value = annuities.maturity_value(sizes.after_exit, benefit.decrement.time)
        if _is_lump_sum(benefit):
            value *= annuities.start_date > annuities.exit_date
        liability = (
            _RECURS * count * value[annuitant] / sizes.liability[kinked.careers.date.take(cells)]
        )
        return _Leavers(benefit, count, annuitant, liability)

    def first_payments(self, sizes: Sizes) -> Array:
        """Roughly, for an amount of 1, as a share of that year's benefit payments."""
        start = self.benefit.annuities.start_date[self.annuitant]
        shares = self.count * np.append(1 / sizes.payments, 0).take(start, mode="clip")
        return np.asarray(shares * (1 if _is_lump_sum(self.benefit) else _RECURS))

    def payments(self, rows: Array, date: Array, sizes: Sizes) -> Array:
        """The same for these dates, with COLAs as assumed. [dates, rows]"""
        annuities, whose = self.benefit.annuities, self.annuitant[rows]
        rise, years = (
            annuities.assumed_rise,
            np.maximum(date[:, None] - annuities.start_date[whose], 0),
        )
        paid = annuities.yearly_payments(whose, date[:, None])
        if not _is_lump_sum(self.benefit):
            paid *= _RECURS * (1 + rise * years)
        return np.asarray(paid * self.count[rows] / sizes.payments[date, None])


def _is_lump_sum(benefit: ExitBenefit) -> bool:
    return benefit.rules.form == "lump_sum"


def exit_remainders(
    benefits: list[Kinked], role: Role, sizes: Sizes, precision: Precision
) -> list[Pensions]:
    dates, benefits = len(sizes.payments), [kinked for kinked in benefits if kinked.benefits]
    candidates = [_candidates(kinked, role, sizes) for kinked in benefits]
    least, most = precision.budget
    # Many years' fits add up in each later payment, so each is held closer.
    precision = replace(precision, budget=(least / 2, most), tolerance=0.6 * precision.tolerance)
    # Leavers are sampled date by date, so their errors are spread over all the dates.
    picks = sample(candidates, replace(precision, unsafe_error=4 * precision.unsafe_error))
    sampled = [
        _Sampled(kinked, role, cells, counts, sizes)
        for kinked, (cells, counts) in zip(benefits, picks, strict=True)
        if len(cells)
    ]
    # A limit's own effect is smooth, and needs fewer pilot paths.
    pilots = pilot_paths(dates, precision.pilot_paths // (2 if role == "limit" else 1))
    values = [on_pilot_paths(item.cells, item.leaving, pilots) for item in sampled]
    source = _fitted(sampled, zip(*values, strict=True), precision)
    return [pensions for item in sampled for pensions in item.pensions(source)]


def _fitted(
    sampled: "list[_Sampled]", by_date: Iterable[tuple[Array, ...]], precision: Precision
) -> Remainders:
    """Each date's leavers are fitted together, and each sample records its share of the fit."""
    fits, first = [], 0
    for date, remainders in enumerate(by_date):
        pairs = zip(sampled, remainders, strict=True)
        leaving = {item: item.batch(date, found) for item, found in pairs if found.size}
        if leaving and (found := fit(list(leaving.values()), precision)).features:
            fits.append((date, found.features, found.coefficients))
            for item, batch in leaving.items():
                item.record(batch, found.series, first)
            first += len(found.series)
    return Remainders(fits)


class _Sampled:
    def __init__(
        self, kinked: Kinked, role: Role, cells: Array, multipliers: Array, sizes: Sizes
    ) -> None:
        self.cells = Cells(kinked.amounts, kinked.careers, cells, len(sizes.payments), role)
        self._multipliers, self._sizes = multipliers, sizes
        self._leavers = [_Leavers.of(benefit, kinked, cells, sizes) for benefit in kinked.benefits]
        self._entries: list[tuple[Array, Array, Array]] = []
        exit_date = self.cells.entry_date + self.cells.year
        self.leaving = [np.flatnonzero(exit_date == date) for date in range(self.cells.dates)]

    def batch(self, date: int, remainders: Array) -> Batch:
        rows = self.leaving[date]
        return Batch(self.cells, rows, self._weights(rows, date), remainders)

    def _weights(self, rows: Array, exit_date: int) -> Array:
        """[parts, totals, points]

        The totals are the liability, each later year's payments, and the part of those that a
        path's COLAs move.
        """
        date = np.arange(exit_date, self.cells.dates if self._sizes.pays else 0)
        found = np.zeros((len(self.cells.amounts.parts), 1 + 2 * len(date), len(rows)))
        for leavers in self._leavers:
            if leavers.count[rows].any():
                benefit, payments = leavers.benefit, leavers.payments(rows, date, self._sizes)
                found[benefit.part, 0] += leavers.liability[rows]
                found[benefit.part, 1 : 1 + len(date)] += payments
                if not (_is_lump_sum(benefit) or is_the_same_on_every_path(benefit.annuities.cola)):
                    found[benefit.part, 1 + len(date) :] += payments / 2
        return (found * self._multipliers[rows]).astype(np.float32)

    def record(self, batch: Batch, series: Array, first: int) -> None:
        """Each point's remainders, as multiples of the date's series, which start at `first`."""
        multiples = batch.remainders @ series.T.astype(np.float32)
        rows = np.repeat(batch.rows, len(series))
        numbers = np.tile(first + np.arange(len(series)), len(batch.rows))
        self._entries.append((rows, numbers, multiples.reshape(len(multiples), -1)))

    def pensions(self, source: Remainders) -> list[Pensions]:
        if not self._entries:
            return []
        rows, series, multiples = (np.hstack(items) for items in zip(*self._entries, strict=True))
        found = []
        for leavers in self._leavers:
            benefit = leavers.benefit
            weights = (leavers.count * self._multipliers)[rows] * multiples[benefit.part]
            kept = np.flatnonzero(weights)
            keys, entry = distinct(
                leavers.annuitant[rows[kept]].astype(int) * len(source) + series[kept]
            )
            totals = np.bincount(entry, weights[kept])
            terms = (source, *np.divmod(keys, len(source)), totals)
            found.append(Pensions(benefit.annuities, benefit.decrement.time, *terms))
        return found


def _candidates(kinked: Kinked, role: Role, sizes: Sizes) -> Candidates:
    bends = kinked.limit_bends if role == "limit" else kinked.bends
    date = kinked.careers.date.take(bends.cells)
    leave = np.flatnonzero((date > 0) & (date < len(sizes.payments)))
    cells, weights = bends.cells[leave], np.zeros((len(bends.remainders), len(leave)), np.float32)
    for benefit in kinked.benefits:
        leavers = _Leavers.of(benefit, kinked, cells, sizes)
        weights[benefit.part] += leavers.first_payments(sizes) + leavers.liability
    parts = zip(weights, bends.remainders, strict=True)
    moves = np.sum([weight * np.abs(part.take(leave, axis=1)) for weight, part in parts], axis=0)
    cost, position = kinked.cost(cells % kinked.careers.years), np.rint(64 * bends.position(moves))
    return Candidates.ordered(cells, moves.sum(axis=0), cost, date[leave], position)
