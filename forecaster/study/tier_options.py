"""What a tier may have beside its pensions: a DROP, an account plan, cost sharing and changes."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from forecaster.study.cola import Cola
from forecaster.study.formula import Accrual
from forecaster.study.tables import Rates
from forecaster.study.values import Age, Conditions, Model, Rate, Share, Years


class Drop(Model):
    """The pension is fixed on entry, and builds up in an account while the member works on."""

    entry: Rates = Field(description="The yearly rates of entering, inside the window.")
    years: Annotated[int, Field(ge=1, le=15, strict=True)] = Field(
        description="How long members stay in it. The account is then paid, as a lump sum."
    )
    interest: Rate = Field(description="Credited on the account.")
    eligible: Conditions | None = Field(
        None, description="When the window opens. If omitted, with unreduced retirement."
    )
    window_years: Years | None = Field(None, description="How long it is open, if not for good.")
    open_until_age: Age | None = Field(
        None, description="It also stays open until this age, if that is later."
    )
    retirement: Rates | None = Field(
        None, description="The rates of retiring at once inside the window, if not the usual ones."
    )
    share_credited: Share = Field(1.0, description="The part of the pension put in the account.")
    cola: bool = Field(True, description="Whether the pension rises while the member is in it.")
    member_contributes: bool = Field(False, description="Whether members go on paying in.")
    employer_contributes: bool = Field(False, description="Whether their pay stays in payroll.")

    @property
    def counts_pay(self) -> bool:
        return self.member_contributes or self.employer_contributes

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.open_until_age is not None and self.window_years is None:
            raise ValueError("open_until_age goes with window_years")
        return self


class DefinedContribution(Model):
    """What the employer pays into members' own accounts, outside the pension fund."""

    shorthand = "employer_rate"
    employer_rate: Rate = Field(description="Share of pay, with any match.")
    bears_amortisation: bool = Field(
        False, description="For a tier with no benefits: whether its pay is charged amortization."
    )


class MemberPays(Model):
    """Members pay a share of their tier's cost, which each valuation sets afresh."""

    share: Share = Field(description="Their share.")
    of: Literal["normal_cost", "total"] = Field(
        description="The total adds expenses and amortization, in proportion to the tier's pay."
    )


class Amendment(Model):
    """A change for service from a date on. What was earned before it stays as it was."""

    effective: date = Field(description="The first day of the new rule. It may be in the past.")
    accrual: Accrual | None = Field(None, description="The new accrual, or pay credit.")
    member_contribution: Rate | None = Field(None, description="The new member rate.")
    cola: Cola | None = Field(None, description="For the part of the pension earned from then.")
    freeze: Literal["soft", "hard"] | None = Field(
        None, description="Service earns no more. If hard, later pay does not count either."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.model_fields_set == {"effective"}:
            raise ValueError("give an accrual, a member_contribution, a cola or a freeze")
        if self.freeze and (self.accrual or self.cola):
            raise ValueError("a freeze takes no accrual or cola, as nothing more is earned")
        if self.accrual and self.accrual.by.endswith("at_exit"):
            raise ValueError('a new accrual is earned year by year, so by "service" or "age"')
        return self
