"""Alternatives: what a board may choose."""

import pandas as pd

from reports.content import Block, Cell, Chart, Section, Table
from reports.numbers import Number, Unit, share
from reports.phrases import (
    event_label,
    keeps_payroll,
    label,
    middle,
    near_year,
)
from reports.prices import alternatives_prices
from reports.saved import Saved
from reports.settings import changes


def alternatives(saved: Saved) -> Section | None:
    names, now, year = saved.alternatives, saved.first_unknown_year, near_year(saved)
    if len(names) == 1:
        return None
    cost = "employer_cost_rate" if keeps_payroll(saved) else "employer_cost"
    unit: Unit = "rate" if keeps_payroll(saved) else "money"
    below = event_label(saved, "funded_below", saved.risk("funded_below")["threshold"])
    costs: list[list[Cell]] = []
    dangers: list[list[Cell]] = []
    for name in names:
        paid, total = (
            saved.fan(cost, name),
            saved.risk("present_value_of_contributions", "mean", name),
        )
        low = saved.risk("funded_below", alternative=name)
        figures = (paid["p50"][now], paid["p50"][year], paid["p95"][year])[: 3 - saved.is_one_path]
        errors = [] if saved.is_one_path else [Number(total["difference_error"], "money")]
        costs.append(
            [
                label(name),
                *(Number(x, unit) for x in figures),
                Number(total["difference"], "money", True),
                *errors,
            ]
        )
        dangers.append(
            [
                label(name),
                Number(low["value"], "chance"),
                Number(low["difference"], "points", True),
                Number(low["difference_error"], "points"),
                *(
                    Number(saved.risk(event, alternative=name)["value"], "chance")
                    for event in ("fully_funded", "depleted")
                ),
            ]
        )
    headings = [
        "Policy",
        "Coming year",
        f"{year}, median",
        f"{year}, worst 1 in 20",
        "Mean change in present value",
        "Its standard error",
    ]
    if saved.is_one_path:
        headings = [*headings[:2], str(year), "Change in present value"]
    blocks: list[Block] = [
        (
            "Every alternative meets the same futures, so the differences come from the choice. A"
            " standard error shows how far other futures could move one."
        ),
        Table("What each alternative changes", ["Alternative", "Changes"], _in_words(saved)),
        *alternatives_prices(saved),
        Table(
            "What the employer pays",
            headings,
            costs,
            "Rates are shares of payroll." * (unit == "rate"),
        ),
    ]
    if not saved.is_one_path:
        blocks.append(
            Table(
                "Chances",
                [
                    "Policy",
                    below,
                    "Change",
                    "Its standard error",
                    f"Fully funded {saved.basis}",
                    "Runs dry",
                ],
                dangers,
            )
        )
    funded = pd.DataFrame(
        {label(name): saved.fan(saved.funded_measure, name)["p5"] for name in names}
    ).dropna()
    paid = pd.DataFrame({label(name): saved.fan(cost, name)["p50"] for name in names}).dropna()
    if len(funded) > 1 and funded.max().max() < 10:
        case = "" if saved.is_one_path else "In a bad case, the worst 1 in 20, "
        ends = funded.iloc[-1]
        title = (
            f"{case}the funded ratio in {funded.index[-1]} is"
            f" {_span(share(ends.min()), share(ends.max()))}"
        )
        subject = f"Funded ratio {saved.basis}" + ", 5th percentile" * (not saved.is_one_path)
        blocks.append(
            Chart(
                "alternatives_funded_ratio",
                "lines",
                title[0].upper() + title[1:],
                subject,
                funded,
                "share",
            )
        )
    if len(paid) > 1 and now in paid.index and paid.to_numpy().any():
        shown = [str(Number(x, unit)) for x in (paid.T[now].min(), paid.T[now].max())]
        subject = f"{middle(saved)}employer's cost".capitalize()
        subject += ", as a share of payroll" * (unit == "rate")
        blocks.append(
            Chart(
                "alternatives_cost",
                "lines",
                f"In the coming year the employer pays {_span(*shown)}",
                subject,
                paid,
                unit,
            )
        )
    return Section("Alternatives", blocks)


def _in_words(saved: Saved) -> list[list[str]]:
    """Results from an earlier release have only the keys."""
    words, declared = saved.record.alternatives_in_words, saved.record.study.alternatives
    return [[name, words.get(name) or changes(keys)] for name, keys in declared.items()]


def _span(low: str, high: str) -> str:
    return (
        f"{low} under every policy"
        if low == high
        else f"from {low} to {high}, depending on the policy"
    )
