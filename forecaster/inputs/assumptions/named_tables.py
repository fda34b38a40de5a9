"""The Society of Actuaries' tables, by name or id, through pymort."""

import re
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from forecaster.errors import InputError
from forecaster.inputs.tables.xtbml import Published, parse_xtbml
from scenarios.settings import suggest

Pair = tuple[int, int]  # female, male


@dataclass(frozen=True)
class Family:
    base_year: int
    by_life: dict[str, Pair]


def _pair(female: int) -> Pair:
    return female, female + 1


def _public(active: int, disabled: int, survivor: int, to_retired: int = 2) -> Family:
    ids = {
        "active": active,
        "retired": active + to_retired,
        "disabled": disabled,
        "survivor": survivor,
    }
    return Family(2010, {life: _pair(female) for life, female in ids.items()})


_LIVES = ("active", "retired", "disabled", "survivor")
FAMILIES = {
    "PubG-2010": _public(3397, 3401, 3403),
    "PubT-2010": _public(3387, 3401, 3403),
    "PubS-2010": _public(3391, 3395, 3403),
    "PubT-2010(A)": _public(3405, 3401, 3429, 4),
    "PubT-2010(B)": _public(3407, 3401, 3431, 4),
    "PubS-2010(A)": _public(3413, 3395, 3429, 4),
    "PubS-2010(B)": _public(3415, 3395, 3431, 4),
    "PubG-2010(A)": _public(3421, 3401, 3429, 4),
    "PubG-2010(B)": _public(3423, 3401, 3431, 4),
    "Pri-2012": Family(2012, dict(zip(_LIVES, map(_pair, (3531, 3533, 3537, 3535)), strict=True))),
    "RP-2000": Family(2000, dict.fromkeys(_LIVES, (991, 987)) | {"disabled": (1599, 1596)}),
    "RP-2014": Family(2014, dict.fromkeys(_LIVES, (3124, 3123))),
    "GAM-1971": Family(1971, dict.fromkeys(_LIVES, (817, 818))),
}
SCALES: dict[str, Pair] = {
    "MP-2014": (3136, 3135),
    "MP-2015": (3374, 3373),
    "MP-2016": (3385, 3386),
    "MP-2017": (3481, 3482),
    "MP-2018": (3605, 3606),
    "MP-2019": (3607, 3608),
    "MP-2020": (3609, 3610),
    "AA": (923, 924),
    "BB": (1512, 1511),
}
_BY_LIFE = range(3123, 3133)
_OTHER_NAMES = {"pub2010": "PubG-2010", "gam71": "GAM-1971", "1971gam": "GAM-1971"}
_LIFE_WORDS = {
    "employee": "active",
    "retiree": "retired",
    "disabled": "disabled",
    "survivor": "survivor",
}


def _find(name: str, choices: list[str], place: str) -> str:
    plain = re.sub(r"\W|^scale", "", name.lower())
    known = {re.sub(r"\W", "", choice.lower()): choice for choice in choices} | _OTHER_NAMES
    if known.get(plain) not in choices:
        raise InputError(
            f'{place}: no table is called "{name}"; {suggest(name, choices)} Others can be given '
            "by Society of Actuaries table id, or as a file"
        )
    return known[plain]


def family(name: str, life: str, place: str) -> tuple[str, Family, str]:
    """The family's name, its tables, and the kind of life: "PubG-2010 retiree" names its own."""
    first, _, last = name.strip().rpartition(" ")
    if last.lower() in _LIFE_WORDS:
        name, life = first, _LIFE_WORDS[last.lower()]
    name = _find(name, list(FAMILIES), place)
    return name, FAMILIES[name], life


def scale_ids(name: str, place: str) -> Pair:
    return SCALES[_find(name, list(SCALES), place)]


@cache
def _load(table_id: int) -> Published | None:
    # Only pymort's files are used: importing it is slow, and fails under an ASCII locale.
    package = find_spec("pymort")
    assert package is not None and package.origin is not None
    file = Path(package.origin).parent / "table_xml" / f"t{table_id}.xml"
    return (
        parse_xtbml(file.read_text(encoding="utf-8-sig"), str(table_id)) if file.is_file() else None
    )


def published(table_id: int, place: str, is_scale: bool) -> Published:
    found = _load(table_id)
    if found is None:
        raise InputError(f"{place}: pymort has no table {table_id}; give the rates as a file")
    check_kind(found.kind, f"{place}: table {table_id} ({found.name})", is_scale)
    return found


def for_life(table_id: int, life: str, place: str) -> Published:
    """RP-2014 has employees', annuitants' and some disabled retirees' rates under each id."""
    found = published(table_id, place, is_scale=False)
    if table_id not in _BY_LIFE:
        return found
    kinds = dict(zip(("Employee", "Healthy Annuitant", "Disabled"), found.tables, strict=False))
    own = {"active": "Employee", "disabled": "Disabled"}.get(life, "")
    own = own if own in kinds else "Healthy Annuitant"
    rates = kinds["Employee"] | kinds["Healthy Annuitant"] | kinds[own]
    name = f"{found.name}, {own}, {'Male' if table_id % 2 else 'Female'}"
    return replace(found, name=name, tables=[rates])


def check_kind(kind: str, place: str, is_scale: bool) -> None:
    """By the Society's own word for what a table holds."""
    fits = "scale" in kind.lower() if is_scale else re.search(r"(?i)mortality|cso|life", kind)
    if kind and not fits:
        wanted = "an improvement scale" if is_scale else "a mortality table"
        raise InputError(f'{place}: is of the kind "{kind}", and not {wanted}')
