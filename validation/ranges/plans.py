"""Plans drafted from the Public Plans Database, run as drafted, against what became of them."""

from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import forecaster
from forecaster.database.drafting import draft_study
from forecaster.database.records import read_database
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from scenarios.paths import Draws
from validation import DATA
from validation.back_test import FILE, INTEREST, YEARS, is_held_back, payments, runs
from validation.ranges.scores import scored

YIELDS = DATA / "economy" / "treasury_yields.csv"
PATHS, HORIZONS = 1000, (1, 5, 10)
OURS, WITHOUT, RIVAL = "as drafted", "without the new keys", "random walk"
VARIATIONS = {
    "with no yields": {"economy.today": None},
    "with a faithful employer": {"experience.share_paid": 0},
    WITHOUT: {"economy.today": None, "economy.uncertain_means": None, "experience": None},
}


def happened(span):
    """By date. A rate is for the year that starts then, which is the next fiscal year."""
    rates = (span["contrib_tot"] - span["contrib_EE_regular"]) / span["payroll"]
    liability = span["ActLiabilities_GASB"].to_numpy()
    return {
        "liability": liability / liability[0],
        "market funded ratio": span["MktAssets_net"].to_numpy() / liability,
        "employer rate": rates.to_numpy()[1:],
    }


def forecast(stages):
    """The same, as [dates, paths]. It is `forecaster.run` without its tables."""
    cases = Cases(stages)
    case = cases.base
    found = case.on(case.block(Draws(cases.seed, 0, YEARS), case.series))
    return {
        "liability": found["accrued_liability"][:, :PATHS] / found["accrued_liability"][0, 0],
        "market funded ratio": found["market_funded_ratio"][:, :PATHS],
        "employer rate": found["employer_rate"][:, :PATHS],
    }


def random_walk(span):
    """The rival. The liability keeps its first year's growth, and the ratio and the rate stay put.

    Each takes yearly steps of a round size: 3% and 12% of itself, and 2 points of payroll.
    """
    first, random = span.iloc[0], np.random.default_rng(1)
    steps = np.pad(random.normal(size=(3, YEARS, PATHS)), [(0, 0), (1, 0), (0, 0)]).cumsum(axis=1)
    liability, dates = first["ActLiabilities_GASB"], np.arange(YEARS + 1)[:, None]
    flows = first["NormCostRate_tot"] * first["payroll"] - payments(span)[0] / 1000
    growth = 1 + first[INTEREST] + flows / liability
    rate = (first["contrib_tot"] - np.nan_to_num(first["contrib_EE_regular"])) / first["payroll"]
    return {
        "liability": growth**dates * np.exp(0.03 * steps[0]),
        "market funded ratio": first["MktAssets_net"] / liability * np.exp(0.12 * steps[1]),
        "employer rate": np.maximum(rate + 0.02 * steps[2], 0),
    }


def one_run(records, span, variations):
    declared = draft_study(records, YIELDS).declared() | {"projection": {"years": YEARS}}
    stages = Stages(forecaster.load(declared))
    forecasts = {OURS: forecast(stages)}
    for name, keys in variations.items():
        forecasts[name] = forecast(stages.under(forecaster.load(declared, keys)))
    forecasts[RIVAL] = random_walk(span)
    outcomes = happened(span)
    if stages.study.funding.is_statutory:
        del outcomes["employer rate"]  # a fixed rate has no range
    labels = {"plan": records.name, "start": records.year, "held back": is_held_back(span)}
    return [
        labels
        | {"model": model, "measure": name, "years": years, "outcome": outcome[years]}
        | dict(
            zip(
                ("p10", "median", "p90"),
                np.percentile(found[name][years], [10, 50, 90]),
                strict=True,
            )
        )
        | scored(found[name][years], outcome[years])
        for model, found in forecasts.items()
        for name, outcome in outcomes.items()
        for years in HORIZONS
        if np.isfinite(outcome[years])
    ]


def back_test(file=FILE, variations=VARIATIONS, only_fitted=False):
    """`variations` are the dotted keys of other models to score."""
    database = read_database(Path(file))
    work = (
        delayed(one_run)(
            database.records(span["PlanName"].iloc[0], span.index[0]), span, variations
        )
        for span in runs(file)
        if not (only_fitted and is_held_back(span))
    )
    return pd.DataFrame([row for rows in Parallel(-1)(work) for row in rows])
