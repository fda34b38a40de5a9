"""Sections on today: the valuation, and maturity and the disclosures."""

import pandas as pd

from reports.content import Block, Cell, Chart, Section, Table
from reports.numbers import Number, Unit, is_known, money, stated, text
from reports.saved import Saved

_VALUATION: tuple[tuple[str, str, Unit], ...] = (
    ("present_value_of_benefits", "Value of all benefits, earned and still to be earned", "money"),
    ("accrued_liability", "Accrued liability: the part for service so far", "money"),
    ("market_assets", "Assets at market value", "money"),
    ("actuarial_assets", "Assets after smoothing", "money"),
    ("unfunded_liability", "Unfunded liability (negative for a surplus)", "money"),
    ("funded_ratio", "Funded ratio", "rate"),
    ("payroll", "Payroll in the coming year", "money"),
    ("benefit_payments", "Benefit payments in the coming year", "money"),
    ("normal_cost", "Normal cost: benefits earned in the coming year", "money"),
    ("normal_cost_rate", "Normal cost as a share of payroll", "rate"),
    ("member_contribution", "Members contribute", "money"),
    ("determined_contribution", "The funding method asks of the employer", "money"),
    ("employer_contribution", "The employer contributes", "money"),
    ("employer_rate", "Employer contribution as a share of payroll", "rate"),
    ("employer_rate_after_lag", "Employer rate set for the year after the lag", "rate"),
    ("funding_period", "Years until fully funded, if assumptions are met", "count"),
)
_DISCLOSED: tuple[tuple[str, str, Unit], ...] = (
    ("assets_to_payroll", "Assets as a multiple of payroll", "times"),
    ("liability_to_payroll", "Liability as a multiple of payroll", "times"),
    ("actives_per_inactive", "Active members for each one who has left", "times"),
    ("inactive_share", "Share of the liability for those who have left", "share"),
    (
        "cash_flow_to_assets",
        "Contributions less benefits and expenses, as a share of assets",
        "rate",
    ),
    ("duration", "Duration of the liability, in years", "times"),
    ("low_risk_rate", "Low-default-risk interest rate", "fine_rate"),
    ("low_risk_obligation", "Low-default-risk obligation", "money"),
    (
        "tread_water_contribution",
        "Employer contribution that keeps the shortfall at market value from growing",
        "money",
    ),
)
_GROWING = "Years in which the shortfall grows, if assumptions are met"
_ACCOUNTING: tuple[tuple[str, str, Unit], ...] = (
    ("depletion_year", "Year in which the fund for today's members runs out", "year"),
    ("single_discount_rate", "Single discount rate", "fine_rate"),
    ("total_pension_liability", "Total pension liability", "money"),
    ("total_pension_liability_one_point_lower", "With the rate one point lower", "money"),
    ("total_pension_liability_one_point_higher", "With the rate one point higher", "money"),
)
_OWN_METHOD: tuple[tuple[str, str, Unit], ...] = (
    ("liability_one_point_lower", "By the study's own method, one point lower", "money"),
    ("liability_one_point_higher", "By the study's own method, one point higher", "money"),
)
_LOW_RISK_SOURCES = {
    "stated": "The low-default-risk rate is the one that the study states.",
    "curve": "The low-default-risk rate gives the benefits of today's members the same value as the"
    " whole yield curve does.",
    "ten_year_yield": "A ten-year yield stands in for the low-default-risk rate. Benefits are paid"
    " over decades, so longer yields would suit them better.",
}


def _listed(values: dict[str, float], lines: tuple[tuple[str, str, Unit], ...]) -> list[list[Cell]]:
    return [
        [label, Number(values[key], unit)]
        for key, label, unit in lines
        if is_known(values.get(key))
    ]


def valuation(saved: Saved) -> Section:
    today, study = saved.valuation, saved.summary["study"]
    assumed, results = study["assumptions"], _listed(today, _VALUATION)
    if today["never_funded"]:
        results.append([_VALUATION[-1][1], "never"])
    if direct := today["pay_as_you_go"]:
        results.append(["Benefits that the employer pays directly", Number(direct, "money")])
    blocks: list[Block] = [
        (
            f"The plan is valued by the {study['funding']['method'].replace('_', ' ')} method. It"
            f" assumes that investments earn {stated(assumed['interest'])} a year, prices rise"
            f" {stated(assumed['inflation'])} and wages {stated(assumed['wage_growth'])}."
        ),
        Table("The valuation", ["Measure", "Value"], results),
    ]
    if bases := today["amortisation_bases"]:
        rows = [
            [
                b["name"],
                Number(b["balance"], "money"),
                Number(b["years"], "count"),
                Number(b["payment"], "money"),
            ]
            for b in bases
        ]
        blocks.append(
            Table("Amortisation bases", ["Base", "Balance", "Years left", "Next payment"], rows)
        )
    if factors := today["calibration"]:
        rows = [[name.capitalize(), Number(factor, "factor")] for name, factor in factors.items()]
        note = (
            "The study's own benefits are multiplied by these, to match the published liability and"
            " normal cost."
        )
        blocks.append(
            Table("Calibration to published figures", ["What is scaled", "Factor"], rows, note)
        )
    members = [
        [
            m["tier"],
            m["status"],
            Number(m["count"], "count"),
            Number(m["average_age"], "times"),
            Number(m["pay_or_benefits"], "money"),
        ]
        for m in saved.summary["members"]
    ]
    title = "Stand-in members" if "summary" in study else "Members"
    blocks.append(
        Table(title, ["Tier", "Status", "Number", "Average age", "Yearly pay or benefits"], members)
    )
    amounts = ("present_value_of_benefits", "accrued_liability", "normal_cost")
    parts = [
        [
            row["tier"],
            ": ".join(filter(None, (row["status"], row["cause"].replace("_", " ")))),
            *(Number(row[k], "money") for k in amounts),
        ]
        for row in today["breakdown"]
    ]
    blocks.append(
        Table(
            "Liability by tier, status and cause",
            ["Tier", "Group", "All benefits", "Accrued liability", "Normal cost"],
            parts,
        )
    )
    return Section("Today's valuation", blocks)


def _accounting(saved: Saved) -> Table:
    found = saved.summary["disclosures"]
    rows, notes = _listed(found, _ACCOUNTING), []
    if found["fund_runs_out"] is False:
        notes.append("If all assumptions are met, the fund for today's members does not run out.")
    if found["fund_runs_out"] and found["single_discount_rate"] is None:
        notes.append(
            "The single discount rate needs a municipal bond rate, which the study does not give."
        )
    if "total_pension_liability" in found:
        is_single = found["single_discount_rate"] is not None
        notes.append(
            "The total pension liability is by entry age normal for each member, at the"
            f" {'single discount rate' if is_single else 'interest assumption instead'}."
        )
    if found["liability_one_point_lower"] != found.get("total_pension_liability_one_point_lower"):
        rows += _listed(found, _OWN_METHOD)
    return Table("The liability for the accounts", ["Measure", "Value"], rows, " ".join(notes))


def maturity(saved: Saved) -> Section:
    found = saved.summary["disclosures"]
    lead = (
        "A mature plan is large beside the payroll that supports it, so losses are harder to"
        " make up."
    )
    if is_known(multiple := found["assets_to_payroll"]) and multiple >= 0.05:
        lead += (
            f" Here, a 10% loss on the fund equals {text(multiple / 10, 'share')} of one year's"
            " payroll."
        )
    rows = _listed(found, _DISCLOSED)
    if is_known(growing := found["years_of_negative_amortisation"]):
        ends = found.get("negative_amortisation_ends", True)
        rows.append([_GROWING, Number(growing, "count") if ends else "without end"])
    note = (
        "These follow the ideas of ASOP 4, ASOP 51 and GASB 67, in simpler form. They are not a"
        " statement of compliance."
    )
    if is_known(found["low_risk_rate"]):
        note = f"{_LOW_RISK_SOURCES[found['low_risk_source']]} {note}"
    blocks: list[Block] = [
        lead,
        Table("Maturity and other measures", ["Measure", "Value"], rows, note),
        _accounting(saved),
    ]
    if len(obligation := saved.fan("low_risk_obligation")):
        data = pd.DataFrame(
            {
                "At bond yields": obligation["p50"],
                "As funded": saved.fan("accrued_liability")["p50"],
            }
        )
        title = (
            f"At low-risk bond yields, today's liability of {money(data.iloc[0, 1])} would be"
            f" {money(found['low_risk_obligation'])}"
        )
        blocks.append(
            Chart("low_risk_obligation", "lines", title, "Median liability", data, "money")
        )
    return Section("Maturity and disclosures", blocks)
