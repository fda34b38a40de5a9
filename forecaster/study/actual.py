"""What has happened since the valuation."""

from typing import Self

from pydantic import Field, model_validator

from forecaster.study.economy import Economy
from forecaster.study.stresses import Return
from forecaster.study.values import Growth, Model, Money


class ActualYear(Model):
    """A whole year that has ended since the valuation. It is the same on every path."""

    fund_return: Return | None = Field(None, description="Net of fees.")
    market_value: Money | None = Field(None, description="Or the fund at the year's end.")
    inflation: Growth | None = Field(None, description="If omitted, as assumed.")
    wage_growth: Growth | None = Field(None, description="If omitted, as assumed.")
    employer_contribution: Money | None = Field(
        None, description="With any deposit. If omitted, what the study's policy asks."
    )
    member_contribution: Money | None = Field(None, description="If omitted, at the study's rates.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.fund_return is None) == (self.market_value is None):
            raise ValueError("give either fund_return or market_value")
        return self


def continuing(economy: Economy | None, actual: dict[int, ActualYear]) -> Economy | None:
    """The cascade's inflation goes on from the last known year's, unless it is given a start."""
    if economy is None or economy.model != "cascade" or not actual:
        return economy
    last = actual[max(actual)].inflation
    if last is None or economy.inflation.start is not None or economy.today.inflation is not None:
        return economy
    inflation = economy.inflation.model_copy(update={"start": last})
    return economy.model_copy(update={"inflation": inflation})
