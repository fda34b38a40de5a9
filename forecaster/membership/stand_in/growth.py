"""How soon a plan's payments come, as assumed: their growth, its pensioners', and its duration."""

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import AS_ASSUMED
from forecaster.valuation.annuities import Annuities
from forecaster.valuation.direct import Experience, revalue
from forecaster.valuation.plan import CostedPlan

GROWTH_YEARS = 5
_POINT = 0.01


def payment_growth(plan: CostedPlan) -> float:
    """A year, over the first few. The plan needs the entrants of those years."""
    first, last = (_payments(plan, date) for date in (0, GROWTH_YEARS))
    return float((last / first) ** (1 / GROWTH_YEARS) - 1)


def _payments(plan: CostedPlan, date: int) -> float:
    total = sum(group.by_annuitant @ _paid(group.annuities, date) for group in plan.pensioners)
    for group in plan.actives:
        for benefit in group.benefits:
            amounts = benefit.at_cells(benefit.amounts.assumed[benefit.part])
            pensions = benefit.expected_leavers(group.cohort) * amounts
            total += pensions @ _paid(benefit.annuities, date)[benefit.annuitant]
    return float(total)


def _paid(annuities: Annuities, date: int) -> Array:
    rises, rate = np.maximum(date - annuities.start_date, 0), annuities.assumed_rise
    level = (1 + rate) ** rises if annuities.cola.compound else 1 + rate * rises
    return np.asarray(level * annuities.payments(date).sum(axis=0))


def pensioner_growth(plan: CostedPlan) -> float:
    """(retirements + deferred pensions that start - deaths) / pensioners, over the same years."""
    counts = plan.plan.members.inactives["count"].to_numpy()
    first, last = 0.0, 0.0
    for rows, group in {tuple(group.rows): group for group in reversed(plan.pensioners)}.items():
        first += counts[list(rows)] @ group.annuities.payments(0).sum(axis=0)[group.annuitant]
        last += (
            counts[list(rows)] @ group.annuities.payments(GROWTH_YEARS).sum(axis=0)[group.annuitant]
        )
    for actives in plan.actives:
        cohort = actives.cohort
        is_soon = cohort.careers.date < GROWTH_YEARS
        for decrement in cohort.decrements:
            if decrement.cause == "retirement":
                last += (cohort.in_service * decrement.probability * is_soon).sum()
    return float((last / first) ** (1 / GROWTH_YEARS) - 1)


def duration(plan: CostedPlan) -> float:
    """ln(AL at one point lower / AL at one point higher) / two points"""
    today = Experience(0, AS_ASSUMED, dict.fromkeys(plan.plan.colas, np.ones(1)))
    rates = (plan.costing.interest.rate + shift for shift in (-_POINT, _POINT))
    lower, higher = (revalue(plan, rate, [today])[0].accrued_liability for rate in rates)
    return float(np.log(lower / higher) / (2 * _POINT))
