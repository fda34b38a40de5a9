"""The employer's cost against its revenue."""

from reports.content.model import Block, Cell, Chart, Section, Table
from reports.content.phrases import band, label, middle, near_year, ranges_from
from reports.numbers import Number, money, rate, stated
from reports.record.saved import BASE, Saved
from reports.sections.outlook import AS_ASSUMED


def revenue_chart(saved: Saved, name: str = BASE) -> Chart:
    rows = saved.fan("share_of_revenue", name)
    data = band(saved, rows)
    data[AS_ASSUMED] = saved.by_year("single_paths", alternative=name, kind="as assumed")[
        "share_of_revenue"
    ]
    ends = (rate(rows["p50"].iloc[0]), rate(rows["p50"][year := near_year(saved)]))
    title = ranges_from(
        saved, f"The {middle(saved)}share of revenue that pensions take", *ends, year
    )
    subject = "Employer's cost, as a share of its revenue"
    return Chart("share_of_revenue", "fan", title, subject, data, "rate", alternative=name)


def affordability(saved: Saved) -> Section | None:
    if not saved.has("share_of_revenue"):
        return None
    now, year = saved.first_unknown_year, near_year(saved)
    cost, share, revenue = (
        saved.fan(measure)["p50"][now]
        for measure in ("employer_cost", "share_of_revenue", "revenue")
    )
    lead = (
        f"In the coming year the employer pays {money(cost)}, which is {rate(share)} of its "
        f"revenue of {money(revenue)}."
    )
    rows: list[list[Cell]] = []
    for name in saved.alternatives:
        fan = saved.fan("share_of_revenue", name)
        peaks = [
            saved.risk("highest_share_of_revenue", k, name)["value"] for k in ("mean", "worst_mean")
        ]
        figures = [fan["p50"][now], fan["p50"][year], peaks[0], peaks[1]]
        rows.append([label(name), *(Number(x, "rate") for x in figures[: 4 - saved.is_one_path])])
    worst = stated(saved.record.study.risks.worst_share)
    headings = [
        "Policy",
        "Coming year",
        f"{year}, median",
        "Peak, on average",
        f"Peak, in the worst {worst}",
    ]
    if saved.is_one_path:
        headings = [*headings[:2], str(year), "Peak"]
    blocks: list[Block] = [lead, *(revenue_chart(saved, name) for name in saved.alternatives)]
    blocks.append(Table("The share of revenue under each policy", headings, rows))
    if saved.record.stresses:
        rows = []
        for name in (BASE, *saved.record.stresses):
            shares = saved.open_years("stress_paths", stress=name)["share_of_revenue"]
            peak = [Number(shares.max(), "rate"), Number(shares.idxmax(), "year")]
            rows.append(["No stress" if name == BASE else name, *peak])
        note = "Each is for one path, on which all else is as assumed."
        blocks.append(
            Table("The share of revenue in each stress", ["Stress", "Peak", "Year"], rows, note)
        )
    return Section("Can we afford it?", blocks)
