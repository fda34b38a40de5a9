"""Sections on what a board may choose, and what the world may do."""

import json

import pandas as pd

from reports.answers import keeps_payroll, near_year
from reports.content import Block, Cell, Chart, Section, Table, Terms
from reports.numbers import Number, Unit, is_known, money, share, stated
from reports.outlook import event_label, middle
from reports.saved import BASE, Saved
from reports.settings import changes, flattened, in_words

_RISKS: dict[str, tuple[str, Unit]] = {
    "worst_cost": ("Cost in the worst futures", "money"),
    "worst_funded_ratio": ("Lowest funded ratio in the worst futures", "share"),
    "highest_employer_rate": ("Highest employer rate in the worst futures", "rate"),
}


def label(name: str) -> str:
    return (
        "Current policy"
        if name == BASE
        else f"{name} (alternative)"
        if name == "Current policy"
        else name
    )


def alternatives(saved: Saved) -> Section | None:
    names, year = saved.alternatives, near_year(saved)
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
        figures = (paid["p50"].iloc[0], paid["p50"][year], paid["p95"][year])[
            : 3 - saved.is_one_path
        ]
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
            "Every alternative meets the same futures, so the differences come from the choice and"
            " not from luck."
        ),
        Table(
            "What each alternative changes",
            ["Alternative", "Changes"],
            [[k, changes(v)] for k, v in saved.summary["study"]["alternatives"].items()],
        ),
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
    if len(paid) > 1 and paid.to_numpy().any():
        shown = [str(Number(x, unit)) for x in (paid.iloc[0].min(), paid.iloc[0].max())]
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


def _span(low: str, high: str) -> str:
    return (
        f"{low} under every policy"
        if low == high
        else f"from {low} to {high}, depending on the policy"
    )


def stresses(saved: Saved) -> Section | None:
    described = saved.summary["stresses"]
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
        rows.append(
            [
                shown,
                Number(lowest[shown], "share"),
                Number(path[saved.funded_measure].iloc[-1], "share"),
                Number(path[cost].max(), unit),
                Number(dry[0], "year") if len(dry) else "no",
                Number(risk["value"], "chance"),
            ][: 6 - saved.is_one_path]
        )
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
    given = saved.summary["declared"].get("stresses", {})
    blocks.append(
        Terms(
            [(name, text or in_words(given[name])) for name, text in described.items()],
            "What each stress is",
        )
    )
    return Section("Stress tests", blocks)


def frontier_table(saved: Saved) -> Table:
    search, points = saved.summary["search"], saved.tables["frontier"].to_dict("records")
    risk, unit = _RISKS[search["risk"]]
    events = [
        (
            event_label(saved, "funded_below", limit["funded_ratio"])
            if "funded_ratio" in limit
            else event_label(saved, "employer_rate_above", limit["employer_rate"])
        )
        for limit in search["limits"]
    ]
    settings = [dict(flattened(json.loads(point["settings"]))) for point in points]
    mixes = [keys.get("portfolio.weights", {}) for keys in settings]
    searched = saved.summary["study"]["optimise"]["weights"]
    rows = [
        [
            point["choice"].capitalize(),
            in_words(
                {k: v for k, v in mix.items() if k in searched}
                | {
                    " ".join(k.split(".")[-2:]): v
                    for k, v in keys.items()
                    if k != "portfolio.weights"
                }
            )
            or "as in the study",
            Number(point["cost"], "money"),
            Number(point["risk"], unit),
            *(Number(point[f"chance_{number}"], "rate") for number in range(1, len(events) + 1)),
            *(["yes" if point["within_limits"] else "no"] if events else []),
        ]
        for point, keys, mix in zip(points, settings, mixes, strict=True)
    ]
    note = (
        f"{'All ' * search['tried_all']}{search['tried']:,} choices were tried. These figures are"
        f" from {search['paths']:,} fresh paths that the search did not see. Cost is the present"
        " value of the employer's payments and of any shortfall left at the end."
    )
    if search["risk"] == "worst_funded_ratio":
        note += f" Funded ratios are {saved.basis}."
    if not search["any_within_limits"]:
        note = f"No choice met the limits; these came nearest. {note}"
    headings = [
        "Choice",
        "Settings",
        "Mean cost",
        risk,
        *(f"Chance: {event.lower()}" for event in events),
    ]
    return Table(
        "The frontier of cost against risk", headings + ["Within limits"] * bool(events), rows, note
    )


def frontier(saved: Saved) -> Section | None:
    if "frontier" not in saved.tables:
        return None
    risk, unit = _RISKS[saved.summary["search"]["risk"]]
    points = saved.tables["frontier"]
    data = (
        points[["cost", "risk"]]
        .set_axis(["Mean cost", risk], axis=1)
        .set_axis(pd.Index(points["choice"].str.capitalize(), name="Choice"))
    )
    cheapest, now = points["cost"][1:].min(), points["cost"][0]
    against = f"against {money(now)} now"
    if money(cheapest) == money(now):
        against = f"{money(abs(now - cheapest))} {'less' if cheapest < now else 'more'} than now"
    title = f"The cheapest choice found costs {money(cheapest)} on average, {against}"
    charts = (
        [Chart("frontier", "frontier", title, risk, data, unit)]
        if is_known(points["risk"].sum(skipna=False))
        else []
    )
    lead = (
        "The search kept the choices that no other beat on both cost and risk. Moving along them"
        " trades one for the other."
    )
    return Section("The frontier", [lead, *charts, frontier_table(saved)])
