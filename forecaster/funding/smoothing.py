"""The actuarial value of assets. Each array is [paths]."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from forecaster.arrays import Array
from forecaster.study.funding import Assets


class Smoothing(Protocol):
    """A gain is the year's income less income at the interest assumption."""

    def value(self, market: Array, gain: Array, expected: Array) -> Array:
        """A year on, before any corridor. `expected` is the last value rolled at the assumption."""

    def deferred_gains(self, gap: float) -> tuple[float, ...]:
        """On the first path, latest first. `gap` is market less smoothed assets."""


class AtMarket:
    def value(self, market: Array, gain: Array, expected: Array) -> Array:
        return market

    def deferred_gains(self, gap: float) -> tuple[float, ...]:
        return ()


@dataclass(frozen=True)
class ClosingTheGap:
    """value = expected + share x (market - expected)"""

    share: float

    def value(self, market: Array, gain: Array, expected: Array) -> Array:
        return np.asarray(expected + self.share * (market - expected))

    def deferred_gains(self, gap: float) -> tuple[float, ...]:
        return (gap,)


class PhasedIn:
    """Murphy's phase-in of investment gains over n years.

    value = market - the sum over k of gain[k years ago] x (n - 1 - k) / n
    """

    def __init__(self, years: int, deferred_gains: tuple[float, ...], paths: int) -> None:
        # Row k is what is still deferred of the gain of k years ago.
        self._deferred = np.zeros((years - 1, paths))
        self._deferred[: len(deferred_gains)] = np.array(deferred_gains)[:, None]
        left = np.arange(years, 1, -1)[:, None]
        self._kept = (left - 1) / left

    def value(self, market: Array, gain: Array, expected: Array) -> Array:
        deferred = self._deferred
        for row in range(len(deferred) - 1, 0, -1):
            np.multiply(deferred[row - 1], self._kept[row], out=deferred[row])
        np.multiply(gain, self._kept[0], out=deferred[0])
        return np.asarray(market - deferred.sum(axis=0))

    def deferred_gains(self, gap: float) -> tuple[float, ...]:
        return tuple(self._deferred[:, 0].tolist())


class Offsetting(PhasedIn):
    """The gain is measured on smoothed assets, and first set against older losses, oldest first."""

    def value(self, market: Array, gain: Array, expected: Array) -> Array:
        gain = market - expected - self._deferred.sum(axis=0)
        for older in self._deferred[::-1]:
            offset = np.clip(gain, np.minimum(-older, 0), np.maximum(-older, 0))
            older += offset
            gain = gain - offset
        return super().value(market, gain, expected)


def smoothing_for(assets: Assets, deferred_gains: tuple[float, ...], paths: int) -> Smoothing:
    if assets.share_of_gap is not None:
        return ClosingTheGap(assets.share_of_gap)
    if assets.smoothing_years == 1:
        return AtMarket()
    kind = Offsetting if assets.offset_gains else PhasedIn
    return kind(assets.smoothing_years, deferred_gains, paths)


def within_corridor(value: Array, market: Array, assets: Assets) -> Array:
    """With no corridor, it is never below zero, and an empty fund has none."""
    if value is market:
        return market
    if assets.corridor is None:
        return np.where(market > 0, np.maximum(value, 0), 0)
    least, most = assets.corridor
    return np.asarray(np.minimum(np.maximum(value, least * market), most * market))
