"""The kinds of value that a study holds."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from forecaster.arrays import Array
from scenarios.settings import Change, Growth, Model, Rate, Ratio, Share, Years

__all__ = ["Change", "Growth", "Model", "Rate", "Ratio", "Share", "Years"]

OLDEST_AGE = 120
LONGEST_PATH = 150  # years for which the as-assumed path may be followed
CalendarYear = Annotated[int, Field(ge=1900, le=2300)]
Money = Annotated[float, Field(ge=0, le=1e15, strict=True)]
Age = Annotated[int, Field(ge=0, le=OLDEST_AGE, strict=True)]
Shift = Annotated[int, Field(ge=-20, le=20, strict=True)]
Index = Literal["fixed", "prices", "wages"]
Declared = dict[str, Any]  # keys as a user wrote them, before they are checked


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


OneOrMore = BeforeValidator(_as_list)


def _at_every_age(value: Any) -> Any:
    return value if isinstance(value, dict) else {0: value}


# One number, or one for each of some ages, between which straight lines are drawn.
ByAge = BeforeValidator(_at_every_age)


class Dollars(Model):
    """A number of dollars, or `{ amount, indexed_to }`."""

    shorthand = "amount"
    amount: Money = Field(description="Dollars at the valuation date.")
    indexed_to: Index = Field("fixed", description="What the amount follows until the exit date.")


class Condition(Model):
    """Holds when all of its keys hold. In a list, any one entry is enough."""

    age: Age | None = Field(None, description="At least this age.")
    service: Age | None = Field(None, description="At least this many years of service.")
    age_plus_service: Annotated[int, Field(ge=0, le=200, strict=True)] | None = Field(
        None, description="Age and service add up to at least this."
    )
    below_age: Age | None = Field(None, description="Younger than this.")
    below_service: Age | None = Field(None, description="Less service than this.")


Conditions = Annotated[tuple[Condition, ...], OneOrMore, Field(min_length=1)]


def holds(conditions: Iterable[Condition] | None, age: Any, service: Any) -> Array:
    """Whether any one condition holds. No conditions at all hold for everyone."""
    found = np.full(np.broadcast(age, service).shape, conditions is None)
    for condition in conditions or ():
        found |= (
            (age >= (condition.age or 0))
            & (service >= (condition.service or 0))
            & (age + service >= (condition.age_plus_service or 0))
            & (age < (np.inf if condition.below_age is None else condition.below_age))
            & (service < (np.inf if condition.below_service is None else condition.below_service))
        )
    return found
