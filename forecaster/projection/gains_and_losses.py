"""Each year's change in the unfunded liability: what was scheduled, and losses by source."""

import numpy as np

from forecaster.basis.interest import accumulation
from forecaster.funding.fund import benefits_at_year_end, rolled
from forecaster.funding.policy import FundingPolicy
from forecaster.projection.fund_paths import FundPaths
from forecaster.projection.liability_paths import LiabilityPaths
from scenarios.paths import Block


def gains_and_losses(policy: FundingPolicy, owed: LiabilityPaths, funds: FundPaths) -> Block:
    """Each is [years, paths], and a loss is positive. With i the interest assumption,

    scheduled change = UAL x i - (contributions determined - normal cost), with interest
    investment loss  = smoothed assets rolled forward at i - smoothed assets a year on
    shortfall        = contributions determined - all that was paid, with interest
    liability losses = the liability a year on - today's rolled forward at i
    """
    timing, interest, paid = policy.timing, owed.interest[:-1], owed.paid[:, :-1]
    earns, by_sponsor = accumulation(interest, timing), funds.pay_as_you_go[:, :-1]
    expenses, normal_cost = policy.expense_rate * owed.pay.pension[:-1], owed.normal_cost[:-1]
    scheduled, inflow = (
        policy.inflow(employer[:-1], members[:-1] - expenses, interest)
        for employer, members in (
            (funds.determined_contribution, funds.scheduled_from_members),
            (funds.employer_contribution, funds.member_contribution),
        )
    )
    assets = rolled(funds.actuarial_assets[:-1], inflow, paid - by_sponsor, interest, timing)
    liability = rolled(owed.accrued_liability[:-1], normal_cost, paid, interest, timing)
    known = _liability_losses(owed)
    return {
        "scheduled_change": funds.unfunded_liability[:-1] * interest
        - (scheduled - normal_cost) * earns,
        "investment_loss": assets - funds.actuarial_assets[1:],
        # Pay is all that is left to move the liability.
        "pay_loss": owed.accrued_liability[1:] - liability - sum(known.values()),
        "contribution_shortfall": (scheduled - inflow) * earns
        - benefits_at_year_end(by_sponsor, interest),
        **known,
    }


def _liability_losses(owed: LiabilityPaths) -> Block:
    """Those that are worked out directly."""
    changes, change = owed.changes, owed.assumption_change
    assert changes is not None
    interest, after_exit, paid = (
        owed.interest[:-1],
        owed.interest_after_exit[:-1],
        owed.paid[:, :-1],
    )
    spread = changes.transfers[:-1] + owed.inactive_liability[:-1] * (after_exit - interest)
    spread -= benefits_at_year_end(paid, after_exit) - benefits_at_year_end(paid, interest)
    found = {
        "cola_loss": changes.colas[1:],
        "assumption_change": np.zeros(spread.shape) if change is None else change[1:],
        "new_entrant_loss": changes.entrants[1:],
        "interest_spread_loss": spread,
    }
    if changes.credits is not None:
        found["interest_credit_loss"] = changes.credits[1:]
    return found | {name: losses[1:] for name, losses in owed.shock_losses.items()}
