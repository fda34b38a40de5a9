"""The column of head counts in a table of bands, under whatever heading."""

import re

from forecaster.errors import InputError
from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.columns import Columns
from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.numbers import is_number


def find_head_count(sheet: Columns) -> None:
    """A table with one row for each band has a count, whatever it calls it."""
    if "count" in sheet or "id" in sheet or "age" not in sheet or not 1 < len(sheet) < 5000:
        return
    ages = sheet.text_at(sheet.positions["age"])
    has_bands = any(band(text) and not is_number(text) for text in ages)
    if (has_bands or _has_averages(sheet)) and _has_one_row_each(sheet):
        _choose_among(_whole_numbers(sheet), sheet, has_bands)


def _has_averages(sheet: Columns) -> bool:
    headings = map(sheet.heading, sheet.positions)
    return any(re.match(r"av(era)?g", plain_heading(heading)) for heading in headings)


def _has_one_row_each(sheet: Columns) -> bool:
    names = ("age", "service", "sex", "status", "tier")
    axes = [sheet.positions[name] for name in names if name in sheet]
    return not sheet.body.iloc[:, axes].duplicated().any()


def _whole_numbers(sheet: Columns) -> list[str]:
    return [
        heading
        for heading, text in sheet.unread().items()
        if text.str.fullmatch(r"[\d,]+(?:\.0)?").all()
        and not re.search(r"(?i)pay(?!ee)|salar|benefit|amount|year|\$", heading)
    ]


def _choose_among(headings: list[str], sheet: Columns, has_bands: bool) -> None:
    if not headings:
        return
    likeliest = next((text for text in headings if plain_heading(text) == "total"), headings[0])
    advice = f'in {sheet.key}, set columns = {{ count = "{likeliest}" }}'
    if not has_bands:
        sheet.reading.warn(
            f"{sheet.label}: has averages but no count column, so each row is one member; if "
            f"they are groups, {advice}."
        )
        return
    if len(headings) > 1:
        raise InputError(f"{sheet.label}: has bands but no count column; {advice}, or another")
    sheet.positions["count"] = sheet.headings.index(likeliest)
    if not re.search(r"(?i)\bno\b|#|recipient|payee|participant|employee|member", likeliest):
        sheet.reading.warn(f'{sheet.label}: "{likeliest}" is read as the count; {advice}.')
