"""The frontier of cost against risk."""

import json
from collections.abc import Collection

import pandas as pd

from reports.content.model import Chart, Section, Table
from reports.content.phrases import (
    event_label,
)
from reports.content.settings import flattened, in_words
from reports.numbers import Number, Unit, is_known, money
from reports.record.saved import Saved

_RISKS: dict[str, tuple[str, Unit]] = {
    "worst_cost": ("Cost in the worst futures", "money"),
    "worst_funded_ratio": ("Lowest funded ratio in the worst futures", "share"),
    "highest_employer_rate": ("Highest employer rate in the worst futures", "rate"),
}


def frontier_table(saved: Saved) -> Table:
    search, points = saved.record.search, saved.tables["frontier"].to_dict("records")
    assert search is not None and saved.record.study.optimise is not None
    risk, unit = _RISKS[search.risk]
    events = [_event(saved, limit) for limit in search.limits]
    searched = saved.record.study.optimise.weights
    rows = [
        [
            point["choice"].capitalize(),
            _settings(point["settings"], searched),
            Number(point["cost"], "money"),
            Number(point["risk"], unit),
            *(Number(point[f"chance_{number}"], "rate") for number in range(1, len(events) + 1)),
            *(["yes" if point["within_limits"] else "no"] if events else []),
        ]
        for point in points
    ]
    note = (
        f"{'All ' * search.tried_all}{search.tried:,} choices were tried. These figures are"
        f" from {search.paths:,} fresh paths that the search did not see. Cost is the present"
        " value of the employer's payments and of any shortfall left at the end."
    )
    if search.risk == "worst_funded_ratio":
        note += f" Funded ratios are {saved.basis}."
    if not search.any_within_limits:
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


def _event(saved: Saved, limit: dict[str, float]) -> str:
    if "funded_ratio" in limit:
        return event_label(saved, "funded_below", limit["funded_ratio"])
    return event_label(saved, "employer_rate_above", limit["employer_rate"])


def _settings(written: str, searched: Collection[str]) -> str:
    keys = dict(flattened(json.loads(written)))
    mix = {name: w for name, w in keys.pop("portfolio.weights", {}).items() if name in searched}
    others = {" ".join(key.split(".")[-2:]): value for key, value in keys.items()}
    return in_words(mix | others) or "as in the study"


def frontier(saved: Saved) -> Section | None:
    if saved.record.search is None:
        return None
    risk, unit = _RISKS[saved.record.search.risk]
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
