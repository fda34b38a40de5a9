"""A pension of 1, taken apart into pieces that each have one rule for rises and one date to start.

Every COLA that starts late or changes its kind, and every DROP, is a sum of such pieces. So the
valuation and the fast engine need to know only the plain rules of `benefits.cola`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.basis.interest import PAYMENT_TIMES
from forecaster.basis.rate_tables import DeathRates
from forecaster.benefits.cola import LEVEL, RiseRule, assumed_rise, is_the_same_on_every_path
from forecaster.benefits.forms import NEVER, Annuitants
from forecaster.study.cola import Cola, OneOff
from forecaster.study.tier_options import Drop
from forecaster.valuation.annuities import Annuities, Payments, expected_payments, lump_sum

# For a rule: pensions at some date over their first amounts, by the date at which they began.
Levels = Callable[[RiseRule], Array]


class Piece(NamedTuple):
    annuities: Annuities
    needed: Array  # [annuitants]: those who have it


class _Stretch(NamedTuple):
    """The payments between two dates, which rise by one rule. Arrays are [annuitants]."""

    rule: RiseRule
    start: Array
    end: Array | None
    needed: Array
    scale: Array | None = None


@dataclass(frozen=True, eq=False)
class Pension:
    """For some annuitants. It keeps their expected payments, which all its pieces share."""

    annuitants: Annuitants
    tables: tuple[DeathRates, DeathRates]
    exit_time: float
    basis: Basis
    in_pay: bool = False  # it began before date 0, so any delay in its COLA is over
    drop: Drop | None = None
    drop_ends: Array | None = None  # [annuitants], in half years from date 0
    since: int | None = None  # only the payments from this date count, and only the rises after it
    until: int | None = None  # only the payments before this date count
    opening_banks: Array | None = None  # [annuitants], at the date `since`
    _payments: dict[object, list[Payments]] = field(default_factory=dict)

    def pieces(self, cola: Cola, rule: RiseRule) -> Iterator[Piece]:
        """`cola` says when rises start and change, and `rule` how large they are."""
        for stretch in self._by_opening_bank(self._stretches(cola, rule)):
            if self.until is not None:
                end = np.minimum(NEVER if stretch.end is None else stretch.end, self.until)
                stretch = stretch._replace(end=end, needed=stretch.needed & (stretch.start < end))
            if stretch.needed.any():
                for annuities in self._annuities(stretch, cola.one_off):
                    yield Piece(annuities, stretch.needed)

    def rising_at(
        self, cola: Cola, rule: RiseRule, date: int
    ) -> Iterator[tuple[RiseRule, Array, Array]]:
        """A rule, the date from which it has raised each annuitant's pension, and what it raised.

        Together they give the pension at this date over its first amount, but for one-off rises.
        """
        for stretch in self._stretches(cola, rule):
            end = NEVER if stretch.end is None else stretch.end
            is_waiting = (stretch.start == self._start) & (date < stretch.start)
            holds = stretch.needed & (is_waiting | ((stretch.start <= date) & (date < end)))
            scale = holds * (1.0 if stretch.scale is None else stretch.scale)
            yield stretch.rule, np.minimum(stretch.start, date), scale

    def level(self, cola: Cola, rule: RiseRule, date: int, levels: Levels) -> Array:
        """Each annuitant's pension at this date over its first amount, on one path."""
        parts = self.rising_at(cola, rule, date)
        return np.asarray(sum(levels(own)[since] * scale for own, since, scale in parts))

    def banked(self, cola: Cola, rule: RiseRule, date: int, banks: Levels) -> Array:
        """What each annuitant has in the bank at this date, on one path."""
        parts = self.rising_at(cola, rule, date)
        return np.asarray(sum(banks(own)[since] * (scale > 0) for own, since, scale in parts))

    def _by_opening_bank(self, stretches: Iterator[_Stretch]) -> Iterator[_Stretch]:
        for stretch in stretches:
            if self.opening_banks is None or not stretch.rule.bank:
                yield stretch
                continue
            for bank in np.unique(self.opening_banks):
                rule = replace(stretch.rule, opening_bank=float(bank))
                needed = stretch.needed & (self.opening_banks == bank)
                yield stretch._replace(rule=rule, needed=needed)

    @property
    def _start(self) -> Array:
        start = self.annuitants.starts // 2
        return np.asarray(start if self.since is None else np.maximum(start, self.since))

    def _stretches(self, cola: Cola, rule: RiseRule) -> Iterator[_Stretch]:
        """With rises from date r, and compound ones from date q, a pension at t is

            1                                        before r
            1 + g (t - r)                            before q
            (1 + g (q - r)) x (1 + g)^(t - q)        from q on

        Here g is the rise, which is a fixed rate wherever there is such a date q.
        """
        people = self.annuitants
        start = self._start
        everyone, year_before_birth = np.ones(len(start), dtype=bool), people.date - people.age - 1
        if rule.is_nil:
            yield _Stretch(LEVEL, start, None, everyone)
            return
        delay = 0 if self.in_pay else cola.delay_years or 0
        rises_from = np.maximum(people.starts // 2 + delay, start)
        if cola.starts_at_age is not None:
            rises_from = np.maximum(rises_from, year_before_birth + cola.starts_at_age)
        if self.drop is not None and self.drop_ends is not None and not self.drop.cola:
            rises_from = np.maximum(rises_from, self.drop_ends // 2)
        yield _Stretch(LEVEL, start, rises_from, rises_from > start)
        if cola.simple_until_age is not None:
            switch = np.maximum(rises_from, year_before_birth + cola.simple_until_age)
            yield _Stretch(replace(rule, compound=False), rises_from, switch, switch > rises_from)
            so_far = 1 + assumed_rise(rule, self.basis.inflation) * (switch - rises_from)
            yield _Stretch(rule, switch, None, everyone, so_far)
        else:
            yield _Stretch(rule, rises_from, None, everyone)

    def _annuities(self, stretch: _Stretch, one_off: tuple[OneOff, ...]) -> Iterator[Annuities]:
        rule, paid = stretch.rule, self._paid(stretch, one_off)
        if self.drop is None or self.drop_ends is None:
            yield self._rising(stretch, paid, rule)
            return
        # What would have been paid in the DROP goes into the account instead.
        withheld = self._rising(stretch, self._paid(stretch, one_off, self.drop_ends), rule)
        afterwards = [*paid, *(part.times(-1) for part in withheld.parts)]
        paid_out = np.maximum(self.drop_ends, 2 * stretch.start)
        credits = _credits(withheld, self.drop, paid_out)
        if is_the_same_on_every_path(rule):
            rise, years = withheld.assumed_rise, np.arange(len(credits))
            levels = (1 + rise) ** years if rule.compound else 1 + rise * years
            account = levels @ credits / levels[paid_out // 2 - stretch.start]
            yield self._rising(stretch, [*afterwards, lump_sum(paid_out, account)], rule)
            return
        yield self._rising(stretch, afterwards, rule)
        for rises, amounts in enumerate(credits):
            if amounts.any():
                limited = replace(rule, most_rises=rises) if rises else LEVEL
                yield self._rising(stretch, [lump_sum(paid_out, amounts)], limited)

    def _paid(self, stretch: _Stretch, one_off: tuple[OneOff, ...], *ends: Array) -> list[Payments]:
        """The expected payments of a stretch, before any further `ends` in half years."""
        own_end = [] if stretch.end is None else [2 * stretch.end]
        parts = self._until([*own_end, *ends], one_off)
        if (stretch.start != self.annuitants.starts // 2).any():
            parts = [part.from_date(stretch.start) for part in parts]
        return parts if stretch.scale is None else [part.times(stretch.scale) for part in parts]

    def _rising(self, stretch: _Stretch, parts: list[Payments], rule: RiseRule) -> Annuities:
        rise = assumed_rise(rule, self.basis.inflation)
        return Annuities(parts, self.annuitants.date, stretch.start, rule, rise)

    def _until(self, ends: list[Array], one_off: tuple[OneOff, ...]) -> list[Payments]:
        """The expected payments before all of these half years."""
        people = self.annuitants
        until = reduce(np.minimum, ends, people.ends)
        if (key := (until.tobytes(), one_off)) not in self._payments:
            if one_off:
                parts = [self._with_one_off(part, one_off) for part in self._until(ends, ())]
            else:
                terms = (self.tables, self.exit_time, self.basis.timing.benefits)
                parts = expected_payments(replace(people, ends=until), *terms)
            self._payments[key] = parts
        return self._payments[key]

    def _with_one_off(self, part: Payments, one_off: tuple[OneOff, ...]) -> Payments:
        """Each is for the pensions that began before its date, and is known in advance."""
        began = np.where(self.in_pay, -1, self.annuitants.starts // 2)

        def factors(date: Array) -> tuple[Array, Array]:
            """For the rises up to each date, and for the checks at it."""
            rises, checks = np.ones((2, *date.shape))
            for item in one_off:
                when = item.year - self.basis.first_day.year
                rises *= 1 + (item.rise or 0) * (date >= when)
                checks += (item.check or 0) * (date == when)
            return rises, checks

        later = np.multiply(*factors(part.first_date + np.arange(part.later.shape[1])[:, None]))
        missed = factors(began)[0]
        first = np.where(part.begins > began, np.multiply(*factors(part.begins)) / missed, 1)
        return replace(
            part, first=part.first * first, scale=part.scale / missed, later=part.later * later
        )


def _credits(withheld: Annuities, drop: Drop, paid_out: Array) -> Array:
    """What each year of a DROP adds to the payout, before any COLA. [year, annuitants]

    credit[k] = share x the sum over payment times of P[k] x (1 + c)^(the time until the payout)
    """
    start, times = withheld.start_date, np.array(PAYMENT_TIMES)[:, None]
    found = []
    for year in range(int((paid_out // 2 - start).max()) + 1):
        growth = (1 + drop.interest) ** (paid_out / 2 - start - year - times)
        found.append((withheld.payments(start + year) * growth).sum(axis=0))
    return np.asarray(drop.share_credited * np.array(found))
