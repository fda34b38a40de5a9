"""The column of head counts in a table of bands, under whatever heading."""

import re

from forecaster.errors import InputError
from forecaster.inputs.bands import band
from forecaster.inputs.columns import Columns
from forecaster.inputs.headings import plain_heading
from forecaster.inputs.numbers import is_number


def find_head_count(sheet: Columns) -> None:
    """A table with one row for each band has a count, whatever it calls it."""
    axes = [sheet.positions[name] for name in ("age", "service") if name in sheet]
    if "count" in sheet or "id" in sheet or "age" not in sheet or not 1 < len(sheet) < 5000:
        return
    has_bands = any(band(text) and not is_number(text) for text in sheet.text_at(axes[0]))
    has_averages = any(
        re.match(r"av(era)?g", plain_heading(sheet.heading(name))) for name in sheet.positions
    )
    axes += [sheet.positions[name] for name in ("sex", "status", "tier") if name in sheet]
    if not (has_bands or has_averages) or sheet.body.iloc[:, axes].duplicated().any():
        return
    whole = [
        heading
        for heading, text in sheet.unread().items()
        if text.str.fullmatch(r"[\d,]+(?:\.0)?").all()
        and not re.search(r"(?i)pay(?!ee)|salar|benefit|amount|year|\$", heading)
    ]
    if not whole:
        return
    likeliest = next((text for text in whole if plain_heading(text) == "total"), whole[0])
    advice = f'in {sheet.key}, set columns = {{ count = "{likeliest}" }}'
    if len(whole) > 1 and has_bands:
        raise InputError(f"{sheet.label}: has bands but no count column; {advice}, or another")
    if not has_bands:
        sheet.reading.warn(
            f"{sheet.label}: has averages but no count column, so each row is one member; if "
            f"they are groups, {advice}."
        )
        return
    sheet.positions["count"] = sheet.headings.index(likeliest)
    if not re.search(r"(?i)\bno\b|#|recipient|payee|participant|employee|member", likeliest):
        sheet.reading.warn(f'{sheet.label}: "{likeliest}" is read as the count; {advice}.')
