"""The base of every settings model, here and in studies, and the kinds of rate they hold."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from difflib import get_close_matches
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

SPELLINGS = {"amortization": "amortisation", "optimize": "optimise"}


class Model(BaseModel):
    """A section of the study."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    shorthand: ClassVar[str | None] = None  # the key that a bare value stands for

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Turn a short form into the table of keys that it stands for."""
        if cls.shorthand and not isinstance(value, dict):
            return {cls.shorthand: value}
        return value

    @model_validator(mode="wrap")
    @classmethod
    def _read_keys(cls, value: Any, handler: Callable[[Any], Any]) -> Any:
        if isinstance(value, cls):
            return value
        value = cls.expand(value)
        if isinstance(value, dict):
            value = respell(value)
            value = {
                key: item if key in cls.model_fields else UnknownKey(key, cls)
                for key, item in value.items()
            }
        return handler(value)


class UnknownKey:
    """Stands in for the value of an unknown key, so that its error can suggest the right one."""

    def __init__(self, key: str, model: type[BaseModel]) -> None:
        self.advice = suggest(str(key), list(model.model_fields))


def respell(table: dict[str, object]) -> dict[str, object]:
    """The table with American spellings of keys replaced."""
    for american, british in SPELLINGS.items():
        if american in table and british in table:
            raise ValueError(f"{american} and {british} are the same key; keep one")
    return {SPELLINGS.get(key, key): item for key, item in table.items()}


def spelling(key: str) -> str:
    return SPELLINGS.get(key, key)


def suggest(word: str, choices: list[str]) -> str:
    lowered = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower(), list(lowered), n=1)
    return (
        f"did you mean {lowered[close[0]]}?" if close else f"the choices are {', '.join(choices)}"
    )


@dataclass(frozen=True)
class Fraction:
    """Reads "7%" or 0.07, and refuses a bare number that was probably meant as a percentage."""

    refuse_bare: Callable[[float], bool]
    low: float
    high: float

    def __call__(self, value: Any) -> float:
        if isinstance(value, str) and value.strip().endswith("%"):
            try:
                number = float(Decimal(value.strip()[:-1]) / 100)
            except InvalidOperation:
                raise ValueError(f'"{value}" is not a rate; write it like "7%" or 0.07') from None
        elif isinstance(value, int | float) and not isinstance(value, bool):
            number = float(value)
            if math.isfinite(number) and abs(number) > 1000:
                raise ValueError(f'{value:,} looks like dollars, but this is a rate, like "7%"')
            if math.isfinite(number) and self.refuse_bare(abs(number)):
                raise ValueError(
                    f"{value:g} would mean {number * 100:g}%; for {value:g} percent write "
                    f'"{value:g}%" or {number / 100:g}'
                )
        else:
            raise PydanticCustomError("rate", 'should be a rate, like "7%" or 0.07')
        if not self.low <= number <= self.high:
            limits = f"{self.low * 100:g}% to {self.high * 100:g}%"
            raise ValueError(f"{number * 100:g}% is outside {limits}")
        return number


def fraction(refuse_bare: Callable[[float], bool], low: float, high: float) -> BeforeValidator:
    return BeforeValidator(Fraction(refuse_bare, low, high))


Rate = Annotated[float, fraction(lambda size: size >= 1, 0, 1)]
Growth = Annotated[float, fraction(lambda size: size >= 1, -0.1, 0.3)]
Change = Annotated[float, fraction(lambda size: size >= 1, -1, 1)]
Share = Annotated[float, fraction(lambda size: size > 1, 0, 1)]
Ratio = Annotated[float, fraction(lambda size: size > 3, 0, 20)]
Years = Annotated[int, Field(ge=1, le=100, strict=True)]
