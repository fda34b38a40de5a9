"""Alternatives: what a board may choose."""

from collections.abc import Iterator

import pandas as pd

from reports.content.model import Block, Cell, Chart, Section, Table
from reports.content.phrases import (
    event_label,
    keeps_payroll,
    label,
    middle,
    near_year,
)
from reports.content.prices import alternatives_prices
from reports.content.settings import changes
from reports.numbers import Number, Unit, share
from reports.record.saved import Saved


def alternatives(saved: Saved) -> Section | None:
    if len(saved.alternatives) == 1:
        return None
    blocks: list[Block] = [
        "Every alternative meets the same futures, so the differences come from the choice. A"
        " standard error shows how far other futures could move one.",
        Table("What each alternative changes", ["Alternative", "Changes"], _in_words(saved)),
        *alternatives_prices(saved),
        _what_is_paid(saved),
        *([] if saved.is_one_path else [_chances(saved)]),
        *_funded_chart(saved),
        *_cost_chart(saved),
    ]
    return Section("Alternatives", blocks)


def _cost_measure(saved: Saved) -> tuple[str, Unit]:
    return ("employer_cost_rate", "rate") if keeps_payroll(saved) else ("employer_cost", "money")


def _what_is_paid(saved: Saved) -> Table:
    (cost, unit), year = _cost_measure(saved), near_year(saved)
    rows: list[list[Cell]] = []
    for name in saved.alternatives:
        paid = saved.fan(cost, name)
        total = saved.risk("present_value_of_contributions", "mean", name)
        rows.append(
            [
                label(name),
                Number(paid["p50"][saved.first_unknown_year], unit),
                Number(paid["p50"][year], unit),
                Number(paid["p95"][year], unit),
                Number(total["difference"], "money", True),
                Number(total["difference_error"], "money"),
            ]
        )
    headings = ["Policy", "Coming year", f"{year}, median", f"{year}, worst 1 in 20"]
    headings += ["Mean change in present value", "Its standard error"]
    if saved.is_one_path:
        headings = [*headings[:2], str(year), "Change in present value"]
        rows = [[*row[:3], row[4]] for row in rows]
    note = "Rates are shares of payroll." if unit == "rate" else ""
    return Table("What the employer pays", headings, rows, note)


def _chances(saved: Saved) -> Table:
    rows: list[list[Cell]] = []
    for name in saved.alternatives:
        low = saved.risk("funded_below", alternative=name)
        rows.append(
            [
                label(name),
                Number(low["value"], "chance"),
                Number(low["difference"], "points", True),
                Number(low["difference_error"], "points"),
                Number(saved.risk("fully_funded", alternative=name)["value"], "chance"),
                Number(saved.risk("depleted", alternative=name)["value"], "chance"),
            ]
        )
    below = event_label(saved, "funded_below", saved.risk("funded_below")["threshold"])
    headings = ["Policy", below, "Change", "Its standard error"]
    return Table("Chances", [*headings, f"Fully funded {saved.basis}", "Runs dry"], rows)


def _side_by_side(saved: Saved, measure: str, percentile: str) -> pd.DataFrame:
    lines = {label(name): saved.fan(measure, name)[percentile] for name in saved.alternatives}
    return pd.DataFrame(lines).dropna()


def _funded_chart(saved: Saved) -> Iterator[Chart]:
    funded = _side_by_side(saved, saved.funded_measure, "p5")
    if len(funded) < 2 or funded.max().max() >= 10:
        return
    lead = "The" if saved.is_one_path else "In a bad case, the worst 1 in 20, the"
    span = _span(share(funded.iloc[-1].min()), share(funded.iloc[-1].max()))
    title = f"{lead} funded ratio in {funded.index[-1]} is {span}"
    subject = f"Funded ratio {saved.basis}" + ", 5th percentile" * (not saved.is_one_path)
    yield Chart("alternatives_funded_ratio", "lines", title, subject, funded, "share")


def _cost_chart(saved: Saved) -> Iterator[Chart]:
    (cost, unit), now = _cost_measure(saved), saved.first_unknown_year
    paid = _side_by_side(saved, cost, "p50")
    if len(paid) < 2 or now not in paid.index or not paid.to_numpy().any():
        return
    least, most = (str(Number(x, unit)) for x in (paid.T[now].min(), paid.T[now].max()))
    title = f"In the coming year the employer pays {_span(least, most)}"
    subject = f"{middle(saved)}employer's cost".capitalize()
    subject += ", as a share of payroll" * (unit == "rate")
    yield Chart("alternatives_cost", "lines", title, subject, paid, unit)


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
