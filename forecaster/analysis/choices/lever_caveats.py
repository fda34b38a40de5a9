"""Where a move does less, or more, than its name says."""

from math import inf

from forecaster.analysis.choices.benefit_levers import active_tiers
from forecaster.analysis.choices.funding_levers import Keys, rate_in_force
from forecaster.benefits.cola import RiseRule, assumed_rise
from forecaster.inputs.study.written import written
from forecaster.stages.stages import Stages
from forecaster.study.in_pay import main_formula
from forecaster.study.plan import Tier


def _naming(lead: str, tiers: list[str]) -> list[str]:
    return [f"{lead} {', '.join(f'“{name}”' for name in tiers)}"] if tiers else []


def _untouched(stages: Stages, keys: Keys) -> list[str]:
    def is_kept(name: str, tier: Tier, part: str) -> bool:
        own = [*map(written, getattr(tier, part))]
        return keys.get(f'tiers."{name}".{part}', own) == own

    return [
        name
        for name, tier in active_tiers(stages).items()
        if is_kept(name, tier, "changes") and is_kept(name, tier, "benefits")
    ]


def of_tiers(stages: Stages, keys: Keys) -> list[str]:
    return _naming("not in", _untouched(stages, keys))


def of_accrual(stages: Stages, keys: Keys) -> list[str]:
    """A change of accrual is for the formulas that have the main pension's."""

    def has_others(tier: Tier) -> bool:
        main = main_formula(tier)
        pensions = [b for b in tier.benefits if b.on in ("retirement", "withdrawal")]
        accruals = filter(None, (tier.formula_of(benefit).earning for benefit in pensions))
        return main is not None and any(accrual != main.earning for accrual in accruals)

    others = _untouched(stages, keys)
    partly = [k for k, tier in active_tiers(stages).items() if k not in others and has_others(tier)]
    return _naming("not in", others) + _naming("only the main formula in", partly)


def of_cola(stages: Stages, change: float = 0.0) -> list[str]:
    """With a `change`, it also names the tiers whose COLA is too small to fall that far."""
    have_own = (stages.members.inactives["cola_rate"] > 0).any()
    inflation = stages.study.assumptions.inflation
    too_small = [
        name
        for name, tier in stages.study.tiers.items()
        if any(0 < assumed_rise(RiseRule.of(c), inflation) < -change - 1e-9 for c in tier.colas)
    ]
    caveats = ["not where the census gives the rate"] * bool(have_own)
    return caveats + _naming("only to zero in", too_small)


def of_amortisation(stages: Stages, change: int) -> list[str]:
    study = stages.study
    own = {k: v for k, v in study.fundings.items() if rate_in_force(study, v) is None}
    rules = [funding.amortisation for funding in own.values()]
    periods = [rule.years for rule in rules]
    periods += [source.years for rule in rules for source in rule.sources.values()]
    caveats = ["not in a fund with a fixed rate"] * (0 < len(own) < len(study.fundings))
    return caveats + ["down to one year"] * (min(periods, default=inf) + change < 1)


def of_funds(stages: Stages) -> list[str]:
    return ["main fund only"] if stages.study.funds else []


def with_caveats(name: str, caveats: list[str]) -> str:
    return f"{name} ({'; '.join(caveats)})" if caveats else name
