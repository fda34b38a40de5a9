"""The classes whose returns are derived from the yield curves."""

from dataclasses import dataclass, replace
from math import log1p, sqrt

import numpy as np

from scenarios.factors import FIRST_BOND
from scenarios.market import Target
from scenarios.parameters import DERIVED_CLASSES, Curve
from scenarios.paths import Array, Draws
from scenarios.yields import Curves

LARGEST_LOG_RETURN = 5.0


@dataclass(frozen=True)
class Bond:
    """log(1 + R) = a zero-coupon bond's log return + shift + noise x e, for a standard normal e"""

    name: str
    duration: float
    spread: float  # a force
    shift: float = 0.0
    noise: float = 0.0

    @staticmethod
    def named(name: str, terms: Curve) -> "Bond":
        spread = log1p(terms.credit_spread)
        return {
            "cash": Bond(name, 1, 0.0),
            "core_bonds": Bond(name, terms.core_duration, spread),
            "long_bonds": Bond(name, terms.long_duration, spread),
            "tips": Bond(name, terms.tips_duration, 0.0),
        }[name]

    def from_curves(self, curves: Curves, inflation: Array) -> Array:
        """Before the shift and the noise. `inflation` is each year's force. [years, paths]"""
        if self.name == "cash":
            return curves.nominal.short[:-1].copy()
        if self.name == "tips":
            return curves.real.log_return(self.duration) + inflation
        return curves.nominal.log_return(self.duration) + self.spread

    def on(self, curves: Curves, inflation: Array, draws: Draws) -> Array:
        returns = self.from_curves(curves, inflation)
        if self.shift or self.noise:
            stream = FIRST_BOND + DERIVED_CLASSES.index(self.name)
            returns += self.shift + self.noise * draws.normal(stream)
        return returns


def shortened(bond: Bond, target: Target, curves: Curves, inflation: Array) -> Bond:
    """With the longest duration, up to its own, at which it is no more volatile than stated."""

    def is_too_volatile(duration: float) -> bool:
        returns = replace(bond, duration=duration).from_curves(curves, inflation)
        gross = _gross(returns)
        mean = np.exp(returns.mean()) if target.returns_are == "geometric" else gross.mean()
        scale = 1 if target.mean is None else (1 + target.mean) / mean
        return bool(scale * gross.std() > (target.volatility or 0))

    if target.volatility is None or not is_too_volatile(bond.duration) or is_too_volatile(2):
        return bond
    low, high = 2.0, bond.duration
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (low, middle) if is_too_volatile(middle) else (middle, high)
    return replace(bond, duration=low)


def topped_up(bond: Bond, target: Target, curves: Curves, inflation: Array) -> Bond:
    """With the shift and the noise that bring it to the user's target on a sample of paths.

    noise^2 = log(1 + (volatility / mean)^2) - log(1 + the derived variance / its mean^2)
    """
    gross = _gross(bond.from_curves(curves, inflation).ravel())
    derived = log1p(gross.var() / gross.mean() ** 2)
    shift = noise = 0.0
    for _ in range(5):
        if target.volatility is not None:
            mean = gross.mean() * np.exp(shift + noise**2 / 2)
            noise = sqrt(max(log1p((target.volatility / mean) ** 2) - derived, 0))
        if target.mean is not None:
            arithmetic = np.log(gross.mean()) + noise**2 / 2
            is_geometric = target.returns_are == "geometric"
            shift = log1p(target.mean) - (np.log(gross).mean() if is_geometric else arithmetic)
    return replace(bond, shift=float(shift), noise=noise)


def _gross(log_returns: Array) -> Array:
    return np.asarray(np.exp(np.clip(log_returns, -LARGEST_LOG_RETURN, LARGEST_LOG_RETURN)))
