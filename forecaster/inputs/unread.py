"""Columns that are not read, though a member or a rate would be valued differently by them."""

import re

from forecaster.inputs.headings import plain_heading
from forecaster.inputs.numbers import is_number
from forecaster.inputs.words import STATUS_WORDS

_TERMS = re.compile(
    r"(?<!marital_)status|^stat(_|$)|surviv|option|tier|freq|form$|^form|continuance|certain|j_?s$"
    r"|cola|eligib|election|spouse_(dob|birth|date)|last_day|date_of_(term|death|sep|exit|leav|reh)"
    r"|(term\w*|death|deceased|separation|exit|leav\w+|retire\w*|end|stop|rehire)_?(date|dt)"
    r"|^(terminated|deceased|retired|active|plan|plan_code|fte|drop|dot|dod|fop)$"
)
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
    """`key` is the table's place in the study, and `values` are some of the column's own."""
    plain, has_numbers = plain_heading(heading), any(map(is_number, values))
    if not key.startswith("members"):
        kind = "merit" if "merit" in key else "rates"
        return "assumptions" in key and has_numbers and bool(re.search(_RIVALS[kind], plain))
    meanings = {STATUS_WORDS.get(plain_heading(value)) for value in values}
    if _FREE_TEXT.search(plain) or meanings == {"active"}:
        return False
    rivals = _RIVALS.get(key.partition("[")[0])
    # A report prints each band's total beside its average.
    if rivals and has_numbers and not is_grouped and re.search(rivals, plain):
        return True
    words = [value for value in values if len(value) > 3]
    statuses = {STATUS_WORDS.get(plain_heading(word)) for word in words} - {None, "active"}
    is_mixed = bool(statuses) and (len(values) > 1 or key.startswith("members.actives"))
    return bool(_TERMS.search(plain)) or is_mixed or any(map(_TELLING_WORDS.search, words))
