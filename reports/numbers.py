"""Numbers with no more digits than they deserve, in words and in a workbook."""

from dataclasses import dataclass
from datetime import date
from math import isfinite
from typing import Any, Literal, NamedTuple

Unit = Literal[
    "money", "share", "rate", "fine_rate", "chance", "points", "count", "year", "times", "factor"
]
MISSING = "\u2013"
_MINUS = "\u2212"
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
)
_SCALES = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))
_FORMATS: dict[Unit, tuple[str, str]] = {
    "money": ("", '"$"#,##0;-"$"#,##0'),
    "share": (",.0%", "0%"),
    "rate": (",.1%", "0.0%"),
    "fine_rate": (",.2%", "0.00%"),
    "chance": (".0%", "0.0%"),
    "points": (",.1f", "+0.0%;-0.0%;0.0%"),
    "count": (",.0f", "#,##0"),
    "year": (".0f", "0"),
    "times": (",.1f", "0.0"),
    "factor": (".3f", "0.000"),
}


def is_known(value: Any) -> bool:
    return value is not None and isfinite(value)


def money_scale(size: float) -> tuple[float, str]:
    return next(((scale, word) for scale, word in _SCALES if size >= scale), (1.0, ""))


def _dollars(size: float) -> str:
    size = float(f"{size:.3g}")
    scale, word = money_scale(size)
    return f"${size / scale:,.{0 if not word else 3 - len(str(int(size / scale))[:3])}f}{word}"


def text(value: Any, unit: Unit, signed: bool = False) -> str:
    if not is_known(value):
        return MISSING
    if unit == "chance" and (0 < value < 0.01 or 0.99 < value < 1):
        return "under 1%" if value < 0.5 else "over 99%"
    if unit in ("share", "rate") and value >= 10:
        return "over 999%"
    size = abs(value) * (100 if unit == "points" else 1)
    shown = _dollars(size) if unit == "money" else format(size, _FORMATS[unit][0])
    is_zero = not any(digit in shown for digit in "123456789")
    return ("" if is_zero else _MINUS if value < 0 else "+" * signed) + shown


def cell_format(unit: Unit) -> str:
    return _FORMATS[unit][1]


@dataclass(frozen=True)
class Number:
    value: Any
    unit: Unit
    signed: bool = False
    scale: "Scale | None" = None  # where a table's note gives the unit

    def __str__(self) -> str:
        if self.scale is not None and is_known(self.value):
            return text(self.value / self.scale.size, self.scale.digits, self.signed)
        return text(self.value, self.unit, self.signed) + " points" * (
            self.unit == "points" and is_known(self.value)
        )


def money(value: Any) -> str:
    return text(value, "money")


def share(value: Any) -> str:
    return text(value, "share")


def rate(value: Any) -> str:
    return text(value, "rate")


def chance(value: Any) -> str:
    return text(value, "chance")


def stated(value: float) -> str:
    """A rate that the user gave, as they gave it."""
    return f"{round(100 * value, 4):g}%"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def long_date(day: date) -> str:
    return f"{_MONTHS[day.month - 1]} {day.day}, {day.year}"


def asset_name(key: str) -> str:
    return {"us_equity": "US equity", "tips": "TIPS"}.get(key, key.replace("_", " "))


class Scale(NamedTuple):
    size: float
    digits: Unit
    words: str


POINTS = Scale(1, "points", "points")


def table_scale(largest: float) -> Scale:
    """Dollars in which a table's largest figure has four to six digits."""
    size, words = next(
        (
            item
            for item in ((1e6, "millions of "), (1e3, "thousands of "))
            if largest >= 50 * item[0]
        ),
        (1.0, ""),
    )
    return Scale(size, "times" if largest < 1e4 * size and words else "count", f"{words}dollars")
