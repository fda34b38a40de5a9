"""Every run checks itself: a few paths and dates are revalued directly, member by member."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import Indexes
from forecaster.benefits.cola import pension_levels
from forecaster.benefits.credits import assumed_credit
from forecaster.errors import AuditError
from forecaster.funding.portfolio import BOOK_BONDS
from forecaster.funding.set_in_advance import Determined
from forecaster.projection.cases import Case
from forecaster.projection.credits import yearly_credits
from forecaster.projection.interest_rates import INTEREST_SHIFT, InterestRule
from forecaster.projection.liability_model import NEGLIGIBLE
from forecaster.projection.random_experience import pay_growth
from forecaster.study.economy import ALL_CLASSES
from forecaster.study.formula import InterestCredit
from forecaster.valuation.direct import Experience, Totals, revalue
from forecaster.valuation.plan import CostedPlan
from reports.record.run_record import CaseAudit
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


def _interest(rule: InterestRule, economy: Block) -> list[float]:
    """The interest rule, followed step by step."""
    rates, follows = [rule.today], rule.follows_yield
    for year in range(1, len(economy["inflation"]) + 1):
        rate = dict(rule.schedule).get(year, rates[-1])
        if year <= rule.opens:
            pass
        elif "valuation_rate" in economy:
            rate = float(economy["valuation_rate"][year - 1])
        elif follows is not None:
            assert follows.lowest is not None and follows.highest is not None
            average = economy["long_yield"][
                max(year - follows.average_years, rule.opens) : year
            ].mean()
            gap = average + (follows.over_long_yield or 0) - rate
            moved = rate + np.sign(gap) * follows.step * (abs(gap) >= follows.step)
            if follows.lowest - 1e-12 <= moved <= follows.highest + 1e-12:
                rate = round(float(moved), 12)
        rates.append(rate)
    shifts = [0.0, *economy.get(INTEREST_SHIFT, np.zeros(len(rates) - 1)).tolist()]
    return [rate + shift for rate, shift in zip(rates, shifts, strict=True)]


def _return_errors(case: Case, path: AuditedPath) -> Array:
    """The glide path, followed step by step."""
    portfolio, errors = case.portfolio, []
    for year, reported in list(enumerate(path.measures["fund_return"][:-1]))[case.opens :]:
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
        errors.append(abs(max(earned, -1) - reported))
    return np.array(errors)


def _experiences(case: Case, path: AuditedPath, dates: list[int]) -> list[Experience]:
    basis, economy = case.model.basis, path.economy
    wages = np.cumprod([1, *((1 + pay_growth(economy)) / (1 + basis.wage_growth))])
    prices = np.cumprod([1, *((1 + economy["inflation"]) / (1 + basis.inflation))])
    block = {name: series[:, None] for name, series in economy.items()}
    tested = (path.measures["funded_ratio"], path.measures["fund_return"])

    def account(credit: InterestCredit) -> Array:
        earned = yearly_credits(credit, block, tested[1][:-1, None], case.interest)[:, 0]
        return np.cumprod([1, *((1 + earned) / (1 + assumed_credit(credit)))])

    levels = {
        rule: list(pension_levels(rule, economy["inflation"], *tested)) for rule in case.model.colas
    }
    indexes = Indexes(wages, prices, account)
    return [
        Experience(date, indexes, {rule: at[date] for rule, at in levels.items()}) for date in dates
    ]


class _Difference(NamedTuple):
    size: float
    measure: str
    path: int
    date: int


def _members_share_cost(case: Case) -> bool:
    """What they pay then rests on the fund, and not on the valuation alone."""
    rules = [policy.contribution for policy in case.policies.values()]
    rates = [rate for opening in case.openings.values() for rate in opening.already_set]
    by_policy = any(terms and terms.member_share for terms in (*rules, *(r.rules for r in rates)))
    was_set = any(
        isinstance(rate.contribution, Determined)
        and rate.contribution.costs.pay.sharing is not None
        for rate in rates
    )
    return by_policy or was_set or "sharing_payroll" in case.model.payrolls_apart


def audit(case: Case, plan: CostedPlan, paths: list[AuditedPath], dates: list[int]) -> CaseAudit:
    """Raises AuditError if the largest relative difference is past the tolerance."""
    found = list(_valuation_errors(case, plan, paths, dates))
    for path in paths if case.stress is None else ():
        errors = _return_errors(case, path)
        date = case.opens + errors.argmax().item()
        found.append(_Difference(errors.max(), "fund_return", path.number, date))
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


def _valuation_errors(
    case: Case, plan: CostedPlan, paths: list[AuditedPath], dates: list[int]
) -> Iterator[_Difference]:
    by_rate: dict[float, list[tuple[AuditedPath, Experience]]] = defaultdict(list)
    for path in paths:
        rates = _interest(case.interest, path.economy)
        for experience in _experiences(case, path, dates):
            by_rate[rates[experience.date]].append((path, experience))
    names = [name for name in _VALUED if name in paths[0].measures]
    if _members_share_cost(case):
        names.remove("member_contribution")
    for rate, occasions in by_rate.items():
        results = revalue(plan, rate, [experience for _, experience in occasions])
        for (path, experience), totals in zip(occasions, results, strict=True):
            for name in names:
                error = _relative_error(path.measures[name], experience.date, totals, name)
                yield _Difference(error, name, path.number, experience.date)


def _relative_error(fast: Array, date: int, totals: Totals, name: str) -> float:
    # A nil normal cost is the difference of two liabilities, and has their rounding.
    direct, least = getattr(totals, name), 1e-6 * max(abs(totals.accrued_liability), 1)
    scale = max(abs(direct), NEGLIGIBLE * np.abs(fast).max(), least)
    return float(np.nan_to_num(abs(fast[date] - direct) / scale, nan=np.inf))
