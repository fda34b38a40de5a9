"""Paying off the unfunded liability."""

from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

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


class Layer(NamedTuple):
    """A base, as it stands at the opening."""

    origin: Source | Base  # what gave rise to it, or the base that the study states
    shape: Shape
    years_left: int
    balance: float

    @staticmethod
    def stated(base: Base) -> "Layer":
        return Layer(base, shape_of(base), base.years, base.balance)


def shape_for(policy: Amortisation, source: Source) -> Shape:
    schedule = schedule_for(policy, source)
    return Shape(schedule.years, schedule.ramp_up, schedule.ramp_down)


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
    """Every path's bases. A row is one year of one schedule, so each year moves all down one.

    Bases with one schedule share rows, unless they are `kept_apart` so that they can be listed.
    """

    def __init__(
        self, funding: FundingPolicy, bases: tuple[Layer, ...], paths: int, kept_apart: bool = False
    ) -> None:
        self._policy = policy = funding.amortisation
        self._timing, self._kept_apart = funding.employer_timing, kept_apart
        self._shapes = {source: shape_for(policy, source) for source in get_args(Source)}
        if policy.style != "layered":
            self._shapes["initial"] = Shape(max(policy.years, policy.shortest_years))
        kinds = [*self._shapes.items(), *((base.origin, base.shape) for base in bases)]
        # A base with no ramp is the tail of any longer one, so all of those can share rows.
        self._plain = Shape(max((s.years for _, s in kinds if s == Shape(s.years)), default=1))
        blocks = list(dict.fromkeys(self._block(*kind) for kind in kinds))
        ends = np.cumsum([shape.years for _, shape in blocks])
        self._ends = dict(zip(blocks, ends.tolist(), strict=True))
        self._to_come = np.zeros((ends[-1], max(shape.years for _, shape in blocks)))
        for (_, shape), end in self._ends.items():
            pattern = shape.payments(funding.payment_growth)
            for year in range(shape.years):
                self._to_come[end - shape.years + year, : shape.years - year] = (
                    pattern[year:] / pattern[year]
                )
        self._balances = np.zeros((ends[-1], paths))
        self._spare = np.zeros_like(self._balances)
        self._known: dict[float, tuple[Array, Array]] = {}
        for base in bases:
            self._add(*base)

    def _block(self, origin: Source | Base, shape: Shape) -> tuple[Any, Shape]:
        if self._kept_apart:
            return origin, shape
        return None, self._plain if shape == Shape(shape.years) else shape

    def _add(self, origin: Source | Base, shape: Shape, years_left: int, balance: Any) -> None:
        self._balances[self._ends[self._block(origin, shape)] - years_left] += balance

    def _open(self, source: Source, balance: Any) -> None:
        self._add(source, self._shapes[source], self._shapes[source].years, balance)

    def listed(self) -> tuple[Layer, ...]:
        """The first path's."""
        return tuple(
            Layer(origin, shape, years_left, float(balance))
            for (origin, shape), end in self._ends.items()
            for years_left in range(shape.years, 0, -1)
            if (balance := self._balances[end - years_left, 0])
        )

    def reconcile(self, date: int, unfunded: Array, known: dict[Source, Any]) -> None:
        """Make the balances add up to the unfunded liability, of which some sources are known."""
        policy, balances = self._policy, self._balances
        owing = unfunded > 0
        if policy.surplus == "normal_cost":
            unfunded = unfunded * owing
        if policy.style != "layered":
            years = policy.years if policy.style == "open" else policy.years - date
            balances[:] = 0
            self._add(
                "initial", self._shapes["initial"], max(years, policy.shortest_years), unfunded
            )
            return
        for source, amount in known.items():
            self._open(source, amount)
        if policy.surplus != "amortise":
            balances *= owing
        self._open("gains_and_losses" if date else "initial", unfunded - balances.sum(axis=0))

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
