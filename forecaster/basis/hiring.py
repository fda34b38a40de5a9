"""Which tier takes a member who was hired on a given day."""

from dataclasses import dataclass
from datetime import date
from math import inf

import numpy as np

from forecaster.arrays import Array
from forecaster.study.plan import Tier, ancestors
from forecaster.study.values import LONGEST_PATH, OLDEST_AGE


def _hires(tier: Tier) -> bool:
    has_dates = tier.hired_from or tier.hired_before
    return bool(tier.benefits or tier.refund or tier.defined_contribution or has_dates)


@dataclass(frozen=True)
class HireDates:
    """Days are ordinal day numbers. A tier is a position in `names`, or -1 if none fits."""

    first_day: date  # of the forecast
    names: tuple[str, ...]
    opens: tuple[float, ...]
    closes: tuple[float, ...]
    hires: tuple[bool, ...]  # false for a tier that only holds members who have already left
    shares: tuple[float | None, ...]  # of entrants, for a tier that they choose
    ancestors: tuple[tuple[int, ...], ...]  # the tier that each is like, that tier's, and so on

    @staticmethod
    def of(tiers: dict[str, Tier], first_day: date) -> "HireDates":
        rules = tiers.values()
        return HireDates(
            first_day,
            tuple(tiers),
            tuple(tier.hired_from.toordinal() if tier.hired_from else -inf for tier in rules),
            tuple(tier.hired_before.toordinal() if tier.hired_before else inf for tier in rules),
            tuple(map(_hires, rules)),
            tuple(tier.entrant_share for tier in rules),
            tuple(tuple(map(list(tiers).index, ancestors(tiers, tier))) for tier in rules),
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

    @property
    def _are_chosen(self) -> Array:
        return np.array([share is not None for share in self.shares])

    def tier_by_day(self, days: Array) -> Array:
        """The one tier whose dates hold each day. A tier that entrants choose comes last."""
        fits = self.are_open(days)
        for first in (np.array(self.hires), ~self._are_chosen):
            if first.any():
                fits &= first[:, None] | ~fits[first].any(axis=0)
        return np.where(fits.sum(axis=0) == 1, fits.argmax(axis=0), -1)

    def days_by_service(self, service: Array) -> Array:
        """A member with no service is already here, so was hired before the first day."""
        return np.asarray(np.minimum(self.days_at(-service), self.first_day.toordinal() - 1))

    def tier_by_service(self, service: Array) -> Array:
        """A tier that opens today takes a member with no service only if no other does."""
        before = self.tier_by_day(self.days_by_service(service))
        return np.where(before >= 0, before, self.tier_by_day(self.days_at(-service)))

    def shares_of_entrants(self, stated: Array, dates: Array) -> Array:
        """How those who join at each date are shared among the tiers. [tiers, entrants]

        Tiers that are chosen take their shares. The rest join the stated tier if it is open, and
        otherwise the one that is; of several, the one that is like it. If there is none, the shares
        do not add up to 1.
        """
        stated, days = stated.astype(int), self.days_at(dates)
        are_open, everyone = self.are_open(days), np.arange(len(days))
        usual = np.where((stated >= 0) & are_open[stated, everyone], stated, self.tier_by_day(days))
        if (usual < 0).any():
            usual = np.where(usual < 0, self._successor(stated, are_open), usual)
        shares = are_open * np.array([[share or 0.0] for share in self.shares])
        has_usual = (usual >= 0) & (~self._are_chosen[usual] | (usual == stated))
        shares[usual, everyone] += np.maximum(1 - shares.sum(axis=0), 0) * has_usual
        return np.asarray(shares * (shares > 1e-12))

    def _successor(self, stated: Array, are_open: Array) -> Array:
        """Of the tiers that opened after each stated one closed, the one most directly like it."""
        steps = np.full(are_open.shape, inf)
        for tier, own in enumerate(self.ancestors):
            for step, ancestor in enumerate(own):
                if self.shares[tier] is None and self.opens[tier] >= self.closes[ancestor]:
                    steps[tier, are_open[tier] & (stated == ancestor)] = step
        nearest = np.isfinite(steps) & (steps == steps.min(axis=0))
        return np.where(nearest.sum(axis=0) == 1, nearest.argmax(axis=0), -1)

    def joined_for_good(self, stated: Array) -> Array:
        """Which tiers still take entrants at the end of the longest path. [tiers]

        Where the study does not settle who joins which, any that is open may.
        """
        dates = np.full(len(stated), LONGEST_PATH)
        shares = self.shares_of_entrants(stated, dates)
        may_join = self.are_open(self.days_at(dates)) & np.array(self.hires)[:, None]
        return np.asarray(((shares > 0) | (may_join & (shares.sum(axis=0) < 1 - 1e-9))).any(axis=1))

    def tier_in_family(self, stated: Array, days: Array) -> Array:
        """The stated tier if its dates hold the day, or else the one of its family whose dates do.

        A family is a tier and all that are like it, or that it is like. It is -1 if none fits.
        """
        roots = np.array([(tier, *own)[-1] for tier, own in enumerate(self.ancestors)])
        are_open, everyone = self.are_open(days), np.arange(len(days))
        fits = are_open & (roots[:, None] == roots[stated]) & ~self._are_chosen[:, None]
        only = np.where(fits.sum(axis=0) == 1, fits.argmax(axis=0), self._successor(stated, fits))
        return np.where(are_open[stated, everyone], stated, only)

    def last_open_date(self, horizon: int) -> int:
        """The last date up to the horizon at which some tier is open, or else 0."""
        some_open = self.are_open(self.days_at(np.arange(1, horizon + 1))).any(axis=0)
        return int(np.flatnonzero(some_open).max(initial=-1)) + 1
