"""What the study asks: stresses, risk thresholds, the search and the report."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from forecaster.study.economy import History
from forecaster.study.tables import FileName
from forecaster.study.values import (
    CalendarYear,
    Change,
    Growth,
    Model,
    OneOrMore,
    Rate,
    Ratio,
    Share,
    Years,
)
from scenarios.settings import fraction

MOST_PATHS = 5_000_000
SEARCH_PATHS = (10, 100_000)
Paths = Annotated[int, Field(ge=1, le=MOST_PATHS, strict=True)]
Return = Annotated[float, fraction(lambda size: size >= 1, -0.99, 1)]


class Projection(Model):
    """The size of the run."""

    years: Years = Field(30, description="The horizon.")
    paths: Paths | None = Field(None, description="If omitted: all of a file's, or 10,000.")
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = Field(1, description="Of the draws.")
    kinks: Literal["fast", "fine"] = Field(
        "fast", description="`fine` treats kinked benefits more closely, and more slowly."
    )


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
        None, description="Scales death rates after exit, in fact and in valuations from date 0."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.model_fields_set - {"description"}:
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
    drivers: bool = Field(True, description="Split the spread of outcomes by its causes.")


class ChanceLimit(Limit):
    """At most this chance of ever crossing a limit."""

    chance: Share = Field(description="The most that is acceptable.")


class Optimise(Model):
    """The search for portfolios and policies."""

    weights: dict[str, tuple[Share, Share]] = Field(
        {}, description="The least and most of each class searched; others keep their weights."
    )
    step: Annotated[float, fraction(lambda size: size >= 1, 0.005, 0.5)] = Field(
        0.05, description="Weights are whole multiples of this."
    )
    settings: dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]] = Field(
        {}, description='Values to try, like `{ "funding.amortisation.years" = [15, 20] }`.'
    )
    risk: Literal["worst_cost", "worst_funded_ratio", "highest_employer_rate"] = Field(
        "worst_cost", description="What is set against mean cost: the tail mean of one of these."
    )
    limits: Annotated[tuple[ChanceLimit, ...], OneOrMore] = Field((), description="All must hold.")
    paths: Annotated[int, Field(ge=SEARCH_PATHS[0], le=SEARCH_PATHS[1], strict=True)] = Field(
        2000, description="For the search, and as many fresh ones for what it reports."
    )
    most_candidates: Annotated[int, Field(ge=10, le=100_000, strict=True)] = Field(
        1000, description="Up to this many, all are tried; beyond it, the frontier is walked."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.weights and not self.settings:
            raise ValueError("give weights or settings to search")
        for name, (least, most) in self.weights.items():
            if least > most:
                raise ValueError(f"weights.{name}: the least is above the most")
        return self


class Report(Model):
    """What the reports show besides the results."""

    sponsor: str | None = Field(None, description="The name on the cover.")
    logo: FileName | None = Field(None, description="A PNG or JPEG file.")
    cover_note: str | None = Field(None, description="A paragraph for the cover.")
