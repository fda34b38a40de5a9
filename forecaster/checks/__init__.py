"""Warnings about a study that can be valued, but may not say what its author meant."""

from forecaster.checks.doubts import doubts
from forecaster.checks.idle_keys import idle_in_every_case
from forecaster.checks.idle_provisions import careers_by_tier, idle_provisions
from forecaster.valuation.plan import Plan


def warn_about(plan: Plan) -> None:
    reading, careers = plan.data.reading, careers_by_tier(plan)
    idle = idle_in_every_case(plan.study) | dict(idle_provisions(plan.data, careers))
    for key, reason in idle.items():
        if not any(key.startswith((f"{other}.", f"{other}[")) for other in idle):
            reading.idle(key, reason)
    for doubt in doubts(plan.data, careers):
        reading.warn(doubt)
