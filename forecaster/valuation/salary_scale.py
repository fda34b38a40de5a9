"""Pay in every year of a career, run backwards and forwards from today's."""

import numpy as np

from forecaster.arrays import Array, running_product
from forecaster.basis.careers import Careers


def salary_scale(wage_growth: float, merit: Array) -> Array:
    """Lynch's s, with the parts of each raise added as in Murphy's Table IV.

    scale[0] = 1,     scale[j + 1] = scale[j] x (1 + wage growth + merit[j])
    """
    return running_product(1 + wage_growth + merit)


def career_pay(
    careers: Careers, pay: Array, is_last_year: Array, wage_growth: float, merit: Array
) -> Array:
    """pay[j] = the coming year's pay x scale[j] / scale[service today].

    `pay` is [members]. An entrant's is in today's dollars, and grows with wages until entry. Last
    year's pay is first given the raise for the last year of service.
    """
    members, served = np.arange(len(pay)), careers.service_today
    pay = pay * (1 + wage_growth) ** np.maximum(careers.entry_date, 0)
    last_raise = 1 + wage_growth + np.where(served > 0, merit[members, served - 1], 0)
    pay = np.where(is_last_year, pay * last_raise, pay)
    scale = salary_scale(wage_growth, merit)
    return np.asarray(scale * (pay / scale[members, served])[:, None])
