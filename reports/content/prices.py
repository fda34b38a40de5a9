"""The price of a change, in the same words and columns wherever it is shown."""

from collections.abc import Mapping
from typing import Any

from reports.content.model import Cell, Table
from reports.content.phrases import label
from reports.numbers import Number, counted, is_known, money, table_scale
from reports.record.saved import BASE, Saved

Priced = Mapping[Any, Any]  # a row of prices.csv

_NOTE = (
    "Each figure but the funding period is a change from the current policy, if all assumptions are"
    " met; new assumptions are priced as if they came true. The full cost is what the employer pays"
    " plus its part of the shortfall left, both in present value. Paying sooner or later does not"
    " move it, unless that shifts cost to or from members."
)
_COLUMNS = {
    "full_cost": "Full cost",
    "employer_pays": "Employer pays",
    "shortfall_left": "Shortfall left",
    "accrued_liability": "Liability",
    "normal_cost": "Normal cost, a year",
}


def funding_period(price: Priced) -> Cell:
    return "never" if price["never_funded"] else Number(price["funding_period"], "count")


def _table(title: str, first: str, prices: Mapping[str, Priced]) -> Table:
    """The first row is the current policy's."""
    scale = table_scale(max(abs(price[key]) for price in prices.values() for key in _COLUMNS))
    rows: list[list[Cell]] = [
        [
            name,
            *(Number(price[key] if at else None, "money", True, scale) for key in _COLUMNS),
            funding_period(price),
        ]
        for at, (name, price) in enumerate(prices.items())
    ]
    headings = [first, *_COLUMNS.values(), "Years until fully funded"]
    return Table(title, headings, rows, _NOTE, money_in=scale.words)


def more_or_less(amount: float) -> str:
    if abs(amount) < 0.5:
        return "the same"
    return f"{money(abs(amount))} {'more' if amount > 0 else 'less'}"


def price_in_words(price: Priced, base: Priced, last_year: int) -> str:
    """The full cost leads, unless the change only moves when money is paid."""
    full, paid, left = (price[key] for key in ("full_cost", "employer_pays", "shortfall_left"))
    parts = []
    if abs(full) >= 0.5:
        verb = "costs" if full > 0 else "saves"
        parts.append(f"If assumptions are met, it {verb} the employer {money(abs(full))} in all.")
    elif abs(paid) >= 0.5:
        parts.append(
            "If assumptions are met, it changes when the employer pays, and not the full cost."
        )
    else:
        parts.append("If assumptions are met, it does not change the employer's full cost.")
    moves = [
        f"{subject} {'rises' if price[key] > 0 else 'falls'} by {money(abs(price[key]))}{unit}"
        for key, subject, unit in (
            ("accrued_liability", "the liability", ""),
            ("normal_cost", "the normal cost", " a year"),
        )
        if abs(price[key]) >= 0.5
    ]
    if moves:
        parts.append(f"T{' and '.join(moves)[1:]}.")
    if max(abs(paid), abs(left)) >= 0.5:
        parts.append(
            f"In present value, the employer pays {more_or_less(paid)} by {last_year}, and "
            f"{_left_over(left)}."
        )
    return " ".join([*parts, _period_in_words(price, base)]).strip()


def _left_over(change: float) -> str:
    if abs(change) < 0.5:
        return "the fund then stands as it would have"
    return f"the fund is then {money(abs(change))} {'worse' if change > 0 else 'better'} off"


def _period_in_words(price: Priced, base: Priced) -> str:
    def years(row: Priced) -> str | None:
        if row["never_funded"]:
            return "never"
        return (
            counted(int(row["funding_period"]), "year") if is_known(row["funding_period"]) else None
        )

    before, after = years(base), years(price)
    if before is None or after is None or before == after:
        return ""
    return f"The time to full funding goes from {before} to {after}."


def alternatives_prices(saved: Saved) -> list[Table]:
    """Results from an earlier release have none."""
    if "prices" not in saved.tables or len(saved.alternatives) == 1:
        return []
    prices = {label(name): saved.price(name) for name in saved.alternatives}
    return [_table("The price of each alternative", "Policy", prices)]


def levers_prices(saved: Saved) -> list[Table]:
    if "full_cost" not in saved.tables.get("levers", ()):
        return []
    prices = {label(BASE): saved.price()}
    for row in saved.tables["levers"].to_dict("records"):
        now = {name: row[f"{name}_now"] for name in ("accrued_liability", "normal_cost")}
        prices[row["lever"]] = row | now
    return [_table("The price of each move", "Move", prices)]
