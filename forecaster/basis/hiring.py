"""Which tier takes a member who was hired on a given day."""

from dataclasses import dataclass
from datetime import date
from math import inf

import numpy as np

from forecaster.arrays import Array
from forecaster.study.plan import Tier
from forecaster.study.values import LONGEST_PATH, OLDEST_AGE


@dataclass(frozen=True)
class HireDates:
    """Days are ordinal day numbers. A tier is a position in `names`, or -1 if none fits."""

    first_day: date  # of the forecast
    names: tuple[str, ...]
    opens: tuple[float, ...]
    closes: tuple[float, ...]
    hires: tuple[bool, ...]  # false for a tier that only holds members who have already left

    @staticmethod
    def of(tiers: dict[str, Tier], first_day: date) -> "HireDates":
        rules = tiers.values()
        return HireDates(
            first_day,
            tuple(tiers),
            tuple(tier.hired_from.toordinal() if tier.hired_from else -inf for tier in rules),
            tuple(tier.hired_before.toordinal() if tier.hired_before else inf for tier in rules),
            tuple(bool(t.benefits or t.refund or t.hired_from or t.hired_before) for t in rules),
        )

    def days_at(self, dates: Array) -> Array:
        """The day at each date, which may be negative or a fraction."""
        whole, first = range(-OLDEST_AGE - 1, LONGEST_PATH + 1), self.first_day
        anniversaries = [first.replace(year=first.year + years).toordinal() for years in whole]
        return np.asarray(np.rint(np.interp(dates, whole, anniversaries)))

    def are_open(self, days: Array) -> Array:
        """[tiers, days]"""
        opens, closes = np.array(self.opens)[:, None], np.array(self.closes)[:, None]
        return np.asarray((days >= opens) & (days < closes))

    def tier_by_day(self, days: Array) -> Array:
        """The one tier whose dates hold each day."""
        fits, hires = self.are_open(days), np.array(self.hires)
        if hires.any():
            fits &= hires[:, None] | ~fits[hires].any(axis=0)
        return np.where(fits.sum(axis=0) == 1, fits.argmax(axis=0), -1)

    def tier_by_service(self, service: Array) -> Array:
        """A member with no service is already here, so is in no tier that opens today."""
        days = self.days_at(-service)
        before = self.tier_by_day(np.minimum(days, self.first_day.toordinal() - 1))
        return np.where(before >= 0, before, self.tier_by_day(days))

    def tier_of_entrants(self, stated: Array, dates: Array) -> Array:
        """A stated tier that is not open at the date of joining gives way to the one that is."""
        stated, days = stated.astype(int), self.days_at(dates)
        keeps = (stated >= 0) & self.are_open(days)[stated, np.arange(len(days))]
        return np.where(keeps, stated, self.tier_by_day(days))

    def last_open_date(self, horizon: int) -> int:
        """The last date up to the horizon at which some tier is open, or else 0."""
        some_open = self.are_open(self.days_at(np.arange(1, horizon + 1))).any(axis=0)
        return int(np.flatnonzero(some_open).max(initial=-1)) + 1
