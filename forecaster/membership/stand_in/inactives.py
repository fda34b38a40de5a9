"""Stand-in pensioners and deferred members, and how the liability is split with active members."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.census import INACTIVE_COLUMNS, STATUSES
from forecaster.basis.roots import solve
from forecaster.errors import PlanError
from forecaster.membership.calibration import Response
from forecaster.membership.cohorts import Provisions
from forecaster.membership.stand_in.placing import by_sex, inactives_in_tiers
from forecaster.study.published import Published, Summary
from forecaster.valuation.pensioners import build_pensioners
from forecaster.valuation.plan import Calibration

_PENSION_AGES, _SPREAD = np.arange(45, 101), 9
_USUAL_AGES, _POSSIBLE_AGES = (66.0, 76.0), (52.0, 100.0)
_USUAL_AGE = 70
_YOUNGER_BY_DOLLARS = 1.5  # years: newer pensions rest on later pay, so they are larger
_DEFERRED_AGES, _DEFERRED_AGE, _DEFERRED_UNTIL = np.arange(30, 62), 51, 62
_DEFERRED_PENSION = 0.4  # as a share of the average pension in pay


@dataclass(frozen=True)
class Split:
    """It gives the published liability and the year's payments."""

    centre: float  # of the ages at which pension dollars are paid
    pensions: float  # paid in the coming year
    deferred_liability: float
    calibration: Calibration


class Inactives:
    """Pensions lie on a bell curve of ages. The first of these that is known places it:

    the pensioners' liability, their average age, the inactive liability.
    """

    def __init__(
        self, summary: Summary, published: Published, provisions: Provisions, interest: float
    ) -> None:
        self._summary, self._published, self._provisions = summary, published, provisions
        self._interest = interest
        self._retired = self._rows(_PENSION_AGES, "retired")
        self._ages = self._retired["age"].to_numpy()
        self._values, self._paid = self._valued(self._retired)
        waiting = self._rows(_DEFERRED_AGES, "deferred", starts_at_age=_DEFERRED_UNTIL)
        counts = waiting["count"] * _bell(waiting["age"].to_numpy(), _DEFERRED_AGE)
        self._deferred = waiting.assign(count=counts / counts.sum())
        self._deferred_value = self._valued(self._deferred)[0].sum()

    def _rows(self, ages: Array, status: str, **terms: float) -> pd.DataFrame:
        rows = by_sex(ages, self._summary.female_share)
        rows = rows.assign(status=STATUSES.index(status), benefit=1.0, **terms)
        rows = inactives_in_tiers(rows, self._provisions.hire_dates)
        return rows.reindex(columns=list(INACTIVE_COLUMNS)).astype(INACTIVE_COLUMNS)

    def _valued(self, rows: pd.DataFrame) -> tuple[Array, Array]:
        """Each row's liability and first year's payments."""
        values = np.zeros((2, len(rows)))
        for group in build_pensioners(rows, self._provisions.tiers, self._provisions.basis):
            values[:, group.rows] += group.today(self._interest)
        return values[0], values[1]

    def _years_of_payments(self, centre: float) -> float:
        """The liability, for each dollar that is paid in the coming year."""
        mix = _bell(self._ages, centre)
        return float(self._values @ mix / (self._paid @ mix))

    def _centre_for_average_age(self, average: float) -> float:
        def average_age(centre: float) -> float:
            return float(np.average(self._ages, weights=self._heads(centre)))

        return solve(average_age, average, 0, 150)

    def _heads(self, centre: float) -> Array:
        return np.asarray(self._retired["count"].to_numpy() * _bell(self._ages, centre))

    def split(self, actives: Response, benefits: float | None) -> Split:
        """`benefits` is the factor that gives the normal cost."""
        found = self._placed(actives, benefits)
        if (
            found.pensions <= 0
            or found.deferred_liability < -1e-9 * self._published.accrued_liability
        ):
            raise PlanError(
                "summary.benefit_payments: cannot be squared with the liability; check that all "
                "figures are in dollars"
            )
        return found

    def _placed(self, actives: Response, benefits: float | None) -> Split:
        published, summary = self._published, self._summary

        def at(centre: float) -> Split:
            return self._split_at(centre, actives, benefits)

        def in_pay(centre: float) -> float:
            return float(at(centre).pensions * self._years_of_payments(centre))

        youngest, oldest = _POSSIBLE_AGES
        if (stated := published.pensioner_liability) is not None:
            centre = solve(in_pay, stated, youngest, oldest)
            if abs(in_pay(centre) / stated - 1) > 1e-6:
                raise PlanError(
                    "published.pensioner_liability: no ages give this, with the year's payments "
                    "and the COLA"
                )
            return at(centre)
        if published.inactive_liability is not None:
            youngest = solve(in_pay, published.inactive_liability, youngest, oldest)
        if (age := summary.pensioners_average_age) is not None:
            return at(max(self._centre_for_average_age(age) - _YOUNGER_BY_DOLLARS, youngest))
        if published.inactive_liability is not None:
            wanted = published.inactive_liability - self._deferred_by_count()
            return at(solve(in_pay, wanted, youngest, oldest))
        if benefits is None:
            return at(_USUAL_AGE)
        return at(solve(lambda centre: at(centre).calibration.past_service, 0, *_USUAL_AGES))

    def _deferred_by_count(self) -> float:
        summary = self._summary
        pension = _DEFERRED_PENSION * summary.coming_payments / summary.pensioners
        return float((summary.deferred_members or 0) * pension * self._deferred_value)

    def _split_at(self, centre: float, actives: Response, benefits: float | None) -> Split:
        """With m the years of payments, and x the one factor that is still free, it solves

        liability = active liability(x) + m x pensions + deferred liability
        payments  = paid to those who leave in the year(x) + pensions
        """
        published, multiple = self._published, self._years_of_payments(centre)
        fixed = actives.to_active_benefits
        free = fixed if benefits is None else actives.to_past_service
        left = published.accrued_liability - (benefits or 0) * fixed.accrued_liability
        payments = self._summary.coming_payments - (benefits or 0) * fixed.benefit_payments
        if (inactive := published.inactive_liability) is not None:
            factor = (left - inactive) / free.accrued_liability
            pensions = payments - factor * free.benefit_payments
            deferred = inactive - multiple * pensions
        else:
            deferred = self._deferred_by_count()
            for_each_one = free.accrued_liability - multiple * free.benefit_payments
            factor = (left - deferred - multiple * payments) / for_each_one
            pensions = payments - factor * free.benefit_payments
        calibration = Calibration(factor) if benefits is None else Calibration(benefits, factor)
        return Split(centre, pensions, deferred, calibration)

    def census(self, split: Split) -> pd.DataFrame:
        summary, centre = self._summary, split.centre + _YOUNGER_BY_DOLLARS
        if summary.pensioners_average_age is not None:
            centre = self._centre_for_average_age(summary.pensioners_average_age)
        counts = summary.pensioners * self._heads(centre) / self._heads(centre).sum()
        mix = _bell(self._ages, split.centre)
        dollars = self._heads(split.centre) * split.pensions / (self._paid @ mix)
        rows = self._retired.assign(count=counts, benefit=dollars / counts)
        if split.deferred_liability <= 1e-9 * self._published.accrued_liability:
            return rows
        total = split.deferred_liability / self._deferred_value
        usual = _DEFERRED_PENSION * split.pensions / summary.pensioners
        count = summary.deferred_members or total / usual
        waiting = self._deferred.assign(
            count=self._deferred["count"] * count, benefit=total / count
        )
        return pd.concat([rows, waiting], ignore_index=True)


def _bell(ages: Array, centre: float) -> Array:
    return np.asarray(np.exp(-0.5 * ((ages - centre) / _SPREAD) ** 2))
