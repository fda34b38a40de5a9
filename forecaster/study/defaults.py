"""The defaults that a study relies on, for `check` and the reports."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from forecaster.study.assumptions import Demographics
from forecaster.study.economy import Economy, Portfolio
from forecaster.study.experience import PlanExperience
from forecaster.study.study import Study

# Defaults that only say "leave it as it is", so that listing them would bury the rest.
_NO_CHANGE = {
    "age_shift",
    "bank",
    "extra_rate",
    "levers",
    "other_payroll",
    "pay_by_service",
    "refunds_over",
    "interpolate",
    "multiple",
    "multiplier",
    "offset_gains",
    "plus",
    "ramp_down",
    "ramp_up",
    "repair_correlations",
    "return_shift",
    "service_shift",
    "share",
    "shortest_years",
    "ultimate_only",
    "years_paid",
}
_FLOOR = "economy.curve.lowest_yield"


def defaults_used(study: Study) -> dict[str, object]:
    """Each dotted key that was left to its default, with that value."""
    found = dict(_walk(study, "", given=True))
    if study.economy and study.economy.uncertain_means and _FLOOR in found:
        found[_FLOOR] = 0.0
    return found


def _applicable(model: BaseModel) -> set[str]:
    if isinstance(model, Economy):
        return model.applicable_keys() - (set() if model.uncertain_means else {"uncertainty"})
    if isinstance(model, PlanExperience):
        return model.applicable_keys()
    if type(model) is Demographics:  # a tier's own; the study's hold for the rest
        return set(model.model_fields_set)
    keys = set(type(model).model_fields)
    if isinstance(model, Portfolio) and "book_bonds" not in model.classes():
        keys.remove("book_bonds")
    return keys


def _walk(value: Any, key: str, given: bool) -> Iterator[tuple[str, Any]]:
    if isinstance(value, BaseModel):
        applicable = _applicable(value)
        for name in type(value).model_fields:
            is_given = given and name in value.model_fields_set
            if name in applicable and (is_given or name not in _NO_CHANGE):
                yield from _walk(getattr(value, name), f"{key}.{name}".lstrip("."), is_given)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _walk(item, f"{key}.{name}", given)
    elif isinstance(value, tuple):
        for number, item in enumerate(value, 1):
            yield from _walk(item, f"{key}[{number}]" if len(value) > 1 else key, given)
    elif not given and value is not None:
        yield key, value
