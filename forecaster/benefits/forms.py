"""Forms of payment: when a benefit starts and stops, and on whose life it runs."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecaster.arrays import Array
from forecaster.study.plan import Benefit

NEVER = 10_000  # in half years
# The share of a year's pension that is paid at the year's start, middle and end, when payments run
# for none of the year, its first half, its second half and all of it. Monthly is Woolhouse's two
# terms, a(12) = a - 11/24: 13/24 to those alive at the year's start, and 11/24 to those at its end.
NONE, FIRST_HALF, SECOND_HALF, WHOLE_YEAR = range(4)
INSTALMENTS = {
    "monthly": np.array([[0, 0, 0], [7, 5, 0], [0, 7, 5], [13, 0, 11]]).T / 24,
    "middle": np.array([[0, 0, 0], [1, 1, 0], [0, 1, 1], [0, 4, 0]]).T / 4,
    "beginning": np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [2, 0, 0]]).T / 2,
}


@dataclass(frozen=True)
class Annuitants:
    """The distinct lives and terms on which one benefit is paid. Each array is [annuitants].

    `starts`, `ends` and `certain_until` are in half years from date 0.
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

    @property
    def needs_spouse(self) -> Array:
        return np.asarray((self.survivor_share > 0) | (self.runs_on != "member"))

    @property
    def life_starts(self) -> Array:
        """When payments come to depend on survival, which is after any guarantee."""
        return np.asarray(np.maximum(self.starts, self.certain_until))


def usual_spouse_age(sex: Array, age: Array, husband_older_by: int) -> Array:
    return np.asarray(age + husband_older_by * (1 - 2 * sex))


def annuitants_for(
    benefit: Benefit, married: float, husband_older_by: int, leavers: Array
) -> Annuitants:
    """The rows of `leavers` are each one's sex, age, date and start of payments."""
    sex, age, date, starts = leavers
    ends = np.full(len(sex), NEVER)
    if benefit.ends_at_age is not None:
        ends = 2 * (date + benefit.ends_at_age - age)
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
