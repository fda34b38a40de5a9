"""Maturity and disclosures."""

import pandas as pd

from reports.content.model import Block, Chart, Section, Table
from reports.content.phrases import listed
from reports.content.ranges import starts_from_long_run_yields
from reports.numbers import Number, Unit, is_known, money, text
from reports.record.saved import Saved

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


def _low_risk_note(saved: Saved, source: str) -> str:
    note = _LOW_RISK_SOURCES[source]
    if source == "curve" and starts_from_long_run_yields(saved):
        return f"{note} The study gives no yields, so that curve is the model's long-run one."
    if source == "curve" and saved.record.known_years:
        return f"{note} That curve is for {saved.first_unknown_year}, when the known years end."
    return note


def _accounting(saved: Saved) -> Table:
    found = saved.record.disclosures
    rows, notes = listed(found, _ACCOUNTING), []
    if found.fund_runs_out is False:
        notes.append("If all assumptions are met, the fund for today's members does not run out.")
    if found.fund_runs_out and found.single_discount_rate is None:
        notes.append(
            "The single discount rate needs a municipal bond rate, which the study does not give."
        )
    if found.total_pension_liability is not None:
        is_single = found.single_discount_rate is not None
        notes.append(
            "The total pension liability is by entry age normal for each member, at the"
            f" {'single discount rate' if is_single else 'interest assumption instead'}."
        )
    for fund in found.funds:
        lasts = (
            "does not run out"
            if fund.depletion_year is None
            else f"runs out in {fund.depletion_year}"
        )
        own = (
            ""
            if fund.single_discount_rate is None
            else f", and has a rate of {fund.single_discount_rate:.2%}"
        )
        notes.append(f"The fund “{fund.name}” {lasts}{own}.")
    if found.funds:
        notes.append(
            "Each is valued at its own rate. The table has the earliest year and the lowest rate."
        )
    if found.liability_one_point_lower != found.total_pension_liability_one_point_lower:
        rows += listed(found, _OWN_METHOD)
    return Table("The liability for the accounts", ["Measure", "Value"], rows, " ".join(notes))


def maturity(saved: Saved) -> Section:
    found = saved.record.disclosures
    lead = (
        "A mature plan is large beside the payroll that supports it, so losses are harder to"
        " make up."
    )
    if (multiple := found.assets_to_payroll) is not None and multiple >= 0.05:
        lead += (
            f" Here, a 10% loss on the fund equals {text(multiple / 10, 'share')} of one year's"
            " payroll."
        )
    rows = listed(found, _DISCLOSED)
    is_long_run = found.low_risk_source == "curve" and starts_from_long_run_yields(saved)
    for row in rows if is_long_run else ():
        if str(row[0]).startswith("Low-default-risk"):
            row[0] = f"{row[0]}, at long-run yields and not today's"
    if is_known(growing := found.years_of_negative_amortisation):
        ends = found.negative_amortisation_ends
        rows.append([_GROWING, Number(growing, "count") if ends else "without end"])
    note = (
        "These follow the ideas of ASOP 4, ASOP 51 and GASB 67, in simpler form. They are not a"
        " statement of compliance."
    )
    if found.low_risk_rate is not None and found.low_risk_source is not None:
        note = f"{_low_risk_note(saved, found.low_risk_source)} {note}"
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
        yields = "the model's long-run bond yields" if is_long_run else "low-risk bond yields"
        title = (
            f"At {yields}, today's liability of {money(data.iloc[0, 1])} would be"
            f" {money(found.low_risk_obligation)}"
        )
        if money(data.iloc[0, 1]) == money(found.low_risk_obligation):
            title = f"At {yields}, today's liability would be about the same"
        blocks.append(
            Chart("low_risk_obligation", "lines", title, "Median liability", data, "money")
        )
    return Section("Maturity and disclosures", blocks)
