"""Yield curves: today's, through any yields that are given, and each path's, through two."""

from dataclasses import dataclass
from math import expm1

import numpy as np
from numpy.typing import ArrayLike

from scenarios.paths import Array

SHORT_TERM, LONG_TERM = 1, 10  # years
BEND_LEFT = 0.85  # the part of today's own shape that a curve still has a year on
_DECAY = 0.73  # a year: Diebold and Li (2006) use 0.0609 a month


def short_weight(term: float) -> float:
    """Nelson and Siegel's slope loading, scaled to be 1 at the short term and 0 at the long.

    f(n) = (1 - exp(-decay x n)) / (decay x n);  w(n) = (f(n) - f(long)) / (f(short) - f(long))
    """

    def loading(years: float) -> float:
        return -expm1(-_DECAY * years) / (_DECAY * years)

    return (loading(term) - loading(LONG_TERM)) / (loading(SHORT_TERM) - loading(LONG_TERM))


def short_weights(terms: ArrayLike) -> Array:
    return np.asarray(np.vectorize(short_weight, otypes=[float])(np.maximum(terms, 1e-9)))


@dataclass(frozen=True)
class OpeningCurve:
    """Today's zero-coupon yields, as forces, with Nelson and Siegel's shape between its terms.

    Out to the short and long terms it has the model's usual slope, and beyond those it is level.
    """

    terms: tuple[float, ...]  # rising
    forces: tuple[float, ...]
    usual_slope: float  # the short yield less the long

    def at(self, terms: ArrayLike) -> Array:
        def slope_to(years: Array) -> Array:
            return self.usual_slope * short_weights(np.clip(years, SHORT_TERM, LONG_TERM))

        nearest = np.clip(terms, self.terms[0], self.terms[-1])
        inside = np.interp(-short_weights(nearest), -short_weights(self.terms), self.forces)
        return np.asarray(inside + slope_to(np.asarray(terms)) - slope_to(nearest))

    def bend(self, terms: ArrayLike) -> Array:
        """Its height above the plain curve through its own short and long yields."""
        short, long = self.at([SHORT_TERM, LONG_TERM])
        return np.asarray(self.at(terms) - long - short_weights(terms) * (short - long))


def fit_par_yields(par_yields: dict[float, float], usual_slope: float) -> OpeningCurve:
    """The curve on which a bond of each term, with its par yield as its coupon, is worth par.

    Terms are added from the shortest on. A later one does not move the curve before it.
    """
    curve = OpeningCurve((), (), usual_slope)
    for term, coupon in sorted(par_yields.items()):
        low, high = -0.2, 1.0
        for _ in range(50):
            middle = (low + high) / 2
            longer = OpeningCurve((*curve.terms, term), (*curve.forces, middle), usual_slope)
            low, high = (middle, high) if _price(longer, term, coupon) > 1 else (low, middle)
        if not -0.19 < low < 0.99:
            raise ValueError(
                f"today.yields: no curve has {coupon:.2%} at {term:g} years after the shorter terms"
            )
        curve = longer
    return curve


def _price(curve: OpeningCurve, term: float, coupon: float) -> float:
    """Of 1 that is repaid at the term. Coupons are half-yearly, and the first may be short."""
    times = np.arange(term, 1e-9, -0.5)
    discount = np.exp(-curve.at(times) * times)
    return float(discount[0] + coupon * np.minimum(times, 0.5) @ discount)


@dataclass(frozen=True)
class YieldCurve:
    """Continuously compounded zero-coupon yields at each date. [years + 1, paths]"""

    short: Array
    long: Array
    opening: OpeningCurve | None = None  # whose bend it starts with

    def log_price(self, term: float, dates: slice) -> Array:
        """log P(n) = -n x (w(n) x short + (1 - w(n)) x long + the bend left). [dates, paths]"""
        weight = short_weight(term)
        found = (-term * weight) * self.short[dates] - (term * (1 - weight)) * self.long[dates]
        if self.opening is not None:
            left = BEND_LEFT ** np.arange(len(self.long))[dates, None]
            found -= term * self.opening.bend(term) * left
        return found

    def log_return(self, duration: float) -> Array:
        """On a zero-coupon bond bought at this term and sold a year later. [years, paths]"""
        return self.log_price(duration - 1, slice(1, None)) - self.log_price(duration, slice(-1))
