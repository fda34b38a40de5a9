"""An interest assumption that moves, and the rates at which the plan is valued for it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.study.assumptions import InterestChanges
from forecaster.study.study import Study, origin
from scenarios.given import GivenPaths
from scenarios.paths import Block, Economy

_MOST_RATES = 24
_NODES = 12


@dataclass(frozen=True)
class Rates:
    """Every rate that can be reached; or, for too many, Chebyshev nodes to interpolate among."""

    values: tuple[float, ...]
    interpolated: bool = False

    @staticmethod
    def spanning(lowest: float, highest: float, count: int) -> "Rates":
        nodes = np.polynomial.chebyshev.chebpts1(count)
        return Rates(tuple(lowest + (highest - lowest + 1e-4) * (nodes + 1) / 2), interpolated=True)

    def chooser(self, interest: Array) -> Array:
        """For each rate given: its position among the values, or their Lagrange weights."""
        values = np.array(self.values)
        if not self.interpolated:
            return np.searchsorted((values[1:] + values[:-1]) / 2, interest)
        gaps = interest[:, None, :] - values[:, None]
        gaps[gaps == 0] = 1e-200
        spacing = np.prod(values[:, None] - values + np.eye(len(values)), axis=1)
        weights = 1 / gaps / (spacing / np.abs(spacing).min())[:, None]
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def at(self, by_rate: Array, chooser: Array) -> Array:
        """From [dates, rates, paths] to [dates, paths]."""
        if len(self.values) == 1:
            return by_rate[:, 0]
        if self.interpolated:
            return np.asarray((by_rate * chooser).sum(axis=1))
        paths = np.arange(by_rate.shape[2])
        rows = zip(by_rate, chooser, strict=True)
        return np.array([values.take(at * len(paths) + paths) for values, at in rows])


def _steps_allowed(interest: float, rule: InterestChanges) -> tuple[int, int]:
    assert rule.lowest is not None and rule.highest is not None
    down, up = (
        int((gap + 1e-12) // rule.step) for gap in (interest - rule.lowest, rule.highest - interest)
    )
    return -down, up


def rates_reached(study: Study, economy: Economy | None, years: int) -> Rates:
    """With no economy, those reached on the as-assumed path."""
    interest, rule = study.assumptions.interest, study.assumptions.interest_changes
    place = f"{origin(study).label}: assumptions.interest_changes"
    reached = [interest]
    if isinstance(economy, GivenPaths) and "valuation_rate" in economy.values:
        if rule is not None:
            raise InputError(f"{place}: the scenario file has a valuation_rate too; keep one")
        reached += np.unique(economy.values["valuation_rate"]).tolist()
    elif rule is not None and rule.schedule is not None:
        if min(rule.schedule, default=0) <= study.valuation_date.year:
            raise InputError(f"{place}.schedule: needs years after {study.valuation_date.year}")
        scheduled = rule.by_date(study.first_year)
        reached += [rate for date, rate in scheduled.items() if date <= years]
    elif rule is not None and economy is not None:
        down, up = _steps_allowed(interest, rule)
        if not down <= 0 <= up:
            raise InputError(f"{place}: the interest assumption is outside lowest to highest")
        if "long_yield" not in economy.series():
            raise InputError(f"{place}.over_long_yield: the economy gives no long_yield")
        reached += [interest + rule.step * n for n in range(max(down, -years), min(up, years) + 1)]
    values = sorted(set(reached))
    if len(values) > _MOST_RATES:
        return Rates.spanning(values[0], values[-1], _NODES)
    return Rates(tuple(values))


def interest_path(study: Study, block: Block) -> Array:
    """The assumption at each date. [dates, paths], or [dates, 1] if all paths share it."""
    interest, rule = study.assumptions.interest, study.assumptions.interest_changes
    years, paths = block["inflation"].shape
    if "valuation_rate" in block:
        return np.vstack([np.full(paths, interest), block["valuation_rate"]])
    if rule is not None and rule.over_long_yield is not None and "long_yield" in block:
        steps, total = np.zeros((years + 1, paths)), np.zeros(paths)
        for year, long_yield in enumerate(block["long_yield"]):
            total += long_yield
            if year >= rule.average_years:
                total -= block["long_yield"][year - rule.average_years]
            target = total / min(year + 1, rule.average_years) + (rule.over_long_yield - interest)
            move = np.trunc(target / rule.step - steps[year]).clip(-1, 1)
            np.clip(steps[year] + move, *_steps_allowed(interest, rule), out=steps[year + 1])
        return interest + rule.step * steps
    path = np.full((years + 1, 1), interest)
    for date, rate in rule.by_date(study.first_year).items() if rule else ():
        path[date:] = rate
    return path


def at_date(interest: Array, date: int) -> Any:
    """One number where all paths share it, which is quicker to work with."""
    return float(interest[date, 0]) if interest.shape[1] == 1 else interest[date]
