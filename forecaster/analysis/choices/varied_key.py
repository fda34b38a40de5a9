"""One numeric key of a study, and the whole steps by which it is turned."""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil, floor, log10

import numpy as np
from pydantic import BaseModel

from forecaster.errors import InputError
from forecaster.inputs.study.alternatives import changed_study
from forecaster.inputs.study.overrides import parts_of
from forecaster.study.study import Study, origin
from forecaster.study.values import Model
from scenarios.settings import spelling, suggest

_LARGEST_RATE = 5


def _percent(value: float) -> str:
    return f"{round(100 * value, 10):.12g}%"


@dataclass(frozen=True)
class VariedKey:
    study: Study
    key: str
    low: float
    high: float
    step: float
    is_whole: bool
    is_rate: bool

    @staticmethod
    def of(
        study: Study, key: str, low: float, high: float, step: float | None, in_percent: bool
    ) -> "VariedKey":
        """By default there are a thousand to ten thousand steps, each a power of ten."""
        _check_range(low, high, step)
        varied = VariedKey(study, _key_of_number(study, key), low, high, 1, False, False)
        is_rate, is_whole = varied._is_rate(in_percent), varied._is_whole()
        top: float | str = round(high) if is_whole or high == round(high) else high
        if is_rate and (in_percent or low < 1):  # a bare 1 to 3 is refused, lest it mean 1% to 3%
            top = _percent(high)
        changed_study(study, varied._keys(high, top), "solve")
        if is_whole and np.mod([low, high, step or 1], 1).any():
            raise InputError(f"between: {key} takes whole numbers")
        usual = 1 if is_whole else 10.0 ** (floor(log10(high - low)) - 3)
        return replace(varied, step=step or usual, is_whole=is_whole, is_rate=is_rate)

    def _is_rate(self, in_percent: bool) -> bool:
        could_be = in_percent or max(abs(self.low), abs(self.high)) <= _LARGEST_RATE
        return could_be and any(self._takes(x, _percent(x)) for x in (self.high, self.low))

    def _is_whole(self) -> bool:
        whole = round(self.high)
        return self._takes(whole, whole) and not self._takes(whole, float(whole))

    def _takes(self, value: float, stated: float | str) -> bool:
        with suppress(InputError):
            changed_study(self.study, self._keys(value, stated), "solve")
            return True
        return False

    @property
    def last(self) -> int:
        return ceil((self.high - self.low) / self.step - 1e-6)

    def value(self, position: int) -> float:
        value = min(float(f"{self.low + position * self.step:.12g}"), self.high)
        return round(value) if self.is_whole else value

    def shown(self, value: float) -> str:
        if self.is_rate:
            return _percent(value)
        return f"{value:,.12g}" if abs(value) < 1e6 else f"{value:,.0f}"

    def set_to(self, shown: str) -> str:
        return f"{self.key} = {shown}"

    def keys(self, value: float) -> dict[str, object]:
        """A rate of 1 or more must be written with its percent sign."""
        return self._keys(value, _percent(value) if self.is_rate and abs(value) >= 1 else value)

    def _keys(self, value: float, stated: float | str) -> dict[str, object]:
        """A schedule or a mix is replaced whole, so its other entries are given again."""
        *path, name = parts_of(self.key)
        parent = self.key[: self.key.rindex(name)].rstrip('."')
        others = _held_at(self.study, path)
        if path[-1:] == ["weights"] and isinstance(others, dict):
            rest = {k: share for k, share in others.items() if k != name}
            if not sum(rest.values()):
                place = f"{origin(self.study).label}: {self.key}"
                raise InputError(
                    f"{place}: needs another class to take up the rest; {suggest(name, [*others])}"
                )
            scale = (1 - value) / sum(rest.values())
            return {parent: {k: share * scale for k, share in rest.items()} | {name: value}}
        if path[-1:] in (["deposits"], ["statutory_schedule"], ["schedule"], ["rates"]):
            kept = {str(k): v for k, v in others.items()} if isinstance(others, dict) else {}
            return {parent: kept | {name: stated}}
        return {self.key: stated}


def _held_at(study: Study, path: list[str]) -> object:
    held: object = study
    for part in map(spelling, path):
        if isinstance(held, BaseModel):
            held = getattr(held, part, None)
        elif isinstance(held, tuple) and part.isdigit() and 0 < int(part) <= len(held):
            held = held[int(part) - 1]
        else:
            held = held.get(part) if isinstance(held, dict) else None
    return held


def _key_of_number(study: Study, key: str) -> str:
    """A bare number in place of a table would drop that table's other keys."""
    held = _held_at(study, parts_of(key))
    if isinstance(held, Model) and held.shorthand and len(held.model_fields_set) > 1:
        return f"{key}.{held.shorthand}"
    return key


def _check_range(low: float, high: float, step: float | None) -> None:
    if not low < high:
        raise InputError(f"between: {low:g} should be below {high:g}")
    if step is not None and not (high - low) * 1e-9 <= step <= high - low:
        raise InputError(f"step: should be above zero, and no more than {high - low:g}")
