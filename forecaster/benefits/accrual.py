"""The share of pay that service earns."""

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.careers import Careers
from forecaster.study.formula import Accrual, Formula


class AmendedFormula(Formula):
    """A formula with its tier's changes. Times are in years from date 0."""

    later: tuple[tuple[float, Accrual], ...] = ()  # the accrual from each time on
    frozen_at: float | None = None  # service after this earns nothing
    pay_frozen_at: int | None = None  # pay from this date on does not count

    @property
    def is_earned_year_by_year(self) -> bool:
        return self.kind == "career_average" and self.accrual is not None


def accrual_rates(accrual: Accrual, careers: Careers, time: float) -> Array:
    """The step reached at this time in each year of service. It broadcasts to the grid."""
    steps = sorted(accrual.rates)
    years = careers.age if accrual.by.startswith("age") else careers.service
    step = np.searchsorted(steps, years + time, side="right") - 1
    return np.asarray(np.array([accrual.rates[start] for start in steps])[np.maximum(step, 0)])


def _periods(formula: Formula, careers: Careers) -> list[tuple[Accrual, Array]]:
    """Each accrual, with the part of each year of service that earns it."""
    assert formula.earning is not None
    if not isinstance(formula, AmendedFormula):
        return [(formula.earning, np.ones(careers.service.shape))]
    end = np.inf if formula.frozen_at is None else formula.frozen_at
    times = np.minimum([-np.inf, *(time for time, _ in formula.later), end], end)
    after = [careers.share_after(time) for time in times]
    accruals = [formula.earning, *(accrual for _, accrual in formula.later)]
    return [(accrual, after[at] - after[at + 1]) for at, accrual in enumerate(accruals)]


def _up_to_exit(yearly: Array, exit_time: float) -> Array:
    return np.asarray(np.cumsum(yearly, axis=1) - (1 - exit_time) * yearly)


def yearly_accruals(formula: Formula, careers: Careers) -> Array:
    """What each whole year earns. One in which the rule changes earns each rate in proportion."""
    periods = _periods(formula, careers)
    return np.asarray(sum(accrual_rates(accrual, careers, 0) * part for accrual, part in periods))


def accrued_rate(formula: Formula, careers: Careers, exit_time: float) -> Array:
    """The share of pay earned by an exit at time f in year of service j.

    year by year:   rate[0] + ... + rate[j - 1] + f x rate[j]
    set at exit:    the rate reached at j + f, times (j + f)
    """
    total = np.zeros(1)
    for accrual, part in _periods(formula, careers):
        if accrual.by.endswith("at_exit"):
            total = total + accrual_rates(accrual, careers, exit_time) * _up_to_exit(
                part, exit_time
            )
        else:
            total = total + _up_to_exit(accrual_rates(accrual, careers, 0) * part, exit_time)
    return total


def credited_service(formula: Formula, careers: Careers, exit_time: float) -> Array:
    """Service at exit, but for any after a freeze."""
    if isinstance(formula, AmendedFormula) and formula.frozen_at is not None:
        return _up_to_exit(1 - careers.share_after(formula.frozen_at), exit_time)
    return np.asarray(careers.service + exit_time)
