"""The yearly loop: one fund rolled forward on a block of paths.

All that varies is a part, chosen before the loop starts. It tests no option itself.
"""

from collections.abc import Iterator
from typing import NamedTuple

from forecaster.arrays import Array
from forecaster.funding.cost_sharing import Due
from forecaster.funding.costs import Costs
from forecaster.funding.fund import CashFlows, Fund
from forecaster.funding.methods import FundingMethod
from forecaster.funding.returns import Holding, Returns
from forecaster.funding.sponsor import Payment, Sponsor
from forecaster.projection.liability_paths import Liabilities


class LoopParts(NamedTuple):
    liabilities: Liabilities
    method: FundingMethod
    sponsor: Sponsor
    returns: Returns


class Year(NamedTuple):
    """The fund at one date, and the flows of the year that starts then. Arrays are [paths]."""

    fund: Fund
    costs: Costs
    due: Due
    paid: Payment
    earned: Array
    pay_as_you_go: Array | None  # [payment time, paths]: benefits that the fund could not pay
    closing: Fund


def roll_forward(fund: Fund, parts: LoopParts, dates: range) -> Iterator[Year]:
    liabilities, method, sponsor, returns = parts
    for date in dates:
        owed = liabilities.at(date)
        costs = fund.policy.costs(owed, fund.smoothed)
        due = method.due(date, costs)
        paid = sponsor.pays(date, due, costs)
        flows = CashFlows(paid.employer, paid.members - costs.expenses, owed.benefits)
        earned = returns.earned(date, Holding(fund, owed, flows))
        closing, pay_as_you_go = fund.rolled(flows, earned, owed)
        liabilities.grant_colas(date, fund.smoothed, earned)
        yield Year(fund, costs, due, paid, earned, pay_as_you_go, closing)
        fund = closing
