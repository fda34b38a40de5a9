"""Changes from a date, for future service only."""

from collections.abc import Callable, Iterator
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


def _member_rate_periods(
    tier: Tier, first_day: date, dates: Array
) -> Iterator[tuple[float, bool, Array]]:
    """Each member rate, whether the tier is frozen, and its part of the year from each date."""
    rate, is_frozen, left = tier.member_contribution, False, np.ones(1)
    for change in tier.changes:
        if change.member_contribution is not None or change.freeze:
            after = np.clip(dates + 1 - years_until(first_day, change.effective), 0, 1)
            yield rate, is_frozen, left - after
            rate, left = change.member_contribution or 0, after
            is_frozen = is_frozen or bool(change.freeze)
    yield rate, is_frozen, left


def member_rates(tier: Tier, first_day: date, dates: Array) -> Array:
    """The member rate in the year from each date. It stops at a freeze, unless one is stated."""
    periods = _member_rate_periods(tier, first_day, dates)
    return np.asarray(sum(rate * part for rate, _, part in periods))


def share_contributing(tier: Tier, first_day: date, dates: Array) -> Array:
    """The part of the year from each date that is before any freeze, or has a stated rate."""
    periods = _member_rate_periods(tier, first_day, dates)
    return np.asarray(sum(part * (rate > 0 or not is_frozen) for rate, is_frozen, part in periods))


def without_later_changes(formula: Formula, thaws_pay: bool = False) -> Formula:
    """As if service from date 0 earned what it would have with no change."""
    if not isinstance(formula, AmendedFormula):
        return formula
    earlier = tuple(change for change in formula.later if change[0] < 0)
    was_frozen = formula.frozen_at is not None and formula.frozen_at < 0
    if earlier == formula.later and (was_frozen or formula.frozen_at is None):
        return formula
    undone: dict[str, Any] = {"later": earlier}
    if not was_frozen:
        undone |= {"frozen_at": None} | ({"pay_frozen_at": None} if thaws_pay else {})
    return formula.model_copy(update=undone)


def share_earned_before(formula: Formula, careers: Careers, exit_time: float, time: float) -> Array:
    """Of the accrual at each exit, or of the service where there is no accrual."""
    frozen_at = formula.frozen_at if isinstance(formula, AmendedFormula) else None
    terms: dict[str, Any] = dict(formula)
    terms["frozen_at"] = time if frozen_at is None else min(time, frozen_at)
    until_then = AmendedFormula.model_construct(**terms)
    share = np.broadcast_to(careers.date < time, careers.shape) * 1.0
    for measure in (credited_service, *([accrued_rate] if formula.earning else [])):
        whole = np.broadcast_to(measure(formula, careers, exit_time), careers.shape)
        part = ratio(measure(until_then, careers, exit_time), whole, otherwise=0)
        share = np.where(whole > 0, part, share)
    return np.where(share > 1 - 1e-12, 1, share)
