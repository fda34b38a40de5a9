"""Stress tests: what the world may do."""

from typing import cast

import pandas as pd

from reports.content.model import Block, Cell, Chart, Section, Table, Terms
from reports.content.phrases import keeps_payroll
from reports.content.settings import in_words
from reports.numbers import Number, Unit, share, stated
from reports.record.saved import BASE, Saved

_NO_STRESS = "No stress"
_MOST_LINES = 6


def _dry_year(path: pd.DataFrame) -> int | None:
    return next(iter(path.index[path["pay_as_you_go"] > 0]), None)


def _table(saved: Saved, paths: dict[str, pd.DataFrame]) -> Table:
    as_rate, threshold = keeps_payroll(saved), saved.risk("funded_below")["threshold"]
    cost, unit = ("recurring_cost_rate", "rate") if as_rate else ("employer_cost", "money")
    risks = saved.rows("stress_risks", measure="funded_below").groupby("stress", sort=False).first()
    rows: list[list[Cell]] = []
    for (name, path), risk in zip(paths.items(), risks["value"], strict=True):
        funded, dry = path[saved.funded_measure], _dry_year(path)
        row: list[Cell] = [
            name,
            Number(funded.min(), "share"),
            Number(funded.iloc[-1], "share"),
            Number(path[cost].max(), cast(Unit, unit)),
            "no" if dry is None else Number(dry, "year"),
            Number(risk, "chance"),
        ]
        rows.append(row[:-1] if saved.is_one_path else row)
    headings = [
        "Stress",
        "Lowest funded ratio",
        f"Funded ratio in {saved.last_year}",
        "Highest employer rate" if as_rate else "Highest yearly cost",
        "Runs dry",
        f"Chance of falling below {stated(threshold)}",
    ]
    note = f"Funded ratios are {saved.basis}."
    if saved.is_one_path:
        return Table("The stresses", headings[:-1], rows, note)
    note = (
        f"The last column lays the stress over {risks['paths'].iloc[0]:,} of the simulated futures."
        f" The others are for one path, on which all else is as assumed. {note}"
    )
    return Table("The stresses", headings, rows, note)


def _lowest_ratios(saved: Saved, paths: dict[str, pd.DataFrame]) -> list[Chart]:
    lowest = {name: path[saved.funded_measure].min() for name, path in paths.items()}
    ranked = pd.Series(lowest, name="Lowest funded ratio").dropna().sort_values(kind="stable")
    if not ranked.any():
        return []
    title = f"“{ranked.index[0]}” takes the funded ratio lowest, to {share(ranked.iloc[0])}"
    if share(ranked.iloc[0]) == share(lowest[_NO_STRESS]):
        anyway = share(ranked.iloc[0])
        title = f"No stress takes the funded ratio below the {anyway} it would see anyway"
    subject = f"Lowest funded ratio on each stress's own path, {saved.basis}"
    return [
        Chart("stresses", "bars", title, subject, ranked.rename_axis("Stress").to_frame(), "share")
    ]


def _running_dry(saved: Saved, paths: dict[str, pd.DataFrame], years: dict[str, int]) -> Chart:
    """All that run dry reach nothing, so they are ranked by when."""
    ranked = sorted(years, key=lambda name: years[name])
    first = years[ranked[0]]
    soonest = [name for name in ranked if years[name] == first]
    title = f"Under “{soonest[0]}” {saved.the_fund} runs dry soonest, in {first}"
    if _NO_STRESS in soonest:
        title = (
            f"{saved.the_fund.capitalize()} runs dry in {first}, and no stress brings that forward"
        )
    elif len(soonest) > 1:
        title = f"Under {len(soonest)} of the stresses {saved.the_fund} runs dry as soon as {first}"
    shown = dict.fromkeys([_NO_STRESS, *ranked[: _MOST_LINES - 1]])
    data = pd.DataFrame({name: paths[name][saved.funded_measure] for name in shown}).dropna()
    subject = f"Funded ratio {saved.basis}, under the stresses that run dry soonest"
    return Chart("stresses", "lines", title, subject, data, "share")


def stresses(saved: Saved) -> Section | None:
    described, given = saved.record.stresses, saved.record.declared.get("stresses", {})
    if not described:
        return None
    assert isinstance(given, dict)
    paths = {
        _NO_STRESS if name == BASE else name: saved.open_years("stress_paths", stress=name)
        for name in (BASE, *described)
    }
    dry = {name: year for name, path in paths.items() if (year := _dry_year(path)) is not None}
    lead = (
        "A stress asks what would happen if one bad thing came true. It does not say how likely"
        " that is."
    )
    charts = [_running_dry(saved, paths, dry)] if dry else _lowest_ratios(saved, paths)
    terms = [(name, text or in_words(given[name])) for name, text in described.items()]
    blocks: list[Block] = [lead, *charts, _table(saved, paths), Terms(terms, "What each stress is")]
    return Section("Stress tests", blocks)
