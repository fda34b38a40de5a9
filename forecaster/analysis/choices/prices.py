"""The price of a change, on the as-assumed path. Levers, alternatives and the page all use it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.analysis.valuation.as_assumed import AsAssumed
from forecaster.arrays import Array, ratio
from forecaster.basis.interest import accumulation
from forecaster.errors import InputError
from forecaster.funding.fund import benefits_at_year_end
from forecaster.projection.cases import Case
from forecaster.stages.stages import Stages
from forecaster.study.assumptions import FlowTiming


class Price(NamedTuple):
    """Changes from the current policy, in dollars at the first open date. See docs/forecast.md."""

    accrued_liability: float
    normal_cost: float
    employer_pays: float
    members_pay: float
    shortfall_left: float
    full_cost: float
    funding_period: float  # not a change; infinite if never, and NaN if it cannot be worked out


def price(case: Case, stages: Stages, base: Case) -> Price:
    """`stages` are those of the case's model."""
    interest = base.funds_as_assumed.liabilities.interest[base.opens :, 0]
    before, after = (_present_values(own, base, interest) for own in (base, case))
    # Money that is only paid sooner leaves a rounding error, and no cost.
    changes = np.where(np.abs(after - before) > 1e-11 * np.abs(before).max(), after - before, 0)
    try:
        period = AsAssumed(stages, case).funding_period()
    except InputError as error:
        stages.reading.warn(f"The funding period cannot be worked out. {error}")
        return Price._make([*changes.tolist(), np.nan])
    return Price._make([*changes.tolist(), np.inf if period is None else period])


def _present_values(case: Case, base: Case, interest: Array) -> Array:
    """`interest` is the study's own assumption at each date from the first open one."""
    path, opens, policy = case.funds_as_assumed, case.opens, case.policy
    owed, fund, rates = path.liabilities, path.funds, interest[:-1]
    to_year_end = np.cumprod(1 / (1 + rates))

    def value(amounts: Array, timing: FlowTiming) -> float:
        return float(amounts[opens:-1, 0] * accumulation(rates, timing) @ to_year_end)

    employer = value(fund.employer_contribution, policy.employer_timing)
    employer += benefits_at_year_end(fund.pay_as_you_go[:, opens:-1, 0], rates) @ to_year_end
    if owed.pay.defined_contribution is not None:
        employer += value(owed.pay.defined_contribution, policy.employer_timing)
    left, employers_part = _shortfall_left(case, base) * to_year_end[-1]
    today = (owed.accrued_liability[opens, 0], owed.normal_cost[opens, 0])
    members = value(fund.member_contribution, policy.timing)
    return np.array([*today, employer, members, left, employer + employers_part])


def _shortfall_left(case: Case, base: Case) -> Array:
    """In all, and without the part that members who share the total will pay."""
    path, liability = case.funds_as_assumed, case.funds_as_assumed.liabilities.accrued_liability
    by_members = 0.0
    for owed, fund in zip(path.each_owes, path.each_holds, strict=True):
        if owed.pay.sharing is not None:
            share = ratio(owed.pay.sharing[-1], owed.pay.amortisation[-1], otherwise=0)[0]
            by_members += share * (owed.accrued_liability - fund.market_assets)[-1, 0]
    whole = (liability - path.funds.market_assets)[-1, 0]
    if case.comparable is not None and _economy(case) == _economy(base):
        # Another cost method only moves cost between the liability and later normal costs.
        members_part = by_members / whole if whole else 0
        whole += case.as_assumed["comparable_liability"][-1] - liability[-1, 0]
        by_members = members_part * whole
    return np.array([whole, whole - by_members])


def _economy(case: Case) -> tuple[object, ...]:
    basis = case.model.basis
    return basis.inflation, basis.wage_growth, case.funds_as_assumed.liabilities.interest.tolist()


def as_row(found: Price) -> dict[str, float | bool]:
    """A file has no number for never."""
    never = bool(np.isinf(found.funding_period))
    period = np.nan if never else found.funding_period
    return found._asdict() | {"funding_period": period, "never_funded": never}


def price_table(cases: dict[Case, Stages]) -> pd.DataFrame:
    """The base is first, for its funding period."""
    base = next(iter(cases))
    rows = [as_row(price(case, stages, base)) for case, stages in cases.items()]
    return pd.DataFrame(
        [{"alternative": case.name} | row for case, row in zip(cases, rows, strict=True)]
    )
