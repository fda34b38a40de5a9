"""A part of a study, back in the form in which a user would write it."""

from typing import Any

from pydantic import BaseModel

from forecaster.study.values import Declared

_RATIOS = ("rate", "share", "share_of_pay", "floor", "cap", "multiplier", "inflation_share")


def written(model: BaseModel) -> Declared:
    found: Declared = as_written(model.model_dump(exclude_unset=True))
    return found


def as_written(value: Any, key: str = "") -> Any:
    """A bare rate of 1 or more is refused, lest it mean percent."""
    if isinstance(value, dict):
        return {str(name): as_written(item, name) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return [as_written(item, key) for item in value]
    return (
        f"{100 * value:.12g}%"
        if key in _RATIOS and isinstance(value, float) and value >= 1
        else value
    )
