"""The pay that counts for benefits: pensionable pay, and its final or career average."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.basis.careers import Careers
from forecaster.basis.indexes import FIXED, INDEX_NAMED, WAGES, Index
from forecaster.benefits.measures import Measure
from forecaster.study.formula import Formula
from forecaster.study.values import Dollars


@dataclass(frozen=True, eq=False)
class PastPay:
    """What members earned, where a variation's own salary scale would say otherwise."""

    pay: Array  # [members, service]: as earned before the first open date, and by the scale after
    basis: Basis  # the study's own, whose growths stand for those before date 0


@dataclass(frozen=True, eq=False)
class Earnings:
    careers: Careers
    pay: Array  # [members, service]: for each whole year, by the salary scale
    limit: Dollars | None
    basis: Basis
    balances: dict[str, Array]  # [members]: those that the census gives; NaN where it has none
    past: PastPay | None = None
    is_at_entry: bool = False  # the past too is as assumed, as entry age normal takes it at entry
    _measures: dict[Hashable, Measure] = field(default_factory=dict, init=False)

    @cached_property
    def at_entry(self) -> "Earnings":
        return replace(self, is_at_entry=True)

    @property
    def as_earned(self) -> "Earnings":
        return replace(self, is_at_entry=False) if self.is_at_entry else self

    @property
    def known_past(self) -> PastPay | None:
        return None if self.is_at_entry else self.past

    def past_growth(self, indexed_to: str) -> Array | None:
        """Of an index from each past year to date 0, over what is now assumed; None if the same."""
        if self.known_past is None:
            return None
        then, now = (1 + b.growth_of(indexed_to) for b in (self.known_past.basis, self.basis))
        return None if then == now else (then / now) ** np.maximum(-self.careers.date, 0)

    def shared(self, key: Hashable, make: Callable[[], Measure]) -> Measure:
        """Formulas that read the same measure are given the same one, which is worked out once."""
        if key not in self._measures:
            self._measures[key] = make()
        return self._measures[key]


def indexed_dollars(amount: Dollars, earnings: Earnings, exit_time: float = 0) -> Measure:
    """amount x (1 + g)^t after t anniversaries of the valuation date, with g as assumed."""
    growth, careers = 1 + earnings.basis.growth_of(amount.indexed_to), earnings.careers

    def make() -> Measure:
        dollars = np.broadcast_to(amount.amount, careers.shape)
        if growth != 1:
            at_entry = amount.amount * growth ** (careers.entry_date + int(exit_time))
            dollars = at_entry[:, None] * growth**careers.service
        if (since := earnings.past_growth(amount.indexed_to)) is not None:
            dollars = dollars / since
        return Measure(dollars, INDEX_NAMED[amount.indexed_to])

    return earnings.shared((amount, int(exit_time)), make)


def pensionable_pay(
    earnings: Earnings, kernel: Array | None = None, revalued: Index = FIXED
) -> Measure:
    """Each year's pay up to the tier's limit, weighted by `kernel`."""
    limit = indexed_dollars(earnings.limit, earnings) if earnings.limit else None
    return Measure((earnings.known_past or earnings).pay, WAGES, kernel, limit, revalued)


def years_worked(years: int, exit_time: float, window: float) -> Array:
    """How much of each year of service m lies in the window before an exit in year j. [j, m]"""
    ends, starts = np.arange(years)[:, None] + float(exit_time), np.arange(years)[None, :]
    overlap = np.minimum(starts + 1, ends) - np.maximum(starts, ends - window)
    return np.asarray(np.clip(overlap, 0, 1))


def average_pay(formula: Formula, earnings: Earnings, exit_time: float) -> Measure:
    """Final or career average pay, for an exit at `exit_time` in each year of service j.

        average[j] = sum(worked[j, m] x pay[m] x (1 + r)^(j - m)) / sum(worked[j, m])

    The sums are over the years m in the averaging window, or all service if that is shorter, and r
    revalues a career average. With no window it is the rate of pay at exit, as in Kischuk.
    """
    years = earnings.careers.years
    window = {"final_pay": 1, "career_average": years}.get(formula.kind, formula.average_years)
    if not window:
        rate_of_pay = pensionable_pay(earnings)
        return rate_of_pay.a_year_on() if exit_time == 1 else rate_of_pay
    kernel = years_worked(years, exit_time, window)
    kernel[0, 0] = 1  # with no service yet, the rate of pay
    kernel /= kernel.sum(axis=1, keepdims=True)
    if isinstance(formula.revalued, str):
        growth, index = earnings.basis.growth_of(formula.revalued), INDEX_NAMED[formula.revalued]
    else:
        growth, index = formula.revalued or 0.0, FIXED
    years_to_exit = np.subtract.outer(np.arange(years) + int(exit_time), np.arange(years))
    average = pensionable_pay(earnings, kernel * (1 + growth) ** years_to_exit, index)
    since = earnings.past_growth(formula.revalued) if isinstance(formula.revalued, str) else None
    return average if since is None else average.times(since)


def frozen_pay(formula: Formula, earnings: Earnings, frozen_at: int) -> list[Measure]:
    """Final average pay as it stood at a hard freeze, for exits from then on.

    It is the sum of these. Each year still to come has its own, which follows wages until then.
    """
    careers, window = earnings.careers, formula.average_years or 1
    served = frozen_at - careers.entry_date
    counts = (careers.date < frozen_at) & (careers.date >= frozen_at - window)
    yearly = pensionable_pay(earnings).assumed * counts / np.clip(served, 1, window)[:, None]
    is_frozen = careers.date >= frozen_at
    if earnings.is_at_entry:  # every year's pay runs from the pay at the date of the valuation
        return [Measure(yearly.sum(axis=1)[:, None] * is_frozen, WAGES)]
    found = [Measure((yearly * (careers.date <= 0)).sum(axis=1)[:, None] * is_frozen, FIXED)]
    for date in range(max(frozen_at - window, 1), frozen_at):
        index = WAGES._replace(until=date)
        found.append(Measure(careers.on_date(yearly, date)[:, None] * is_frozen, index))
    return found
