"""Changing one key of a study at a time."""

import copy

OTHER_WORDS = [
    ("beginning", "middle", "end"),
    ("monthly", "continuous", "beginning"),
    ("age", "service", "age_at_exit", "service_at_exit"),
    ("nearest", "completed"),
    ("fixed", "prices", "wages"),
    ("last_exit", "first_eligible"),
    ("last_eligible", "first_eligible"),
    ("retired", "disabled", "spouse"),
    ("male", "female"),
    ("reduced", "unreduced"),
    ("level_percent", "level_dollar"),
    ("probabilities", "absolute"),
    ("coming_year", "last_year"),
    ("year", "month"),
    ("earned", "full"),
    ("entry_age_normal", "unit_credit"),
    ("layered", "open"),
    ("old", "new"),
    ("long_yield", "short_yield", "fund_return"),
    ("soft", "hard"),
    ("normal_cost", "total"),
    ("at_valuation", "during_year"),
    ("retirement", "unreduced"),
    ("as_given", "merit"),
]


def leaves(value, skipped=(), path=()):
    if isinstance(value, dict):
        for name, part in value.items():
            if name != "rows" and name not in skipped:
                yield from leaves(part, skipped, (*path, name))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, part in enumerate(value):
            yield from leaves(part, skipped, (*path, number))
    else:
        yield path, value


def dotted(path):
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]


def other_values(value):
    """None removes the key."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        step = 1 if isinstance(value, int) else value / 2 + 0.001
        return [value - step, value + step, None, value + 8 * step]
    return [None, *(word for words in OTHER_WORDS if value in words for word in words)]


def with_value(study, path, value):
    changed = part = copy.deepcopy(study)
    for name in path[:-1]:
        part = part[name]
    if path[-2:] == ("lag", "years"):
        part.pop("rates_already_set", None)
    if value is None:
        del part[path[-1]]
    else:
        part[path[-1]] = value
    return changed
