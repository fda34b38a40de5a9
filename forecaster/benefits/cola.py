"""Cost-of-living adjustments.

A COLA is a yearly rise, and an index that adds those rises up. All pensions under one COLA share
one index on each path. A new kind needs its keys in `study.plan.Cola`, and then goes:

- in `rise` or `share_granted`, if each year's rise depends only on that year's economy;
- in `next_index` and `raised`, if it changes how rises add up. `annuities.annuity_factors`
  and `projection.runoff` work that out ahead, so they must follow;
- beside `Annuities.start_date`, if rises start late, as at an age. That is the date from which
  they count today, and `annuities.build_annuities` sets it;
- in `projection.runoff`, if rises depend on a pension's own history, as with a bank of unused
  inflation. One index is then not enough: each year's new pensions need their own.
"""

from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.study.plan import Cola


def rise(cola: Cola, inflation: Any) -> Array:
    """The fixed rate, or else min(max(inflation_share x inflation, floor), cap)."""
    if cola.inflation_share is None:
        return np.full(np.shape(inflation), cola.rate)
    floor = -0.95 if cola.floor is None else cola.floor  # a pension cannot fall below nothing
    return np.asarray(np.clip(cola.inflation_share * inflation, floor, cola.cap))


def assumed_rise(cola: Cola, inflation: float) -> float:
    """The rise that valuations expect in every future year."""
    return float(rise(cola, inflation)) if cola.assumed is None else cola.assumed


def is_the_same_on_every_path(cola: Cola) -> bool:
    return cola.rate is not None and not cola.paid_if and cola.assumed in (None, cola.rate)


def share_granted(cola: Cola, funded_ratio: Array, fund_return: Array) -> Array:
    """The part of the rise that a COLA with conditions pays. The last step that holds decides."""
    share = np.zeros(np.shape(fund_return))
    for step in cola.paid_if:
        # A plan with no liability has no funded ratio, and fails no test of it.
        holds = ~(funded_ratio < (step.funded_ratio or 0))
        if step.fund_return is not None:
            holds &= fund_return >= step.fund_return
        share[holds] = step.share
    return share


def next_index(cola: Cola, index: Any, rises: Any) -> Any:
    """C[t + 1] = C[t] x (1 + rise) if compound, and C[t] + rise if simple. C[0] is 1."""
    return index * (1 + rises) if cola.compound else index + rises


def raised(cola: Cola, index_now: Any, index_at_start: Any) -> Any:
    """A pension at t over its first amount at s: C[t] / C[s], or 1 + C[t] - C[s] if simple."""
    return index_now / index_at_start if cola.compound else 1 + index_now - index_at_start
