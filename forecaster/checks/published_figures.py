"""What is said of a study that rests on published figures, and of the years since them."""

from collections.abc import Iterator

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.membership.stand_in.growth import (
    GROWTH_YEARS,
    duration,
    payment_growth,
    pensioner_growth,
)
from forecaster.projection.published_scaling import FADE_YEARS
from forecaster.projection.scaling_fit import FittedScaling
from forecaster.stages.stages import Stages
from forecaster.study.study import Study

_KEY = "published.projection"
_FOLLOWED = 0.005
_FAR_FROM_ONE, _NOTICEABLE = 0.25, 0.15
_WILD_RETURN = 0.4
_SOON, _EVER = 0.1, 0.4  # changes in the normal cost rate, in five years and at all, that are odd
_YEARS_OF_DURATION = 1


def describe_published(stages: Stages) -> None:
    study, reading = stages.study, stages.reading
    if (fitted := stages.fitted_scaling) is not None:
        last = study.first_year + fitted.table.years
        reading.note(
            f"The as-assumed path follows {_KEY} up to {last}. After that, payroll and normal cost "
            f"keep that year's factors, and over {FADE_YEARS} years payments move to the level "
            "that pays off the liability."
        )
        for doubt in (*_first_row(fitted, study), *_rolling(fitted, study), *_shape(fitted, study)):
            reading.warn(doubt)
    if study.summary is not None:
        _describe_stand_in(stages)
    if study.actual:
        _describe_actual(stages)


def _first_row(fitted: FittedScaling, study: Study) -> Iterator[str]:
    """Payroll and payments are defined in several ways, so a modest difference is usual."""
    table, published = fitted.table, study.published
    assert published is not None
    rate = published.normal_cost_rate
    pairs = {
        "accrued_liability": (
            published.accrued_liability,
            "is scaled to that, and then",
            _FOLLOWED,
        ),
        "normal_cost": (published.normal_cost or (rate and rate * table.payroll[0]), "is", 0.05),
        "payroll": (
            table.payroll[0] / fitted.scaling.payroll[0] if table.payroll[0] else 0,
            "is",
            0.1,
        ),
        "benefit_payments": (table.benefit_payments[0] / fitted.scaling.payments[0], "is", 0.1),
    }
    for name, (ours, verb, allowed) in pairs.items():
        if ours and abs((theirs := getattr(table, name)[0]) / ours - 1) > allowed:
            yield (
                f"{_KEY} starts with {name} of {theirs:,.0f}, but the rest of the study gives "
                f"{ours:,.0f}. The table's {verb} used; check that its first year is the study's."
            )


def _worst(ours: Array, theirs: Array) -> tuple[int, float]:
    misses = np.nan_to_num(ratio(ours, theirs) - 1)
    misses[0] = 0
    return int(np.abs(misses).argmax()), float(misses[np.abs(misses).argmax()])


def _rolling(fitted: FittedScaling, study: Study) -> Iterator[str]:
    table, first = fitted.table, study.first_year
    lead = f"{_KEY}: its columns do not roll forward at the study's interest of "
    lead += f"{study.assumptions.interest:.2%}"
    advice = "Check the interest, the timing, and whether a column holds expenses."
    misses = {
        "normal cost": _worst(fitted.normal_cost, table.normal_cost),
        "liability": _worst(fitted.accrued_liability, fitted.liability_aimed_at),
    }
    said = [
        f"the {name} is {abs(miss):.1%} {'above' if miss > 0 else 'below'} the table's in "
        f"{first + date}"
        for name, (date, miss) in misses.items()
        if abs(miss) > _FOLLOWED
    ]
    if said:
        yield f"{lead}. To leave no gain or loss, {' and '.join(said)}. {advice}"
    elif not np.isnan(table.accrued_liability[1:]).all():
        scale = ratio(fitted.scaling.normal_cost, fitted.scaling.payroll)
        moved = np.where(np.isnan(table.normal_cost), np.nan_to_num(ratio(scale, scale[:1]) - 1), 0)
        if abs(np.mean(moved[1:6])) > _SOON or np.abs(moved).max() > _EVER:
            date = int(np.abs(moved).argmax())
            yield (
                f"{lead}, unless the normal cost rate in {first + date} is {abs(moved[date]):.0%} "
                f"{'more' if moved[date] > 0 else 'less'} than the study's members give, as is now "
                f"assumed. {advice}"
            )


def _shape(fitted: FittedScaling, study: Study) -> Iterator[str]:
    scaling, last = fitted.scaling, fitted.table.years
    change = scaling.liability[-1] / scaling.payments[-1] - 1
    if last < study.projection.years and abs(change) > _NOTICEABLE:
        yield (
            f"After {study.first_year + last}, payments {'rise' if change > 0 else 'fall'} by "
            f"{abs(change):.0%} against the members' own, as the payments in {_KEY} leave "
            f"{'more' if change > 0 else 'less'} liability than its last year's would need. Check "
            "the normal cost and the COLA, or end the forecast with the table."
        )
    for name in ("payroll", "payments", "liability"):
        factors = getattr(fitted.scaling, name)
        if abs(factors[date := int(np.abs(factors - 1).argmax())] - 1) > _FAR_FROM_ONE:
            yield (
                f"To follow {_KEY}, the members' {name} in {study.first_year + date} "
                f"{'are' if name == 'payments' else 'is'} multiplied by {factors[date]:.2f}. "
                "That is far from 1, so check the COLA, the wage growth and whether both have "
                "new members."
            )
            return


def _describe_stand_in(stages: Stages) -> None:
    """The ages, service and liability leave only so much room to match these."""
    summary, published, reading = stages.study.summary, stages.study.published, stages.reading
    assert summary is not None and published is not None
    plan = stages.costed_plan(GROWTH_YEARS)
    growths = {"payment_growth": payment_growth, "pensioner_growth": pensioner_growth}
    for name, own in growths.items():
        if (stated := getattr(summary, name)) is not None:
            reading.note(
                f"summary.{name} is {stated:.1%}. The stand-in's is {own(plan):.1%} a year over "
                f"the first {GROWTH_YEARS} years."
            )
    if published.duration is None:
        return
    ours = duration(plan)
    said = f"published.duration is {published.duration:g}. The stand-in's is {ours:.1f}"
    if abs(ours - published.duration) > _YEARS_OF_DURATION:
        size = "smaller" if ours > published.duration else "larger"
        reading.warn(f"{said}, and the other figures allow no nearer. A {size} COLA would.")
    else:
        reading.note(f"{said}.")


def _describe_actual(stages: Stages) -> None:
    study, reading = stages.study, stages.reading
    reading.note(
        f"Every path, alternative and stress keeps what happened up to {max(study.actual) + 1}. "
        "Today's valuation, the funding period and the disclosures are as at the valuation date."
    )
    for name in ("inflation", "wage_growth"):
        if lacking := [
            str(y) for y, known in sorted(study.actual.items()) if getattr(known, name) is None
        ]:
            reading.note(
                f"actual: {name} in {', '.join(lacking)} is not given, so it is as assumed."
            )
    payroll = stages.totals().payroll
    for year, known in study.actual.items():
        if abs(earned := known.fund_return or 0) > _WILD_RETURN:
            reading.warn(
                f"actual.{year}.fund_return is {earned:.0%}, which is rare; if {earned:g}% is "
                f'meant, write "{earned:g}%".'
            )
        for name in ("employer_contribution", "member_contribution"):
            if 0 < (paid := getattr(known, name) or 0) < 0.002 * payroll:
                reading.warn(
                    f"actual.{year}.{name} is {paid:,.2f}, on a payroll of {payroll:,.0f}. It is "
                    "read as dollars, and not as a rate or in thousands."
                )
