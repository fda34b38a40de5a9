"""The cascade model, in the family of Wilkie and of Ahlgrim, D'Arcy and Gorvett."""

from collections.abc import Collection
from dataclasses import dataclass
from math import expm1, log1p, sqrt
from typing import Any

import numpy as np

from scenarios import factors
from scenarios.curves import YieldCurve, bond_log_return, nominal_curve
from scenarios.growth import loadings
from scenarios.market import Target, market
from scenarios.parameters import DERIVED_CLASSES, CascadeSettings
from scenarios.paths import BLOCK_PATHS, YIELDS, Array, Block, Draws

# Loadings are fitted on one fixed sample, so they do not depend on a run's seed or size.
_SAMPLE = Draws(seed=1976, block=2**31, years=30)
_BOND_STREAM = 2**20
_LARGEST_LOG_RETURN = 5.0


@dataclass(frozen=True)
class _State:
    prices: factors.Prices
    inflation: Array  # [years, paths], a force
    real: YieldCurve
    nominal: YieldCurve
    rate_shock: Array


class Cascade:
    """Inflation drives wages and real rates; those make yield curves; all three drive returns.

    `mean_inflation` and `mean_wage_growth` centre the model. `settings` are the keys of a study's
    `[economy]`, like `inflation={"start": "3%"}`.
    """

    def __init__(self, mean_inflation: float, mean_wage_growth: float, **settings: Any) -> None:
        self.settings = given = CascadeSettings(**settings)
        self.mean_inflation = _first(given.inflation.mean, mean_inflation)
        self.mean_wage_growth = _first(given.wages.mean, mean_wage_growth)
        if not all(-0.1 <= mean <= 0.3 for mean in (self.mean_inflation, self.mean_wage_growth)):
            raise ValueError("mean inflation and wage growth are fractions, like 0.025")
        self.market = market(given, self.mean_inflation)
        self.notes = list(self.market.notes)

        sample = self._state(_SAMPLE)
        self._opening = (sample.nominal.short[0].mean(), sample.nominal.long[0].mean())
        bonds = {name: self._bond(name, sample).ravel() for name in DERIVED_CLASSES}
        self._top_ups = {name: self._top_up(name, bonds[name]) for name in DERIVED_CLASSES}
        noise = self._top_ups["core_bonds"][1] * _SAMPLE.normal(_BOND_STREAM).ravel()
        drivers = np.array([values.ravel() for values in self._drivers(sample)])
        self._loadings = loadings(
            self.market, given.growth_assets, drivers, bonds["core_bonds"] + noise
        )
        self.notes += self._loadings.notes

    def opening_yields(self) -> tuple[float, float]:
        """The one-year and ten-year zero-coupon yields at date 0."""
        return expm1(self._opening[0]), expm1(self._opening[1])

    def series(self) -> list[str]:
        return ["inflation", "wage_growth", *self.market.targets, *YIELDS]

    def block(self, draws: Draws, wanted: Collection[str]) -> Block:
        state = self._state(draws)
        wages = factors.wage_deviation(self.settings, state.prices, draws)
        wages += log1p(self.mean_wage_growth)
        returns = self._growth(state, draws, wanted)
        for position, name in enumerate(DERIVED_CLASSES):
            if name in wanted:
                shift, noise = self._top_ups[name]
                returns[name] = self._bond(name, state)
                if shift or noise:
                    returns[name] += shift + noise * draws.normal(_BOND_STREAM + position)
        for values in returns.values():
            np.clip(values, -_LARGEST_LOG_RETURN, _LARGEST_LOG_RETURN, out=values)
        yields = {
            "short_yield": state.nominal.short[1:],
            "long_yield": state.nominal.long[1:],
            "short_real_yield": state.real.short[1:],
            "long_real_yield": state.real.long[1:],
            "new_money_rate": state.nominal.long[:-1],
        }
        forces = {"inflation": state.inflation, "wage_growth": wages, **returns}
        block = {name: np.expm1(force, out=force) for name, force in forces.items()}
        return block | {name: np.expm1(force) for name, force in yields.items() if name in wanted}

    def _state(self, draws: Draws) -> _State:
        prices = factors.prices(self.settings.inflation, self.mean_inflation, draws)
        real = factors.real_rates(self.settings, prices, draws)
        return _State(
            prices,
            prices.inflation[1:] + log1p(self.mean_inflation),
            YieldCurve(real.short, real.long),
            nominal_curve(self.settings, self.mean_inflation, prices, real),
            real.long_shock,
        )

    def _bond(self, name: str, state: _State) -> Array:
        return bond_log_return(name, self.settings, state.nominal, state.real, state.inflation)

    @staticmethod
    def _drivers(state: _State) -> tuple[Array, Array, Array]:
        return state.prices.surprise, state.prices.expected[:-1], state.rate_shock

    def _growth(self, state: _State, draws: Draws, wanted: Collection[str]) -> Block:
        names = self.market.growth
        # The loadings are triangular, so later classes' normals need not be drawn.
        count = max((row + 1 for row, name in enumerate(names) if name in wanted), default=0)
        if count == 0:
            return {}
        sources = np.empty((5 + count, draws.years, BLOCK_PATHS))
        sources[0] = 1
        sources[1], sources[2], sources[3] = self._drivers(state)
        sources[4] = draws.uniform(factors.CRASH) < self.settings.growth_assets.crash_chance
        for row in range(count):
            draws.normal(factors.FIRST_CLASS + row, out=sources[5 + row])
        weights = np.column_stack([self._loadings.drift, self._loadings.weights])
        rows = {name: row for row, name in enumerate(names) if name in wanted}
        returns = {name: np.empty(sources.shape[1:]) for name in rows}
        # One product for each class: its digits then do not depend on which others are wanted.
        # Year by year, the sources stay in cache.
        for year in range(draws.years):
            for name, row in rows.items():
                np.matmul(
                    weights[row, : 6 + row], sources[: 6 + row, year], out=returns[name][year]
                )
        return returns

    def _top_up(self, name: str, log_returns: Array) -> tuple[float, float]:
        """The spread and the noise that bring a derived class to the user's target.

        log(1 + R) = the derived log return + shift + noise x e, for a standard normal e
        noise^2 = log(1 + (volatility / mean)^2) - log(1 + the derived variance / its mean^2)
        """
        target: Target = self.market.targets[name]
        gross = np.exp(np.clip(log_returns, -_LARGEST_LOG_RETURN, _LARGEST_LOG_RETURN))
        shift = noise = 0.0
        for _ in range(5):
            if target.volatility is not None:
                mean = gross.mean() * np.exp(shift + noise**2 / 2)
                lacking = log1p((target.volatility / mean) ** 2) - log1p(
                    gross.var() / gross.mean() ** 2
                )
                noise = sqrt(max(lacking, 0))
            if target.mean is not None:
                arithmetic = np.log(gross.mean()) + noise**2 / 2
                is_geometric = target.returns_are == "geometric"
                shift = log1p(target.mean) - (np.log(gross).mean() if is_geometric else arithmetic)
        return float(shift), noise


def _first(own: float | None, otherwise: float) -> float:
    return otherwise if own is None else own
