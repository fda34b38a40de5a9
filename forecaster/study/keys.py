"""The dotted keys that a study sets."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from forecaster.study.assumptions import DecrementTiming, Mortality


def keys_set(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each key with its value, at every depth. Entries of a list count from 1."""
    if key:
        yield key, value
    if isinstance(value, BaseModel):
        names = [name for name in type(value).model_fields if name in value.model_fields_set]
        parts = [getattr(value, name) for name in names]
        is_one_timing = isinstance(value, DecrementTiming) and parts == parts[:1] * 4 != []
        if is_one_timing or (isinstance(value, Mortality) and value.is_one_table):
            yield from keys_set(parts[0], key)
            return
        for name, part in zip(names, parts, strict=True):
            if part is not None:
                yield from keys_set(part, f"{key}.{name}".lstrip("."))
    elif isinstance(value, dict) and not key.startswith("alternatives."):
        for name, part in value.items():
            yield from keys_set(part, f"{key}.{name}")
    elif isinstance(value, tuple):
        for number, part in enumerate(value, 1):
            is_numbered = len(value) > 1 or key.endswith(("benefits", "bases", "glide_path"))
            yield from keys_set(part, f"{key}[{number}]" if is_numbered else key)
