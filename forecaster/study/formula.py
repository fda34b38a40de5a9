"""How the amount of a benefit is worked out."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, model_validator

from forecaster.study.values import ByAge, Change, Dollars, Growth, Model, Rate, Ratio, Share


class Accrual(Model):
    """One rate, or steps like `{ by = "service", rates = { 0 = "2%", 20 = "2.5%" } }`."""

    by: Literal["service", "age", "service_at_exit", "age_at_exit"] = Field(
        description="Each year earns the rate of its own service or age; with `_at_exit`, "
        "all years earn the rate reached on leaving."
    )
    rates: dict[int, Rate] = Field(
        min_length=1, description="The rate from each step on. The first also holds below it."
    )

    @classmethod
    def expand(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"by": "service", "rates": {0: value}}


class Excess(Model):
    """A step rate: another accrual on pay above a breakpoint."""

    above: Dollars = Field(description="The breakpoint.")
    accrual: Rate = Field(description="The rate on pay above it.")


class InterestCredit(Model):
    """What a cash balance account earns: one rate, or a rule that follows the economy."""

    shorthand = "rate"
    rate: Growth | None = Field(None, description="A fixed rate.")
    follows: Literal["long_yield", "short_yield", "fund_return"] | None = Field(
        None, description="Or the yield at the year's start, or the fund's return over the year."
    )
    plus: Change = Field(0.0, description="Added to what it follows.")
    floor: Growth | None = Field(None, description="The least yearly credit.")
    share: Share = Field(1.0, description="The part that is credited, of what is above any floor.")
    cap: Growth | None = Field(None, description="The greatest yearly credit.")
    average_years: Annotated[int, Field(ge=1, le=10, strict=True)] = Field(
        1, description="The fund's return is compounded over this many years, and annualised."
    )
    assumed: Growth | None = Field(
        None,
        description="The credit that valuations expect. A yield needs it; for the fund's return "
        "it is otherwise the rule on the interest assumption.",
    )
    after_exit: Growth | None = Field(
        None, description="The fixed rate while a leaver waits, if not the fixed or assumed one."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.rate is None) == (self.follows is None):
            raise ValueError("give either rate or follows")
        if self.rate is not None and (others := self.model_fields_set - {"rate", "after_exit"}):
            raise ValueError(f"{min(others)} goes with follows, not with a fixed rate")
        if self.follows in ("long_yield", "short_yield"):
            if self.assumed is None:
                raise ValueError("a credit that follows a yield needs assumed")
            if self.average_years > 1:
                raise ValueError('average_years goes with follows = "fund_return"')
        if self.floor is not None and self.cap is not None and self.floor > self.cap:
            raise ValueError("the floor is above the cap")
        return self


AnnuityFactor = Annotated[float, Field(ge=1, le=60, strict=True)]
_OF_AN_ACCOUNT = {
    "pay_credit",
    "interest_credit",
    "credited_at",
    "annuity_factor",
    "annuity_interest",
}


def _revaluation(value: Any) -> Any:
    if value in ("prices", "wages"):
        return value
    try:
        return TypeAdapter(Growth).validate_python(value)
    except ValidationError:
        raise ValueError('should be "prices", "wages" or a rate like "2%"') from None


class Formula(Model):
    """A yearly pension, or a lump sum. The parts are added; the limits then apply in order."""

    kind: Literal["final_average", "final_pay", "career_average", "flat_dollar", "cash_balance"] = (
        Field(description="Which pay counts. `final_pay` is the last year's.")
    )
    average_years: Annotated[int, Field(ge=0, le=50, strict=True)] | None = Field(
        None, description="For `final_average`; 0 means the rate of pay at the exit date."
    )
    revalued: Annotated[
        Literal["prices", "wages"] | Growth | None, BeforeValidator(_revaluation)
    ] = Field(None, description='For `career_average`: `"prices"`, `"wages"` or a fixed rate.')
    accrual: Accrual | None = Field(None, description="Share of pay for each year of service.")
    excess: Excess | None = Field(None, description="A step rate.")
    share_of_pay: Ratio | None = Field(None, description="Share of pay, whatever the service.")
    per_year_of_service: Dollars | None = Field(None, description="Dollars for each year served.")
    amount: Dollars | None = Field(None, description="Dollars, whatever the service.")
    floor: Ratio | None = Field(None, description="At least this share of pay.")
    cap: Ratio | None = Field(None, description="At most this share of pay.")
    maximum: Dollars | None = Field(None, description="At most these dollars.")
    minimum: Dollars | None = Field(None, description="At least these dollars.")
    pay_credit: Accrual | None = Field(
        None, description="For `cash_balance`: the share of pay credited, with the member's part."
    )
    interest_credit: InterestCredit | None = Field(None, description="For `cash_balance`.")
    credited_at: Literal["beginning", "middle", "end"] | None = Field(
        None, description="When in the year pay is credited, if not when contributions are paid."
    )
    annuity_factor: Annotated[dict[int, AnnuityFactor], ByAge, Field(min_length=1)] | None = Field(
        None, description="The account over this is the pension: one, or one for each of some ages."
    )
    annuity_interest: Rate | None = Field(
        None, description="Or the factor is a level life annuity at this rate, on retired lives."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = {name for name, value in self if value is not None} - {"kind"}
        if self.kind == "cash_balance":
            return self._checked_account(given)
        if others := given & _OF_AN_ACCOUNT:
            raise ValueError(f'{min(others)} goes only with kind = "cash_balance"')
        if (self.kind == "final_average") != (self.average_years is not None):
            raise ValueError('average_years goes with kind = "final_average", which needs it')
        if self.revalued is not None and self.kind != "career_average":
            raise ValueError('revalued goes only with kind = "career_average"')
        self._check_amounts(given)
        if self.floor is not None and self.cap is not None and self.floor > self.cap:
            raise ValueError("the floor is above the cap")
        return self

    def _check_amounts(self, given: set[str]) -> None:
        if self.kind != "flat_dollar":
            if given.isdisjoint({"accrual", "share_of_pay"}):
                raise ValueError("give an accrual or a share_of_pay")
        elif given & {"accrual", "share_of_pay", "excess", "floor", "cap"}:
            raise ValueError("a flat_dollar formula takes dollars only, and no share of pay")
        elif given.isdisjoint({"per_year_of_service", "amount"}):
            raise ValueError("a flat_dollar formula needs per_year_of_service or amount")
        if "excess" in given and "accrual" not in given:
            raise ValueError("excess needs an accrual for pay below the breakpoint")

    def _checked_account(self, given: set[str]) -> Self:
        if others := given - _OF_AN_ACCOUNT:
            raise ValueError(f"a cash_balance formula takes no {min(others)}")
        if self.pay_credit is None or self.interest_credit is None:
            raise ValueError("a cash_balance formula needs pay_credit and interest_credit")
        if self.pay_credit.by.endswith("at_exit"):
            raise ValueError('pay is credited year by year, so by "service" or "age"')
        if self.annuity_factor and self.annuity_interest is not None:
            raise ValueError("give annuity_factor or annuity_interest, not both")
        return self

    @property
    def earning(self) -> Accrual | None:
        """The share of pay that a year of service earns."""
        return self.accrual or self.pay_credit

    @property
    def follows_economy(self) -> bool:
        """Whether it is an account whose interest credits differ from path to path."""
        return self.interest_credit is not None and self.interest_credit.follows is not None

    @property
    def is_earned_year_by_year(self) -> bool:
        """Whether each year has an accrual of its own, on that year's own pay."""
        if self.kind != "career_average" or self.accrual is None:
            return False
        return self.accrual.by in ("service", "age") and len(set(self.accrual.rates.values())) > 1

    def dollar_amounts(self) -> list[Dollars]:
        breakpoint_ = self.excess.above if self.excess else None
        parts = (breakpoint_, self.per_year_of_service, self.amount, self.maximum, self.minimum)
        return [part for part in parts if part is not None]
