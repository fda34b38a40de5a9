"""A variation's plan from the first open date on, with the members that the study has reached.

Its dates still count from the valuation, but its results for the known years are not to be read.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecaster.basis.assumptions import Basis
from forecaster.basis.census import STATUSES, Membership
from forecaster.errors import PlanError
from forecaster.membership.cohorts import Cohorts, Group, Provisions
from forecaster.membership.entrants import Recruitment, future_entrants
from forecaster.valuation.known_leavers import KnownExperience, Takeover
from forecaster.valuation.other_pay import OtherPay, other_pay
from forecaster.valuation.pensioners import Pensioners
from forecaster.valuation.plan import CostedPlan, HiringTarget, Plan
from forecaster.valuation.service_table import AsStudied, build_cohort, with_entry


@dataclass(frozen=True)
class Reached:
    """The study's own plan, with those who join up to the first open date, and its known years."""

    plan: CostedPlan
    known: KnownExperience


def continue_plan(
    members: Membership, provisions: Provisions, recruitment: Recruitment, reached: Reached
) -> Plan:
    opens, studied = reached.known.opens, reached.plan.plan
    provisions = provisions.with_past_credits(opens)
    tiers, basis = provisions.tiers, provisions.basis
    dates = recruitment.dates[recruitment.dates >= opens]
    entrants = future_entrants(members.entrants, provisions.hire_dates, dates)
    leavers, others = _leavers(members, provisions, reached)
    others += other_pay(members.inactives, provisions.other_payroll, tiers, basis)
    groups = []
    for position, rows in _in_service(members, provisions, reached).groupby("tier"):
        tier = tiers[int(str(position))]
        for before, part in rows.groupby("studied_tier"):
            past = AsStudied(studied.tiers[int(str(before))], studied.basis, opens)
            groups.append(Group(part, tier, past))
    for position, rows in entrants.groupby("tier"):
        groups.append(Group(rows, tiers[int(str(position))], None))
    cohorts = Cohorts(groups, basis)
    start = _workforce(studied, basis, opens)
    actives, hiring = cohorts.hired(members, provisions, recruitment, others, start)
    if not any(tier.rules.freeze for tier in studied.tiers):
        actives = [replace(own, before_freeze=(opens, reached.known.indexes)) for own in actives]
    pensioners = [
        group
        for (before, position, status), rows in _with_studied_tier(
            members.inactives, studied.members.inactives, provisions, studied
        ).groupby(["studied_tier", "tier", "status"])
        for group in Takeover(
            studied.tiers[int(str(before))], tiers[int(str(position))], basis, reached.known
        ).census(rows, STATUSES[int(str(status))])
    ]
    terms = (actives, pensioners, others, cohorts.pay_band, hiring, leavers)
    return Plan(members, tiers, basis, *terms)


def _with_studied_tier(
    rows: pd.DataFrame, studied_rows: pd.DataFrame, provisions: Provisions, studied: Plan
) -> pd.DataFrame:
    """The tier that each row has in the study. For another census, it is the tier most like it."""
    if len(rows) == len(studied_rows):
        return rows.reset_index(drop=True).assign(studied_tier=studied_rows["tier"].to_numpy())
    names = [tier.name for tier in studied.tiers]
    alike = [provisions.in_study(at).name for at in range(len(provisions.tiers))]
    positions = np.array([names.index(name) if name in names else 0 for name in alike])
    return rows.reset_index(drop=True).assign(studied_tier=positions[rows["tier"].to_numpy()])


def _successor(position: int, members: Membership, provisions: Provisions, studied: Plan) -> int:
    """The variation's tier for those who joined or left one of the study's in the known years."""
    names = [tier.name for tier in provisions.tiers]
    if studied.tiers[position].name in names:
        return names.index(studied.tiers[position].name)
    rows = _with_studied_tier(members.actives, studied.members.actives, provisions, studied)
    moved_to = rows["tier"][rows["studied_tier"] == position]
    if moved_to.empty:
        raise PlanError(
            f"{studied.tiers[position].key}: cannot be removed, as members joined it in the years "
            "that [actual] says are over"
        )
    return int(moved_to.mode()[0])


def _in_service(members: Membership, provisions: Provisions, reached: Reached) -> pd.DataFrame:
    """Those who joined before the first open date, in the numbers that are still there."""
    studied, opens = reached.plan.plan, reached.known.opens
    parts = [_with_studied_tier(members.actives, studied.members.actives, provisions, studied)]
    parts[0] = with_entry(parts[0])
    for rows in studied.hiring.entrants:
        if len(rows := rows[rows["entry_date"] < opens]):
            before = int(rows["tier"].iloc[0])
            position = _successor(before, members, provisions, studied)
            parts.append(rows.assign(studied_tier=before, tier=position, is_entrant=False))
    everyone = pd.concat(parts, ignore_index=True)
    staying = np.zeros(len(everyone))
    for tier, rows in everyone.groupby("studied_tier"):
        career = rows.groupby(["sex", "entry_age", "entry_date"]).ngroup().to_numpy()
        one_of_each = rows.iloc[np.unique(career, return_index=True)[1]]
        cohort = build_cohort(one_of_each, studied.tiers[int(str(tier))], studied.basis)
        staying[rows.index] = cohort.in_service_on(opens)[career]
    everyone["count"] *= staying
    return pd.DataFrame(everyone[everyone["count"] > 0])


def _leavers(
    members: Membership, provisions: Provisions, reached: Reached
) -> tuple[list[Pensioners], list[OtherPay]]:
    studied, pensioners, in_drop = reached.plan.plan, list[Pensioners](), list[OtherPay]()
    for group in reached.plan.actives:
        if group.cohort.careers.entry_date[0] < reached.known.opens:
            before = group.cohort.tier
            position = _successor(studied.tiers.index(before), members, provisions, studied)
            takeover = Takeover(before, provisions.tiers[position], provisions.basis, reached.known)
            pensioners += takeover.leavers(group, reached.plan.calibration)
            in_drop += takeover.pay_in_drop(group.cohort)
    return pensioners, in_drop


def _workforce(studied: Plan, basis: Basis, opens: int) -> HiringTarget:
    """The study's target at the first open date, or where it has none, what it has reached."""
    members = sum(pay.on_payroll[opens] for pay in studied.other_pay)
    payroll = sum(pay.flows["payroll"][opens] for pay in studied.other_pay)
    for cohort in (group.cohort for group in studied.actives):
        members += cohort.careers.on_date(cohort.members_on_payroll, opens).sum()
        payroll += cohort.careers.on_date(cohort.on_payroll * cohort.earnings.pay, opens).sum()
    target = studied.hiring.targets.get(opens, HiringTarget(opens, members, None))
    growth = ((1 + basis.wage_growth) / (1 + studied.basis.wage_growth)) ** opens
    return target._replace(payroll=(target.payroll or payroll) * growth)
