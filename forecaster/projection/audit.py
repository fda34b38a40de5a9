"""Every run checks itself: a few paths and dates are revalued directly, member by member."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import AuditError
from forecaster.funding.portfolio import BOOK_BONDS
from forecaster.projection.cases import Case
from forecaster.study.economy import ALL_CLASSES
from forecaster.study.plan import Cola
from forecaster.valuation import cola as colas
from forecaster.valuation.direct import Experience, revalue
from forecaster.valuation.pay import Indexes
from forecaster.valuation.plan import Plan
from scenarios.paths import Block

LINEAR_TOLERANCE, INTERPOLATED_TOLERANCE, KINKED_TOLERANCE = 1e-9, 1e-6, 1e-3
_VALUED = ("payroll", "normal_cost", "accrued_liability", "benefit_payments", "member_contribution")
_NEGLIGIBLE = 1e-2  # a result that has run down below this share of its peak is judged against that


@dataclass(frozen=True)
class AuditedPath:
    number: int
    economy: Block  # each series is [years]
    measures: Block  # each is [dates], as the run found it


def cola_index(cola: Cola, inflation: Array, measures: Block) -> Array:
    """A pension in payment at date 0, over its amount then, given what the run reported."""
    index = np.ones((len(inflation) + 1, *inflation.shape[1:]))
    for year, rate in enumerate(inflation):
        rise = colas.rise(cola, rate)
        if cola.paid_if:
            tested = (
                np.atleast_1d(measures[name][year]) for name in ("funded_ratio", "fund_return")
            )
            rise = rise * colas.share_paid(cola, *tested).reshape(rise.shape)
        index[year + 1] = colas.next_index(cola, index[year], rise)
    return index


def _interest(case: Case, economy: Block) -> list[float]:
    """The interest rule, followed step by step."""
    study = case.study
    rule, rates = study.assumptions.interest_changes, [study.assumptions.interest]
    for year in range(1, len(economy["inflation"]) + 1):
        rate = rates[-1]
        if "valuation_rate" in economy:
            rate = float(economy["valuation_rate"][year - 1])
        elif rule is not None and rule.schedule is not None:
            rate = rule.by_date(study.first_year).get(year, rate)
        elif rule is not None:
            assert rule.lowest is not None and rule.highest is not None
            average = economy["long_yield"][max(year - rule.average_years, 0) : year].mean()
            gap = average + (rule.over_long_yield or 0) - rate
            moved = rate + np.sign(gap) * rule.step * (abs(gap) >= rule.step)
            rate = (
                round(float(moved), 12)
                if rule.lowest - 1e-12 <= moved <= rule.highest + 1e-12
                else rate
            )
        rates.append(rate)
    return rates


def _return_errors(case: Case, path: AuditedPath) -> Array:
    """The glide path, followed step by step."""
    portfolio, errors = case.study.portfolio, []
    for year, reported in enumerate(path.measures["fund_return"][:-1]):
        weights = portfolio.weights or {"fund_return": 1.0}
        for step in portfolio.glide_path:
            is_short = path.measures["market_funded_ratio"][year] < (step.funded_ratio or 0)
            if case.study.first_year + year >= (step.from_year or 0) and not is_short:
                weights = step.weights
        series = path.economy | {BOOK_BONDS: path.measures.get("fund_yield", np.zeros(0))}
        fees = portfolio.fees
        earned = sum(
            w * (series[k][year] - fees.get(k, fees.get(ALL_CLASSES, 0)))
            for k, w in weights.items()
        )
        errors.append(abs(max(earned, -1) - reported))
    return np.array(errors)


def _experience(case: Case, plan: Plan, path: AuditedPath) -> Experience:
    assumed, economy = case.study.assumptions, path.economy
    wages, prices = (
        np.cumprod([1, *((1 + economy[name]) / (1 + getattr(assumed, name)))])
        for name in ("wage_growth", "inflation")
    )
    indexes = {cola: cola_index(cola, economy["inflation"], path.measures) for cola in plan.colas}
    return Experience(Indexes(wages, prices), indexes)


def audit(case: Case, plan: Plan, paths: list[AuditedPath], dates: list[int]) -> dict[str, Any]:
    """The largest relative difference and where it is. Raises AuditError past the tolerance."""
    by_rate: dict[float, list[tuple[AuditedPath, int, Experience]]] = defaultdict(list)
    found: list[tuple[float, str, int, int]] = []
    for path in paths:
        rates, experience = _interest(case, path.economy), _experience(case, plan, path)
        for date in dates:
            by_rate[rates[date]].append((path, date, experience))
        if case.stress is None:
            errors = _return_errors(case, path)
            found.append((float(errors.max()), "fund_return", path.number, int(errors.argmax())))
    names = _VALUED[:-1] if case.opening.shares_cost(case.study.funding.contribution) else _VALUED
    for rate, occasions in by_rate.items():
        results = revalue(plan, rate, [(date, experience) for _, date, experience in occasions])
        for (path, date, _), direct in zip(occasions, results, strict=True):
            for name in names:
                fast = path.measures[name]
                scale = max(abs(direct[name]), _NEGLIGIBLE * np.abs(fast).max(), 1e-6)
                error = np.nan_to_num(abs(fast[date] - direct[name]) / scale, nan=np.inf)
                found.append((float(error), name, path.number, date))
    largest, name, number, date = max(found)
    tolerance = INTERPOLATED_TOLERANCE if case.model.rates.interpolated else LINEAR_TOLERANCE
    tolerance = KINKED_TOLERANCE if case.model.kinks else tolerance
    if largest > tolerance:
        raise AuditError(
            f"The audit failed for {case.name}: on path {number} in year {date}, {name} differs"
            f" from a direct valuation by {largest:.2e} of its value; the tolerance is"
            f" {tolerance:g}."
        )
    return {
        "case": case.name,
        "largest_difference": largest,
        "tolerance": tolerance,
        "paths": [path.number for path in paths],
        "dates": dates,
    }
