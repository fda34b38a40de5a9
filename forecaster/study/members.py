"""The census files and how to read them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from forecaster.study.payment_forms import PaymentForms
from forecaster.study.tables import Table, Word
from forecaster.study.values import Age, CalendarYear, Growth, Model, Money, OneOrMore, Share

Status = Literal["retired", "disabled", "beneficiary", "deferred", "refund", "drop"]
Meaning = Literal[
    "active", "retired", "disabled", "beneficiary", "deferred", "refund", "drop", "ignore"
]
Period = Literal["year", "quarter", "month", "half_month", "two_weeks", "week"]
Counting = Literal["nearest", "completed"]


class Census(Table):
    """A table of people, cells with a count, or bands."""

    tier: str | None = Field(None, description="The tier of every row, in place of a column.")
    statuses: dict[str, Meaning] = Field(
        {}, description='The table\'s own words for each status, like `{ SVC = "retired" }`.'
    )
    sexes: dict[str, Literal["F", "M", "U"]] = Field(
        {}, description='Its words for each sex, like `{ 1 = "M", 2 = "F" }`. U is unknown.'
    )
    tiers: dict[str, str] = Field(
        {}, description='Its words for each tier, like `{ "Plan A" = "legacy" }`.'
    )
    amounts_in: Literal["dollars", "thousands"] | None = Field(
        None, description="Of pay and benefits. If omitted, as each heading says, or else dollars."
    )
    layout: Literal["rows", "grid"] | None = Field(
        None, description="A grid has ages one way and service the other. Recognized if omitted."
    )
    service_bands: Annotated[tuple[Word, ...], OneOrMore] = Field(
        (), description='For a grid that has lost its headings, like `["Under 5", "5 to 9"]`.'
    )
    female_share: Share | None = Field(None, description="Splits the rows that give no sex.")
    youngest: Age | None = Field(None, description='Where a band like "Under 25" starts.')
    oldest: Age | None = Field(None, description='Where a band like "65+" ends.')
    ages_are: Counting = Field(
        "nearest", description='How whole ages are counted. If completed, "40 to 44" averages 42.5.'
    )


class ActiveCensus(Census):
    """Active members, or the profile of new entrants."""

    service_is: Counting = Field(
        "nearest", description='How whole years are counted. If completed, "5 to 9" averages 7.5.'
    )
    pay_is: Literal["coming_year", "last_year"] = Field(
        "coming_year", description="Last year's pay is given one assumed raise."
    )
    pay_per: Period = Field("year", description="The period of the pay column.")
    average_pay: Annotated[Money, Field(gt=0)] | None = Field(
        None, description="Each member's yearly dollars, for a table that gives no pay."
    )
    pay_by_service: Literal["as_given", "merit"] = Field(
        "as_given", description="`merit` spreads each age band's pay over service by that scale."
    )
    youngest_entry_age: Age = Field(
        18, description="Bands are spread only over ages and service that imply this or later."
    )


class InactiveCensus(Census):
    """Members in pay, deferred members and refunds due."""

    benefit_per: Period = Field("year", description="The benefits' period.")
    status: Status | None = Field(None, description="Of every row, in place of a column.")
    forms: PaymentForms = Field(
        (), description="The mix for retired and disabled rows that give no form of their own."
    )
    refunds_over: Annotated[int, Field(ge=1, le=30, strict=True)] = Field(
        1, description="Refunds due are claimed evenly over this many years."
    )

    @model_validator(mode="after")
    def _forms_are_in_pay(self) -> Self:
        if any(form.factor or form.form == "lump_sum" for form in self.forms):
            raise ValueError("forms: these pensions are in pay, so take no factor and no lump_sum")
        return self


class Members(Model):
    """Who is in the plan. Each key takes one table or a list of them."""

    actives: Annotated[tuple[ActiveCensus, ...], OneOrMore] = Field(
        (),
        description="Columns: age, service, pay, sex; optionally count, id, tier, hire_date, "
        "refund_balance, account_balance.",
    )
    inactives: Annotated[tuple[InactiveCensus, ...], OneOrMore] = Field(
        (),
        description="Columns: status, age, benefit (yearly, each) or total_benefit, sex; "
        "optionally count, id, tier, starts_at_age, ends_at_age, certain_years, survivor_share, "
        "spouse_age, original_benefit, cola_rate, drop_balance, drop_years_left, drop_pay.",
    )
    entrants: Annotated[tuple[ActiveCensus, ...], OneOrMore] = Field(
        (),
        description="Columns: age, pay, sex, share or count; optionally tier. Without "
        "entrants the group is closed.",
    )
    growth: Growth = Field(0.0, description="Yearly change in the active count, by hiring alone.")
    closes_in: CalendarYear | None = Field(None, description="Nobody joins from this year on.")
    payroll_growth: Growth | None = Field(
        None, description="Or enough join for payroll to grow by this, if assumptions are met."
    )
    hired: Literal["at_valuation", "during_year"] = Field(
        "at_valuation", description="When entrants join. During the year, they pay in that year."
    )
    other_payroll: Money = Field(
        0.0, description="The coming year's pay of others, on which amortization is also charged."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.payroll_growth is not None and self.growth:
            raise ValueError("give either growth or payroll_growth")
        return self
