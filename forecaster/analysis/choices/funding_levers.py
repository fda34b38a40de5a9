"""The usual moves in funding and investing, each as the keys that make it in this study.

A move that does not apply gives no keys.
"""

from datetime import date
from functools import partial
from typing import Any

from forecaster.funding.sponsor import statutory_rate
from forecaster.inputs.study.written import written
from forecaster.stages.stages import Stages
from forecaster.study.funding import Contribution, Funding, Schedule
from forecaster.study.study import Study
from scenarios.parameters import DERIVED_CLASSES

Keys = dict[str, object]
BONDS = (*DERIVED_CLASSES, "book_bonds")


def next_open_day(study: Study, years_on: int = 0) -> date:
    """The first day of the first year that is not yet known, or of one after it."""
    return study.first_day.replace(year=study.first_year + len(study.actual) + years_on)


def rate_in_force(study: Study, funding: Funding) -> float | None:
    """The fixed rate of the first year that is not yet known, if there is one."""
    return statutory_rate(funding.contribution or Contribution(), next_open_day(study).year)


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
        if rate_in_force(stages.study, funding) is not None and not if_fixed:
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

    moved = partial(_with_more_growth, more=share - now)
    keys: Keys = {"portfolio.weights": moved(portfolio.weights)}
    if portfolio.glide_path:
        steps = [written(step) | {"weights": moved(step.weights)} for step in portfolio.glide_path]
        keys["portfolio.glide_path"] = steps
    return keys


def _with_more_growth(weights: dict[str, float], more: float) -> dict[str, float]:
    held = {name: weight for name, weight in weights.items() if weight}
    bonds = {name: held.pop(name) for name in list(held) if name in BONDS}
    wanted = min(max(sum(held.values()) + more, 0), 1) if held else 0
    return _adding_to(held, wanted) | _adding_to(bonds or {"core_bonds": 1}, 1 - wanted)


def _adding_to(weights: dict[str, float], total: float) -> dict[str, float]:
    return {k: round(w * total / sum(weights.values()), 12) for k, w in weights.items()}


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
