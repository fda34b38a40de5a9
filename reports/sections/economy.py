"""The economy."""

from reports.content import Block, Chart, Section
from reports.numbers import rate
from reports.phrases import (
    band,
)
from reports.saved import BASE, Saved


def economy(saved: Saved) -> Section | None:
    blocks: list[Block] = []
    for measure, subject in (
        ("inflation", "Inflation"),
        ("long_real_yield", "The ten-year real interest rate"),
    ):
        if len(data := band(saved, saved.fan(measure))) > 1:
            low, high, year = rate(data.iloc[-1, 0]), rate(data.iloc[-1, -1]), data.index[-1]
            title = (
                f"{subject} is {low} in {year}"
                if low == high
                else f"{subject} in {year} lies between {low} and {high} in nine futures out of ten"
            )
            blocks.append(Chart(measure, "fan", title, f"{subject}, each year", data, "rate", 0.0))
    singles = saved.by_year("single_paths", alternative=BASE)
    path = singles[
        singles["kind"]
        == ("middling" if "middling" in set(singles["kind"]) else singles["kind"].iloc[-1])
    ]
    if "fund_yield" in path and len(data := path[["new_money_rate", "fund_yield"]].dropna()) > 1:
        data = data.set_axis(["New-money rate", "Fund yield"], axis=1)
        span = " to ".join(dict.fromkeys(map(rate, data["New-money rate"].agg(["min", "max"]))))
        title = f"On one path new bonds pay {span}, and bonds held at book value follow slowly"
        held = "book_bonds" in saved.record.study.portfolio.weights
        subject = "Yields" if held else "Yields, were the whole fund held in bonds at book value"
        blocks.append(Chart("fund_yield", "lines", title, subject, data, "fine_rate"))
    lead = (
        "Each path has its own prices, wages and returns. The plan is revalued on each, in every"
        " year."
    )
    return Section("The economy", [lead, *blocks]) if blocks else None
