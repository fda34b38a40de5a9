"""The benefits of members who have already left."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs.inactives import STATUSES
from forecaster.inputs.plan_data import TierData
from forecaster.study.in_pay import colas_for, main_pensions, service_needed
from forecaster.study.plan import NO_COLA
from forecaster.study.study import Study
from forecaster.valuation.annuities import NEVER, Payouts, Terms, expected_payments
from forecaster.valuation.cola import assumed_rise
from forecaster.valuation.eligibility import Unreduced

_LIVES = {"disabled": "disabled", "beneficiary": "survivor"}
_TERMS = [
    "sex",
    "age",
    "starts_at_age",
    "ends_at_age",
    "certain_years",
    "spouse_age",
    "survivor_share",
]


@dataclass(frozen=True)
class Pensioners:
    """Rows of the census with one tier and status."""

    tier: str
    status: str
    rows: Array  # their positions in the census
    profile: Array  # [rows]: the column of `payouts`
    benefit: Array  # [rows], times the count
    payouts: Payouts

    @property
    def by_profile(self) -> Array:
        return np.bincount(self.profile, self.benefit, len(self.payouts.first_year))


def build_pensioners(
    census: pd.DataFrame, tiers: tuple[TierData, ...], study: Study
) -> list[Pensioners]:
    found = []
    for (tier, status), rows in census.reset_index(drop=True).groupby(["tier", "status"]):
        found += _of_one_kind(rows, tiers[int(str(tier))], STATUSES[int(str(status))], study)
    return found


def _deferred_start(tier: TierData, sex: Array, age: Array) -> Array:
    for benefit in main_pensions(tier.rules, "deferred")[:1]:
        if benefit.starts_at_age != "unreduced":
            return np.full(len(age), benefit.starts_at_age or 0)
        # The census gives no service for them, so they are taken to have just enough to vest.
        start = Unreduced(tier).first_age(sex, age, np.array(service_needed(benefit)))
        if np.isfinite(start).all():
            return start
    raise InputError(
        f"{tier.place}: no withdrawal benefit says when its deferred members' pensions start; "
        "give them starts_at_age in the census"
    )


def _of_one_kind(rows: pd.DataFrame, tier: TierData, status: str, study: Study) -> list[Pensioners]:
    profile = rows.groupby(_TERMS, dropna=False, sort=False).ngroup().to_numpy()
    first = rows.iloc[np.unique(profile, return_index=True)[1]]
    sex, age = first["sex"].to_numpy(), first["age"].to_numpy()
    start_age = first["starts_at_age"].to_numpy(copy=True)
    if status == "deferred" and (unstated := np.isnan(start_age)).any():
        start_age[unstated] = _deferred_start(tier, sex[unstated], age[unstated])
    starts = (2 * (np.fmax(start_age, age) - age)).astype(int)
    usual_spouse_age = age + tier.husband_older_by * (1 - 2 * sex)
    terms = Terms(
        sex,
        age,
        np.zeros_like(age),
        np.where(first["spouse_age"].isna(), usual_spouse_age, first["spouse_age"]).astype(int),
        starts,
        np.fmin(np.maximum(2 * (first["ends_at_age"].to_numpy() - age), 0), NEVER).astype(int),
        starts + 2 * first["certain_years"].fillna(0).to_numpy(dtype=int),
        first["survivor_share"].fillna(0).to_numpy(),
        is_select=False,
    )
    lives = (tier.mortality[_LIVES.get(status, "retired")], tier.mortality["survivor"])
    timing = "lump_sum" if status == "refund" else study.timing.benefits
    paid = expected_payments(terms, lives, "member", 0, timing)
    cola = colas_for(tier.rules, status)[0]
    count, benefit = rows["count"].to_numpy(), rows["benefit"].to_numpy()
    parts = [(benefit, cola)]
    if not cola.compound:
        original = rows["original_benefit"].fillna(rows["benefit"]).to_numpy()
        parts = [(original, cola), (benefit - original, NO_COLA)]
    return [
        Pensioners(
            tier.name,
            status,
            rows.index.to_numpy(),
            profile,
            count * amount,
            Payouts(paid, starts // 2, rule, assumed_rise(rule, study.assumptions.inflation)),
        )
        for amount, rule in parts
    ]
