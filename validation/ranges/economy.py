"""The generator, started in each past year from what was known then, against what followed."""

import numpy as np
import pandas as pd

from scenarios import Cascade
from scenarios.paths import Draws
from validation import DATA
from validation.ranges.scores import scored

FILE = DATA / "economy" / "us_annual.csv"
COLUMNS = ["inflation", "wage_growth", "short_rate", "yield_10y", "equity_return", "bond_return"]
STARTS, HORIZONS = range(1960, 2016), (1, 5, 10, 20)
TREASURIES = {"core_duration": 8.0, "credit_spread": 0.0}
AS_RELEASED, FROM_TODAY, OURS = (
    "known means",
    "known means, from today",
    "uncertain means, from today",
)
_LATEST_WEIGHT, _FEWEST_YEARS = 0.1, 8


def histories(file=FILE):
    """A file may hold several countries, in a `country` column."""
    table = pd.read_csv(file)
    for _, rows in table.groupby("country") if "country" in table else [(None, table)]:
        yield rows.set_index("year").sort_index()[COLUMNS].dropna()


def centre(past):
    """As an actuary might have it: averages of earlier years, with more weight on the latest."""
    averages = past[["inflation", "wage_growth"]].ewm(alpha=_LATEST_WEIGHT, adjust=False).mean()
    return tuple(averages.iloc[-1])


def cascades(past):
    last = past.iloc[-1]
    today = {
        "inflation": last["inflation"],
        "yields": {1: last["short_rate"], 10: last["yield_10y"]},
    }
    settings = {
        AS_RELEASED: {},
        FROM_TODAY: {"today": today},
        OURS: {"today": today, "uncertain_means": True},
    }
    return {name: Cascade(*centre(past), curve=TREASURIES, **own) for name, own in settings.items()}


def paths_of(model, seed):
    names = ["long_yield", "us_equity", "core_bonds"]
    block = model.block(Draws(seed, 0, max(HORIZONS)), names)
    # The model's yields compound yearly, and quoted ones twice a year.
    quoted = 2 * (np.sqrt(1 + block["long_yield"]) - 1)
    return block["inflation"], block["wage_growth"], quoted, block["us_equity"], block["core_bonds"]


def random_walk(past, seed):
    """The rival. Its steps, and equities' returns over inflation, are as in the years before."""
    random, shape = np.random.default_rng(seed), (max(HORIZONS), 2048)
    inflation, wages, yields = (
        past[name].iloc[-1] + random.normal(0, past[name].diff().std(), shape).cumsum(axis=0)
        for name in ("inflation", "wage_growth", "yield_10y")
    )
    before = np.vstack([np.full(shape[1], past["yield_10y"].iloc[-1]), yields[:-1]])
    real = np.log((1 + past["equity_return"]) / (1 + past["inflation"]))
    equity = np.exp(inflation + random.normal(real.mean(), real.std(), shape)) - 1
    return inflation, wages, yields, equity, before - 7 * (yields - before)


def measures(inflation, wages, yields, equity, bonds, years):
    def average(rates):
        return np.expm1(np.log1p(np.maximum(rates[:years], -0.99)).mean(axis=0))

    portfolio = average(0.6 * equity + 0.4 * bonds)
    return {
        "inflation": average(inflation),
        "wage growth": average(wages),
        "ten-year yield": yields[years - 1],
        "60/40 return": portfolio,
        "60/40 real return": (1 + portfolio) / (1 + average(inflation)) - 1,
    }


def from_start(history, start):
    past, later = history.loc[:start], history.reindex(range(start + 1, start + max(HORIZONS) + 1))
    happened = [later[name].to_numpy() for name in COLUMNS if name != "short_rate"]
    forecasts = {name: paths_of(model, start) for name, model in cascades(past).items()}
    forecasts["random walk"] = random_walk(past, start)
    rows = []
    for years in (years for years in HORIZONS if later.iloc[:years].notna().all(axis=None)):
        outcomes = measures(*happened, years)
        for model, paths in forecasts.items():
            for name, sample in measures(*paths, years).items():
                labels = {"model": model, "measure": name, "years": years}
                rows.append(labels | scored(sample, outcomes[name]))
    return rows


def back_test(file=FILE, starts=STARTS):
    return pd.DataFrame(
        row
        for history in histories(file)
        for start in starts
        if start in history.index and len(history.loc[:start]) >= _FEWEST_YEARS
        for row in from_start(history, start)
    )
