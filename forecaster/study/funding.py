"""The fund, and the policy for paying into it."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from forecaster.study.refusals import Refusal
from forecaster.study.tables import Table
from forecaster.study.values import (
    CalendarYear,
    Conditions,
    Growth,
    Model,
    Money,
    Rate,
    Ratio,
    Share,
    Years,
)

MAIN_FUND = "main"  # its name beside any others
Signed = Annotated[float, Field(ge=-1e15, le=1e15, strict=True)]
RampYears = Annotated[int, Field(ge=1, le=15, strict=True)]
Source = Literal["initial", "gains_and_losses", "assumption_changes", "benefit_changes"]


def _british(word: Any) -> Any:
    return "amortise" if word == "amortize" else word


class Assets(Model):
    """The fund at the valuation date, and how its value is smoothed."""

    market_value: Money | None = Field(None, description="Dollars.")
    funded_ratio: Ratio | None = Field(None, description="Or a share of the accrued liability.")
    smoothing_years: Annotated[int, Field(ge=1, le=30, strict=True)] = Field(
        1, description="Investment gains are phased in over this many years; 1 is no smoothing."
    )
    offset_gains: bool = Field(
        False,
        description=(
            "Set each new gain against deferred losses first, and the reverse, measuring "
            "it on smoothed assets, as Texas's teachers' plan does."
        ),
    )
    share_of_gap: Share | None = Field(
        None, description="In place of phasing in: close this share of the gap to market yearly."
    )
    deferred_gains: tuple[Signed, ...] = Field(
        (),
        description=(
            "Dollars still deferred from each past year, latest first; losses are negative."
        ),
    )
    corridor: tuple[Ratio, Ratio] | None = Field(
        None, description="The least and most that smoothed assets may be, as shares of market."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.market_value is None) == (self.funded_ratio is None):
            raise ValueError("give either market_value or funded_ratio")
        if self.corridor and not self.corridor[0] <= 1 <= self.corridor[1]:
            raise ValueError('the corridor must hold 100%, like ["80%", "120%"]')
        if self.share_of_gap is not None and (self.smoothing_years > 1 or self.offset_gains):
            raise ValueError("with share_of_gap, leave smoothing_years at 1 and offset_gains off")
        if self.share_of_gap is None and len(self.deferred_gains) >= self.smoothing_years:
            raise ValueError("deferred_gains must have fewer entries than smoothing_years")
        return self


class Schedule(Model):
    """The payments on one base."""

    years: Years = Field(description="The number of payments.")
    ramp_up: RampYears = Field(
        1, description="Payments climb to their full level over these years."
    )
    ramp_down: RampYears = Field(1, description="And fall away over these, at the end.")
    shorthand = "years"


class Amortisation(Model):
    """How the unfunded liability is paid off."""

    style: Literal["layered", "closed", "open"] = Field(
        "layered",
        description=(
            "Each year's change is a new base; or the whole is spread over a period that "
            "runs down, or over one that starts afresh each year."
        ),
    )
    pattern: Literal["level_percent", "level_dollar"] = Field(
        "level_percent", description="Whether payments grow."
    )
    years: Years = Field(20, description="The period.")
    growth: Growth | None = Field(None, description="Of payments, if not assumed wage growth.")
    ramp_up: RampYears = Field(1, description="For layers: years over which payments climb.")
    ramp_down: RampYears = Field(1, description="For layers: years over which they fall away.")
    sources: dict[Source, Schedule] = Field(
        {},
        description=(
            "For layers: another period or schedule for `initial`, `gains_and_losses`, "
            "`assumption_changes` or `benefit_changes`."
        ),
    )
    shortest_years: Years = Field(1, description="A closed period stops running down at this.")
    surplus: Annotated[
        Literal["amortise", "clear_bases", "normal_cost"], BeforeValidator(_british)
    ] = Field(
        "amortise",
        description=(
            "With no unfunded liability: go on as usual; clear the bases and amortize the "
            "surplus afresh; or clear them and pay the normal cost."
        ),
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.pattern == "level_dollar" and self.growth is not None:
            raise ValueError("level_dollar payments do not grow; remove growth")
        if self.style != "layered" and (self.sources or self.ramp_up > 1 or self.ramp_down > 1):
            raise ValueError('sources and ramps go only with style = "layered"')
        if self.style != "closed" and self.shortest_years > 1:
            raise ValueError('shortest_years goes only with style = "closed"')
        return self


class Base(Model):
    """An amortization base that exists at the valuation date."""

    name: str = Field(description="Its label.")
    balance: Signed = Field(description="At the valuation date; negative for a gain.")
    years: Years = Field(description="Payments left.")
    ramp_up: RampYears = Field(1, description="The length of its ramp up.")
    ramp_down: RampYears = Field(1, description="The length of its ramp down.")
    years_paid: Annotated[int, Field(ge=0, le=100, strict=True)] = Field(
        0, description="Payments already made, which places it on its ramp up."
    )


class MemberShare(Model):
    """Members bear a share of the cost above or below a level."""

    share: Share = Field(description="Of the employer's determined rate less `above`.")
    above: Ratio = Field(description="The employer rate at which members pay their usual rate.")
    most_added: Rate = Field(description="The most that is added to members' rates.")
    most_removed: Rate = Field(0.0, description="The most that is taken off them.")


class Contribution(Model):
    """What the employer really pays. The keys apply in this order; rates are shares of payroll."""

    member_share: MemberShare | None = Field(None, description="Cost sharing.")
    statutory_rate: Ratio | None = Field(None, description="In place of the determined rate.")
    statutory_schedule: dict[CalendarYear, Ratio] = Field(
        {}, description="Statutory rates from each of these years on."
    )
    current_rate: Ratio | None = Field(
        None, description="Last year's rate, from which the first rise or fall is limited."
    )
    maximum_rise: Rate | None = Field(None, description="In the rate, from one year to the next.")
    maximum_fall: Rate | None = Field(None, description="In the rate, from one year to the next.")
    minimum_rate: Ratio | None = Field(None, description="The lowest rate due.")
    maximum_rate: Ratio | None = Field(None, description="The highest rate due.")
    share_paid: Ratio = Field(1.0, description="The part of what is due that is paid.")
    extra_rate: Rate = Field(0.0, description="Paid on top of that.")
    maximum_share_of_revenue: Share | None = Field(
        None, description="The most that is paid, as a share of `sponsor.revenue`."
    )
    deposits: dict[CalendarYear, Money] = Field({}, description="One-off dollars, by year.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.maximum_rate is not None and (self.minimum_rate or 0) > self.maximum_rate:
            raise ValueError("minimum_rate is above maximum_rate")
        return self


class Lag(Model):
    """The years between a valuation and the contributions that it sets (Murphy)."""

    shorthand = "years"
    years: Annotated[int, Field(ge=0, le=3, strict=True)] = Field(description="0 to 3.")
    projected: bool = Field(
        True, description="Project the unfunded liability and payroll across the lag."
    )
    rates_already_set: tuple[Ratio, ...] | None = Field(
        None, description="Employer rates for the first years; if omitted, today's with no lag."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.rates_already_set is not None and len(self.rates_already_set) != self.years:
            raise ValueError(f"rates_already_set needs one rate for each of the {self.years} years")
        return self


class AverageGroup(Model):
    """The typical members whose normal cost rates apply to their whole tier."""

    shorthand = "of"
    of: Literal["actives", "entrants"] = Field("actives", description="The table they are in.")
    ids: tuple[str, ...] | None = Field(None, min_length=1, description="Only these ids.")
    when: Conditions | None = Field(None, description="Only those who meet these conditions.")


class Funding(Model):
    """The cost method and the contribution policy."""

    method: Literal["entry_age_normal", "projected_unit_credit", "unit_credit"] = Field(
        "entry_age_normal", description="Splits benefits between past and future service."
    )
    normal_cost: Literal["level_percent", "level_dollar"] = Field(
        "level_percent", description="For entry age normal: what stays level over a career."
    )
    average_group: AverageGroup | None = Field(None, description="For average entry age normal.")
    expenses: Rate = Field(0.0, description="Share of payroll, paid when contributions are.")
    amortisation: Amortisation = Field(Amortisation(), description="Also spelled `amortization`.")
    bases: tuple[Base, ...] = Field((), description="Written as `[[funding.bases]]`.")
    bases_table: Table | None = Field(None, description="More bases, in columns of those names.")
    lag: Lag | None = Field(None, description="A number of years, or the keys below.")
    contribution: Contribution | None = Field(None, description="If not the determined amount.")

    @property
    def is_statutory(self) -> bool:
        policy = self.contribution or Contribution()
        return policy.statutory_rate is not None or bool(policy.statutory_schedule)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        level_dollar = self.normal_cost == "level_dollar"
        if self.method != "entry_age_normal" and (level_dollar or self.average_group):
            raise ValueError(str(Refusal.ENTRY_AGE_TERMS))
        return self


class SeparateFund(Model):
    """A fund for some tiers alone. The cost method, expenses and any lag are the study's."""

    assets: Assets = Field(description="Its own assets, which `[assets]` does not hold.")
    amortisation: Amortisation | None = Field(None, description="If not `funding.amortisation`.")
    bases: tuple[Base, ...] = Field((), description="Its own existing bases.")
    bases_table: Table | None = Field(None, description="More of them.")
    contribution: Contribution | None = Field(None, description="If not the determined amount.")
    rates_already_set: tuple[Ratio, ...] | None = Field(
        None, description="For the years of `funding.lag`, if not those that it states."
    )

    def within(self, funding: Funding) -> Funding:
        own = {name: getattr(self, name) for name in ("bases", "bases_table", "contribution")}
        own["amortisation"] = self.amortisation or funding.amortisation
        if funding.lag is not None and self.rates_already_set is not None:
            own["lag"] = funding.lag.model_copy(
                update={"rates_already_set": self.rates_already_set}
            )
        return funding.model_copy(update=own)
