"""Cost-of-living adjustments."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from forecaster.study.refusals import Refusal
from forecaster.study.values import (
    Age,
    CalendarYear,
    Change,
    Conditions,
    Dollars,
    Growth,
    Model,
    OneOrMore,
    Rate,
    Ratio,
    Years,
)


class ColaStep(Model):
    """A test that decides how much of a year's rise is paid."""

    funded_ratio: Ratio | None = Field(None, description="At least this at the previous valuation.")
    fund_return: Change | None = Field(None, description="At least this over the year just ended.")
    share: Ratio = Field(1.0, description="The part of the rise that is then paid.")


class Rise(Model):
    """The size of each year's rise."""

    rate: Growth | None = Field(None, description="A fixed yearly rise.")
    inflation_share: Ratio | None = Field(
        None, description="Or this share of the year's inflation."
    )
    floor: Growth | None = Field(None, description="The least yearly rise.")
    cap: Growth | None = Field(None, description="The greatest yearly rise.")
    assumed: Growth | None = Field(
        None, description="The rise that valuations expect, if not the rule on assumed inflation."
    )

    def refuse_contradictions(self) -> None:
        if (self.rate is None) == (self.inflation_share is None):
            raise ValueError("give either rate or inflation_share")
        if self.rate is not None and (self.floor is not None or self.cap is not None):
            raise ValueError("floor and cap go with inflation_share, not with a fixed rate")
        if self.floor is not None and self.cap is not None and self.floor > self.cap:
            raise ValueError("the floor is above the cap")
        if self.inflation_share is not None and self.inflation_share > 1.5:
            raise ValueError("inflation_share can be at most 150%")


class RiseByExit(Rise):
    """Another rise for some leavers. It keeps the COLA's other keys, but not its `assumed`."""

    when: Conditions = Field(description="Their age and service at exit.")


class OneOff(Model):
    """Something extra in one year, for pensions that began before it."""

    year: CalendarYear = Field(description="The calendar year in which that plan year starts.")
    rise: Rate | None = Field(None, description="A lasting rise in the whole pension.")
    check: Rate | None = Field(
        None, description='Or this share more in that year alone; a thirteenth check is `"8.33%"`.'
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.rise is None) == (self.check is None):
            raise ValueError("give either rise or check")
        return self


class Cola(Rise):
    """The yearly cost-of-living adjustment of pensions in payment."""

    paid_if: Annotated[tuple[ColaStep, ...], OneOrMore] = Field(
        (), description="The last step that holds sets the share paid; if none holds, nothing is."
    )
    compound: bool = Field(True, description="If false, rises are shares of the first pension.")
    by_exit: Annotated[tuple[RiseByExit, ...], OneOrMore] = Field(
        (), max_length=12, description="The first whose `when` holds replaces the rise."
    )
    prorated_before: date | None = Field(
        None, description="Each rise is multiplied by the share of service before this date."
    )
    delay_years: Years | None = Field(None, description="A new pension misses this many rises.")
    starts_at_age: Age | None = Field(None, description="There is no rise below this age.")
    simple_until_age: Age | None = Field(
        None, description="A fixed rate is simple below this age, and compounds from it."
    )
    on_first: Dollars | None = Field(
        None, description="Only this much of the first yearly pension rises."
    )
    bank: bool = Field(
        False, description="Inflation above the cap is kept, and paid in years below the cap."
    )
    one_off: Annotated[tuple[OneOff, ...], OneOrMore] = Field(
        (), description="One-off rises and thirteenth checks."
    )

    @model_validator(mode="before")
    @classmethod
    def _one_off_alone(cls, keys: object) -> object:
        return {"rate": 0.0, **keys} if isinstance(keys, dict) and [*keys] == ["one_off"] else keys

    def for_exit(self, other: RiseByExit) -> "Cola":
        keys = {name: getattr(other, name) for name in other.model_fields_set - {"when"}}
        dropped = ["assumed"]
        if other.rate is not None:
            dropped += ["inflation_share", "floor", "cap"]
        elif other.inflation_share is not None:
            dropped.append("rate")
        return self.model_copy(update=dict.fromkeys(dropped) | keys | {"by_exit": ()})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.refuse_contradictions()
        for number, other in enumerate(self.by_exit, 1):
            try:
                self.for_exit(other).refuse_contradictions()
            except ValueError as error:
                raise ValueError(f"by_exit[{number}]: {error}") from None
        if self.bank and self.cap is None:
            raise ValueError("a bank holds inflation above the cap, so it needs a cap")
        rises: list[Cola] = [self, *map(self.for_exit, self.by_exit)]
        is_fixed = all(r.rate is not None and r.assumed in (None, r.rate) for r in rises)
        if self.simple_until_age is not None and (
            self.paid_if or not is_fixed or not self.compound
        ):
            raise ValueError(str(Refusal.SIMPLE_UNTIL_AGE))
        return self


NO_COLA = Cola(rate=0.0)
