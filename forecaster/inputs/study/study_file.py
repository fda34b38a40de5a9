"""Study files, overrides and alternatives into validated studies."""

import hashlib
import re
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from forecaster.errors import InputError
from forecaster.inputs.study.like import with_tiers_in_full
from forecaster.inputs.study.overrides import merged, nested
from forecaster.inputs.study.stale_keys import drop_stale_keys
from forecaster.inputs.study.toml_errors import in_plain_words
from forecaster.inputs.tables.reading import decode, read_bytes
from forecaster.places import at_home
from forecaster.study.pairs import refused_pairs
from forecaster.study.study import Origin, Study, origin, with_origin
from forecaster.study.values import Declared
from scenarios.settings import UnknownKey, suggest

StudySource = Study | str | PathLike[str] | Mapping[str, Any]
_MOST_BYTES = 20_000_000
_DEEPEST = 30
_PLAIN_ERRORS = {
    "missing": "is missing",
    "model_type": "should be a table of keys",
    "dict_type": "should be a table of keys",
    "tuple_type": "should be a list",
    "int_type": "should be a whole number",
    "float_type": "should be a number, with no quotation marks",
    "string_type": "should be text in quotation marks",
}


def load(source: StudySource, overrides: Mapping[str, Any] | None = None) -> Study:
    """A study from its file, or from a mapping with the same keys.

    In a mapping, any table may be a pandas DataFrame, and file names are relative to the working
    folder. `overrides` has dotted keys, like `{"assumptions.interest": "6.5%"}`.
    """
    if isinstance(source, Mapping):
        declared = plain({"format": 1, **source}, "study")
        start = Origin(label="study", folder=Path.cwd(), declared=declared)
    elif isinstance(source, Study):
        start = origin(source)
    elif not isinstance(source, str | PathLike):
        raise InputError(f"study: should be a file name or a mapping, not {type(source).__name__}")
    else:
        path = at_home(source)
        path = path / "study.toml" if path.is_dir() else path
        content = read_bytes(path, str(path))
        start = Origin(
            label=str(path),
            folder=path.resolve().parent,
            declared=plain(_parse(content, str(path)), str(path)),
            digest=hashlib.sha256(content).hexdigest(),
        )
    return _overridden(start, overrides or {})


def as_study(source: StudySource) -> Study:
    return source if isinstance(source, Study) else load(source)


def plain(value: Any, label: str, depth: int = 0) -> Any:
    """With NumPy's numbers and arrays as Python's own."""
    if depth > _DEEPEST:
        raise InputError(f"{label}: is nested too deeply; the limit is {_DEEPEST} levels")
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[D]").item()
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {plain(k, label): plain(item, label, depth + 1) for k, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, label, depth + 1) for item in value]
    return value


def overridden(study: Study, overrides: Mapping[str, Any]) -> Study:
    return _overridden(origin(study), overrides) if overrides else study


def _overridden(start: Origin, overrides: Mapping[str, Any]) -> Study:
    changes = [plain(nested(key, value), start.label) for key, value in overrides.items()]
    changed = _changed(start, changes, start.label)
    touched = {name for change in changes for name in change}
    valued = sorted(touched & {"tiers", "assumptions", "timing", "members"})
    if valued and "published" in start.declared and "published" not in touched:
        warning = (
            f"The study is calibrated afresh after the change to {' and '.join(valued)}, so its "
            "liability still matches the published one. To see what the change costs, make it an "
            "alternative; value and solve start from one with --alternative."
        )
        changed = changed.model_copy(update={"warnings": (*changed.warnings, warning)})
    return _validated(changed)


def _changed(start: Origin, changes: list[Declared], label: str) -> Origin:
    declared = start.declared
    for change in changes:
        declared = merged(declared, change, label, Study)
    _refuse_mistyped_tiers(start.declared.get("tiers"), declared.get("tiers"), label)
    where = label.removeprefix(start.label).removeprefix(": ")
    found = drop_stale_keys(start.declared, declared, changes)
    warnings = (*start.warnings, *(f"{where}: {text}" if where else text for text in found))
    return start.model_copy(update={"declared": declared, "label": label, "warnings": warnings})


def _refuse_mistyped_tiers(old: Any, new: Any, label: str) -> None:
    """A new tier with no rules and no dates of its own was meant to change an old one."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in new.keys() - old.keys():
            rules = new[name] if isinstance(new[name], dict) else {}
            is_near = get_close_matches(name.lower(), [other.lower() for other in old])
            is_whole = rules.keys() & {
                "hired_from",
                "hired_before",
                "like",
                "entrant_share",
            } or isinstance(rules.get("benefits"), list)
            if not is_whole and (is_near or rules.keys() - {"cola", "assumptions"}):
                raise InputError(
                    f'{label}: tiers.{name}: there is no tier "{name}"; {suggest(name, list(old))} '
                    "A new tier needs its own benefits or hire dates"
                )


def _parse(content: bytes, label: str) -> Declared:
    if label.lower().endswith((".csv", ".xlsx", ".xls", ".ods", ".parquet")):
        raise InputError(
            f"{label}: is a table, not a study; `forecaster init` writes a study to name it in"
        )
    if len(content) > _MOST_BYTES:
        raise InputError(f"{label}: is too large for a study file; put tables in their own files")
    text = decode(content, label)[0].replace("\r\n", "\n").replace("\r", "\n")
    # The parser's time grows with the square of a key's length.
    if re.search(rf"(?m)^[ \t\[]*([\w\"' -]+\.){{{_DEEPEST}}}", text):
        raise InputError(f"{label}: is nested too deeply; the limit is {_DEEPEST} levels")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{label}: is nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{label}: {in_plain_words(error, text)}") from None


def varied(study: Study, changes: Declared, key: str) -> Study:
    """The study with `changes`, whose problems are reported under `key`."""
    source = origin(study)
    changed = _changed(source, [changes], f"{source.label}: {key}")
    changed.declared.pop("alternatives", None)
    return _validated(changed)


def _validated(source: Origin) -> Study:
    declared, warnings = with_tiers_in_full(source.declared, source.label)
    if warnings:
        together = tuple(dict.fromkeys((*source.warnings, *warnings)))
        source = source.model_copy(update={"warnings": together})
    try:
        study = Study.model_validate(declared)
    except ValidationError as error:
        raise InputError(*explain(error, source.label)) from None
    if refused := list(refused_pairs(study)):
        raise InputError(*(f"{source.label}: {problem}" for problem in refused))
    return with_origin(study, source)


def explain(error: ValidationError, label: str) -> list[str]:
    """Each of pydantic's errors as the place, the dotted key and the cause."""
    found = []
    for item in error.errors():
        key = "".join(
            f"[{part + 1}]" if isinstance(part, int) else f".{part}"
            for part in item["loc"]
            if not str(part).startswith(("function-", "[key]"))
        ).lstrip(".")
        given = item["input"]
        if isinstance(given, UnknownKey):
            cause = f"is not a key here; {given.advice}"
        elif item["type"] == "value_error":
            cause = item["msg"].removeprefix("Value error, ")
        elif item["type"] == "too_short" and len(error.errors()) > 1:
            continue
        else:
            cause = _PLAIN_ERRORS.get(item["type"], item["msg"].removeprefix("Input "))
            if not isinstance(given, dict | list | BaseModel):
                cause += (
                    f', not the text "{given[:60]}"'
                    if isinstance(given, str)
                    else f", not {given}"[:70]
                )
        found.append(": ".join(part for part in (label, key, cause) if part))
    return found
