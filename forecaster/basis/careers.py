"""Members laid out by year of service, from entry to the last possible exit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecaster.arrays import Array, distinct_columns


@dataclass(frozen=True, eq=False)
class Careers:
    """The grid on which active members are valued. Its cells are [members, service].

    A date is a number of years from the valuation date. A member who has 12 years of service
    today entered at date -12, and stands today in column 12.
    """

    sex: Array  # [members]
    entry_age: Array  # [members]
    entry_date: Array  # [members]
    years: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sex), self.years

    @cached_property
    def service(self) -> Array:
        """At the start of each year. [1, service]"""
        return np.arange(self.years)[None, :]

    @cached_property
    def age(self) -> Array:
        return np.asarray(self.entry_age[:, None] + self.service)

    @cached_property
    def date(self) -> Array:
        return np.asarray(self.entry_date[:, None] + self.service)

    @cached_property
    def kinds(self) -> tuple["Careers", Array]:
        """One career for each sex and entry age, and which of those each member has.

        Most rules depend on nothing else, so they are worked out on this far smaller grid.
        """
        (sex, entry_age), kind = distinct_columns(self.sex, self.entry_age)
        return Careers(sex, entry_age, np.zeros_like(sex), self.years), kind

    @cached_property
    def by_entry_date(self) -> tuple[Array, Array]:
        """For members in order of entry: the distinct dates, and each one's first member."""
        return np.unique(self.entry_date, return_index=True)

    @property
    def service_today(self) -> Array:
        """It is 0 for those who have yet to join. [members]"""
        return np.asarray(np.maximum(-self.entry_date, 0))

    def on_date(self, values: Array, date: Array | int) -> Array:
        """Each member's cell at this date, or 0 for one who is outside the grid then.

        One date gives [members], and a column of dates gives [dates, members].
        """
        service = date - self.entry_date
        inside = (service >= 0) & (service < self.years)
        cells = np.broadcast_to(values, self.shape)
        return np.where(inside, cells[np.arange(len(cells)), service * inside], 0)

    def by_date(self, values: Array, dates: int) -> Array:
        """The total over members at each date from 0. [dates]"""
        inside = (self.date >= 0) & (self.date < dates)
        return np.bincount(self.date[inside], values[inside], dates)

    def share_after(self, time: float) -> Array:
        """The part of each year of service that comes after this time."""
        return np.asarray(np.clip(self.date + 1 - time, 0, 1))
