"""The usual moves in benefits and members' contributions, each as keys of this study.

A move that does not apply gives no keys.
"""

from collections.abc import Iterable
from datetime import date
from typing import Any

from forecaster.analysis.choices.funding_levers import Keys, next_open_day
from forecaster.basis.tiers import Grids, TierBasis
from forecaster.benefits.cola import RiseRule, assumed_rise
from forecaster.inputs.study.written import as_written, written
from forecaster.membership.entrants import future_entrants
from forecaster.stages.stages import Stages
from forecaster.study.cola import Cola
from forecaster.study.formula import Accrual
from forecaster.study.in_pay import main_formula
from forecaster.study.plan import Benefit, Reduction, Tier, ancestors
from forecaster.study.sizes import typical_size
from forecaster.study.study import Study
from forecaster.study.values import Condition, Declared

ByTier = dict[str, list[Declared]]


def _in_these_alone(study: Study, part: str, lists: ByTier) -> Keys:
    """Any other tier that is `like` one of them restates its own list, or it would inherit."""
    kept = {
        name: [*map(written, getattr(tier, part))]
        for name, tier in study.tiers.items()
        if lists.keys() & set(ancestors(study.tiers, tier))
    }
    return {f'tiers."{name}".{part}': items for name, items in (kept | lists).items()}


def _with_change(
    tier: Tier, day: date, terms: Declared, later: dict[int, Declared]
) -> list[Declared]:
    """`later` has the new terms of the changes that are already set for after the day."""
    changes = {c.effective: written(c) | later.get(at, {}) for at, c in enumerate(tier.changes)}
    changes[day] = changes.get(day, {"effective": day}) | terms
    return [changes[effective] for effective in sorted(changes)]


def active_tiers(stages: Stages) -> dict[str, Tier]:
    """Those with a pension, that have active members or will have."""
    members, dates = stages.members, stages.recruitment(stages.study.projection.years).dates
    entrants = future_entrants(members.entrants, stages.hire_dates, dates)
    used = {*members.actives["tier"].unique(), *entrants["tier"].unique()}
    tiers = enumerate(stages.study.tiers.items())
    return {name: tier for at, (name, tier) in tiers if at in used and tier.benefits}


def members_pay_more(stages: Stages, rate: float) -> Keys:
    day, lists = next_open_day(stages.study), ByTier()
    for name, tier in active_tiers(stages).items():
        if tier.member_pays is not None:
            continue
        now, later, is_frozen = tier.member_contribution, {}, False
        for at, change in enumerate(tier.changes):
            if change.effective > day and change.member_contribution is not None:
                later[at] = {"member_contribution": round(change.member_contribution + rate, 10)}
            elif change.effective <= day and (
                change.freeze or change.member_contribution is not None
            ):
                now, is_frozen = change.member_contribution or 0, is_frozen or bool(change.freeze)
        if is_frozen and not now:
            continue
        terms = {"member_contribution": round(now + rate, 10)}
        lists[name] = _with_change(tier, day, terms, later)
    return _in_these_alone(stages.study, "changes", lists)


def _scaled(accrual: Accrual, share: float) -> Declared:
    rates = {str(step): round(rate * share, 10) for step, rate in accrual.rates.items()}
    return {"by": accrual.by.removesuffix("_at_exit"), "rates": rates}


def _accrual_to_change(tier: Tier, day: date) -> Accrual | None:
    """None unless a change of accrual would scale all that later service earns."""
    formula = main_formula(tier)
    if formula is None or formula.earning is None or formula.excess or formula.per_year_of_service:
        return None
    accrual = formula.earning
    is_set_at_exit = accrual.by.endswith("at_exit") and len(set(accrual.rates.values())) > 1
    return None if is_set_at_exit or (tier.freeze and tier.freeze.effective <= day) else accrual


def _scaled_from(stages: Stages, day: date, share: float) -> ByTier:
    lists = ByTier()
    for name, tier in active_tiers(stages).items():
        if (now := _accrual_to_change(tier, day)) is None:
            continue
        later = {}
        for at, change in enumerate(tier.changes):
            if change.accrual and change.effective <= day:
                now = change.accrual
            elif change.accrual:
                later[at] = {"accrual": _scaled(change.accrual, share)}
        lists[name] = _with_change(tier, day, {"accrual": _scaled(now, share)}, later)
    return lists


def future_accrual(stages: Stages, share: float) -> Keys:
    """Service from next year earns this share of what it would have."""
    lists = _scaled_from(stages, next_open_day(stages.study, 1), share)
    return _in_these_alone(stages.study, "changes", lists)


def new_members_accrual(stages: Stages, share: float) -> Keys:
    """Those hired from next year join a copy of each open tier, with this share of its accrual."""
    study, day = stages.study, next_open_day(stages.study, 1)
    joined = _tiers_to_copy(stages)
    keys, not_yet_open = Keys(), ByTier()
    for name, changes in _scaled_from(stages, day, share).items():
        tier = study.tiers[name]
        if name not in joined:
            continue
        if tier.hired_from and tier.hired_from >= day:
            not_yet_open[name] = changes
        elif tier.hired_before is None or tier.hired_before > day:
            terms = {
                k: v for k, v in written(tier).items() if k in ("hired_before", "entrant_share")
            }
            keys[f'tiers."{name}".hired_before'] = day
            keys[f'tiers."{name}, from {day.year}"'] = terms | {
                "like": name,
                "hired_from": day,
                "changes": changes,
            }
    return keys | _in_these_alone(study, "changes", not_yet_open)


def _tiers_to_copy(stages: Stages) -> set[str]:
    """Those that new members join, if a copy could take their place."""
    study, entrants = stages.study, stages.members.entrants
    stated = [stages.hire_dates.shares[at] for at in entrants["tier"].unique() if at >= 0]
    # A copy of a tier that is both chosen and stated would not take the rest of the entrants.
    if any(chosen is not None for chosen in stated):
        return set()
    if study.funding.average_group and study.funding.average_group.of == "actives":
        return set()  # a new tier has no such group
    dates = stages.recruitment(study.projection.years).dates
    joined = future_entrants(entrants, stages.hire_dates, dates)["tier"].unique()
    return {stages.tiers[at].name for at in joined}


def _cola_moved(cola: Cola, change: float, inflation: float) -> Declared:
    """A COLA that follows inflation gets the share of it, cap and floor that move it as assumed."""

    def moved(rule: Cola) -> Declared:
        now = assumed_rise(RiseRule.of(rule), inflation)
        if rule.rate is not None:
            keys: Declared = {"rate": round(max(rule.rate + change, 0), 10)}
            return keys | ({} if rule.assumed is None else {"assumed": max(now + change, 0)})
        scale = max(now + change, 0) / now if now > 0 else 1
        names = ("inflation_share", "floor", "cap", "assumed")
        return {
            k: round(value * scale, 4) for k in names if (value := getattr(rule, k)) is not None
        }

    keys = written(cola) | moved(cola)
    if cola.by_exit:
        keys["by_exit"] = [written(other) | moved(cola.for_exit(other)) for other in cola.by_exit]
    return keys


def cola(study: Study, change: float) -> Keys:
    """Every yearly rise moves by this much, as assumed, for those already retired too."""
    keys: Keys = {}
    for name, tier in study.tiers.items():

        def moved(part: Any) -> Declared:
            rises = part.cola and (change > 0 or part.cola.rate != 0 or part.cola.by_exit)
            new = (
                {"cola": _cola_moved(part.cola, change, study.assumptions.inflation)}
                if rises
                else {}
            )
            return written(part) | dict(as_written(new))

        own = {"cola": moved(tier).get("cola")}
        own |= {part: [*map(moved, getattr(tier, part))] for part in ("benefits", "changes")}
        before = written(tier)
        for part, value in own.items():
            if value and value != before.get(part):
                keys[f'tiers."{name}".{part}'] = value
    return keys


_YEARS_TO_MEET = {"age": 1, "service": 1, "age_plus_service": 2, "below_age": 1, "below_service": 1}


def _met_later(conditions: Iterable[Condition], years: int) -> list[Declared]:
    return [
        {name: least + years * _YEARS_TO_MEET[name] for name, least in written(item).items()}
        for item in conditions
    ]


def _reduced_later(rule: Reduction, grids: Grids, years: int) -> Declared:
    keys = written(rule) | ({"when": _met_later(rule.when, years)} if rule.when else {})
    if rule.before_age is not None:
        keys["before_age"] = rule.before_age + years
    for grid, own in zip(grids, keys.get("factors", ()), strict=True):
        for shift in (f"{axis}_shift" for axis in grid.axes):
            own[shift] = own.get(shift, 0) - years
        own |= {"when": _met_later(grid.declared.when, years)} if grid.declared.when else {}
    return keys


def _retiring_later(tier: TierBasis, number: int, benefit: Benefit, years: int) -> Declared:
    keys = written(benefit)
    for name in ("eligible", "unless"):
        keys |= {name: _met_later(items, years)} if (items := getattr(benefit, name)) else {}
    if benefit.reduction:
        keys["reduction"] = [
            _reduced_later(rule, tier.rates.get(f"reduction.{number}.{step}", ()), years)
            for step, rule in enumerate(benefit.reduction)
        ]
    if isinstance(benefit.starts_at_age, int):
        keys["starts_at_age"] = benefit.starts_at_age + years
    return keys


def _thresholds(tier: Tier, cause: str) -> set[tuple[str, int]]:
    conditions = (item for b in tier.benefits if b.on == cause for item in b.eligible or ())
    return {pair for item in conditions for pair in written(item).items()}


def _up_to_later_retirement(benefit: Benefit, tier: Tier, years: int) -> Declared:
    """A leaver's benefit that stopped where retirement began still does, so that no gap opens."""

    retiring = _thresholds(tier, "retirement") - _thresholds(tier, "withdrawal")
    keys = written(benefit)
    for item in keys.get("eligible", ()):
        for name in ("age", "service"):
            if (name, item.get(f"below_{name}")) in retiring:
                item[f"below_{name}"] += years
    for at, item in enumerate(benefit.unless or ()):
        if set(written(item).items()) <= _thresholds(tier, "retirement"):
            keys["unless"][at] = _met_later([item], years)[0]
    return keys


def later_retirement(stages: Stages, years: int) -> Keys:
    """Each condition for retiring, each reduction and any DROP comes so many years later."""
    lists, drops = ByTier(), Keys()
    for name, tier in active_tiers(stages).items():
        retirements = [benefit for benefit in tier.benefits if benefit.on == "retirement"]
        main = max(retirements, key=lambda benefit: typical_size(benefit, tier), default=None)
        if main is None or main.eligible is None:
            continue
        tables, lists[name] = stages.tiers[list(stages.study.tiers).index(name)], []
        for number, benefit in enumerate(tier.benefits):
            if benefit.on == "retirement":
                lists[name].append(_retiring_later(tables, number, benefit, years))
            elif benefit.on == "withdrawal":
                lists[name].append(_up_to_later_retirement(benefit, tier, years))
            else:
                lists[name].append(written(benefit))
        if tier.drop and tier.drop.eligible:
            drops[f'tiers."{name}".drop.eligible'] = _met_later(tier.drop.eligible, years)
    return _in_these_alone(stages.study, "benefits", lists) | drops
