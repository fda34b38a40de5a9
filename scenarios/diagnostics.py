"""Simulated paths against their targets, with standard errors."""

from collections.abc import Callable, Iterator
from itertools import combinations
from math import expm1, sqrt
from statistics import NormalDist

import numpy as np
import pandas as pd

from scenarios.cascade import Cascade
from scenarios.growth import log_moments
from scenarios.inflation import spell_share
from scenarios.lognormal import Lognormal
from scenarios.market import Target
from scenarios.parameters import Inflation
from scenarios.paths import BLOCK_PATHS, NOT_ASSETS, Array, Block, Economy, blocks

MOST_PATHS = 8 * BLOCK_PATHS
_BATCHES = 16
_SETTLING_YEARS = 10
_NOTICED = {
    "geometric mean": 0.001,
    "arithmetic mean": 0.001,
    "volatility": 0.003,
    "correlation": 0.05,
}


def _correlation(first: Array, second: Array) -> float:
    if first.size < 2 or min(first.std(), second.std()) < 1e-12:
        return np.nan
    return float(np.corrcoef(first.ravel(), second.ravel())[0, 1])


_STATISTICS: dict[str, Callable[[Array], float]] = {
    "geometric mean": lambda x: expm1(np.log1p(np.maximum(x, -0.9999)).mean()),
    "arithmetic mean": lambda x: float(x.mean()),
    "volatility": lambda x: float(x.std()),
    "autocorrelation": lambda x: _correlation(x[:-1], x[1:]),
    "1st percentile": lambda x: float(np.quantile(x, 0.01)),
    "99th percentile": lambda x: float(np.quantile(x, 0.99)),
}


def inflation_moments(inflation: Inflation) -> tuple[float, float]:
    """The long-run deviation and autocorrelation of the force of inflation.

        variance        = (volatility^2 + s (1 + phi q) / (1 - phi q)) / (1 - phi^2)
        autocorrelation = phi + s q / (1 - phi q) / variance

    phi is the persistence, s the variance of the spells' push, and q their own autocorrelation.
    """
    phi, share = inflation.persistence, spell_share(inflation)
    stays = 1 - 1 / inflation.spell_years - inflation.spell_chance
    spells = inflation.spell_push**2 * share * (1 - share)
    variance = (inflation.volatility**2 + spells * (1 + phi * stays) / (1 - phi * stays)) / (
        1 - phi**2
    )
    if variance == 0:
        return 0.0, np.nan
    return sqrt(variance), phi + spells * stays / (1 - phi * stays) / variance


def _of_class(name: str, target: Target) -> Iterator[tuple[tuple[str, str], float]]:
    if target.mean is not None:
        yield (name, f"{target.returns_are} mean"), target.mean
    if target.volatility is not None:
        yield (name, "volatility"), target.volatility
    if target.mean is not None and target.volatility is not None:
        drift, scale = log_moments(target)
        for statistic, level in (("1st percentile", 0.01), ("99th percentile", 0.99)):
            yield (name, statistic), expm1(drift + scale * NormalDist().inv_cdf(level))


def targets(economy: Economy) -> dict[tuple[str, str], float]:
    """By series and statistic. A tail's is that of a lognormal, which crashes are meant to pass."""
    if isinstance(economy, Lognormal):
        stated = Target(economy.mean, economy.returns_are, economy.volatility)
        return dict(_of_class("fund_return", stated)) | {("fund_return", "autocorrelation"): 0.0}
    if not isinstance(economy, Cascade):
        return {}
    settings = economy.settings
    deviation, autocorrelation = inflation_moments(settings.inflation)
    found = {
        ("inflation", "geometric mean"): economy.mean_inflation,
        ("inflation", "volatility"): deviation,
        ("inflation", "autocorrelation"): autocorrelation,
        ("wage_growth", "geometric mean"): economy.mean_wage_growth,
        ("long_real_yield", "geometric mean"): settings.long_real_rate.mean,
        ("short_real_yield", "geometric mean"): settings.short_real_rate.mean,
    }
    pairs = economy.market.pairs
    if settings.uncertain_means:
        # These hold about a known mean, and built-in links to bonds only when inflation is high.
        del found["inflation", "volatility"], found["inflation", "autocorrelation"]
        own = economy.market.stated
        pairs = {pair: pairs[pair] for pair in pairs if pair in own or "core_bonds" not in pair}
    if settings.today.yields:  # which are slow to be forgotten
        found = {key: value for key, value in found.items() if not key[0].endswith("real_yield")}
    for name, target in economy.market.targets.items():
        found |= dict(_of_class(name, target))
    return found | {(" with ".join(sorted(pair)), "correlation"): v for pair, v in pairs.items()}


def _measured(statistic: Callable[..., float], *series: Array) -> tuple[float, float]:
    """Paths are independent, so the spread among batches of them gives the error."""
    if series[0].shape[1] < _BATCHES:
        return statistic(*series), np.nan
    batches = zip(*(np.array_split(values, _BATCHES, axis=1) for values in series), strict=True)
    return statistic(*series), float(
        np.std([statistic(*batch) for batch in batches], ddof=1) / sqrt(_BATCHES)
    )


def compare(
    paths: Block, wanted: dict[tuple[str, str], float], only_targets: bool = False
) -> pd.DataFrame:
    rows = []
    for name, values in paths.items():
        values = _settled(name, values)
        for label, statistic in _STATISTICS.items():
            # The model's closed forms are for the force of inflation.
            as_force = name == "inflation" and label in ("volatility", "autocorrelation")
            if (name, label) in wanted or not only_targets:
                rows.append(
                    (name, label, *_measured(statistic, np.log1p(values) if as_force else values))
                )
    rows += _correlations(paths, wanted)
    table = pd.DataFrame(rows, columns=["series", "statistic", "simulated", "standard_error"])
    return table.assign(target=[wanted.get(row[:2], np.nan) for row in rows])


def _settled(name: str, values: Array) -> Array:
    """Rates start from today's values, so their long-run statistics leave the first years out."""
    is_rate = name in NOT_ASSETS and name != "fund_return"
    return values[_SETTLING_YEARS:] if is_rate and len(values) >= 2 * _SETTLING_YEARS else values


def _correlations(
    paths: Block, wanted: dict[tuple[str, str], float]
) -> Iterator[tuple[str, str, float, float]]:
    for first, second in combinations(sorted(paths.keys() - NOT_ASSETS), 2):
        pair = f"{first} with {second}"
        if (pair, "correlation") in wanted or not wanted:
            yield pair, "correlation", *_measured(_correlation, paths[first], paths[second])


def _sample(economy: Economy, paths: int, years: int, seed: int) -> Block:
    found = list(blocks(economy, min(paths, MOST_PATHS), years, seed))
    return {name: np.hstack([block[name] for block in found]) for name in found[0]}


def diagnose(economy: Economy, paths: int, years: int, seed: int) -> pd.DataFrame:
    """Means, volatilities, autocorrelations, tails and correlations, over up to 16,384 paths."""
    return compare(_sample(economy, paths, years, seed), targets(economy))


def misses(model: Cascade) -> list[str]:
    """The capital market assumptions that the model's paths clearly do not meet."""
    sample = {k: v for k, v in _sample(model, BLOCK_PATHS, 30, 0).items() if k not in NOT_ASSETS}
    table = compare(
        sample, {k: v for k, v in targets(model).items() if k[1] in _NOTICED}, only_targets=True
    )
    table["gap"] = (table["simulated"] - table["target"]).abs()
    table = table[
        table["gap"] > np.maximum(table["statistic"].map(_NOTICED), 4 * table["standard_error"])
    ]
    pairs = table[table["statistic"] == "correlation"].sort_values("gap")
    found = [
        f"The paths give {row['series']} a {row['statistic']} of {row['simulated']:.2%}, not"
        f" {row['target']:.2%}."
        for row in table.drop(pairs.index).to_dict("records")
    ]
    if len(pairs):
        worst = pairs.iloc[-1]
        found.append(
            f"The paths miss {len(pairs)} stated correlation(s) by more than 0.05, as bonds follow"
            f" the yield curves. The largest miss is {worst['series']}: {worst['simulated']:.2f},"
            f" not {worst['target']:.2f}."
        )
    return found
