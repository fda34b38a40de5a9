"""Columns that are not read, though a member or a rate would be valued differently by them."""

import re

from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.sexes_and_statuses import STATUS_WORDS

_OF_ANYONE = (
    r"(?<!marital_)(?<!flsa_)(?<!tax_)(?<!union_)status|^stat(_|$)|tier|death|deceased"
    r"|^(plan|plan_code|drop|dod)$"
)
_TERMS = {
    "members.actives": (
        r"eligib|election|last_day|date_of_(term|sep|exit|leav|ret)|^(terminated|retired|active|fte|dot)$"
        r"|(term\w*|separation|exit|leav\w+|retire\w*|end|stop)_?(date|dt)"
    ),
    "members.inactives": (
        r"surviv|option|freq|form$|^form|continuance|certain|j_?s$|cola|election|^fop$"
        r"|spouse_(dob|birth|date)|(end|stop)_?(date|dt)"
    ),
}
# Rivals of a column that is read, which matter only if they hold numbers.
_RIVALS = {
    "members.actives": r"service|(^|_)svc|pensionable|covered|(plan|pension)_(comp|pay|sal|earn)",
    "members.inactives": r"supplement|(total|gross|current)_\w*(benefit|pension|annuity|allowance)",
    "merit": r"merit|seniority|promotion",
    "rates": r"proposed|recommended|revised|new|current|assumed",
}
_TELLING_WORDS = re.compile(
    r"(?i)^(terminated|deceased|dead|inactive|separated|resigned)\b|j ?& ?s|joint|certain"
)
_FREE_TEXT = re.compile(r"name|department|dept|title|address|city|location|employer")


def may_matter(key: str, heading: str, values: list[str], is_grouped: bool) -> bool:
    """`key` is the table's place in the study. `values` are the column's first distinct ones."""
    is_constant, values = len(values) == 1, list(filter(None, values))
    if not values:
        return False
    if is_constant and key.startswith("members"):
        is_paid = "supplement" in heading.lower() and bool(values[0].strip("$0."))
        return is_paid or (
            not _FREE_TEXT.search(plain_heading(heading)) and _have_telling_words(key, values)
        )
    plain, has_numbers = plain_heading(heading), any(map(is_number, values))
    if key.startswith("members"):
        # A report prints each band's total beside its average.
        return _matters_to_members(key, plain, values, has_numbers and not is_grouped)
    rivals = _RIVALS["merit" if "merit" in key else "rates"]
    return "assumptions" in key and has_numbers and bool(re.search(rivals, plain))


def _matters_to_members(key: str, plain: str, values: list[str], may_rival: bool) -> bool:
    meanings = {STATUS_WORDS.get(plain_heading(value)) for value in values}
    if _FREE_TEXT.search(plain) or meanings == {"active"}:
        return False
    rivals = _RIVALS.get(key.partition("[")[0])
    if rivals and may_rival and re.search(rivals, plain):
        return True
    terms = _OF_ANYONE + "|" + _TERMS.get(key.partition("[")[0], "$^")
    return bool(re.search(terms, plain)) or _have_telling_words(key, values)


def _have_telling_words(key: str, values: list[str]) -> bool:
    words = [value for value in values if len(value) > 3]
    statuses = {STATUS_WORDS.get(plain_heading(word)) for word in words} - {None, "active"}
    is_mixed = bool(statuses) and (len(values) > 1 or key.startswith("members.actives"))
    return is_mixed or any(map(_TELLING_WORDS.search, words))
