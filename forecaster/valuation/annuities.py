"""Expected payments, annuity factors and Lynch's maturity values."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.interest import PAYMENT_TIMES
from forecaster.basis.rate_tables import DeathRates
from forecaster.benefits.cola import RiseRule
from forecaster.benefits.forms import (
    FIRST_HALF,
    INSTALMENTS,
    NEVER,
    SECOND_HALF,
    WHOLE_YEAR,
    Annuitants,
)
from forecaster.study.assumptions import PaymentTiming
from forecaster.valuation.survival import Survival, generations, survival


@dataclass(frozen=True, eq=False)
class Payments:
    """Expected payments on a benefit of 1, before any COLA.

    An annuitant gets `first` in the year from `begins`. In each later year they get `scale` times
    their generation's row of `later`. That table ends with a year of nothing.
    """

    begins: Array  # [annuitants]: a date
    first: Array  # [payment time, annuitants]
    scale: Array  # [annuitants]
    generation: Array  # [annuitants]
    later: Array  # [payment time, year, generation]
    first_date: Array  # [generations]: of `later`

    @cached_property
    def later_by_year(self) -> Array:
        return np.asarray(self.later.sum(axis=0))

    def year_of(self, date: Array | int, generation: Array) -> Array:
        return np.asarray(np.clip(date - self.first_date[generation], 0, self.later.shape[1] - 1))

    def at(self, date: Array | int) -> Array:
        """In the year from this date. [payment time, annuitants]"""
        later = self.later[:, self.year_of(date, self.generation), self.generation]
        return np.asarray(
            self.first * (date == self.begins) + later * (self.scale * (date > self.begins))
        )

    def times(self, factor: Array | float) -> "Payments":
        return replace(self, first=self.first * factor, scale=self.scale * factor)

    def from_date(self, date: Array) -> "Payments":
        """Without the years before each annuitant's date."""
        begins = np.maximum(self.begins, date)
        return replace(self, begins=begins, first=self.at(begins))


@dataclass(frozen=True, eq=False)
class Annuities:
    """A benefit of 1, for each distinct annuitant."""

    parts: list[Payments]  # they add up, as a member's pension and a survivor's do
    exit_date: Array  # [annuitants]: the start of the exit year
    start_date: Array  # [annuitants]: rises come at each date after this, and no payment before it
    cola: RiseRule
    assumed_rise: float
    _values_at_exit: dict[float, Array] = field(default_factory=dict, init=False)  # by interest

    def payments(self, date: Array | int) -> Array:
        """P: the year's payments from this date, before any COLA. [payment time, annuitants]"""
        return np.asarray(sum(part.at(date) for part in self.parts))

    def yearly_payments(self, annuitant: Array, date: Array) -> Array:
        """P for some annuitants, over the whole year from each date."""
        total = np.zeros(np.broadcast(annuitant, date).shape)
        for part in self.parts:
            generation, begins = part.generation[annuitant], part.begins[annuitant]
            later = part.later_by_year[part.year_of(date, generation), generation]
            total += later * part.scale[annuitant] * (date > begins)
            total += part.first[:, annuitant].sum(axis=0) * (date == begins)
        return total

    def factors(self, interest: float, date: Array | int) -> tuple[Array, Array]:
        """See `annuity_factors`."""
        found = [annuity_factors(self, part, interest, date) for part in self.parts]
        return np.sum([level for level, _ in found], 0), np.sum([rises for _, rises in found], 0)

    def maturity_value(self, interest: float, exit_time: float) -> Array:
        """Lynch's MV, as at the exit date, which is a part f of the way through its year.

            MV = (a + b at the start of the exit year) x (1 + i)^f                [annuitants]

        Here a and b are the annuity factors at the rate i for lives after exit. Any deferral and
        the chance of surviving it are in them. Lynch also discounts MV to the year's start; that
        step is in `present_values.Discounting`.
        """
        if interest not in self._values_at_exit:
            self._values_at_exit[interest] = np.add(*self.factors(interest, self.exit_date))
        return np.asarray(self._values_at_exit[interest] * (1 + interest) ** exit_time)


def annuity_factors(
    annuities: Annuities, part: Payments, interest: float, date: Array | int
) -> tuple[Array, Array]:
    """The factors a (`level`) and b (`rises`) at date t, for each annuitant.

        liability = the pension then x a + the first pension x b

        compound COLA:  a = the sum over u >= t of v^(u - t) (1 + c)^n P[u],    b = 0
        simple COLA:    a = the sum of v^(u - t) P[u],    b = the sum of v^(u - t) c n P[u]

    P[u] is the expected payments of the year from u, discounted to its start. v is 1 / (1 + i), c
    is the assumed rise, and n counts the rises after t, up to u. P allows for deaths since exit,
    so the factors are for each member who left, whether or not still alive.
    """
    v, rise, is_compound = 1 / (1 + interest), annuities.assumed_rise, annuities.cola.compound
    next_paid = np.maximum(date, part.begins)
    rises_until_then = next_paid - np.maximum(date, annuities.start_date)
    if (most := annuities.cola.most_rises) is not None:  # only single payments have such a limit
        so_far = np.maximum(date - annuities.start_date, 0)
        rises_until_then = np.clip(most - so_far, 0, rises_until_then)
    discount = v ** (next_paid - date)
    value = v ** np.array(PAYMENT_TIMES) @ part.at(next_paid)
    level, rises = generation_factors(annuities, part, interest)
    a_year_on = (part.year_of(next_paid + 1, part.generation), part.generation)
    later = v * part.scale * level[a_year_on]
    if is_compound:
        value = (value + (1 + rise) * later) * (1 + rise) ** rises_until_then
        return discount * value, np.zeros(len(value))
    value += later
    added = rise * (later + rises_until_then * value) + v * part.scale * rises[a_year_on]
    return discount * value, discount * added


def generation_factors(
    annuities: Annuities, part: Payments, interest: float
) -> tuple[Array, Array]:
    """a and b for each generation's row of payments, once they have begun. [year, generation]

    These are commutation functions: a[k] = N[k] / D[k], with N the sum of D x P from k on.
    """
    v, rise, is_compound = 1 / (1 + interest), annuities.assumed_rise, annuities.cola.compound
    yearly = np.tensordot(v ** np.array(PAYMENT_TIMES), part.later, 1)
    discount = (v * (1 + rise * is_compound)) ** np.arange(len(yearly))[:, None]
    from_year_on = np.cumsum((discount * yearly)[::-1], axis=0)[::-1]
    rises = np.zeros(yearly.shape)
    if not is_compound:
        rises[:-1] = rise * np.cumsum(from_year_on[:0:-1], axis=0)[::-1] / discount[:-1]
    return from_year_on / discount, rises


def expected_payments(
    annuitants: Annuitants,
    tables: tuple[DeathRates, DeathRates],
    exit_time: float,
    timing: PaymentTiming | Literal["lump_sum"],
) -> list[Payments]:
    """What is due, times the chance that it is paid.

        one life:            p(t)                  joint life:   p(t) x p'(t)
        joint and survivor:  p(t) + survivor share x p'(t) x (p(start) - p(t))
        while guaranteed, and for a lump sum:  p(start)

    p and p' are the member's and the spouse's survival, by the two `tables`.
    """
    starts, share = annuitants.starts, annuitants.survivor_share
    if timing == "lump_sum" and (starts == 2 * (annuitants.date + exit_time)).all():
        return [lump_sum(starts, np.ones(len(starts)))]
    until = starts if timing == "lump_sum" else annuitants.ends
    lives = generations(annuitants, tables, exit_time, until)
    chances = []
    if annuitants.runs_on != "spouse":
        chances.append(survival(tables[0], annuitants, lives, exit_time, until))
    if annuitants.needs_spouse.any():
        until = np.where(annuitants.needs_spouse, until, -NEVER)
        chances.append(survival(tables[1], annuitants, lives, exit_time, until, of_spouse=True))
    payee = chances[0] * chances[1] if annuitants.runs_on == "joint" else chances[0]
    began = payee.at(starts, lives)
    if timing == "lump_sum":
        return [lump_sum(starts, began)]
    terms: list[Survival] = [payee]
    if share.any():
        member, spouse = chances
        terms += [spouse.times(share * began), (member * spouse).times(-share)]
    instalments, begins = INSTALMENTS[timing], annuitants.life_starts
    is_guaranteed = begins > starts
    # After a guarantee that ends in mid-year, the rest of that year's instalments are due.
    rest = instalments[:, [WHOLE_YEAR]] - instalments[:, [FIRST_HALF]]
    first_due = np.where(
        is_guaranteed & (begins % 2 == 1), rest, _first_due(instalments, begins, annuitants.ends)
    )
    due = _later_due(instalments, lives.first_date, lives.ends, lives.years)
    parts = []
    for term in terms:
        scale = term.scale * (begins < annuitants.ends)
        first = first_due * term.alive[:, lives.year_of(begins // 2), lives.of] * scale
        later = _closed(due * term.alive)
        parts.append(Payments(begins // 2, first, scale, lives.of, later, lives.first_date))
    if is_guaranteed.any():
        parts.append(_certain(instalments, starts, np.minimum(begins, annuitants.ends), began))
    return parts


def payments_on_death(annuitants: Annuitants, table: DeathRates, exit_time: float) -> Payments:
    """1 for each death once the pension has begun: p(t) - p(t + 1), paid in the middle of the year.

    For a pension that begins in the middle of a year, that year's is paid at its end.
    """
    lives = generations(annuitants, (table, table), exit_time, annuitants.ends)
    chance = survival(table, annuitants, lives, exit_time, annuitants.ends)
    start, middle, end = chance.alive
    nothing, begins = np.zeros(start.shape), annuitants.starts // 2
    by_half = np.array([[nothing, start - end, nothing], [nothing, nothing, middle - end]])
    first = by_half[annuitants.starts % 2, :, lives.year_of(begins), lives.of].T * chance.scale
    return Payments(begins, first, chance.scale, lives.of, _closed(by_half[0]), lives.first_date)


def lump_sum(starts: Array, chance: Array) -> Payments:
    """`starts` is in half years from date 0."""
    first, nobody = np.zeros((3, len(starts))), np.zeros(len(starts), dtype=int)
    first[starts % 2, np.arange(len(starts))] = chance
    return Payments(starts // 2, first, nobody * 0.0, nobody, np.zeros((3, 1, 1)), nobody[:1])


def _certain(instalments: Array, starts: Array, ends: Array, chance: Array) -> Payments:
    """Those whose payments end together are one generation, as nobody's death matters."""
    scale, years = chance * (starts < ends), max(int((ends // 2 - starts // 2).max()), 0) + 1
    last, generation = np.unique(ends, return_inverse=True)
    first_date = last // 2 - years + 1
    later = _closed(_later_due(instalments, first_date, last, years))
    first = _first_due(instalments, starts, ends) * scale
    return Payments(starts // 2, first, scale, generation, later, first_date)


def _first_due(instalments: Array, starts: Array, ends: Array) -> Array:
    from_year_start = np.where(ends == starts + 1, FIRST_HALF, WHOLE_YEAR)
    return np.asarray(instalments[:, np.where(starts % 2, SECOND_HALF, from_year_start)])


def _later_due(instalments: Array, first_date: Array, ends: Array, years: int) -> Array:
    """What is due on 1 a year, were nobody to die. It broadcasts to `Payments.later`."""
    if (ends == NEVER).all():
        return instalments[:, WHOLE_YEAR, None, None]
    halves_left = ends - 2 * (first_date + np.arange(years)[:, None])
    return np.asarray(
        instalments[:, np.where(halves_left > 1, WHOLE_YEAR, FIRST_HALF * (halves_left == 1))]
    )


def _closed(payments: Array) -> Array:
    return np.concatenate([payments, np.zeros_like(payments[:, :1])], axis=1)
