"""Stress tests: what the world may do."""

import pandas as pd

from reports.content import Block, Cell, Chart, Section, Table, Terms
from reports.numbers import Number, Unit, share, stated
from reports.phrases import (
    keeps_payroll,
)
from reports.saved import BASE, Saved
from reports.settings import in_words


def stresses(saved: Saved) -> Section | None:
    described = saved.record.stresses
    if not described:
        return None
    as_rate = keeps_payroll(saved)
    cost, threshold = (
        "recurring_cost_rate" if as_rate else "employer_cost",
        saved.risk("funded_below")["threshold"],
    )
    unit: Unit = "rate" if as_rate else "money"
    rows: list[list[Cell]] = []
    lowest = {}
    for name in (BASE, *described):
        path, shown = (
            saved.by_year("stress_paths", stress=name),
            "No stress" if name == BASE else name,
        )
        lowest[shown], dry = path[saved.funded_measure].min(), path.index[path["pay_as_you_go"] > 0]
        risk = saved.rows("stress_risks", stress=name, measure="funded_below").iloc[0]
        row: list[Cell] = [
            shown,
            Number(lowest[shown], "share"),
            Number(path[saved.funded_measure].iloc[-1], "share"),
            Number(path[cost].max(), unit),
            Number(dry[0], "year") if len(dry) else "no",
            Number(risk["value"], "chance"),
        ]
        rows.append(row[:-1] if saved.is_one_path else row)
    headings = [
        "Stress",
        "Lowest funded ratio",
        f"Funded ratio in {saved.last_year}",
        "Highest employer rate" if as_rate else "Highest yearly cost",
        "Runs dry",
        f"Chance of falling below {stated(threshold)}",
    ][: 6 - saved.is_one_path]
    note = (
        f"The last column lays the stress over {risk['paths']:,} of the simulated futures. The"
        " others are for one path, on which all else is as assumed. "
    ) * (not saved.is_one_path) + f"Funded ratios are {saved.basis}."
    blocks: list[Block] = [
        "A stress asks what would happen if one bad thing came true. It does not say how likely"
        " that is."
    ]
    data = (
        pd.Series(lowest, name="Lowest funded ratio")
        .dropna()
        .sort_values(kind="stable")
        .rename_axis("Stress")
        .to_frame()
    )
    if data.to_numpy().any():
        worst, level = data.index[0], data.iloc[0, 0]
        title = f"“{worst}” takes the funded ratio lowest, to {share(level)}"
        if share(level) == share(lowest["No stress"]):
            title = f"No stress takes the funded ratio below the {share(level)} it would see anyway"
        blocks.append(
            Chart(
                "stresses",
                "bars",
                title,
                f"Lowest funded ratio on each stress's own path, {saved.basis}",
                data,
                "share",
            )
        )
    blocks.append(Table("The stresses", headings, rows, note))
    given = saved.record.declared.get("stresses", {})
    assert isinstance(given, dict)
    blocks.append(
        Terms(
            [(name, text or in_words(given[name])) for name, text in described.items()],
            "What each stress is",
        )
    )
    return Section("Stress tests", blocks)
