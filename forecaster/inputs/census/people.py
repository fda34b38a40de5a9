"""What every census has: ids, sexes, ages and tiers, and bands to spread."""

from contextlib import suppress
from datetime import date
from math import inf

import numpy as np
import pandas as pd
import pyarrow

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs.census.repeats import warn_of_repeats
from forecaster.inputs.tables.bands import Band, bands
from forecaster.inputs.tables.cells import ERROR, TEXT, listed
from forecaster.inputs.tables.dates import has_short_year, orders_shown, parse_date
from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.members import Census, Counting
from forecaster.study.values import OLDEST_AGE
from scenarios.settings import suggest

DAYS_IN_YEAR = 365.25
OPEN_AGE_YEARS, OPEN_SERVICE_YEARS = 5, 10
_YOUNGEST_ADULT = 14
SEXES = ("female", "male")
_SEX_WORDS = {
    **dict.fromkeys(("f", "female", "woman", "women", "females", "w"), 0.0),
    **dict.fromkeys(("m", "male", "man", "men", "males"), 1.0),
    **dict.fromkeys(("u", "x", "unknown", "n/a", "na", "other", "non-binary", "nonbinary"), np.nan),
    **dict.fromkeys(("not specified", "unspecified", "undisclosed", "not disclosed"), np.nan),
}


def parse_sex(text: str) -> float:
    if text.lower() not in _SEX_WORDS:
        raise ValueError(f'"{text[:40]}" is not a sex; write F or M')
    return _SEX_WORDS[text.lower()]


def sexes(sheet: Sheet, census: Census) -> Array:
    """0 for female, 1 for male, and NaN where the stated mix is to be used."""
    advice = 'set female_share, like "55%", to split them'
    if "sex" not in sheet:
        sheet.idle("sexes", "the table has no sex column")
        if census.female_share is None:
            sheet.problems.add(f"{sheet.label}: has no sex column; {advice}")
        return np.full(len(sheet), np.nan)
    own = {word.casefold(): sex for word, sex in census.sexes.items()}

    def sex_of(text: str) -> float:
        try:
            return float(np.nan_to_num(parse_sex(own.get(text.casefold(), text)), nan=2))
        except ValueError as error:
            raise ValueError(
                f'{error}, or set sexes = {{ "{text[:40]}" = "F" }}, "M" or "U"'
            ) from None

    values = sheet.each("sex", sex_of, 2.0, False)
    if census.female_share is None and (values == 2).any():
        known = sheet.text("sex").str.lower().isin(["", *_SEX_WORDS]).to_numpy(dtype=bool)
        sheet.refuse((values == 2) & known, "sex", f"no sex is given; {advice}")
    if not (values == 2).any():
        sheet.idle("female_share", "every row gives a sex")
    return np.where(values == 2, np.nan, values)


def split_sexes(rows: pd.DataFrame, census: Census) -> pd.DataFrame:
    unknown = rows["sex"].isna()
    if unknown.any():
        share = census.female_share or 0.0
        parts = [
            rows[unknown].assign(sex=sex, count=rows["count"][unknown] * part)
            for sex, part in enumerate((share, 1 - share))
            if part > 0
        ]
        rows = pd.concat([rows[~unknown], *parts], ignore_index=True)
    return rows.astype({"sex": int})


def ids(sheet: Sheet) -> "pd.Series[str]":
    """The id column, or else each row's number."""
    warn_of_repeats(sheet)
    if "id" not in sheet:
        return pd.Series(pyarrow.array(sheet.rows).cast(pyarrow.large_string()), dtype=TEXT)
    text = sheet.text("id")
    sheet.refuse(text.str.fullmatch(ERROR).to_numpy(dtype=bool), "id", "is a spreadsheet's error")
    numbers = sheet.plain_numbers("id")  # much the quicker to compare
    if not (numbers is not None and pd.Index(numbers).is_unique) and not text.is_unique:
        repeated = text.duplicated(keep=False) & (text != "")
        for value in text[repeated].unique()[:20]:
            sheet.refuse((text == value).to_numpy(dtype=bool), "id", f'"{value}" is a duplicate id')
    _warn_of_ids_seen_before(sheet, text)
    return text.reset_index(drop=True)


def _warn_of_ids_seen_before(sheet: Sheet, ids: "pd.Series[str]") -> None:
    """Two files may be numbered apart, or one person may both work and draw a pension."""
    if sheet.key.startswith("members.entrants"):
        return
    seen = sheet.reading.ids
    seen[sheet.key] = (sheet.label, ids)
    for key, (label, others) in seen.items():
        if key != sheet.key:
            fewer, more = sorted((ids, others), key=len)
            both = more[more.isin(fewer) & (more != "")]
            if len(both):
                sheet.reading.warn(
                    f"{label} and {sheet.label} share {len(both):,} id(s), such as "
                    f"{', '.join(both[:5])}. Each is valued twice; if one person is meant to be in "
                    "only one, remove the other row."
                )


def counts(sheet: Sheet, *names: str) -> Array:
    name = next((name for name in names if name in sheet), None)
    if name is None:
        return np.ones(len(sheet))
    return sheet.numbers(name, 0, 1e9)


def drop_false_count(sheet: Sheet) -> None:
    """A column headed "Number" may number the members, rather than count them."""
    if "count" not in sheet or "count" in sheet.table.columns:
        return
    heading, numbers = sheet.heading("count"), sheet.peek("count")
    is_personal = "birth_date" in sheet or any("name" in text.lower() for text in sheet.unread())
    if plain_heading(heading) in ("no", "") and (
        is_personal or "id" in sheet or _numbers_rows(numbers)
    ):
        del sheet.positions["count"]
        return
    if plain_heading(heading) not in ("number", "n", "num", "no", "", "members") or len(sheet) < 3:
        return
    counts_up = len(sheet) > 4 and (np.diff(numbers) == 1).mean() > 0.7
    if len(np.unique(numbers)) > 0.8 * len(numbers) and (is_personal or counts_up):
        del sheet.positions["count"]
        sheet.reading.warn(
            f'{sheet.label}: "{heading}" looks like each member\'s own number, so each row is one '
            f'member. Set columns = {{ id = "{heading}" }} to confirm, or count for a head count.'
        )


def _numbers_rows(numbers: Array) -> bool:
    return len(numbers) > 2 and bool((numbers == np.arange(1, len(numbers) + 1)).all())


def years_since(
    sheet: Sheet, name: str, today: date, needed: bool = True, adults: Array | bool = True
) -> Array:
    years = (today.toordinal() - sheet.dates(name, today, needed)) / DAYS_IN_YEAR
    sheet.refuse(years < 0, name, "is after the valuation date")
    sheet.refuse(years > OLDEST_AGE, name, f"is more than {OLDEST_AGE} years ago")
    if name == "birth_date" and (years < _YOUNGEST_ADULT).any():
        short = sheet.text(name).map(has_short_year).to_numpy(dtype=bool)
        if (century := short & (years >= 0) & (years < _YOUNGEST_ADULT) & adults).any():
            sheet.reading.warn(
                f"{sheet.label}: {listed(sheet.rows[century])}: a two-digit year would make this "
                "member a child, so it is read as 100 years earlier; write the year in full."
            )
            years = years + 100 * century
    return np.where((years < 0) | (years > OLDEST_AGE), np.nan, years)


def spans(sheet: Sheet, name: str) -> tuple[Array, Array]:
    """The low and high ends of a column of numbers or bands; they are equal for a number."""
    if sheet.plain_numbers(name) is not None:
        values = sheet.numbers(name, 0, OLDEST_AGE)
        return values, values
    known = bands(sheet.text(name).unique().tolist())

    def parse(text: str) -> Band:
        low, high = known.get(text) or (sheet.number(text)[0],) * 2
        if high < 0 or low > OLDEST_AGE:
            raise ValueError(f"{text} is outside 0 to {OLDEST_AGE}")
        return low, high

    low, high = sheet.each(name, parse, (np.nan, np.nan), True).astype(float).T
    return low, high


def ages(
    sheet: Sheet, census: Census, today: date, *names: str, adults: Array | bool = True
) -> tuple[Array, Array]:
    is_chosen = "birth_date" in sheet.table.columns and sheet.table.columns.keys().isdisjoint(names)
    name = "birth_date" if is_chosen else sheet.one_of(*names, "birth_date")
    low, high = (
        (years_since(sheet, name, today, adults=adults),) * 2
        if name == "birth_date"
        else spans(sheet, name)
    )
    if name == "age" and "birth_date" in sheet and "age" not in sheet.table.columns:
        _compare_with_births(sheet, low, high, today)
    for is_open, given, key in (
        (low == -inf, census.youngest, "youngest"),
        (high == inf, census.oldest, "oldest"),
    ):
        if not is_open.any():
            sheet.idle(key, f"the {key} age is not an open band")
        elif given is None:
            sheet.reading.note(
                f"{sheet.label}: the {key} age band is taken to span {OPEN_AGE_YEARS} years; "
                f"set {key} to change that."
            )
    if low is high:
        return low, high
    reach = OPEN_AGE_YEARS - 1
    low = np.where(low == -inf, high - reach if census.youngest is None else census.youngest, low)
    high = np.where(high == inf, low + reach if census.oldest is None else census.oldest, high)
    sheet.refuse(low > high, name, "youngest or oldest lies outside this band")
    return np.maximum(low, 0), np.minimum(high, OLDEST_AGE)


def _compare_with_births(sheet: Sheet, low: Array, high: Array, today: date) -> None:
    """An age may be that on the day of an older export. Either way of counting is within a year."""
    texts = sheet.text_at(sheet.positions["birth_date"])
    codes, distinct = pd.factorize(texts)
    order = sheet.table.dates or min(orders_shown(distinct[:2000]), default="month_first")
    days = np.full(len(distinct), np.nan)
    for at, text in enumerate(distinct.tolist()):
        with suppress(ValueError):
            days[at] = parse_date(text, order, today, sheet.cells.counts_from_1904).toordinal()
    exact = (today.toordinal() - days[codes]) / DAYS_IN_YEAR
    exact += 100 * (low - exact > 95)  # a two-digit year
    is_off = (exact > high + 1.01) | (exact < low - 1.01)
    if not is_off.any():
        return
    first, age, birth = is_off.argmax(), sheet.heading("age"), sheet.heading("birth_date")
    text = (
        f'{sheet.label}: {listed(sheet.rows[is_off], 5)}: "{age}" does not agree with "{birth}": '
        f"{texts.iloc[first]} gives {exact[first]:.1f} on {today}, and not {low[first]:g}. In "
        f'{sheet.key}, set columns = {{ birth_date = "{birth}" }} to go by the dates, or '
        f'{{ age = "{age}" }}'
    )
    if is_off.mean() > 0.25 and age != "age":
        raise InputError(text)
    sheet.reading.warn(f"{text}, which is read.")


def whole_years(sheet: Sheet, values: Array) -> Array:
    whole = np.floor(values + 0.5)
    if (whole != values).any():
        sheet.reading.note(f"{sheet.label}: ages and service are rounded to the nearest year.")
    return np.asarray(whole, dtype=int)


def are_completed(
    sheet: Sheet, name: str, span: tuple[Array, Array], key: str, counting: Counting
) -> Array:
    """The rows to read in completed years. A fraction is exact, as is a column of mostly them."""
    low, high = span
    is_whole = low == np.floor(low)
    if name not in sheet or is_whole.mean() < 0.5:
        sheet.idle(key, f"the table gives each {name} exactly")
        return np.zeros(len(low), dtype=bool)
    subject = "service is" if name == "service" else "ages are"
    if counting == "completed":
        text = f'{subject} taken to be in completed years ({key} = "completed")'
        text += ", so half a year is added on average."
    else:
        text = f'{subject} taken to be to the nearest year ({key} = "nearest").'
        if (low < high).any() and key not in sheet.table.model_fields_set:
            text += f' Reports count bands in completed years; if so here, set {key} = "completed".'
    sheet.reading.note(f"{sheet.label}: {text}")
    return np.asarray(is_whole & (counting == "completed"))


def half_a_year_on(rows: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    """Half of each row moves on a year, which adds a half to the mean.

    `columns` gives, for each column that may move, the one that marks the rows where it does.
    """
    splits = rows[list(columns.values())].any(axis=1).to_numpy()
    if not splits.any():
        return rows
    source = np.repeat(np.arange(len(rows)), 1 + splits)
    is_second = np.diff(source, prepend=-1) == 0
    rows = rows.iloc[source].reset_index(drop=True)
    rows["count"] /= 1 + splits[source]
    for name, marks in columns.items():
        rows[name] = np.minimum(rows[name] + (rows[marks] & is_second), OLDEST_AGE)
    if "service" in columns:
        rows["service"] = np.minimum(rows["service"], rows["age"])
    return rows


def spread(low: Array, high: Array) -> tuple[Array, Array]:
    """For every whole year of every band: the band's position, and the year."""
    widths = high - low + 1
    source = np.repeat(np.arange(len(low)), widths)
    return source, low[source] + np.arange(len(source)) - (np.cumsum(widths) - widths)[source]


def stated_tiers(sheet: Sheet, census: Census, names: list[str]) -> Array:
    """Each row's tier by position in `names`, or -1 where none is stated."""

    own = {word.casefold(): tier for word, tier in census.tiers.items()}
    if "tier" not in sheet:
        sheet.idle("tiers", "the table has no tier column")

    def position(text: str) -> int:
        text = own.get(text.casefold(), text)
        for spelling in (text, text.casefold()):
            fits = [at for at, name in enumerate(names) if spelling in (name, name.casefold())]
            if len(fits) == 1:
                return fits[0]
        raise ValueError(
            f'"{text[:40]}" is not a tier of the study; {suggest(text, names)} (or say which it '
            f'is, like tiers = {{ "{text[:40]}" = "{names[0]}" }})'
        )

    if census.tier is not None:
        try:
            return np.full(len(sheet), position(census.tier))
        except ValueError as error:
            sheet.problems.add(f"{sheet.reading.label}: tier, for {sheet.label}: {error}")
            return np.zeros(len(sheet), dtype=int)
    tiers = sheet.each("tier", position, -1, False) if "tier" in sheet else np.full(len(sheet), -1)
    return np.maximum(tiers, 0) if len(names) == 1 else tiers
