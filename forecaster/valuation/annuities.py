"""Expected payments on a benefit of 1, and their values: Lynch's maturity values."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from forecaster.arrays import Array
from forecaster.inputs.mortality import DeathRates
from forecaster.study.assumptions import PaymentTiming
from forecaster.study.plan import Cola
from forecaster.study.values import OLDEST_AGE
from forecaster.valuation.decrements import MORTALITY_ADVICE
from forecaster.valuation.eligibility import refuse_gaps
from forecaster.valuation.interest import SLOTS

NEVER = 2 * (OLDEST_AGE + 30)  # in half years
# The share of a year's pension paid at the start, middle and end of the year, when payments run
# for the whole year, its first half or its second half. Monthly is Woolhouse's two terms.
_SHARES = {
    "monthly": np.array([[0, 0, 0], [7, 5, 0], [0, 7, 5], [13, 0, 11]]) / 24,
    "middle": np.array([[0, 0, 0], [1, 1, 0], [0, 1, 1], [0, 4, 0]]) / 4,
    "beginning": np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [2, 0, 0]]) / 2,
}


@dataclass(frozen=True)
class Terms:
    """One entry for each profile. Times are in half years from the start of the exit year."""

    sex: Array
    age: Array  # at the start of the exit year
    date: Array  # of that start
    spouse_age: Array
    starts: Array
    ends: Array
    certain_until: Array
    survivor_share: Array  # already times the share married
    is_select: bool = True  # false for those who left before date 0, who have ultimate rates


@dataclass(frozen=True, eq=False)
class Payouts:
    paid: Array  # [slot, year from exit, profile]: expected payments before any COLA
    first_year: Array  # [profile]: the year in which payments begin
    cola: Cola
    assumed_rise: float
    _values: dict[float, tuple[Array, Array]] = field(default_factory=dict)

    def values(self, interest: float) -> tuple[Array, Array]:
        """The liability at each date is the pension then times the first, plus the first pension
        times the second. [year from exit, profile]; the second is zero for a compound COLA.
        """
        if interest not in self._values:
            self._values.clear()
            self._values[interest] = self._present_values(1 / (1 + interest))
        return self._values[interest]

    def _present_values(self, v: float) -> tuple[Array, Array]:
        level = np.tensordot(v ** np.array(SLOTS), self.paid, 1)
        rises = np.zeros(level.shape)
        for year in range(len(level) - 2, -1, -1):
            rise = self.assumed_rise * (year >= self.first_year)
            if self.cola.compound:
                level[year] += v * (1 + rise) * level[year + 1]
            else:
                rises[year] = v * (rises[year + 1] + rise * level[year + 1])
                level[year] += v * level[year + 1]
        return level, rises

    def maturity_value(self, interest: float, phase: float) -> Array:
        """At the exit date. [profile]"""
        level, rises = self.values(interest)
        return np.asarray((level[0] + rises[0]) * (1 + interest) ** phase)


def survival(
    table: DeathRates,
    sex: Array,
    age: Array,
    date: Array,
    phase: float,
    until: Array,
    years: int,
    is_select: bool = False,
) -> Array:
    """The chance of being alive, from the exit date on. [slot, year, profile]

    Deaths are spread evenly over each year of age. Rates are needed up to the half year `until`.
    If `is_select`, a select table's durations count from the year of exit.
    """
    year = np.arange(years)[:, None]
    since_exit = np.maximum(year - int(phase), 0) if is_select else OLDEST_AGE
    rates = table.at(sex, age + year, date + year, since_exit)
    rates[: int(phase)] = 0
    lacking = np.isnan(rates)
    rates[lacking] = 0
    alive = np.empty((3, years, len(sex)))
    np.cumprod(1 - rates, axis=0, out=alive[2])
    alive[0, 0], alive[0, 1:] = 1, alive[2, :-1]
    alive[1] = (alive[0] + alive[2]) / 2
    lacking &= (alive[0] > 0) & (2 * year < until)
    refuse_gaps(table.label, lacking, {"age": age + year}, MORTALITY_ADVICE)
    return alive / alive[1, 0] if phase == 0.5 else alive


def _due(starts: Array, ends: Array, timing: PaymentTiming, years: int) -> Array:
    half = 2 * np.arange(years)[:, None]
    first, second = ((starts <= at) & (at < ends) for at in (half, half + 1))
    return np.asarray(_SHARES[timing].T[:, first + 2 * second])


def expected_payments(
    terms: Terms,
    lives: tuple[DeathRates, DeathRates],
    runs_on: Literal["member", "spouse", "joint"],
    phase: float,
    timing: PaymentTiming | Literal["lump_sum"],
) -> Array:
    """[slot, year, profile], given the member's and the spouse's life tables."""
    profile = np.arange(len(terms.sex))
    at_start = (terms.starts % 2, terms.starts // 2, profile)
    has_survivor = terms.survivor_share > 0
    with_spouse = runs_on != "member" or has_survivor.any()
    youngest = min(terms.age.min(), terms.spouse_age.min() if with_spouse else OLDEST_AGE)
    until = terms.starts if timing == "lump_sum" else terms.ends
    last = min(until.max(), max(2 * (OLDEST_AGE - youngest + 1), terms.certain_until.max()))
    years = max(last, terms.starts.max()) // 2 + 1
    until = np.where(until > 2 * phase, until, 0)
    member = spouse = np.ones((3, years, len(profile)))
    if runs_on != "spouse":
        member = survival(
            lives[0], terms.sex, terms.age, terms.date, phase, until, years, terms.is_select
        )
    if with_spouse:
        until = np.where(has_survivor | (runs_on != "member"), until, 0)
        spouse = survival(
            lives[1], 1 - terms.sex, terms.spouse_age, terms.date, phase, until, years
        )
    alive = {"member": member, "spouse": spouse}.get(runs_on, member * spouse)
    began = alive[at_start]
    if timing == "lump_sum":
        paid = np.zeros(alive.shape)
        paid[at_start] = began
        return paid
    if has_survivor.any():
        alive = alive + terms.survivor_share * spouse * (began - member)
    paid = _due(terms.starts, terms.ends, timing, years) * alive
    if (terms.certain_until > terms.starts).any():
        certain = _due(terms.starts, np.minimum(terms.certain_until, terms.ends), timing, years)
        paid += certain * (began - alive)
    return np.asarray(paid)
