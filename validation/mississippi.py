"""Mississippi PERS against its actuary: the valuation, and 30 years of projection.

With a file as its argument, it also draws the two projections there.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import forecaster
from validation import DATA

STUDY = Path(__file__).with_name("mississippi_pers.toml")
FOLDER = DATA / "mississippi_pers_2022"
INTEREST, YEARS, TO_2047 = 0.0755, 30, 25
OUR_STATUSES = {"survivors": "beneficiary", "deferred_vested": "deferred", "inactive": "refund"}
CALIBRATION = {  # pages 17 and 21
    "accrued_liability": 52_000_142_746,
    "inactive_liability": 35_129_650_161,
    "normal_cost_rate": 0.1032,
}
THEIR_CONTRIBUTIONS = "The actuary's contributions"


def valuation():
    """The liability by status, in billions. The normal cost rate is that of today's members."""
    today = forecaster.value(forecaster.load(STUDY, {"members.hired": "at_valuation"}))
    theirs = pd.read_csv(FOLDER / "published_results.csv")
    status = theirs["status"].replace(OUR_STATUSES).str.replace(r"active_\w+", "active", regex=True)
    table = pd.DataFrame(
        {
            "published": theirs.groupby(status)["accrued_liability"].sum() / 1e9,
            "ours": today.breakdown.groupby("status")["accrued_liability"].sum() / 1e9,
        }
    )
    table.loc["total"] = table.sum()
    table.loc["normal cost rate, %"] = 10.32, 100 * today.normal_cost_rate  # page 21
    return table.assign(difference=table["ours"] / table["published"] - 1)


def return_scenarios():
    """The published funded ratio for 2047 under each, by its first years' returns."""
    rows = pd.read_csv(FOLDER / "published_sensitivities.csv")
    rows = rows[rows["change"].isin(["first_year_return", "ten_returns"])]
    ratios = rows["funded_ratio_2047"].replace("insolvent", "0").astype(float)
    return dict(zip(rows["value"], ratios, strict=True))


def projections(overrides=None):
    """A path for each return scenario, with wages and prices as assumed."""
    rows = []
    for path, returns in enumerate(return_scenarios(), 1):
        earned = [*map(float, returns.split()), *[INTEREST] * YEARS][:YEARS]
        rows += [(path, year, 0.024, 0.0265, rate) for year, rate in enumerate(earned, 1)]
    file = pd.DataFrame(rows, columns=["path", "year", "inflation", "wage_growth", "fund_return"])
    study = forecaster.load(STUDY, {"economy": "none", "economy.file": file} | (overrides or {}))
    return forecaster.run(study).paths.set_index(["alternative", "path", "year"]).sort_index()


def cash_flows(paths):
    theirs = pd.read_csv(FOLDER / "published_cash_flow.csv").query("scenario == 'baseline'")
    ours = paths.loc["base", 1]
    return pd.DataFrame(
        {
            "payroll": ours["payroll"].to_numpy(),
            "their payroll": theirs["payroll"].to_numpy(),
            "benefit payments": ours["benefit_payments"].to_numpy(),
            "their benefit payments": theirs["benefits"].to_numpy(),
        },
        index=theirs["year_from_july"],
    )


def funded_in_2047(paths):
    ours = paths["funded_ratio"].xs(TO_2047, level="year").unstack("alternative")
    published = return_scenarios()
    return ours.set_axis([name[:20] for name in published]).assign(published=published.values())


def draw(paths, file):
    flows, figure = cash_flows(paths) / 1e9, Figure((9, 3.1), layout="constrained")
    money, funded = figure.subplots(1, 2)
    theirs = {"color": "#b8500f", "marker": "o", "markersize": 3, "linestyle": "none"}
    for name in ("payroll", "benefit payments"):
        money.plot(flows[name], color="#14375a")
        money.plot(flows[f"their {name}"], **theirs)
        money.annotate(name.capitalize(), (2037, flows[name][2037] + 0.7), ha="right")
    baseline = 1 + list(return_scenarios()).index(str(INTEREST))
    for name, label, dashes in (
        ("base", "Ours, on the statute's contributions", "-"),
        (THEIR_CONTRIBUTIONS, "Ours, on the actuary's contributions", "--"),
    ):
        ratios = 100 * paths.loc[name, baseline]["funded_ratio"].to_numpy()
        funded.plot(2022 + np.arange(YEARS + 1), ratios, dashes, color="#14375a", label=label)
    published = pd.read_csv(FOLDER / "published_projection.csv").query("interest == @INTEREST")
    funded.plot(published["year"], 100 * published["funded_ratio"], label="The actuary", **theirs)
    funded.legend(frameon=False, loc="lower left")
    for axes, title in ((money, "$ billion a year"), (funded, "Funded ratio, %")):
        axes.set_ylim(bottom=0)
        axes.set_title(title, loc="left")
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(file, dpi=110)


def main():
    print(valuation().round(3).to_string())
    paths = projections()
    flows = cash_flows(paths)
    gaps = {name: flows[name] / flows[f"their {name}"] - 1 for name in flows.columns[::2]}
    print((100 * pd.DataFrame(gaps)).round(1).T.to_string())
    print((100 * funded_in_2047(paths)).round(1).to_string())
    print("Calibrated to the opening liability, to show how much of the gap that is:")
    print((100 * funded_in_2047(projections({"published": CALIBRATION}))).round(1).to_string())
    for file in sys.argv[1:]:
        draw(paths, file)


if __name__ == "__main__":
    main()
