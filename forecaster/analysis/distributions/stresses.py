"""The reverse stress tests, and what drives the spread of outcomes."""

from itertools import chain, combinations, permutations

import numpy as np
import pandas as pd

from forecaster.analysis.distributions.risks import Thresholds, breaches, outcomes
from forecaster.arrays import Array
from forecaster.projection.cases import Case
from forecaster.projection.liability_paths import Liabilities
from forecaster.study.risks import Limit
from scenarios.parameters import DERIVED_CLASSES
from scenarios.paths import YIELDS, Block

_DEPTHS = 200  # tried at once; a second pass divides the step that first breaches
DRIVERS = ("returns", "inflation", "rates")


def reverse_tests(case: Case, limits: tuple[Limit, ...], basis: str) -> pd.DataFrame:
    """The smallest shortfall from the assumed return that breaches each limit.

    It is 0 where the limit is breached anyway, and missing where even a total loss is not enough.
    """
    years, first, rows = case.model.years, case.opens, []
    block, assumed = case.assumed_economy(_DEPTHS + 1)
    for limit in limits:
        for kind, lasts in (("one_year", 1), ("lasting", years)):
            low, high = 0.0, 1 + assumed[first, 0]
            for _ in range(2):
                depths = np.linspace(low, high, _DEPTHS + 1)
                returns = assumed.copy()
                returns[first : first + lasts] -= depths
                found = np.flatnonzero(
                    breaches(limit, case.on(block, False, returns), basis, first)
                )
                if not len(found):
                    high = np.nan
                    break
                low, high = depths[max(found[0] - 1, 0)], depths[found[0]]
            measure, level = next((k, v) for k, v in limit if v is not None)
            rows.append((measure, level, kind, high, assumed[first, 0] - high))
    return pd.DataFrame(rows, columns=["measure", "limit", "kind", "shortfall", "fund_return"])


def _driver_of(series: str) -> str:
    if series in ("inflation", "wage_growth"):
        return "inflation"
    return "rates" if series in (*DERIVED_CLASSES, *YIELDS, "valuation_rate") else "returns"


_DRIVEN = ("final_funded_ratio", "present_value_of_contributions")


def drivers(case: Case, block: Block, limits: Thresholds) -> pd.DataFrame:
    """Shapley shares of the range from the 5th to the 95th percentile.

    A driver is switched off by giving every path its series' mean for each year.
    """
    block = {k: v for k, v in block.items() if k in (*case.series, "inflation", "wage_growth")}
    spreads = _spreads(case, block, limits)
    orders, rows = list(permutations(DRIVERS)), []
    for driver in DRIVERS:
        before = [frozenset(order[: order.index(driver)]) for order in orders]
        added = np.mean([spreads[on | {driver}] - spreads[on] for on in before], axis=0)
        for name, part, whole in zip(_DRIVEN, added, spreads[frozenset(DRIVERS)], strict=True):
            rows.append((name, driver, part, part / whole if whole > 1e-9 else np.nan))
    return pd.DataFrame(rows, columns=["measure", "driver", "spread", "share"])


def _spreads(case: Case, block: Block, limits: Thresholds) -> dict[frozenset[str], Array]:
    """With each set of drivers switched on."""
    steady = {name: _steady(name, values) for name, values in block.items()}
    move_liabilities = {"inflation", "rates"} if len(case.model.rates.values) > 1 else {"inflation"}
    follows_fund = case.model.has_conditions or case.model.credits
    spreads: dict[frozenset[str], Array] = {frozenset(): np.zeros(len(_DRIVEN))}
    liabilities: dict[frozenset[str], list[Liabilities]] = {}
    for on in map(frozenset, chain(*(combinations(DRIVERS, count) for count in (1, 2, 3)))):
        mixed = {name: (block if _driver_of(name) in on else steady)[name] for name in block}
        key = on & move_liabilities
        if key not in liabilities or follows_fund:
            liabilities[key] = case.liabilities(mixed, detail=False)
        found = outcomes(case.measures(liabilities[key], mixed, detail=False), limits, case.policy)
        spreads[on] = np.array([np.ptp(np.quantile(found[k], (0.05, 0.95))) for k in _DRIVEN])
    return spreads


def _steady(name: str, values: Array) -> Array:
    if name == "valuation_rate":  # it must stay among the rates that the plan is valued at
        level = np.quantile(values, 0.5, axis=1, keepdims=True, method="lower")
    else:
        level = np.expm1(np.log1p(np.maximum(values, -0.999)).mean(axis=1, keepdims=True))
    return np.repeat(level, values.shape[1], axis=1)
