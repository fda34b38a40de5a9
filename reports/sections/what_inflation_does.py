"""What inflation does."""

import pandas as pd

from reports.content.model import Block, Cell, Chart, Section, Table
from reports.content.phrases import (
    middle,
)
from reports.numbers import Number, money, share, stated
from reports.record.saved import BASE, Saved


def inflation(saved: Saved) -> Section:
    bases = {"Each year's dollars": "nominal", "Today's dollars": "real"}
    paid = pd.DataFrame(
        {label: saved.fan("benefit_payments", BASE, basis)["p50"] for label, basis in bases.items()}
    )
    title = (
        f"{middle(saved)}benefit payments of {money(paid.iloc[-1, 0])} in {saved.last_year} are"
        f" {money(paid.iloc[-1, 1])} in today's dollars"
    )
    if money(paid.iloc[-1, 0]) == money(paid.iloc[-1, 1]):
        title = (
            f"{middle(saved)}benefit payments in {saved.last_year} are {money(paid.iloc[-1, 0])}"
        )
    power = saved.by_year("purchasing_power")
    has_range = (power["p50"] - power["p5"]).max() > 1e-9
    columns = {"p50": ", median", "p5": ", worst 1 in 20"} if has_range else {"p50": ""}
    # Tiers with the same COLA would draw the same line.
    tiers = list(power.pivot_table("p50", "tier", "year", sort=False).drop_duplicates().index[:3])
    buys = pd.DataFrame(
        {
            f"{tier}{kind}": power[power["tier"] == tier][level]
            for tier in tiers
            for level, kind in columns.items()
        }
    )
    typical = " in the median future" * saved.varies("price_index")
    then = f"did in {saved.first_year}" if saved.record.known_years else "does today"
    keeps = (
        f"By {saved.last_year} a pension in the {tiers[0]} tier buys {share(buys.iloc[-1, 0])} of"
        f" what it {then}{typical}"
    )
    costs = saved.tables["sensitivity"]
    index = "normal_cost_index" if costs["normal_cost_index"].notna().all() else "liability_index"
    grid = costs.pivot_table(index, "wage_growth", "interest")
    rows: list[list[Cell]] = [
        [stated(growth), *(Number(x, "count") for x in row)]
        for growth, row in zip(grid.index, grid.to_numpy(), strict=True)
    ]
    headings = [
        "Wage growth",
        *(f"Interest {stated(interest)}" for interest in grid.columns.to_numpy()),
    ]
    note = (
        "Today's assumptions are 100. Inflation moves with wage growth, so the gap is the same down"
        " each diagonal."
    )
    blocks: list[Block] = [
        (
            "Inflation makes future dollars look larger than they are, and wears down a pension"
            " that does not keep pace."
        ),
        Chart(
            "real_costs", "lines", title[0].upper() + title[1:], "Benefit payments", paid, "money"
        ),
        Chart(
            "purchasing_power",
            "lines",
            keeps,
            "What a pension in payment today will buy, by tier",
            buys,
            "share",
            1.0,
        ),
        saved.record.only_the_gap,
        Table(
            f"{'Normal cost rate' if index.startswith('normal') else 'Liability'} by interest and"
            " wage growth",
            headings,
            rows,
            note,
        ),
    ]
    return Section("What inflation does", blocks if rows else blocks[:-1])
