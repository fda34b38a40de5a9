"""Gains and losses."""

import pandas as pd

from reports.content.model import Block, Cell, Chart, Section, Table
from reports.content.phrases import (
    band,
    near_year,
)
from reports.numbers import Number, money
from reports.record.saved import Saved

_LOSSES = {
    "investment_loss": "Investments",
    "pay_loss": "Pay",
    "cola_loss": "Cost-of-living increases",
    "interest_credit_loss": "Interest credits",
    "common_loss": "Longevity and other trends",
    "own_loss": "The plan's own surprises",
    "chance_loss": "Chance deaths and exits",
    "no_census_loss": "Having no census",
    "contribution_shortfall": "Contribution shortfall",
    "assumption_change": "Assumption changes",
    "new_entrant_loss": "New entrants",
    "interest_spread_loss": "Two interest rates",
}


def gains_and_losses(saved: Saved) -> Section:
    year, scale = (
        min(near_year(saved), saved.last_year - 1),
        saved.fan("accrued_liability")["mean"].max(),
    )
    fans = {label: saved.fan(name) for name, label in _LOSSES.items() if len(saved.fan(name))}
    fans = {
        label: fan
        for label, fan in fans.items()
        if fan[["mean", "p1", "p99"]].abs().max().max() > 1e-6 * scale
    }
    means = {label: fan["mean"] for label, fan in fans.items()}
    less, change = "scheduled payments", saved.fan("scheduled_change")["mean"]
    # What goes unpaid may be asked for again each year, so neither has a total that means anything.
    if (unpaid := means.pop(_LOSSES["contribution_shortfall"], None)) is not None:
        less, change = "what is paid toward it", change + unpaid
    totals = {f"Interest on the shortfall, less {less}": change} | means
    totals["Change in the unfunded liability"] = pd.DataFrame(totals).sum(axis=1)
    rows: list[list[Cell]] = [
        [label, *(Number(x, "money", True) for x in (mean.iloc[0], mean.sum()))]
        for label, mean in totals.items()
    ]
    paths = saved.fan("scheduled_change")["paths"].iloc[0]
    note = (
        "Sources that never arise are left out."
        + f" Means over {paths:,} paths; a few very good ones weigh heavily."
        * (not saved.is_one_path)
    )
    blocks: list[Block] = [
        "When experience differs from the assumptions, the plan has a loss (shown as positive) or a"
        " gain (negative)."
    ]
    if fans and not saved.is_one_path:
        data = pd.DataFrame(
            {label: band(saved, fan).loc[year] for label, fan in fans.items()}
        ).T.rename_axis("Source")
        widest = str((data["95th percentile"] - data["5th percentile"]).idxmax())
        title = (
            f"The widest swings come from {widest.lower()}: in {year}, from"
            f" {money(data['5th percentile'][widest])} to {money(data['95th percentile'][widest])}"
        )
        if money(data["5th percentile"][widest]) == money(data["95th percentile"][widest]):
            title = f"In {year} gains and losses are about the same in every future"
        blocks.append(
            Chart(
                "losses",
                "ranges",
                title,
                f"Loss in {year}: median, middle half and nine in ten",
                data,
                "money",
                0.0,
            )
        )
    headings = ["Source", "First year", f"All years to {saved.last_year}"]
    return Section(
        "Gains and losses",
        [*blocks, Table("Why the unfunded liability changes", headings, rows, note)],
    )
