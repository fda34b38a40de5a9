"""The actuarial assumptions, and when in the year things happen."""

from typing import Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from forecaster.study.tables import LifeTable, Rates
from forecaster.study.values import CalendarYear, Change, Growth, Model, Rate, Share, Shift, Years

ExitTiming = Literal["beginning", "middle", "end"]
FlowTiming = Literal["beginning", "middle", "continuous", "end"]
PaymentTiming = Literal["monthly", "middle", "beginning"]


class Mortality(Model):
    """One life table for all lives, or one for each kind."""

    active: LifeTable = Field(description="Before exit.")
    retired: LifeTable = Field(description="Pensioners, and deferred members while they wait.")
    disabled: LifeTable | None = Field(None, description="Without it, `retired` is used.")
    survivor: LifeTable | None = Field(
        None, description="Spouses and beneficiaries. Without it, `retired` is used."
    )
    _is_one_table: bool = PrivateAttr(False)

    @property
    def is_one_table(self) -> bool:
        """Whether the short form gave all lives the same."""
        return self._is_one_table

    @model_validator(mode="after")
    def _compare(self) -> Self:
        self._is_one_table = len({table and table.model_dump_json() for _, table in self}) == 1
        return self

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, dict) and value.keys() & cls.model_fields.keys():
            return value
        return dict.fromkeys(cls.model_fields, value)


class DutyShare(Model):
    """The part of a family's rate that is in the line of duty."""

    death: Rates | None = Field(None, description="Of deaths in service.")
    disability: Rates | None = Field(None, description="Of disablements.")


class Demographics(Model):
    """Assumptions about members. A tier may replace any of them."""

    merit: Rates | None = Field(
        None, description="Added to wage growth in the raise after a year begun at this service."
    )
    retirement: Rates | None = Field(
        None, description="Applies where a retirement benefit is open."
    )
    withdrawal: Rates | None = Field(None, description="Applies where none is open.")
    withdrawal_until: Literal["retirement", "unreduced"] = Field(
        "retirement", description="With `unreduced`, it goes on while early retirement is open."
    )
    disability: Rates | None = Field(None, description="Applies at every age.")
    duty_disability: Rates | None = Field(None, description="In addition to `disability`.")
    duty_death: Rates | None = Field(None, description="In addition to active mortality.")
    duty_share: DutyShare | None = Field(None, description="Splits a rate in place of adding one.")
    mortality: Mortality | None = Field(None, description="Death rates.")
    married: Share | None = Field(
        None, description="The share with a spouse; needed for benefits that depend on one."
    )
    husband_older_by: Shift = Field(3, description="Years. A spouse is of the other sex.")


class InterestChanges(Model):
    """How the interest assumption moves: by a schedule, or after long yields."""

    schedule: dict[CalendarYear, Growth] | None = Field(
        None, description='The rate from each year\'s valuation on, like `{ 2028 = "6.75%" }`.'
    )
    over_long_yield: Change | None = Field(
        None, description="The target is the average long yield plus this."
    )
    average_years: Years = Field(5, description="Of the long yield.")
    step: Rate = Field(0.0025, description="The yearly move, when the target is that far away.")
    lowest: Growth | None = Field(None, description="Needed with `over_long_yield`.")
    highest: Growth | None = Field(None, description="Needed with `over_long_yield`.")

    def by_date(self, first_year: int) -> dict[int, float]:
        """The schedule by date. Date 0 keeps the study's own interest assumption."""
        years = sorted((self.schedule or {}).items())
        return {max(year - first_year, 1): rate for year, rate in years}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.schedule is None) == (self.over_long_yield is None):
            raise ValueError("give either schedule or over_long_yield")
        if self.schedule is not None and len(self.model_fields_set) > 1:
            raise ValueError("a schedule takes no other keys")
        if self.schedule is None and (self.lowest is None or self.highest is None or not self.step):
            raise ValueError("over_long_yield needs lowest, highest and a step above zero")
        return self


class Assumptions(Demographics):
    """What the valuation expects."""

    interest: Growth = Field(description="The discount rate and expected return.")
    inactive_interest: Growth | None = Field(
        None, description="A separate discount rate from the exit date on (Lynch)."
    )
    interest_changes: InterestChanges | None = Field(None, description="At later valuations.")
    inflation: Growth = Field(description="Price inflation.")
    wage_growth: Growth = Field(description="General wage growth, inflation included.")
    rates_are: Literal["probabilities", "absolute"] = Field(
        "probabilities", description="Absolute rates are converted to probabilities."
    )


class DecrementTiming(Model):
    """One timing for all causes, or one for each."""

    retirement: ExitTiming = Field("middle", description="Certain retirement is at once.")
    withdrawal: ExitTiming = Field("middle", description="Leaving for any other reason.")
    disability: ExitTiming = Field("middle", description="Duty and ordinary.")
    death: ExitTiming = Field("middle", description="Duty and ordinary.")

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return value
        if value not in ("beginning", "middle", "end"):
            raise ValueError(f'should be "beginning", "middle" or "end", not {value!r}')
        return dict.fromkeys(cls.model_fields, value)


class Timing(Model):
    """When in the year things happen."""

    decrements: DecrementTiming = Field(DecrementTiming(), description="When members leave.")
    benefits: PaymentTiming = Field("monthly", description="When pensions are paid.")
    contributions: FlowTiming = Field("middle", description="Also when pay is earned.")
    employer_contributions: FlowTiming | None = Field(
        None, description="When the employer pays, if not with `contributions`."
    )
    exit_year_pay: Literal["earned", "full"] = Field(
        "earned", description="Whether leavers' pay counts for the part worked or the whole year."
    )

    @property
    def of_employer(self) -> FlowTiming:
        return self.employer_contributions or self.contributions
