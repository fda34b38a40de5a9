"""The plan's promises: tiers and their benefits."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from forecaster.study.assumptions import Demographics
from forecaster.study.cola import NO_COLA, Cola
from forecaster.study.formula import Formula
from forecaster.study.payment_forms import PaymentForms, refuse_stray_terms
from forecaster.study.tables import Rates
from forecaster.study.tier_options import Amendment, DefinedContribution, Drop, MemberPays
from forecaster.study.values import (
    OLDEST_AGE,
    Age,
    Conditions,
    Dollars,
    Model,
    Money,
    OneOrMore,
    Rate,
    Ratio,
    Share,
    Years,
)

__all__ = ["NO_COLA", "Benefit", "Cola", "FundingSpan", "Reduction", "Refund", "Tier"]

Cause = Literal[
    "retirement",
    "withdrawal",
    "disability",
    "death",
    "ordinary_disability",
    "duty_disability",
    "ordinary_death",
    "duty_death",
]
Life = Literal["retired", "disabled", "spouse", "joint"]


class Reduction(Model):
    """An early-retirement reduction. In a list, the first whose `when` holds is used."""

    when: Conditions | None = Field(None, description="Who it applies to; everyone if omitted.")
    per_year: Rate | None = Field(None, description="Taken off for each year early.")
    before_age: Age | None = Field(None, description="The age from which nothing is taken off.")
    factors: Rates | None = Field(
        None, description="Or the share that is paid, by age at the start and by service."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        linear = (self.per_year is not None, self.before_age is not None)
        if linear != (self.factors is None,) * 2:
            raise ValueError("give per_year and before_age, or else factors")
        return self


def _start(value: Any) -> Any:
    if value == "unreduced" or (type(value) is int and 0 <= value <= OLDEST_AGE):
        return value
    raise ValueError('should be a whole age or "unreduced"')


class FundingSpan(Model):
    """When a benefit's normal cost stops: a word, or `{ until = [{ age = 60 }] }`."""

    ends: Literal["last_exit", "first_eligible", "last_eligible"] = Field(
        "last_exit", description="With all future pay; once the benefit opens; or once it closes."
    )
    until: Conditions | None = Field(None, description="Or sooner, once these hold.")
    shorthand = "ends"


class Benefit(Model):
    """Lynch's amount times its maturity value. One cause may carry several; they add up."""

    on: Cause = Field(description="`disability` and `death` cover both duty and ordinary exits.")
    name: str | None = Field(None, description="A label for the sample life.")
    eligible: Conditions | None = Field(None, description="Who gets it; everyone if omitted.")
    unless: Conditions | None = Field(None, description="Who does not, though eligible.")
    formula: Formula | None = Field(None, description="In place of the tier's formula.")
    normal_cost_formula: Formula | None = Field(
        None, description="Another formula, for entry age normal cost alone."
    )
    reduction: Annotated[tuple[Reduction, ...], OneOrMore] = Field(
        (), description="Applied after the formula."
    )
    share: Ratio = Field(
        1.0, description="The part of the amount paid, or the part of members who take this form."
    )
    starts_at_age: Annotated[int | Literal["unreduced"], BeforeValidator(_start)] | None = Field(
        None,
        description='An age, or `"unreduced"`: when service so far first earns a full pension.',
    )
    ends_at_age: Age | None = Field(None, description="No payments from the member's age on.")
    for_years: Years | None = Field(None, description="No payments after this many years.")
    form: Literal["life", "temporary", "certain_and_life", "joint_and_survivor", "lump_sum"] = (
        Field("life", description="How it is paid.")
    )
    certain_years: Years | None = Field(None, description="For `certain_and_life`.")
    survivor_share: Share | None = Field(
        None, description="For `joint_and_survivor`: the part that goes on to a spouse."
    )
    forms: PaymentForms = Field((), description="In place of `form`: the mix that members elect.")
    life: Life | None = Field(
        None,
        description="Whose life it runs on; `joint` is while both live. If omitted: `disabled` "
        "on disability, `spouse` for a pension on death, otherwise `retired`.",
    )
    cola: Cola | None = Field(None, description="In place of the tier's COLA.")
    funding_span: FundingSpan = Field(FundingSpan(), description="For entry age normal.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse_stray_terms(self.form, self.certain_years, self.survivor_share)
        self._check_end()
        if self.forms and self.form not in ("life", "temporary"):
            raise ValueError("give either form or forms")
        forms = {self.form, *(option.form for option in self.forms)}
        if "joint_and_survivor" in forms and self.paid_on in ("spouse", "joint"):
            raise ValueError("a joint and survivor pension runs first on the member's own life")
        return self

    def _check_end(self) -> None:
        start, end = self.starts_at_age, self.ends_at_age
        ends = end is not None or self.for_years is not None
        if self.form == "temporary" and not ends:
            raise ValueError("a temporary pension needs ends_at_age or for_years")
        if self.form == "lump_sum" and (ends or self.cola is not None):
            raise ValueError("a lump sum takes no ends_at_age, for_years or cola")
        if isinstance(start, int) and end is not None and end <= start:
            raise ValueError("ends_at_age must be after starts_at_age")

    @property
    def paid_on(self) -> Life:
        if self.life is not None:
            return self.life
        if self.on.endswith("disability"):
            return "disabled"
        return "spouse" if self.on.endswith("death") and self.form != "lump_sum" else "retired"

    @property
    def needs_spouse(self) -> bool:
        return self.paid_on in ("spouse", "joint") or self.form == "joint_and_survivor"


class Refund(Model):
    """Member contributions paid back with interest, in place of any other benefit."""

    interest: Rate = Field(description="Credited on contributions.")
    on: Annotated[tuple[Cause, ...], OneOrMore] = Field(
        ("withdrawal",), description="The causes. A leaver with no other benefit always takes it."
    )
    elected_by: Rates | None = Field(
        None,
        description="The share of other leavers who take it. If omitted, each takes the better.",
    )
    multiple: Ratio = Field(1.0, description="Scales the refund, as for an employer match.")


class Tier(Model):
    """The rules for one group of members."""

    hired_from: date | None = Field(None, description="Takes members hired on or after this date.")
    hired_before: date | None = Field(None, description="Takes members hired before this date.")
    like: str | None = Field(
        None, description="Another tier, whose keys hold here unless they are stated again."
    )
    entrant_share: Share | None = Field(
        None, description="The share of entrants who choose this tier, while it is open."
    )
    fund: str | None = Field(None, description="One of `funds`, if not the plan's main fund.")
    member_contribution: Rate = Field(0.0, description="Share of pensionable pay.")
    member_pays: MemberPays | None = Field(
        None,
        description="A share of the cost. `member_contribution` is then for refunds and a DROP.",
    )
    pay_limit: Dollars | None = Field(
        None,
        description="The most pay in a year that counts for benefits and member contributions.",
    )
    formula: Formula | None = Field(None, description="For benefits that have none of their own.")
    cola: Cola = Field(NO_COLA, description="For benefits that have none of their own.")
    benefits: tuple[Benefit, ...] = Field(
        (), max_length=200, description="Written as `[[tiers.NAME.benefits]]`."
    )
    refund: Refund | None = Field(None, description="Refunds of member contributions.")
    lump_sum_on_death: Money | None = Field(
        None, description="Dollars paid when a retired or disabled member dies."
    )
    drop: Drop | None = Field(None, description="A deferred retirement option plan.")
    defined_contribution: DefinedContribution | None = Field(
        None, description="Alone, or beside benefits in a hybrid."
    )
    changes: Annotated[tuple[Amendment, ...], OneOrMore] = Field(
        (), max_length=20, description="From a date, for service after it."
    )
    assumptions: Demographics | None = Field(
        None, description="Replace the study's, for this tier."
    )

    def formula_of(self, benefit: Benefit) -> Formula:
        formula = benefit.formula or self.formula
        assert formula is not None
        return formula

    @property
    def formulas(self) -> list[Formula]:
        """All that its benefits use."""
        own = [benefit.normal_cost_formula for benefit in self.benefits]
        return [*map(self.formula_of, self.benefits), *filter(None, own)]

    @property
    def colas(self) -> list[Cola]:
        stated = [benefit.cola for benefit in self.benefits] + [c.cola for c in self.changes]
        return [self.cola, *filter(None, stated)]

    @property
    def freeze(self) -> Amendment | None:
        return next((change for change in self.changes if change.freeze), None)

    def cola_of(self, benefit: Benefit) -> Cola:
        return NO_COLA if benefit.form == "lump_sum" else benefit.cola or self.cola

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.formula is None and any(benefit.formula is None for benefit in self.benefits):
            raise ValueError("give the tier a formula, or give one to each benefit")
        later_rates = [change.member_contribution for change in self.changes]
        if self.refund is not None and not (self.member_contribution or any(later_rates)):
            raise ValueError("a refund needs a member_contribution")
        if self.drop and not any(benefit.on == "retirement" for benefit in self.benefits):
            raise ValueError("a drop needs a retirement benefit")
        self._check_dates()
        return self

    def _check_dates(self) -> None:
        dates = [change.effective for change in self.changes]
        if dates != sorted(set(dates)):
            raise ValueError("changes: list them in order of date, with one for each date")
        later = self.changes[self.changes.index(self.freeze) + 1 :] if self.freeze else ()
        if any(change.member_contribution is None for change in later):
            raise ValueError("changes: after a freeze, only member_contribution can change")
        if self.hired_from and self.hired_before and self.hired_before <= self.hired_from:
            raise ValueError("hired_before must be after hired_from")


def ancestors(tiers: dict[str, Tier], tier: Tier) -> Iterator[str]:
    """The tier that this one is like, the one that that is like, and so on."""
    while tier.like is not None:
        yield tier.like
        tier = tiers[tier.like]
