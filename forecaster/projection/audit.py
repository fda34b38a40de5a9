"""Every run checks itself: a few paths and dates are revalued directly, member by member."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import Indexes
from forecaster.benefits import cola as colas
from forecaster.benefits.accounts import assumed_credit
from forecaster.benefits.cola import RiseRule
from forecaster.errors import AuditError
from forecaster.funding.portfolio import BOOK_BONDS
from forecaster.projection.cases import Case
from forecaster.projection.credits import yearly_credits
from forecaster.projection.interest_rates import InterestRule
from forecaster.projection.liability_model import NEGLIGIBLE
from forecaster.study.economy import ALL_CLASSES
from forecaster.valuation.direct import Experience, revalue
from forecaster.valuation.plan import CostedPlan
from reports.record import CaseAudit
from scenarios.paths import Block

LINEAR_TOLERANCE, INTERPOLATED_TOLERANCE, KINKED_TOLERANCE = 1e-9, 1e-6, 1e-3
_VALUED = (
    "payroll",
    "normal_cost",
    "accrued_liability",
    "benefit_payments",
    "member_contribution",
    "pension_payroll",
    "defined_contribution",
)


@dataclass(frozen=True)
class AuditedPath:
    number: int
    economy: Block  # each series is [years]
    measures: Block  # each is [dates], as the run found it


def pension_levels(rule: RiseRule, inflation: Array, measures: Block) -> Iterator[Array]:
    """Date by date, each earlier year's pensions over their first amounts, as the run reported."""
    levels = np.ones((len(inflation) + 1, *inflation.shape[1:]))
    banks = np.zeros(levels.shape)
    yield levels.copy()
    for year, rate in enumerate(inflation):
        granted, rising = np.ones(rate.shape), colas.still_rising(rule, year + 1)
        if rule.paid_if:
            tested = (
                np.atleast_1d(measures[name][year]) for name in ("funded_ratio", "fund_return")
            )
            granted = colas.share_granted(rule, *tested).reshape(rate.shape)
        levels[rising], banks[rising] = colas.next_level(
            rule, levels[rising], banks[rising], rate, granted
        )
        yield levels.copy()


def _interest(rule: InterestRule, economy: Block) -> list[float]:
    """The interest rule, followed step by step."""
    rates, follows = [rule.today], rule.follows_yield
    for year in range(1, len(economy["inflation"]) + 1):
        rate = dict(rule.schedule).get(year, rates[-1])
        if "valuation_rate" in economy:
            rate = float(economy["valuation_rate"][year - 1])
        elif follows is not None:
            assert follows.lowest is not None and follows.highest is not None
            average = economy["long_yield"][max(year - follows.average_years, 0) : year].mean()
            gap = average + (follows.over_long_yield or 0) - rate
            moved = rate + np.sign(gap) * follows.step * (abs(gap) >= follows.step)
            if follows.lowest - 1e-12 <= moved <= follows.highest + 1e-12:
                rate = round(float(moved), 12)
        rates.append(rate)
    return rates


def _return_errors(case: Case, path: AuditedPath) -> Array:
    """The glide path, followed step by step."""
    portfolio, errors = case.portfolio, []
    for year, reported in enumerate(path.measures["fund_return"][:-1]):
        weights = portfolio.weights or {"fund_return": 1.0}
        for step in portfolio.glide_path:
            is_short = path.measures["market_funded_ratio"][year] < (step.funded_ratio or 0)
            if case.policy.first_year + year >= (step.from_year or 0) and not is_short:
                weights = step.weights
        series = path.economy | {BOOK_BONDS: path.measures.get("fund_yield", np.zeros(0))}
        fees = portfolio.fees
        earned = sum(
            w * (series[k][year] - fees.get(k, fees.get(ALL_CLASSES, 0)))
            for k, w in weights.items()
        )
        if year < len(case.opening.known):
            earned = case.opening.known[year].fund_return
        errors.append(abs(max(earned, -1) - reported))
    return np.array(errors)


def _experiences(case: Case, path: AuditedPath, dates: list[int]) -> list[Experience]:
    basis, economy = case.model.basis, path.economy
    wages = np.cumprod([1, *((1 + economy["wage_growth"]) / (1 + basis.wage_growth))])
    prices = np.cumprod([1, *((1 + economy["inflation"]) / (1 + basis.inflation))])
    block, accounts = {name: series[:, None] for name, series in economy.items()}, {}
    for credit in case.model.credits:
        returns = path.measures["fund_return"][:-1, None]
        earned = yearly_credits(credit, block, returns, case.interest.today)[:, 0]
        accounts[credit] = np.cumprod([1, *((1 + earned) / (1 + assumed_credit(credit)))])
    levels = {
        rule: list(pension_levels(rule, economy["inflation"], path.measures))
        for rule in case.model.colas
    }
    indexes = Indexes(wages, prices, accounts)
    return [
        Experience(date, indexes, {rule: at[date] for rule, at in levels.items()}) for date in dates
    ]


class _Difference(NamedTuple):
    size: float
    measure: str
    path: int
    date: int


def _members_share_cost(case: Case) -> bool:
    """What they pay then rests on the fund or on known years, and not on the valuation alone."""
    policies = [case.policy, *(policy for _, policy in case.policy.other_funds)]
    funds = zip((case.opening, *case.opening.other_funds), policies, strict=True)
    by_policy = any(opening.shares_cost(policy.contribution) for opening, policy in funds)
    return by_policy or bool(case.opening.known) or "sharing_payroll" in case.model.shares_of_pay


def audit(case: Case, plan: CostedPlan, paths: list[AuditedPath], dates: list[int]) -> CaseAudit:
    """Raises AuditError if the largest relative difference is past the tolerance."""
    by_rate: dict[float, list[tuple[AuditedPath, Experience]]] = defaultdict(list)
    found = []
    for path in paths:
        rates = _interest(case.interest, path.economy)
        for experience in _experiences(case, path, dates):
            by_rate[rates[experience.date]].append((path, experience))
        if case.stress is None:
            errors = _return_errors(case, path)
            found.append(
                _Difference(errors.max(), "fund_return", path.number, errors.argmax().item())
            )
    names = [name for name in _VALUED if name in paths[0].measures]
    if _members_share_cost(case):
        names.remove("member_contribution")
    for rate, occasions in by_rate.items():
        results = revalue(plan, rate, [experience for _, experience in occasions])
        for (path, experience), totals in zip(occasions, results, strict=True):
            for name in names:
                fast, direct = path.measures[name], getattr(totals, name)
                scale = max(abs(direct), NEGLIGIBLE * np.abs(fast).max(), 1e-6)
                error = np.nan_to_num(abs(fast[experience.date] - direct) / scale, nan=np.inf)
                found.append(_Difference(float(error), name, path.number, experience.date))
    largest = max(found)
    tolerance = INTERPOLATED_TOLERANCE if case.model.rates.interpolated else LINEAR_TOLERANCE
    tolerance = KINKED_TOLERANCE if case.model.has_kinks else tolerance
    if largest.size > tolerance:
        failure = AuditError(
            f"The audit failed for {case.name}: on path {largest.path} in year {largest.date},"
            f" {largest.measure} differs from a direct valuation by {largest.size:.2e} of its"
            f" value; the tolerance is {tolerance:g}."
        )
        failure.has_kinks = case.model.has_kinks
        raise failure
    return CaseAudit(
        case=case.name,
        largest_difference=largest.size,
        tolerance=tolerance,
        paths=[path.number for path in paths],
        dates=dates,
    )
