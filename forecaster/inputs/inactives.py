"""The census of pensioners, beneficiaries, deferred members and refunds due."""

from typing import Any, get_args

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.inputs import people
from forecaster.inputs.headings import plain_heading
from forecaster.inputs.reading import Reading
from forecaster.inputs.sheet import Sheet
from forecaster.study.members import InactiveCensus, Status
from forecaster.study.study import Study
from forecaster.study.values import OLDEST_AGE

STATUSES: tuple[str, ...] = get_args(Status)
_STATUS_WORDS = {
    "retired": "retiree retirees pensioner service_retirement service_retiree retirement in_pay",
    "disabled": "disability disabled_retiree disability_retirement",
    "beneficiary": "survivor beneficiaries survivors widow widower",
    "deferred": "terminated_vested vested_terminated term_vested deferred_vested inactive_vested",
    "refund": "refund_due nonvested non_vested",
}
_BENEFIT = ("benefit", "monthly_benefit", "total_benefit")
_AGES = ("starts_at_age", "ends_at_age", "certain_years", "spouse_age")
_TERMS = (*_AGES, "survivor_share", "original_benefit")
_NAMES = ("status", "age", *_BENEFIT, "sex", "count", "id", "tier", "birth_date", *_TERMS)
COLUMNS: dict[str, Any] = {
    "id": "string[pyarrow]",
    **dict.fromkeys(("tier", "sex", "status", "age"), int),
    **dict.fromkeys(("benefit", "count", *_TERMS), float),
}


def no_inactives() -> pd.DataFrame:
    return pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)


def read_inactives(
    census: InactiveCensus, key: str, study: Study, reading: Reading
) -> pd.DataFrame:
    """`status` is a position in STATUSES. Terms that a row does not give are NaN."""
    sheet = Sheet(census, key, reading, _NAMES)
    rows = pd.DataFrame(
        {
            "id": people.ids(sheet),
            "tier": people.stated_tiers(sheet, census, list(study.tiers)),
            "sex": people.sexes(sheet, census),
            "count": people.counts(sheet, "count"),
            **dict.fromkeys(("status", "benefit", *_TERMS), np.nan),
        }
    )
    low = high = np.full(len(sheet), np.nan)
    with sheet.problems.collect():
        rows["status"] = _statuses(sheet, census)
    with sheet.problems.collect():
        low, high = people.ages(sheet, census, study.first_day, "age")
    with sheet.problems.collect():
        _benefits(sheet, census, rows)
    for name in _AGES:
        if name in sheet:
            rows[name] = np.floor(sheet.numbers(name, 0, OLDEST_AGE, needed=False) + 0.5)
    if "survivor_share" in sheet:
        rows["survivor_share"] = sheet.rates("survivor_share", needed=False)
    _check(sheet, rows, low)
    sheet.finish()
    rows["older"] = people.are_completed(sheet, "age", (low, high), "ages_are", census.ages_are)
    low, high = people.whole_years(sheet, low), people.whole_years(sheet, high)
    source, ages = people.spread(low, high)
    rows = rows.iloc[source].assign(age=ages).reset_index(drop=True)
    rows["count"] /= (high - low + 1)[source]
    rows = people.half_a_year_on(rows[rows["count"] > 0], {"age": "older", "spouse_age": "older"})
    rows = people.split_sexes(rows, census)
    return rows[list(COLUMNS)].astype(COLUMNS)


def _statuses(sheet: Sheet, census: InactiveCensus) -> Array:
    words = {word: name for name, more in _STATUS_WORDS.items() for word in [name, *more.split()]}
    words |= {plain_heading(word): name for word, name in census.statuses.items()}

    def position(text: str) -> float:
        if plain_heading(text) not in words:
            raise ValueError(
                f'"{text[:40]}" is not a status; use {", ".join(STATUSES)}, or set statuses to '
                "say which it is"
            )
        return STATUSES.index(words[plain_heading(text)])

    return sheet.each("status", position, np.nan, True)


def _benefits(sheet: Sheet, census: InactiveCensus, rows: pd.DataFrame) -> None:
    name, count = sheet.one_of(*_BENEFIT), rows["count"].to_numpy()
    benefit = sheet.numbers(name, 0, 1e13)
    if "count" not in sheet:
        sheet.check_total(name, benefit)
    if name == "total_benefit":
        sheet.refuse((count == 0) & (benefit > 0), name, "has a benefit but no members")
        benefit = np.divide(benefit, count, out=np.zeros_like(benefit), where=count > 0)
    is_pension = rows["status"].to_numpy() != STATUSES.index("refund")
    periods = np.ones(len(sheet))
    if name == "monthly_benefit":
        sheet.idle("benefit_per", "the column's heading says that benefits are monthly")
    if name == "monthly_benefit" or census.benefit_per == "month":
        sheet.reading.note(f"{sheet.label}: pensions are monthly, and are multiplied by 12.")
        periods[is_pension] = 12
    rows["benefit"] = benefit = benefit * periods
    if "original_benefit" in sheet:
        rows["original_benefit"] = sheet.numbers("original_benefit", 0, 1e13, False) * periods
    paid = benefit[is_pension & (benefit > 0)]
    if len(paid) and (typical := np.median(paid)) > 250_000:
        sheet.reading.warn(
            f"{sheet.label}: the typical pension is {typical:,.0f} a year, which looks high."
        )
    if len(paid) and (typical := np.median(paid)) < 4_000:
        sheet.reading.warn(
            f"{sheet.label}: the typical pension is {typical:,.0f} a year; if the figures are "
            'monthly, set benefit_per = "month".'
        )


def _check(sheet: Sheet, rows: pd.DataFrame, age: Array) -> None:
    status, start, end = (rows[name].to_numpy() for name in ("status", *_AGES[:2]))
    unstated = rows["tier"].to_numpy() < 0
    if "tier" in sheet:
        unstated &= (sheet.text("tier") == "").to_numpy(dtype=bool)
    sheet.refuse(unstated, "tier", "no tier is given; add a tier column, or set tier")
    in_pay = (status != STATUSES.index("deferred")) & ~np.isnan(status)
    sheet.refuse(in_pay & (start > age), "starts_at_age", "is in the future; mark it deferred")
    sheet.refuse(end <= np.fmax(age, start), "ends_at_age", "is not after the age and the start")
