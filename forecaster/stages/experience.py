"""A study's random experience, and its interest rule once the actuary's changes are in it."""

from dataclasses import replace

import numpy as np

from forecaster.arrays import Array
from forecaster.benefits.credits import credits_of, follows_interest
from forecaster.projection.interest_rates import InterestRule
from forecaster.projection.known_economy import KnownEconomy
from forecaster.projection.known_history import KnownYears
from forecaster.projection.random_experience import (
    Experience,
    NoSurprises,
    RandomExperience,
    Reviews,
)
from forecaster.stages.stages import Stages
from forecaster.study.experience import PlanExperience
from forecaster.valuation.chance import relative_deviation
from forecaster.valuation.plan import CostedPlan
from scenarios.paths import MIDDLE_YIELD, Draws, Economy

# The middle path is that of one fixed sample, so it does not depend on a run's seed or size.
_SAMPLE_SEED = 1987


def is_reviewed(stages: Stages) -> bool:
    """A rule that follows yields, or a file's own rates, already say what the actuary does."""
    sizes = stages.study.experience
    if not (sizes.random and sizes.interest_chance):
        return False
    has_own_rule = stages.interest_rule.follows_yield or "valuation_rate" in stages.economy.series()
    return not has_own_rule


def interest_on_paths(stages: Stages) -> InterestRule:
    credits = [credit for tier in stages.tiers for credit in credits_of(tier.rules)]
    has_bend = any(follows_interest(c) and (c.floor, c.cap) != (None, None) for c in credits)
    return replace(
        stages.interest_rule,
        opens=len(stages.study.actual),
        is_reviewed=is_reviewed(stages),
        is_smooth=not has_bend,
    )


def experience_of(stages: Stages, known: KnownYears) -> Experience:
    study, years = stages.study, stages.study.projection.years
    if not study.experience.random:
        return NoSurprises()
    _warn_of_idle_keys(stages)
    plan = stages.costed_plan(years)
    terms = (study.experience, plan, study.summary is None, stages.economy, known, years)
    return stages.kept(_random_experience, *terms, is_reviewed(stages))


def _warn_of_idle_keys(stages: Stages) -> None:
    """Those that only the economy's own series show to be so."""
    series, sizes = stages.economy.series(), stages.study.experience
    for name in sorted(sizes.model_fields_set):
        if name.startswith("interest_") and "valuation_rate" in series:
            stages.reading.idle(f"experience.{name}", "the economy has its own valuation_rate")
        elif name == "interest_pass_through" and "long_yield" not in series:
            stages.reading.idle(f"experience.{name}", "the economy has no long_yield")


def middle_yields(economy: Economy, known: KnownYears, years: int) -> Array | None:
    """The median long yield, from which the actuary's surprise is measured. [open years, 1]"""
    if "long_yield" not in economy.series():
        return None
    name = MIDDLE_YIELD if MIDDLE_YIELD in economy.series() else "long_yield"
    sample = KnownEconomy(economy, known).block(Draws(_SAMPLE_SEED, 0, years), [name])
    return np.asarray(np.median(sample[name][len(known) :], axis=1, keepdims=True))


def _random_experience(
    sizes: PlanExperience,
    plan: CostedPlan,
    has_census: bool,
    economy: Economy,
    known: KnownYears,
    years: int,
    is_reviewed: bool,
) -> RandomExperience:
    reviews = Reviews(sizes, middle_yields(economy, known, years)) if is_reviewed else None
    last_hires = max((group.cohort.careers.entry_date.max() for group in plan.actives), default=0)
    chance, is_hiring = relative_deviation(plan, years), np.arange(years) < last_hires
    return RandomExperience(sizes, chance, is_hiring, has_census, reviews, len(known))
