"""Life tables: read, shifted, improved, blended and filled."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.inputs import named_tables
from forecaster.inputs.people import parse_sex
from forecaster.inputs.rates import SIZE, rate_columns, tabulate
from forecaster.inputs.reading import Reading
from forecaster.inputs.sheet import Sheet
from forecaster.study.tables import Improvement, LifeTable
from forecaster.study.values import LONGEST_PATH, OLDEST_AGE

FIRST_DATE, LAST_DATE = -OLDEST_AGE, LONGEST_PATH + OLDEST_AGE
_YEARS = np.arange(1650, 2600)
_CLOSING = 0.99999  # GAM-1971 closes with 0.999999


@dataclass(frozen=True)
class DeathRates:
    label: str
    values: Array  # [sex, age, date - FIRST_DATE], or one date if static; NaN where there is none

    @property
    def is_generational(self) -> bool:
        return bool(self.values.shape[2] > 1)

    def at(self, sex: Array, age: Array, date: Array) -> Array:
        column = np.clip(date - FIRST_DATE, 0, self.values.shape[2] - 1)
        return np.asarray(self.values[sex, np.clip(age, 0, OLDEST_AGE), column])

    def times(self, multiplier: float) -> "DeathRates":
        return DeathRates(self.label, _scaled(self.values, multiplier))


def _scaled(rates: Array, multiplier: Array | float) -> Array:
    return np.where(rates >= 1, 1, np.minimum(rates * multiplier, 1))


def read_mortality(
    table: LifeTable, life: str, key: str, first_year: int, reading: Reading
) -> DeathRates:
    years = first_year + np.arange(FIRST_DATE, LAST_DATE + 1)
    rates = _rates(table, life, key, years, reading)[0]
    rates[:, OLDEST_AGE] = 1
    source = table.file or table.table
    return DeathRates(reading.place(key) + (f" ({source})" if source else ""), rates)


def _rates(
    table: LifeTable, life: str, key: str, years: Array, reading: Reading
) -> tuple[Array, int | None]:
    rates, base_year = _source(table, life, key, years, reading)
    if table.use_sex is not None:
        rates = rates[[int(table.use_sex == "male")] * 2]
    rates = np.where(rates >= _CLOSING, 1, rates)
    for line in rates:
        known = np.flatnonzero(~np.isnan(line[:, 0]))
        if len(known) and (table.outside or line[known[-1], 0] == 1):
            line[known[-1] :] = line[known[-1]]
    ages = np.arange(SIZE) + table.age_shift
    rates = rates[:, np.clip(ages, 0, OLDEST_AGE)]
    if table.fill_from is not None:
        spare = _rates(table.fill_from, life, f"{key}.fill_from", years, reading)[0]
        if table.use_sex is not None:
            spare = spare[[int(table.use_sex == "male")] * 2]
        rates = np.where(np.isnan(rates), spare, rates)
    if table.outside:
        _fill_from_nearest(rates)
    rates = _scaled(rates, table.multiplier)
    base_year = table.base_year or base_year
    if table.improvement is not None:
        if base_year is None or rates.shape[2] > 1:
            cause = "is improved twice" if rates.shape[2] > 1 else "needs base_year to be improved"
            raise InputError(f"{reading.place(key)}: {cause}")
        yearly = _improvement(table.improvement, f"{key}.improvement", reading)
        if table.use_sex is not None:
            yearly = yearly[[int(table.use_sex == "male")] * 2]
        since = np.cumsum(np.log1p(-yearly), axis=2)
        columns = np.clip(years - _YEARS[0], 0, len(_YEARS) - 1)
        change = since[:, :, columns] - since[:, :, [base_year - _YEARS[0]]]
        rates = _scaled(rates, np.exp(np.minimum(change, 50)))
    return np.maximum(rates, table.minimum or 0), base_year


def _fill_from_nearest(values: Array) -> None:
    """Along the second axis, in place."""
    for line in values:
        known = np.flatnonzero(~np.isnan(line).all(axis=1))
        if len(known):
            line[:] = line[known[np.abs(np.arange(len(line))[:, None] - known).argmin(axis=1)]]


def _source(
    table: LifeTable, life: str, key: str, years: Array, reading: Reading
) -> tuple[Array, int | None]:
    place = reading.place(key)
    if table.male is not None and table.female is not None:
        parts = [
            _rates(part, life, f"{key}.{name}", years, reading)
            for name, part in (("female", table.female), ("male", table.male))
        ]
        return np.array(np.broadcast_arrays(parts[0][0][0], parts[1][0][1])), _common_year(parts)
    if table.blend is not None:
        parts = [
            _rates(part, life, f"{key}.blend[{number}]", years, reading)
            for number, part in enumerate(table.blend, 1)
        ]
        shares = [part.share or 0 for part in table.blend]
        blended = sum(share * rates for share, (rates, _) in zip(shares, parts, strict=True))
        return np.asarray(blended), _common_year(parts)
    if isinstance(table.table, str):
        return _named(table.table, life, place, reading)
    if table.table is not None:
        title = named_tables.published(table.table, 1, place)[0]
        reading.note(f"{key}: table {table.table} is {title}.")
        return _by_age((table.table, table.table), place), None
    sheet = Sheet(table, key, reading, ("age", "rate", "male", "female", "sex"))
    return tabulate(sheet, ("age",), 0, 1)[1][:, :, None], None


def _common_year(parts: list[tuple[Array, int | None]]) -> int | None:
    years = {year for _, year in parts}
    return years.pop() if len(years) == 1 else None


def _by_age(ids: named_tables.Pair, place: str) -> Array:
    rates = np.full((2, SIZE, 1), np.nan)
    for sex, table_id in enumerate(ids):
        series = named_tables.published(table_id, 1, place)[1]
        if not series.between(0, 1).all():
            raise InputError(f"{place}: table {table_id} does not hold death rates")
        series = series[series.index <= OLDEST_AGE]
        rates[sex, series.index.to_numpy(), 0] = series.to_numpy()
    return rates


def _named(name: str, life: str, place: str, reading: Reading) -> tuple[Array, int]:
    name, family, life = named_tables.family(name, life, place)
    rates = _by_age(family.by_life[life], place)
    for other in ("active", "retired"):
        rates = np.where(np.isnan(rates), _by_age(family.by_life[other], place), rates)
    _fill_from_nearest(rates)
    reading.note(
        f"{name}: ages that one of its tables lacks take the employee table's rate, else the "
        "retiree table's, else the nearest age's."
    )
    return rates, family.base_year


def _improvement(scale: Improvement, key: str, reading: Reading) -> Array:
    """[sex, age, year]. Beyond the scale's ages and years, the nearest rate holds."""
    values = np.full((2, SIZE, len(_YEARS)), np.nan)
    place = reading.place(key)
    if scale.rate is not None:
        return np.full(values.shape, scale.rate)
    if scale.scale is None:
        _fill_from_file(values, scale, key, reading)
    else:
        name = scale.scale
        ids = named_tables.scale_ids(name, place) if isinstance(name, str) else (name, name)
        for sex, table_id in enumerate(ids):
            series = named_tables.published(table_id, 2, place)[1]
            index, by_year = series.index, series.index.nlevels == 2
            years = index.get_level_values(1).to_numpy() - _YEARS[0] if by_year else 0
            ages = index.get_level_values(0).to_numpy()
            if np.min(years) < 100 * by_year or ages.max() > OLDEST_AGE or series.abs().max() > 0.5:
                raise InputError(f"{place}: table {table_id} is not an improvement scale")
            values[sex, ages, years] = series.to_numpy()
    known = ~np.isnan(values)
    for sex in known:
        ages, years = np.flatnonzero(sex.any(axis=1)), np.flatnonzero(sex.any(axis=0))
        if not len(ages) or not sex[ages[0] : ages[-1] + 1, years[0] : years[-1] + 1].all():
            raise InputError(f"{place}: the scale lacks some ages or years, or one sex")
    _fill_from_nearest(values)
    _fill_from_nearest(values.transpose(0, 2, 1))
    return np.broadcast_to(values[:, :, -1:], values.shape) if scale.ultimate_only else values


def _fill_from_file(values: Array, scale: Improvement, key: str, reading: Reading) -> None:
    sheet = Sheet(scale, key, reading, ("age", "year", "rate", "male", "female", "sex"))
    ages = sheet.whole_numbers("age", 0, OLDEST_AGE)
    across = [heading for heading in sheet.headings if heading[:4].isdigit()]
    if across and "year" not in sheet:
        # As the Society prints its scales: one column for each year.
        stated = sheet.each("sex", parse_sex, np.nan, True) if "sex" in sheet else np.nan
        used = [np.broadcast_to(stated != other, len(sheet)) for other in (1, 0)]
        parts = [
            (
                np.full(len(sheet), int(name[:4])),
                np.where(used, sheet.rates(name, -0.5, 0.5), np.nan),
            )
            for name in sheet.adopt_others()
            if name[:4].isdigit() and 1900 <= int(name[:4]) <= 2300
        ]
    else:
        years = sheet.whole_numbers("year", 1900, 2300) if "year" in sheet else ages * 0 + 2000
        parts = [(years, rate_columns(sheet, -0.5, 0.5))]
    sheet.finish()
    for years, rates in parts:
        sex, row = np.nonzero(~np.isnan(rates))
        cells = (sex, ages[row].astype(int), years[row].astype(int) - _YEARS[0])
        if len(np.unique(np.ravel_multi_index(cells, values.shape))) < len(row):
            raise InputError(f"{sheet.label}: gives two rates for one sex, age and year")
        values[cells] = rates[sex, row]
