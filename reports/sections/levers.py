"""What would help most."""

import pandas as pd

from reports.content.model import Block, Cell, Chart, Section, Table, Terms
from reports.content.prices import levers_prices, more_or_less
from reports.numbers import POINTS, Number, chance, rate, stated, table_scale
from reports.record.saved import Saved


def lever_table(saved: Saved) -> Table:
    effects = _effects(saved)
    levers = saved.tables["levers"].to_dict("records")
    is_priced = "full_cost" in saved.tables["levers"]  # an earlier release gave only what is paid
    in_all = "full_cost" if is_priced else "employer_cost"
    costs = [
        [row[in_all], row["employer_cost_now"], row["member_cost"] - row["benefits"]]
        for row in levers
    ]
    scale = table_scale(max(abs(cost) for row in costs for cost in row))
    rows: list[list[Cell]] = [
        [
            lever["lever"],
            lever["borne_by"],
            *(Number(cost, "money", True, scale) for cost in own),
            *(Number(lever[name], "points", True, POINTS) for name in effects),
        ]
        for lever, own in zip(levers, costs, strict=True)
    ]
    headings = [
        "Move",
        "Who bears it",
        "Employer's full cost" if is_priced else "Employer's cost in all",
        f"Employer's cost in {saved.first_unknown_year}",
        "Members' cost in all",
        *effects.values(),
    ]
    note = _note(saved, effects, is_priced)
    return Table("The usual moves, one at a time", headings, rows, note, money_in=scale.words)


def _effects(saved: Saved) -> dict[str, str]:
    """The columns of levers.csv that show what a move buys, with their headings."""
    line, funded = saved.risk("funded_below")["threshold"], saved.funded_at_opening or 0
    risk, danger = "funded_below", f"Chance of falling below {stated(line)}"
    if funded < line:
        risk, danger = "depleted", "Chance of running dry"
    effects = {risk: danger, "fully_funded": "Chance of full funding"}
    if saved.is_one_path:
        effects = {"final_funded_ratio": f"Funded ratio in {saved.last_year}"}
    return effects


def _note(saved: Saved, effects: dict[str, str], is_priced: bool) -> str:
    in_all = f"Costs in all are mean present values up to {saved.last_year}."
    if is_priced:
        in_all = (
            "The full cost is as assumed, and counts the shortfall left, so paying sooner does not"
            " move it, unless that shifts cost to or from members."
            f" Members' cost is a mean present value up to {saved.last_year}, at today's"
            " assumed return." + _mix_note(saved)
        )
    note = (
        "Each figure is a change from the current policy, and chances and ratios change by points."
        f" {in_all} Members bear what more they pay, and what less they are paid or still owed."
        " A lower assumed return also changes how the funded ratio is measured. Rates that are"
        " already set stay as they are, and so do any caps and minimums on benefits. Whether a move"
        " is lawful is not considered."
    )
    if not saved.is_one_path:
        error = max(saved.tables["levers"][f"{name}_error"].max() for name in effects)
        if points := round(100 * error, 1):
            note += f" The changes in chance have standard errors of up to {points} points."
    return note


def contribution_curve(saved: Saved) -> list[Block]:
    if "contribution_curve" not in saved.tables or saved.is_one_path:
        return []
    curve, year = saved.tables["contribution_curve"], saved.record.fully_funded_by
    data = pd.DataFrame(
        {"Chance": curve["chance"].to_numpy()},
        pd.Index(curve["employer_rate"], name="Employer rate"),
    )
    row = next((r for _, r in curve.iterrows() if r["chance"] >= 0.75), curve.iloc[-1])
    title = (
        f"A fixed employer rate of {rate(row['employer_rate'])} gives a chance of "
        f"{chance(row['chance'])} of full funding by {year}"
    )
    if (saved.funded_at_opening or 0) >= 1:
        title = "The plan starts fully funded, so that test is met at any fixed employer rate"
    subject = f"Chance of being fully funded {saved.basis} at some point, at each fixed rate"
    return [
        Chart(
            "contribution_curve",
            "curve",
            title,
            subject,
            data,
            "chance",
            saved.valuation.employer_rate,
        )
    ]


def levers(saved: Saved) -> Section | None:
    blocks: list[Block] = []
    if "levers" in saved.tables:
        lead = "Each move meets the same futures as the current policy, so they can be compared."
        blocks += [lead, lever_table(saved), *levers_prices(saved)]
    if left_out := saved.record.levers_left_out:
        reasons = [
            (item.lever, f"{item.reason[0].upper()}{item.reason[1:].rstrip('.')}.")
            for item in left_out
        ]
        blocks.append(Terms(reasons, "Moves that are left out, and why"))
    blocks += contribution_curve(saved)
    return Section("What would help most", blocks) if blocks else None


def _mix_note(saved: Saved) -> str:
    for lever in saved.tables["levers"].to_dict("records"):
        if "portfolio.weights" in lever["settings"]:
            return (
                " A new mix of investments has no full cost, as it is assumed to earn the same;"
                f" across the futures the employer pays {more_or_less(lever['employer_cost'])} on"
                " average."
            )
    return ""
