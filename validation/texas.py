"""Texas TRS against its actuary: the valuation, then 30 years by census and by summary."""

from pathlib import Path

import pandas as pd

import forecaster
from forecaster import examples
from validation import DATA

STUDY = Path(__file__).with_name("texas_trs.toml")
FOLDER = DATA / "texas_trs_2024"


def published():
    return pd.read_csv(FOLDER / "published_results.csv").set_index("item")["value"]


def valuation():
    today, theirs = forecaster.value(forecaster.load(STUDY)), published()
    values = today.breakdown.groupby("status")["present_value_of_benefits"].sum()
    rows = {
        "Benefits in pay": (
            theirs["pvb_in_pay_total"],
            values[["retired", "disabled", "beneficiary"]].sum(),
        ),
        "Active benefits": (theirs["pvfb_active_total"], values["active"]),
        "Active liability": (theirs["aal_active"], today.active_liability),
        "Total liability": (theirs["aal_total"], today.accrued_liability),
        "Future normal costs": (
            theirs["pv_future_normal_cost"],
            today.present_value_of_future_normal_costs,
        ),
        "Normal cost rate": (theirs["normal_cost_rate"], today.normal_cost_rate),
    }
    table = pd.DataFrame(rows, index=["published", "ours"]).T
    return table.assign(difference=table["ours"] / table["published"] - 1)


def in_summary_mode():
    theirs, full = published(), forecaster.load(STUDY)
    keys = {
        "name": "Texas TRS",
        "valuation_date": full.valuation_date,
        "published": {
            "accrued_liability": theirs["aal_total"],
            "inactive_liability": theirs["aal_total"] - theirs["aal_active"],
            "normal_cost_rate": theirs["normal_cost_rate"],
        },
        "summary": {
            "payroll": theirs["projected_payroll"],
            "benefit_payments": (
                15_791e6 - theirs["admin_rate"] * theirs["projected_payroll"]
            ),  # page 37
            "actives": theirs["count_active"],
            "pensioners": theirs["count_in_pay"],
            "average_age": theirs["avg_age"],
            "average_service": theirs["avg_service"],
            "female_share": 0.8,
            "payment_growth": None,
        },
        "assumptions": {
            "interest": 0.07,
            "inflation": 0.023,
            "wage_growth": 0.029,
            "mortality": {"table": "PubT-2010"},
        },
        "tiers.all": {"member_contribution": 0.0825, "cola": None},
        "assets": full.assets.model_dump(exclude_none=True),
        "funding": {"expenses": 0.0014, "contribution": {"statutory_rate": 0.0952}},
        "risks.standard_stresses": False,
    }
    return forecaster.load(examples.folder("summary"), keys)


def projections():
    """If all assumptions are met. The actuary's table of the unfunded liability runs to 2052."""
    runoff = pd.read_csv(FOLDER / "published_uaal_runoff_musd.csv").set_index("valuation_year")
    projected = pd.read_csv(FOLDER / "published_projection_musd.csv").set_index("valuation_year")
    columns = {
        ("funded", "actuary"): projected["funded_ratio"],
        ("unfunded, $bn", "actuary"): runoff["uaal_boy"] / 1000,
    }
    for name, study in (("census", forecaster.load(STUDY)), ("summary", in_summary_mode())):
        results = forecaster.run(study)
        path = results.tables["single_paths"].query("kind == 'as assumed'")
        path = path.set_index(path["year"] + 2024)
        columns |= {
            ("funded", name): path["funded_ratio"],
            ("unfunded, $bn", name): path["unfunded_liability"] / 1e9,
        }
        final = results.percentiles.query("measure == 'funded_ratio' and year == 30")[
            ["p5", "p50", "p95"]
        ]
        print(
            f"{name}: funded ratio in 2054, 5th, 50th and 95th percentiles",
            final.round(2).to_numpy()[0],
        )
    return pd.DataFrame(columns).sort_index(axis=1).loc[[2024, 2029, 2034, 2044, 2051, 2054]]


if __name__ == "__main__":
    print(valuation().to_string(float_format="{:,.4f}".format), end="\n\n")
    print(projections().round(3).to_string())
