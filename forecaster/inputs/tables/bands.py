"""Labels of age and service bands, like "Under 25", "5 to 10" and "65 & Up"."""

import re
from collections.abc import Iterable
from math import inf

Band = tuple[float, float]  # both ends included; an open end is infinite

_UNITS = re.compile(r"\b(entry|age[sd]?|years?|yrs?|yos)\b\.?|\b(of )?(credited )?service\b:?")
_CLOSED = re.compile(r"(\d+)\s*(?:-|\u2013|\u2014|to|through|thru)\s*(under|<)?\s*(\d+)(?:\.9+)?")
_BELOW = re.compile(r"(?:under|below|less than|younger than|<)\s*(\d+)")
_UP_TO = re.compile(
    r"(?:up to|<=|≤)\s*(\d+)|(\d+)\s*(?:&|and|or)\s*(?:under|below|less|younger|fewer|lower)"
)
_FROM = re.compile(
    r"(\d+)\s*(?:\+|plus|(?:&|and|or)\s*(?:up|over|above|more|older|greater|later|higher|longer|beyond|thereafter))|(?:>=|≥|at"
    r" least)\s*(\d+)"
)
_ABOVE = re.compile(r"(?:over|above|more than|older than|greater than|>)\s*(\d+)")
_JOINT = re.compile(r",? (?:and|but|to|&) |, ")  # as in "15 or more but less than 30"


def _plain(label: str) -> str:
    return " ".join(
        _UNITS.sub("", re.sub(r"^\((?=entry)(.*)\)$", r"\1", label.lower().rstrip("*"))).split()
    )


def band(label: str) -> Band | None:
    """The label read alone, or None if it is not a band. A whole number is a band of one."""
    if len(label) > 100:
        return None
    text = _plain(label)
    if re.fullmatch(r"\d{1,3}", text):
        return int(text), int(text)
    if match := _CLOSED.fullmatch(text):
        low, high = int(match[1]), int(match[3]) - bool(match[2])
        return (low, high) if low <= high <= 150 else None
    return _open_ended(text) or _with_two_ends(text)


def _open_ended(text: str) -> Band | None:
    if match := _BELOW.fullmatch(text):
        return -inf, int(match[1]) - 1
    if match := _UP_TO.fullmatch(text):
        return -inf, int(match[1] or match[2])
    if match := _FROM.fullmatch(text):
        return int(match[1] or match[2]), inf
    if match := _ABOVE.fullmatch(text):
        return int(match[1]) + 1, inf
    return None


def _with_two_ends(text: str) -> Band | None:
    for joint in _JOINT.finditer(text):
        lower, upper = band(text[: joint.start()]), band(text[joint.end() :])
        if lower and upper and upper[0] == -inf and lower[1] in (inf, lower[0]):
            return (lower[0], upper[1]) if lower[0] <= upper[1] else None
    return None


def bands(labels: Iterable[str]) -> dict[str, Band]:
    """The labels that are bands, read together: beside "10 to 15", "5 to 10" stops short of 10."""
    found = {label: ends for label in labels if (ends := band(label)) is not None}
    for label, (low, high) in found.items():
        if _ABOVE.fullmatch(_plain(label)) and not any(low - 1 == end for _, end in found.values()):
            found[label] = (low - 1, high)
    wide = {label: ends for label, ends in found.items() if ends[0] < ends[1]}
    return found | {label: (wide[label][0], wide[label][1] - 1) for label in _stop_short(wide)}


def _stop_short(wide: dict[str, Band]) -> set[str]:
    """Those that end where another starts. If all the others do, so does the last."""
    starts = {low for low, _ in wide.values()}
    shared = {label for label, (_, high) in wide.items() if high in starts}
    last = max(starts, default=0)
    if shared and shared >= {label for label, (low, _) in wide.items() if 0 <= low < last}:
        shared |= {label for label, (low, _) in wide.items() if low == last}
    return shared
