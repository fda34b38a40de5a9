"""Measures of pay and dollar amounts, as the assumptions or a path make them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.study.formula import Formula
from forecaster.study.study import Study
from forecaster.study.values import Dollars
from forecaster.valuation.cohort import Cohort
from forecaster.valuation.interest import PHASES


class Index(NamedTuple):
    """The powers of the wage and price indexes that an amount follows."""

    wages: int
    prices: int

    def over(self, other: "Index") -> "Index":
        return Index(self.wages - other.wages, self.prices - other.prices)


FIXED, WAGES, PRICES = Index(0, 0), Index(1, 0), Index(0, 1)
_INDEXES = {"fixed": FIXED, "wages": WAGES, "prices": PRICES}


class Indexes:
    """Wages and prices over their assumed levels, by date on the first axis. Both start at 1."""

    def __init__(self, wages: Array, prices: Array) -> None:
        self._series = {WAGES: wages, PRICES: prices}

    def __getitem__(self, index: Index) -> Array:
        if index not in self._series:
            self._series[index] = self[WAGES] ** index.wages * self[PRICES] ** index.prices
        return self._series[index]


AS_ASSUMED = Indexes(np.ones(1), np.ones(1))


@dataclass(frozen=True, eq=False)
class Measure:
    """value[j] = the sum over years of service m of kernel[j, m] x min(base[m], limit[m]).

    `base` and `limit` are [members, service] under the assumptions. On a path each follows its
    index, and each year's amount also follows `revalued` from that year to the exit.
    """

    base: Array
    index: Index
    kernel: Array | None = None  # None stands for the identity
    limit: "Measure | None" = None
    revalued: Index = FIXED

    def value(self, indexes: Indexes, dates: Array | int) -> Array:
        """`dates` says at which date's indexes each year of service stands."""
        yearly = self.base * indexes[self.index][dates]
        if self.limit is not None:
            yearly = np.minimum(yearly, self.limit.value(indexes, dates))
        if self.kernel is None:
            return np.asarray(yearly)
        if self.revalued == FIXED:
            return np.asarray(yearly @ self.kernel.T)
        revaluation = indexes[self.revalued][dates]
        return np.asarray((yearly / revaluation) @ self.kernel.T * revaluation)

    def times(self, rates: Array) -> "Measure":
        """Of each year's amount times that year's rate."""
        limit = self.limit.times(rates) if self.limit else None
        return replace(self, base=self.base * rates, limit=limit)

    def linear_parts(self) -> Iterator[tuple[Array, Index]]:
        """Near the assumed path: the yearly amounts, split by the index that each follows."""
        if self.limit is None:
            yield self.base, self.index.over(self.revalued)
        else:
            binds = self.limit.base < self.base
            yield self.base * ~binds, self.index.over(self.revalued)
            yield self.limit.base * binds, self.limit.index.over(self.revalued)


def _assumed_growth(name: str, study: Study) -> float:
    assumptions = study.assumptions
    return {"fixed": 0.0, "wages": assumptions.wage_growth, "prices": assumptions.inflation}[name]


def dollars(amount: Dollars, cohort: Cohort, study: Study, phase: float = 0) -> Measure:
    """Indexed amounts move on each anniversary of the valuation date."""
    growth = 1 + _assumed_growth(amount.indexed_to, study)
    return Measure(
        amount.amount * growth ** (cohort.date + int(phase)), _INDEXES[amount.indexed_to]
    )


def pensionable_pay(
    cohort: Cohort, study: Study, kernel: Array | None = None, revalued: Index = FIXED
) -> Measure:
    limit = cohort.tier.rules.pay_limit
    return Measure(
        cohort.pay, WAGES, kernel, dollars(limit, cohort, study) if limit else None, revalued
    )


def _a_year_on(measure: Measure) -> Measure:
    limit = _a_year_on(measure.limit) if measure.limit else None
    return replace(
        measure, base=np.hstack([measure.base[:, 1:], measure.base[:, -1:]]), limit=limit
    )


def _years_worked(years: int, phase: float, window: float) -> Array:
    """How much of each year of service m lies in the window before an exit in year j. [j, m]"""
    ends, starts = np.arange(years)[:, None] + float(phase), np.arange(years)[None, :]
    return np.asarray(
        np.clip(np.minimum(starts + 1, ends) - np.maximum(starts, ends - window), 0, 1)
    )


def average_pay(formula: Formula, cohort: Cohort, study: Study, phase: float) -> Measure:
    """The mean over the window, or over all service if that is shorter."""
    years = cohort.pay.shape[1]
    windows = {"final_pay": 1, "career_average": years}
    window = windows.get(formula.kind, formula.average_years)
    if not window:
        rate_of_pay = pensionable_pay(cohort, study)
        return _a_year_on(rate_of_pay) if phase == 1 else rate_of_pay
    kernel = _years_worked(years, phase, window)
    kernel[0, 0] = 1  # with no service yet, the rate of pay
    kernel /= kernel.sum(axis=1, keepdims=True)
    rule = formula.revalued
    growth = _assumed_growth(rule, study) if isinstance(rule, str) else rule or 0.0
    kernel *= (1 + growth) ** np.subtract.outer(np.arange(years) + int(phase), np.arange(years))
    return pensionable_pay(
        cohort, study, kernel, _INDEXES[rule] if isinstance(rule, str) else FIXED
    )


def contribution_balance(cohort: Cohort, study: Study, phase: float) -> Measure:
    """Member contributions with interest to the exit date."""
    rules, years = cohort.tier.rules, cohort.pay.shape[1]
    assert rules.refund is not None
    worked = _years_worked(years, phase, years)
    paid_at = np.arange(years) + worked * PHASES[study.timing.contributions]
    growth = (1 + rules.refund.interest) ** (np.arange(years)[:, None] + phase - paid_at)
    return pensionable_pay(cohort, study, rules.member_contribution * worked * growth)
