"""Lines of words under a table, told from the rows of its members."""

import re

from forecaster.inputs.tables.cells import ERROR
from forecaster.inputs.tables.headings import plain_heading

_MARKED = re.compile(
    r"(?i)[*†‡©]|#\s|\(?[a-z\d]\)|\[\w\]|(notes?|sources?|page|printed|generated|prepared|run"
    r"|report|end of|confidential|last modified|as of)\b"
)
_SMALL_WORDS = re.compile(r"\b(is|are|was|were|of|by|as|the|for|from|in|not|to|and|with)\b")
_IDENTITY = re.compile(r"name|^(id|emp|ee|employee|member|participant|ssn|number)(_|$)|_(id|no)$")


def is_identity(heading: str) -> bool:
    return bool(_IDENTITY.search(plain_heading(heading)))


def is_footnote(row: list[str], headings: list[str]) -> bool:
    """A sentence, and never a row that has anything that a member's would."""
    first, *rest = filter(None, row)
    if re.fullmatch(ERROR, first) or not re.search(r"[^\W\d]{2}", " ".join(row)):
        return False
    column, is_marked = row.index(first), bool(_MARKED.match(first))
    if not rest:
        return (is_marked and " " in first) or _is_sentence(first, headings[column])
    # Unquoted commas split a sentence, but leave no gaps in it.
    has_gaps = not all(row[column : column + 1 + len(rest)])
    if has_gaps or not _are_clauses(rest, is_marked and ":" in first):
        return False
    return is_marked or (len(first.split()) > 3 and bool(_SMALL_WORDS.search(first)))


def _are_clauses(texts: list[str], is_labelled: bool) -> bool:
    return all(
        re.search(r"[^\W\d]{2}.* |^\d{4}\.?$", text)
        or text.islower()
        or (is_labelled and text.isalpha() and len(text) > 2)
        for text in texts
    )


def _is_sentence(text: str, heading: str) -> bool:
    """Under a column of names, it takes more words to be one."""
    words = len(re.findall(r"[^\W\d]{2,}", text))
    if is_identity(heading):
        return words > 5 or (words > 2 and bool(_SMALL_WORDS.search(text)))
    return words > 2 or (words > 1 and not re.search(r"\d", text))
