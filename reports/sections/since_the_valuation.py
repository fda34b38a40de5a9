"""What has happened since the valuation."""

from reports.content.model import Cell, Section, Table
from reports.numbers import Number, Unit
from reports.record.saved import Saved

_COLUMNS: tuple[tuple[str, str, Unit], ...] = (
    ("fund_return", "Return", "rate"),
    ("inflation", "Inflation", "rate"),
    ("wage_growth", "Wage growth", "rate"),
    ("employer_contribution", "Employer paid", "money"),
    ("member_contribution", "Members paid", "money"),
    ("market_value", "Fund at year end", "money"),
)


def since_the_valuation(saved: Saved) -> Section | None:
    if not (known := saved.record.known_years):
        return None
    rows: list[list[Cell]] = [
        [Number(year.year, "year"), *(Number(getattr(year, k), unit) for k, _, unit in _COLUMNS)]
        for year in known
    ]
    estimated = [
        f"{heading.lower()} ({', '.join(years)})"
        for key, heading, _ in _COLUMNS
        if (years := [str(year.year) for year in known if key not in year.stated])
    ]
    note = f"These were not given, so they are assumed or worked out: {'; '.join(estimated)}."
    lead = (
        "These years are over, so they are the same in every future, under every policy and in "
        f"every stress. The range of outcomes opens in {saved.first_unknown_year}. The charts "
        "shade the years that are known."
    )
    headings = ["Year from", *(heading for _, heading, _ in _COLUMNS)]
    return Section("Since the valuation", [lead, Table("The known years", headings, rows, note)])
