"""The service table of a tier's active members: who is still in service, and on what pay."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from forecaster.arrays import Array, ratio, running_product
from forecaster.basis.assumptions import Basis
from forecaster.basis.careers import Careers
from forecaster.basis.census import BALANCES
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.pay import Earnings, PastPay
from forecaster.errors import PlanError, Problems
from forecaster.study.values import OLDEST_AGE
from forecaster.valuation.career_rates import CareerRates
from forecaster.valuation.decrements import DROP, Decrement, certain_retirement, decrements
from forecaster.valuation.salary_scale import career_pay


@dataclass(frozen=True)
class AsStudied:
    """The study's own tier and assumptions, which hold up to a variation's first open date."""

    tier: TierBasis
    basis: Basis
    opens: int = 0


@dataclass(frozen=True, eq=False)
class Cohort:
    """Active members of one tier, with their service table. Nobody reaches its last column."""

    tier: TierBasis
    earnings: Earnings
    decrements: list[Decrement]
    worked: Array  # the expected part of the year's pay that counts, for one in service
    from_entry: Array  # the chance of reaching each year from entry: l[j] / l[0]
    in_service: Array  # the expected number from today on: count x l[j] / l[service today]
    studied: AsStudied | None = None

    @property
    def careers(self) -> Careers:
        return self.earnings.careers

    @cached_property
    def reached(self) -> Array:
        return (self.from_entry > 0) | (self.in_service > 0)

    def in_service_on(self, date: int) -> Array:
        return self.careers.on_date(self.in_service, date)

    @cached_property
    def in_drop(self) -> Array:
        """The years of pay expected in each year from members in a DROP. All stay to its end."""
        found, drop = np.zeros(self.careers.shape), self.tier.rules.drop
        for decrement in self.decrements:
            if decrement.cause == DROP and drop is not None:
                enter = self.in_service * decrement.probability
                is_counted = self.earnings.basis.timing.exit_year_pay == "full"
                parts = [0 if is_counted else 1 - decrement.time, *[1] * (drop.years - 1)]
                for later, part in enumerate([*parts, decrement.time]):
                    found[:, later:] += part * enter[:, : max(enter.shape[1] - later, 0)]
        return found

    @cached_property
    def working(self) -> Array:
        """The years of pay expected in each year from members who have not yet left."""
        return np.asarray(self.in_service * self.worked)

    @cached_property
    def on_payroll(self) -> Array:
        """The years of pay that are expected to count in payroll, in each year."""
        drop = self.tier.rules.drop
        return self.working + self.in_drop if drop and drop.employer_contributes else self.working

    @property
    def contributing_in_drop(self) -> Array | float:
        drop = self.tier.rules.drop
        return self.in_drop if drop and drop.member_contributes else 0.0

    @cached_property
    def members_in_drop(self) -> Array:
        """The number at the start of each year."""
        found, drop = np.zeros(self.careers.shape), self.tier.rules.drop
        for decrement in self.decrements:
            if decrement.cause == DROP and drop is not None:
                enter = self.in_service * decrement.probability
                for later in range(1, drop.years + 1):
                    found[:, later:] += enter[:, :-later]
        return found

    @property
    def members_on_payroll(self) -> Array:
        """At the start of each year. A job is filled again only when its pay leaves the payroll."""
        drop = self.tier.rules.drop
        stay_on = drop is not None and drop.employer_contributes
        return self.in_service + self.members_in_drop if stay_on else self.in_service

    def counted(self, counts: Array) -> "Cohort":
        return replace(self, in_service=self.in_service * counts[:, None])


def number_in_service(staying: Array) -> Array:
    """Lynch's l, from 1 at entry: l[j + 1] = l[j] x (1 - the sum over causes K of q(K)[j])."""
    return running_product(staying)


def share_of_year_worked(exits: list[Decrement], basis: Basis) -> Array:
    """1 - the sum over causes of q x (1 - the time of exit).

    With `exit_year_pay = "full"`, as in Lynch, only certain retirement takes anything off.
    """
    is_earned = basis.timing.exit_year_pay == "earned"
    unworked = sum(e.probability * (1 - e.time) for e in exits if e.is_certain or is_earned)
    return np.asarray(np.maximum(1 - np.asarray(unworked), 0))


def with_entry(census: pd.DataFrame) -> pd.DataFrame:
    """Today's active members, as `build_cohort` takes them."""
    return census.assign(
        entry_age=census["age"] - census["service"], entry_date=-census["service"], is_entrant=False
    )


def build_cohort(
    members: pd.DataFrame, tier: TierBasis, basis: Basis, studied: AsStudied | None = None
) -> Cohort:
    """For one member in each row, with `sex`, `entry_age`, `entry_date` and `pay`.

    That member is in service at the first open date, or joins later.
    """
    opens = studied.opens if studied else 0
    sex, entry_age, entry_date = (members[k].to_numpy() for k in ("sex", "entry_age", "entry_date"))
    drop = tier.rules.drop
    years_in_drop = drop.years if drop and drop.counts_pay else 0
    years = _years_needed(tier, entry_age, np.maximum(opens - entry_date, 0)) + years_in_drop
    careers = Careers(sex, entry_age, entry_date, years)
    tables = CareerRates(tier, careers)
    exits = decrements(tables, basis)
    leaving = np.asarray(sum(decrement.probability for decrement in exits))
    staying = np.where(leaving > 1 - 1e-12, 0, 1 - leaving)
    is_past = careers.date < opens
    from_entry = number_in_service(staying)
    from_today = number_in_service(np.where(is_past, 1, staying)) * ~is_past
    reached = (from_entry > 0) | (from_today > 0)
    gets_raise = is_past | _still_paid(exits, staying, reached, years_in_drop)
    raises = CareerRates(tier, careers)
    merit = raises.rates("merit", gets_raise)
    problems = Problems(PlanError)
    for read, cells in ((tables, reached | is_past), (raises, gets_raise)):
        with problems.collect():
            read.check(cells)
    problems.raise_any()
    _refuse_rates_above_one(tier, careers, leaving * reached)
    pay, is_last_year = members["pay"].to_numpy(), members["pay_is_last_year"].to_numpy()
    by_scale, past = career_pay(careers, pay, is_last_year, basis.wage_growth, merit), None
    if studied is not None:
        by_scale, past = _with_past_pay(careers, members, by_scale, basis, studied)
    balances = {name: members[name].to_numpy() for name in BALANCES if name in members}
    return Cohort(
        tier,
        Earnings(careers, by_scale, tier.rules.pay_limit, basis, balances, past),
        [decrement for decrement in exits if (decrement.probability * reached).any()],
        share_of_year_worked(exits, basis),
        from_entry,
        from_today,
        studied,
    )


def _still_paid(
    exits: list[Decrement], staying: Array, reached: Array, years_in_drop: int
) -> Array:
    """The years that someone may work to their end, in service or in a DROP. [members, service]"""
    sees_year_end = staying + sum(e.probability for e in exits if e.time == 1) > 0
    paid = reached & sees_year_end
    enters = reached & (sum(e.probability for e in exits if e.cause == DROP) > 0)
    for later in range(years_in_drop):
        paid[:, later:] |= enters[:, : paid.shape[1] - later]
    return np.asarray(paid)


def _with_past_pay(
    careers: Careers, members: pd.DataFrame, by_scale: Array, basis: Basis, studied: AsStudied
) -> tuple[Array, PastPay | None]:
    """The scale's pay, made to pass through that of the first open date, and the pay before it.

    From date 0 on, pay is multiplied by a wage index that is over the new assumed growth. So the
    study's pay for those years is restated at that growth.
    """
    then = studied.basis
    merit = CareerRates(studied.tier, careers).rates("merit")
    stated = (members["pay"].to_numpy(), members["pay_is_last_year"].to_numpy())
    earned = career_pay(careers, *stated, then.wage_growth, merit)
    earned *= ((1 + basis.wage_growth) / (1 + then.wage_growth)) ** np.maximum(careers.date, 0)
    if studied.opens:
        reached, scaled = (careers.on_date(pay, studied.opens) for pay in (earned, by_scale))
        by_scale = by_scale * ratio(reached, scaled, otherwise=1)[:, None]
    pay = np.where(careers.date < studied.opens, earned, by_scale)
    has_same_growths = (then.inflation, then.wage_growth) == (basis.inflation, basis.wage_growth)
    if has_same_growths and np.allclose(pay, by_scale, rtol=1e-13, atol=0):
        return by_scale, None
    return by_scale, PastPay(pay, then)


def _years_needed(tier: TierBasis, entry_age: Array, served: Array) -> int:
    """Columns enough for everyone to meet certain retirement, or else the end of life."""
    ages = np.unique(entry_age)
    longest = np.zeros(OLDEST_AGE + 1, dtype=int)
    np.maximum.at(longest, entry_age, served)
    ages, sex = np.tile(ages, 2), np.repeat([0, 1], len(ages))
    careers = Careers(sex, ages, np.zeros_like(ages), OLDEST_AGE + 1)
    ends = certain_retirement(CareerRates(tier, careers)) | (careers.age >= OLDEST_AGE)
    return int((ends & (careers.service >= longest[ages, None])).argmax(axis=1).max()) + 2


def _refuse_rates_above_one(tier: TierBasis, careers: Careers, total: Array) -> None:
    if (over := total > 1 + 1e-12).any():
        member, service = np.argwhere(over)[0]
        raise PlanError(
            f"{tier.key}: at age {careers.age[member, service]} with {service} years of service "
            f"the exit rates add up to {total[member, service]:.1%}; lower them, or set "
            'assumptions.rates_are = "absolute"'
        )
