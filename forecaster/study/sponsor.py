"""The sponsor's means."""

from typing import Literal

from pydantic import Field

from forecaster.study.published import Positive
from forecaster.study.values import Growth, Model


class Sponsor(Model):
    """The revenue from which the employer pays, so that its cost can be shown as a share of it."""

    revenue: Positive = Field(description="Dollars in the year that starts at the valuation date.")
    follows: Literal["inflation", "wages"] = Field(
        "inflation", description="What moves it on each path."
    )
    growth: Growth | None = Field(
        None, description="A year, if assumptions are met. If omitted, that of what it follows."
    )
