"""Which tier takes a member who was hired on a given day."""

from math import inf

import numpy as np

from forecaster.arrays import Array
from forecaster.study.plan import Tier
from forecaster.study.study import Study
from forecaster.study.values import LONGEST_PATH, OLDEST_AGE


def days_at(study: Study, dates: Array) -> Array:
    """The day number at each date, which may be negative or a fraction."""
    whole = np.arange(-OLDEST_AGE - 1, LONGEST_PATH + 1)
    anniversaries = [study.anniversary(int(years)).toordinal() for years in whole]
    return np.asarray(np.rint(np.interp(dates, whole, anniversaries)))


def is_open(tier: Tier, days: Array) -> Array:
    opens = tier.hired_from.toordinal() if tier.hired_from else -inf
    closes = tier.hired_before.toordinal() if tier.hired_before else inf
    return np.asarray((days >= opens) & (days < closes))


def tier_by_service(study: Study, served: Array) -> Array:
    """A member with no service is already here, so is in no tier that opens on the first day."""
    days = days_at(study, -served)
    before = tier_by_hire_day(study, np.minimum(days, study.first_day.toordinal() - 1))
    return np.where(before >= 0, before, tier_by_hire_day(study, days))


def entrants_tiers(study: Study, stated: Array, days: Array) -> Array:
    """A stated tier that is not open on the day of joining gives way to the one that is."""
    stated = stated.astype(int)
    opens = np.array([is_open(tier, days) for tier in study.tiers.values()])
    keeps = (stated >= 0) & opens[stated, np.arange(len(days))]
    return np.where(keeps, stated, tier_by_hire_day(study, days))


def tier_by_hire_day(study: Study, days: Array) -> Array:
    """The position of the one tier whose dates hold each day, or -1."""
    tiers = list(study.tiers.values())
    fits = np.array([is_open(tier, days) for tier in tiers])
    # A tier with no dates and no benefits is there to hold members who have already left.
    hires = [bool(t.benefits or t.refund or t.hired_from or t.hired_before) for t in tiers]
    if any(hires):
        fits &= np.array(hires)[:, None] | ~fits[hires].any(axis=0)
    return np.where(fits.sum(axis=0) == 1, fits.argmax(axis=0), -1)
