"""Paying off the unfunded liability."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.interest import accumulation, discount
from forecaster.funding.policy import FundingPolicy
from forecaster.study.assumptions import FlowTiming
from forecaster.study.funding import Amortisation, Base, Schedule, Source


@dataclass(frozen=True)
class Shape:
    """A whole schedule of payments, from its first year."""

    years: int
    ramp_up: int = 1
    ramp_down: int = 1

    def payments(self, growth: float) -> Array:
        """min(1, (k + 1) / ramp_up, (years - k) / ramp_down) x (1 + growth)^k, in year k."""
        year = np.arange(self.years)
        ramp = np.minimum((year + 1) / self.ramp_up, (self.years - year) / self.ramp_down)
        return np.asarray(np.minimum(ramp, 1) * (1 + growth) ** year)


def shape_of(base: Base) -> Shape:
    return Shape(base.years + base.years_paid, base.ramp_up, base.ramp_down)


def schedule_for(policy: Amortisation, source: Source) -> Schedule:
    usual = Schedule(years=policy.years, ramp_up=policy.ramp_up, ramp_down=policy.ramp_down)
    return policy.sources.get(source, usual)


def amortisation_payment(base: Base, interest: float, growth: float, timing: FlowTiming) -> float:
    """The coming year's payment on a base with n years left.

        payment = balance / (the sum for k from 0 to n - 1 of ((1 + g) / (1 + i))^k)

    It is then carried to when contributions are paid. g is the growth of payments, which is wage
    growth for Murphy's level percent of payroll. A ramp weights each term by that year's step.
    """
    left = shape_of(base).payments(growth)[base.years_paid :]
    annuity = left @ (1 + interest) ** -np.arange(base.years, dtype=float) / left[0]
    return float(base.balance / (annuity * discount(interest, timing)))


class Layers:
    """Every path's bases. A row is one year of one schedule, so each year moves all down one."""

    def __init__(self, funding: FundingPolicy, paths: int) -> None:
        self._policy = policy = funding.amortisation
        self._timing, bases = funding.employer_timing, funding.bases
        schedules = {source: schedule_for(policy, source) for source in get_args(Source)}
        self._shapes = {k: Shape(s.years, s.ramp_up, s.ramp_down) for k, s in schedules.items()}
        shapes = {*self._shapes.values(), *map(shape_of, bases), Shape(policy.shortest_years)}
        # A base with no ramp is the tail of any longer one, so all of those share rows.
        self._plain = Shape(max(shape.years for shape in shapes if shape == Shape(shape.years)))
        kept = [self._plain, *sorted((s for s in shapes if s != Shape(s.years)), key=repr)]
        ends = np.cumsum([shape.years for shape in kept])
        self._ends = dict(zip(kept, ends.tolist(), strict=True))
        self._to_come = np.zeros((ends[-1], max(shape.years for shape in kept)))
        for shape, end in self._ends.items():
            pattern = shape.payments(funding.payment_growth)
            for year in range(shape.years):
                self._to_come[end - shape.years + year, : shape.years - year] = (
                    pattern[year:] / pattern[year]
                )
        self._balances = np.zeros((ends[-1], paths))
        self._spare = np.zeros_like(self._balances)
        self._known: dict[float, tuple[Array, Array]] = {}
        for base in bases:
            self._balances[self._row(shape_of(base), base.years)] += base.balance

    def _row(self, shape: Shape, years_left: int) -> int:
        return int(self._ends.get(shape, self._ends[self._plain]) - years_left)

    def reconcile(self, date: int, unfunded: Array, known: dict[Source, Any]) -> None:
        """Make the balances add up to the unfunded liability, of which some sources are known."""
        policy, balances = self._policy, self._balances
        owing = unfunded > 0
        if policy.surplus == "normal_cost":
            unfunded = unfunded * owing
        if policy.style != "layered":
            years = policy.years if policy.style == "open" else policy.years - date
            balances[:] = 0
            balances[self._row(self._plain, max(years, policy.shortest_years))] = unfunded
            return
        for source, amount in known.items():
            shape = self._shapes[source]
            balances[self._row(shape, shape.years)] += amount
        if policy.surplus != "amortise":
            balances *= owing
        shape = self._shapes["gains_and_losses" if date else "initial"]
        balances[self._row(shape, shape.years)] += unfunded - balances.sum(axis=0)

    def pay(self, interest: Any) -> Array:
        """This year's payments; the balances then roll forward on schedule."""
        if np.ndim(interest):
            shares, kept = self._shares(interest)
            total = np.einsum("lp,lp->p", shares, self._balances)
        else:
            if interest not in self._known:
                self._known[interest] = self._shares(np.array([interest]))
            shares, kept = self._known[interest]
            total = shares[:, 0] @ self._balances
        np.multiply(self._balances[:-1], kept[:-1], out=self._spare[1:])
        self._spare[0] = 0
        self._balances, self._spare = self._spare, self._balances
        return np.asarray(total)

    def _shares(self, interest: Array) -> tuple[Array, Array]:
        """For 1 of each balance, this year's payment and next year's balance. [layers, paths]

        next balance = balance x (1 + i) - payment x its interest to the year's end
        """
        v = 1 / (1 + interest)
        values = np.empty((self._to_come.shape[1], len(v)))
        values[0] = discount(interest, self._timing)
        for year in range(1, len(values)):
            np.multiply(values[year - 1], v, out=values[year])
        shares = np.reciprocal(self._to_come @ values)
        kept = (1 + interest) - shares * accumulation(interest, self._timing)
        kept[[end - 1 for end in self._ends.values()]] = 0
        return shares, kept
