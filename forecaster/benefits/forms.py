"""Forms of payment: when a benefit starts and stops, and on whose life it runs."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecaster.arrays import Array
from forecaster.study.assumptions import PaymentTiming
from forecaster.study.plan import Benefit
from forecaster.study.values import OLDEST_AGE

NEVER = 2 * (OLDEST_AGE + 30)  # in half years
# The share of a year's pension paid at the year's start, middle and end. The rows are for payments
# that run for none of the year, its first half, its second half and all of it.
_INSTALMENTS = {
    "monthly": np.array([[0, 0, 0], [7, 5, 0], [0, 7, 5], [13, 0, 11]]) / 24,
    "middle": np.array([[0, 0, 0], [1, 1, 0], [0, 1, 1], [0, 4, 0]]) / 4,
    "beginning": np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [2, 0, 0]]) / 2,
}


@dataclass(frozen=True)
class Annuitants:
    """The distinct lives and terms on which one benefit is paid. Each array is [annuitants].

    `starts`, `ends` and `certain_until` are in half years from the start of the exit year.
    """

    sex: Array
    age: Array  # at the start of the exit year
    date: Array  # of that start
    spouse_age: Array
    starts: Array
    ends: Array
    certain_until: Array
    survivor_share: Array  # already times the share married
    runs_on: Literal["member", "spouse", "joint"] = "member"
    is_select: bool = True  # false for those who left before date 0, who have ultimate rates


def usual_spouse_age(sex: Array, age: Array, husband_older_by: int) -> Array:
    return np.asarray(age + husband_older_by * (1 - 2 * sex))


def annuitants_for(
    benefit: Benefit, married: float, husband_older_by: int, leavers: Array
) -> Annuitants:
    """The rows of `leavers` are each one's sex, age, date and start of payments."""
    sex, age, date, starts = leavers
    ends = np.full(len(sex), NEVER)
    if benefit.ends_at_age is not None:
        ends = np.maximum(2 * (benefit.ends_at_age - age), 0)
    if benefit.for_years is not None:
        ends = np.minimum(ends, starts + 2 * benefit.for_years)
    life = benefit.paid_on
    return Annuitants(
        sex,
        age,
        date,
        usual_spouse_age(sex, age, husband_older_by),
        starts,
        ends,
        certain_until=starts + 2 * (benefit.certain_years or 0),
        survivor_share=np.full(len(sex), (benefit.survivor_share or 0) * married),
        runs_on=life if life in ("spouse", "joint") else "member",
    )


def instalments(starts: Array, ends: Array, timing: PaymentTiming, years: int) -> Array:
    """What is due on a pension of 1 a year, were nobody to die. [payment time, year, annuitant]

    Monthly payment is Woolhouse's two terms, a(12) = a - 11/24. That equals paying 13/24 of the
    year's pension to those alive at its start, and 11/24 to those alive at its end.
    """
    half = 2 * np.arange(years)[:, None]
    in_first_half = (starts <= half) & (half < ends)
    in_second_half = (starts <= half + 1) & (half + 1 < ends)
    return np.asarray(_INSTALMENTS[timing].T[:, in_first_half + 2 * in_second_half])
