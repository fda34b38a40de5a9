"""What drives the spread of outcomes."""

from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

from forecaster.analysis.distributions.risks import Thresholds, outcomes
from forecaster.arrays import Array
from forecaster.projection.cases import Case, first_paths
from forecaster.projection.interest_rates import INTEREST_SHIFT
from forecaster.projection.known_economy import KnownEconomy
from forecaster.projection.liability_paths import Liabilities
from forecaster.projection.random_experience import EXPERIENCE_SERIES, OVERPAID
from scenarios import Cascade
from scenarios.parameters import DERIVED_CLASSES
from scenarios.paths import YIELDS, Block, Draws

_ECONOMIC = ("returns", "inflation", "rates")
_DRIVEN = ("final_funded_ratio", "present_value_of_contributions")


def _driver_of(series: str) -> str:
    if series in ("inflation", "wage_growth"):
        return "inflation"
    if series in EXPERIENCE_SERIES:
        return {INTEREST_SHIFT: "assumption_changes", OVERPAID: "share_paid"}.get(
            series, "experience"
        )
    return "rates" if series in (*DERIVED_CLASSES, *YIELDS, "valuation_rate") else "returns"


def drivers(case: Case, block: Block, draws: Draws, limits: Thresholds) -> pd.DataFrame:
    """Shares of the range from the 5th to the 95th percentile. `block` is on these `draws`.

    Uncertain means get what they add to the same draws with known means. The other drivers split
    the rest by Shapley's rule. One is switched off by giving every path its series' yearly mean.
    """
    names = (*case.series, "inflation", "wage_growth", *EXPERIENCE_SERIES)
    block = {name: block[name] for name in block if name in names}
    whole = _spread(case, case.liabilities(block, False), block, limits)
    sure = _with_known_means(case, block, draws)
    parts = _shapley_values(_spreads(case, sure, limits))
    if sure is not block:
        parts["uncertain_means"] = whole - sum(parts.values())
    rows = [
        (name, driver, part, part / total if total > 1e-9 else np.nan)
        for driver, values in parts.items()
        for name, part, total in zip(_DRIVEN, values, whole, strict=True)
    ]
    return pd.DataFrame(rows, columns=["measure", "driver", "spread", "share"])


def _with_known_means(case: Case, block: Block, draws: Draws) -> Block:
    if not (isinstance(case.economy, Cascade) and case.economy.settings.uncertain_means):
        return block
    source = KnownEconomy(case.economy.with_known_means(), case.known)
    return block | first_paths(source.block(draws, case.series), block["inflation"].shape[1])


def _shapley_values(spreads: dict[tuple[str, ...], Array]) -> dict[str, Array]:
    """What each driver adds, on average over every order in which they might be switched on."""
    everyone = max(spreads, key=len)
    found = {driver: np.zeros(len(_DRIVEN)) for driver in everyone}
    for on, spread in spreads.items():
        for driver in on:
            before = tuple(other for other in on if other != driver)
            share_of_orders = 1 / (len(everyone) * comb(len(everyone) - 1, len(before)))
            found[driver] += share_of_orders * (spread - spreads[before])
    return found


def _spreads(case: Case, block: Block, limits: Thresholds) -> dict[tuple[str, ...], Array]:
    """With each set of drivers switched on."""
    everyone = list(dict.fromkeys([*_ECONOMIC, *map(_driver_of, block)]))
    steady = {name: _steady(name, values) for name, values in block.items()}
    of_assets = {"returns", "rates", "share_paid"}
    if case.interest.follows_yield or "valuation_rate" in block:
        of_assets.remove("rates")
    follows_fund = case.model.has_conditions or case.model.credits
    spreads: dict[tuple[str, ...], Array] = {(): np.zeros(len(_DRIVEN))}
    liabilities: dict[frozenset[str], list[Liabilities]] = {}
    for on in (on for count in range(len(everyone)) for on in combinations(everyone, count + 1)):
        mixed = {name: (block if _driver_of(name) in on else steady)[name] for name in block}
        if "assumption_changes" not in on:
            mixed.pop(INTEREST_SHIFT, None)  # one rate for all paths is quicker
        key = frozenset(on) - of_assets
        if key not in liabilities or follows_fund:
            liabilities[key] = case.liabilities(mixed, detail=False)
        spreads[on] = _spread(case, liabilities[key], mixed, limits)
    return spreads


def _spread(case: Case, liabilities: list[Liabilities], block: Block, limits: Thresholds) -> Array:
    found = outcomes(case.measures(liabilities, block, detail=False), limits, case.policy)
    return np.array([np.ptp(np.quantile(found[name], (0.05, 0.95))) for name in _DRIVEN])


def _steady(name: str, values: Array) -> Array:
    if name in EXPERIENCE_SERIES:
        return np.zeros(values.shape)
    if name == "valuation_rate":  # it must stay among the rates that the plan is valued at
        level = np.quantile(values, 0.5, axis=1, keepdims=True, method="lower")
    else:
        level = np.expm1(np.log1p(np.maximum(values, -0.999)).mean(axis=1, keepdims=True))
    return np.repeat(level, values.shape[1], axis=1)
