"""Changes from a date, for future service only."""

from collections.abc import Callable
from datetime import date
from math import ceil
from typing import Any

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.assumptions import years_until
from forecaster.basis.careers import Careers
from forecaster.benefits.accrual import AmendedFormula, accrued_rate, credited_service
from forecaster.study.formula import Formula
from forecaster.study.in_pay import main_formula
from forecaster.study.plan import Tier


def with_each_formula(tier: Tier, changed: Callable[[Formula], Formula]) -> Tier:
    benefits = []
    for benefit in tier.benefits:
        own = {name: getattr(benefit, name) for name in ("formula", "normal_cost_formula")}
        benefits.append(benefit.model_copy(update={k: changed(f) for k, f in own.items() if f}))
    shared = {"formula": changed(tier.formula)} if tier.formula else {}
    return tier.model_copy(update=shared | {"benefits": tuple(benefits)})


def amended(tier: Tier, first_day: date) -> Tier:
    """A freeze is for every formula, and a new accrual for those that had the main pension's."""
    later = [(years_until(first_day, c.effective), c.accrual) for c in tier.changes if c.accrual]
    main, frozen_at = main_formula(tier), freeze_time(tier, first_day)
    is_hard = tier.freeze is not None and tier.freeze.freeze == "hard"

    def changed(formula: Formula) -> Formula:
        has_main = main is not None and repr(formula.earning) == repr(main.earning)
        if frozen_at is None and not (later and has_main):
            return formula
        return AmendedFormula.model_construct(
            **dict(formula),
            later=tuple(later) if has_main else (),
            frozen_at=frozen_at,
            pay_frozen_at=ceil(frozen_at) if frozen_at is not None and is_hard else None,
        )

    return with_each_formula(tier, changed) if later or tier.freeze else tier


def freeze_time(tier: Tier, first_day: date) -> float | None:
    return None if tier.freeze is None else years_until(first_day, tier.freeze.effective)


def member_rates(tier: Tier, first_day: date, dates: Array) -> Array:
    """The member rate in the year from each date. It stops at a freeze, unless one is stated."""
    rates: Array | float = 0.0
    rate, left = tier.member_contribution, np.ones(1)
    for change in tier.changes:
        if change.member_contribution is not None or change.freeze:
            after = np.clip(dates + 1 - years_until(first_day, change.effective), 0, 1)
            rates, rate, left = (
                rates + rate * (left - after),
                change.member_contribution or 0,
                after,
            )
    return np.asarray(rates + rate * left)


def share_earned_before(formula: Formula, careers: Careers, exit_time: float, time: float) -> Array:
    """Of the accrual at each exit, or of the service where there is no accrual."""
    terms: dict[str, Any] = dict(formula) | {"frozen_at": time}
    until_then = AmendedFormula.model_construct(**terms)
    share = np.broadcast_to(careers.date < time, careers.shape) * 1.0
    for measure in (credited_service, *([accrued_rate] if formula.earning else [])):
        whole = np.broadcast_to(measure(formula, careers, exit_time), careers.shape)
        part = ratio(measure(until_then, careers, exit_time), whole, otherwise=0)
        share = np.where(whole > 0, part, share)
    return np.where(share > 1 - 1e-12, 1, share)
