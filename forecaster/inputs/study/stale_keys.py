"""Keys that described what an override has replaced."""

from collections.abc import Iterator
from typing import Any

from forecaster.study.values import Declared

_COLA_RULE = ("rate", "inflation_share", "floor", "cap")
_CREDIT_RULE = ("follows", "plus", "floor", "share", "cap")
_SOURCES = ("file", "rows", "rate", "at_age", "table", "blend", "male", "scale")
_ADJUSTMENTS = (
    "multiplier",
    "multiplier_by_age",
    "plus",
    "age_shift",
    "service_shift",
    "base_year",
    "minimum",
)


def drop_stale_keys(old: Any, new: Any, stated: list[Any], key: str = "") -> Iterator[str]:
    """Drop from `new` what cannot be meant for it, and word a warning where it matters.

    `stated` holds each override's own keys at this place; they are never dropped. Tables that an
    override has touched are copies, so this changes nothing in `old`.
    """
    stated = [changes for changes in stated if isinstance(changes, dict)]
    if isinstance(old, list) and isinstance(new, list):
        for number, (before, after) in enumerate(zip(old, new, strict=False), 1):
            inner = [changes.get(str(number)) for changes in stated]
            yield from drop_stale_keys(before, after, inner, f"{key}[{number}]")
    elif stated and isinstance(old, dict) and isinstance(new, dict):
        yield from _in_table(old, new, stated, key)


def _in_table(old: Declared, new: Declared, stated: list[Declared], key: str) -> Iterator[str]:
    named = set().union(*stated)
    if key.endswith(".cola"):
        yield from _cola(old, new, named, key)
    elif key.endswith(".interest_credit"):
        yield from _interest_credit(old, new, named, key)
    elif key == "economy":
        _economy(old, new, stated)
    elif not key.endswith("columns") and _differ(old, new, _SOURCES):
        yield from _table(new, named, key)
    for name in named & old.keys() & new.keys():
        inner = [changes.get(name) for changes in stated]
        yield from drop_stale_keys(old[name], new[name], inner, f"{key}.{name}".lstrip("."))


def _differ(old: Declared, new: Declared, names: tuple[str, ...]) -> bool:
    return any(_plain(old.get(name)) != _plain(new.get(name)) for name in names)


def _plain(value: Any) -> Any:
    if isinstance(value, str) and value.strip().endswith("%"):
        try:
            return round(float(value.strip()[:-1]) / 100, 12)
        except ValueError:
            return value
    return round(value, 12) if isinstance(value, int | float) else repr(value)


def _cola(old: Declared, new: Declared, named: set[str], key: str) -> Iterator[str]:
    if "assumed" not in new or "assumed" in named:
        return
    if _differ(old, new, _COLA_RULE) or (old.get("paid_if") and not new.get("paid_if")):
        del new["assumed"]
        if "rate" not in new or new.get("paid_if"):
            yield (
                f"{key}.assumed was an estimate for the old rule, so it is not kept. Valuations "
                "assume the new rule, paid in full, on assumed inflation; "
                "set assumed to change that."
            )
    elif _differ(old, new, ("paid_if",)):
        yield f"{key}.assumed is kept, so the new paid_if does not move today's liability."


def _interest_credit(old: Declared, new: Declared, named: set[str], key: str) -> Iterator[str]:
    if "assumed" in new and "assumed" not in named and _differ(old, new, _CREDIT_RULE):
        del new["assumed"]
        yield (
            f"{key}.assumed was an estimate for the old rule, so it is not kept. Valuations assume "
            "the new rule on the interest assumption; set assumed to change that."
        )


def _economy(old: Declared, new: Declared, stated: list[Declared]) -> None:
    """Today's figures and uncertain means go with the cascade, and give way to a new start."""

    def is_named(*path: str) -> bool:
        tables: list[Any] = stated
        for name in path:
            tables = [table[name] for table in tables if isinstance(table, dict) and name in table]
        return bool(tables)

    if old.get("model") == "cascade" != new.get("model"):
        for name in ("today", "uncertain_means", "uncertainty"):
            if not is_named(name):
                new.pop(name, None)
    if isinstance(today := new.get("today"), dict):
        is_stale = {
            "inflation": is_named("inflation", "start"),
            "yields": is_named("long_real_rate", "start") or is_named("short_real_rate", "start"),
            "date": is_named("today", "yields"),
        }
        is_stale["date"] |= is_stale["yields"]
        new["today"] = {
            name: value
            for name, value in today.items()
            if not is_stale.get(name) or is_named("today", name)
        }


def _table(new: Declared, named: set[str], key: str) -> Iterator[str]:
    if isinstance(new.get("table"), str) and "base_year" not in named:
        new.pop("base_year", None)  # a table given by name has its own
    if kept := [name for name in _ADJUSTMENTS if name in new and name not in named]:
        yield (
            f"{key} has new rates, but keeps the old ones' {' and '.join(kept)}; "
            f'set {kept[0]} = "none" to drop it.'
        )
