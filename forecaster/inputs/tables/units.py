"""What the bare numbers in a column of rates mean. Each column has a unit of its own."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.inputs.tables.cells import listed
from forecaster.inputs.tables.headings import in_percent, per_thousand, plain_heading
from forecaster.study.tables import Table, Unit

_UNLIKE = 20  # times: columns of one table that differ by more are in different units
_DIVISORS = {"fractions": 1, "percent": 100, "per_thousand": 1000}


@dataclass(frozen=True)
class _Column:
    heading: str
    size: float  # its largest bare number
    unit: Unit | None  # as it was read; None if that is not settled
    guess: Unit = "fractions"
    doubt: str = ""


def converted(values: Array, signed: Array, unit: Unit) -> Array:
    """A number with a percent sign is already a fraction."""
    return np.where(signed, values, values - 1 if unit == "factors" else values / _DIVISORS[unit])


def _unit_in(title: str) -> Unit | None:
    """A sign that follows a number is that number's own."""
    if per_thousand(title):
        return "per_thousand"
    is_percent = re.search(r"(?i)(?<![\d.])(?<!\d )%|in percent|per (100|hundred)\b", title)
    return "percent" if is_percent else None


def _unstated(heading: str, rows: Array, bare: Array, high: float) -> _Column:
    """A column whose unit the study does not give. `high` is the most that a rate can be."""
    size, place = bare.max(), f"column {heading}"
    example = bare[np.argmax(bare > 1) if size > 1 else bare.argmax()]
    if in_percent(heading) and 0 < size <= 1:
        doubt = (
            f"{place}: the heading says percent, but no value is above 1. If {example:g} means "
            f'{100 * example:g}%, set rates_in = "fractions"; if it means {example:g}%'
        )
        return _Column(heading, size, None, "percent", doubt)
    if in_percent(heading):
        return _Column(heading, size, "percent")
    if per_thousand(heading):
        return _Column(heading, size, "per_thousand")
    # Where a rate can truly pass 100%, only a column of large values gives it away.
    if size <= max(high, 1):
        return _Column(heading, size, "fractions")
    guess: Unit = "percent" if size <= 100 * max(high, 1) else "per_thousand"
    doubt = (
        f"{listed(rows[bare > 1])}, {place}: {example:g} would be a rate of"
        f" {example * 100:g}%; if it means {example * 100 / _DIVISORS[guess]:g}%"
    )
    return _Column(heading, size, None, guess, doubt)


class Units:
    """The advice for one column has to suit the others, so it is worded once all are read."""

    def __init__(self, table: Table, title: str = "") -> None:
        self._stated, self._by_title = table.rates_in, _unit_in(title)
        self._is_title_sure = bool(re.search(r"(?i)\(%\)|\bper (1,?00|hundred|thousand)", title))
        self._columns: dict[str, _Column] = {}

    def own(self, name: str, heading: str) -> Unit | None:
        """The unit that the study gives this column by name."""
        stated = self._stated if isinstance(self._stated, dict) else {}
        names = (name, plain_heading(heading))
        return next((unit for key, unit in stated.items() if plain_heading(key) in names), None)

    @property
    def shared(self) -> Unit | None:
        return None if isinstance(self._stated, dict) else self._stated

    def settle(self, name: str, heading: str, size: float, unit: Unit) -> None:
        self._columns[name] = _Column(heading, size, unit)

    def doubt(self, name: str, heading: str, size: float, guess: Unit, doubt: str) -> None:
        self._columns[name] = _Column(heading, size, None, guess, doubt)

    def as_fractions(
        self, name: str, heading: str, rows: Array, values: Array, signed: Array, high: float
    ) -> Array:
        bare = np.where(signed | np.isnan(values), 0, np.abs(values))
        unit, size = self.own(name, heading) or self.shared, bare.max()
        if unit == "levels":
            doubt = f"column {heading}: cannot be index levels"
            self.doubt(name, heading, size, "fractions", doubt)
        elif unit is None:
            column = _unstated(heading, rows, bare, high)
            is_open = column.unit in (None, "fractions") and not in_percent(heading)
            if (
                is_open
                and self._by_title
                and (self._is_title_sure or size > 1)
                and not self._are_series
            ):
                column = _Column(heading, size, self._by_title)
            self._columns[name] = column
        else:
            self.settle(name, heading, size, unit)
        found = self._columns[name].unit
        return np.full(len(values), np.nan) if found is None else converted(values, signed, found)

    def problems(self) -> Iterator[str]:
        doubtful = {name: column for name, column in self._columns.items() if column.unit is None}
        for column in doubtful.values():
            yield f"{column.doubt}, set rates_in = {self._advice(doubtful)}"

    def _advice(self, doubtful: dict[str, _Column]) -> str:
        guesses = {name: column.guess for name, column in doubtful.items()}
        least = min(column.size for column in doubtful.values())
        if len(set(guesses.values())) == 1 and self._could_share_a_unit(least):
            return f'"{guesses.popitem()[1]}"'
        units = (self._stated if isinstance(self._stated, dict) else {}) | guesses
        return "{ " + ", ".join(f'{name} = "{unit}"' for name, unit in units.items()) + " }"

    def _could_share_a_unit(self, size: float) -> bool:
        """The columns that are settled, with one of this size."""
        sizes = [c.size for c in self._columns.values() if c.unit is not None and c.size > 0]
        return not sizes or (not self._are_series and min(sizes) * _UNLIKE >= size)

    @property
    def _are_series(self) -> bool:
        return "inflation" in self._columns or "fund_return" in self._columns

    def as_read(self) -> dict[str, str]:
        """A column whose every figure has its own sign needs no unit."""
        return {
            name: str(column.unit).replace("_", " ") if column.size else "percent"
            for name, column in self._columns.items()
        }

    def warnings(self) -> Iterator[str]:
        bare = [c.heading for c in self._columns.values() if c.size and c.unit == "fractions"]
        if bare and self._by_title and self._stated is None and not self._are_series:
            yield (
                f"its title says {self._by_title.replace('_', ' ')}, but column {bare[0]} is read"
                f' as fractions. Set rates_in = "{self._by_title}", or "fractions" to confirm.'
            )
        percents = [c for c in self._columns.values() if c.unit == self.shared == "percent"]
        largest = max((column.size for column in percents), default=0)
        for column in () if self._are_series else percents:
            if 0 < column.size * _UNLIKE < min(largest, _UNLIKE) and largest < 100:
                yield (
                    f"column {column.heading} is read in percent like the others, but is far"
                    " smaller; if it holds fractions, give rates_in column by column."
                )

    def unused(self) -> Iterator[str]:
        if self.shared is not None and not self._columns:
            yield "rates_in"
        elif isinstance(self._stated, dict):
            read = {*self._columns, *(plain_heading(c.heading) for c in self._columns.values())}
            yield from (f"rates_in.{key}" for key in self._stated if plain_heading(key) not in read)
