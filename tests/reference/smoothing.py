"""Smoothed assets, from what is still deferred of each year's gain, latest first."""

import math


def actuarial_assets(assets, market, deferred):
    least, most = assets.get("corridor", (0, math.inf))
    smoothed = max(market - sum(deferred), least * market)
    return min(smoothed, most * market) if market > 0 else 0.0


def within_period(assets, deferred):
    """Gains that are older than the period are taken in at once."""
    if "share_of_gap" in assets:
        return [sum(deferred)]
    return deferred[: assets.get("smoothing_years", 1) - 1]


def _offset(gain, deferred):
    """The new gain cancels deferred amounts of the other sign, oldest first."""
    deferred = list(deferred)
    for place in reversed(range(len(deferred))):
        if gain * deferred[place] < 0:
            cancelled = math.copysign(min(abs(gain), abs(deferred[place])), gain)
            gain, deferred[place] = gain - cancelled, deferred[place] + cancelled
    return gain, deferred


def a_year_on(assets, market, deferred, gain, interest):
    """`market` is the value at the year's start, and `gain` is measured on that."""
    # How far market value ends above last year's smoothed value rolled forward as assumed.
    gap = gain + (market - actuarial_assets(assets, market, deferred)) * (1 + interest)
    if "share_of_gap" in assets:
        return [gap * (1 - assets["share_of_gap"])]
    if assets.get("offset_gains"):
        gain, deferred = _offset(gap - sum(deferred), deferred)
    years = assets.get("smoothing_years", 1)
    found = []
    for age, amount in enumerate([gain, *deferred][: years - 1]):
        found.append(amount * (years - age - 1) / (years - age))
    return found
