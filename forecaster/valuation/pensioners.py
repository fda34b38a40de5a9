"""The benefits of members who have already left, and the value of a pension in payment."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.basis.census import PENSION_AGES, STATUSES
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.cola import assumed_rise, raised
from forecaster.benefits.forms import NEVER, Annuitants, usual_spouse_age
from forecaster.benefits.reduction import unreduced_retirement
from forecaster.errors import PlanError
from forecaster.study.in_pay import colas_for, main_pensions, service_needed
from forecaster.study.plan import NO_COLA
from forecaster.valuation.annuities import Annuities, expected_payments

_LIVES = {"disabled": "disabled", "beneficiary": "survivor"}
_ANNUITANT = ["sex", "age", *PENSION_AGES, "survivor_share"]


@dataclass(frozen=True, eq=False)
class Pensioners:
    """Rows of the census with one tier and status."""

    rows: Array  # their positions in the census
    annuitant: Array  # [rows]: the column of `annuities`
    benefit: Array  # [rows], times the count
    annuities: Annuities

    @property
    def by_annuitant(self) -> Array:
        return np.bincount(self.annuitant, self.benefit, len(self.annuities.start_date))

    def today(self, interest: float) -> tuple[Array, Array]:
        """Each row's liability, and its payments in the coming year."""
        liability, payments = value_in_payment(self.annuities, 0, interest, np.ones(1))
        return self.benefit * liability[self.annuitant], self.benefit * payments[self.annuitant]


def value_in_payment(
    annuities: Annuities, date: int, interest: float, cola_index: Array
) -> tuple[Array, Array]:
    """At `date`, each annuitant's liability and coming year's payments, for a first pension of 1.

        liability = the pension now x a + b,      payments = the pension now x P

    See `annuity_factors` for a, b and P. The pension now has had the rises of the path's
    `cola_index` since it began.
    """
    began = np.clip(annuities.start_date, 0, date)
    pension = raised(annuities.cola, cola_index[date], cola_index[began])
    level, rises = annuities.factors(interest, date)
    return pension * level + rises, pension * annuities.payments(date).sum(axis=0)


def build_pensioners(
    census: pd.DataFrame, tiers: tuple[TierBasis, ...], basis: Basis
) -> list[Pensioners]:
    found = []
    for (tier, status), rows in census.reset_index(drop=True).groupby(["tier", "status"]):
        found += _of_one_kind(rows, tiers[int(str(tier))], STATUSES[int(str(status))], basis)
    return found


def _of_one_kind(
    rows: pd.DataFrame, tier: TierBasis, status: str, basis: Basis
) -> list[Pensioners]:
    annuitant = rows.groupby(_ANNUITANT, dropna=False, sort=False).ngroup().to_numpy()
    annuitants = _annuitants(rows.iloc[np.unique(annuitant, return_index=True)[1]], tier, status)
    tables = (tier.mortality[_LIVES.get(status, "retired")], tier.mortality["survivor"])
    timing = "lump_sum" if status == "refund" else basis.timing.benefits
    payments = expected_payments(annuitants, tables, 0, timing)
    cola, benefit = colas_for(tier.rules, status)[0], rows["benefit"].to_numpy()
    parts = [(benefit, cola)]
    if not cola.compound:  # simple rises are shares of the first pension alone
        original = rows["original_benefit"].fillna(rows["benefit"]).to_numpy()
        parts = [(original, cola), (benefit - original, NO_COLA)]
    found, count = [], rows["count"].to_numpy()
    for amount, rule in parts:
        rise = assumed_rise(rule, basis.inflation)
        annuities = Annuities(payments, annuitants.date, annuitants.starts // 2, rule, rise)
        found.append(Pensioners(rows.index.to_numpy(), annuitant, count * amount, annuities))
    return found


def _annuitants(rows: pd.DataFrame, tier: TierBasis, status: str) -> Annuitants:
    sex, age = rows["sex"].to_numpy(), rows["age"].to_numpy()
    start_age = rows["starts_at_age"].to_numpy(copy=True)
    if status == "deferred" and (unstated := np.isnan(start_age)).any():
        start_age[unstated] = _deferred_start(tier, sex[unstated], age[unstated])
    starts = (2 * (np.fmax(start_age, age) - age)).astype(int)
    usual = usual_spouse_age(sex, age, tier.husband_older_by)
    ends = np.fmin(2 * (rows["ends_at_age"].to_numpy() - age), NEVER)
    return Annuitants(
        sex,
        age,
        date=np.zeros_like(age),
        spouse_age=np.where(rows["spouse_age"].isna(), usual, rows["spouse_age"]).astype(int),
        starts=starts,
        ends=ends.astype(int),
        certain_until=starts + 2 * rows["certain_years"].fillna(0).to_numpy(dtype=int),
        survivor_share=rows["survivor_share"].fillna(0).to_numpy(),
        is_select=False,
    )


def _deferred_start(tier: TierBasis, sex: Array, age: Array) -> Array:
    for benefit in main_pensions(tier.rules, "deferred")[:1]:
        if benefit.starts_at_age != "unreduced":
            return np.full(len(age), benefit.starts_at_age or 0)
        # The census gives no service for them, so they are taken to have just enough to vest.
        start = unreduced_retirement(tier).first_age(sex, age, np.array(service_needed(benefit)))
        if np.isfinite(start).all():
            return start
    raise PlanError(
        f"{tier.key}: no withdrawal benefit says when its deferred members' pensions start; "
        "give them starts_at_age in the census"
    )
