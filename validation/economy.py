"""The cascade model against United States history, the Academy's points and Horizon's survey."""

from functools import cache

import numpy as np
import pandas as pd

import forecaster
import scenarios
from forecaster import examples
from forecaster.stages.stages import Stages
from scenarios.diagnostics import diagnose
from scenarios.parameters import DERIVED_CLASSES
from validation import DATA

NAMES = {
    "yield_10y": "long_yield",
    "short_rate": "short_yield",
    "equity_return": "us_equity",
    "bond_return": "core_bonds",
}
SERIES = ["inflation", "wage_growth", *NAMES.values()]


@cache
def history():
    return (
        pd.read_csv(DATA / "economy" / "us_annual.csv")
        .rename(columns=NAMES)
        .query("year >= 1952")
        .set_index("year")[SERIES]
    )


def wide(paths, name):
    return paths.pivot(index="year", columns="path", values=name)


@cache
def fitted_paths():
    """With known means, as the uncertain ones are meant to reach past the history."""
    fit = scenarios.calibrate(history()) | {"uncertain_means": False}
    return scenarios.simulate(scenarios.Cascade(0.03, 0.04, **fit), 4000, 74, 1)


def uncertain_means_against_history():
    """At the defaults, centred on the history's own inflation and wage growth."""

    def facts(inflation, yields, short, stocks, bonds):
        def correlation(first, second):
            return np.corrcoef(np.ravel(first), np.ravel(second))[0, 1]

        high = inflation > 0.03
        return {
            "inflation, five years apart": correlation(inflation[5:], inflation[:-5]),
            "yields' moves with their level": correlation(
                abs(np.diff(yields, axis=0)), yields[:-1]
            ),
            "stocks with bonds, inflation over 3%": correlation(stocks[high], bonds[high]),
            "stocks with bonds, inflation under 3%": correlation(stocks[~high], bonds[~high]),
            "share of years: stocks -30%, bonds +10%": ((stocks < -0.3) & (bonds > 0.1)).mean(),
            "share of years: short yields below zero": (short < 0).mean(),
        }

    names = ["inflation", *NAMES.values()]
    found = {"history": facts(*(history()[name].to_numpy() for name in names))}
    for label, is_uncertain in (("known means", False), ("uncertain means", True)):
        model = scenarios.Cascade(0.035, 0.045, uncertain_means=is_uncertain)
        paths = scenarios.simulate(model, 4000, 74, 1)
        found[label] = facts(*(wide(paths, name).to_numpy() for name in names))
    return pd.DataFrame(found)


def against_history():
    """The middle 95% of each 74-year statistic."""

    def statistics(series):
        for name, values in series.items():
            yield f"{name} mean", values.mean()
            yield f"{name} deviation", values.std()
            yield f"{name} autocorrelation", values.corrwith(values.shift())
            if name != "inflation":
                yield f"{name} with inflation", values.corrwith(series["inflation"])

    past = dict(statistics({name: history()[[name]].set_axis([0], axis=1) for name in SERIES}))
    simulated = statistics({name: wide(fitted_paths(), name) for name in SERIES})
    rows = {
        name: (past[name].iloc[0], *values.quantile([0.025, 0.975])) for name, values in simulated
    }
    return pd.DataFrame(rows, index=["history", "low", "high"]).T


def chance_of_the_1970s():
    """That 74 years hold a decade with at least the inflation of 1973-82."""
    decades = np.log1p(wide(fitted_paths(), "inflation")).rolling(10).sum()
    return (decades.max() >= np.log1p(history()["inflation"].loc[1973:1982]).sum()).mean()


def against_the_academy():
    model = scenarios.Cascade(
        0.025, 0.035, classes={"us_equity": {"mean": "8.75%"}}, returns_are="arithmetic"
    )
    wealth = (1 + wide(scenarios.simulate(model, 40_000, 20, 1), "us_equity")).cumprod()
    points = pd.read_csv(DATA / "economy" / "academy_wealth_factors.csv").dropna()
    return points.assign(
        ours=[wealth.loc[row.years].quantile(row.percentile / 100) for row in points.itertuples()]
    )


def against_horizon():
    """The largest misses among the classes that are not derived from the curves."""
    economy = {
        "market_table": {
            "file": DATA / "economy" / "horizon_2025_assumptions.csv",
            "columns": {"mean": "geom_20yr"},
        },
        "correlation_table": DATA / "economy" / "horizon_2025_corr.csv",
        "returns_are": "geometric",
        "class_names": {
            "US Corporate Bonds - Core": "core_bonds",
            "US Corporate Bonds - Long Duration": "long_bonds",
            "US Treasuries (Cash Equivalents)": "cash",
            "TIPS (Inflation-Protected)": "tips",
        },
    }
    study = forecaster.load(examples.folder("starter"), {"economy": economy})
    table = diagnose(Stages(study).economy, 16_384, 30, 1).dropna()
    table = table[
        ~table["series"].str.contains(
            "|".join([*DERIVED_CLASSES, "inflation", "wage", "real_yield"])
        )
    ]
    misses = (table["simulated"] - table["target"]).abs().groupby(table["statistic"]).max()
    return misses[["geometric mean", "volatility", "correlation"]].to_frame("largest miss")


if __name__ == "__main__":
    checks = (
        against_history,
        uncertain_means_against_history,
        against_the_academy,
        against_horizon,
    )
    for table in (check() for check in checks):
        print(table.round(4).to_string(), end="\n\n")
    print(f"Chance of a decade like 1973-82 in 74 years: {chance_of_the_1970s():.0%}")
