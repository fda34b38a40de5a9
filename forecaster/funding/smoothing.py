"""The actuarial value of assets."""

import numpy as np

from forecaster.arrays import Array
from forecaster.study.funding import Assets


class Smoother:
    """Murphy's phase-in of investment gains over n years, on all paths at once.

        actuarial value = market value - the sum over k of gain[k years ago] x (n - 1 - k) / n

    A gain is the year's income less income at the interest assumption. The corridor applies last.
    """

    def __init__(self, assets: Assets, paths: int) -> None:
        self._assets = assets
        years = assets.smoothing_years
        # Row n is what is still deferred of the gain of n years ago.
        self._deferred = np.zeros((max(years, len(assets.deferred_gains) + 1), paths))
        self._deferred[: len(assets.deferred_gains)] = np.array(assets.deferred_gains)[:, None]
        left = np.arange(years, 0, -1)[:, None]
        self._kept = (left - 1) / left

    def value(self, market: Array) -> Array:
        return self._limited(market - self._deferred.sum(axis=0), market)

    def next_value(self, market: Array, market_gain: Array, expected: Array) -> Array:
        """`expected` is last year's smoothed value rolled forward at the interest assumption.

        With `share_of_gap`, the value is instead expected + that share x (market - expected).
        """
        assets, deferred = self._assets, self._deferred
        if assets.share_of_gap is not None:
            return self._limited(expected + assets.share_of_gap * (market - expected), market)
        if assets.smoothing_years == 1:
            return market
        if assets.offset_gains:
            market_gain = market - expected - deferred.sum(axis=0)
            for older in deferred[::-1]:
                offset = np.clip(market_gain, np.minimum(-older, 0), np.maximum(-older, 0))
                older += offset
                market_gain = market_gain - offset
        for row in range(len(deferred) - 2, 0, -1):
            np.multiply(deferred[row - 1], self._kept[row], out=deferred[row])
        np.multiply(market_gain, self._kept[0], out=deferred[0])
        return self.value(market)

    def _limited(self, value: Array, market: Array) -> Array:
        if self._assets.corridor is None:
            return np.where(market > 0, np.maximum(value, 0), 0)
        least, most = self._assets.corridor
        return np.asarray(np.minimum(np.maximum(value, least * market), most * market))
