"""Yield curves through the short and long yields, and the bond returns that they imply."""

from dataclasses import dataclass
from math import expm1, log1p

import numpy as np

from scenarios.factors import Prices, RealRates
from scenarios.parameters import CascadeSettings
from scenarios.paths import Array

SHORT_TERM, LONG_TERM = 1, 10  # years
_DECAY = 0.73  # a year: Diebold and Li (2006) use 0.0609 a month


def short_weight(term: float) -> float:
    """Nelson and Siegel's slope loading, scaled to be 1 at the short term and 0 at the long.

    f(n) = (1 - exp(-decay x n)) / (decay x n);  w(n) = (f(n) - f(long)) / (f(short) - f(long))
    """

    def loading(years: float) -> float:
        return -expm1(-_DECAY * years) / (_DECAY * years)

    return (loading(term) - loading(LONG_TERM)) / (loading(SHORT_TERM) - loading(LONG_TERM))


@dataclass(frozen=True)
class YieldCurve:
    """Continuously compounded zero-coupon yields at each date. [years + 1, paths]"""

    short: Array
    long: Array

    def log_price(self, term: float, dates: slice) -> Array:
        """log P(n) = -n x (w(n) x short + (1 - w(n)) x long), for a term of n. [dates, paths]"""
        weight = short_weight(term)
        return (-term * weight) * self.short[dates] - (term * (1 - weight)) * self.long[dates]

    def log_return(self, duration: float) -> Array:
        """On a zero-coupon bond bought at this term and sold a year later. [years, paths]"""
        return self.log_price(duration - 1, slice(1, None)) - self.log_price(duration, slice(-1))


def nominal_curve(
    settings: CascadeSettings, mean_inflation: float, price: Prices, real: RealRates
) -> YieldCurve:
    """Real yields plus the inflation expected over each term."""
    persistence, floor = settings.inflation.persistence, log1p(settings.curve.lowest_yield)
    expected = price.expected + log1p(mean_inflation)
    next_year = expected + persistence * (price.inflation - price.expected)
    return YieldCurve(
        np.clip(real.short + next_year, floor, np.inf), np.clip(real.long + expected, floor, np.inf)
    )


def bond_log_return(
    name: str, settings: CascadeSettings, nominal: YieldCurve, real: YieldCurve, inflation: Array
) -> Array:
    """For a derived class; `inflation` is each year's, as a force."""
    curve = settings.curve
    if name == "cash":
        return nominal.short[:-1].copy()
    if name == "tips":
        return real.log_return(curve.tips_duration) + inflation
    duration = curve.core_duration if name == "core_bonds" else curve.long_duration
    return nominal.log_return(duration) + log1p(curve.credit_spread)
