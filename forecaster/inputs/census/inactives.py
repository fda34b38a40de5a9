"""The census of pensioners, beneficiaries, deferred members and refunds due."""

import re

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.census import (
    DROP_TERMS,
    INACTIVE_COLUMNS,
    PENSION_AGES,
    PENSION_TERMS,
    STATUSES,
)
from forecaster.basis.hiring import HireDates
from forecaster.inputs.census import people
from forecaster.inputs.census.amounts import dollars_in_unit, each_members, periods_in_year
from forecaster.inputs.census.grids import census_sheet
from forecaster.inputs.census.statuses import keep_inactives
from forecaster.inputs.tables.cells import listed
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.members import InactiveCensus, Members
from forecaster.study.values import OLDEST_AGE

_TITLE_WORDS = {
    "disab": "disabled",
    "benefic": "beneficiary",
    "surviv": "beneficiary",
    "deferred": "deferred",
    "vested": "deferred",
}
_USUAL_AGES = {"retired": (35, 115), "disabled": (18, 110), "deferred": (18, 85)}
_WITH_FORMS = ("retired", "disabled", "drop")
_BENEFIT = ("benefit", "monthly_benefit", "total_benefit")
_NAMES = (
    "status",
    "age",
    *_BENEFIT,
    "sex",
    "count",
    "id",
    "tier",
    "birth_date",
    "frequency",
    *PENSION_TERMS,
)


def read_inactives(
    census: InactiveCensus, key: str, members: Members, hire_dates: HireDates, reading: Reading
) -> pd.DataFrame:
    """`status` is a position in STATUSES. Terms that a row does not give are NaN."""
    sheet = census_sheet(census, key, reading, _NAMES, "benefit")
    statuses = _statuses(sheet, census, members)
    rows = pd.DataFrame(
        {
            "id": people.ids(sheet),
            "tier": _tiers(sheet, census, hire_dates),
            "sex": people.sexes(sheet, census),
            "count": people.counts(sheet, "count"),
            "status": statuses,
            **dict.fromkeys(("benefit", *PENSION_TERMS), np.nan),
            "refunds_over": census.refunds_over,
        }
    )
    low = high = np.full(len(sheet), np.nan)
    adults = statuses != STATUSES.index("beneficiary")
    with sheet.problems.collect():
        low, high = people.ages(sheet, census, hire_dates.first_day, "age", adults=adults)
    with sheet.problems.collect():
        _benefits(sheet, census, rows)
    for name in PENSION_AGES:
        if name in sheet:
            rows[name] = np.floor(sheet.numbers(name, 0, OLDEST_AGE, needed=False) + 0.5)
    if "survivor_share" in sheet:
        rows["survivor_share"] = sheet.rates("survivor_share", needed=False)
    if "cola_rate" in sheet:
        rows["cola_rate"] = sheet.rates("cola_rate", 0, 0.1, needed=False)
    _drop_terms(sheet, census, rows)
    _check(sheet, rows, low, high)
    _query_one_sex_mix(sheet, census, rows)
    if not (statuses == STATUSES.index("refund")).any():
        sheet.idle("refunds_over", "no row is a refund")
    takes_forms = rows["status"].isin([STATUSES.index(name) for name in _WITH_FORMS])
    rows["takes_forms"] = takes_forms & rows[["survivor_share", "certain_years"]].isna().all(axis=1)
    if not rows["takes_forms"].any():
        sheet.idle("forms", "no retired or disabled row is without a form of its own")
    sheet.finish()
    rows["older"] = people.are_completed(sheet, "age", (low, high), "ages_are", census.ages_are)
    low, high = people.whole_years(sheet, low), people.whole_years(sheet, high)
    source, ages = people.spread(low, high)
    rows = rows.iloc[source].assign(age=ages).reset_index(drop=True)
    rows["count"] /= (high - low + 1)[source]
    rows = people.half_a_year_on(rows[rows["count"] > 0], {"age": "older", "spouse_age": "older"})
    rows = _in_each_form(people.split_sexes(rows, census), census)
    return rows[list(INACTIVE_COLUMNS)].astype(INACTIVE_COLUMNS)


def _in_each_form(rows: pd.DataFrame, census: InactiveCensus) -> pd.DataFrame:
    if not census.forms:
        return rows
    plain = rows[rows["takes_forms"]]
    parts = [
        plain.assign(
            count=plain["count"] * form.share,
            certain_years=form.certain_years or np.nan,
            survivor_share=form.survivor_share or np.nan,
        )
        for form in census.forms
        if form.share > 0
    ]
    return pd.concat([rows[~rows["takes_forms"]], *parts], ignore_index=True)


def _drop_terms(sheet: Sheet, census: InactiveCensus, rows: pd.DataFrame) -> None:
    """The time left is taken to the nearest half year."""
    is_in_drop = (rows["status"] == STATUSES.index("drop")).to_numpy()
    for name in (name for name in DROP_TERMS if name in sheet):
        if name == "drop_years_left":
            values = np.floor(2 * sheet.numbers(name, 0, 15, False) + 0.5) / 2
        else:
            values = sheet.numbers(name, 0, 1e9, False) * dollars_in_unit(sheet, census, name)
        is_stray = (values > 0) & ~is_in_drop & rows["status"].notna().to_numpy()
        sheet.refuse(is_stray, name, "is given, but the status is not drop")
        rows[name] = np.where(is_in_drop, values, np.nan)
    for name in ("drop_balance", "drop_years_left"):
        lacks = is_in_drop & rows[name].isna().to_numpy()
        if name in sheet:
            sheet.refuse(lacks, name, "is needed for a member in a DROP")
        elif lacks.any():
            sheet.problems.add(f"{sheet.label}: has members in a DROP, but no {name} column")


def _statuses(sheet: Sheet, census: InactiveCensus, members: Members) -> Array:
    """By position in STATUSES, once any rows that belong elsewhere are left out."""
    if census.status is None and "status" in sheet:
        names = keep_inactives(sheet, census, members)
        return np.asarray(
            pd.Series(names).map({name: at for at, name in enumerate(STATUSES)}), float
        )
    sheet.idle("statuses", "no status column is read")
    status = census.status
    if status is None:
        named = (name for word, name in _TITLE_WORDS.items() if word in sheet.title.lower())
        guess = (
            "retired"
            if re.search(r"(?i)retirees and|retired.* and", sheet.title)
            else next(named, "retired")
        )
        advice = f'in {sheet.key}, set status = "{guess}" if that is true of every row'
        if "count" not in sheet:
            sheet.problems.add(f"{sheet.label}: has no status column; add one, or {advice}")
            return np.full(len(sheet), np.nan)
        sheet.reading.warn(
            f"{sheet.label}: gives no status, so all are valued as {guess}; {advice}."
        )
        return np.full(len(sheet), float(STATUSES.index(guess)))
    return np.full(len(sheet), float(STATUSES.index(status)))


def _benefits(sheet: Sheet, census: InactiveCensus, rows: pd.DataFrame) -> None:
    name, benefit = each_members(sheet, census, "benefit", rows["count"].to_numpy())
    is_pension = rows["status"].to_numpy() != STATUSES.index("refund")
    periods = periods_in_year(sheet, name, "benefit", census.benefit_per, benefit * is_pension)
    periods = np.where(is_pension, periods, 1)
    rows["benefit"] = benefit = benefit * periods
    if "original_benefit" in sheet:
        original = sheet.numbers("original_benefit", 0, 1e13, False) * periods
        rows["original_benefit"] = original * dollars_in_unit(sheet, census, "original_benefit")
    paid = benefit[is_pension & (benefit > 0)]
    typical = np.median(paid) if len(paid) else np.nan
    start = f"{sheet.label}: the typical pension is {typical:,.0f} a year"
    if typical > 250_000:
        sheet.reading.warn(f"{start}, which looks high.")
    if typical < 100:
        sheet.reading.warn(
            f'{start}; if the figures are in thousands, set amounts_in = "thousands".'
        )
    elif typical < 4_000 and (periods == 1).all():
        sheet.reading.warn(f'{start}; if the figures are monthly, set benefit_per = "month".')


def _tiers(sheet: Sheet, census: InactiveCensus, hire_dates: HireDates) -> Array:
    """Nobody has yet left a tier that opens after the valuation, so a lone older one is implied."""
    stated = people.stated_tiers(sheet, census, list(hire_dates.names))
    older = np.flatnonzero(np.array(hire_dates.opens) < hire_dates.first_day.toordinal())
    return (
        np.where(stated < 0, older[0], stated)
        if len(older) == 1 and "tier" not in sheet
        else stated
    )


def _query_one_sex_mix(sheet: Sheet, census: InactiveCensus, rows: pd.DataFrame) -> None:
    """Where most retirees are men, most of their survivors are women, and live longer."""
    unknown = rows["status"][rows["sex"].isna() & (rows["count"] > 0)]
    has_both = {STATUSES.index("retired"), STATUSES.index("beneficiary")} <= set(unknown)
    if has_both and census.female_share is not None:
        sheet.reading.warn(
            f"{sheet.label}: one female_share, {census.female_share:.0%}, splits both retirees and "
            "beneficiaries, though beneficiaries are mostly widows. List the table once for each, "
            'with select = { status = "beneficiary" } and so on, and give each its own share.'
        )


def _check(sheet: Sheet, rows: pd.DataFrame, age: Array, oldest_in_band: Array) -> None:
    status, start, end = (rows[name].to_numpy() for name in ("status", *PENSION_AGES[:2]))
    unstated = rows["tier"].to_numpy() < 0
    if "tier" in sheet:
        unstated &= (sheet.text("tier") == "").to_numpy(dtype=bool)
    sheet.refuse(unstated, "tier", "no tier is given; add a tier column, or set tier")
    for name, (youngest, oldest) in _USUAL_AGES.items():
        odd = (status == STATUSES.index(name)) & ((oldest_in_band < youngest) | (age > oldest))
        # A report's youngest bands hold survivors too.
        odd &= (rows["count"].to_numpy() > 0) & ((age == oldest_in_band) | (odd.mean() > 0.5))
        if odd.any():
            sheet.reading.warn(
                f"{sheet.label}: {listed(sheet.rows[odd])}: a {name} member aged {age[odd][0]:.0f}"
                " is unusual; the age or the status may be wrong."
            )
    in_pay = (status != STATUSES.index("deferred")) & ~np.isnan(status)
    sheet.refuse(in_pay & (start > age), "starts_at_age", "is in the future; mark it deferred")
    sheet.refuse(end <= np.fmax(age, start), "ends_at_age", "is not after the age and the start")
