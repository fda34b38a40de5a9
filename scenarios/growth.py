"""Growth assets: loadings that give each class its mean, volatility and correlations.

    log(1 + R) = drift + a . drivers + b x mean + c x crash + L . z

The drivers are surprise inflation, expected inflation, and the shock to real yields in each regime.
`mean` is the error in the stated means, and `crash` a yes-or-no event; all classes share both.
`z` are independent normals.
"""

from dataclasses import dataclass
from math import exp, log, log1p, sqrt
from typing import NamedTuple

import numpy as np

from scenarios.correlations import is_valid, lower_factor
from scenarios.crashes import Regime
from scenarios.factors import FIRST_CLASS
from scenarios.market import Market, Target
from scenarios.parameters import GrowthAssets
from scenarios.paths import BLOCK_PATHS, Array, Block, Draws

_FEWEST_YEARS = 100  # of a regime, for a correlation to be fitted in it


class Sample(NamedTuple):
    """Years of the cascade, on which the loadings are fitted. The last axis is the years."""

    drivers: Array  # [2 + regimes, n]
    crashes: Array  # 0 or 1
    regimes: list[Regime]
    core_bonds: Array  # their log returns


@dataclass(frozen=True)
class Loadings:
    """Columns: the drivers, the error in the means, the crash (0 or 1), then one normal each."""

    drift: Array  # [classes]
    weights: Array  # [classes, columns]
    notes: list[str]

    def returns(self, rows: dict[str, int], shared: list[Array], draws: Draws) -> Block:
        """The log returns of these classes. `shared` are the columns before the normals."""
        if not rows:
            return {}
        # The loadings are triangular, so later classes' normals need not be drawn.
        first, count = 1 + len(shared), max(rows.values()) + 1
        sources = np.empty((first + count, draws.years, BLOCK_PATHS))
        sources[0] = 1
        for row, values in enumerate(shared, 1):
            sources[row] = values
        for row in range(count):
            draws.normal(FIRST_CLASS + row, out=sources[first + row])
        weights = np.column_stack([self.drift, self.weights])
        returns = {name: np.empty(sources.shape[1:]) for name in rows}
        # One product for each class: its digits then do not depend on which others are wanted.
        # Year by year, the sources stay in cache.
        for year in range(draws.years):
            for name, row in rows.items():
                used = first + row + 1
                np.matmul(weights[row, :used], sources[:used, year], out=returns[name][year])
        return returns


def _log_moment(scale: float, crash_loading: float, chance: float) -> float:
    """log E exp(scale x), for a unit-variance x that is normal apart from its crash."""
    size = scale * crash_loading / sqrt(chance * (1 - chance))
    crash = log(chance * exp(-size * (1 - chance)) + (1 - chance) * exp(size * chance))
    return scale**2 * (1 - crash_loading**2) / 2 + crash


def log_moments(
    target: Target, crash_loading: float = 0, chance: float = 0.5
) -> tuple[float, float]:
    """The mean m and deviation s of log(1 + R) that give R its target mean and volatility.

    With K(s) = log E exp(s x), they solve volatility^2 = exp(2 m) (exp(K(2 s)) - exp(2 K(s))).
    m is log(1 + mean), less K(s) if that mean is arithmetic.
    """
    assert target.mean is not None and target.volatility is not None
    stated = log1p(target.mean)

    def drift(scale: float) -> float:
        is_geometric = target.returns_are == "geometric"
        return stated if is_geometric else stated - _log_moment(scale, crash_loading, chance)

    def variance(scale: float) -> float:
        first, second = (_log_moment(k * scale, crash_loading, chance) for k in (1, 2))
        return exp(2 * drift(scale)) * (exp(second) - exp(2 * first))

    # Bisection, as importing SciPy's root finders would double a short run's start-up.
    low, high = 0.0, 3.0 if target.volatility else 0.0
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (middle, high) if variance(middle) < target.volatility**2 else (low, middle)
    return drift(low), low


def loadings(market: Market, shared: GrowthAssets, mean_error: float, sample: Sample) -> Loadings:
    """The classes' own normals supply what their correlations lack after the other columns.

    `mean_error` is the deviation of the means, as a share of the volatility that is in common.
    """
    targets = [market.targets[name] for name in market.growth]
    values, vectors = np.linalg.eigh(market.correlation)
    common = vectors[:, -1] * np.sqrt(values[-1])
    common *= np.sign(common[0]) or 1
    chance, crash, error = (
        shared.crash_chance,
        sqrt(shared.crash_share) * common,
        mean_error * common,
    )
    jump = -crash / sqrt(chance * (1 - chance))

    exposures = _to_inflation(market, shared, sample)
    so_far = exposures @ sample.drivers[:2]
    if len(sample.regimes) > 1:
        so_far += np.outer(jump, sample.crashes)  # as yields then move with it
    exposures = np.hstack([exposures, _to_yields(market, sample, so_far)])
    explained = exposures @ np.cov(sample.drivers) @ exposures.T
    room = market.correlation - np.outer(crash, crash) - np.outer(error, error)
    kept = next(k for k in np.linspace(1, 0, 51) if k == 0 or is_valid(room - k**2 * explained))
    notes = []
    if kept < 1:
        notes.append(
            f"To keep their correlations, growth assets have {kept:.0%} of the stated links to "
            "inflation and bonds."
        )
    moments = np.array([log_moments(t, c, chance) for t, c in zip(targets, crash, strict=True)])
    own = lower_factor(room - kept**2 * explained)
    unit = np.column_stack([kept * exposures, error, jump, own])
    drift, scale = moments.T
    return Loadings(drift - scale * jump * chance, scale[:, None] * unit, notes)


def _to_inflation(market: Market, shared: GrowthAssets, sample: Sample) -> Array:
    """Of each class's standardised return, to its surprise and its expectation. [classes, 2]"""
    exposures, expected = np.zeros((len(market.growth), 2)), sample.drivers[1].std(ddof=1)
    for row, name in enumerate(market.growth):
        if scale := log_moments(market.targets[name])[1]:
            exposures[row, 0] = market.targets[name].inflation_sensitivity / scale
            # A steady class cannot follow expected inflation far and keep its volatility.
            exposures[row, 1] = shared.inflation_pass_through / max(scale, 4 * expected)
    return exposures


def _to_yields(market: Market, sample: Sample, so_far: Array) -> Array:
    """The exposures that give each class its correlation with core bonds. [classes, regimes]

    `so_far` is the classes' standardised returns without them. A built-in correlation holds when
    inflation is high. One that the user states holds over all years together.
    """
    exposures = np.zeros((len(market.growth), len(sample.regimes)))
    for row, name in enumerate(market.growth):
        pair = frozenset((name, "core_bonds"))
        if pair not in market.pairs or not market.targets[name].volatility:
            continue
        wanted = market.pairs[pair]
        if pair in market.stated and len(sample.regimes) > 1:
            wanted = _when_high(wanted, sample, so_far[row])
        exposures[row] = _in_each_regime(wanted, sample, so_far[row])
    return exposures


def _in_each_regime(when_high: float, sample: Sample, so_far: Array) -> Array:
    """(correlation x the bonds' deviation - the covariance so far) / the shock's covariance"""
    exposures = np.zeros(len(sample.regimes))
    for number, (holds, less) in enumerate(sample.regimes):
        if holds.sum() < _FEWEST_YEARS:
            continue
        series = np.array([sample.core_bonds, sample.drivers[2 + number], so_far])
        variance, with_shock, with_class = np.cov(series[:, holds])[0]
        if abs(with_shock) > 0.1 * sqrt(variance) > 1e-9:
            exposures[number] = ((when_high - less) * sqrt(variance) - with_class) / with_shock
    return exposures


def _when_high(overall: float, sample: Sample, so_far: Array) -> float:
    """The overall correlation is linear in the one when inflation is high, so two tries give it."""

    def overall_at(when_high: float) -> float:
        returns = so_far + _in_each_regime(when_high, sample, so_far) @ sample.drivers[2:]
        variance, covariance = np.cov(sample.core_bonds, returns)[0]
        return float(covariance / max(sqrt(variance), 1e-12))

    at_zero, slope = overall_at(0), overall_at(1) - overall_at(0)
    return (overall - at_zero) / slope if slope else overall
