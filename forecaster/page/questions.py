"""What the page may ask, and the study's keys that each question comes to."""

import re
import tomllib
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from forecaster.analysis.choices.funding_levers import Keys
from forecaster.errors import InputError
from forecaster.inputs.study.alternatives import as_tables, changed_study
from forecaster.inputs.study.overrides import parse_setting, parts_of
from forecaster.page.controls import Controls, LeverError
from forecaster.study.assumptions import Assumptions
from forecaster.study.fingerprints import fingerprint
from forecaster.study.keys import keys_set
from forecaster.study.study import Study
from forecaster.study.tables import Table
from scenarios.settings import spelling

_MOST_YEARS_BY_HAND = 15
_LEAST_RISE, _MOST_RISE = -10, 30  # in percent, as for a study's stresses
_SOURCE = set(Table.model_fields) - {"rows"}
Short = Annotated[str, Field(max_length=200)]


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Position(Part):
    """Where every control of the page stands."""

    policy: Literal["fixed_rate", "determined"] | None = None
    levers: dict[Short, float] = Field({}, max_length=30)
    typed: str = Field("", max_length=4000)
    stress: Short | None = None
    returns: Short = ""
    inflation: Short = ""


class Solving(Part):
    position: Position
    lever: Short
    funded_ratio: Short
    year: Short
    chance: Short | None


class Pinned(Part):
    name: Annotated[str, Field(min_length=1, max_length=80)]
    position: Position


class Download(Part):
    what_ifs: list[Pinned] = Field(max_length=6)


def keys_for(position: Position, controls: Controls, study: Study) -> Keys:
    keys = controls.keys(position.policy, position.levers)
    try:
        if typed := _typed(position.typed):
            _refuse_private(typed)
            keys |= typed
            _refuse_new_files(study, changed_study(study, keys, "what if"))
    except InputError as error:
        raise LeverError("typed", *error.problems) from None
    return keys


def typed_over_levers(position: Position, controls: Controls) -> list[str]:
    if not (typed := _typed(position.typed)):
        return []
    moved = [_path(key) for key in controls.keys(position.policy, position.levers)]
    return [key for key in typed if any(all(map(str.__eq__, _path(key), other)) for other in moved)]


def _path(key: str) -> list[str]:
    return [*map(spelling, parts_of(key))]


def _typed(text: str) -> Keys:
    """A key and its value on each line."""
    lines = [line.strip() for line in text.splitlines()]
    try:
        return dict(parse_setting(line) for line in lines if line and not line.startswith("#"))
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise InputError(str(error).removeprefix("--set ")) from None


def _names(value: object, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    yield path
    for name, item in value.items() if isinstance(value, dict) else ():
        yield from _names(item, (*path, str(name)))
    for item in value if isinstance(value, list) else ():
        yield from _names(item, path)


def _refuse_private(keys: Keys) -> None:
    """Choosing rows or ids could single out one member."""
    for path in _names(as_tables(keys, "what if"), ()):
        is_census = path[:1] == ("members",) and path[1:2] in (
            ("actives",),
            ("inactives",),
            ("entrants",),
        )
        if is_census or "average_group" in path:
            raise InputError(f"{'.'.join(path)}: picks members, so the page cannot change it")


def _files(study: Study) -> dict[object, str]:
    """Each file with how it is read, and its key."""
    tables = ((k, v) for k, v in keys_set(study) if isinstance(v, Table) and v.file is not None)
    return {(type(t), fingerprint(t.model_dump(include=_SOURCE))): key for key, t in tables}


def _refuse_new_files(study: Study, changed: Study) -> None:
    """Nothing has been read yet, as a study's keys are checked before its files."""
    allowed = _files(study)
    for source, key in _files(changed).items():
        if source not in allowed:
            raise InputError(f"{key}: the page cannot name a file, or change how one is read")


def stress_for(position: Position, assumed: Assumptions) -> str | dict[str, object] | None:
    """Wages follow typed inflation, by the real growth that is assumed."""
    returns, prices = (_percentages(getattr(position, k), k) for k in ("returns", "inflation"))
    real = (1 + assumed.wage_growth) / (1 + assumed.inflation)
    wages = [
        min(max(round((100 + rise) * real - 100, 4), _LEAST_RISE), _MOST_RISE) for rise in prices
    ]
    series = {"fund_return": returns, "inflation": prices, "wage_growth": wages}
    by_hand: dict[str, object] = {
        key: [f"{rate:.10g}%" for rate in rates] for key, rates in series.items() if rates
    }
    if by_hand and position.stress:
        raise LeverError("stress", "Pick a stress or type the years, and not both.")
    return position.stress or by_hand or None


def _percentages(text: str, control: str) -> list[float]:
    """The boxes are in percent, so 5 and 5% are the same."""
    words = re.split(r"[\s,;]+", text.replace("\u2212", "-").replace("%", " ").strip(" ,;"))
    least, most = (-99, 100) if control == "returns" else (_LEAST_RISE, _MOST_RISE)
    for word in filter(None, words):
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", word) or not least <= float(word) <= most:
            raise LeverError(control, f'"{word}" is not a percentage from {least} to {most}.')
    if len(words) > _MOST_YEARS_BY_HAND:
        raise LeverError(control, f"Give at most {_MOST_YEARS_BY_HAND} years.")
    return [float(word) for word in words if word]
