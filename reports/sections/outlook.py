"""The outlook."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from reports.content.model import Chart, Section, Terms
from reports.content.phrases import (
    band,
    middle,
    ranges_from,
    years_with_payroll,
)
from reports.numbers import Unit, money, text
from reports.record.saved import Saved
from reports.sections.surprises import surprises

FANS: tuple[tuple[str, str, Unit], ...] = (
    ("funded_ratio", "Funded ratio", "share"),
    ("employer_rate", "Employer's cost, as a share of payroll", "rate"),
    ("employer_contribution", "Employer's cost", "money"),
    ("defined_contribution", "Cost of members' own accounts: part of the employer's cost", "money"),
    ("pay_as_you_go", "Benefits paid by the employer when the fund is empty", "money"),
    ("unfunded_liability", "Unfunded liability; below zero is a surplus", "money"),
    ("net_cash_flow", "Net cash flow: contributions less benefits and expenses", "money"),
)
# These charts keep their names, and count benefits that the employer pays directly.
AS_ASSUMED = "As assumed"
DOLLARS = {"nominal": "in each year's dollars", "real": "in today's dollars"}
_DRAWN_FROM = {"employer_rate": "employer_cost_rate", "employer_contribution": "employer_cost"}
_SINGLES = {"as assumed": AS_ASSUMED, "poor": "A poor path", "good": "A good path"}


def _limits(measure: str, data: pd.DataFrame) -> tuple[float, float] | None:
    """Large surpluses, and rates on little payroll, would flatten what matters."""
    bands = data[[name for name in data if name not in _SINGLES.values()]]
    low, high, start = bands.min().min(), bands.max().max(), data.to_numpy()[0, 0]
    centre = bands.iloc[:, len(bands.columns) // 2]
    if measure == "funded_ratio":
        top = max(1.5, 1.3 * start, min(1.2 * centre.max(), 2.5))
    elif measure == "employer_rate":
        top = max(4 * centre.median(), 2 * start, 0.6)
    elif measure == "unfunded_liability":
        bottom = min(-high, max(1.3 * centre.min(), -3 * max(high, abs(start))), 0)
        return (bottom, max(high, 0) * 1.1) if data.min().min() < bottom < 0 else None
    else:
        return None
    return (min(low, 0), top) if data.max().max() > top else None


def fan(
    saved: Saved, measure: str, subject: str, unit: Unit, name: str, basis: str
) -> Iterator[Chart]:
    source = (_DRAWN_FROM | {"funded_ratio": saved.funded_measure}).get(measure, measure)
    if (rows := saved.fan(source, name, basis)).empty:
        return
    data = band(saved, rows)
    subject += f", {saved.basis}" if measure == "funded_ratio" else ""
    if measure == "employer_rate":
        data = data[data.index.isin(years_with_payroll(saved, name))]
    if len(data) < 2 or (measure == "pay_as_you_go" and not data.to_numpy().any()):
        return
    _add_single_paths(data, saved, source, name, basis)
    title = _title(saved, data, measure, subject, unit)
    subject += f", {DOLLARS[basis]}" if unit == "money" else ""
    reference = {"funded_ratio": 1.0, "unfunded_liability": 0.0, "net_cash_flow": 0.0}.get(measure)
    chart = Chart(
        measure,
        "fan",
        title,
        subject,
        data,
        unit,
        reference,
        _limits(measure, data),
        name,
        basis if unit == "money" else None,
    )
    yield (
        replace(chart, subject=f"{subject}. Extremes run off the chart") if chart.limits else chart
    )


def _add_single_paths(data: pd.DataFrame, saved: Saved, source: str, name: str, basis: str) -> None:
    for kind, label in list(_SINGLES.items())[: 1 if saved.is_one_path else None]:
        if len(path := saved.by_year("single_paths", alternative=name, kind=kind)):
            data[label] = path[source] / (path["price_index"] if basis == "real" else 1)


def _title(saved: Saved, data: pd.DataFrame, measure: str, subject: str, unit: Unit) -> str:
    if measure == "pay_as_you_go":
        most = money(data.max().max())
        return f"With the fund empty, the employer could pay {most} a year in benefits"
    center = data["The path" if saved.is_one_path else "Median"]
    first, last = text(center.iloc[0], unit), text(center.iloc[-1], unit)
    noun = re.split("[,;:]", subject)[0].lower()
    return ranges_from(saved, f"The {middle(saved)}{noun}", first, last, center.index[-1])


def outlook(saved: Saved) -> Section:
    lead = (
        "Each chart shows the range of outcomes in each year. Half of all futures lie in the dark"
        " band, and nine in ten within the light one. The median is the middle outcome of each"
        " year; no one future is that smooth. The thin lines are two real paths, one poor"
        " and one good. The dashed line is what happens if every assumption is met. The"
        " employer's cost is its contribution, and any benefits that it pays directly."
    )
    if saved.has("defined_contribution"):
        lead += " It also counts what the employer pays into members' own accounts."
    if saved.is_one_path:
        lead = (
            "Each chart shows the one path that was run. The dashed line is what happens if every"
            " assumption is met."
        )
    charts = [
        chart
        for measure, subject, unit in FANS
        for name in saved.alternatives
        for basis in (DOLLARS if unit == "money" else ["nominal"])
        for chart in fan(saved, measure, subject, unit, name, basis)
    ]
    return Section(
        "The outlook",
        [lead, *([Terms(why, "What may surprise")] if (why := surprises(saved)) else []), *charts],
    )
