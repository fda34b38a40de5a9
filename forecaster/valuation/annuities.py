"""Survival, expected payments, annuity factors and Lynch's maturity values."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.interest import PAYMENT_TIMES
from forecaster.basis.rate_tables import MORTALITY_ADVICE, DeathRates, refuse_gaps
from forecaster.benefits.forms import Annuitants, instalments
from forecaster.study.assumptions import PaymentTiming
from forecaster.study.plan import Cola
from forecaster.study.values import OLDEST_AGE


@dataclass(frozen=True, eq=False)
class Annuities:
    """A benefit of 1, for each distinct annuitant."""

    payments: Array  # [payment time, year from exit, annuitant]: expected, before any COLA
    first_year: Array  # [annuitant]: the year in which payments begin
    cola: Cola
    assumed_rise: float
    _latest: dict[float, tuple[Array, Array]] = field(default_factory=dict)

    @property
    def years(self) -> int:
        return int(self.payments.shape[1])

    def factors(self, interest: float) -> tuple[Array, Array]:
        """See `annuity_factors`."""
        if interest not in self._latest:
            self._latest.clear()
            self._latest[interest] = annuity_factors(self, interest)
        return self._latest[interest]

    def maturity_value(self, interest: float, exit_time: float) -> Array:
        """Lynch's MV, as at the exit date, which is a part f of the way through its year.

            MV = (a[0] + b[0]) x (1 + i)^f                [annuitant]

        Here a and b are the annuity factors at the rate i for lives after exit. Any deferral and
        the chance of surviving it are in them. Lynch also discounts MV to the year's start; that
        step is in `present_values.Discounting.entry_value_of_one`.
        """
        level, rises = self.factors(interest)
        return np.asarray((level[0] + rises[0]) * (1 + interest) ** exit_time)


def annuity_factors(annuities: Annuities, interest: float) -> tuple[Array, Array]:
    """The factors a (`level`) and b (`rises`), k years from exit. Each is [year, annuitant].

        liability[k] = the pension then x a[k] + the first pension x b[k]

        compound COLA:  a[k] = P[k] + v (1 + c) a[k + 1]     b[k] = 0
        simple COLA:    a[k] = P[k] + v a[k + 1]             b[k] = v (b[k + 1] + c a[k + 1])

    P[k] is year k's expected payments discounted to its start, v is 1 / (1 + interest), and c is
    the assumed rise once payments have begun. The payments allow for deaths since exit, so the
    factors are for each member who left, whether or not still alive.
    """
    v = 1 / (1 + interest)
    level = np.tensordot(v ** np.array(PAYMENT_TIMES), annuities.payments, 1)
    rises = np.zeros(level.shape)
    for year in range(len(level) - 2, -1, -1):
        rise = annuities.assumed_rise * (year >= annuities.first_year)
        if annuities.cola.compound:
            level[year] += v * (1 + rise) * level[year + 1]
        else:
            rises[year] = v * (rises[year + 1] + rise * level[year + 1])
            level[year] += v * level[year + 1]
    return level, rises


def survival(
    table: DeathRates,
    sex: Array,
    age: Array,
    date: Array,
    exit_time: float,
    until: Array,
    years: int,
    is_select: bool = False,
) -> Array:
    """The chance of being alive, from the exit date on. [payment time, year, annuitant]

        p(t) = l(age + t) / l(age + exit_time),     l(x + 1) = l(x) (1 - q(x))

    As in Lynch, l(x + 1/2) is the mean of l(x) and l(x + 1). Rates are needed up to the half year
    `until`. If `is_select`, a select table's durations count from the year of exit.
    """
    year = np.arange(years)[:, None]
    since_exit = np.maximum(year - int(exit_time), 0) if is_select else OLDEST_AGE
    rates = table.at(sex, age + year, date + year, since_exit)
    rates[: int(exit_time)] = 0
    lacking = np.isnan(rates)
    rates[lacking] = 0
    alive = np.empty((3, years, len(sex)))
    start, middle, end = alive
    np.cumprod(1 - rates, axis=0, out=end)
    start[0], start[1:] = 1, end[:-1]
    middle[:] = (start + end) / 2
    lacking &= (start > 0) & (2 * year < until)
    refuse_gaps(table.label, lacking, {"age": age + year}, MORTALITY_ADVICE)
    return alive / middle[0] if exit_time == 0.5 else alive


def expected_payments(
    annuitants: Annuitants,
    tables: tuple[DeathRates, DeathRates],
    exit_time: float,
    timing: PaymentTiming | Literal["lump_sum"],
) -> Array:
    """What is due, times the chance that it is paid. [payment time, year, annuitant]

        one life:            p(t)                  joint life:   p(t) x p'(t)
        joint and survivor:  p(t) + survivor share x p'(t) x (p(start) - p(t))
        while guaranteed, and for a lump sum:  p(start)

    p and p' are the member's and the spouse's survival, by the two `tables`.
    """
    starts, ends = annuitants.starts, annuitants.ends
    member, spouse = _survivals(
        annuitants, tables, exit_time, starts if timing == "lump_sum" else ends
    )
    alive = {"member": member, "spouse": spouse}.get(annuitants.runs_on, member * spouse)
    at_start = (starts % 2, starts // 2, np.arange(len(starts)))
    began, years = alive[at_start], alive.shape[1]
    if timing == "lump_sum":
        paid = np.zeros(alive.shape)
        paid[at_start] = began
        return paid
    if annuitants.survivor_share.any():
        alive = alive + annuitants.survivor_share * spouse * (began - member)
    paid = instalments(starts, ends, timing, years) * alive
    if (annuitants.certain_until > starts).any():
        guaranteed = instalments(starts, np.minimum(annuitants.certain_until, ends), timing, years)
        paid += guaranteed * (began - alive)
    return np.asarray(paid)


def _survivals(
    annuitants: Annuitants, tables: tuple[DeathRates, DeathRates], exit_time: float, until: Array
) -> tuple[Array, Array]:
    """The member's and the spouse's, for as long as anything is paid. One not needed is 1."""
    sex, age, date = annuitants.sex, annuitants.age, annuitants.date
    needs_spouse = (annuitants.survivor_share > 0) | (annuitants.runs_on != "member")
    youngest = min(age.min(), annuitants.spouse_age.min() if needs_spouse.any() else OLDEST_AGE)
    last = min(until.max(), max(2 * (OLDEST_AGE - youngest + 1), annuitants.certain_until.max()))
    years = max(last, annuitants.starts.max()) // 2 + 1
    until = np.where(until > 2 * exit_time, until, 0)
    member = spouse = np.ones((3, years, len(sex)))
    if annuitants.runs_on != "spouse":
        member = survival(tables[0], sex, age, date, exit_time, until, years, annuitants.is_select)
    if needs_spouse.any():
        until = np.where(needs_spouse, until, 0)
        spouse = survival(tables[1], 1 - sex, annuitants.spouse_age, date, exit_time, until, years)
    return member, spouse
