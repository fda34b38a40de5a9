"""The census and its future entrants, gathered into one cohort for each tier."""

from dataclasses import dataclass

import pandas as pd

from forecaster.basis.assumptions import Basis
from forecaster.basis.census import Membership
from forecaster.basis.hiring import HireDates
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.formula import is_linear_in_pay
from forecaster.errors import PlanError, Problems
from forecaster.membership.entrants import Recruitment, future_entrants, hired_counts
from forecaster.membership.merging import balances_in, merged_careers
from forecaster.study.funding import AverageGroup
from forecaster.study.values import holds
from forecaster.valuation.other_pay import other_pay
from forecaster.valuation.pensioners import build_pensioners
from forecaster.valuation.plan import Actives, Plan
from forecaster.valuation.service_table import build_cohort, with_entry


@dataclass(frozen=True)
class Provisions:
    """All that a plan is made from, but for its members."""

    tiers: tuple[TierBasis, ...]
    hire_dates: HireDates
    basis: Basis
    average_group: AverageGroup | None
    other_payroll: float


def build_plan(members: Membership, provisions: Provisions, recruitment: Recruitment) -> Plan:
    tiers, basis, problems = provisions.tiers, provisions.basis, Problems(PlanError)
    everyone = with_entry(members.actives)
    entrants = future_entrants(members.entrants, provisions.hire_dates, recruitment.dates)
    if len(entrants):
        everyone = pd.concat([everyone, entrants])
    cohorts, merged, pay_band = [], [], 0.0
    for position, tier in enumerate(tiers):
        if len(rows := everyone[everyone["tier"] == position]):
            with problems.collect():
                rows, width = _merged(rows, tier)
                cohorts.append(build_cohort(rows, tier, basis))
                merged.append(rows)
                pay_band = max(pay_band, width)
    pensioners, others = [], []
    with problems.collect():
        pensioners = build_pensioners(members.inactives, tiers, basis)
        others = other_pay(members.inactives, provisions.other_payroll, tiers, basis)
    problems.raise_any()
    counts = hired_counts(cohorts, merged, recruitment, others)
    actives = [
        Actives.of(cohort.counted(count), _average_group(members, provisions, cohort.tier))
        for cohort, count in zip(cohorts, counts, strict=True)
    ]
    return Plan(members, tiers, basis, actives, pensioners, others, pay_band)


def _merged(rows: pd.DataFrame, tier: TierBasis) -> tuple[pd.DataFrame, float]:
    return merged_careers(rows, is_linear_in_pay(tier.rules, bool(balances_in(rows))))


def _average_group(members: Membership, provisions: Provisions, tier: TierBasis) -> Actives | None:
    """The typical members whose normal cost rates apply to this tier."""
    if (group := provisions.average_group) is None:
        return None
    rows = members.actives if group.of == "actives" else members.entrants
    if unknown := sorted(set(group.ids or ()) - set(rows["id"])):
        raise PlanError(
            f"funding.average_group.ids: {', '.join(unknown)} is not among the {group.of}"
        )
    chosen = holds(group.when, rows["age"].to_numpy(), rows["service"].to_numpy())
    chosen &= rows["tier"].isin([-1, provisions.tiers.index(tier)]).to_numpy()
    if group.ids is not None:
        chosen &= rows["id"].isin(group.ids).to_numpy()
    if not chosen.any():
        raise PlanError(f"funding.average_group: none of these {group.of} is in tier {tier.name}")
    rows, _ = _merged(with_entry(rows[chosen]), tier)
    return Actives.of(build_cohort(rows, tier, provisions.basis).counted(rows["count"].to_numpy()))
