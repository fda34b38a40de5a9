"""What the world may do to the plan."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from forecaster.study.economy import History
from forecaster.study.refusals import Refusal
from forecaster.study.values import (
    Growth,
    Model,
    Ratio,
    Share,
    Years,
)
from scenarios.settings import fraction

Return = Annotated[float, fraction(lambda size: size >= 1, -0.99, 1)]


class Stress(Model):
    """What the world may do. A list gives years 1, 2, ...; later years are left as they were."""

    description: str | None = Field(None, description="A sentence for the report.")
    fund_return: tuple[Return, ...] = Field((), description="The fund's return, year by year.")
    inflation: tuple[Growth, ...] = Field((), description="Inflation, year by year.")
    wage_growth: tuple[Growth, ...] = Field((), description="Wage growth, year by year.")
    fixed_return: Return | None = Field(None, description="The return in every later year.")
    return_shift: Growth = Field(0.0, description="Added to the return in every later year.")
    replay: History | None = Field(None, description="Or the years of a history file, in order.")
    share_paid: Share | None = Field(
        None, description="The part of its due that the employer pays."
    )
    workforce_growth: Growth | None = Field(None, description="Replaces `members.growth`.")
    mortality_multiplier: Ratio | None = Field(
        None, description="Scales death rates after exit, in fact and in valuations."
    )
    revenue_change: tuple[Return, ...] = Field(
        (), description="Lasting changes in `sponsor.revenue`, year by year, beside its growth."
    )
    years: Years | None = Field(None, description="All of the above ends after this many years.")
    contributions: Literal["policy", "baseline"] = Field(
        "policy", description="With `baseline`, the employer always pays what it would unstressed."
    )

    def lasts_into(self, year: int) -> bool:
        """Its own first year is 0."""
        return year >= 0 and (self.years is None or year < self.years)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.years is not None and self.mortality_multiplier is not None:
            raise ValueError(f"years: {Refusal.STRESS_YEARS}")
        if not self.model_fields_set - {"description", "years", "contributions"}:
            raise ValueError("this stress changes nothing")
        if self.replay and (self.fund_return or self.inflation or self.wage_growth):
            raise ValueError("a replay sets returns, inflation and wage growth itself")
        if self.fixed_return is not None and self.return_shift:
            raise ValueError("give fixed_return or return_shift, not both")
        return self


STANDARD_STRESSES = {
    "Low returns": Stress(return_shift=-0.02, description="Returns are 2 points lower for good."),
    "Fixed 5% return": Stress(fixed_return=0.05, description="The fund earns 5% every year."),
    "Crash, then low returns": Stress(
        fund_return=(-0.2,),
        return_shift=-0.02,
        description="The fund loses 20% in the first year; returns are then 2 points lower.",
    ),
    "Stagflation": Stress(
        inflation=(0.07, 0.09, 0.08, 0.07, 0.06, 0.05, 0.04),
        wage_growth=(0.05, 0.07, 0.08, 0.07, 0.06, 0.06, 0.05),
        fund_return=(-0.08, -0.08, 0.04, 0.04, 0.04),
        description="Seven years of 4% to 9% inflation; two losses of 8%, then three years at 4%.",
    ),
    "Deflation": Stress(
        inflation=(-0.01,) * 5,
        wage_growth=(0.0,) * 5,
        fund_return=(-0.1, 0.01, 0.01, 0.01, 0.01),
        description="For five years prices fall 1% and wages stand still; a 10% loss, then 1%.",
    ),
    "80% of contributions paid": Stress(
        share_paid=0.8, description="The employer pays 80% of what is due, every year."
    ),
    "Shrinking workforce": Stress(
        workforce_growth=-0.02, description="The number of active members falls 2% a year."
    ),
    "Longer lives": Stress(
        mortality_multiplier=0.85, description="Pensioners' death rates are 15% lower."
    ),
}
