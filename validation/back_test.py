"""How well a study from the Public Plans Database forecasts the plan, given the real economy.

python -m validation.back_test [FILE]

Each plan is started in fiscal 2005 and 2009, from rows up to that year, and run for ten years.
"""

import sys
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

FILE = DATA / "public_plans" / "half_2001_2020.csv"
STARTS, YEARS = (2005, 2009), 10
INTEREST = "InvestmentReturnAssumption_GASB"
NEEDED = ["ActLiabilities_GASB", "MktAssets_net", "BegMktAssets_net", "payroll", INTEREST]
NEEDED += ["contrib_tot", "investments_net", "expense_net", "expense_TotBenefits"]
MEASURES = ["liability", "benefit payments", "funded ratio"]


def runs(file=FILE):
    """Each plan's rows from a start to 11 years after it, where all the figures are there."""
    for _, rows in pd.read_csv(file).groupby("PlanName"):
        for start in STARTS:
            span = rows.set_index("fy", drop=False).reindex(range(start, start + YEARS + 2))
            is_whole = span[NEEDED].notna().all(axis=None) and (span["payroll"] > 0).all()
            if is_whole and pd.notna(span["NormCostRate_tot"].iloc[0]):
                yield span


def is_held_back(span):
    """A third of the plans, which were not looked at while the stand-in was being designed."""
    return span["ppd_id"].iloc[0] % 3 == 0


def economy(span):
    later = span.iloc[1:]
    past = pd.read_csv(DATA / "economy" / "us_annual.csv").set_index("year").loc[later.index]
    invested = later["BegMktAssets_net"] + (later["contrib_tot"] + later["expense_net"]) / 2
    series = {
        "year": later["fy"] - span["fy"].iloc[0],
        "inflation": past["inflation_avg"],
        "wage_growth": past["wage_growth"],
        "valuation_rate": later[INTEREST],
        "fund_return": later["investments_net"] / invested,
    }
    return pd.DataFrame(series).assign(path=1).reset_index(drop=True)


def on_real_economy(declared, span):
    keys = {"economy": {"file": economy(span)}, "portfolio": {}, "projection": {"years": YEARS + 1}}
    return forecaster.load(declared | keys | {"experience": {}})


def forecast(study):
    """The liability and the payments at each date. It is `forecaster.run` without its tables."""
    case = Cases(Stages(study)).base
    found = case.on(case.economy.block(Draws(1, 0, YEARS + 1), case.series))
    return found["accrued_liability"][:, 0], found["benefit_payments"][:, 0]


def payments(span):
    return -1000 * (span["expense_TotBenefits"] + span["expense_refunds"].fillna(0)).to_numpy()


def roll_forward(span):
    """The ten-line rival: payments grow 6% a year, and the liability has a duration of 12."""
    first, path = span.iloc[0], economy(span)
    paid = payments(span)[0] * 1.06 ** np.arange(1, YEARS + 2)
    cost = 1000 * first["payroll"] * first["NormCostRate_tot"] * np.cumprod(1 + path["wage_growth"])
    liability, rates = [1000 * first["ActLiabilities_GASB"]], span[INTEREST].to_numpy()
    for year in range(YEARS):
        rolled = liability[-1] * (1 + rates[year])
        rolled += (cost[year] - paid[year]) * (1 + rates[year]) ** 0.5
        liability.append(rolled * np.exp(-12 * (rates[year + 1] - rates[year])))
    return liability, paid


def errors(span, liability, paid):
    """At date 10: ours over the real figure less 1, and for the funded ratio, ours less it."""
    later, returns = span.iloc[1:], economy(span)["fund_return"]
    inflow = 1000 * (later["contrib_tot"] + later["expense_AdminExpenses"].fillna(0)).to_numpy()
    fund = 1000 * span["MktAssets_net"].iloc[0]
    for year in range(YEARS):
        fund = fund * (1 + returns[year]) + (inflow[year] - paid[year]) * (1 + returns[year]) ** 0.5
    real = span.iloc[YEARS]
    return [
        liability[YEARS] / (1000 * real["ActLiabilities_GASB"]) - 1,
        paid[YEARS] / payments(span)[YEARS + 1] - 1,
        fund / liability[YEARS] - real["MktAssets_net"] / real["ActLiabilities_GASB"],
    ]


def one_run(records, span):
    labels = {"plan": records.name, "start": records.year, "held back": is_held_back(span)}
    ours = forecast(on_real_economy(draft_study(records).declared(), span))
    return [
        labels | {"model": model} | dict(zip(MEASURES, errors(span, *found), strict=True))
        for model, found in (("stand-in", ours), ("roll-forward", roll_forward(span)))
    ]


def back_test(file=FILE):
    database = read_database(Path(file))
    work = (
        delayed(one_run)(database.records(span["PlanName"].iloc[0], span.index[0]), span)
        for span in runs(file)
    )
    return pd.DataFrame([row for rows in Parallel(-1)(work) for row in rows])


def medians(table):
    parts = {"all": table, "held back": table[table["held back"]]}
    parts |= {f"from {start}": rows for start, rows in table.groupby("start")}
    found = {
        (name, len(rows), model, statistic): 100 * values.median()
        for name, part in parts.items()
        for model, rows in part.groupby("model", sort=False)
        for statistic, values in (("size of error", rows[MEASURES].abs()), ("bias", rows[MEASURES]))
    }
    return pd.DataFrame(found).T.rename_axis(["plans", "runs", "model", "median, in % or points"])


if __name__ == "__main__":
    print(medians(back_test(*sys.argv[1:2])).round(1).to_string())
