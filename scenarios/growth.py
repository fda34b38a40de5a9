"""Growth assets: loadings that give each class its mean, volatility and correlations.

    log(1 + R) = drift + a . (surprise, expected inflation, rate shock) + c . crash + L . z

`crash` is a standardised yes-or-no event shared by all classes, and `z` are independent normals.
"""

from dataclasses import dataclass
from math import exp, log, log1p, sqrt

import numpy as np

from scenarios.correlations import is_valid, lower_factor
from scenarios.market import Market, Target
from scenarios.parameters import GrowthAssets
from scenarios.paths import Array


@dataclass(frozen=True)
class Loadings:
    """Columns: surprise, expected inflation, rate shock, crash (0 or 1), then one normal each."""

    drift: Array  # [classes]
    weights: Array  # [classes, 4 + classes]
    notes: list[str]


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


def loadings(market: Market, shared: GrowthAssets, factors: Array, core_bonds: Array) -> Loadings:
    """log(1 + R) = drift + weights @ (three factors, the crash, one normal for each class)

    The classes' own normals supply what their correlations lack after the factors and the crash.
    `factors` [3, n] and the core bonds' log returns [n] are samples of the cascade.
    """
    targets = [market.targets[name] for name in market.growth]
    values, vectors = np.linalg.eigh(market.correlation)
    common = vectors[:, -1] * np.sqrt(values[-1])
    common *= np.sign(common[0]) or 1
    crash = sqrt(shared.crash_share) * common
    covariance = np.cov(np.vstack([factors, core_bonds]))

    scales = np.array([log_moments(target)[1] for target in targets])
    exposures = _exposures(market, shared, scales, covariance)
    explained = exposures @ covariance[:3, :3] @ exposures.T
    room = market.correlation - np.outer(crash, crash)
    kept = next(k for k in np.linspace(1, 0, 51) if k == 0 or is_valid(room - k**2 * explained))
    notes = []
    if kept < 1:
        notes.append(
            f"To keep their correlations, growth assets have {kept:.0%} of the stated links to "
            "inflation and bonds."
        )

    chance = shared.crash_chance
    moments = np.array([log_moments(t, c, chance) for t, c in zip(targets, crash, strict=True)])
    jump = -crash / sqrt(chance * (1 - chance))
    unit = np.column_stack([kept * exposures, jump, lower_factor(room - kept**2 * explained)])
    drift, scale = moments.T
    return Loadings(drift - scale * jump * chance, scale[:, None] * unit, notes)


def _exposures(market: Market, shared: GrowthAssets, scales: Array, covariance: Array) -> Array:
    """Of each class's standardised return to the three factors. [classes, 3]"""
    exposures = np.zeros((len(scales), 3))
    bond_deviation = sqrt(covariance[3, 3])
    factor_deviation = np.sqrt(np.diag(covariance)[:3])
    for row, (name, scale) in enumerate(zip(market.growth, scales, strict=True)):
        if scale == 0:
            continue
        exposures[row, 0] = market.targets[name].inflation_sensitivity / scale
        # A steady class cannot follow expected inflation far and keep its volatility.
        exposures[row, 1] = shared.inflation_pass_through / max(scale, 4 * factor_deviation[1])
        wanted = market.pairs.get(frozenset((name, "core_bonds")))
        if wanted is not None and abs(covariance[2, 3]) > 0.1 * bond_deviation > 1e-9:
            lacking = wanted * bond_deviation - exposures[row, :2] @ covariance[:2, 3]
            exposures[row, 2] = lacking / covariance[2, 3]
    return exposures
