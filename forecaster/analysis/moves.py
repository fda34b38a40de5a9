"""The usual moves that a board can make, each as the keys that make it in this study.

A move that does not apply gives no keys.
"""

from datetime import date
from typing import Any

from pydantic import BaseModel

from forecaster.benefits.cola import RiseRule, assumed_rise
from forecaster.membership.entrants import future_entrants
from forecaster.stages.stages import Stages
from forecaster.study.cola import Cola
from forecaster.study.formula import Accrual
from forecaster.study.funding import Contribution, Schedule
from forecaster.study.in_pay import main_formula
from forecaster.study.plan import Benefit, Tier
from forecaster.study.study import Study
from forecaster.study.values import Declared
from scenarios.parameters import DERIVED_CLASSES

_RATIOS = ("rate", "share", "share_of_pay", "floor", "cap", "multiplier", "inflation_share")
Keys = dict[str, object]
BONDS = (*DERIVED_CLASSES, "book_bonds")


def written(model: BaseModel) -> Declared:
    found: Declared = _as_written(model.model_dump(exclude_unset=True))
    return found


def _as_written(value: Any, key: str = "") -> Any:
    """A bare rate of 1 or more is refused, lest it mean percent."""
    if isinstance(value, dict):
        return {str(name): _as_written(item, name) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return [_as_written(item, key) for item in value]
    return (
        f"{100 * value:.12g}%"
        if key in _RATIOS and isinstance(value, float) and value >= 1
        else value
    )


def next_open_day(study: Study, years_on: int = 0) -> date:
    """The first day of the first year that is not yet known, or of one after it."""
    day = study.first_day
    return date(day.year + len(study.actual) + years_on, day.month, min(day.day, 28))


def employer_pays_more(study: Study, rate: float) -> Keys:
    return {
        f"{key}.contribution.extra_rate": (funding.contribution or Contribution()).extra_rate + rate
        for key, funding in study.fundings.items()
    }


def fixed_rate(study: Study, rate: float) -> Keys:
    """In place of the whole contribution policy, but for its deposits."""
    policy = study.funding.contribution or Contribution()
    dropped = sorted(policy.model_fields_set - {"deposits"})
    keys: Keys = {f"funding.contribution.{name}": None for name in dropped}
    return keys | {"funding.contribution.statutory_rate": f"{100 * rate:.10g}%"}


def determined_rate(study: Study) -> Keys:
    policy = study.funding.contribution or Contribution()
    fixed = policy.model_fields_set & {"statutory_rate", "statutory_schedule"}
    return {f"funding.contribution.{name}": None for name in sorted(fixed)}


def deposit(study: Study, amount: float) -> Keys:
    year, policy = next_open_day(study).year, study.funding.contribution or Contribution()
    deposits = policy.deposits | {year: policy.deposits.get(year, 0) + amount}
    return {"funding.contribution.deposits": {str(k): v for k, v in deposits.items()}}


def amortisation(stages: Stages, change: int, if_fixed: bool = False) -> Keys:
    """Every period moves by this many years, those of existing bases too."""
    keys: Keys = {}
    for key, funding in stages.study.fundings.items():
        if funding.is_statutory and not if_fixed:
            continue
        rules, bases = funding.amortisation, stages.bases[key]

        def moved(schedule: Schedule | Any) -> int:
            return int(max(schedule.years + change, 1))

        own = written(rules) | {"years": moved(rules)}
        if rules.sources:
            own["sources"] = {k: written(v) | {"years": moved(v)} for k, v in rules.sources.items()}
        if rules.shortest_years > own["years"]:
            own["shortest_years"] = own["years"]
        keys |= {f"{key}.amortisation.{name}": value for name, value in own.items()}
        if bases:
            keys[f"{key}.bases"] = [written(base) | {"years": moved(base)} for base in bases]
        if funding.bases_table:
            keys[f"{key}.bases_table"] = None
    return keys


def _with_change(
    tier: Tier, day: date, terms: Declared, later: dict[int, Declared]
) -> list[Declared]:
    """`later` has the new terms of the changes that are already set for after the day."""
    changes = {c.effective: written(c) | later.get(at, {}) for at, c in enumerate(tier.changes)}
    changes[day] = changes.get(day, {"effective": day}) | terms
    return [changes[effective] for effective in sorted(changes)]


def _active_tiers(stages: Stages) -> dict[str, Tier]:
    """Those with a pension, that have active members or will have."""
    members, dates = stages.members, stages.recruitment(stages.study.projection.years).dates
    entrants = future_entrants(members.entrants, stages.hire_dates, dates)
    used = {*members.actives["tier"].unique(), *entrants["tier"].unique()}
    tiers = enumerate(stages.study.tiers.items())
    return {name: tier for at, (name, tier) in tiers if at in used and tier.benefits}


def members_pay_more(stages: Stages, rate: float) -> Keys:
    keys: Keys = {}
    day = next_open_day(stages.study)
    for name, tier in _active_tiers(stages).items():
        if tier.member_pays is not None or (tier.freeze and tier.freeze.effective <= day):
            continue
        now, later = tier.member_contribution, {}
        for at, change in enumerate(tier.changes):
            if change.member_contribution is not None and change.effective <= day:
                now = change.member_contribution
            elif change.member_contribution:
                later[at] = {"member_contribution": change.member_contribution + rate}
        terms = {"member_contribution": round(now + rate, 10)}
        keys[f'tiers."{name}".changes'] = _with_change(tier, day, terms, later)
    return keys


def _scaled(accrual: Accrual, share: float) -> Declared:
    rates = {str(step): round(rate * share, 10) for step, rate in accrual.rates.items()}
    return {"by": accrual.by.removesuffix("_at_exit"), "rates": rates}


def future_accrual(stages: Stages, share: float) -> Keys:
    """Service from next year earns this share of what it would have."""
    keys: Keys = {}
    day = next_open_day(stages.study, 1)
    for name, tier in _active_tiers(stages).items():
        formula = main_formula(tier)
        if formula is None or formula.earning is None or tier.freeze:
            continue
        if formula.earning.by.endswith("at_exit") and len(set(formula.earning.rates.values())) > 1:
            continue  # a change cannot state such an accrual
        now, later = formula.earning, {}
        for at, change in enumerate(tier.changes):
            if change.accrual and change.effective <= day:
                now = change.accrual
            elif change.accrual:
                later[at] = {"accrual": _scaled(change.accrual, share)}
        keys[f'tiers."{name}".changes'] = _with_change(
            tier, day, {"accrual": _scaled(now, share)}, later
        )
    return keys


def new_members_accrual(stages: Stages, share: float) -> Keys:
    """Those hired from next year join a copy of each open tier, with this share of its accrual."""
    keys: Keys = {}
    study, day = stages.study, next_open_day(stages.study, 1)
    if not len(stages.recruitment(study.projection.years).dates):
        return keys
    for key, changes in future_accrual(stages, share).items():
        tier = study.tiers[name := key.removeprefix('tiers."').removesuffix('".changes')]
        if tier.hired_from and tier.hired_from >= day:
            keys[key] = changes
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
    return keys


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
            return written(part) | dict(_as_written(new))

        own = {"cola": moved(tier).get("cola")}
        own |= {part: [*map(moved, getattr(tier, part))] for part in ("benefits", "changes")}
        before = written(tier)
        for part, value in own.items():
            if value and value != before.get(part):
                keys[f'tiers."{name}".{part}'] = value
    return keys


def _later(benefit: Benefit, years: int) -> Declared:
    def conditions(items: Any) -> list[Declared]:
        found = []
        for keys in map(written, items):
            steps = {"age": 1, "below_age": 1, "age_plus_service": 2}
            steps |= {} if keys.keys() & steps.keys() else {"service": 1}
            found.append(keys | {k: keys[k] + years * steps[k] for k in keys.keys() & steps.keys()})
        return found

    keys = written(benefit)
    for name in ("eligible", "unless"):
        keys |= {name: conditions(items)} if (items := getattr(benefit, name)) else {}
    for rule, reduction in zip(keys.get("reduction", ()), benefit.reduction, strict=True):
        rule |= {"when": conditions(reduction.when)} if reduction.when else {}
        if reduction.before_age is not None:
            rule["before_age"] = reduction.before_age + years
    return keys


def later_retirement(stages: Stages, years: int) -> Keys:
    """Each condition is met so many years later. Tables of rates and factors stay as they are."""
    return {
        f'tiers."{name}".benefits': [
            _later(benefit, years) if benefit.on == "retirement" else written(benefit)
            for benefit in tier.benefits
        ]
        for name, tier in _active_tiers(stages).items()
        if any(b.on == "retirement" and b.eligible for b in tier.benefits)
    }


def growth_share(study: Study) -> float | None:
    """The share of the fund that is not in bonds or cash."""
    weights = study.portfolio.weights
    return (weights and sum(share for name, share in weights.items() if name not in BONDS)) or None


def with_growth_share(stages: Stages, share: float) -> Keys:
    """Each side keeps its own proportions, and a glide path's steps move by as much."""
    portfolio, now = stages.study.portfolio, growth_share(stages.study)
    if portfolio.weights is None or now is None:
        return {}
    if now > 1 - 1e-9 and "core_bonds" not in stages.economy.series():
        return {}

    def moved(weights: dict[str, float]) -> dict[str, float]:
        growth = {name: w for name, w in weights.items() if name not in BONDS and w}
        bonds = {name: w for name, w in weights.items() if name in BONDS and w} or {"core_bonds": 1}
        wanted = min(max(sum(growth.values()) + share - now, 0), 1) if growth else 0
        sides = ((growth, wanted), (bonds, 1 - wanted))
        return {
            k: round(w * total / sum(side.values()), 12)
            for side, total in sides
            for k, w in side.items()
        }

    keys: Keys = {"portfolio.weights": moved(portfolio.weights)}
    if portfolio.glide_path:
        steps = [written(step) | {"weights": moved(step.weights)} for step in portfolio.glide_path]
        keys["portfolio.glide_path"] = steps
    return keys


def interest(study: Study, rate: float) -> Keys:
    """Any rate after exit, and any schedule, move with it."""
    assumed, keys = study.assumptions, dict[str, object]({"assumptions.interest": round(rate, 10)})
    change, later = rate - assumed.interest, assumed.interest_changes
    if assumed.inactive_interest is not None:
        keys["assumptions.inactive_interest"] = round(assumed.inactive_interest + change, 10)
    if later is not None and later.schedule:
        moved = {str(year): round(own + change, 10) for year, own in later.schedule.items()}
        keys["assumptions.interest_changes.schedule"] = moved
    return keys
