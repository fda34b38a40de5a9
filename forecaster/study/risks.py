"""The thresholds of the risk measures."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from forecaster.study.values import (
    CalendarYear,
    Change,
    Model,
    OneOrMore,
    Rate,
    Ratio,
)
from scenarios.settings import fraction


class Limit(Model):
    """A line that the board does not want crossed."""

    funded_ratio: Ratio | None = Field(None, description="Never below this.")
    employer_rate: Ratio | None = Field(
        None, description="Or never above this, with benefits that it pays directly."
    )

    @model_validator(mode="after")
    def _one(self) -> Self:
        if (self.funded_ratio is None) == (self.employer_rate is None):
            raise ValueError("give either funded_ratio or employer_rate")
        return self


class Risks(Model):
    """The thresholds of the risk measures."""

    funded_below: Annotated[tuple[Ratio, ...], OneOrMore, Field(min_length=1)] = Field(
        (0.5,), description="The chance of ever falling below each of these funded ratios."
    )
    funded_basis: Literal["actuarial", "market"] = Field(
        "actuarial", description="The assets behind every funded ratio in the risks and limits."
    )
    fully_funded_by: CalendarYear | None = Field(None, description="If omitted, the last year.")
    employer_rate_above: Annotated[tuple[Ratio, ...], OneOrMore] = Field(
        (), description="If omitted, the first year's rate plus 10 points, rounded up to 5."
    )
    employer_rate_rise: Rate = Field(0.1, description="A rise of this much within five years.")
    worst_share: Annotated[float, fraction(lambda size: size >= 1, 0.001, 0.5)] = Field(
        0.05, description="The tail whose mean is reported."
    )
    low_risk_rate: Change | None = Field(
        None, description="Today's rate for the low-default-risk obligation; else the economy's."
    )
    municipal_rate: Change | None = Field(
        None, description="The 20-year municipal bond rate, for the single discount rate."
    )
    limits: Annotated[tuple[Limit, ...], OneOrMore] = Field(
        (), description="For reverse tests. If omitted, the first of `funded_below`."
    )
    standard_stresses: bool = Field(False, description="Run the eight standard stresses.")
    statutes: Annotated[tuple[Literal["hawaii", "pennsylvania"], ...], OneOrMore] = Field(
        (), description="Add the stresses and tables that these states' laws describe."
    )
    levers: bool = Field(False, description="Add a table of the usual moves, and what each buys.")
    drivers: bool = Field(True, description="Split the spread of outcomes by its causes.")
