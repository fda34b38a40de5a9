"""What an alternative changes, in sentences."""

from forecaster.errors import InputError
from forecaster.inputs.study.alternatives import without
from forecaster.inputs.study.study_file import varied
from forecaster.study.study import Study
from forecaster.study.values import Declared
from forecaster.words.phrases import Sentence, joined
from forecaster.words.provisions import benefit_sentence
from forecaster.words.whole_study import Description, Parts, described, on_topic
from reports.content.settings import in_words, key_in_words
from reports.numbers import counted

_MOST_KEYS_NAMED = 12
_WHO = ("hired", "chosen")  # topics that a tier does not inherit
# What holds once a sentence on one of these topics no longer does.
_ENDED = {
    "share paid": "The employer pays what is due in full.",
    "extra": "The employer pays nothing extra.",
    "sharing": "Members no longer share in the employer's rate.",
    "rise": "The employer's rate may rise by any amount.",
    "fall": "The employer's rate may fall by any amount.",
    "below": "The employer's rate has no minimum.",
    "above": "The employer's rate has no maximum.",
    "revenue": "Revenue no longer limits the contribution.",
    "deposits": "The employer makes no deposit.",
    "lag": "Each valuation sets the rate at once.",
    "expenses": "There are no expenses.",
    "bases": "Earlier shortfalls no longer keep their own schedules.",
    "fees": "There are no fees.",
    "pay limit": "All pay counts.",
    "drop": "There is no DROP.",
    "refund": "There are no refunds.",
    "experience": "The plan's members do just as assumed.",
    "reviews": "The actuary makes no random changes to the assumed return.",
    "straying": "The employer pays just what its policy says.",
    "means": "The economy's long-run averages are taken as known.",
    "closing": "The plan no longer closes.",
}


def what_changes(study: Study, changes: Declared) -> str:
    """The sentences that differ, and then any key that no sentence tells of."""
    changed = varied(study, changes, "alternative")
    before, after = described(study), described(changed)
    found = _without_names(before.rest, after.rest)
    if len(study.tiers) == 1 and study.tiers.keys() == changed.tiers.keys():
        found = _without_names(before.tiers, after.tiers) + found
    else:
        parents = {name: tier.like for name, tier in changed.tiers.items() if tier.like}
        found += _by_name("Tier", before.tiers, after.tiers, parents)
    found += _by_name("Fund", before.funds, after.funds, {})
    if untold := _untold(study, changes, changed, after):
        named, more = untold[:_MOST_KEYS_NAMED], len(untold) - _MOST_KEYS_NAMED
        named += [counted(more, "other key")] if more > 0 else []
        found.append(f"It {'also ' * bool(found)}sets {joined(named)}.")
    return " ".join(found) or "It changes nothing."


def _untold(study: Study, changes: Declared, changed: Study, told: Description) -> list[str]:
    whole, found = changed.model_dump(), []
    for path, value in _leaves(changes, ()):
        try:
            other = varied(study, without(changes, path[:-1], [path[-1]]), "alternative")
        except InputError:
            continue
        if described(other) == told and other.model_dump() != whole:
            shown = "a new table" if hasattr(value, "columns") else in_words(value, path[-1])
            found.append(f"{key_in_words('.'.join(path))} to {shown}")
        elif path[0] == "tiers" and path[2:] == ("benefits",) and path[1] in other.tiers:
            pairs = zip(
                other.tiers[path[1]].benefits, changed.tiers[path[1]].benefits, strict=False
            )
            found += [
                f"other terms for the {key_in_words(new.on)} benefit of tier “{path[1]}”"
                for old, new in pairs
                if old.model_dump() != new.model_dump()
                and benefit_sentence(old) == benefit_sentence(new)
            ]
    return found


def _differences(old: list[Sentence], new: list[Sentence]) -> list[str]:
    found = [text for topic, text in new if (topic, text) not in old]
    for topic, text in old:
        if (topic, text) not in new and len(on_topic(old, topic)) > len(on_topic(new, topic)):
            found.append(
                _ENDED.get(topic, f"The rule that “{text[0].lower()}{text[1:-1]}” is dropped.")
            )
    return found


def _without_names(before: Parts, after: Parts) -> list[str]:
    return [text for name, own in after.items() for text in _differences(before[name], own)]


def _by_name(kind: str, before: Parts, after: Parts, parents: dict[str, str]) -> list[str]:
    """Those that change in the same way are told of together."""
    alike: dict[str, list[str]] = {}
    found = [f"{kind} “{name}” is removed." for name in before if name not in after]
    for name, own in after.items():
        if name in before:
            alike.setdefault(" ".join(_differences(before[name], own)), []).append(f"“{name}”")
        else:
            model = [said for said in after.get(parents.get(name, ""), []) if said[0] not in _WHO]
            like = f", like “{parents[name]}”" if name in parents else ""
            found += [f"{kind} “{name}” is new{like}.", *_differences(model, own)]
    return [
        f"{kind}{'s' * (len(names) > 1)} {joined(names)}: {text}"
        for text, names in alike.items()
        if text
    ] + found


def _leaves(changes: Declared, path: tuple[str, ...]) -> list[tuple[tuple[str, ...], object]]:
    found: list[tuple[tuple[str, ...], object]] = []
    for name, value in changes.items():
        is_table = isinstance(value, dict) and value and name != "weights"
        found += _leaves(value, (*path, str(name))) if is_table else [((*path, str(name)), value)]
    return found
