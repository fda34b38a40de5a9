"""What an alternative changes, in sentences."""

from forecaster.errors import InputError
from forecaster.inputs.alternatives import without
from forecaster.inputs.study_file import varied
from forecaster.study.study import Study
from forecaster.study.values import Declared
from forecaster.words.phrases import joined
from forecaster.words.whole_study import described
from reports.settings import in_words, key_in_words

_MOST_KEYS_NAMED = 12


def what_changes(study: Study, changes: Declared) -> str:
    """The sentences that differ, and then any key that no sentence tells of."""
    changed = varied(study, changes, "alternative")
    before, after, found = described(study), described(changed), []
    for heading in before | after:
        old, new = before.get(heading, []), after.get(heading, [])
        added = [text for text in new if text not in old]
        lost = [text for text in old if text not in new]
        if len(lost) > len(added) and not added:
            added = [f"This no longer holds: {text[0].lower()}{text[1:]}" for text in lost]
        is_named = heading.endswith("”")
        found += [f"{heading}{', a new one' * (not old)}:"] * bool(added and is_named) + added
    leaves, whole = _leaves(changes, ()), changed.model_dump()
    untold = []
    for path, value in leaves if len(leaves) <= _MOST_KEYS_NAMED or not found else ():
        try:
            other = varied(study, without(changes, path[:-1], [path[-1]]), "alternative")
        except InputError:
            continue
        if described(other) == after and other.model_dump() != whole:
            shown = "a new table" if hasattr(value, "columns") else in_words(value, path[-1])
            untold.append(f"{key_in_words('.'.join(path))} to {shown}")
    if untold:
        found.append(f"It {'also ' * bool(found)}sets {joined(untold)}.")
    return " ".join(found) or "It changes nothing."


def _leaves(changes: Declared, path: tuple[str, ...]) -> list[tuple[tuple[str, ...], object]]:
    found: list[tuple[tuple[str, ...], object]] = []
    for name, value in changes.items():
        is_table = isinstance(value, dict) and value and name != "weights"
        found += _leaves(value, (*path, str(name))) if is_table else [((*path, str(name)), value)]
    return found
