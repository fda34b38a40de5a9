"""Parts of one table, printed side by side, one under another, or over a page's end."""

import re
from dataclasses import replace
from itertools import chain
from statistics import median

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.printed.lines import value_of
from forecaster.inputs.tables.printed.placing import paired
from forecaster.inputs.tables.printed.proof import prove
from forecaster.inputs.tables.printed.table import Printed

_AMOUNTS = re.compile(r"(?i)salar|\bpay|compensation|earnings|benefit|allowance|\$")
_RUNNING_HEAD = re.compile(r"(?i)section|appendix")
_KIND = re.compile(r"(?i)retire|disab|death|benefici|survivor|service|total")
_CONTINUED = re.compile(r"(?i)\bcont(inued|'d|\u2019d|\.)|concluded")


def whole(first: Printed, second: Printed, seen: set[str]) -> Printed | None:
    """The two as one, if they are. `seen` has the lines above the first, on a page before."""
    if first.fault or second.fault:
        return None
    if (
        first.headings != second.headings
        and unnumbered(" ".join(filter(None, second.headings))) in seen
    ):
        second = replace(second, headings=[""] * len(second.headings))  # the page's own heading
    found = _with_amounts(first, second) or _wider(first, second) or _by_kind(first, second)
    if found is None and (longer := run_on(first, second)):
        proof = prove(longer)
        is_proved = proof.checked and not proof.misses and prove(second).misses
        found = longer if is_proved or _has_no_new_title(first, second, seen) else None
    return found and replace(found, pages=tuple(dict.fromkeys(first.pages + second.pages)))


def unnumbered(text: str) -> str:
    """A running head is the same on every page but for its number."""
    return re.sub(r"\d+", "", text).strip()


def _has_no_new_title(first: Printed, second: Printed, seen: set[str]) -> bool:
    if not any(second.headings) or any(map(_CONTINUED.search, second.title)):
        return True
    if not seen:
        return second.title == first.title
    titles = {unnumbered(text) for text in second.title if not _RUNNING_HEAD.match(text)}
    return all(any(title in line for line in seen) for title in titles)


def run_on(first: Printed, second: Printed) -> Printed | None:
    """With the second's rows below its own, if they could follow them."""
    rows = _in_columns_of(first, second)
    if rows is None or first.has_total:
        return None
    if first.bands_down and second.bands_down and len(first.bands_down) * 4 > len(first.rows):
        carries_on = first.bands_down[-1] < second.bands_down[0]
        if len(first.bands_down) > 1 and first.bands_down[0] > first.bands_down[-1]:
            carries_on = not carries_on and first.bands_down[-1] != second.bands_down[0]
    elif first.is_banded:
        carries_on = re.match(r"(?i)(grand )?tot", rows[0][0]) is not None
    else:
        starts_again = re.search(r"\d", rows[0][0]) and rows[0][0] == first.rows[0][0]
        carries_on = first.pages != second.pages and not second.is_banded and not starts_again
    return replace(first, rows=first.rows + rows) if carries_on else None


def _in_columns_of(first: Printed, second: Printed) -> list[list[str]] | None:
    if any(second.headings):
        is_same = (
            _plain(first.headings) == _plain(second.headings) and first.groups == second.groups
        )
        return second.rows if is_same else None
    if len(second.headings) == len(first.headings):
        return second.rows
    if not first.places or len(second.headings) > len(first.headings):
        return None
    homes = paired(second.places, first.places)
    reach = (first.places[-1].middle - first.places[0].middle) / len(first.places) / 2
    for at, home in homes.items():
        if abs(second.places[at].middle - first.places[home].middle) > reach:
            return None
    sources = {home: at for at, home in homes.items()}
    columns = range(len(first.headings))
    return [[row[sources[at]] if at in sources else "" for at in columns] for row in second.rows]


def _plain(headings: list[str]) -> list[str]:
    return list(map(plain_heading, headings))


def _wider(first: Printed, second: Printed) -> Printed | None:
    """Longer service may be in a second block, with the ages again."""
    if not first.bands_across or not second.bands_across or len(first.rows) != len(second.rows):
        return None
    if first.bands_down != second.bands_down or max(first.bands_across) < len(first.headings) - 1:
        return None
    if max(first.bands_across.values()) >= min(second.bands_across.values()):
        return None
    start = min(second.bands_across)
    rows = [one + other[start:] for one, other in zip(first.rows, second.rows, strict=True)]
    return replace(first, headings=first.headings + second.headings[start:], rows=rows, places=[])


def _with_amounts(first: Printed, second: Printed) -> Printed | None:
    """A grid of counts and its grid of pay, as two lines for each age."""
    same_bands = list(first.bands_across.values()) == list(second.bands_across.values())
    if not first.bands_across or not same_bands or first.bands_down != second.bands_down:
        return None
    if any(
        not band(row[0]) for table in (first, second) for row in table.rows[: table.first_total]
    ):
        return None
    counts, amounts = sorted((first, second), key=_typical)
    is_named = _AMOUNTS.search(" ".join(amounts.title)) and _typical(amounts) > 3 * _typical(counts)
    if not counts.is_of_counts or not (is_named or _typical(amounts) > 50 * _typical(counts)):
        return None
    if amounts.has_rates or _typical(amounts) < 20:
        return None
    rows = []
    for own, other in zip(counts.rows[: counts.first_total + 1], amounts.rows, strict=False):
        rows += [own, _under_the_counts(other, amounts, counts)]
    rows += counts.rows[len(amounts.rows) : counts.first_total + 1]
    title = list(dict.fromkeys(first.title + second.title))
    return replace(counts, title=title, rows=rows)


def _by_kind(counts: Printed, amounts: Printed) -> Printed | None:
    """Pensioners by age and kind, and then their pensions, as a block of columns for each kind."""
    is_alike = _kinds(counts) == _kinds(amounts) and counts.bands_down == amounts.bands_down
    if not is_alike or counts.groups or counts.bands_across or not counts.is_banded:
        return None
    is_count = all(re.fullmatch(r"[\d,]+", text) for text in counts.figures)
    if not is_count or not all(map(_KIND.search, counts.headings[1:])) or len(counts.headings) < 3:
        return None
    if _typical(amounts) < 50 * _typical(counts):
        return None
    title = " ".join(amounts.title[-3:])
    words = [word for word in ("Average", "Monthly") if word.lower() in title.lower()]
    amount = " ".join([*(["Total"] * ("Average" not in words)), *words, "Benefit"])
    rows = [
        [one[0], *chain(*zip(one[1:], other[1:], strict=True))]
        for one, other in zip(counts.rows, amounts.rows, strict=False)
    ]
    groups = ["", *chain(*([kind, ""] for kind in counts.headings[1:]))]
    headings = [counts.headings[0], *["Number", amount] * len(counts.headings[1:])]
    return Printed(counts.title + amounts.title[-1:], groups, headings, rows)


def _kinds(table: Printed) -> list[str]:
    return ["Total" if heading == "Average" else heading for heading in table.headings]


def _under_the_counts(row: list[str], amounts: Printed, counts: Printed) -> list[str]:
    found = [""] * len(counts.headings)
    for at, home in zip(amounts.bands_across, counts.bands_across, strict=True):
        found[home] = row[at]
    if amounts.margin is not None and counts.margin is not None:
        found[counts.margin] = row[amounts.margin]
    return found


def _typical(table: Printed) -> float:
    return median([value for value in map(value_of, table.figures) if value > 0] or [0])
