"""Fitting the sizes behind `uncertain_means` to history."""

from math import log1p, sqrt

import numpy as np

from scenarios.parameters import DERIVED_CLASSES, GrowthAssets, Uncertainty
from scenarios.paths import Array

_DECADE = 10
_FEWEST_IN_A_REGIME = 8


def fit_uncertainty(
    forces: dict[str, Array], expected: Array, classes: list[str]
) -> dict[str, float]:
    """Those that the history bears on. `expected` is inflation as expected, less its mean."""
    prices, usual = forces["inflation"], Uncertainty()
    is_high = prices > log1p(usual.high_inflation)
    level = np.maximum((prices.mean() + expected) / usual.high_inflation, 1)
    found = {"inflation": _step(prices) / sqrt((level**2).mean())}
    if "wage_growth" in forces:
        found["real_wages"] = _step(forces["wage_growth"] - prices)
    if "long_yield" in forces:
        found["real_yields"] = _step(forces["long_yield"] - expected)
    if growth := [name for name in classes if name not in DERIVED_CLASSES]:
        found["returns"] = 1 / sqrt(len(prices))  # the standard error of a mean
        if "long_yield" in forces:
            stocks = forces["us_equity" if "us_equity" in growth else growth[0]]
            found |= _stocks_with_bonds(stocks[1:], -np.diff(forces["long_yield"]), is_high[1:])
    return found


def _step(series: Array) -> float:
    """The yearly step in its mean that explains how far each decade's average is from the last.

    step^2 = (the variance of that change - its variance under mean reversion alone)
             / its variance for steps of 1
    """
    weights = np.repeat([1 / _DECADE, -1 / _DECADE], _DECADE)
    lags = np.abs(np.subtract.outer(*[np.arange(2 * _DECADE)] * 2))

    def variance(persistence: float) -> float:
        return float(weights @ persistence**lags @ weights)

    if np.ptp(series) < 1e-12:
        return 0.0
    seen = np.mean(np.convolve(series, weights, "valid") ** 2)
    reverting = series.var() * variance(np.corrcoef(series[1:], series[:-1])[0, 1])
    lasts = Uncertainty().persistence
    return min(sqrt(max(seen - reverting, 0) * (1 - lasts**2) / variance(lasts)), 0.1)


def _stocks_with_bonds(stocks: Array, fall_in_yields: Array, is_high: Array) -> dict[str, float]:
    """The crashes are the worst years for stocks among those of low inflation."""
    if min(is_high.sum(), (~is_high).sum()) < _FEWEST_IN_A_REGIME or not np.ptp(fall_in_yields):
        return {}
    high, low = (np.corrcoef(stocks[of], fall_in_yields[of])[0, 1] for of in (is_high, ~is_high))
    stocks, falls = stocks[~is_high], fall_in_yields[~is_high]
    is_crash = stocks <= np.quantile(stocks, GrowthAssets().crash_chance, method="lower")
    return {
        "correlation_gap": float(np.clip(np.nan_to_num(high - low), 0, 0.8)),
        "flight_to_safety": float(np.clip(falls[is_crash].mean() - falls.mean(), 0, 0.1)),
    }
