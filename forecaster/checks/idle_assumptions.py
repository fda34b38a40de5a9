"""Assumptions that no member of this plan ever meets."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, filterfalse, product

from forecaster.basis.interest import PAYMENT_TIMES
from forecaster.basis.tiers import DECREMENTS, LIVES, TierBasis
from forecaster.checks.idle_keys import Idle
from forecaster.checks.in_use import TierInUse
from forecaster.study.plan import Benefit, Tier
from forecaster.valuation.career_rates import CareerRates
from forecaster.valuation.plan import Actives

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


def idle_assumptions(tiers: list[TierInUse]) -> Idle:
    """A tier's own, and those of the study that no tier falls back on."""
    names = [*_ASSUMPTIONS, *dict.fromkeys(chain(*map(_listed_tables, tiers)))]
    wanted, shared = set[str](), set[str]()
    for tier in tiers:
        used = set(_used(tier))
        for name in filterfalse(used.__contains__, names):
            yield f"{tier.key}.assumptions.{name}", _reason(name, [tier])
        wanted |= used
        shared |= _not_its_own(used, tier.rules)
    for name in filterfalse(shared.__contains__, names):
        is_replaced = name in wanted and "[" not in name
        reason = "every tier that needs it has its own" if is_replaced else _reason(name, tiers)
        yield f"assumptions.{name}", reason


def _listed_tables(tier: TierInUse) -> Iterator[str]:
    for name in DECREMENTS:
        count = len(tier.basis.rates.get(name, ()))
        if count > 1:
            yield from (f"{name}[{number}]" for number in range(1, count + 1))


def _not_its_own(names: set[str], rules: Tier) -> set[str]:
    own = rules.assumptions.model_fields_set if rules.assumptions else set()
    return {name for name in names if re.split(r"[.\[]", name)[0] not in own}


def _reason(name: str, tiers: list[TierInUse]) -> str:
    if not any(tier.groups for tier in tiers) and not name.startswith(("mortality.", "husband")):
        return "no active member is valued on it"
    return _UNUSED.get(name, "no member meets it")


def _used(tier: TierInUse) -> Iterator[str]:
    yield from (f"{name}[{number}]" for name, number in _tables_used(tier.basis, tier.groups))
    yield from filter(tier.leave_by, DECREMENTS)
    for life in _lives(tier):
        yield from ("mortality", f"mortality.{life}")
    for family in filter(tier.leave_by, ("death", "disability")):
        if family in (*tier.basis.rates, "death"):
            yield from ("duty_share", f"duty_share.{family}")
    for name, is_used in _WHEN_USED.items():
        if is_used(tier):
            yield name


def _paid_later(tier: TierInUse) -> list[Benefit]:
    """Those that wait on a life."""
    benefits = (paid.rules for paid in tier.on_exit)
    return [b for b in benefits if b.form != "lump_sum" or b.starts_at_age is not None]


def _lives(tier: TierInUse) -> set[str]:
    by_status = {"disabled": "disabled", "beneficiary": "survivor"}
    lives = {by_status.get(status, "retired") for status in tier.pensioned}
    lives.update(*map(_lives_under, _paid_later(tier)))
    if tier.groups:
        lives.add("active")
    if (tier.inactives["survivor_share"] > 0).any():
        lives.add("survivor")
    tables = tier.basis.mortality
    if any(tables[life] is tables["retired"] for life in lives):
        lives.add("retired")
    return lives


def _lives_under(benefit: Benefit) -> set[str]:
    member = "disabled" if benefit.on.endswith("disability") else "retired"
    life = {"spouse": "survivor", "joint": member}.get(benefit.paid_on, benefit.paid_on)
    return {life, "survivor"} if benefit.needs_spouse else {life}


def _needs_spouses_age(tier: TierInUse) -> bool:
    rows = tier.inactives
    is_unstated = rows["spouse_age"][rows["survivor_share"] > 0].isna().any()
    return bool(is_unstated) or any(benefit.needs_spouse for benefit in _paid_later(tier))


def _needs_share_married(tier: TierInUse) -> bool:
    return bool(tier.groups) and any(benefit.needs_spouse for benefit in tier.rules.benefits)


def _needs_withdrawal_until(tier: TierInUse) -> bool:
    if "withdrawal" not in tier.basis.rates or not tier.groups:
        return False
    if tier.basis.withdrawal_until == "retirement":
        return True
    for actives, time in product(tier.groups, PAYMENT_TIMES):
        tables = CareerRates(tier.basis, actives.cohort.careers)
        is_early = tables.may_retire(time) & ~tables.may_retire_in_full(time)
        if (is_early & actives.cohort.reached).any():
            return True
    return False


_WHEN_USED: dict[str, Callable[[TierInUse], object]] = {
    "merit": lambda tier: tier.groups,
    "married": _needs_share_married,
    "husband_older_by": _needs_spouses_age,
    "withdrawal_until": _needs_withdrawal_until,
}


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
