"""The economy."""

import numpy as np

from reports.content.model import Block, Chart, Section
from reports.content.phrases import (
    band,
)
from reports.numbers import rate
from reports.record.saved import BASE, Saved


def economy(saved: Saved) -> Section:
    blocks: list[Block] = []
    for measure, subject in (
        ("inflation", "Inflation"),
        ("long_real_yield", "The ten-year real interest rate"),
        *[("valuation_rate", "The assumed return")] * saved.varies("valuation_rate"),
    ):
        data = band(saved, saved.fan(measure))
        if len(data) > 1 and np.ptp(data.loc[saved.first_unknown_year :].to_numpy()) > 1e-9:
            low, high, year = rate(data.iloc[-1, 0]), rate(data.iloc[-1, -1]), data.index[-1]
            title = (
                f"{subject} is {low} in {year}"
                if low == high
                else f"{subject} in {year} lies between {low} and {high} in nine futures out of ten"
            )
            zero = None if measure == "valuation_rate" else 0.0
            blocks.append(Chart(measure, "fan", title, f"{subject}, each year", data, "rate", zero))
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
    return Section("The economy", [_what_varies(saved), *blocks])


def _what_varies(saved: Saved) -> str:
    names = {"inflation": "prices", "wage_growth": "wages", "fund_return": "returns"}
    varying = [name for measure, name in names.items() if saved.varies(measure)]
    steady = [name for name in names.values() if name not in varying]
    if saved.is_one_path:
        return "The plan is revalued in every year, on the path's prices, wages and returns."
    if not steady:
        text = "Each path has its own prices, wages and returns."
    elif not varying:
        text = "Prices, wages and returns are the same on every path, so they add no range."
    else:
        text = (
            f"Only {' and '.join(varying)} vary from path to path. "
            f"{' and '.join(steady).capitalize()} are the same on all of them, so the ranges leave"
            " out that risk."
        )
    return f"{text} The plan is revalued on each path, in every year."
