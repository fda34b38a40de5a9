"""Words, labels and years that several sections share."""

import pandas as pd

from reports.content.model import BAND_COLUMNS, Cell
from reports.numbers import Number, Unit, is_known, stated
from reports.record.run_record import Part
from reports.record.saved import BASE, Saved

_LOOK_AHEAD = 10


def near_year(saved: Saved) -> int:
    return min(max(saved.first_year + _LOOK_AHEAD, saved.first_unknown_year), saved.last_year)


def valuation_year(saved: Saved) -> str:
    """The year that starts at the valuation, which may by now be over."""
    return f"the year from {saved.first_year}" if saved.record.known_years else "the coming year"


def years_with_payroll(saved: Saved, alternative: str = BASE) -> list[int]:
    """While payroll is large enough for a share of it to mean something."""
    payroll = saved.fan("payroll", alternative, "real")["p50"]
    return list(payroll.index[(payroll > payroll.iloc[0] / 4).cummin()])


def keeps_payroll(saved: Saved) -> bool:
    return saved.last_year in years_with_payroll(saved)


def band(saved: Saved, rows: pd.DataFrame) -> pd.DataFrame:
    columns = {"p50": "The path"} if saved.is_one_path else BAND_COLUMNS
    return rows[list(columns)].rename(columns=columns).dropna()


def middle(saved: Saved) -> str:
    return "" if saved.is_one_path else "median "


def event_label(saved: Saved, measure: str, threshold: float) -> str:
    level = stated(threshold) if is_known(threshold) else ""
    return {
        "fully_funded": f"Fully funded {saved.basis}",
        "depleted": "Fund runs dry",
        "funded_below": f"Funded below {level} {saved.basis}",
        "employer_rate_above": f"Employer rate above {level}",
        "employer_rate_rises": f"Rate up {level[:-1]} points in 5 years",
    }[measure]


def label(name: str) -> str:
    if name == BASE:
        return "Current policy"
    return f"{name} (alternative)" if name == "Current policy" else name


def listed(values: Part, lines: tuple[tuple[str, str, Unit], ...]) -> list[list[Cell]]:
    """A row for each of these figures that the record has."""
    return [
        [label, Number(value, unit)]
        for key, label, unit in lines
        if (value := getattr(values, key)) is not None
    ]


def ranges_from(saved: Saved, subject: str, first: str, last: str, year: int) -> str:
    """Two figures that round alike are not compared."""
    verb, then = ("was", f"in {saved.first_year}") if saved.record.known_years else ("is", "today")
    if first == last:
        return f"{subject} in {year} is about what it {verb} {then}, {first}"
    return f"{subject} goes from {first} {then} to {last} in {year}"
