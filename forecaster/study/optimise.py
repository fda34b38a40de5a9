"""The search among portfolios and policies."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from forecaster.study.risks import Limit
from forecaster.study.values import (
    Model,
    OneOrMore,
    Share,
)
from scenarios.settings import fraction

SEARCH_PATHS = (10, 100_000)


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
