"""Studies with no census that follow a projection: Texas's, Mississippi's and the demo's own."""

import pandas as pd

import forecaster
from forecaster import examples
from validation import DATA, texas

FLOWS = ["payroll", "benefit_payments"]
COLUMNS = [*FLOWS, "normal_cost", "accrued_liability"]


def as_assumed(results):
    paths = results.tables["single_paths"]
    return paths.query("kind == 'as assumed' and alternative == 'base'").set_index("year")


def texas_study():
    """Page 37's payments and normal cost hold expenses of 0.14% of pay, which are taken out."""
    rows = pd.read_csv(texas.FOLDER / "published_projection_musd.csv")
    rates = pd.read_csv(texas.FOLDER / "published_uaal_runoff_musd.csv")[: len(rows)]
    expenses = texas.published()["admin_rate"] * rows["payroll"]
    table = {
        "year": rows["valuation_year"],
        "payroll": rows["payroll"],
        "benefit_payments": rows["benefits_refunds_expenses"] - expenses,
        "normal_cost": rates["normal_cost_plus_admin_rate"] * rows["payroll"] - expenses,
        "accrued_liability": rows["uaal"] + rows["actuarial_assets"],
    }
    keys = {"published.projection": {"rows": pd.DataFrame(table), "amounts_in": "millions"}}
    return forecaster.load(texas.in_summary_mode(), keys)


def mississippi_study():
    """Contributions are the cash flow's own 27.189% of payroll."""
    rows = pd.read_csv(DATA / "mississippi_pers_2022" / "published_cash_flow.csv")
    rows = rows.query("scenario == 'baseline'").rename(columns={"year_from_july": "year"})
    table = rows.assign(benefit_payments=rows["benefits"])[["year", *FLOWS]]
    keys = {
        "name": "Mississippi PERS",
        "valuation_date": "2022-06-30",
        "published": {  # pages 5 and 17
            "accrued_liability": 52_000_143_746,
            "inactive_liability": 35_129_650_161,
            "normal_cost_rate": "10.32%",
            "projection": table,
        },
        "summary": {  # pages 13 and 14
            "payroll": float(table["payroll"].iloc[0]),
            "benefit_payments": float(table["benefit_payments"].iloc[0]),
            "payment_growth": None,
            "actives": 144_416,
            "pensioners": 114_462,
            "average_age": 45.1,
            "average_service": 10.4,
            "pensioners_average_age": 70.8,
        },
        "assumptions": {"interest": "7.55%", "inflation": "2.4%", "wage_growth": "2.65%"},
        "tiers.all": {"member_contribution": "9%", "cola": {"rate": "3%"}},
        "assets": {"market_value": 30_791_115_000, "deferred_gains": [-1_082_085_000]},
        "funding.contribution.statutory_rate": "18.189%",
        "risks.standard_stresses": False,
    }
    return forecaster.load(examples.folder("summary"), keys)


def demo_studies(columns=COLUMNS):
    """The demo, and the demo with its own totals and projection in place of its census."""
    plain = {"alternatives": None, "risks": None, "optimise": None, "experience": None}
    census = forecaster.load(examples.folder("demo"), plain)
    results = forecaster.run(census, paths=1)
    today, members = results.valuation, results.valuation.members()
    actives = members[members["status"] == "active"]
    in_pay = members[members["status"].isin(["retired", "disabled", "beneficiary"])]
    averages = actives[["age", "service"]].T @ actives["count"] / actives["count"].sum()
    names = ("accrued_liability", "inactive_liability", "normal_cost")
    keys = {
        "members": None,
        "published": {name: getattr(today, name) for name in names}
        | {"projection": as_assumed(results)[columns].reset_index()},
        "summary": {name: getattr(today, name) for name in FLOWS}
        | {"actives": actives["count"].sum(), "pensioners": in_pay["count"].sum()}
        | {f"average_{name}": value for name, value in averages.items()},
    }
    return census, forecaster.load(census, keys)


def demo_gap(columns=COLUMNS, paths=10_000):
    """The largest relative gap over 20 years, in each percentile of the funded ratio."""
    fans = [
        forecaster.run(study, paths=paths, years=20)
        .percentiles.query("measure == 'funded_ratio'")[["p10", "p50", "p90"]]
        .reset_index(drop=True)
        for study in demo_studies(columns)
    ]
    return (fans[1] / fans[0] - 1).abs().max()


if __name__ == "__main__":
    for study in (texas_study(), mississippi_study()):
        results = forecaster.run(study, paths=1)
        table = pd.DataFrame(results.summary["published_projection"]).drop(columns="year")
        path = as_assumed(results)
        print(study.name, *results.summary["warnings"], sep="\n")
        print(
            "Largest miss, %:", (100 * (path[COLUMNS] / table - 1).abs().max()).round(3).to_dict()
        )
        print("Funded ratio:", path["funded_ratio"][::5].round(3).to_dict(), end="\n\n")
    for columns in (COLUMNS, FLOWS):
        print(f"The demo, given {len(columns)} columns:", demo_gap(columns).round(4).to_dict())
