"""Provisions and assumptions that no member of this plan ever meets."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from forecaster.basis.census import STATUSES
from forecaster.basis.interest import PAYMENT_TIMES
from forecaster.basis.tiers import DECREMENTS, LIVES, TierBasis
from forecaster.benefits.formula import is_kinked
from forecaster.benefits.reduction import reduction_factor
from forecaster.checks.idle_keys import Idle, each
from forecaster.errors import InputError
from forecaster.inputs.alternatives import alternatives
from forecaster.membership.merging import balances_in
from forecaster.stages.stages import CENSUS_ONLY, Stages
from forecaster.study.in_pay import colas_for, main_pensions
from forecaster.study.keys import keys_set
from forecaster.study.values import LONGEST_PATH
from forecaster.valuation.career_rates import CareerRates
from forecaster.valuation.decrements import DROP
from forecaster.valuation.exit_benefits import ON_DEATH, REFUND, ExitBenefit
from forecaster.valuation.plan import Actives
from forecaster.valuation.service_table import build_cohort, with_entry

ActivesByTier = dict[str, list[Actives]]  # by tier name
_ASSUMPTIONS = (
    *DECREMENTS,
    *("merit", "married", "husband_older_by", "mortality", "duty_share", "withdrawal_until"),
    *(f"mortality.{life}" for life in LIVES),
    *("duty_share.death", "duty_share.disability"),
)
_UNUSED = {
    "married": "no benefit goes to a spouse",
    "husband_older_by": "no spouse's age is needed",
    "withdrawal": "a retirement benefit is open wherever its rates are above zero",
    "retirement": "no retirement benefit is open where its rates are above zero",
    "withdrawal_until": "nobody who might withdraw can retire early",
    "mortality.disabled": "nobody draws a disability pension",
    "mortality.survivor": "nothing is paid on a spouse's or a beneficiary's life",
    "duty_share.disability": "there are no disability rates",
}


def actives_by_tier(stages: Stages) -> ActivesByTier:
    """Today's members, and one year's entrants in each tier that ever takes any."""
    plan, entrants = stages.plan(CENSUS_ONLY), stages.members.entrants
    found: ActivesByTier = {tier.name: [] for tier in plan.tiers}
    for actives in plan.actives:
        found[actives.cohort.tier.name].append(actives)
    closes, last = stages.study.members.closes_in, LONGEST_PATH
    if closes is not None:
        last = min(closes - stages.study.first_year - 1, last)
    dates = stages.recruitment(last).dates
    joined = {
        stated: stages.hire_dates.shares_of_entrants(np.full(len(dates), stated), dates)
        for stated in entrants["tier"].unique()
    }
    for position, tier in enumerate(plan.tiers if plan.actives else ()):
        joins = [stated for stated, shares in joined.items() if shares[position].any()]
        if len(rows := entrants[entrants["tier"].isin(joins)]):
            # What the study lacks for entrants is reported when they are valued.
            with suppress(InputError):
                found[tier.name].append(
                    Actives.of(build_cohort(with_entry(rows), tier, plan.basis))
                )
    return found


def statuses_in(stages: Stages, position: int) -> list[str]:
    rows = stages.members.inactives
    return [STATUSES[status] for status in rows["status"][rows["tier"] == position].unique()]


def idle_provisions(stages: Stages, careers: ActivesByTier) -> Idle:
    study = stages.study
    given = {key for key, _ in keys_set(study)}
    varied = repr((study.alternatives, study.optimise and study.optimise.settings))
    for key, reason in _idle(stages, careers):
        # An alternative that changes the members or the tiers may put it to use.
        may_be_used = "members" in varied or "hired_" in varied
        may_be_used |= "benefits" in varied and key.startswith(("assumptions", "timing"))
        if key in given and not may_be_used:
            yield key, reason
    idle = dict(_census_columns(stages))
    # A bad alternative is reported by the commands that run it.
    with suppress(InputError):
        for changed in alternatives(study).values() if idle else ():
            also_idle = dict(_census_columns(stages.under(changed)))
            idle = {column: why for column, why in idle.items() if column in also_idle}
    yield from idle.items()


def _idle(stages: Stages, careers: ActivesByTier) -> Idle:
    shared: set[str] = set()
    wanted: set[str] = set()
    names = list(_ASSUMPTIONS)
    for position, tier in enumerate(stages.tiers):
        groups, statuses = careers[tier.name], statuses_in(stages, position)
        yield from _in_tier(tier, groups, statuses)
        used = set(_assumptions_used(stages, position, groups))
        own = tier.rules.assumptions.model_fields_set if tier.rules.assumptions else set()
        for name, number in _tables_used(tier, groups):
            used.add(f"{name}[{number}]")
        for name in DECREMENTS:
            count = len(tier.rates.get(name, ()))
            listed = [f"{name}[{number}]" for number in range(1, count + 1) if count > 1]
            names += [entry for entry in listed if entry not in names]
        shared |= {name for name in used if re.split(r"[.\[]", name)[0] not in own}
        wanted |= used
        for name in names:
            if name not in used:
                yield f"tiers.{tier.name}.assumptions.{name}", _reason(name, groups)
    everyone = [actives for groups in careers.values() for actives in groups]
    for name in names:
        if name not in shared:
            replaced = "every tier that needs it has its own"
            yield (
                f"assumptions.{name}",
                replaced if name in wanted and "[" not in name else _reason(name, everyone),
            )
    causes = {
        decrement.cause
        for a in everyone
        for decrement in a.cohort.decrements
        if not decrement.is_certain
    }
    for cause in ("withdrawal", "disability", "death"):
        if not any(name.endswith(cause) for name in causes):
            yield f"timing.decrements.{cause}", f"nobody leaves by {cause}"
    if len(causes) < 2:
        yield "assumptions.rates_are", "no two causes of exit compete"
    on_exit = [paid for actives in everyone for paid in actives.benefits]
    in_pay = stages.members.inactives["status"] != STATUSES.index("refund")
    if not in_pay.any() and all(paid.rules.form == "lump_sum" for paid in on_exit):
        yield "timing.benefits", "no pension is ever paid"
    kinked = [
        paid.is_chosen_freely or paid.amounts.is_kinked or is_kinked(paid.rules.normal_cost_formula)
        for paid in on_exit
    ]
    if not any(kinked) and not any(tier.rules.pay_limit for tier in stages.tiers):
        yield "projection.kinks", "no benefit of the study has a kink"


def _tables_used(tier: TierBasis, groups: list[Actives]) -> Iterator[tuple[str, int]]:
    """The entries of each list of rates that apply to someone, at some time of the year."""
    for actives, name, time in product(groups, DECREMENTS, PAYMENT_TIMES):
        tables, unread = CareerRates(tier, actives.cohort.careers), actives.cohort.reached
        grids = tier.rates.get(name, ())
        if name == "retirement" and len(grids) > 1:
            unread = unread & tables.may_retire(time)
        for number, grid in enumerate(grids if len(grids) > 1 else (), 1):
            applies = unread & tables.applies(grid.declared, time)
            unread = unread & ~applies
            if applies.any():
                yield name, number


def _reason(name: str, groups: list[Actives]) -> str:
    if not groups and not name.startswith(("mortality.", "husband")):
        return "no active member is valued on it"
    return _UNUSED.get(name, "no member meets it")


def _in_tier(tier: TierBasis, groups: list[Actives], statuses: list[str]) -> Idle:
    rules, key = tier.rules, f"tiers.{tier.name}"
    if not groups and not statuses:
        yield key, "no member is in it, and no entrant joins it"
        return
    on_exit = [(paid, actives) for actives in groups for paid in actives.benefits]
    followed = [
        b for status in statuses if status != "refund" for b in main_pensions(rules, status)
    ]
    numbers = {paid.number for paid, _ in on_exit}
    for number, benefit in enumerate(rules.benefits):
        place = f"{key}.benefits[{number + 1}]"
        mine = [(paid, actives) for paid, actives in on_exit if paid.number == number]
        if mine and not any(_is_reduced(paid, actives) for paid, actives in mine):
            yield f"{place}.reduction", "nobody starts this benefit early enough"
        if not mine and any(benefit is other for other in followed):
            terms = (
                "forms reduction certain_years survivor_share life funding_span normal_cost_formula"
            )
            # Its size matters only where it must be ranked against another pension.
            family = benefit.on.rpartition("_")[2]
            pensions = [other for other in rules.benefits if other.form != "lump_sum"]
            if sum(other.on.endswith(family) for other in pensions) == 1:
                terms += " share formula for_years" + " starts_at_age" * (family != "withdrawal")
            given = [colas_for(rules, status)[0] for status in statuses]
            if all(rules.cola_of(benefit) is not cola for cola in given):
                terms += " cola"
            yield from each(place, terms, "only members who have already left follow this benefit")
        elif not mine:
            family = benefit.on.rpartition("_")[2]
            has_rates = family == "death" or any(family in name for name in tier.rates)
            yield place, "no member leaves with it" if has_rates else f"there are no {family} rates"
    valued = [benefit for number, benefit in enumerate(rules.benefits) if number in numbers]
    if all(benefit.formula for benefit in valued):
        yield f"{key}.formula", "no benefit that is paid uses it"
    colas = [rules.cola_of(benefit) for benefit in valued if benefit.form != "lump_sum"]
    colas += [colas_for(rules, status)[0] for status in statuses if status != "refund"]
    if rules.cola not in colas:
        yield f"{key}.cola", "no pension that is paid uses it"
    if not groups:
        yield from each(key, "member_contribution pay_limit", "the tier has no active members")
    causes = {decrement.cause for actives in groups for decrement in actives.cohort.decrements}
    if DROP not in causes:
        names = "entry years" if "drop" in statuses else ""
        for name in [f".{name}" for name in names.split()] or [""]:
            yield f"{key}.drop{name}", "no member enters it"
    in_drop = [paid for paid, _ in on_exit if paid.decrement.cause == DROP and paid.number >= 0]
    if "drop" not in statuses and all(paid.rules.form == "lump_sum" for paid in in_drop):
        names = "interest share_credited cola" + " years" * (
            not rules.drop or not rules.drop.counts_pay
        )
        yield from each(f"{key}.drop", names, "those who enter it have no pension")
    if ON_DEATH not in numbers and not set(statuses) - {"refund", "beneficiary"}:
        yield f"{key}.lump_sum_on_death", "no member draws a pension on their own life"
    if not groups:
        yield from each(
            key, "changes member_pays defined_contribution", "the tier has no active members"
        )
    if REFUND not in numbers:
        yield f"{key}.refund", "nobody leaves by the causes that it is paid on"
    elif rules.refund and not any(
        b.on.endswith(rules.refund.on) or _covers(b.on, rules.refund.on) for b in valued
    ):
        yield f"{key}.refund.elected_by", "these leavers have no other benefit"


def _covers(cause: str, others: tuple[str, ...]) -> bool:
    return any(other.endswith(cause) for other in others)


def _is_reduced(paid: ExitBenefit, actives: Actives) -> bool:
    cohort, start = actives.cohort, paid.rules.starts_at_age
    if start == "unreduced" or not paid.rules.reduction:
        return True
    careers, time = cohort.careers, paid.decrement.time
    member, year = np.divmod(paid.cells[paid.share_paid != 0], careers.years)
    age = np.maximum(careers.entry_age[member] + year + time, start or 0)
    factor = reduction_factor(cohort.tier, paid.number, careers.sex[member], age, year + time)
    return bool((factor != 1).any())


def _assumptions_used(stages: Stages, position: int, groups: list[Actives]) -> Iterator[str]:
    tier, rows = (
        stages.tiers[position],
        stages.members.inactives[stages.members.inactives["tier"] == position],
    )
    causes = {decrement.cause for actives in groups for decrement in actives.cohort.decrements}
    for actives in groups if "withdrawal" in tier.rates else ():
        tables = CareerRates(tier, actives.cohort.careers)
        early = (tables.may_retire(t) & ~tables.may_retire_in_full(t) for t in PAYMENT_TIMES)
        if tier.withdrawal_until == "retirement" or any(
            (e & actives.cohort.reached).any() for e in early
        ):
            yield "withdrawal_until"
    benefits = [paid.rules for actives in groups for paid in actives.benefits]
    lives = {"active"} if groups else set()
    for benefit in benefits:
        if benefit.form != "lump_sum" or benefit.starts_at_age is not None:
            member = "disabled" if benefit.on.endswith("disability") else "retired"
            lives.add({"spouse": "survivor", "joint": member}.get(benefit.paid_on, benefit.paid_on))
            if benefit.needs_spouse:
                lives.add("survivor")
                yield "husband_older_by"
    by_status = {"disabled": "disabled", "beneficiary": "survivor", "refund": ""}
    lives |= {by_status.get(status, "retired") for status in statuses_in(stages, position)} - {""}
    if (continues := rows["survivor_share"] > 0).any():
        lives.add("survivor")
        if rows["spouse_age"][continues].isna().any():
            yield "husband_older_by"
    if any(tier.mortality[life] is tier.mortality["retired"] for life in lives):
        lives.add("retired")
    yield from (f"mortality.{life}" for life in lives)
    if lives:
        yield "mortality"
    if groups:
        yield "merit"
        if any(benefit.needs_spouse for benefit in tier.rules.benefits):
            yield "married"
    yield from (name for name in DECREMENTS if any(cause.endswith(name) for cause in causes))
    for family in ("death", "disability"):
        if any(cause.endswith(family) for cause in causes) and family in (*tier.rates, "death"):
            yield from ("duty_share", f"duty_share.{family}")


def _census_columns(stages: Stages) -> Idle:
    rows = stages.members.inactives
    given = rows[rows["original_benefit"].notna()]
    kinds = set(zip(given["tier"], given["status"], strict=True))
    colas = [colas_for(stages.tiers[tier].rules, STATUSES[status])[0] for tier, status in kinds]
    if colas and all(
        cola.compound and not (cola.simple_until_age or cola.on_first) for cola in colas
    ):
        yield "The census's original_benefit", "these members have no simple COLA"
    if rows["spouse_age"].notna().any() and not (rows["survivor_share"] > 0).any():
        yield "The census's spouse_age", "no row has a survivor_share"
    actives = stages.members.actives
    for column in balances_in(actives):
        tiers = [stages.tiers[at].rules for at in actives["tier"][actives[column].notna()].unique()]
        if column == "refund_balance" and not any(tier.refund for tier in tiers):
            yield "The census's refund_balance", "these members' tiers have no refund"
        kinds_of_formula = {formula.kind for tier in tiers for formula in tier.formulas}
        if column == "account_balance" and "cash_balance" not in kinds_of_formula:
            yield "The census's account_balance", "these members have no cash_balance formula"
