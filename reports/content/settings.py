"""A study's keys and values in words."""

import re
from typing import Any

from reports.numbers import stated
from reports.record.run_record import StudyKeys

# The keys whose numbers are not rates.
_PLAIN = (
    "years",
    "duration",
    "sensitivity",
    "correlations",
    "correlation_gap",
    "amount",
    "balance",
    "market_value",
    "deposits",
    "deferred_gains",
    "average_age",
    "average_service",
    "actives",
    "pensioners",
    "deferred_members",
)
_LARGEST_RATE = 20
_SHORTHANDS = ("rate", "file", "amount", "scale", "table")


def _shortened(value: StudyKeys) -> Any:
    """The one value that a short form stands for, if there is one."""
    rates = value.get("rates")
    if value.get("by") == "service" and isinstance(rates, dict) and len(rates) == 1:
        return next(iter(rates.values()))
    if len(value) == 4 and "retired" in value and len(set(map(str, value.values()))) == 1:
        return value["retired"]
    return None


def in_words(value: Any, key: str = "") -> str:
    if isinstance(value, dict):
        short = _shortened(value)
        return _table_in_words(value, key) if short is None else in_words(short, key)
    if isinstance(value, list):
        return "; ".join(in_words(item, key) for item in value) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return _number_in_words(value, key)
    return re.split(r"[/\\]", str(value))[-1] if key == "file" else str(value)


def _table_in_words(table: StudyKeys, key: str) -> str:
    parts = []
    for name, item in table.items():
        words = in_words(item, key if key.endswith(("correlations", "deposits")) else name)
        if len(table) == 1 and name in _SHORTHANDS and key != "columns":
            return words
        parts.append(f"{key_in_words(str(name))}: {f'({words})' if ': ' in words else words}")
    return ", ".join(parts)


def _number_in_words(value: float, key: str) -> str:
    if isinstance(value, int):
        is_amount = abs(value) >= 10_000 and key not in ("table", "seed", "scale")
        return f"{value:,}" if is_amount else str(value)
    if abs(value) <= _LARGEST_RATE and not key.endswith(_PLAIN):
        return stated(value)
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:g}"


def flattened(value: Any, key: str = "") -> list[tuple[str, Any]]:
    if isinstance(value, dict) and value and not key.endswith("weights"):
        parts = (flattened(part, f"{key}.{name}".lstrip(".")) for name, part in value.items())
        return [item for part in parts for item in part]
    return [(key, value)] if key else []


def key_in_words(key: str) -> str:
    return re.sub("(?<=amorti)s|(?<=optimi)s", "z", key.replace(".", " ").replace("_", " "))


def changes(keys: StudyKeys) -> str:
    return "; ".join(
        f"{key_in_words(key)}: {in_words(value, key)}" for key, value in flattened(keys)
    )
