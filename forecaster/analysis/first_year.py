"""Each fund's assets, bases and contributions at date 0."""

from typing import NamedTuple

import pandas as pd

from forecaster.funding.amortisation import amortisation_payment, schedule_for
from forecaster.funding.contributions import Payer, deposits
from forecaster.funding.determined_contribution import Determination
from forecaster.funding.opening import Opening, Position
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


def first_year(position: Position, opening: Opening) -> FirstYear:
    policy, totals, market = position.policy, position.totals, opening.market_value
    determination, costs = Determination(policy, opening, 1), position.costs(market)
    due, later = determination.due(0, costs), 0.0
    employer, member = Payer(policy, opening).paid(
        0, due, costs, policy.revenue and policy.revenue.first
    )
    if policy.lag is not None and policy.lag.years > 0 and totals.payroll > 0:
        later = determination.rate_set_for_later(costs)[0] * totals.payroll
    paid = employer[0] + deposits(policy, 0)[0]
    flows = (costs.expenses[0], member[0], due.employer[0], paid, later)
    owed = (totals.accrued_liability, totals.normal_cost, totals.payroll)
    return FirstYear(*map(float, (*owed, market, position.actuarial_assets(market)[0], *flows)))


def amortisation_bases(position: Position, unfunded: float) -> pd.DataFrame:
    """As at the valuation date, before any lag."""
    policy, rules = position.policy, position.policy.amortisation
    bases = list(policy.bases) if unfunded > 0 or rules.surplus == "amortise" else []
    rest = unfunded - sum(base.balance for base in bases)
    is_amortised = unfunded > 0 or rules.surplus != "normal_cost"
    if is_amortised and abs(rest) > 1e-12 * position.totals.accrued_liability:
        schedule = schedule_for(rules, "initial").model_dump()
        schedule["years"] = max(schedule["years"], rules.shortest_years)
        name = "Unfunded liability" if rest > 0 else "Surplus"
        if bases:
            name = "Rest of the unfunded liability"
        bases.append(Base.model_construct(name=name, balance=rest, **schedule))
    terms = (position.interest, policy.payment_growth, policy.employer_timing)
    rows = [(b.name, b.balance, b.years, amortisation_payment(b, *terms)) for b in bases]
    return pd.DataFrame(rows, columns=["name", "balance", "years", "payment"])
