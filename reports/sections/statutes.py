"""The tables that two states' laws describe."""

import pandas as pd

from reports.content.ledgers import Column, ledger
from reports.content.model import Block, Cell, Section, Table
from reports.numbers import Number, is_known
from reports.record.saved import BASE, Saved
from reports.sections.year_by_year import WHEN, by_percentile

_NO_CLAIM = "They are the forecaster's reading of it, and not a statement of compliance."


def _paths(saved: Saved, statute: str) -> dict[str, pd.DataFrame]:
    names = {BASE: "As assumed"}
    names |= {name: name.partition(": ")[2].capitalize() for name in saved.record.statutes[statute]}
    return {label: saved.by_year("stress_paths", stress=name) for name, label in names.items()}


def _descriptions(saved: Saved, statute: str) -> list[str]:
    return ["", *(saved.record.stresses[name] or "" for name in saved.record.statutes[statute])]


def hawaii(saved: Saved) -> Section | None:
    if "hawaii" not in saved.record.statutes:
        return None
    blocks: list[Block] = [
        f"These tables follow the stress test in Hawaii Revised Statutes 88-105.5. {_NO_CLAIM} "
        f"{WHEN} Assets, debt and the funded ratio are at market value. Net amortization is what "
        "the employer contributes beyond the amount that would keep the debt level, were the "
        "assumed return earned. Where contributions are held, they are the employer's; members who "
        "share in the cost still follow the policy."
    ]
    for (title, path), note in zip(
        _paths(saved, "hawaii").items(), _descriptions(saved, "hawaii"), strict=True
    ):
        path = path[:30]
        columns = [
            Column("Assets", path["market_assets"]),
            Column("Liability", path["accrued_liability"]),
            Column("Debt", path["accrued_liability"] - path["market_assets"]),
            Column("Service cost", path["normal_cost"]),
            Column("Members pay", path["member_contribution"]),
            Column("Employer pays", path["employer_contribution"]),
            Column(
                "Net amorti\u00adzation",
                path["employer_contribution"] - path["tread_water_contribution"],
            ),
            Column("Benefits paid", path["benefit_payments"]),
            Column("Payroll", path["payroll"]),
            Column("Funded ratio", path["market_funded_ratio"], "rate"),
        ]
        blocks.append(ledger(title, columns, note + _dry(path)))
    return Section("Hawaii's stress test", [*blocks, _at_other_rates(saved)], "Hawaii")


def _dry(path: pd.DataFrame) -> str:
    years = path.index[path["pay_as_you_go"] > 0]
    if not len(years):
        return ""
    return f" The fund runs dry in {years[0]}; the benefits that the employer then pays are extra."


def pennsylvania(saved: Saved) -> Section | None:
    if "pennsylvania" not in saved.record.statutes:
        return None
    lead = (
        "These tables follow the scenario, simulation and sensitivity analyses in 71 Pa.C.S. 5909. "
        f"{_NO_CLAIM} The law leaves the choice of scenarios to the board. {WHEN} Assets are "
        "smoothed if the plan smooths them. Cash flow is contributions less benefits and expenses, "
        "over market assets."
    )
    if not saved.has("revenue"):
        lead += " The study gives no revenue, so contributions cannot be shown as a share of it."
    else:
        lead += " The share of revenue counts all that the employer pays, outside the fund too."
    blocks: list[Block] = [lead]
    for (title, path), note in zip(
        _paths(saved, "pennsylvania").items(), _descriptions(saved, "pennsylvania"), strict=True
    ):
        change, path = path["unfunded_liability"].diff().shift(-1)[:20], path[:20]
        columns = [
            Column("Assets", path["actuarial_assets"]),
            Column("Liability", path["accrued_liability"]),
            Column("Shortfall", path["unfunded_liability"]),
            Column("Its change", change),
            Column("Employer pays", path["employer_contribution"]),
            Column("Benefits paid", path["benefit_payments"]),
            Column("Service cost", path["normal_cost"]),
            Column("Payroll", path["payroll"]),
            Column("Funded ratio", path["funded_ratio"], "rate"),
            Column("Share of pay", path["employer_rate"], "rate"),
            Column("Cash flow", path["cash_flow_to_assets"], "rate"),
        ]
        if "revenue" in path:
            columns.append(Column("Share of revenue", path["share_of_revenue"], "rate"))
        blocks.append(ledger(f"Scenario: {title.lower()}", columns, note + _dry(path)))
    if not saved.is_one_path:
        paths = saved.fan("determined_contribution")["paths"].iloc[0]
        note = (
            f"What the funding method asks, which a fixed rate may not pay. From {paths:,} paths."
        )
        title = "Simulation: the required employer contribution, by percentile"
        blocks.append(by_percentile(saved, "determined_contribution", title, note, 20))
    return Section("Pennsylvania's stress test", [*blocks, _at_other_rates(saved)], "Pennsylvania")


def _at_other_rates(saved: Saved) -> Table:
    today, rates = saved.valuation, saved.tables["interest_rates"].to_dict("records")
    costs = {"normal_cost_rate": "Normal cost", "employer_normal_cost_rate": "Employer's part"}
    if is_known(rates[0]["new_members_normal_cost_rate"]):
        costs |= {
            f"new_members_{key}": f"New members: {name.lower()}" for key, name in costs.items()
        }
    rows: list[list[Cell]] = [
        [
            Number(row["interest"], "fine_rate"),
            *(
                Number(row["accrued_liability"] - assets, "money")
                for assets in (0, today.actuarial_assets, today.market_assets)
            ),
            *(Number(row[key], "rate") for key in costs),
        ]
        for row in rates
    ]
    headings = ["Interest", "Liability", "Shortfall", "At market value", *costs.values()]
    note = "Normal costs are shares of pay, before expenses."
    if (safe := saved.record.disclosures.low_risk_rate) is not None:
        note += f" {Number(safe, 'fine_rate')} is the low-default-risk rate."
    return Table("Sensitivity: today's figures at other interest rates", headings, rows, note)
