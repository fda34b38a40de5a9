"""A placed table, with what its printer left unsaid made plain."""

import re
from dataclasses import replace

import numpy as np

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.printed.lines import (
    NOTHING,
    TOTAL,
    is_figure,
    value_of,
)
from forecaster.inputs.tables.printed.table import Printed
from forecaster.inputs.tables.printed.titles import (
    AXIS,
)


def tidied(table: Printed) -> Printed:
    if table.fault:
        return table
    table = _without_side_heading(table)
    columns = [_with_its_sign(list(column)) for column in zip(*table.rows, strict=True)]
    table = replace(table, rows=[list(row) for row in zip(*columns, strict=True)])
    table = _with_its_total_last(_with_select_rates_filled(table))
    return _upright(_with_open_end(_with_nobody_as_zero(table)))


def _without_side_heading(table: Printed) -> Printed:
    """Some reports set a section's title in the margin, beside the table."""
    words = [row[0] for row in table.rows if row[0]]
    if len(table.headings) < 3 or table.bands_down or 2 * len(words) > len(table.rows):
        return table
    if not AXIS.search(table.headings[1]) or not all(band(row[1]) for row in table.rows):
        return table
    title = [*table.title, " ".join([table.headings[0], *words]).strip()]
    rows = [row[1:] for row in table.rows]
    return Printed(title, table.groups[1:], table.headings[1:], rows, table.places[1:])


def _with_nobody_as_zero(table: Printed) -> Printed:
    """In a list of people by age, an empty band has blanks or dashes."""
    is_of_people = any(map(table.counts_in, range(1, len(table.headings))))
    if table.bands_across or not table.is_banded or not is_of_people:
        return table
    nil = "" if table.groups else "0"

    def filled(row: list[str]) -> list[str]:
        is_empty = not any(map(is_number, row[1:]))
        return [
            row[0],
            *(nil if is_empty or re.fullmatch(r"\$?-+", text) else text for text in row[1:]),
        ]

    return replace(table, rows=[filled(row) if band(row[0]) else row for row in table.rows])


def _upright(table: Printed) -> Printed:
    """A row or two of rates, with the ages or years across."""
    if len(table.rows) > 3 or table.bands_down or not table.bands_across:
        return table
    lines = [table.headings, *table.rows]
    if 0 in table.bands_across:
        axis = AXIS.search(" ".join(table.title[-1:]))
        if not axis or len(table.rows) > 1:
            return table
        lines = [[axis[0].title(), *table.headings], ["Rate", *table.rows[0]]]
    headings, *rows = map(list, zip(*lines, strict=True))
    turned = Printed(table.title, [], headings, rows)
    return turned if turned.has_rates else table


def _with_open_end(table: Printed) -> Printed:
    *rows, (label, *figures) = table.rows
    before = band(rows[-1][0]) if rows else None
    if label.lower() != "thereafter" or before is None:
        return table
    return replace(table, rows=[*rows, [f"{before[1] + 1:g} and over", *figures]])


def _with_select_rates_filled(table: Printed) -> Printed:
    """Rates by service for "ALL" ages, and then by age, do not repeat their labels."""
    if table.rows[0][0].lower() != "all" or len(table.headings) < 3 or not band(table.rows[0][1]):
        return table
    rows = [["0 and over", *table.rows[0][1:]]]
    for age, service, *rates in table.rows[1:]:
        rows.append([age or rows[-1][0], service or rows[-1][1], *rates])
    return replace(table, rows=rows)


def _with_its_total_last(table: Printed) -> Printed:
    """The total may have no label. Rates and ratios may follow it."""
    if table.bands_across or (table.is_banded and table.has_total):
        return table
    figures = np.nan_to_num([list(map(value_of, row)) for row in table.rows])
    filled = [sum(map(bool, row)) for row in table.rows]
    for at in range(2, len(figures)):
        is_sum = (np.abs(figures[:at].sum(axis=0) - figures[at]) <= at) & (abs(figures[at]) > 999)
        is_last = max(filled[at:]) < max(filled)
        label, *rest = table.rows[at]
        if is_sum.any() and is_last and (not label or TOTAL.match(label)):
            return replace(table, rows=[*table.rows[:at], [label or "Total", *rest]])
    return table


def _with_its_sign(column: list[str]) -> list[str]:
    """A percent sign is often printed only at the top of its column."""
    figures = [text for text in column if is_figure(text) and not NOTHING.fullmatch(text)]
    if not figures or "%" not in figures[0]:
        return column
    column = ["0" if text == "None" else text for text in column]
    return [
        f"{text.rstrip('*')}%" if is_number(text) and not re.search("[%$]", text) else text
        for text in column
    ]
