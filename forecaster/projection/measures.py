"""Every measure of a block of paths, by name. Each is [dates, paths].

A row holds the balances at its date and the flows of the year that starts then. Those that need
that year's economy are missing in the last row.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.interest import accumulation
from forecaster.funding.policy import FundingPolicy
from forecaster.projection.fund_paths import FundPaths, all_funds
from forecaster.projection.gains_and_losses import gains_and_losses
from forecaster.projection.liability_paths import LiabilityPaths, of_all_funds
from forecaster.projection.random_experience import OWN_PAY_GROWTH, SHOCKS, pay_growth
from forecaster.study.funding import MAIN_FUND
from scenarios.paths import YIELDS, Block

# Summarised over all paths. The others are detail, summarised over the first block.
CORE = (
    "payroll",
    "normal_cost",
    "accrued_liability",
    "benefit_payments",
    "member_contribution",
    "employer_contribution",
    "market_assets",
    "actuarial_assets",
    "unfunded_liability",
    "funded_ratio",
    "market_funded_ratio",
    "employer_rate",
    "price_index",
    "pay_as_you_go",
    "employer_cost",
    "employer_cost_rate",
)
SUMMARISED = (*CORE, "revenue", "share_of_revenue")  # the last two need a sponsor's revenue
LOSSES = (
    "investment_loss",
    "pay_loss",
    "cola_loss",
    "contribution_shortfall",
    "assumption_change",
    "new_entrant_loss",
    "interest_spread_loss",
)
DOLLARS = (
    *CORE[:9],
    "pay_as_you_go",
    "determined_contribution",
    "employer_cost",
    "expenses",
    "investment_income",
    "net_cash_flow",
    "inactive_liability",
    "tread_water_contribution",
    "low_risk_obligation",
    "comparable_liability",
    "scheduled_change",
    *LOSSES,
    # These are only in plans that have such things.
    "revenue",
    "interest_credit_loss",
    *SHOCKS.values(),
    "defined_contribution",
    "pension_payroll",
    "amortisation_payroll",
)
_OF_EACH_FUND = (
    "market_assets",
    "accrued_liability",
    "funded_ratio",
    "employer_contribution",
    "member_contribution",
)


@dataclass(frozen=True)
class Projected:
    """A plan's funds on a block of paths. The main fund is first."""

    policies: dict[str, FundingPolicy]
    each_owes: list[LiabilityPaths]
    each_holds: list[FundPaths]
    revenue: Array | None

    @property
    def policy(self) -> FundingPolicy:
        """For the timing and the expenses, which all funds share."""
        return self.policies[MAIN_FUND]

    @cached_property
    def liabilities(self) -> LiabilityPaths:
        return of_all_funds(self.each_owes)

    @cached_property
    def funds(self) -> FundPaths:
        return all_funds(self.each_holds)


def core_measures(projected: Projected) -> Block:
    found = _of_fund(projected.liabilities, projected.funds)
    if projected.revenue is not None:
        found["revenue"] = projected.revenue
        found["share_of_revenue"] = found["employer_cost"] / projected.revenue
    return found


def _of_fund(owed: LiabilityPaths, fund: FundPaths) -> Block:
    payroll, accounts = owed.pay.total, owed.pay.defined_contribution
    cost, paid_directly = fund.employer_contribution, fund.pay_as_you_go[0]
    rate = cost_rate = ratio(cost, payroll)
    if fund.has_run_dry:
        paid_directly = fund.pay_as_you_go.sum(axis=0)
        cost = cost + paid_directly
    if accounts is not None:
        cost = cost + accounts
    if cost is not fund.employer_contribution:
        cost_rate = ratio(cost, payroll)
    members = fund.member_contribution
    found = {
        "payroll": payroll,
        "normal_cost": owed.normal_cost,
        "accrued_liability": owed.accrued_liability,
        "benefit_payments": owed.benefit_payments,
        # Alternatives that share this array share its percentiles too.
        "member_contribution": owed.member_contribution
        if np.array_equal(members, owed.member_contribution)
        else members,
        "employer_contribution": fund.employer_contribution,
        "market_assets": fund.market_assets,
        "actuarial_assets": fund.actuarial_assets,
        "unfunded_liability": fund.unfunded_liability,
        "funded_ratio": ratio(fund.actuarial_assets, owed.accrued_liability),
        "market_funded_ratio": ratio(fund.market_assets, owed.accrued_liability),
        "employer_rate": rate,
        "price_index": owed.price_index,
        "pay_as_you_go": paid_directly,
        "employer_cost": cost,
        "employer_cost_rate": cost_rate,
        "determined_contribution": fund.determined_contribution,
        "fund_return": fund.fund_return,
        "recurring_cost_rate": ratio(cost - fund.deposits, payroll)
        if fund.deposits.any()
        else cost_rate,
    }
    return found if accounts is None else found | {"defined_contribution": accounts}


def in_year(values: Array) -> Array:
    """With a missing last row."""
    return np.vstack([values, np.full(values.shape[1], np.nan)])


def detailed_measures(projected: Projected) -> Block:
    found, policy, owed = core_measures(projected), projected.policy, projected.liabilities
    market, pay, liability = found["market_assets"], owed.pay, owed.accrued_liability
    if pay.pension is not pay.total:
        found |= {"pension_payroll": pay.pension, "amortisation_payroll": pay.amortisation}
    expenses, interest = policy.expense_rate * pay.pension, owed.interest
    others = found["member_contribution"] - expenses
    cash_flow = found["employer_contribution"] + others - owed.benefit_payments
    interest_due = (liability - market) * interest / accumulation(interest, policy.timing)
    income = np.diff(market, axis=0) - (cash_flow + found["pay_as_you_go"])[:-1]
    found |= {
        "expenses": expenses,
        "investment_income": in_year(income),
        "net_cash_flow": cash_flow,
        "inactive_liability": owed.inactive_liability,
        "tread_water_contribution": (owed.normal_cost + interest_due - others)
        * policy.to_employer_timing(interest),
        "normal_cost_rate": ratio(owed.normal_cost, pay.pension),
        "assets_to_payroll": ratio(market, pay.total),
        "liability_to_payroll": ratio(liability, pay.total),
        "inactive_share": ratio(owed.inactive_liability, liability),
        "cash_flow_to_assets": ratio(cash_flow, market),
        "valuation_rate": np.broadcast_to(interest, market.shape),
    }
    losses = gains_and_losses(policy, owed, projected.funds)
    found |= {name: in_year(values) for name, values in losses.items()}
    funds = zip(projected.policies, projected.each_owes, projected.each_holds, strict=True)
    for fund_name, owes, holds in funds if len(projected.policies) > 1 else ():
        own = _of_fund(owes, holds)
        found |= {f"{name}.{fund_name}": own[name] for name in _OF_EACH_FUND}
    return found


def economic_measures(block: Block, fund_yields: dict[int, Array]) -> Block:
    series = ("inflation", "wage_growth", *YIELDS)
    found = {name: in_year(block[name]) for name in series if name in block}
    if OWN_PAY_GROWTH in block:
        found["pay_growth"] = in_year(pay_growth(block))
    if fund_yields:
        found["fund_yield"] = np.full(found["inflation"].shape, np.nan)
        found["fund_yield"][list(fund_yields)] = list(fund_yields.values())
        found["real_fund_yield"] = found["fund_yield"] - found["inflation"]
    return found
