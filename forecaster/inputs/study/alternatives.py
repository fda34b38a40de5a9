"""A study's alternatives, each checked like the study itself."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

import tomli_w

from forecaster.errors import InputError, Problems
from forecaster.inputs.study.overrides import REMOVE, REPLACED_WHOLE, nested, parts_of
from forecaster.inputs.study.study_file import plain, varied
from forecaster.study.study import Study, origin
from forecaster.study.values import Declared
from scenarios.settings import spelling, suggest

# These belong to the run as a whole, or would put alternatives on different draws.
_SHARED = (
    "format",
    "name",
    "valuation_date",
    "actual",
    "projection",
    "alternatives",
    "stresses",
    "risks",
    "optimise",
    "report",
)


def alternatives(study: Study) -> dict[str, Study]:
    problems, found = Problems(), {}
    for name, changes in study.alternatives.items():
        with problems.collect():
            found[name] = _alternative(study, changes, f'alternatives."{name}"')
    problems.raise_any()
    return found


def named_alternative(study: Study, name: str) -> Study:
    if name not in study.alternatives:
        advice = (
            suggest(name, [*study.alternatives]) if study.alternatives else "the study has none"
        )
        raise InputError(f'alternative: there is none called "{name}"; {advice}')
    return _alternative(study, study.alternatives[name], f'alternatives."{name}"')


def as_dotted(changes: Declared) -> dict[str, object]:
    """An alternative's keys, as `changed_study` takes them."""
    return dict(_flat(changes))


def changed_study(study: Study, keys: Mapping[str, object], name: str) -> Study:
    """With these dotted keys, under the rules for an alternative. It may change nothing."""
    changes = as_tables(keys, origin(study).label)
    refuse_shared_keys(study, changes, name)
    changed = varied(study, changes, name)
    _refuse_swap(study, changed, f"{origin(study).label}: {name}")
    return changed


def that_matter(study: Study, keys: Mapping[str, object]) -> dict[str, object]:
    """Without the keys that only restate the study, which an alternative may not have."""
    found = dict(_flat(keys))
    effect = changed_study(study, found, "what if").model_dump()
    for key in list(found):
        rest = {other: value for other, value in found.items() if other != key}
        with suppress(InputError):
            if changed_study(study, rest, "what if").model_dump() == effect:
                found = rest
    return found


def _flat(keys: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    for key, value in keys.items():
        if isinstance(value, dict) and value and parts_of(key)[-1] not in REPLACED_WHOLE:
            yield from _flat({f'{key}."{name}"': item for name, item in value.items()})
        else:
            yield key, value


def as_tables(keys: Mapping[str, object], label: str) -> Declared:
    changes: Declared = {}
    for key, value in keys.items():
        changes = _combined(changes, plain(nested(key, value), label))
    return changes


def _combined(first: Declared, second: Declared) -> Declared:
    both = [k for k in second if isinstance(first.get(k), dict) and isinstance(second[k], dict)]
    return first | second | {key: _combined(first[key], second[key]) for key in both}


def _refuse_swap(study: Study, changed: Study, place: str) -> None:
    if (changed.summary is None) != (study.summary is None):
        raise InputError(f"{place}: cannot swap a census for a summary; run it as another study")
    if study.sponsor is not None and changed.sponsor is None:
        raise InputError(f"{place}.sponsor: cannot be removed, as every policy is set against it")


def refuse_shared_keys(study: Study, changes: Declared, key: str) -> None:
    if shared := [name for name in changes if spelling(name) in _SHARED]:
        raise InputError(
            f"{origin(study).label}: {key}.{shared[0]}: has no effect here, as all alternatives "
            "share it; set it for the whole study"
        )


def _alternative(study: Study, changes: Declared, key: str) -> Study:
    place = f"{origin(study).label}: {key}"
    if not changes:
        raise InputError(f"{place}: changes nothing")
    refuse_shared_keys(study, changes, key)
    changed = varied(study, changes, key)
    _refuse_swap(study, changed, place)
    idle, effect = _idle_keys(changed), changed.model_dump()
    for path, keys in _groups(changes, ()):
        names = [".".join(spelling(str(part)) for part in (*path, name)) for name in keys]
        for name in names:
            for prefix, reason in idle.items():
                if name == prefix or name.startswith(f"{prefix}."):
                    raise InputError(f"{place}.{name}: has no effect, as {reason}")
        # A key may be restated beside one that changes, as when a whole table is written out.
        try:
            otherwise = varied(study, without(changes, path, keys), key).model_dump()
        except InputError:
            continue
        if otherwise == effect:
            raise InputError(
                f"{place}.{names[0]}: has no effect, as the study already has this value"
            )
    return changed


def _groups(
    changes: Declared, path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    """Each table's own keys, with the path to it."""
    tables = {k: v for k, v in changes.items() if isinstance(v, dict) and v and k != "weights"}
    if own := [name for name in changes if name not in tables]:
        yield path, own
    for name, table in tables.items():
        yield from _groups(table, (*path, name))


def without(changes: Declared, path: tuple[str, ...], keys: list[str]) -> Declared:
    if not path:
        return {name: value for name, value in changes.items() if name not in keys}
    inner = without(changes[path[0]], path[1:], keys)
    rest = {name: value for name, value in changes.items() if name != path[0]}
    return rest | {path[0]: inner} if inner else rest


def _idle_keys(study: Study) -> dict[str, str]:
    idle: dict[str, str] = {}
    assets = study.assets
    if assets.smoothing_years == 1 and assets.share_of_gap is None:
        idle |= dict.fromkeys(("assets.corridor", "assets.offset_gains"), "assets are not smoothed")
    if not study.members.entrants and study.summary is None:
        idle |= dict.fromkeys(
            (f"members.{name}" for name in ("growth", "closes_in", "payroll_growth", "hired")),
            "there are no entrants",
        )
    if "book_bonds" not in study.portfolio.classes():
        idle["portfolio.book_bonds"] = "no book_bonds are held"
    if not any(benefit.needs_spouse for tier in study.tiers.values() for benefit in tier.benefits):
        idle["assumptions.married"] = "no benefit goes to a spouse"
    return idle


def as_toml(named: Mapping[str, Mapping[str, object]], section: str = "alternatives") -> str:
    """Alternatives with dotted keys, as text to paste into a study."""

    def pair(key: str, value: object) -> str:
        names = [
            part if re.fullmatch(r"[\w-]+", part, re.ASCII) else text(part)
            for part in parts_of(key)
        ]
        return f"{'.'.join(names)} = {text(value)}"

    def text(value: object) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(pair(f'"{k}"', item) for k, item in value.items()) + " }"
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(text, value))}]"
        return tomli_w.dumps({"x": REMOVE if value is None else value}).strip().removeprefix("x = ")

    return "\n".join(
        f"[{section}.{text(name)}]\n" + "".join(f"{pair(*item)}\n" for item in keys.items())
        for name, keys in named.items()
    )
