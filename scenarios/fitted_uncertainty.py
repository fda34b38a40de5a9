"""Fitting the sizes behind `uncertain_means` to history."""

from math import log1p, sqrt

import numpy as np

from scenarios.parameters import DERIVED_CLASSES, GrowthAssets, Uncertainty
from scenarios.paths import Array

_LONGEST_LAG = 20  # years
_SOON_PASSES = 0.75  # the most persistence that a passing deviation has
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
    """The yearly step in its mean, from how far apart its values are at each lag k.

        the mean of (x[t + k] - x[t])^2 / 2 = c + a (1 - r^k) + step^2 (1 - p^k) / (1 - p^2)

    The first terms are for noise and for deviations that soon pass. p is the means' persistence.
    """
    from scipy.optimize import nnls

    lags, lasts = np.arange(1, min(_LONGEST_LAG, len(series) // 2) + 1), Uncertainty().persistence
    seen = np.array([np.mean((series[lag:] - series[:-lag]) ** 2) / 2 for lag in lags])
    wandering, weights = (1 - lasts**lags) / (1 - lasts**2), 1 / lags  # long lags overlap more
    fits = [
        nnls(
            np.column_stack([lags > 0, 1 - passing**lags, wandering]) * weights[:, None],
            seen * weights,
        )
        for passing in np.linspace(0, _SOON_PASSES, 16)
    ]
    (*_, variance), _ = min(fits, key=lambda fit: fit[1])
    return min(sqrt(variance), 0.1)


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
