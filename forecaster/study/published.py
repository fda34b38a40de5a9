"""Figures from a published valuation report."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from forecaster.study.tables import Table
from forecaster.study.values import Growth, Model, Money, Rate

Positive = Annotated[float, Field(gt=0, le=1e15, strict=True)]
WhichYear = Literal["coming_year", "last_year"]


class ProjectionTable(Table):
    """Columns: year, payroll, benefit_payments; optionally normal_cost, accrued_liability."""

    amounts_in: Literal["dollars", "thousands", "millions", "billions"] | None = Field(
        None, description="If omitted, as each heading says, or else dollars."
    )


class Published(Model):
    """The study is calibrated to these, by factors that the reports show."""

    accrued_liability: Positive = Field(description="In total.")
    inactive_liability: Money | None = Field(
        None, description="The part for pensioners, beneficiaries and deferred members."
    )
    pensioner_liability: Positive | None = Field(
        None, description="With `summary`: or the part for those in pay alone."
    )
    normal_cost: Positive | None = Field(None, description="Members' and employer's together.")
    normal_cost_rate: Rate | None = Field(None, description="Or as a share of payroll.")
    duration: Annotated[float, Field(ge=4, le=30, strict=True)] | None = Field(
        None,
        description="With `summary`: the liability's, in years. It shapes the stand-in members.",
    )
    projection: ProjectionTable | None = Field(
        None, description="The actuary's projection, which the as-assumed path then follows."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.normal_cost is not None and self.normal_cost_rate is not None:
            raise ValueError("give normal_cost or normal_cost_rate, not both")
        if self.inactive_liability is not None and self.pensioner_liability is not None:
            raise ValueError("give inactive_liability or pensioner_liability, not both")
        for name in ("inactive_liability", "pensioner_liability"):
            if (getattr(self, name) or 0) > self.accrued_liability:
                raise ValueError(f"{name} is more than accrued_liability")
        return self


class Summary(Model):
    """In place of a census: totals from which a stand-in membership is built."""

    payroll: Positive = Field(description="In a year.")
    payroll_is: WhichYear = Field(
        "coming_year", description="Last year's payroll is given a year of wage growth."
    )
    benefit_payments: Positive = Field(description="In a year, refunds included.")
    payments_are: WhichYear = Field(
        "coming_year", description="Last year's payments are given a year of `payment_growth`."
    )
    payment_growth: Growth | None = Field(
        None, description="Of benefit payments, a year, over about the last five years."
    )
    actives: Positive = Field(description="The number of active members.")
    actives_by_tier: dict[str, Positive] = Field(
        {}, description="Their numbers in every tier. If omitted, the hire dates imply them."
    )
    pensioners: Positive = Field(description="The number in pay, beneficiaries included.")
    pensioner_growth: Growth | None = Field(
        None, description="Of that number, a year, over about the last five years."
    )
    deferred_members: Positive | None = Field(
        None, description="The number of former members who are due a pension."
    )
    average_age: Annotated[float, Field(ge=28, le=60, strict=True)] = Field(
        description="Of active members."
    )
    average_service: Annotated[float, Field(ge=1, le=30, strict=True)] | None = Field(
        None, description="Of active members. If omitted, the exit rates imply it."
    )
    pensioners_average_age: Annotated[float, Field(ge=55, le=90, strict=True)] | None = Field(
        None, description="If omitted, their liability implies it."
    )
    female_share: Rate = Field(0.5, description="Of all members.")
    open: bool = Field(True, description="Whether leavers are replaced.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.payments_are == "last_year" and self.payment_growth is None:
            raise ValueError("to bring last year's payments up to date, give payment_growth")
        counts = self.actives_by_tier.values()
        if counts and abs(sum(counts) / self.actives - 1) > 1e-3:
            raise ValueError(f"actives_by_tier adds up to {sum(counts):,.0f}, and not to actives")
        return self

    @property
    def coming_payments(self) -> float:
        is_last_years = self.payments_are == "last_year"
        return self.benefit_payments * (1 + (self.payment_growth or 0) * is_last_years)

    def coming_payroll(self, wage_growth: float) -> float:
        return self.payroll * (1 + wage_growth * (self.payroll_is == "last_year"))
