"""Refunds of member contributions."""

import numpy as np

from forecaster.basis.interest import TIME_IN_YEAR
from forecaster.benefits.measures import Measure
from forecaster.benefits.pay import Earnings, pensionable_pay, years_worked


def contribution_balance(
    earnings: Earnings, member_rate: float, credited: float, exit_time: float
) -> Measure:
    """Member contributions with interest, for an exit at time f in each year of service j.

        balance[j] = the sum over m of member rate x worked[j, m] x pay[m] x (1 + c)^(j + f - paid)

    Here c is the credited rate, and `paid` is when year m's contributions are paid.
    """
    years = earnings.careers.years
    worked = years_worked(years, exit_time, years)
    paid = np.arange(years) + worked * TIME_IN_YEAR[earnings.basis.timing.contributions]
    growth = (1 + credited) ** (np.arange(years)[:, None] + exit_time - paid)
    return pensionable_pay(earnings, member_rate * worked * growth)
