"""Stand-in active members: past entrants, thinned by the study's own exit rates."""

from functools import cache

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.census import ACTIVE_COLUMNS, INACTIVE_COLUMNS, Membership
from forecaster.basis.roots import solve
from forecaster.errors import PlanError
from forecaster.membership.cohorts import Provisions
from forecaster.membership.stand_in.placing import by_sex, in_tiers, tiers_or_nearest
from forecaster.study.published import Summary
from forecaster.study.values import OLDEST_AGE
from forecaster.valuation.service_table import build_cohort, with_entry

_ENTRY_AGES = np.arange(20, 61)
_WAVE_AGE, _WAVE_SERVICE = (52, 5), (15, 5)  # the middle and the width of a wave's edge


class Workforce:
    """Those who joined s years ago at age e, and are still in service, number

        (e - 19)^1.5 exp(-(e - 19) / scale) x l[s] x exp(-tilt x s) x exp(wave x near[e + s, s])

    `scale` gives the average age, and `tilt` the average service. `near` rises from 0 to 1 among
    older members with long service, so `wave` says how many more of them are about to retire.
    """

    def __init__(self, summary: Summary, provisions: Provisions) -> None:
        self._summary, self._provisions = summary, provisions
        self._joiners = joiners = by_sex(_ENTRY_AGES, summary.female_share).assign(
            service=0, pay=50_000.0, pay_is_last_year=False
        )
        self._in_service, self._pay = _past_entrants(joiners, provisions)
        self._service = np.arange(self._pay.shape[1])
        self._entry_age, self._sex_share = (joiners[name].to_numpy() for name in ("age", "count"))
        self._age = self._entry_age[:, None] + self._service
        self._tier = tiers_or_nearest(provisions.hire_dates, self._service)

    def members(self, wave: float) -> Membership:
        """Their pay is still to be scaled to the payroll."""
        summary, growth = self._summary, 1 + self._provisions.basis.wage_growth
        scale, shares = self._fitted(wave)
        member, year = np.nonzero(shares)
        census = self._joiners.iloc[member].assign(
            age=self._age[member, year],
            service=year,
            count=summary.actives * shares[member, year],
            pay=self._pay[member, year] / growth**year,
        )
        members = Membership(
            census.reset_index(drop=True).astype(ACTIVE_COLUMNS),
            pd.DataFrame(columns=list(INACTIVE_COLUMNS)).astype(INACTIVE_COLUMNS),
            self._joiners.assign(count=self._hires(scale), tier=-1).astype(ACTIVE_COLUMNS),
        )
        return in_tiers(members, self._provisions.hire_dates)

    def _hires(self, scale: float) -> Array:
        beyond = self._entry_age - _ENTRY_AGES[0] + 1
        return np.asarray(self._sex_share * beyond**1.5 * np.exp(-beyond / scale))

    def _fitted(self, wave: float) -> tuple[float, Array]:
        summary, service = self._summary, self._service
        near = _edge(self._age, *_WAVE_AGE) * _edge(service, *_WAVE_SERVICE)
        staying = self._in_service * np.exp(wave * near)

        @cache
        def shares(scale: float) -> Array:
            counts = self._hires(scale)[:, None] * staying
            by_service, tilt = counts.sum(axis=0), 0.0
            if (wanted := summary.average_service) is not None:
                tilt = solve(
                    lambda t: self._weights(by_service, t) * by_service @ service, wanted, -0.5, 1
                )
            return np.asarray(counts * self._weights(by_service, tilt))

        scale = solve(
            lambda scale: (shares(scale) * self._age).sum(), summary.average_age, 0.3, 1000
        )
        misses = [(shares(scale) * self._age).sum() - summary.average_age]
        if summary.average_service is not None:
            misses.append((shares(scale) * service).sum() - summary.average_service)
        if np.abs(misses).max() > 1e-6:
            raise PlanError(
                "summary.average_age: no workforce that joins at 20 to 60 and leaves at the "
                "study's rates has this average age and service"
                + ", with these numbers in each tier"
                * bool(summary.actives_by_tier)
            )
        return scale, shares(scale)

    def _weights(self, by_service: Array, tilt: float) -> Array:
        """For each year of service. They make the counts add up to 1, and to each tier's share."""
        weights = np.exp(-tilt * self._service)
        if not (stated := self._summary.actives_by_tier):
            return np.asarray(weights / (weights @ by_service))
        names = [tier.name for tier in self._provisions.tiers]
        wanted = np.array([stated.get(name, 0) for name in names]) / sum(stated.values())
        found = np.bincount(self._tier, weights * by_service, len(names))
        if (is_empty := (found == 0) & (wanted > 0)).any():
            raise PlanError(
                f"summary.actives_by_tier.{names[is_empty.argmax()]}: by the tiers' hire dates, no "
                "active member can be in this tier"
            )
        return np.asarray(weights * (wanted / np.maximum(found, 1e-300))[self._tier])


def _edge(values: Array, middle: float, width: float) -> Array:
    return np.asarray(1 / (1 + np.exp(-2 * (values - middle) / width)))


def _past_entrants(joiners: pd.DataFrame, provisions: Provisions) -> tuple[Array, Array]:
    """The share still in service, and their pay, by the rules of the tier that they joined.

    Each is [joiners, years since joining].
    """
    tiers = tiers_or_nearest(provisions.hire_dates, np.arange(OLDEST_AGE))
    in_service, pay = np.zeros((2, len(joiners), OLDEST_AGE))
    for tier in np.unique(tiers):
        cohort = build_cohort(with_entry(joiners), provisions.tiers[tier], provisions.basis)
        years = np.flatnonzero(tiers[: cohort.careers.years] == tier)
        in_service[:, years] = cohort.from_entry[:, years]
        pay[:, years] = cohort.earnings.pay[:, years]
    width = np.flatnonzero(in_service.any(axis=0))[-1] + 1
    return in_service[:, :width], pay[:, :width]
