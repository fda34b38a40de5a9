"""The census of active members, and the profile of entrants."""

import re
from math import inf

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.census import ACTIVE_COLUMNS, BALANCES, PAY_POOL
from forecaster.basis.hiring import HireDates
from forecaster.errors import InputError
from forecaster.inputs.census import people
from forecaster.inputs.census.amounts import dollars_in_unit, each_members, periods_in_year
from forecaster.inputs.census.grids import census_sheet
from forecaster.inputs.census.own_words import refuse_unmatched_words
from forecaster.inputs.census.statuses import keep_actives
from forecaster.inputs.tables.cells import listed
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.members import ActiveCensus, Members
from forecaster.study.values import OLDEST_AGE

_PAY = ("pay", "monthly_pay", "total_pay")
_ACTIVES = (
    "age",
    "service",
    "service_months",
    *_PAY,
    "sex",
    "count",
    "id",
    "tier",
    "birth_date",
    "hire_date",
    "status",
    "frequency",
    *BALANCES,
)
_ENTRANTS = ("age", *_PAY, "sex", "share", "count", "id", "tier", "entry_age")
_IMPLAUSIBLY_YOUNG, _IMPLAUSIBLY_OLD = 14, 90


def read_actives(
    census: ActiveCensus, key: str, members: Members, hire_dates: HireDates, reading: Reading
) -> pd.DataFrame:
    sheet = census_sheet(census, key, reading, _ACTIVES, "pay")
    keep_actives(sheet, census, members)
    if "service_months" in sheet and "service" not in sheet:
        sheet.positions["service"] = sheet.positions.pop("service_months")
    today = hire_dates.first_day
    age = service = (np.full(len(sheet), np.nan),) * 2
    hired = np.full(len(sheet), np.nan)
    with sheet.problems.collect():
        age = people.ages(sheet, census, today, "age")
    with sheet.problems.collect():
        if "hire_date" in sheet:
            hired = people.years_since(sheet, "hire_date", today, "service" not in sheet)
        from_dates = sheet.one_of("service", "hire_date") == "hire_date"
        service = (hired, hired) if from_dates else _service(sheet)
    name = "service" if "service" in sheet else "hire_date"
    entry_age = age[1] - service[0]
    count = people.counts(sheet, "count")
    sheet.refuse(
        (entry_age < 0) & (count != 0),
        name,
        "the service is more than the age; is it in months, or are the columns swapped?",
    )
    rows = _rows(sheet, census, hire_dates, count)
    optional = {
        column: _balances(sheet, census, column, count) for column in BALANCES if column in sheet
    }
    if census.pay_by_service == "merit":
        optional[PAY_POOL] = _pay_pools(sheet, rows, age, name)
    rows = rows.assign(**optional)
    _warn_of_odd_careers(sheet, age, service[0], hired, count > 0)
    sheet.finish()
    rows["older"] = people.are_completed(sheet, "age", age, "ages_are", census.ages_are)
    rows["longer"] = people.are_completed(
        sheet, "service", service, "service_is", census.service_is
    )
    rows["hire_day"] = np.rint(today.toordinal() - hired * people.DAYS_IN_YEAR)
    rows["served"] = np.where(service[0] == service[1], service[0], np.nan)
    rows = _spread(sheet, census, rows, age, service)
    rows["tier"] = _tiers(rows, sheet, census, hire_dates)
    if (lost := rows["tier"] < 0).any():
        raise InputError(
            f"{sheet.label}: {listed(rows['row'][lost].unique())}: the tier is not known; give a "
            "tier column, or give the tiers hired_from and hired_before dates that fit just one"
        )
    rows = people.half_a_year_on(rows, {"age": "older", "service": "longer"})
    return people.split_sexes(rows[[*ACTIVE_COLUMNS, *optional]], census)


def _balances(sheet: Sheet, census: ActiveCensus, column: str, count: Array) -> Array:
    values = sheet.numbers(column, 0, 1e9, False) * dollars_in_unit(sheet, census, column)
    if (blank := np.isnan(values) & (count > 0)).any():
        sheet.reading.note(
            f"{sheet.label}: {listed(sheet.rows[blank])}: {column} is blank, so it is "
            "estimated from pay."
        )
    return values


def _pay_pools(sheet: Sheet, rows: pd.DataFrame, age: tuple[Array, Array], name: str) -> Array:
    """Each band of ages has one pay, which is later spread over its service."""
    pools = [f"{sheet.key} {low} {high}" for low, high in zip(*age, strict=True)]
    by_age = rows.assign(pool=pools)[rows["count"] > 0].groupby("pool")["pay"]
    differs = (by_age.transform("max") - by_age.transform("min")).reindex(rows.index) > 1e-6
    cause = "pay_by_service is for a table with one pay for each age"
    sheet.refuse(differs.to_numpy(), name, cause)
    return np.array(pools)


def _warn_of_odd_careers(
    sheet: Sheet, age: tuple[Array, Array], service: Array, since_hire: Array, occupied: Array
) -> None:
    warn, entry_age = sheet.reading.warn, age[1] - service
    if (young := (entry_age < _IMPLAUSIBLY_YOUNG) & (entry_age >= 0) & occupied).any():
        warn(f"{sheet.label}: {listed(sheet.rows[young])}: joined before the age of 14.")
    if (old := (age[0] > _IMPLAUSIBLY_OLD) & occupied).any():
        warn(f"{sheet.label}: {listed(sheet.rows[old])}: still active past {_IMPLAUSIBLY_OLD}.")
    gaps = (service - since_hire)[~np.isnan(service - since_hire)]
    if len(gaps) > 4 and (gap := abs(np.median(gaps))) > 5:
        warn(
            f"{sheet.label}: service is typically {gap:.0f} years from the time since"
            " hire; is it in years, and are the dates read rightly?"
        )


def _tiers(rows: pd.DataFrame, sheet: Sheet, census: ActiveCensus, hire_dates: HireDates) -> Array:
    """Each row's, or -1. A table's own tier names a family, and a column's is kept as it is."""
    stated = rows["tier"].to_numpy()
    has_dates = np.isfinite(hire_dates.opens) | np.isfinite(hire_dates.closes)
    if stated.min(initial=0) >= 0 and not has_dates[stated].any():
        return np.asarray(stated)
    # Where only a band of service is known, each whole year stands for its own hire date.
    served = rows["served"].fillna(rows["service"]).to_numpy() + rows["longer"].to_numpy() / 2
    is_dated, days = rows["hire_day"].notna().to_numpy(), rows["hire_day"].to_numpy()
    found = np.where(is_dated, hire_dates.tier_by_day(days), hire_dates.tier_by_service(served))
    found = np.where(stated >= 0, stated, found)
    days = np.where(is_dated, days, hire_dates.days_by_service(served))
    is_misplaced = (stated >= 0) & ~hire_dates.are_open(days)[stated, np.arange(len(days))]
    # With no service, a member may have joined today.
    is_misplaced &= (
        ~hire_dates.are_open(hire_dates.days_at(-served))[stated, np.arange(len(days))] | is_dated
    )
    if census.tier is not None and "tier" not in sheet:
        related = hire_dates.tier_in_family(stated, days)
        if (moves := is_misplaced & (related >= 0)).any():
            found, is_misplaced = np.where(moves, related, found), is_misplaced & ~moves
            sheet.reading.note(
                f"{sheet.label}: {rows['count'][moves].sum():,.0f} of its members are put by their "
                f"hire dates in other tiers that are like {census.tier}."
            )
    if is_misplaced.any():
        names = ", ".join(hire_dates.names[at] for at in np.unique(stated[is_misplaced]))
        sheet.reading.warn(
            f"{sheet.label}: {listed(rows['row'][is_misplaced].unique())}: the hire date, or the "
            f"service, is outside the dates of the stated tier ({names}). Those "
            f"{rows['count'][is_misplaced].sum():,.0f} members are valued in it all the same."
        )
    return found


def read_entrants(
    census: ActiveCensus, key: str, members: Members, hire_dates: HireDates, reading: Reading
) -> pd.DataFrame:
    """`count` holds each row's weight. A tier of -1 is decided by the date of joining."""
    sheet = Sheet(census, key, reading, _ENTRANTS)
    refuse_unmatched_words(sheet, census)
    for name in ("statuses", "service_bands", "pay_by_service"):
        sheet.idle(name, "entrants have no status or service")
    age = people.ages(sheet, census, hire_dates.first_day, "age", "entry_age")
    rows = _rows(sheet, census, hire_dates, people.counts(sheet, "share", "count"))
    sheet.finish()
    if (total := rows["count"].sum()) == 0:
        raise InputError(f"{sheet.label}: the shares add up to zero")
    if "share" in sheet and abs(total - 1) > 1e-6:
        reading.note(f"{sheet.label}: the shares add up to {total:g}, and are used in proportion.")
    name = sheet.one_of("age", "entry_age")
    rows["older"] = people.are_completed(sheet, name, age, "ages_are", census.ages_are)
    rows = _spread(sheet, census, rows, age, (np.zeros(len(sheet)),) * 2)
    return people.split_sexes(
        people.half_a_year_on(rows, {"age": "older"})[list(ACTIVE_COLUMNS)], census
    )


def _service(sheet: Sheet) -> tuple[Array, Array]:
    if re.search(r"(?i)months", sheet.heading("service")):
        sheet.unit_of["service"] = "months"
        sheet.reading.note(f"{sheet.label}: service is in months.")
        return (sheet.numbers("service", 0, 12 * OLDEST_AGE) / 12,) * 2
    low, high = people.spans(sheet, "service")
    sheet.unit_of["service"] = "years"
    if "service_months" in sheet and not (sheet.peek("service_months") > 11).any():
        sheet.reading.note(f"{sheet.label}: the months of service are added to the years.")
        return (low + np.nan_to_num(sheet.numbers("service_months", 0, 11, needed=False)) / 12,) * 2
    if low is high:
        return low, high
    if (high == inf).any():
        sheet.reading.note(
            f"{sheet.label}: the longest service band is taken to span "
            f"{people.OPEN_SERVICE_YEARS} years."
        )
    return np.maximum(low, 0), np.where(high == inf, low + people.OPEN_SERVICE_YEARS - 1, high)


def _rows(sheet: Sheet, census: ActiveCensus, hire_dates: HireDates, count: Array) -> pd.DataFrame:
    pay = np.full(len(sheet), np.nan)
    with sheet.problems.collect():
        pay = _pay(sheet, census, count)
        _warn_of_odd_pay(sheet, pay, count > 0)
    return pd.DataFrame(
        {
            "row": sheet.rows,
            "id": people.ids(sheet),
            "tier": people.stated_tiers(sheet, census, list(hire_dates.names)),
            "sex": people.sexes(sheet, census),
            "pay": pay,
            "count": count,
            "pay_is_last_year": census.pay_is == "last_year",
        },
        copy=False,
    )


def _pay(sheet: Sheet, census: ActiveCensus, count: Array) -> Array:
    if census.average_pay is None:
        name, pay = each_members(sheet, census, "pay", count)
        return np.asarray(pay * periods_in_year(sheet, name, "pay", census.pay_per, pay))
    if any(name in sheet for name in _PAY):
        raise InputError(f"{sheet.label}: gives its own pay, so in {sheet.key} remove average_pay")
    sheet.idle("pay_per", "average_pay is for a year")
    return np.full(len(sheet), census.average_pay)


def _warn_of_odd_pay(sheet: Sheet, pay: Array, occupied: Array) -> None:
    warn, paid = sheet.reading.warn, occupied & (pay > 0)
    if (unpaid := occupied & (pay == 0)).any():
        warn(f"{sheet.label}: {listed(sheet.rows[unpaid])}: pay is zero.")
    if not paid.any():
        return
    typical = float(np.median(pay[paid]))
    if typical < 12_000:
        looks = 'monthly; if so set pay_per = "month"' + ', or "two_weeks" or "week"' * (
            typical < 4000
        )
        if typical < 700:
            looks = 'in thousands, or hourly; for thousands set amounts_in = "thousands"'
        warn(f"{sheet.label}: typical pay is {typical:,.0f} a year, which looks {looks}.")
    if typical > 500_000:
        warn(
            f"{sheet.label}: typical pay is {typical:,.0f} a year; is it in cents, or not monthly?"
        )
    if (far := paid & ((pay > 20 * typical) | (pay < typical / 10))).any():
        warn(f"{sheet.label}: {listed(sheet.rows[far])}: pay is far from the usual {typical:,.0f}.")


def _spread(
    sheet: Sheet,
    census: ActiveCensus,
    rows: pd.DataFrame,
    age: tuple[Array, Array],
    service: tuple[Array, Array],
) -> pd.DataFrame:
    """Share each band's count evenly over the whole ages and service that are possible in it."""
    youngest, least = (people.whole_years(sheet, low) for low, _ in (age, service))
    oldest = youngest if age[0] is age[1] else people.whole_years(sheet, age[1])
    most = least if service[0] is service[1] else people.whole_years(sheet, service[1])
    if (youngest == oldest).all() and (least == most).all():
        sheet.idle("youngest_entry_age", "the table has no bands")
        rows = rows.assign(age=youngest, service=np.minimum(least, youngest))
        return rows[rows["count"] > 0]
    sheet.reading.note(
        f"{sheet.label}: bands are spread evenly over whole years, with entry at "
        f"{census.youngest_entry_age} or later where the band allows it."
    )
    by_age, ages = people.spread(youngest, oldest)
    by_service, years = people.spread(least[by_age], most[by_age])
    source, ages = by_age[by_service], ages[by_service]
    possible = ages - years >= np.minimum(census.youngest_entry_age, oldest - least)[source]
    source = source[possible]
    rows = rows.iloc[source].assign(age=ages[possible], service=years[possible])
    rows["count"] /= np.bincount(source)[source]
    return pd.DataFrame(rows[rows["count"] > 0]).reset_index(drop=True)
