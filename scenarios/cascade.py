"""The cascade model, in the family of Wilkie and of Ahlgrim, D'Arcy and Gorvett."""

from collections.abc import Collection
from copy import copy
from math import expm1, log1p
from typing import Any, NamedTuple

import numpy as np

from scenarios.bonds import LARGEST_LOG_RETURN, Bond, shortened, topped_up
from scenarios.crashes import Crashes, Regime
from scenarios.factors import FIRST_BOND
from scenarios.growth import Sample, loadings
from scenarios.inflation import Prices
from scenarios.market import market
from scenarios.parameters import DERIVED_CLASSES, CascadeSettings
from scenarios.parts import opening_curve, parts_for
from scenarios.paths import YIELDS, Array, Block, Draws
from scenarios.yields import Curves

# Returns are fitted on one fixed sample, so they do not depend on a run's seed or size.
_SAMPLE = Draws(seed=1976, block=2**31, years=30)


class _State(NamedTuple):
    """What the returns follow."""

    prices: Prices
    inflation: Array  # [years, paths], a force
    crashes: Crashes
    curves: Curves

    def yields(self) -> Block:
        """As forces at each date. [years + 1, paths]"""
        real, nominal = self.curves.real, self.curves.nominal
        forces = (nominal.short, nominal.long, real.short, real.long, nominal.long)
        return dict(zip(YIELDS, forces, strict=True))


class Cascade:
    """Inflation drives wages and real rates; those make yield curves; all three drive returns.

    `mean_inflation` and `mean_wage_growth` centre the model. `settings` are the keys of a study's
    `[economy]`, like `today={"inflation": "3%", "yields": {10: "4.2%"}}, uncertain_means=True`.
    """

    def __init__(self, mean_inflation: float, mean_wage_growth: float, **settings: Any) -> None:
        self.settings = given = CascadeSettings(**settings)
        self.mean_inflation = _first(given.inflation.mean, mean_inflation)
        self.mean_wage_growth = _first(given.wages.mean, mean_wage_growth)
        if not all(-0.1 <= mean <= 0.3 for mean in (self.mean_inflation, self.mean_wage_growth)):
            raise ValueError("mean inflation and wage growth are fractions, like 0.025")
        self.market = market(given, self.mean_inflation)
        self.opening_curve = opening_curve(given)
        self.parts = parts_for(given, self.mean_inflation, self.opening_curve)
        self._fit_returns()

    def replacing(self, **parts: Any) -> "Cascade":
        """A copy with other `Parts`, whose returns are fitted to their targets again."""
        other = copy(self)
        other.parts = self.parts._replace(**parts)
        other._fit_returns()
        return other

    def with_known_means(self) -> "Cascade":
        """A copy whose long-run means take no random steps. All else is as it was."""
        steps = dict.fromkeys(("inflation", "real_wages", "real_yields", "returns"), 0.0)
        sizes = self.settings.uncertainty.model_copy(update=steps)
        other = copy(self)
        other.settings = self.settings.model_copy(update={"uncertainty": sizes})
        return other.replacing(
            **parts_for(other.settings, self.mean_inflation, self.opening_curve)._asdict()
        )

    def _fit_returns(self) -> None:
        state, given = self._state(_SAMPLE), self.settings
        self._opening = {name: float(rows[0].mean()) for name, rows in state.yields().items()}
        self._bonds = {name: self._fitted_bond(name, state) for name in DERIVED_CLASSES}
        # Stated means are for today, so they already allow for the inflation that it foretells.
        self._foretold = 0.0
        if given.today.inflation is not None:
            self._foretold = float(state.prices.expected[:-1].mean())
        core, shape = self._bonds["core_bonds"], state.inflation.shape
        noise = core.noise * _SAMPLE.normal(FIRST_BOND)
        sample = Sample(
            np.array([values.ravel() for values in self._drivers(state)]),
            state.crashes.happen.ravel(),
            [
                Regime(np.broadcast_to(holds, shape).ravel(), less)
                for holds, less in state.crashes.regimes
            ],
            (core.from_curves(state.curves, state.inflation) + noise).ravel(),
        )
        error = given.uncertainty.returns if self.parts.mean_return.on(_SAMPLE).any() else 0.0
        self._loadings = loadings(self.market, given.growth_assets, error, sample)
        self.notes = [*self.market.notes, *self._loadings.notes]

    def _fitted_bond(self, name: str, state: _State) -> Bond:
        bond = Bond.named(name, self.settings.curve)
        terms = (self.market.targets[name], state.curves, state.inflation)
        if self.settings.uncertain_means:  # which makes yields move more
            bond = shortened(bond, *terms)
        return topped_up(bond, *terms)

    def opening_yields(self) -> tuple[float, float]:
        """The one-year and ten-year zero-coupon yields at date 0."""
        return expm1(self._opening["short_yield"]), expm1(self._opening["long_yield"])

    def yields_today(self) -> dict[str, float]:
        """Each series of yields at date 0, if it starts from today's."""
        return {k: expm1(force) for k, force in self._opening.items() if self.opening_curve}

    def series(self) -> list[str]:
        return ["inflation", "wage_growth", *self.market.targets, *YIELDS]

    def block(self, draws: Draws, wanted: Collection[str]) -> Block:
        state = self._state(draws)
        wages = self.parts.wages.on(state.prices, draws) + log1p(self.mean_wage_growth)
        returns = self._returns(state, draws, wanted)
        yields = {
            name: forces[:-1] if name == "new_money_rate" else forces[1:]
            for name, forces in state.yields().items()
        }
        forces = {"inflation": state.inflation, "wage_growth": wages, **returns}
        block = {name: np.expm1(force, out=force) for name, force in forces.items()}
        return block | {name: np.expm1(force) for name, force in yields.items() if name in wanted}

    def _state(self, draws: Draws) -> _State:
        prices = self.parts.inflation.on(draws)
        inflation = prices.inflation[1:] + (prices.mean[1:] + log1p(self.mean_inflation))
        crashes = self.parts.crashes.on(inflation, draws)
        curves = self.parts.yields.on(prices, crashes.move_in_yields, draws)
        return _State(prices, inflation, crashes, curves)

    def _drivers(self, state: _State) -> list[Array]:
        prices, shock = state.prices, state.curves.shock
        expected = prices.expected[:-1] + (prices.mean[:-1] - self._foretold)
        return [prices.surprise, expected, *(shock * holds for holds, _ in state.crashes.regimes)]

    def _returns(self, state: _State, draws: Draws, wanted: Collection[str]) -> Block:
        """As forces."""
        rows = {name: row for row, name in enumerate(self.market.growth) if name in wanted}
        shared = [*self._drivers(state), self.parts.mean_return.on(draws)[1:], state.crashes.happen]
        returns = self._loadings.returns(rows, shared, draws)
        for name, bond in self._bonds.items():
            if name in wanted:
                returns[name] = bond.on(state.curves, state.inflation, draws)
        for values in returns.values():
            np.clip(values, -LARGEST_LOG_RETURN, LARGEST_LOG_RETURN, out=values)
        return returns


def _first(own: float | None, otherwise: float) -> float:
    return otherwise if own is None else own
