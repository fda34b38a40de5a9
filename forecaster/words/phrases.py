"""Amounts, lists and conditions in words."""

from collections.abc import Iterable

from forecaster.study.tables import RateTable
from forecaster.study.values import Condition, Dollars
from reports.numbers import money, stated

Sentence = tuple[str, str]  # its topic and its text; a new one replaces an old one on its topic
_INDEXED = {"fixed": "", "prices": " (indexed to prices)", "wages": " (indexed to wages)"}


def joined(parts: Iterable[str], word: str = "and") -> str:
    *first, last = list(parts) or [""]
    return f"{', '.join(first)}{',' * (len(first) > 1)} {word} {last}" if first else last


def years(count: float) -> str:
    return f"{count:g} year{'s' * (count != 1)}"


def dollars(amount: float | Dollars) -> str:
    if isinstance(amount, Dollars):
        return dollars(amount.amount) + _INDEXED[amount.indexed_to]
    return f"${amount:,.0f}" if amount < 1e6 else money(amount)


def conditions(items: Iterable[Condition]) -> str:
    return joined(map(_condition, items), "or")


def _condition(item: Condition) -> str:
    parts = [f"at age {item.age}"] if item.age else []
    parts += [f"before age {item.below_age}"] if item.below_age else []
    if item.service and item.below_service:
        parts.append(
            f"with at least {item.service} but under {item.below_service} years of service"
        )
    elif item.service:
        parts.append(f"with {years(item.service)} of service")
    elif item.below_service:
        parts.append(f"with under {years(item.below_service)} of service")
    if item.age_plus_service:
        parts.append(f"once age and service add up to {item.age_plus_service}")
    return " ".join(parts) or "at any age"


def one_rate(tables: tuple[RateTable, ...]) -> str | None:
    """None if it takes a table to say."""
    first = tables[0]
    is_one = len(tables) == 1 and first.model_fields_set == {"rate"}
    return stated(first.rate) if is_one and first.rate is not None else None
