"""Stand-in members have no sex or tier of their own, so the study's shares and dates give them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.census import Membership
from forecaster.basis.hiring import HireDates
from forecaster.errors import PlanError
from forecaster.study.values import OLDEST_AGE

_INACTIVES_ENTRY_AGE = 30
_NO_TIER = "tiers: in summary mode, give one tier, or hire dates for each"


def by_sex(ages: Array, female_share: float) -> pd.DataFrame:
    shares = np.repeat([female_share, 1 - female_share], len(ages))
    rows = {"sex": np.repeat([0, 1], len(ages)), "age": np.tile(ages, 2), "count": shares}
    return pd.DataFrame(rows | {"id": "", "tier": 0}).query("count > 0").reset_index(drop=True)


def in_tiers(members: Membership, hire_dates: HireDates) -> Membership:
    tiers = hire_dates.tier_by_service(members.actives["service"].to_numpy())
    if (tiers < 0).any():
        raise PlanError(_NO_TIER)
    inactives = inactives_in_tiers(members.inactives, hire_dates)
    return replace(members, actives=members.actives.assign(tier=tiers), inactives=inactives)


def tiers_or_nearest(hire_dates: HireDates, years_ago: Array) -> Array:
    """The tier of those hired so long ago, or else that of the nearest year that has one."""
    tiers = hire_dates.tier_by_service(np.arange(OLDEST_AGE))
    if not len(known := np.flatnonzero(tiers >= 0)):
        raise PlanError(_NO_TIER)
    return np.asarray(tiers[known[np.abs(years_ago[:, None] - known).argmin(axis=1)]])


def inactives_in_tiers(rows: pd.DataFrame, hire_dates: HireDates) -> pd.DataFrame:
    years_ago = rows["age"].to_numpy() - _INACTIVES_ENTRY_AGE
    return rows.assign(tier=tiers_or_nearest(hire_dates, years_ago))
