"""Tiers that are `like` another, written out in full."""

from forecaster.errors import InputError
from forecaster.inputs.study.overrides import merged
from forecaster.inputs.study.stale_keys import drop_stale_keys
from forecaster.study.plan import Tier
from forecaster.study.values import Declared
from scenarios.settings import suggest

_NOT_INHERITED = ("hired_from", "hired_before", "entrant_share")  # they say who is in the tier


def with_tiers_in_full(declared: Declared, label: str) -> tuple[Declared, list[str]]:
    """The study, and any warnings about what a tier has inherited."""
    tiers, warnings = declared.get("tiers"), list[str]()
    if not isinstance(tiers, dict):
        return declared, warnings

    def in_full(name: str, heirs: tuple[str, ...]) -> object:
        own, place = tiers[name], f"{label}: tiers.{name}"
        if not isinstance(own, dict) or not isinstance(like := own.get("like"), str):
            return own
        if like not in tiers:
            raise InputError(f'{place}.like: there is no tier "{like}"; {suggest(like, [*tiers])}')
        if like in (name, *heirs):
            raise InputError(f"{place}.like: goes round in a circle, by way of {like}")
        if not isinstance(parent := in_full(like, (*heirs, name)), dict):
            return own
        inherited = {key: item for key, item in parent.items() if key not in _NOT_INHERITED}
        whole = merged(inherited, own, place, Tier, name, inherits="now")
        warnings.extend(drop_stale_keys(inherited, whole, [own], f"tiers.{name}"))
        return whole

    return declared | {"tiers": {name: in_full(name, ()) for name in tiers}}, warnings
