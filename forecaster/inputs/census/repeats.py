"""Rows that repeat a person, as a register of payments does for each month."""

import re

import pandas as pd

from forecaster.arrays import Array
from forecaster.inputs.tables.cells import listed
from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.sheet import Sheet

_SURELY_OWN = re.compile(
    r"(emp|ee|employee|member|participant|person|staff|payroll|ssn|id|number)(_(no|nbr|num|number|id|code))?"
)
_MAY_BE_OWN = re.compile(
    r"(^|_)(id|no|nbr|num|number|ssn|tin|key|ref|reference|account|name)$|^(payee|retiree)$"
)
_PERSONAL = ("birth_date", "age", "sex", "hire_date")


def warn_of_repeats(sheet: Sheet) -> None:
    if "count" in sheet or sheet.key.startswith("members.entrants"):
        return
    person = [sheet.positions[name] for name in _PERSONAL if name in sheet]
    marks = [at for at in sheet.unread_positions() if _is_a_mark(sheet, at)]
    for at in marks:
        if (repeated := _repeats_under(sheet, at, person)).any():
            _warn(sheet, repeated, f'"{sheet.headings[at]}" repeats an earlier row\'s')
            return
    if "id" in sheet or any(sheet.text_at(at).is_unique for at in marks):
        return
    repeated = sheet.body.duplicated().to_numpy()
    if repeated.any() and (marks or "birth_date" in sheet):
        _warn(sheet, repeated, "the same as an earlier row")
    elif "birth_date" in sheet:
        repeated = sheet.body.iloc[:, list(sheet.positions.values())].duplicated().to_numpy()
        if repeated.mean() > 0.3:
            _warn(sheet, repeated, "the same as an earlier row in all that is read")


def _is_a_mark(sheet: Sheet, position: int) -> bool:
    heading = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", sheet.headings[position]).replace("#", " no")
    plain = plain_heading(heading)
    return bool(_SURELY_OWN.fullmatch(plain) or _MAY_BE_OWN.search(plain))


def _repeats_under(sheet: Sheet, position: int, person: list[int]) -> Array:
    """A department's number repeats too, but among people who differ."""
    text: pd.Series[str] = sheet.text_at(position)
    repeated = (text.duplicated() & (text != "")).to_numpy(dtype=bool)
    is_own = _SURELY_OWN.fullmatch(plain_heading(sheet.headings[position])) and "id" not in sheet
    if is_own or not repeated.any():
        return repeated
    is_same = sheet.body.iloc[:, [position, *person]].duplicated().to_numpy() & repeated
    return is_same & (is_same.sum() > 0.9 * repeated.sum() and text.nunique() > 1)


def _warn(sheet: Sheet, rows: Array, cause: str) -> None:
    sheet.reading.warn(
        f"{sheet.label}: {listed(sheet.rows[rows])}: {cause}, so these members may be valued twice."
    )
