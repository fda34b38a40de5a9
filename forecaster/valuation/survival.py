"""The chance of being alive after exit.

All who were born in one year, and are of one sex, follow one life table l. So l is worked out once
for each such generation, and a person's own chance is l(t) / l(the exit date).
"""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array, distinct_columns
from forecaster.basis.rate_tables import MORTALITY_ADVICE, DeathRates, refuse_gaps
from forecaster.benefits.forms import NEVER, Annuitants
from forecaster.study.values import OLDEST_AGE


@dataclass(frozen=True)
class Generations:
    """Annuitants whose lives, and whose payments' end, follow one course. Each is [generations]."""

    sex: Array
    born: Array  # the date at which the member's age is 0
    spouse_born: Array
    ends: Array  # in half years from date 0
    first_date: Array  # at which its tables start
    years: int  # that they cover
    of: Array  # [annuitants]: each one's generation

    def year_of(self, date: Array) -> Array:
        """For one date for each annuitant, its row in the tables."""
        return np.asarray(date - self.first_date[self.of])


def generations(
    annuitants: Annuitants, tables: tuple[DeathRates, DeathRates], exit_time: float, until: Array
) -> Generations:
    """Those whose own table is select, or has ended before their exit, have one to themselves."""
    exit_date = annuitants.date + int(exit_time)
    born = annuitants.date - annuitants.age
    spouse_born = np.where(annuitants.needs_spouse, annuitants.date - annuitants.spouse_age, born)
    is_alone = np.full(len(born), annuitants.is_select and tables[0].is_select)
    for table, birth in zip(tables, (born, spouse_born), strict=True):
        is_alone |= exit_date - birth > table.first_certain_death
    own_age = np.where(is_alone, exit_date - born, -1)
    ends = np.minimum(annuitants.ends, annuitants.ends[annuitants.ends < NEVER].max(initial=0) + 1)
    keys, of = distinct_columns(annuitants.sex, born, spouse_born - born, ends, own_age)
    sex, born, spouse_born = keys[0], keys[1], keys[1] + keys[2]
    first_date, ends = np.full((2, len(sex)), NEVER)
    np.minimum.at(first_date, of, exit_date)
    ends[of] = annuitants.ends
    last_life = np.maximum(born, spouse_born)[of] + OLDEST_AGE
    last_date = np.maximum(np.minimum(until // 2, last_life), annuitants.life_starts // 2)
    years = int((last_date - first_date[of]).max()) + 1
    return Generations(sex, born, spouse_born, ends, first_date, years, of)


@dataclass(frozen=True)
class Survival:
    """An annuitant's chance of being alive is `scale` times their generation's `alive`."""

    alive: Array  # [payment time, year, generation]
    scale: Array  # [annuitants]

    def __mul__(self, other: "Survival") -> "Survival":
        """Of both lives."""
        return Survival(self.alive * other.alive, self.scale * other.scale)

    def times(self, factor: Array) -> "Survival":
        return Survival(self.alive, self.scale * factor)

    def at(self, half_year: Array, lives: Generations) -> Array:
        """For one time for each annuitant."""
        cells = (half_year % 2, lives.year_of(half_year // 2), lives.of)
        return np.asarray(self.scale * self.alive[cells])


def survival(
    table: DeathRates,
    annuitants: Annuitants,
    lives: Generations,
    exit_time: float,
    until: Array,
    of_spouse: bool = False,
) -> Survival:
    """p(t) = l(t) / l(the exit date), where l(x + 1) = l(x) (1 - q(x)).

    As in Lynch, l(x + 1/2) is the mean of l(x) and l(x + 1). Each annuitant needs rates up to the
    half year `until`. A select table's durations count from the year of exit.
    """
    sex, born = (1 - lives.sex, lives.spouse_born) if of_spouse else (lives.sex, lives.born)
    year = np.arange(lives.years)[:, None]
    date = lives.first_date + year
    duration = year if annuitants.is_select and not of_spouse else OLDEST_AGE
    rates = table.at(sex, date - born, date, duration)
    lacking = np.isnan(rates)
    rates[lacking] = 0
    alive = np.empty((3, *rates.shape))
    start, middle, end = alive
    np.cumprod(1 - rates, axis=0, out=end)
    start[0], start[1:] = 1, end[:-1]
    middle[:] = (start + end) / 2
    exits = 2 * annuitants.date + int(2 * exit_time)
    if lacking.any():
        needs = until > exits
        first, last = np.full(len(sex), NEVER), np.full(len(sex), -NEVER)
        np.minimum.at(first, lives.of[needs], exits[needs] // 2)
        np.maximum.at(last, lives.of[needs], until[needs])
        lacking &= (start > 0) & (date >= first) & (2 * date < last)
        refuse_gaps(table.label, lacking, {"age": date - born}, MORTALITY_ADVICE)
    from_first_date = Survival(alive, np.ones(len(exits)))
    return Survival(alive, 1 / from_first_date.at(exits, lives))
