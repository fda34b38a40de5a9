"""Sections on the future: the fan charts, and risks over time."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from reports.answers import keeps_payroll, near_year, years_with_payroll
from reports.content import BAND_COLUMNS, Block, Cell, Chart, Section, Table
from reports.numbers import Number, Unit, chance, is_known, money, stated, text
from reports.saved import BASE, Saved

AS_ASSUMED = "As assumed"
_FANS: tuple[tuple[str, str, Unit], ...] = (
    ("funded_ratio", "Funded ratio", "share"),
    ("employer_rate", "Employer's cost, as a share of payroll", "rate"),
    ("employer_contribution", "Employer's cost", "money"),
    ("pay_as_you_go", "Benefits paid by the employer when the fund is empty", "money"),
    ("unfunded_liability", "Unfunded liability; below zero is a surplus", "money"),
    ("net_cash_flow", "Net cash flow: contributions less benefits and expenses", "money"),
)
# These charts keep their names, and count benefits that the employer pays directly.
_DRAWN_FROM = {"employer_rate": "employer_cost_rate", "employer_contribution": "employer_cost"}
_SINGLES = {"as assumed": AS_ASSUMED, "poor": "A poor path", "good": "A good path"}
DOLLARS = {"nominal": "in each year's dollars", "real": "in today's dollars"}


def band(saved: Saved, rows: pd.DataFrame) -> pd.DataFrame:
    columns = {"p50": "The path"} if saved.is_one_path else BAND_COLUMNS
    return rows[list(columns)].rename(columns=columns).dropna()


def middle(saved: Saved) -> str:
    return "" if saved.is_one_path else "median "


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


def _fan(
    saved: Saved, measure: str, subject: str, unit: Unit, name: str, basis: str
) -> Iterator[Chart]:
    source = (_DRAWN_FROM | {"funded_ratio": saved.funded_measure}).get(measure, measure)
    data = band(saved, saved.fan(source, name, basis))
    subject += f", {saved.basis}" if measure == "funded_ratio" else ""
    if measure == "employer_rate":
        data = data[data.index.isin(years_with_payroll(saved, name))]
    if len(data) < 2 or (measure == "pay_as_you_go" and not data.to_numpy().any()):
        return
    centre = data["The path" if saved.is_one_path else "Median"]
    for kind, label in list(_SINGLES.items())[: 1 if saved.is_one_path else None]:
        if len(path := saved.by_year("single_paths", alternative=name, kind=kind)):
            data[label] = path[source] / (path["price_index"] if basis == "real" else 1)
    first, last = (text(centre.iloc[at], unit) for at in (0, -1))
    noun = subject.split(",")[0].split(";")[0].split(":")[0].lower()
    title = f"The {middle(saved)}{noun} goes from {first} today to {last} in {centre.index[-1]}"
    if first == last:
        title = f"The {middle(saved)}{noun} is {first} both today and in {centre.index[-1]}"
    if measure == "pay_as_you_go":
        title = (
            f"With the fund empty, the employer could pay {money(data.max().max())} a year in"
            " benefits"
        )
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


def outlook(saved: Saved) -> Section:
    lead = (
        "Each chart shows the range of outcomes in each year. Half of all futures lie in the dark"
        " band, and nine in ten within the light one. The median is the middle outcome of each"
        " year; no one future is that smooth. The thin lines are two real paths, one poor"
        " and one good. The dashed line is what happens if every assumption is met. The"
        " employer's cost is its contribution, and any benefits that it pays directly."
    )
    if saved.is_one_path:
        lead = (
            "Each chart shows the one path that was run. The dashed line is what happens if every"
            " assumption is met."
        )
    charts = [
        chart
        for measure, subject, unit in _FANS
        for name in saved.alternatives
        for basis in (DOLLARS if unit == "money" else ["nominal"])
        for chart in _fan(saved, measure, subject, unit, name, basis)
    ]
    return Section("The outlook", [lead, *charts])


def event_label(saved: Saved, measure: str, threshold: float) -> str:
    level = stated(threshold) if is_known(threshold) else ""
    return {
        "fully_funded": f"Fully funded {saved.basis}",
        "depleted": "Fund runs dry",
        "funded_below": f"Funded below {level} {saved.basis}",
        "employer_rate_above": f"Employer rate above {level}",
        "employer_rate_rises": f"Rate up {level[:-1]} points in 5 years",
    }[measure]


def _chances_chart(saved: Saved, name: str) -> Chart:
    rows = saved.by_year("risks_by_year", alternative=name)
    rows = rows[keeps_payroll(saved) | ~rows["measure"].str.startswith("employer_rate")]
    labels = [
        event_label(saved, *event) for event in zip(rows["measure"], rows["threshold"], strict=True)
    ]
    data = rows.assign(label=labels).pivot_table("chance", "Year", "label", sort=False)
    below = event_label(saved, "funded_below", saved.risk("funded_below")["threshold"])
    year, last = near_year(saved), saved.last_year
    title = f"The chance of having been {below.lower()} is {chance(data[below][year])} by {year}"
    title += f" and {chance(data[below][last])} by {last}" if last > year else ""
    if data[below].iloc[0] == 1:
        dry = chance(data[event_label(saved, "depleted", 0)][last])
        title = f"The plan is already {below.lower()}; the chance of running dry by {last} is {dry}"
    return Chart(
        "risks_by_year",
        "lines",
        title,
        "Chance that each has happened at least once",
        data,
        "chance",
        alternative=name,
    )


_AMOUNTS: tuple[tuple[str, str, Unit], ...] = (
    ("lowest_funded_ratio", "Lowest funded ratio", "share"),
    ("final_funded_ratio", "Final funded ratio", "share"),
    ("highest_employer_rate", "Highest employer rate", "rate"),
    ("present_value_of_contributions", "Employer's payments: present value", "money"),
    ("contributions_nominal", "Employer's payments: sum in each year's dollars", "money"),
    ("contributions_real", "Employer's payments: sum in today's dollars", "money"),
    ("contributions_share_of_pay", "Employer's payments: share of payroll", "rate"),
    ("final_unfunded_nominal", "Final unfunded liability", "money"),
    ("final_unfunded_real", "Final unfunded liability, in today's dollars", "money"),
    ("final_unfunded_share_of_pay", "Final unfunded liability, as a share of payroll", "share"),
)


def _reverse_tests(saved: Saved) -> Table:
    rows: dict[str, list[Cell]] = {}
    for test in saved.tables["reverse_tests"].to_dict("records"):
        event = "funded_below" if test["measure"] == "funded_ratio" else "employer_rate_above"
        found: Cell = Number(test["fund_return"], "rate")
        if not test["shortfall"] > 0:
            found = "breached anyway" if test["shortfall"] == 0 else "no loss is enough"
        label = event_label(saved, event, test["limit"])
        rows[label] = [*rows.get(label, [label]), found]
    note = (
        "The highest return that breaches the limit within the forecast, when all else is as"
        " assumed."
    )
    headings = ["Limit", "Return in the first year alone", "Return in every year"]
    return Table("What it would take to breach a limit", headings, list(rows.values()), note)


def risks(saved: Saved) -> Section:
    blocks: list[Block] = []
    if not saved.is_one_path:
        blocks += [
            "A plan can end well and still pass through hard years. These chances count a future if"
            " it crosses the line even once. The employer's rate counts any benefits that it pays"
            " when the fund is empty, and leaves out one-off deposits."
        ]
        blocks += [_chances_chart(saved, name) for name in saved.alternatives]
        rows: list[list[Cell]] = [
            [
                event_label(saved, row["measure"], row["threshold"]),
                Number(
                    (
                        saved.summary["fully_funded_by"]
                        if row["measure"] == "fully_funded"
                        else saved.last_year
                    ),
                    "year",
                ),
                Number(row["value"], "chance"),
                Number(row["standard_error"], "points"),
            ]
            for row in saved.rows("risks", alternative=BASE, statistic="chance").to_dict("records")
            if keeps_payroll(saved) or not row["measure"].startswith("employer_rate")
        ]
        blocks.append(
            Table(
                "Chances under the current policy",
                ["Event", "By", "Chance", "Standard error"],
                rows,
            )
        )
    statistics = {"mean": "On this path"}
    if not saved.is_one_path:
        statistics = {
            "mean": "Mean",
            "worst_mean": (
                f"Mean of the worst {stated(saved.summary['study']['risks']['worst_share'])}"
            ),
        }
    amounts: list[list[Cell]] = [
        [
            f"{label}, {saved.basis}" if measure.endswith("funded_ratio") else label,
            *(Number(saved.risk(measure, statistic)["value"], unit) for statistic in statistics),
        ]
        for measure, label, unit in _AMOUNTS
        if is_known(saved.risk(measure, "mean")["value"])
        and (keeps_payroll(saved) or not measure.endswith(("rate", "of_pay")))
    ]
    note = (
        "Present values are at the assumed"
        f" {stated(saved.summary['study']['assumptions']['interest'])}."
    )
    blocks += [
        Table(
            "Outcomes under the current policy", ["Outcome", *statistics.values()], amounts, note
        ),
        _reverse_tests(saved),
    ]
    return Section("Risks over time", blocks)
