"""An interest assumption that moves, and the rates at which the plan is valued for it."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.errors import PlanError
from forecaster.study.assumptions import InterestChanges
from scenarios.given import GivenPaths
from scenarios.paths import Block, Economy

AS_ASSUMED_PATH = "as_assumed"  # a series that marks a block as the as-assumed path
INTEREST_SHIFT = "interest_shift"  # a series: the actuary's random changes so far
STEP, MOST_STEPS = 0.0025, 8  # of those changes, either way
_MOST_RATES = 24
_NODES = 12
_KEY = "assumptions.interest_changes"


@dataclass(frozen=True)
class Rates:
    """Every rate that can be reached; or, for too many, Chebyshev nodes to interpolate among."""

    values: tuple[float, ...]
    interpolated: bool = False
    exact: int = 0  # the last few values are no nodes, but serve those very rates

    @staticmethod
    def spanning(lowest: float, highest: float, count: int) -> "Rates":
        nodes = np.polynomial.chebyshev.chebpts1(count)
        return Rates(tuple(lowest + (highest - lowest + 1e-4) * (nodes + 1) / 2), interpolated=True)

    @staticmethod
    def about(stated: list[float], reach: float) -> "Rates":
        """For the stated rates exactly, and for any within reach of them."""
        middle, half = (min(stated) + max(stated)) / 2, (max(stated) - min(stated)) / 2 + reach
        # An odd number has a node in the middle. This many keep within the audit's tolerance.
        count = 5 + 2 * ceil(round(100 * half, 6))
        nodes = (middle + half * np.polynomial.chebyshev.chebpts1(count)).tolist()
        others = sorted(set(stated) - set(nodes))
        return Rates((*nodes, *others), interpolated=True, exact=len(others))

    def chooser(self, interest: Array) -> Array:
        """For each rate i given [dates, paths]: its position among the values, or else weights.

            weight[k] ~ 1 / ((i - i[k]) x the product over j != k of (i[k] - i[j]))

        These are Lagrange's, in barycentric form. [dates, values, paths]
        """
        values = np.array(self.values)
        if not self.interpolated:
            return np.searchsorted((values[1:] + values[:-1]) / 2, interest)
        nodes, others = np.split(values, [len(values) - self.exact])
        gaps = interest[:, None, :] - nodes[:, None]
        gaps[gaps == 0] = 1e-200
        spacing = np.prod(nodes[:, None] - nodes + np.eye(len(nodes)), axis=1)
        weights = 1 / gaps / (spacing / np.abs(spacing).min())[:, None]
        weights /= weights.sum(axis=1, keepdims=True)
        if not self.exact:
            return np.asarray(weights)
        is_other = interest[:, None, :] == others[:, None]
        return np.concatenate([weights * ~is_other.any(axis=1, keepdims=True), is_other], axis=1)

    def at(self, by_rate: Array, chooser: Array) -> Array:
        """From [dates, rates, paths] to [dates, paths]."""
        if len(self.values) == 1:
            return by_rate[:, 0]
        if self.interpolated:
            return np.asarray((by_rate * chooser).sum(axis=1))
        paths = np.arange(by_rate.shape[2])
        rows = zip(by_rate, chooser, strict=True)
        return np.array([values.take(at * len(paths) + paths) for values, at in rows])


@dataclass(frozen=True)
class InterestRule:
    """How the interest assumption moves from today's, unless the economy gives its own rates."""

    today: float
    schedule: tuple[tuple[int, float], ...] = ()  # the rate from each of these dates on
    follows_yield: InterestChanges | None = None
    opens: int = 0  # the first open date; up to it, only a schedule moves the rate
    is_reviewed: bool = False  # the actuary makes random changes, on top of any schedule
    is_smooth: bool = True  # results have no bend in the rate, so they may be interpolated

    def rates_reached(self, economy: Economy | None, years: int) -> Rates:
        """With no economy, those reached on the as-assumed path."""
        reached = [self.today, *(rate for date, rate in self.schedule if date <= years)]
        if self.is_reviewed and economy is not None:
            if self.is_smooth:
                return Rates.about(reached, STEP * MOST_STEPS)
            steps = range(-MOST_STEPS, MOST_STEPS + 1)
            return Rates(tuple(sorted({round(r + STEP * n, 12) for r in reached for n in steps})))
        if isinstance(economy, GivenPaths) and "valuation_rate" in economy.values:
            if self.schedule or self.follows_yield:
                raise PlanError(f"{_KEY}: the scenario file has a valuation_rate too; keep one")
            reached += np.unique(economy.values["valuation_rate"]).tolist()
        elif (rule := self.follows_yield) is not None and economy is not None:
            down, up = self._steps_allowed(rule)
            if not down <= 0 <= up:
                raise PlanError(f"{_KEY}: the interest assumption is outside lowest to highest")
            if "long_yield" not in economy.series():
                raise PlanError(f"{_KEY}.over_long_yield: the economy gives no long_yield")
            steps = range(max(down, -years), min(up, years) + 1)
            reached += [self.today + rule.step * step for step in steps]
        values = sorted(set(reached))
        if len(values) > _MOST_RATES:
            return Rates.spanning(values[0], values[-1], _NODES)
        return Rates(tuple(values))

    def path(self, block: Block) -> Array:
        """The assumption at each date. [dates, paths], or [dates, 1] if all paths share it."""
        years, paths = block["inflation"].shape
        known = np.full((self.opens + 1, paths), self.today)
        if "valuation_rate" in block:
            return np.vstack([known, block["valuation_rate"][self.opens :]])
        if self.follows_yield is not None and "long_yield" in block:
            later = self._following(self.follows_yield, block["long_yield"][self.opens :])
            return np.vstack([known[1:], later])
        path = np.full((years + 1, 1), self.today)
        for date, rate in self.schedule:
            path[date:] = rate
        if INTEREST_SHIFT in block:
            return np.asarray(path + np.pad(block[INTEREST_SHIFT], [(1, 0), (0, 0)]))
        return path

    def _following(self, rule: InterestChanges, long_yields: Array) -> Array:
        """It moves one step a year, while average long yield + the margin is a step away."""
        assert rule.over_long_yield is not None
        years, paths = long_yields.shape
        steps, total = np.zeros((years + 1, paths)), np.zeros(paths)
        for year, long_yield in enumerate(long_yields):
            total += long_yield
            if year >= rule.average_years:
                total -= long_yields[year - rule.average_years]
            target = total / min(year + 1, rule.average_years) + (rule.over_long_yield - self.today)
            move = np.trunc(target / rule.step - steps[year]).clip(-1, 1)
            np.clip(steps[year] + move, *self._steps_allowed(rule), out=steps[year + 1])
        return self.today + rule.step * steps

    def _steps_allowed(self, rule: InterestChanges) -> tuple[int, int]:
        assert rule.lowest is not None and rule.highest is not None
        down = int((self.today - rule.lowest + 1e-12) // rule.step)
        return -down, int((rule.highest - self.today + 1e-12) // rule.step)


def assumed_economy(
    basis: Basis, rule: InterestRule, years: int, paths: int = 1
) -> tuple[Block, Array]:
    """Inflation and wage growth as assumed, and the fund's returns. Each is [years, paths]."""
    block = {
        "inflation": np.full((years, paths), basis.inflation),
        "wage_growth": np.full((years, paths), basis.wage_growth),
    }
    returns = np.broadcast_to(rule.path(block)[:-1], (years, paths))
    return block | {AS_ASSUMED_PATH: returns}, returns


def at_date(interest: Array, date: int) -> Any:
    """One number where all paths share it, which is quicker to work with."""
    return float(interest[date, 0]) if interest.shape[1] == 1 else interest[date]
