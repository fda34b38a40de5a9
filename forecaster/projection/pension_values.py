"""One benefit's pensions, added up over annuitants: their payments and liability at every date."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array, distinct, distinct_columns
from forecaster.basis.interest import PAYMENT_TIMES
from forecaster.projection.new_pensions import Pensions
from forecaster.valuation.annuities import Payments, annuity_factors, generation_factors

RatePairs = list[tuple[float, float]]  # each interest assumption, with its rate after exit


@dataclass(frozen=True)
class ResultRows:
    """Where each result stands among those that pensions add to."""

    paid: slice  # at each payment time
    liability: slice  # at each rate of interest
    spread: slice  # at each rate: new pensions' interest at the rate after exit, less the usual

    @staticmethod
    def for_rates(rates: RatePairs) -> "ResultRows":
        paid = slice(0, len(PAYMENT_TIMES))
        liability = slice(paid.stop, paid.stop + len(rates))
        has_spread = any(before != after for before, after in rates)
        return ResultRows(
            paid, liability, slice(liability.stop, liability.stop + len(rates) * has_spread)
        )


def add_rows(total: Array, rows: Array, values: Array) -> None:
    """total[rows] += values, where a row may come more than once."""
    order = np.argsort(rows, kind="stable")
    used, starts = np.unique(rows[order], return_index=True)
    total[used] += np.add.reduceat(values[order], starts)


def add_until_first_rise(
    total: Array, pensions: Pensions, rates: RatePairs, rows: ResultRows
) -> None:
    """From exit up to the year in which payments begin, when no COLA has yet moved them.

    `total` is [series, dates, results].
    """
    annuities, whose, dates = pensions.annuities, pensions.annuitant, total.shape[1]
    start, exit_date = annuities.start_date[whose], annuities.exit_date[whose]

    def add(date: Array, result: int, values: Array) -> None:
        inside = date < dates
        cells = (pensions.series[inside] * dates + date[inside]) * total.shape[2] + result
        np.add.at(total.ravel(), cells, (pensions.weights * values[whose])[inside])

    for time, payments in enumerate(annuities.payments(annuities.start_date)):
        add(start, time, payments)
    for number, (before, after) in enumerate(rates):
        if before != after and (time_of_exit := pensions.exit_time) is not None:
            spread = (1 + after) ** (1 - time_of_exit) - (1 + before) ** (1 - time_of_exit)
            add(
                exit_date,
                rows.spread.start + number,
                annuities.maturity_value(after, time_of_exit) * spread,
            )
    # In the exit year itself, a leaver's liability is still the active members'.
    owed_from = exit_date + (pensions.exit_time is not None)
    waits = (owed_from <= start) & (owed_from < dates)
    if not waits.any():
        return
    (series, first, last), group = distinct_columns(
        pensions.series[waits], owed_from[waits], np.minimum(start[waits], dates)
    )
    date, today = np.arange(dates), np.empty((len(series), len(rates)))
    for number, (_, after) in enumerate(rates):
        level, rises = annuities.factors(after, annuities.start_date)
        at_date_0 = (level + rises) * (1 + after) ** -annuities.start_date.astype(float)
        today[:, number] = np.bincount(group, (pensions.weights * at_date_0[whose])[waits])
    is_owed = ((first[:, None] <= date) & (date <= last[:, None])).astype(float)
    growth = (1 + np.array(rates)[:, 1]) ** date[:, None]
    used, starts = np.unique(series, return_index=True)
    for row, part in zip(used, np.split(np.arange(len(series)), starts[1:]), strict=True):
        total[row, :, rows.liability] += is_owed[part].T @ today[part] * growth


@dataclass(frozen=True)
class Begun:
    """Pensions by the year in which they began and their series, from the year after on."""

    start: Array  # [pairs]
    series: Array  # [pairs]
    level: Array  # [pairs, dates, results]: it is multiplied by the path's COLAs since the start
    rises: Array | None  # the value of a simple COLA's future rises, which no path moves


def after_first_year(
    pensions: Pensions, rates: RatePairs, rows: ResultRows, dates: int
) -> Begun | None:
    annuities = pensions.annuities
    parts = [p for p in annuities.parts if p.scale.any() or (p.begins > annuities.start_date).any()]
    start = annuities.start_date[pensions.annuitant]
    if not parts or not (begins := start < dates - 1).any():
        return None
    (start, series), pair = distinct_columns(start[begins], pensions.series[begins])
    shape = (len(start), dates, rows.spread.stop)
    begun = Begun(
        start, series, np.zeros(shape), None if annuities.cola.compound else np.zeros(shape)
    )
    whose, weights = pensions.annuitant[begins], pensions.weights[begins]
    for part in parts:
        delays = (part.begins - annuities.start_date)[whose]  # as by a guarantee
        for delay in np.unique(delays).tolist():
            own = delays == delay
            entries = _Entries(pensions, part, whose[own], pair[own], weights[own], delay)
            if part.scale.any():
                entries.add_generations(begun, rates, rows)
            if delay:
                entries.add_wait(begun, rates, rows)
    return begun


@dataclass(frozen=True)
class _Entries:
    """The part of some pensions that begins `delay` years after they do."""

    pensions: Pensions
    part: Payments
    annuitant: Array
    pair: Array
    weights: Array
    delay: int

    def add_generations(self, begun: Begun, rates: RatePairs, rows: ResultRows) -> None:
        """After its first year, each annuitant has a multiple of their generation's figures.

            level[pair, t] = the sum over generations g of multiple[pair, g] x figure[g, t]

        A figure is the year's payment, or the annuity factor at one interest rate.
        """
        part, (pairs, dates, _) = self.part, begun.level.shape
        used, generation = distinct(part.generation[self.annuitant])
        multiples = np.bincount(
            self.pair * len(used) + generation,
            self.weights * part.scale[self.annuitant],
            pairs * len(used),
        ).reshape(pairs, -1)
        date = np.arange(dates)
        cells = part.year_of(date, used[:, None]) * part.later.shape[2] + used[:, None]
        has_begun = date > begun.start[:, None] + self.delay
        for time, payments in enumerate(part.later):
            if payments.any():
                begun.level[:, :, time] += multiples @ payments.take(cells) * has_begun
        for result, (_, after) in enumerate(rates, rows.liability.start):
            level, rises = generation_factors(self.pensions.annuities, part, after)
            begun.level[:, :, result] += multiples @ level.take(cells) * has_begun
            if begun.rises is not None:
                begun.rises[:, :, result] += multiples @ rises.take(cells) * has_begun

    def add_wait(self, begun: Begun, rates: RatePairs, rows: ResultRows) -> None:
        """Until then it is a deferred annuity, which gets the pension's rises while it waits.

            value = v^n x a x (1 + g)^m

        It waits n years with m rises still to come, g is the assumed rise, and a the annuity.
        """
        annuities, part, (pairs, dates, _) = self.pensions.annuities, self.part, begun.level.shape
        wait = begun.start[:, None] + self.delay - np.arange(dates)
        is_waiting = (wait >= 0) & (wait < self.delay)
        wait = rises_to_come = wait * is_waiting
        if (most := annuities.cola.most_rises) is not None:
            rises_to_come = np.clip(most - (self.delay - wait), 0, wait)

        def total(values: Array) -> Array:
            by_pair = np.bincount(self.pair, self.weights * values[self.annuitant], pairs)
            return np.asarray(by_pair[:, None] * is_waiting)

        for time in range(len(PAYMENT_TIMES)):
            begun.level[:, :, time] += total(part.first[time]) * (wait == 0)
        for result, (_, after) in enumerate(rates, rows.liability.start):
            level, rises = map(total, annuity_factors(annuities, part, after, part.begins))
            discount = (1 + after) ** -wait.astype(float)
            if begun.rises is None:
                level = level * (1 + annuities.assumed_rise) ** rises_to_come
            else:
                begun.rises[:, :, result] += discount * (
                    rises + annuities.assumed_rise * rises_to_come * level
                )
            begun.level[:, :, result] += discount * level
