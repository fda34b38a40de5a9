"""Results of earlier formats, brought up to today's. No figure is changed."""

from typing import Any

import pandas as pd

Tables = dict[str, pd.DataFrame]


def record_from_format_1(summary: Any) -> Any:
    """From the JSON as it was read. Format 1's risks are all on smoothed assets."""
    today, disclosed = summary["valuation"], summary["disclosures"]
    policy = summary["study"]["funding"].get("contribution", {})
    is_statutory = "statutory_rate" in policy or any(
        year <= summary["valuation_date"][:4] for year in policy.get("statutory_schedule", {})
    )
    added = {
        "first_year": int(summary["valuation_date"][:4]),
        "funded_basis": "actuarial",
        "valuation": today
        | {"pay_as_you_go": 0.0, "never_funded": is_statutory and today["funding_period"] is None},
        "disclosures": disclosed
        | {
            "fund_runs_out": disclosed["depletion_year"] is not None,
            "low_risk_source": (
                "stated" if "low_risk_rate" in summary["study"]["risks"] else "ten_year_yield"
            ),
        },
    }
    return summary | added


def tables_from_format_1(tables: Tables) -> Tables:
    """Format 1's employer rates leave out benefits paid directly."""
    tables = dict(tables)
    percentiles = tables["percentiles"]
    rates = percentiles[percentiles["measure"] == "employer_rate"]
    tables["percentiles"] = pd.concat([percentiles, rates.assign(measure="employer_cost_rate")])
    for name in tables.keys() & {"single_paths", "stress_paths"}:
        rate = tables[name]["employer_rate"]
        tables[name] = tables[name].assign(employer_cost_rate=rate, recurring_cost_rate=rate)
    return tables
