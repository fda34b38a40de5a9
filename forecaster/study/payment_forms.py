"""A mix of forms of payment."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from forecaster.study.values import ByAge, Model, OneOrMore, Share, Years
from scenarios.settings import fraction

Factor = Annotated[float, fraction(lambda size: size > 40, 0, 40)]


def refuse_stray_terms(form: str, certain_years: int | None, survivor_share: float | None) -> None:
    if (form == "certain_and_life") != (certain_years is not None):
        raise ValueError('certain_years goes with form = "certain_and_life", which needs it')
    if (form == "joint_and_survivor") != (survivor_share is not None):
        raise ValueError('survivor_share goes with form = "joint_and_survivor", which needs it')


class PaymentForm(Model):
    """A form that some members elect."""

    form: Literal["life", "certain_and_life", "joint_and_survivor", "lump_sum"] = Field(
        description="How it is paid."
    )
    share: Share = Field(description="Of members. The shares add up to 100%.")
    factor: Annotated[dict[int, Factor], ByAge, Field(min_length=1)] | None = Field(
        None,
        description="The option factor, or a lump sum's years of pension: one, or one for each of "
        "some ages at the start.",
    )
    certain_years: Years | None = Field(None, description="For `certain_and_life`.")
    survivor_share: Share | None = Field(
        None, description="For `joint_and_survivor`. All who elect it have a survivor."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse_stray_terms(self.form, self.certain_years, self.survivor_share)
        if self.form != "lump_sum" and max((self.factor or {0: 1}).values()) > 2:
            raise ValueError('an option factor is a share of the pension, like "88%"')
        return self


def _whole(forms: tuple[PaymentForm, ...]) -> tuple[PaymentForm, ...]:
    if forms and abs((total := sum(form.share for form in forms)) - 1) > 1e-9:
        raise ValueError(f"the shares add up to {100 * total:g}%, not 100%")
    return forms


PaymentForms = Annotated[
    tuple[PaymentForm, ...], Field(max_length=12), OneOrMore, AfterValidator(_whole)
]
