"""The interest that a cash balance account is credited: by rule, as assumed, and in the past."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from forecaster.arrays import Array
from forecaster.benefits.amendments import with_each_formula
from forecaster.study.formula import Formula, InterestCredit
from forecaster.study.plan import Tier


@dataclass(frozen=True)
class PastCredit:
    """What accounts have earned so far, which no change of rule or assumption rewrites."""

    rule: InterestCredit  # the study's own, with what it assumes
    interest: float | None  # the study's own, which stands for the returns before date 0
    until: int  # the first open date


class ValuedCredit(InterestCredit):
    """A credit as one valuation sees it."""

    follows_interest: bool = False  # `assumed` is the rule on the interest assumption
    assumed_today: float | None = None  # where a later valuation assumes another credit
    past: Any = None  # a `PastCredit`, where the study's own differs from this


def valued(credit: InterestCredit, **terms: object) -> ValuedCredit:
    return ValuedCredit.model_construct(**cast(dict[str, Any], dict(credit) | terms))


def interest_credit(credit: InterestCredit, followed: Any) -> Array:
    """min(floor + share x max(x - floor, 0), cap), where x is what it follows, plus `plus`."""
    level = followed + credit.plus
    if credit.floor is None:
        found = credit.share * level
    else:
        found = credit.floor + credit.share * np.maximum(level - credit.floor, 0)
    return np.asarray(np.clip(found, -0.95, credit.cap))  # an account cannot fall below nothing


def assumed_credit(credit: InterestCredit) -> float:
    return (credit.assumed or 0.0) if credit.rate is None else credit.rate


def assumed_today(credit: InterestCredit) -> float:
    """It is also what an account earns within a year: from a pay credit, or up to an exit."""
    later = credit.assumed_today if isinstance(credit, ValuedCredit) else None
    return assumed_credit(credit) if later is None else later


def past_of(credit: InterestCredit) -> PastCredit | None:
    return credit.past if isinstance(credit, ValuedCredit) else None


def has_index(credit: InterestCredit) -> bool:
    """Whether an index carries its credits from date 0 on, as they may not be the assumed ones."""
    past = past_of(credit)
    return bool(credit.follows or (past and past.until and past.rule.follows))


def follows_interest(credit: InterestCredit | None) -> bool:
    return isinstance(credit, ValuedCredit) and credit.follows_interest


def needs_interest(tier: Tier) -> bool:
    """Whether some account's assumed credit follows from the interest assumption."""
    credits = [formula.interest_credit for formula in tier.formulas]
    return any(credit and credit.follows and credit.assumed is None for credit in credits)


def _with_each_credit(tier: Tier, changed: Callable[[InterestCredit], InterestCredit]) -> Tier:
    def with_credit(formula: Formula) -> Formula:
        if formula.interest_credit is None:
            return formula
        return formula.model_copy(update={"interest_credit": changed(formula.interest_credit)})

    return with_each_formula(tier, with_credit)


def with_credits_assumed(tier: Tier, interest: float | None) -> Tier:
    def assuming(credit: InterestCredit) -> InterestCredit:
        if credit.follows is None or credit.assumed is not None:
            return credit
        assumed = float(interest_credit(credit, interest))
        return valued(credit, assumed=assumed, follows_interest=True)

    return tier if interest is None else _with_each_credit(tier, assuming)


def credits_of(tier: Tier) -> list[InterestCredit]:
    return list(dict.fromkeys(f.interest_credit for f in tier.formulas if f.interest_credit))


def with_past_credits(tier: Tier, studied: Tier, interest: float | None, until: int) -> Tier:
    """Each account has earned so far what its like in the study's own tier did."""
    pairs = [
        (tier.formula_of(own).interest_credit, studied.formula_of(theirs).interest_credit)
        for own, theirs in zip(tier.benefits, studied.benefits, strict=False)
    ]
    earned = {own: theirs for own, theirs in pairs if theirs is not None}

    def with_past(credit: InterestCredit) -> InterestCredit:
        rule = earned.get(credit, credits_of(studied)[0])
        if rule == credit and credit.average_years == 1:
            return credit
        return valued(credit, past=PastCredit(rule, interest, until))

    return _with_each_credit(tier, with_past) if credits_of(studied) and credits_of(tier) else tier


def at_later_interest(credit: InterestCredit, today: float, later: float) -> InterestCredit:
    """The credit that a later valuation assumes, once the interest assumption has moved."""
    assumed = float(interest_credit(credit, later))
    past = past_of(credit) or PastCredit(credit, today, 0)
    return valued(credit, assumed=assumed, assumed_today=assumed_credit(credit), past=past)
