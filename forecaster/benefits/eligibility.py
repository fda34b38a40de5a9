"""Who may have a benefit. Ages and service are those at exit, as numbers or arrays."""

from typing import Any

from forecaster.arrays import Array
from forecaster.study.plan import Benefit, Tier
from forecaster.study.values import holds


def is_eligible(benefit: Benefit, age: Any, service: Any) -> Array:
    return holds(benefit.eligible, age, service) & ~holds(benefit.unless or (), age, service)


def may_retire(tier: Tier, age: Any, service: Any) -> Array:
    found = holds((), age, service)
    for benefit in tier.benefits:
        if benefit.on == "retirement":
            found |= is_eligible(benefit, age, service)
    return found
