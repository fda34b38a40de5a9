"""The forecast beside the actuary's published figures."""

from reports.content.model import Block, Cell, Section, Table
from reports.numbers import Number
from reports.record.run_record import ProjectedYear
from reports.record.saved import BASE, Saved

_NAMES = {
    "accrued_liability": "Accrued liability",
    "inactive_liability": "Of that, for those who have left",
    "normal_cost": "Normal cost",
}
_PROJECTED = {
    "payroll": "Payroll",
    "benefit_payments": "Payments",
    "accrued_liability": "Liability",
}
_EVERY = 5  # years


def published_figures(saved: Saved) -> Section | None:
    record, blocks = saved.record, list[Block]()
    if record.published:
        rows: list[list[Cell]] = [
            [
                _NAMES[item.name],
                Number(item.published, "money"),
                Number(item.ours, "money"),
                Number(item.ours / item.published - 1, "rate", True),
            ]
            for item in record.published
        ]
        headings = ["Figure", "Published", "Ours, before scaling", "Difference"]
        blocks.append(Table("Our own valuation beside the actuary's", headings, rows))
    if factors := saved.valuation.calibration:
        rows = [[name.capitalize(), Number(factor, "factor")] for name, factor in factors.items()]
        note = (
            "The study's own benefits are multiplied by these, to match the published liability and"
            " normal cost. The nearer each is to 1, the better the study describes the plan."
        )
        blocks.append(
            Table("The scaling that closes the gap", ["What is scaled", "Factor"], rows, note)
        )
    if record.published_projection:
        blocks.append(_projection(saved))
    return Section("Against the published figures", blocks) if blocks else None


def _projection(saved: Saved) -> Table:
    path = saved.by_year("single_paths", alternative=BASE, kind="as assumed")
    shown = _years_shown(saved)
    names = [name for name in _PROJECTED if any(getattr(row, name) for row in shown)]
    rows: list[list[Cell]] = [
        [
            Number(row.year, "year"),
            *(
                Number(x, "money")
                for name in names
                for x in (getattr(row, name), path[name][row.year])
            ),
        ]
        for row in shown
    ]
    headings = [f"{_PROJECTED[name]}: {whose}" for name in names for whose in ("actuary", "ours")]
    note = _projection_note(saved)
    return Table("The actuary's projection", ["Year", *headings], rows, note)


def _years_shown(saved: Saved) -> list[ProjectedYear]:
    years = [row for row in saved.record.published_projection if row.year <= saved.last_year]
    return [row for row in years if (row.year - saved.first_year) % _EVERY == 0 or row is years[-1]]


def _projection_note(saved: Saved) -> str:
    note = "Ours is scaled to follow the actuary's when assumptions are met."
    last = saved.record.published_projection[-1].year
    if last < saved.last_year:
        note += f" The actuary's ends in {last}, so later years rest on the study's own members."
    if saved.record.known_years:
        note += " Ours also holds what has happened since the valuation."
    return note
