"""Warnings about a study that can be valued, but may not say what its author meant."""

import re

from forecaster.checks.doubts import doubts
from forecaster.checks.idle_keys import idle_in_every_case
from forecaster.checks.idle_provisions import careers_by_tier, idle_provisions
from forecaster.checks.sense import queries
from forecaster.valuation.plan import Plan

_SPARE = re.compile(r"\.sources\.\w+$|assumptions\.\w+\[\d+\]$")
_FOR_ACTIVES = re.compile(r"tiers\..+\.|assumptions\.(?!mortality)|timing\.")


def warn_about(plan: Plan, liability: float) -> None:
    reading, careers = plan.data.reading, careers_by_tier(plan)
    idle = idle_in_every_case(plan.study) | dict(idle_provisions(plan.data, careers))
    has_actives = any(careers.values())
    for key, reason in idle.items():
        if any(key.startswith((f"{other}.", f"{other}[")) for other in idle):
            continue
        # Rules for a case that does not arise in this plan cast no doubt on its results.
        is_spare = _SPARE.search(key) and "already" not in reason
        is_spare = is_spare or (not has_actives and _FOR_ACTIVES.match(key) and "cola" not in key)
        reading.idle(key, reason, as_note=bool(is_spare))
    for doubt in (*queries(plan.data, liability), *doubts(plan.data, careers)):
        reading.warn(doubt)
