"""Payroll by what is charged on it, and the pay of those who are not active members."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.basis.census import STATUSES
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.amendments import member_rates, share_contributing
from forecaster.errors import PlanError
from forecaster.study.plan import Tier
from forecaster.study.sizes import typical_size
from forecaster.study.values import LONGEST_PATH

# The flows that rest on pay. In a plain plan the first four are the same, and the rest are nil.
PAYROLLS = (
    "payroll",
    "pension_payroll",  # of members who have a pension
    "amortisation_payroll",  # on which amortization is charged
    "contributing_payroll",  # the pensionable pay on which members are charged
    "defined_contribution",  # what the employer pays into members' own accounts
    "sharing_payroll",  # times the share of the total cost that its members bear
)


def has_pension(tier: Tier) -> bool:
    """Whether the fund owes its members anything."""
    if tier.defined_contribution is None:
        return True
    return tier.refund is not None or any(typical_size(b, tier) > 0 for b in tier.benefits)


def shares_of_payroll(tier: Tier) -> dict[str, float]:
    """Those of `PAYROLLS` that are each a share of all the tier's payroll."""
    accounts = tier.defined_contribution
    bears = has_pension(tier) or (accounts is not None and accounts.bears_amortisation)
    return {
        "payroll": 1.0,
        "pension_payroll": float(has_pension(tier)),
        "amortisation_payroll": float(bears),
        "defined_contribution": accounts.employer_rate if accounts else 0.0,
    }


def payrolls_apart(tier: Tier) -> set[str]:
    """Those of `PAYROLLS` that this tier makes differ from a plain plan's."""
    found = {"defined_contribution"} if tier.defined_contribution else set()
    if not has_pension(tier):
        found.add("pension_payroll")
    if not shares_of_payroll(tier)["amortisation_payroll"]:
        found.add("amortisation_payroll")
    if tier.freeze or tier.pay_limit or (tier.drop and tier.drop.counts_pay):
        found.add("contributing_payroll")
    return found | ({"sharing_payroll"} if tier.member_pays else set())


DATES = np.arange(LONGEST_PATH + 2)


@dataclass(frozen=True, eq=False)
class OtherPay:
    """Of members who are already in a DROP, or of people outside the plan. Arrays are by date."""

    flows: dict[str, Array]  # some of `PAYROLLS`, and members' contributions, as assumed
    on_payroll: Array  # the number of members whose pay is in `payroll`
    fund: str | None = None


def pay_in_drop(
    tier: Tier, basis: Basis, pay: Array, pensionable_pay: Array, members: Array
) -> OtherPay:
    """The arguments are totals by date, for those who are in the DROP."""
    assert tier.drop is not None
    counts = tier.drop.employer_contributes
    flows = {name: share * counts * pay for name, share in shares_of_payroll(tier).items()}
    charged = pensionable_pay * tier.drop.member_contributes
    flows["member_contribution"] = charged * member_rates(tier, basis.first_day, DATES)
    flows["contributing_payroll"] = charged * share_contributing(tier, basis.first_day, DATES)
    return OtherPay(flows, members * counts, tier.fund)


def other_pay(
    inactives: pd.DataFrame, outside: float, tiers: tuple[TierBasis, ...], basis: Basis
) -> list[OtherPay]:
    """`outside` is today's pay of people outside the plan, which bears only amortization."""
    growth, found = (1 + basis.wage_growth) ** DATES, []
    if outside:
        flows = dict.fromkeys(("payroll", "amortisation_payroll"), outside * growth)
        found.append(OtherPay(flows, np.zeros(len(DATES))))
    for position, rows in inactives[inactives["status"] == STATUSES.index("drop")].groupby("tier"):
        tier = tiers[int(str(position))]
        if tier.rules.drop is None or not tier.rules.drop.counts_pay:
            continue
        if rows["drop_pay"].isna().any():
            raise PlanError(
                f"{tier.key}.drop: contributions go on in the DROP, so the census must give "
                "drop_pay for each member who is in it"
            )
        pay, count, left = rows[["drop_pay", "count", "drop_years_left"]].to_numpy().T
        yearly = counted = growth[:, None] * pay
        if limit := tier.rules.pay_limit:
            most = limit.amount * (1 + basis.growth_of(limit.indexed_to)) ** DATES
            counted = np.minimum(yearly, most[:, None])
        years = np.clip(left - DATES[:, None], 0, 1)
        totals = ((yearly * years) @ count, (counted * years) @ count, (years > 0) @ count)
        found.append(pay_in_drop(tier.rules, basis, *totals))
    return found
