"""Laying dotted keys over a study as it was written."""

import copy
import re
import tomllib
from contextlib import suppress
from typing import Any, Literal, get_args, get_origin

from forecaster.errors import InputError
from forecaster.study.assumptions import Mortality
from forecaster.study.economy import ALL_CLASSES
from forecaster.study.plan import Tier
from forecaster.study.study import Study
from forecaster.study.tables import LifeTable
from forecaster.study.values import Declared, Model
from scenarios.settings import spelling

Inherits = Literal["no", "later", "now"]
REMOVE = "none"
# Merging these key by key would mix two portfolios, or two schedules.
REPLACED_WHOLE = (
    "weights",
    "rates",
    "schedule",
    "statutory_schedule",
    "deposits",
    "select",
    "rates_in",
    "factor",
    "multiplier_by_age",
    "annuity_factor",
    "yields",
)
# Giving one of these keys drops the others, which it could not stand beside.
_RIVALS = (
    ("market_value", "funded_ratio"),
    ("rate", "inflation_share"),
    ("rate", "floor"),
    ("file", "rows", "rate", "at_age", "table", "blend", "scale", "model", "male"),
    ("file", "rows", "table", "blend", "female"),
    ("per_year", "factors"),
    ("before_age", "factors"),
    ("normal_cost", "normal_cost_rate"),
    ("inactive_liability", "pensioner_liability"),
    ("schedule", "over_long_yield"),
    ("rate", "follows"),
    ("growth", "payroll_growth"),
    ("annuity_factor", "annuity_interest"),
)

_NOT_WITH_A_RATE = {
    "cola": ("cap", "bank"),
    "interest_credit": ("plus", "share", "cap", "average_years", "assumed"),
}


def parse_setting(setting: str) -> tuple[str, Any]:
    """KEY=VALUE from the command line. Shells eat quotation marks, so a bare word is text."""
    key, equals, text = setting.partition("=")
    if not equals or not key.strip() or not text.strip():
        raise InputError(f"--set {setting}: should be KEY=VALUE, like assumptions.interest=0.065")
    try:
        return key.strip(), tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if text.lstrip()[0] in "[{\"'":
            raise InputError(f"--set {setting}: the value is not valid TOML: {error}") from None
        return key.strip(), text.strip()


def parts_of(key: str) -> list[str]:
    """`benefits[2]` is the second of a list."""
    parts = re.findall(r'"([^"]*)"|\[(\d+)\]|([^.\[\]"]+)', key)
    if not parts:
        raise InputError(f'"{key}" is not a key of the study')
    return ["".join(part) for part in parts]


def nested(key: str, value: Any) -> Declared:
    """A dotted key as nested tables."""
    names = parts_of(key)
    for name in names[:0:-1]:
        value = {name: value}
    return {names[0]: value}


def merged(
    base: Any,
    changes: Any,
    place: str,
    kind: Any,
    name: str = "",
    inherits: Inherits = "no",
) -> Any:
    """`base`, which is of the type `kind`, with `changes` laid over it. "none" removes a key.

    A tier that is `like` another has yet to inherit, so it keeps each "none" until it does.
    """
    if not isinstance(changes, dict):
        return copy.copy(changes)
    if isinstance(base, list) and changes and _picks_entries(base, changes, name):
        items = list(base)
        for key, change in changes.items():
            at = _position(items, str(key), place, name)
            items[at] = merged(items[at], change, place, kind, name)
        return items
    return _merged_table(base, changes, place, kind, name, inherits)


def _merged_table(
    base: Any, changes: Declared, place: str, kind: Any, name: str, inherits: Inherits
) -> Declared:
    kind, table = _as_table(base, changes, kind, name)
    if kind is Tier and inherits == "no" and "like" in table | changes:
        inherits = "later"
    table = _without_rivals(table, changes, name)
    for spelt, change in changes.items():
        key = spelling(spelt)
        if change is not None and not _is_removal(change):
            inner = Study if name == "alternatives" else _kind_of(key, kind)
            was = None if _is_removal(table.get(key)) else table.get(key)
            table[key] = merged(was, change, place, inner, key, inherits)
        elif not _removed(table, key, kind, inherits):
            raise InputError(
                f"{place}: {f'{name}.{key}'.lstrip('.')}: is not set, so it cannot be removed"
            )
    return table


def _is_removal(value: Any) -> bool:
    return isinstance(value, str) and value == REMOVE


def _removed(table: Declared, key: str, kind: Any, inherits: Inherits) -> bool:
    """False where there is nothing to remove, and nothing could have been inherited."""
    if inherits == "later" and key != "like":
        table[key] = REMOVE
    elif key in table:
        del table[key]
    else:
        return inherits != "no" and _kind_of(key, kind) is not None
    return True


def _as_table(base: Any, changes: Declared, kind: Any, name: str) -> tuple[Any, Declared]:
    """Its type and its keys, in the form that these changes are written for."""
    if _model_in(kind) is Mortality and not changes.keys() & Mortality.model_fields.keys():
        kind = LifeTable  # one table for all lives
    if name == "yields" and len(changes) == 1 and isinstance(base, dict) and "file" not in base:
        term = str(*changes)  # one term leaves the others as they are
        return kind, {k: v for k, v in base.items() if term[:1].isdigit() and str(k) != term}
    table = {spelling(key): item for key, item in _written_out(base, kind, name).items()}
    if _model_in(kind) is LifeTable and changes.keys() & {"male", "female"}:
        table = _by_sex(table)
    return kind, table


def _picks_entries(items: list[Any], changes: Declared, name: str) -> bool:
    """Entries of a list go by number, and benefits also by name."""
    return name == "benefits" or all(str(key).isdigit() for key in changes)


def _position(items: list[Any], key: str, place: str, name: str) -> int:
    if key.isdigit():
        if not 1 <= int(key) <= len(items):
            raise InputError(f"{place}: {name} has no entry {key}; they count from 1")
        return int(key) - 1
    names = [item.get("name") if isinstance(item, dict) else None for item in items]
    if names.count(key) != 1:
        raise InputError(
            f'{place}: {name}: {names.count(key)} of them have the name "{key}"; '
            f"give a name that just one has, or a number from 1 to {len(items)}"
        )
    return names.index(key)


def _model_in(kind: Any) -> type[Model] | None:
    """The model of a key that holds one, or a list of them."""
    if get_origin(kind) is None:
        return kind if isinstance(kind, type) and issubclass(kind, Model) else None
    parts = () if get_origin(kind) is dict else get_args(kind)
    return next(filter(None, map(_model_in, parts)), None)


def _kind_of(key: str, kind: Any) -> Any:
    if get_origin(kind) is dict:
        return get_args(kind)[1]
    model = _model_in(kind)
    return model.model_fields[key].annotation if model and key in model.model_fields else None


def _written_out(base: Any, kind: Any, name: str) -> Declared:
    """What a short form stands for, so that one more key can be set beside it."""
    if name in REPLACED_WHOLE or base is None or isinstance(base, list):
        return {}
    if name == "fees" and not isinstance(base, dict):
        return {ALL_CLASSES: base}
    # One accrual rate says nothing of what new steps would be by.
    if name not in ("accrual", "pay_credit") and (model := _model_in(kind)):
        with suppress(ValueError):  # a bad short form is replaced
            base = model.expand(base)
    return base if isinstance(base, dict) else {}


def _by_sex(table: Declared) -> Declared:
    """A table named for both sexes, named once for each, so that one sex's can be changed."""
    if "table" not in table:
        return table
    rest = {key: item for key, item in table.items() if key != "table"}
    return rest | {"male": {"table": table["table"]}, "female": {"table": table["table"]}}


def _without_rivals(table: Declared, changes: Declared, name: str) -> Declared:
    dropped = _other_kinds_keys(table, changes) if name == "formula" else set()
    if name not in ("classes", "tiers", "columns"):  # whose keys are the user's own words
        dropped.update(*(rivals for rivals in _RIVALS if changes.keys() & set(rivals)))
    if "rate" in changes:
        dropped.update(_NOT_WITH_A_RATE.get(name, ()))
    return {key: item for key, item in table.items() if key in changes or key not in dropped}


def _other_kinds_keys(formula: Declared, changes: Declared) -> set[str]:
    if "kind" not in changes:
        return set()
    before, after = str(formula.get("kind")), str(changes["kind"])
    if before != after and "cash_balance" in (before, after):
        return set(formula)  # an account shares no key with the other kinds
    needs = {"average_years": "final_average", "revalued": "career_average"}
    return {key for key, kind in needs.items() if kind != after}
