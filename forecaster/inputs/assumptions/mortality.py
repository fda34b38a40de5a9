"""Life tables: shifted, improved, blended and filled."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.rate_tables import FIRST_DATE, LAST_DATE, SIZE, DeathRates, scaled_death_rates
from forecaster.errors import InputError
from forecaster.inputs.assumptions import named_tables
from forecaster.inputs.assumptions.life_files import Source, read_life_file, select_and_ultimate
from forecaster.inputs.assumptions.scales import YEARS, fill_from_nearest, read_scale
from forecaster.inputs.census.people import SEXES
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sexes_and_statuses import sex_in
from forecaster.study.tables import LifeTable
from forecaster.study.values import OLDEST_AGE

_CLOSING = 0.99999  # GAM-1971 closes with 0.999999


def read_mortality(
    table: LifeTable, life: str, key: str, first_year: int, reading: Reading
) -> DeathRates:
    reader = _Reader(life, first_year + np.arange(FIRST_DATE, LAST_DATE + 1), reading, [])
    rates = reader.rates(table, key, (0, 1)).rates
    rates[:, OLDEST_AGE] = 1
    source = table.file or table.table
    label = key + (f" ({source})" if source else "")
    return DeathRates(label, rates, tuple(reader.misfits))


def healthy_for_disabled(source: object) -> tuple[tuple[int, str], ...]:
    """As a misfit for each sex."""
    doubt = (
        f"Disabled lives are valued on healthy rates, from {source}, which overstates their "
        "pensions' value. Give their own table under mortality.disabled."
    )
    return (0, doubt), (1, doubt)


@dataclass(frozen=True)
class _Reader:
    life: str
    years: Array
    reading: Reading
    misfits: list[tuple[int, str]]

    def rates(self, table: LifeTable, key: str, sexes: tuple[int, ...]) -> Source:
        """`sexes` are those that the table serves; none, where the study has said whose to use."""
        sexes = () if table.use_sex else sexes
        source = self._source(table, key, sexes)
        if not table.age_shift:  # a set-back is the usual way to use one sex's table for the other
            advice = f'or set use_sex = "{source.one_sex}" to confirm'
            self._check_sex(source.one_sex, table.file or table.table, sexes, advice)
        is_adjusted = table.age_shift or table.minimum or table.multiplier > 1
        if self.life == "disabled" and source.is_healthy and not (is_adjusted or "disabled" in key):
            self.misfits.extend(healthy_for_disabled(table.file or table.table or key))
        rates = _closed_and_shifted(source.rates, table)
        if table.fill_from is not None:
            spare = self.rates(table.fill_from, f"{key}.fill_from", sexes).rates
            rates, spare = _alike(rates, _of_one_sex(spare, table))
            rates = np.where(np.isnan(rates), spare, rates)
        if table.outside:
            fill_from_nearest(rates)
        ages, factors = zip(*sorted((table.multiplier_by_age or {0: 1}).items()), strict=True)
        by_age = np.interp(np.arange(SIZE), ages, factors)[:, None, None]
        rates = scaled_death_rates(rates, table.multiplier * by_age)
        base_year = table.base_year or source.base_year
        if table.improvement is not None:
            rates = self._improved(Source(rates, base_year), table, key, sexes)
        return Source(np.maximum(rates, table.minimum or 0), base_year)

    def _improved(self, base: Source, table: LifeTable, key: str, sexes: tuple[int, ...]) -> Array:
        """q[x, y] = q[x] x the product of (1 - improvement[x, k]) from the base year to y"""
        scale, place = table.improvement, self.reading.place(key)
        assert scale is not None
        if base.rates.shape[3] > 1:
            raise InputError(f"{place}: is improved twice")
        if base.base_year is None:
            raise InputError(f"{place}: needs base_year to be improved")
        yearly, one_sex = read_scale(scale, f"{key}.improvement", self.reading)
        advice = "each with its own improvement"
        if scale.sheet:
            advice = "or leave out sheet, if the file has one for each sex"
        self._check_sex(one_sex, scale.file or scale.scale, sexes, advice)
        since = np.cumsum(np.log1p(-_of_one_sex(yearly, table)), axis=2)
        columns = np.clip(self.years - YEARS[0], 0, len(YEARS) - 1)
        change = since[:, :, columns] - since[:, :, [base.base_year - YEARS[0]]]
        return scaled_death_rates(base.rates, np.exp(np.minimum(change, 50))[:, :, None])

    def _check_sex(
        self, one_sex: str | None, name: object, sexes: tuple[int, ...], advice: str
    ) -> None:
        for sex in sexes:
            if one_sex not in (None, SEXES[sex]):
                doubt = (
                    f"The {one_sex} rates of {name} are used for {SEXES[sex]} lives too. Give each"
                    f" sex its own table under male and female, {advice}."
                )
                self.misfits.append((sex, doubt))

    def _source(self, table: LifeTable, key: str, sexes: tuple[int, ...]) -> Source:
        place = self.reading.place(key)
        if table.male is not None and table.female is not None:
            parts = [
                self.rates(part, f"{key}.{SEXES[sex]}", (sex,) if sex in sexes else ())
                for sex, part in enumerate((table.female, table.male))
            ]
            female, male = _alike(parts[0].rates, parts[1].rates)
            return Source(np.array([female[0], male[1]]), _common_year(parts))
        if table.blend is not None:
            # A blend may mix the sexes on purpose.
            numbered = enumerate(table.blend, 1)
            parts = [self.rates(part, f"{key}.blend[{number}]", ()) for number, part in numbered]
            shares = [part.share or 0 for part in table.blend]
            blended = np.tensordot(shares, _alike(*(part.rates for part in parts)), 1)
            return Source(blended, _common_year(parts))
        if table.file is not None or table.rows is not None:
            return read_life_file(table, self.life, key, self.years, self.reading)
        if isinstance(table.table, str):
            return self._named(table.table, place)
        assert table.table is not None
        title = named_tables.for_life(table.table, self.life, place).name
        self.reading.note(f"{key}: table {table.table} is {title}.")
        rates = _by_id((table.table, table.table), self.life, place)
        return Source(rates, None, sex_in(title), is_healthy="disab" not in title.lower())

    def _named(self, name: str, place: str) -> Source:
        name, family, life = named_tables.family(name, self.life, place)
        rates = _by_id(family.by_life[life], life, place)
        for other in ("active", "retired"):
            rates = np.where(np.isnan(rates), _by_id(family.by_life[other], other, place), rates)
        fill_from_nearest(rates)
        self.reading.note(
            f"{name}: ages that one of its tables lacks take the employee table's rate, else the "
            "retiree table's, else the nearest age's."
        )
        return Source(rates, family.base_year, is_healthy=life != "disabled" or name == "GAM-1971")


def _closed_and_shifted(rates: Array, table: LifeTable) -> Array:
    """A table that ends in certain death keeps that rate at the ages past its end."""
    rates = _of_one_sex(np.where(rates >= _CLOSING, 1, rates), table)
    for line in rates:
        known = np.flatnonzero(~np.isnan(line[:, -1, -1]))
        if len(known) and (table.outside or line[known[-1], -1, -1] == 1):
            line[known[-1] :] = line[known[-1]]
    return rates[:, np.clip(np.arange(SIZE) + table.age_shift, 0, OLDEST_AGE)]


def _of_one_sex(rates: Array, table: LifeTable) -> Array:
    return rates if table.use_sex is None else rates[[SEXES.index(table.use_sex)] * 2]


def _alike(*tables: Array) -> list[Array]:
    """With one select period and one span of years."""
    durations = np.arange(max(table.shape[2] for table in tables))
    padded = (table[:, :, np.minimum(durations, table.shape[2] - 1)] for table in tables)
    return list(np.broadcast_arrays(*padded))


def _common_year(parts: list[Source]) -> int | None:
    years = {part.base_year for part in parts}
    return years.pop() if len(years) == 1 else None


def _by_id(ids: named_tables.Pair, life: str, place: str) -> Array:
    rates = np.full((2, SIZE, SIZE), np.nan)
    for sex, table_id in enumerate(ids):
        found = named_tables.for_life(table_id, life, place)
        shapes = [len(next(iter(table), ())) for table in found.tables]
        first = min((key[-1] for key in found.tables[0]), default=0)
        if shapes not in ([1], [2, 1]) or (len(shapes) > 1 and first > 1):
            raise InputError(
                f"{place}: table {table_id} ({found.name}) is not a single table by age; "
                "give the Society's workbook of it as a file"
            )
        for (age,), rate in found.tables[-1].items():
            rates[sex, age : age + 1] = float(rate)
        for (age, duration), rate in found.tables[0].items() if len(shapes) > 1 else ():
            attained = age + duration - first
            rates[sex, attained : attained + 1, duration - first] = float(rate)
        if np.nanmin(rates[sex]) < 0 or np.nanmax(rates[sex]) > 1:
            raise InputError(f"{place}: table {table_id} does not hold death rates")
    return select_and_ultimate(rates)[..., None]
