"""Risks over time."""

from reports.content.model import Block, Cell, Chart, Section, Table
from reports.content.phrases import (
    event_label,
    keeps_payroll,
    near_year,
)
from reports.numbers import Number, Unit, chance, is_known, stated
from reports.record.saved import BASE, Saved


def _chances_chart(saved: Saved, name: str) -> Chart:
    rows = saved.open_years("risks_by_year", alternative=name)
    rows = rows[keeps_payroll(saved) | ~rows["measure"].str.startswith("employer_rate")]
    labels = [
        event_label(saved, *event).removesuffix(f" {saved.basis}")
        for event in zip(rows["measure"], rows["threshold"], strict=True)
    ]
    data = rows.assign(label=labels).pivot_table("chance", "Year", "label", sort=False)
    below = event_label(saved, "funded_below", saved.risk("funded_below")["threshold"])
    year, last = near_year(saved), saved.last_year
    below = below.removesuffix(f" {saved.basis}")
    title = f"The chance of having been {below.lower()} is {chance(data[below][year])} by {year}"
    title += f" and {chance(data[below][last])} by {last}" if last > year else ""
    if chance(data[below][year]) == chance(data[below][last]):
        title = (
            f"The chance of having been {below.lower()} is {chance(data[below][last])} by {last}"
        )
    if data[below].iloc[0] == 1:
        dry = chance(data[event_label(saved, "depleted", 0)][last])
        title = f"The plan is already {below.lower()}; the chance of running dry by {last} is {dry}"
    return Chart(
        "risks_by_year",
        "lines",
        title,
        f"Chance that each has happened at least once. Funded ratios are {saved.basis}",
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
    headings = [
        "Limit",
        f"Return in {saved.first_unknown_year} alone",
        "Return in every year from then",
    ]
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
        blocks.append(_chances(saved))
    return Section("Risks over time", [*blocks, _outcomes(saved), _reverse_tests(saved)])


def _chances(saved: Saved) -> Table:
    by = {"fully_funded": saved.record.fully_funded_by}
    rows: list[list[Cell]] = [
        [
            event_label(saved, row["measure"], row["threshold"]),
            Number(by.get(row["measure"], saved.last_year), "year"),
            Number(row["value"], "chance"),
            Number(row["standard_error"], "points"),
        ]
        for row in saved.rows("risks", alternative=BASE, statistic="chance").to_dict("records")
        if keeps_payroll(saved) or not row["measure"].startswith("employer_rate")
    ]
    headings = ["Event", "By", "Chance", "Standard error"]
    return Table("Chances under the current policy", headings, rows)


def _outcomes(saved: Saved) -> Table:
    statistics = {"mean": "On this path"}
    if not saved.is_one_path:
        statistics = {
            "mean": "Mean",
            "worst_mean": (f"Mean of the worst {stated(saved.record.study.risks.worst_share)}"),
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
    note = f"Present values are at the assumed {stated(saved.record.study.assumptions.interest)}."
    if saved.record.known_years:
        note += f" All count from the year that starts in {saved.first_unknown_year}."
    headings = ["Outcome", *statistics.values()]
    return Table("Outcomes under the current policy", headings, amounts, note)
