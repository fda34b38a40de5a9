"""Each fund's assets, bases and contributions at date 0."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.funding.amortisation import amortisation_payment, schedule_for
from forecaster.funding.fund import Fund
from forecaster.funding.methods import Lagged, method_for
from forecaster.funding.opening import Opening
from forecaster.funding.sponsor import Sponsor, depositing
from forecaster.funding.takeover import FundPosition
from forecaster.study.funding import Base


class FirstYear(NamedTuple):
    """In dollars, so that several funds add up."""

    accrued_liability: float
    normal_cost: float
    payroll: float
    market_assets: float
    actuarial_assets: float
    expenses: float
    member_contribution: float
    determined_contribution: float
    employer_contribution: float
    set_for_later: float  # the employer rate for the year after any lag, times today's payroll


def first_year(position: FundPosition, opening: Opening) -> FirstYear:
    """The first steps of the yearly loop, which need no model for paths."""
    policy, owed = position.policy, position.owed
    fund, method = Fund.at(opening, policy, owed.liability), method_for(policy, opening, 1)
    costs = policy.costs(owed, fund.smoothed)
    due, later = method.due(0, costs), np.zeros(1)
    revenue = None if policy.revenue is None else np.array([[policy.revenue.first]])
    paid = Sponsor(policy, opening, revenue, depositing(policy, 0)).pays(0, due, costs)
    if isinstance(method, Lagged) and policy.lag_years and owed.pay.total > 0:
        later = method.rate_set_for_later(costs) * owed.pay.total
    balances = (owed.liability, owed.normal_cost, owed.pay.total, fund.market, fund.smoothed)
    flows = (costs.expenses, paid.members, due.employer, paid.employer, later)
    return FirstYear(*(float(values[0]) for values in (*balances, *flows)))


def amortisation_bases(position: FundPosition, unfunded: float) -> pd.DataFrame:
    """As at the valuation date, before any lag."""
    policy, rules = position.policy, position.policy.amortisation
    bases = list(policy.bases) if unfunded > 0 or rules.surplus == "amortise" else []
    rest = unfunded - sum(base.balance for base in bases)
    is_amortised = unfunded > 0 or rules.surplus != "normal_cost"
    if is_amortised and abs(rest) > 1e-12 * position.owed.liability[0]:
        schedule = schedule_for(rules, "initial").model_dump()
        schedule["years"] = max(schedule["years"], rules.shortest_years)
        name = "Unfunded liability" if rest > 0 else "Surplus"
        if bases:
            name = "Rest of the unfunded liability"
        bases.append(Base.model_construct(name=name, balance=rest, **schedule))
    terms = (position.owed.interest, policy.payment_growth, policy.employer_timing)
    rows = [(b.name, b.balance, b.years, amortisation_payment(b, *terms)) for b in bases]
    return pd.DataFrame(rows, columns=["name", "balance", "years", "payment"])
