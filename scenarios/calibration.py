"""Fitting the cascade model to history."""

from typing import Any

import numpy as np
import pandas as pd

from scenarios.factors import revert
from scenarios.fitted_uncertainty import fit_uncertainty
from scenarios.history import in_order_of_year
from scenarios.parameters import DERIVED_CLASSES, CascadeSettings, Inflation
from scenarios.paths import NOT_ASSETS, Array

FEWEST_YEARS = 20
Fit = dict[str, Any]


def calibrate(history: pd.DataFrame) -> Fit:
    """Settings for `Cascade` that fit a history with one row for each year.

    It is sorted by `year`, if it has one. `inflation` is needed. `wage_growth`, `long_yield` and
    `short_yield` (nominal, at the year's end) are fitted if present, and any other column as the
    return of an asset class.
    """
    table = in_order_of_year(history)
    if "inflation" not in table:
        raise ValueError("the history has no inflation column")
    if len(table) < FEWEST_YEARS:
        raise ValueError(f"the history has {len(table)} years; at least {FEWEST_YEARS} are needed")
    for name in table:
        if not (table[name] > -1).all():
            raise ValueError(f"the history's {name} has a gap, or a rate of -100% or less")
    forces = {str(name): np.log1p(table[name].to_numpy(dtype=float)) for name in table}
    prices = forces["inflation"]
    if np.ptp(prices) == 0:
        raise ValueError("the history's inflation never changes, so there is nothing to fit")
    inflation = _fit_inflation(prices)
    deviation = prices - prices.mean()
    surprise = deviation[1:] - inflation["persistence"] * deviation[:-1]
    expected = _smooth(deviation, Inflation().learning)
    inflation["expected_start"] = np.expm1(prices.mean() + expected[-1])
    fit: Fit = {"inflation": inflation}
    if "wage_growth" in forces:
        fit["wages"] = _fit_wages(forces["wage_growth"], deviation)
    if "long_yield" in forces:
        long = forces["long_yield"] - prices.mean() - expected
        fit["long_real_rate"] = _fit_rate(long, long, surprise)
        if "short_yield" in forces:
            next_year = expected + inflation["persistence"] * (deviation - expected)
            short = forces["short_yield"] - prices.mean() - next_year
            fit["short_real_rate"] = _fit_rate(short, short - long, surprise)
    if classes := [name for name in forces if name not in NOT_ASSETS]:
        fit["returns_are"] = "geometric"
        fit["classes"] = _fit_classes(table[classes], surprise)
    fit |= {"uncertain_means": True, "uncertainty": fit_uncertainty(forces, expected, classes)}
    fit = dict(_plain(fit))
    CascadeSettings(**fit)
    return fit


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value if isinstance(value, str | bool) else round(float(value), 5)


def _smooth(values: Array, weight: float) -> Array:
    return revert(values[0], 1 - weight, weight * values[1:, None])[:, 0]


def _regress(outcome: Array, *causes: Array) -> tuple[Array, Array]:
    """Least-squares slopes, with an intercept, and the residuals."""
    design = np.column_stack([*causes, np.ones_like(outcome)])
    coefficients = np.linalg.lstsq(design, outcome, rcond=None)[0]
    return coefficients[:-1], outcome - design @ coefficients


def _fit_inflation(prices: Array) -> Fit:
    """Maximum likelihood by Hamilton's (1989) filter, with the mean held at the sample's.

        d[t] = persistence x d[t - 1] + push x (S[t] - share) + volatility x e[t]

    d is log inflation less its mean, S is 1 in a spell, and share is the mean of S. [years]
    """
    from scipy.optimize import minimize

    deviation = prices - prices.mean()

    def misfit(parameters: Array) -> float:
        persistence, volatility, chance, ends, push = parameters / (1, 100, 1, 1, 100)
        in_spell = share = chance / (chance + ends)
        shock = deviation[1:] - persistence * deviation[:-1] + push * share
        calm, spell = (
            (np.exp(-0.5 * ((shock - shift) / volatility) ** 2) / volatility + 1e-300).tolist()
            for shift in (0, push)
        )
        in_spell, chance, stays = float(in_spell), float(chance), float(1 - ends)
        likelihoods = []
        for if_calm, if_spell in zip(calm, spell, strict=True):
            likelihood = in_spell * if_spell + (1 - in_spell) * if_calm
            was_spell = in_spell * if_spell / likelihood
            in_spell = was_spell * stays + (1 - was_spell) * chance
            likelihoods.append(likelihood)
        return -float(np.log(likelihoods).sum())

    spread = min(100 * deviation.std(), 9)
    bounds = [(0, 0.99), (0.01, 10), (0.001, 0.25), (0.05, 1), (0, 10)]
    starts = [
        (0.5, spread / 2, 0.05, ends, push * spread) for ends in (0.2, 0.5) for push in (1, 2)
    ]
    best = min(
        (minimize(misfit, np.minimum(start, 10), bounds=bounds) for start in starts),
        key=lambda result: float(result.fun),
    )
    persistence, volatility, chance, ends, push = best.x
    return {
        "mean": np.expm1(prices.mean()),
        "start": np.expm1(prices[-1]),
        "persistence": persistence,
        "volatility": volatility / 100,
        "spell_chance": chance,
        "spell_years": 1 / ends,
        "spell_push": push / 100,
    }


def _fit_wages(wages: Array, inflation: Array) -> Fit:
    fits = {speed: _regress(wages, _smooth(inflation, speed)) for speed in np.arange(1, 21) / 20}
    speed = min(fits, key=lambda speed: float(fits[speed][1].var()))
    (pass_through,), productivity = fits[speed]
    (persistence,), shocks = _regress(productivity[1:], productivity[:-1])
    return {
        "mean": np.expm1(wages.mean()),
        "pass_through": np.clip(pass_through, 0, 1.5),
        "speed": speed,
        "persistence": np.clip(persistence, 0, 0.99),
        "volatility": shocks.std(ddof=2),
    }


def _fit_rate(rate: Array, reverting: Array, surprise: Array) -> Fit:
    (persistence, sensitivity), shocks = _regress(reverting[1:], reverting[:-1], surprise)
    return {
        "mean": np.expm1(rate.mean()),
        "start": np.expm1(rate[-1]),
        "persistence": np.clip(persistence, 0, 0.99),
        "volatility": shocks.std(ddof=3),
        "inflation_sensitivity": np.clip(sensitivity, -1, 1),
    }


def _fit_classes(returns: pd.DataFrame, surprise: Array) -> Fit:
    names = [str(name) for name in returns]
    values = returns.to_numpy(dtype=float).T
    correlation = np.atleast_2d(np.nan_to_num(returns.corr().to_numpy()))
    classes = {}
    for row, name in enumerate(names):
        forces = np.log1p(values[row])
        classes[name] = {"mean": np.expm1(forces.mean()), "volatility": values[row].std(ddof=1)}
        if name not in DERIVED_CLASSES:
            slope = _regress(forces[1:], surprise)[0][0]
            classes[name]["inflation_sensitivity"] = np.clip(slope, -10, 10)
        if row:
            classes[name]["correlations"] = dict(zip(names[:row], correlation[row], strict=False))
    return classes
