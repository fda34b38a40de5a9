"""Provisions and census columns that no member of this plan ever meets."""

import re
from contextlib import suppress
from itertools import chain

import numpy as np

from forecaster.basis.census import STATUSES
from forecaster.benefits.formula import is_kinked
from forecaster.benefits.reduction import reduction_factor
from forecaster.checks.idle_assumptions import idle_assumptions
from forecaster.checks.idle_keys import Idle, each
from forecaster.checks.in_use import ActivesByTier, TierInUse, tiers_in_use
from forecaster.errors import InputError
from forecaster.inputs.study.alternatives import alternatives
from forecaster.membership.merging import balances_in
from forecaster.stages.stages import Stages
from forecaster.study.in_pay import colas_for, main_pensions
from forecaster.study.keys import keys_set
from forecaster.study.plan import Benefit, Tier
from forecaster.study.study import Study
from forecaster.valuation.decrements import DROP
from forecaster.valuation.exit_benefits import ON_DEATH, REFUND, ExitBenefit
from forecaster.valuation.plan import Actives


def idle_provisions(stages: Stages, careers: ActivesByTier) -> Idle:
    study, tiers = stages.study, tiers_in_use(stages, careers)
    given = {key for key, _ in keys_set(study)}
    changed = _names_changed(study)
    for key, reason in chain(*map(_in_tier, tiers), idle_assumptions(tiers), _in_plan(tiers)):
        if key in given and not _may_be_put_to_use(key, changed):
            yield key, reason
    yield from _columns_idle_in_every_case(stages).items()


def _names_changed(study: Study) -> set[str]:
    """Each part of each key that an alternative or the search sets."""
    tables = [*study.alternatives.values(), study.optimise.settings if study.optimise else {}]
    keys = [key for table in tables for key, _ in keys_set(table)]
    return {name for key in keys for name in re.split(r"[.\[]", key)}


def _may_be_put_to_use(key: str, changed: set[str]) -> bool:
    if changed & {"members", "hired_from", "hired_before"}:
        return True
    return "benefits" in changed and key.startswith(("assumptions", "timing"))


def _columns_idle_in_every_case(stages: Stages) -> dict[str, str]:
    idle = dict(_census_columns(stages))
    # A bad alternative is reported by the commands that run it.
    with suppress(InputError):
        for changed in alternatives(stages.study).values() if idle else ():
            also_idle = dict(_census_columns(stages.under(changed)))
            idle = {column: why for column, why in idle.items() if column in also_idle}
    return idle


def _in_plan(tiers: list[TierInUse]) -> Idle:
    decrements = chain(*(tier.decrements for tier in tiers))
    causes = {decrement.cause for decrement in decrements if not decrement.is_certain}
    families = {cause.rpartition("_")[2] for cause in causes}
    for cause in ("withdrawal", "disability", "death"):
        if cause not in families:
            yield f"timing.decrements.{cause}", f"nobody leaves by {cause}"
    if len(causes) < 2:
        yield "assumptions.rates_are", "no two causes of exit compete"
    if not any(map(_pays_a_pension, tiers)):
        yield "timing.benefits", "no pension is ever paid"
    if not any(map(_has_a_kink, tiers)):
        yield "projection.kinks", "no benefit of the study has a kink"


def _pays_a_pension(tier: TierInUse) -> bool:
    return bool(tier.pensioned) or any(paid.rules.form != "lump_sum" for paid in tier.on_exit)


def _has_a_kink(tier: TierInUse) -> bool:
    return bool(tier.rules.pay_limit) or any(
        paid.is_chosen_freely or paid.amounts.is_kinked or is_kinked(paid.rules.normal_cost_formula)
        for paid in tier.on_exit
    )


def _in_tier(tier: TierInUse) -> Idle:
    if not tier.groups and not tier.statuses:
        yield tier.key, "no member is in it, and no entrant joins it"
        return
    for rule in (_benefits, _formula, _cola, _for_actives, _drop, _sum_on_death, _refund):
        for name, reason in rule(tier):
            yield f"{tier.key}.{name}", reason


def _benefits(tier: TierInUse) -> Idle:
    followed = [b for status in tier.pensioned for b in main_pensions(tier.rules, status)]
    for number, benefit in enumerate(tier.rules.benefits):
        place = f"benefits[{number + 1}]"
        if number in tier.numbers:
            if not _is_ever_reduced(tier, number):
                yield f"{place}.reduction", "nobody starts this benefit early enough"
        elif any(benefit is other for other in followed):
            reason = "only members who have already left follow this benefit"
            yield from each(place, _terms_for_leavers(tier, benefit), reason)
        else:
            yield place, _why_nobody_has(tier, benefit)


def _why_nobody_has(tier: TierInUse, benefit: Benefit) -> str:
    family = benefit.on.rpartition("_")[2]
    has_rates = family == "death" or any(family in name for name in tier.basis.rates)
    return "no member leaves with it" if has_rates else f"there are no {family} rates"


def _terms_for_leavers(tier: TierInUse, benefit: Benefit) -> str:
    """Those that mean nothing to members who have already left."""
    rules, family = tier.rules, benefit.on.rpartition("_")[2]
    terms = "forms reduction certain_years survivor_share life funding_span normal_cost_formula"
    # Its size matters only where it must be ranked against another pension.
    if sum(b.form != "lump_sum" and b.on.endswith(family) for b in rules.benefits) == 1:
        terms += " share formula for_years" + " starts_at_age" * (family != "withdrawal")
    if all(rules.cola_of(benefit) is not colas_for(rules, status)[0] for status in tier.statuses):
        terms += " cola"
    return terms


def _is_ever_reduced(tier: TierInUse, number: int) -> bool:
    return any(
        _is_reduced(paid, actives)
        for actives in tier.groups
        for paid in actives.benefits
        if paid.number == number
    )


def _formula(tier: TierInUse) -> Idle:
    if all(benefit.formula for benefit in tier.valued):
        yield "formula", "no benefit that is paid uses it"


def _cola(tier: TierInUse) -> Idle:
    rules = tier.rules
    colas = [rules.cola_of(benefit) for benefit in tier.valued if benefit.form != "lump_sum"]
    if rules.cola not in colas + [colas_for(rules, status)[0] for status in tier.pensioned]:
        yield "cola", "no pension that is paid uses it"


def _for_actives(tier: TierInUse) -> Idle:
    names = ("member_contribution", "pay_limit", "changes", "member_pays", "defined_contribution")
    for name in () if tier.groups else names:
        yield name, "the tier has no active members"


def _drop(tier: TierInUse) -> Idle:
    drop, some_are_in = tier.rules.drop, "drop" in tier.statuses
    if not tier.leave_by(DROP):
        for name in ("drop.entry", "drop.years") if some_are_in else ("drop",):
            yield name, "no member enters it"
    entered = [paid for paid in tier.on_exit if paid.decrement.cause == DROP and paid.number >= 0]
    if drop and not some_are_in and {paid.rules.form for paid in entered} <= {"lump_sum"}:
        names = "interest share_credited cola" + " years" * (not drop.counts_pay)
        yield from each("drop", names, "those who enter it have no pension")


def _sum_on_death(tier: TierInUse) -> Idle:
    if ON_DEATH not in tier.numbers and set(tier.pensioned) <= {"beneficiary"}:
        yield "lump_sum_on_death", "no member draws a pension on their own life"


def _refund(tier: TierInUse) -> Idle:
    refund = tier.rules.refund
    if refund is None or REFUND not in tier.numbers:
        yield "refund", "nobody leaves by the causes that it is paid on"
    elif not any(b.on.endswith(refund.on) or _covers(b.on, refund.on) for b in tier.valued):
        yield "refund.elected_by", "these leavers have no other benefit"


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
    yield from _balances(stages)


def _balances(stages: Stages) -> Idle:
    actives = stages.members.actives
    for column in balances_in(actives):
        tiers = [stages.tiers[at].rules for at in actives["tier"][actives[column].notna()].unique()]
        if column == "refund_balance" and not any(tier.refund for tier in tiers):
            yield "The census's refund_balance", "these members' tiers have no refund"
        if column == "account_balance" and not any(map(_has_account, tiers)):
            yield "The census's account_balance", "these members have no cash_balance formula"


def _has_account(tier: Tier) -> bool:
    return any(formula.kind == "cash_balance" for formula in tier.formulas)
