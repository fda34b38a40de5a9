"""Payroll by what is charged on it, and the pay of those who are not active members."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.basis.census import STATUSES
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.amendments import member_rates
from forecaster.errors import PlanError
from forecaster.study.plan import Tier
from forecaster.study.sizes import typical_size

# The flows that are each a share of some tiers' pay, with that share in a plain tier.
SHARES_OF_PAY = {
    "payroll": 1.0,
    "pension_payroll": 1.0,  # of members who have a pension
    "amortisation_payroll": 1.0,  # on which amortisation is charged
    "defined_contribution": 0.0,  # what the employer pays into members' own accounts
    "sharing_payroll": 0.0,  # times the share of the total cost that its members bear
}
_OF_OTHERS = SHARES_OF_PAY | {"pension_payroll": 0.0}


def has_pension(tier: Tier) -> bool:
    """Whether the fund owes its members anything."""
    if tier.defined_contribution is None:
        return True
    return tier.refund is not None or any(typical_size(b, tier) > 0 for b in tier.benefits)


def shares_of_pay(tier: Tier) -> dict[str, float]:
    accounts, sharing = tier.defined_contribution, tier.member_pays
    bears = has_pension(tier) or (accounts is not None and accounts.bears_amortisation)
    return SHARES_OF_PAY | {
        "pension_payroll": float(has_pension(tier)),
        "amortisation_payroll": float(bears),
        "defined_contribution": accounts.employer_rate if accounts else 0.0,
        "sharing_payroll": sharing.share * bears if sharing and sharing.of == "total" else 0.0,
    }


@dataclass(frozen=True, eq=False)
class OtherPay:
    """It grows with wages. It is that of members in a DROP today, or of people outside the plan."""

    basis: Basis
    pay: Array  # [rows]: for the coming year
    count: Array  # [rows]
    years_left: Array  # [rows]
    tier: Tier | None = None  # of those in a DROP

    @property
    def fund(self) -> str | None:
        return self.tier.fund if self.tier else None

    @property
    def shares(self) -> dict[str, float]:
        if self.tier is None:
            return _OF_OTHERS
        counts = self.tier.drop is not None and self.tier.drop.employer_contributes
        return {name: share * counts for name, share in shares_of_pay(self.tier).items()}

    def flows(self, dates: Array) -> dict[str, Array]:
        """In the year from each date, as assumed."""
        growth = (1 + self.basis.wage_growth) ** dates
        yearly, years = growth[:, None] * self.pay, np.clip(self.years_left - dates[:, None], 0, 1)
        pay = (yearly * years) @ self.count
        found = {name: share * pay for name, share in self.shares.items()}
        found["member_contribution"] = 0 * pay
        if self.tier and self.tier.drop and self.tier.drop.member_contributes:
            if limit := self.tier.pay_limit:
                most = limit.amount * (1 + self.basis.growth_of(limit.indexed_to)) ** dates
                yearly = np.minimum(yearly, most[:, None])
            rates = member_rates(self.tier, self.basis.first_day, dates)
            found["member_contribution"] = (yearly * years) @ self.count * rates
        return found


def other_pay(
    inactives: pd.DataFrame, outside: float, tiers: tuple[TierBasis, ...], basis: Basis
) -> list[OtherPay]:
    found = (
        [OtherPay(basis, np.array([outside]), np.ones(1), np.array([np.inf]))] if outside else []
    )
    for position, rows in inactives[inactives["status"] == STATUSES.index("drop")].groupby("tier"):
        tier = tiers[int(str(position))]
        if tier.rules.drop is not None and tier.rules.drop.counts_pay:
            if rows["drop_pay"].isna().any():
                raise PlanError(
                    f"{tier.key}.drop: contributions go on in the DROP, so the census must give "
                    "drop_pay for each member who is in it"
                )
            pay, count, left = rows[["drop_pay", "count", "drop_years_left"]].to_numpy().T
            found.append(OtherPay(basis, pay, count, left, tier.rules))
    return found
