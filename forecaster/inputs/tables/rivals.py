"""Which column gives each field, where another could be the same thing.

A column is taken without a word only if its heading is sure and it has no rival. Rivals that say
the same, such as monthly and yearly pay, are none.
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.cells import address, as_text
from forecaster.inputs.tables.columns import Columns
from forecaster.inputs.tables.dates import looks_like_a_date
from forecaster.inputs.tables.fits import WORDED, Fit, fit
from forecaster.inputs.tables.footnotes import is_identity
from forecaster.inputs.tables.headings import PERIODS, is_a_sure_spelling, period_in, plain_heading
from forecaster.inputs.tables.numbers import parse_number

_SAMPLE, _MOSTLY = 300, 0.9
_AMOUNTS = ("pay", "benefit")
_EXPLAINED = re.compile(
    r"contrib|balance|account|refund|interest|tax|deduct|withh|premium|hours|zip|postal|phone"
    r"|code|year$|date|service|age$|drop"
)


@dataclass(frozen=True)
class _Candidate:
    position: int
    heading: str
    fit: Fit
    texts: list[str]  # of a sample of rows
    decimal: str | None

    @cached_property
    def numbers(self) -> Array:
        found = np.full(len(self.texts), np.nan)
        for at, text in enumerate(self.texts):
            with suppress(ValueError):
                found[at] = parse_number(re.sub(r" years?$", "", text), self.decimal, True, True)[0]
        return found

    def holds(self, field: str) -> bool:
        """Whether its values are of the field's type."""
        if field.endswith("_date"):
            return any(map(looks_like_a_date, self.texts))
        return bool(np.nan_to_num(self.numbers).any())

    def shown(self) -> str:
        values = list(dict.fromkeys(filter(None, self.texts)))[:3]
        return "; ".join(value[:20] for value in values) or "nothing"


def settle_rivals(sheet: Columns) -> None:
    """It leaves one column in `sheet.positions` for each field, or stops and shows the choice."""
    for field in WORDED:
        names = [field, f"monthly_{field}", f"total_{field}"] if field in _AMOUNTS else [field]
        if found := [name for name in names if name in sheet]:
            _settle(sheet, field, found)
    for name, fits in sheet.match.items():
        if len(fits) > 1 and name.removeprefix("monthly_").removeprefix("total_") not in WORDED:
            raise _choice(sheet, name, [_candidate(sheet, name, at) for at in fits])


def _candidate(sheet: Columns, field: str, position: int) -> _Candidate:
    cells = sheet.body.iloc[:: max(len(sheet) // _SAMPLE, 1), position].tolist()
    texts, heading = (
        [as_text(cell, sheet.table.decimal) for cell in cells],
        sheet.headings[position],
    )
    found = fit(field, heading) if field in WORDED else Fit.SURE
    if is_a_sure_spelling(field, heading):
        found = Fit.SURE
    return _Candidate(position, heading, found, texts, sheet.table.decimal)


def _settle(sheet: Columns, field: str, names: list[str]) -> None:
    stated = [name for name in names if name in sheet.table.columns]
    owners = {at: name for name in (stated or names)[::-1] for at in sheet.match[name]}
    own = [_candidate(sheet, field, at) for name in stated or names for at in sheet.match[name]]
    others = [_candidate(sheet, field, at) for at in sheet.unread_positions() if at not in owners]
    sheet.explained |= {
        one.position for one in others if one.fit and "surviv" not in one.heading.lower()
    }
    if stated and len(sheet.match[stated[0]]) == 1:
        rivals = own[:1]
    elif stated:
        raise _choice(sheet, field, own, owners)
    else:
        rivals = _rivals(sheet, field, own, others)
    chosen, *rest = rivals
    if rest and chosen.heading not in names:
        raise _choice(sheet, field, rivals, owners, _parts_of(rivals, others))
    for name in names:
        sheet.explained.add(sheet.positions.pop(name))
    name = owners.get(chosen.position, field)
    sheet.positions[name] = chosen.position
    if rest:  # a file with our own headings was made for us, so it goes on
        sheet.reading.warn(f"{_choice(sheet, field, rivals, owners)}\n  The first is read.")
    elif not stated and chosen.fit < Fit.SURE:
        sheet.doubts[name] = (
            f'{sheet.label}: "{chosen.heading}" is read as {name}, for want of a surer heading (it '
            f"holds {chosen.shown()}). To confirm that, in {sheet.key} set "
            f"{_line(sheet, name, chosen)}."
        )


def _rivals(
    sheet: Columns, field: str, own: list[_Candidate], others: list[_Candidate]
) -> list[_Candidate]:
    """With the likeliest first."""
    is_rate_table = "count" not in sheet.names and "balance" not in sheet.names
    others = [other for other in others if not _is_surely_another(field, other)]
    worded = [other for other in others if other.fit and not band(other.heading)]
    found = own + [other for other in worded if other.holds(field) and not is_rate_table]
    found = [one for one in found if one.holds(field)] or own
    if field in ("age", "count") and not all(one.holds(field) for one in own):
        found = own  # bands

    found.sort(key=lambda one: one.fit, reverse=True)
    first, least = found[0], Fit.ANOTHER_SORT
    if first.fit == Fit.SURE:
        least = Fit.SURE if field in ("age", "count", "years", "balance") else Fit.LOOSE
    rest = [one for one in found[1:] if one.fit >= least and _share_rows(first, one)]
    if field in _AMOUNTS and first.fit == Fit.SURE:
        rest = [one for one in rest if _is_of_its_size(field, one, first)]
    if field in _AMOUNTS and first.fit < Fit.SURE:
        rest += [
            other
            for other in others
            if not other.fit and _may_be_dollars(other) and _share_rows(first, other)
        ]
    if field == "benefit":
        rest += [
            whole for whole in others if whole not in rest and _is_a_part(first, whole, others)
        ]
    counts = _candidate(sheet, "count", sheet.positions["count"]) if "count" in sheet else None
    return [first, *(other for other in rest if not _agree(field, first, other, counts))]


def _is_surely_another(field: str, column: _Candidate) -> bool:
    others = [other for other in WORDED if other != field and column.fit < Fit.SURE]
    return any(fit(other, column.heading) == Fit.SURE for other in others)


def _share_rows(one: _Candidate, other: _Candidate) -> bool:
    """In an export of all statuses, pay and pensions are on different rows."""
    return any(a.strip("0.") and b.strip("0.") for a, b in zip(one.texts, other.texts, strict=True))


def _is_of_its_size(field: str, other: _Candidate, sure: _Candidate) -> bool:
    """Sick pay is too small to be the pay. A pension may come in parts of any size."""
    if not all((one.numbers > 0).any() for one in (sure, other)):
        return False
    own, others = (
        np.median(one.numbers[one.numbers > 0]) * PERIODS[period_in(one.heading) or "year"]
        for one in (sure, other)
    )
    sizes = (
        [others]
        if period_in(other.heading) or not period_in(sure.heading)
        else [others, 12 * others]
    )
    least = {"pay": 0.6, "benefit": 0.25}[field] / (20 if other.fit == Fit.SURE else 1)
    return bool(max(sizes) > own * least)


def _may_be_dollars(column: _Candidate) -> bool:
    if is_identity(column.heading) or _EXPLAINED.search(plain_heading(column.heading)):
        return False
    values = column.numbers[column.numbers > 0]
    return len(set(values)) > 1 and np.median(values) > 200


def _agree(field: str, one: _Candidate, other: _Candidate, counts: _Candidate | None) -> bool:
    if field.endswith("_date"):
        return one.texts == other.texts
    first, second = np.nan_to_num(one.numbers), np.nan_to_num(other.numbers)
    if field not in _AMOUNTS:
        return bool((np.abs(first - second) <= (1 if field == "age" else 0.01)).all())
    heads = np.maximum(np.nan_to_num(counts.numbers), 1e-9) if counts else np.ones(len(first))
    own, others = (PERIODS[period_in(column.heading) or "year"] for column in (one, other))
    scales = [own / others * unit for unit in (1, 1000, 0.001)]
    return any(
        np.isclose(first * heads**power * scale, second, rtol=0.01).mean() > _MOSTLY
        for power in (0, 1, -1)
        for scale in scales
    )


def _is_a_part(part: _Candidate, whole: _Candidate, others: list[_Candidate]) -> bool:
    """With one or two other columns, it adds up to the whole."""
    rest = np.nan_to_num(whole.numbers) - np.nan_to_num(part.numbers)
    if rest.min() < -1 or rest.max() < 1 or not part.holds("benefit"):
        return False
    columns = [np.nan_to_num(one.numbers) for one in others if one not in (part, whole)]
    columns = [column for column in columns if column.any()][:12]
    sums = [*columns, *(one + other for one, other in combinations(columns, 2))]
    return any((np.abs(rest - added) < 1.5).all() for added in sums)


def _parts_of(rivals: list[_Candidate], others: list[_Candidate]) -> dict[int, str]:
    return {
        whole.position: f', which is "{part.heading}" and more'
        for whole in rivals
        for part in rivals[::-1]
        if _is_a_part(part, whole, list({one.position: one for one in rivals + others}.values()))
    }


def _line(sheet: Columns, name: str, column: _Candidate) -> str:
    is_grouped = "count" in sheet and name in _AMOUNTS
    name = f"total_{name}" if is_grouped and "total" in column.heading.lower() else name
    pairs = (sheet.table.columns | {name: column.heading}).items()
    written = (f"{ours} = {json.dumps(theirs, ensure_ascii=False)}" for ours, theirs in pairs)
    return f"columns = {{ {', '.join(written)} }}"


def _choice(
    sheet: Columns,
    field: str,
    rivals: list[_Candidate],
    owners: dict[int, str] | None = None,
    remarks: dict[int, str] | None = None,
) -> InputError:
    row, columns = sheet.heading_row, sheet.cells.text.columns
    named = " and ".join(
        f'"{one.heading}" ({address(row, columns[one.position])})' for one in rivals
    )
    start = f"{sheet.label}: {named} could each be {field}"
    if len({plain_heading(one.heading) for one in rivals}) == 1:
        return InputError(
            f"{start}; set range to the one table that is wanted, or change a heading"
        )
    lines = (
        f"\n    {_line(sheet, (owners or {}).get(one.position, field), one)}"
        f"   # holds {one.shown()}{(remarks or {}).get(one.position, '')}"
        for one in rivals
    )
    return InputError(f"{start}. In {sheet.key}, set one of these:{''.join(lines)}")
