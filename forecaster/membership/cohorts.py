"""The census and its future entrants, gathered into one cohort for each tier."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from forecaster.basis.assumptions import Basis
from forecaster.basis.census import Membership
from forecaster.basis.hiring import HireDates
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.credits import with_past_credits
from forecaster.benefits.formula import is_linear_in_pay
from forecaster.errors import PlanError, Problems
from forecaster.membership.entrants import Recruitment, future_entrants, hired_counts
from forecaster.membership.merging import balances_in, merged_careers
from forecaster.study.funding import AverageGroup
from forecaster.study.values import holds
from forecaster.valuation.other_pay import OtherPay, other_pay
from forecaster.valuation.pensioners import build_pensioners
from forecaster.valuation.plan import Actives, Hiring, HiringTarget, Plan
from forecaster.valuation.service_table import AsStudied, Cohort, build_cohort, with_entry


@dataclass(frozen=True)
class Studied:
    """The study's own tiers and assumptions, on which a variation's past is estimated."""

    tiers: tuple[TierBasis, ...]
    basis: Basis
    interest: float | None  # where some account is credited an average of past returns


@dataclass(frozen=True)
class Provisions:
    """All that a plan is made from, but for its members."""

    tiers: tuple[TierBasis, ...]
    hire_dates: HireDates
    basis: Basis
    average_group: AverageGroup | None
    other_payroll: float
    studied: Studied | None = None  # for a variation

    def in_study(self, position: int) -> TierBasis:
        """The study's tier of the same name, or one that it is like, or else the tier itself."""
        own = {tier.name: tier for tier in (self.studied or self).tiers}
        names = [self.tiers[at].name for at in (position, *self.hire_dates.ancestors[position])]
        return next((own[name] for name in names if name in own), self.tiers[position])

    def with_past_credits(self, opens: int) -> "Provisions":
        if self.studied is None:
            return self
        tiers = []
        for position, tier in enumerate(self.tiers):
            studied, interest = self.in_study(position).rules, self.studied.interest
            rules = with_past_credits(tier.rules, studied, interest, opens)
            tiers.append(tier if rules is tier.rules else replace(tier, rules=rules))
        return replace(self, tiers=tuple(tiers))


class Group(NamedTuple):
    """Members who are valued as one cohort."""

    rows: pd.DataFrame
    tier: TierBasis
    studied: AsStudied | None


def build_plan(members: Membership, provisions: Provisions, recruitment: Recruitment) -> Plan:
    provisions = provisions.with_past_credits(0)
    tiers, basis, problems = provisions.tiers, provisions.basis, Problems(PlanError)
    everyone = with_entry(members.actives)
    entrants = future_entrants(members.entrants, provisions.hire_dates, recruitment.dates)
    if len(entrants):
        everyone = pd.concat([everyone, entrants])
    groups, pensioners, others = [], [], []
    for position, tier in enumerate(tiers):
        if len(rows := everyone[everyone["tier"] == position]):
            studied = provisions.studied
            past = AsStudied(provisions.in_study(position), studied.basis) if studied else None
            groups.append(Group(rows, tier, past))
    with problems.collect():
        cohorts = Cohorts(groups, basis)
    with problems.collect():
        pensioners = build_pensioners(members.inactives, tiers, basis)
        others = other_pay(members.inactives, provisions.other_payroll, tiers, basis)
    problems.raise_any()
    actives, hiring = cohorts.hired(members, provisions, recruitment, others)
    return Plan(members, tiers, basis, actives, pensioners, others, cohorts.pay_band, hiring)


class Cohorts:
    """A cohort for each group, before it is settled how many join."""

    def __init__(self, groups: list[Group], basis: Basis) -> None:
        self._rows: list[pd.DataFrame] = []
        self._cohorts: list[Cohort] = []
        self.pay_band, problems = 0.0, Problems(PlanError)
        for rows, tier, studied in groups:
            with problems.collect():
                rows, width = merged_rows(rows, tier)
                self._cohorts.append(build_cohort(rows, tier, basis, studied))
                self._rows.append(rows)
                self.pay_band = max(self.pay_band, width)
        problems.raise_any()

    def hired(
        self,
        members: Membership,
        provisions: Provisions,
        recruitment: Recruitment,
        others: list[OtherPay],
        start: HiringTarget | None = None,
    ) -> tuple[list[Actives], Hiring]:
        counts, targets = hired_counts(self._cohorts, self._rows, recruitment, others, start)
        actives, entrants = [], []
        for cohort, rows, count in zip(self._cohorts, self._rows, counts, strict=True):
            average = _average_group(members, provisions, cohort.tier)
            actives.append(Actives.of(cohort.counted(count), average))
            position = provisions.tiers.index(cohort.tier)
            entrants.append(rows.assign(count=count, tier=position)[rows["is_entrant"].to_numpy()])
        return actives, Hiring(entrants, targets)


def merged_rows(rows: pd.DataFrame, tier: TierBasis) -> tuple[pd.DataFrame, float]:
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
    rows, _ = merged_rows(with_entry(rows[chosen]), tier)
    return Actives.of(build_cohort(rows, tier, provisions.basis).counted(rows["count"].to_numpy()))
