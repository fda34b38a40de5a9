"""Each fund, where tiers have funds of their own."""

import pandas as pd

from reports.content.model import Block, Cell, Chart, Section, Table
from reports.content.phrases import middle
from reports.numbers import Number, text
from reports.record.saved import Saved


def each_fund(saved: Saved) -> Section | None:
    funds = saved.valuation.funds
    if not funds:
        return None
    rows: list[list[Cell]] = [
        [
            fund.name,
            Number(fund.accrued_liability, "money"),
            Number(fund.actuarial_assets, "money"),
            Number(
                fund.actuarial_assets / fund.accrued_liability
                if fund.accrued_liability > 0
                else None,
                "rate",
            ),
            Number(fund.employer_contribution, "money"),
        ]
        for fund in funds
    ]
    headings = ["Fund", "Accrued liability", "Smoothed assets", "Funded ratio", "Employer pays"]
    blocks: list[Block] = [
        "The plan has several funds, and none pays another's benefits. Every other part of this"
        " report adds them together.",
        Table("Each fund today", headings, rows),
    ]
    ratios = pd.DataFrame({f.name: saved.fan(f"funded_ratio.{f.name}")["p50"] for f in funds})
    if len(last := ratios.iloc[-1].dropna()):
        title = (
            f"In {ratios.index[-1]} the weakest fund is {last.idxmin()}, with a {middle(saved)}"
            f"funded ratio of {text(last.min(), 'share')}"
        )
        subject = f"{middle(saved)}funded ratio of each fund, on smoothed assets".capitalize()
        blocks.append(Chart("each_fund", "lines", title, subject, ratios, "share", 1.0))
    return Section("Each fund", blocks)
