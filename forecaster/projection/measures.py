"""Every measure of a block of paths, by name. Each is [dates, paths].

A row holds the balances at its date and the flows of the year that starts then. Those that need
that year's economy are missing in the last row.
"""

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.interest import accumulation
from forecaster.funding import fund
from forecaster.funding.policy import FundingPolicy
from forecaster.projection.fund_paths import FundPaths
from forecaster.projection.liability_paths import LiabilityPaths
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
    "scheduled_change",
    *LOSSES,
    # These are only in plans that have such things.
    "revenue",
    "interest_credit_loss",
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


def liability_measures(liabilities: LiabilityPaths) -> Block:
    return {
        "payroll": liabilities.payroll,
        "normal_cost": liabilities.normal_cost,
        "accrued_liability": liabilities.accrued_liability,
        "benefit_payments": liabilities.benefit_payments,
        "price_index": liabilities.price_index,
    }


def core_measures(liabilities: LiabilityPaths, funds: FundPaths) -> Block:
    found = liability_measures(liabilities) | funds.measures
    found["funded_ratio"] = ratio(found["actuarial_assets"], found["accrued_liability"])
    found["market_funded_ratio"] = ratio(found["market_assets"], found["accrued_liability"])
    found["employer_rate"] = ratio(found["employer_contribution"], found["payroll"])
    found["employer_cost"], rate = found["employer_contribution"], found["employer_rate"]
    if found["pay_as_you_go"].any():
        found["employer_cost"] = found["employer_cost"] + found["pay_as_you_go"]
    if "defined_contribution" in liabilities.on_pay:
        found["defined_contribution"] = liabilities.on_pay["defined_contribution"]
        found["employer_cost"] = found["employer_cost"] + found["defined_contribution"]
    if found["employer_cost"] is not found["employer_contribution"]:
        rate = ratio(found["employer_cost"], found["payroll"])
    found["employer_cost_rate"] = found["recurring_cost_rate"] = rate
    if funds.deposits.any():
        recurring = found["employer_cost"] - funds.deposits[:, None]
        found["recurring_cost_rate"] = ratio(recurring, found["payroll"])
    if "revenue" in found:
        found["share_of_revenue"] = found["employer_cost"] / found["revenue"]
    return {name: found[name] for name in CORE} | found


def _in_year(values: Array) -> Array:
    return np.vstack([values, np.full(values.shape[1], np.nan)])


def detailed_measures(
    policy: FundingPolicy, liabilities: LiabilityPaths, funds: FundPaths, block: Block
) -> Block:
    found = core_measures(liabilities, funds)
    market, payroll, liability = (
        found[k] for k in ("market_assets", "payroll", "accrued_liability")
    )
    pension_payroll = liabilities.on_pay.get("pension_payroll", payroll)
    if pension_payroll is not payroll:
        found["pension_payroll"] = pension_payroll
        found["amortisation_payroll"] = liabilities.on_pay.get("amortisation_payroll", payroll)
    expenses, interest = policy.expense_rate * pension_payroll, liabilities.interest
    employer, others = found["employer_contribution"], found["member_contribution"] - expenses
    inflow = employer + others
    net_flow = inflow + found["pay_as_you_go"] - found["benefit_payments"]
    interest_due = (liability - market) * interest / accumulation(interest, policy.timing)
    found |= {
        "expenses": expenses,
        "investment_income": _in_year(np.diff(market, axis=0) - net_flow[:-1]),
        "net_cash_flow": inflow - found["benefit_payments"],
        "inactive_liability": liabilities.inactive_liability,
        "tread_water_contribution": (found["normal_cost"] + interest_due - others)
        * policy.to_employer_timing(interest),
        "normal_cost_rate": ratio(found["normal_cost"], pension_payroll),
        "assets_to_payroll": ratio(market, payroll),
        "liability_to_payroll": ratio(liability, payroll),
        "inactive_share": ratio(liabilities.inactive_liability, liability),
        "cash_flow_to_assets": ratio(inflow - found["benefit_payments"], market),
        "valuation_rate": np.broadcast_to(interest, market.shape),
    }
    found |= {
        name: _in_year(values)
        for name, values in _losses(policy, liabilities, found, funds).items()
    }
    names = [MAIN_FUND, *(name for name, _ in policy.other_funds)]
    for fund_name, owed, held in zip(names, liabilities.funds, funds.funds, strict=False):
        own = core_measures(owed, held)
        found |= {f"{name}.{fund_name}": own[name] for name in _OF_EACH_FUND}
    series = ("inflation", "wage_growth", *YIELDS)
    found |= {name: _in_year(block[name]) for name in series if name in block}
    if "new_money_rate" in block and (investments := funds.investments) is not None:
        # With no book bonds, the yield that the whole fund would earn were it held so.
        for date in range(len(investments.fund_yields), len(market) - 1):
            invested = fund.mean_invested(
                market[date], employer[date], others[date], liabilities.paid[:, date], policy
            )
            investments.book_yield(date, invested)
        found["fund_yield"] = _in_year(np.array(investments.fund_yields))
        found["real_fund_yield"] = found["fund_yield"] - found["inflation"]
    return found


def _losses(
    policy: FundingPolicy, liabilities: LiabilityPaths, found: Block, funds: FundPaths
) -> Block:
    """The year's change in the unfunded liability: what was scheduled, and losses by source.

    scheduled change = UAL x i - (contributions determined - normal cost), with interest
    investment loss  = smoothed assets rolled forward at i - smoothed assets a year on
    liability losses = the liability a year on - today's rolled forward at i
    """
    timing, interest = policy.timing, liabilities.interest[:-1]
    now = {name: values[:-1] for name, values in found.items()}
    paid, earns = liabilities.paid[:, :-1], accumulation(interest, timing)
    by_sponsor = np.zeros(paid.shape)
    for owed, held in zip(liabilities.funds, funds.funds or [funds], strict=True):
        if (short := held.measures["pay_as_you_go"][:-1]).any():
            by_sponsor += fund.shares_by_payment_time(owed.paid[:, :-1]) * short
    scheduled, inflow = (
        policy.inflow(employer, members - now["expenses"], interest)
        for employer, members in (
            (now["determined_contribution"], funds.scheduled_from_members[:-1]),
            (now["employer_contribution"], now["member_contribution"]),
        )
    )
    assets = fund.rolled(now["actuarial_assets"], inflow, paid - by_sponsor, interest, timing)
    liability = fund.rolled(now["accrued_liability"], now["normal_cost"], paid, interest, timing)
    after_exit = liabilities.interest_after_exit[:-1]
    spread = liabilities.transfers[:-1] + now["inactive_liability"] * (after_exit - interest)
    spread -= fund.benefits_at_year_end(paid, after_exit) - fund.benefits_at_year_end(
        paid, interest
    )
    change = liabilities.assumption_change
    known = {
        "cola_loss": liabilities.cola_loss[1:],
        "assumption_change": np.zeros(assets.shape) if change is None else change[1:],
        "new_entrant_loss": liabilities.entrant_liability[1:],
        "interest_spread_loss": spread,
    }
    if liabilities.credit_loss is not None:
        known["interest_credit_loss"] = liabilities.credit_loss[1:]
    return {
        "scheduled_change": now["unfunded_liability"] * interest
        - (scheduled - now["normal_cost"]) * earns,
        "investment_loss": assets - found["actuarial_assets"][1:],
        # Demography is as assumed, so pay is all that is left to move the liability.
        "pay_loss": found["accrued_liability"][1:] - liability - sum(known.values()),
        "contribution_shortfall": (scheduled - inflow) * earns
        - fund.benefits_at_year_end(by_sponsor, interest),
        **known,
    }
