"""The dotted keys that a study sets."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from forecaster.study.assumptions import DecrementTiming, Mortality


def keys_set(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each key with its value, at every depth. Entries of a list count from 1."""
    if key:
        yield key, value
    for inner, part in _parts(value, key):
        yield from keys_set(part, inner)


def _parts(value: Any, key: str) -> list[tuple[str, Any]]:
    if isinstance(value, BaseModel):
        return _fields(value, key)
    if isinstance(value, dict) and not key.startswith("alternatives."):
        return [(f"{key}.{name}", part) for name, part in value.items()]
    if not isinstance(value, tuple):
        return []
    if len(value) == 1 and not key.endswith(("benefits", "bases", "glide_path")):
        return [(key, value[0])]
    return [(f"{key}[{number}]", part) for number, part in enumerate(value, 1)]


def _fields(model: BaseModel, key: str) -> list[tuple[str, Any]]:
    given = {name: part for name, part in model if name in model.model_fields_set}
    parts = list(given.values())
    is_one_timing = isinstance(model, DecrementTiming) and parts == parts[:1] * 4 != []
    if is_one_timing or (isinstance(model, Mortality) and model.is_one_table):
        return [(key, parts[0])]
    return [(f"{key}.{k}".lstrip("."), part) for k, part in given.items() if part is not None]
