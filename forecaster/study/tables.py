"""Where tables come from, and the assumptions that are tables."""

from collections.abc import Callable
from os import PathLike, fspath
from typing import Annotated, Any, Literal, Self, get_args

import pandas as pd
from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    ValidationError,
    WrapValidator,
    model_validator,
)

from forecaster.study.values import (
    Age,
    CalendarYear,
    Change,
    Conditions,
    Model,
    OneOrMore,
    Rate,
    Ratio,
    Share,
    Shift,
)
from scenarios.settings import fraction


def _as_frame(rows: Any) -> pd.DataFrame:
    if isinstance(rows, pd.DataFrame):
        return rows.copy()
    if isinstance(rows, list | tuple) and all(isinstance(row, dict) for row in rows):
        return pd.DataFrame(list(rows), dtype=object)
    raise ValueError("should be a list of rows, like [{ age = 55, rate = 0.1 }]")


def as_records(rows: pd.DataFrame) -> list[dict[str, str]]:
    names, cells = list(map(str, rows.columns)), rows.to_numpy(dtype=object)
    return [
        {name: str(cell) for name, cell, blank in zip(names, *row, strict=True) if not blank}
        for row in zip(cells.tolist(), pd.isna(cells).tolist(), strict=True)
    ]


def _one_error(value: Any, handler: Callable[[Any], Any]) -> Any:
    try:
        return handler(value)
    except ValidationError:
        units = ", ".join(f'"{unit}"' for unit in get_args(Unit))
        raise ValueError(f"should be one of {units}, or a table of those by column") from None


Rows = Annotated[Any, BeforeValidator(_as_frame), PlainSerializer(as_records)]
FileName = Annotated[str, BeforeValidator(lambda v: fspath(v) if isinstance(v, PathLike) else v)]


Unit = Literal["fractions", "percent", "per_thousand", "factors", "levels"]
RatesIn = Annotated[Unit | dict[str, Unit], WrapValidator(_one_error)]
Word = Annotated[str, BeforeValidator(lambda v: str(v) if type(v) in (int, float) else v)]
Position = Annotated[int, Field(ge=1, strict=True)]
Words = Annotated[tuple[Word, ...], OneOrMore, Field(min_length=1)]


class Table(Model):
    """A table: a file name, a pandas DataFrame, or the keys below."""

    file: FileName | None = Field(
        None, description="A text, workbook, PDF, XTbML or Parquet file, relative to the study."
    )
    rows: Rows | None = Field(None, description="The rows themselves, in place of a file.")
    sheet: str | None = Field(None, description="The sheet, in a workbook that has several.")
    page: Position | None = Field(None, description="Of a PDF, counted from its first.")
    table: Position | None = Field(
        None, description="Which of several tables on that page, or in pasted text, from 1."
    )
    range: str | None = Field(None, description='The cells to read, like `"B4:H200"`.')
    columns: dict[str, str] = Field(
        {}, description='Our column names and the table\'s, like `{ pay = "Annual comp" }`.'
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, where the file leaves it open."
    )
    dates: Literal["month_first", "day_first"] | None = Field(
        None, description="How to read 03/04/1970, where no date in the column settles it."
    )
    rates_in: RatesIn | None = Field(
        None,
        description="What bare numbers mean, for every column of rates or by column, like "
        '`{ long_yield = "percent" }`. `"factors"` are like 1.07, and `"levels"` are an index.',
    )
    select: dict[str, Words] = Field(
        {}, description='Read only the rows with these values, like `{ Plan = ["A", "B"] }`.'
    )
    ignore: Annotated[tuple[str, ...], OneOrMore] = Field(
        (), description="Headings of columns to leave unread, with no warning."
    )
    hidden_rows: Literal["read", "skip"] | None = Field(
        None, description="For a workbook. If omitted, they are read with a warning."
    )
    encoding: str | None = Field(
        None, description='The text encoding, like `"cp1252"`, where it is not Unicode.'
    )

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, str | PathLike):
            return {"file": value}
        return {"rows": value} if isinstance(value, pd.DataFrame) else value

    @property
    def part(self) -> tuple[object, ...]:
        """Where it is in its file."""
        return self.sheet, self.page, self.table, self.range

    def sources(self) -> dict[str, object]:
        """The keys of which exactly one must be given."""
        return {"file": self.file, "rows": self.rows}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = self.sources()
        if sum(source is not None for source in sources.values()) != 1:
            raise ValueError(f"give exactly one of {', '.join(sources)}")
        if self.file is None and (self.page or (self.table and "table" not in sources)):
            raise ValueError("page and table go only with file")
        return self


class RateTable(Table):
    """One rate, or a table by age, service, entry age or years to retirement, and by sex."""

    rate: Change | None = Field(None, description="One rate for everyone.")
    at_age: Age | None = Field(None, description="100% from this age on, and none before.")
    when: Conditions | None = Field(
        None, description="In a list of tables, the first whose conditions hold is used."
    )
    retirement_is: Literal["reduced", "unreduced"] | None = Field(
        None, description="Use this table only where retirement would be reduced, or unreduced."
    )
    outside: Literal["nearest", "zero"] | None = Field(
        None, description="The rate beyond the table's ends. Without it, a missing age is an error."
    )
    interpolate: bool | None = Field(
        None,
        description="Join sample ages or years by straight lines. Reduction factors are joined "
        "between one whole age and the next unless this is false, which says that they step.",
    )
    age_shift: Shift = Field(0, description="Added to the age before reading: -1 is a year later.")
    service_shift: Shift = Field(
        0, description="Added to service before reading: 1 where the first year is numbered 1."
    )
    multiplier: Ratio = Field(1.0, description="Scales the rates.")
    plus: Change = Field(0.0, description="Added to the rates, after the multiplier.")

    @classmethod
    def expand(cls, value: Any) -> Any:
        is_percent = isinstance(value, str) and value.strip().endswith("%")
        if is_percent or isinstance(value, int | float):
            return {"rate": value}
        return super().expand(value)

    def sources(self) -> dict[str, object]:
        return {**super().sources(), "rate": self.rate, "at_age": self.at_age}


Rates = Annotated[tuple[RateTable, ...], OneOrMore, Field(min_length=1)]


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and not any(mark in value for mark in "./\\%")


class Improvement(Table):
    """Yearly mortality improvement: a scale's name, one rate, or a table by age (and year)."""

    scale: str | int | None = Field(
        None, description='A scale by name, like `"MP-2020"`, or its Society of Actuaries table id.'
    )
    rate: Annotated[float, fraction(lambda size: size >= 1, 0, 0.5)] | None = Field(
        None, description="One yearly rate at all ages."
    )
    ultimate_only: bool = Field(False, description="Use the scale's last year for every year.")

    @classmethod
    def expand(cls, value: Any) -> Any:
        if _is_name(value) or (isinstance(value, int) and value > 1):
            return {"scale": value}
        return RateTable.expand(value)

    def sources(self) -> dict[str, object]:
        return {**super().sources(), "scale": self.scale, "rate": self.rate}


class LifeTable(Table):
    """Yearly death rates: a name like `"PubG-2010"`, a table id, a file, or the keys below."""

    table: str | int | None = Field(  # type: ignore[assignment]
        None,
        description="A published table by name, or its Society of Actuaries table id. Beside "
        "`page`, which of the tables on that page.",
    )
    male: "LifeTable | None" = Field(None, description="With `female`: a table for each sex.")
    female: "LifeTable | None" = Field(None, description="With `male`: a table for each sex.")
    blend: "tuple[LifeTable, ...] | None" = Field(
        None, description="Tables whose rates are averaged, each with a `share`."
    )
    share: Share | None = Field(None, description="This table's weight in a blend.")
    use_sex: Literal["male", "female"] | None = Field(
        None, description="Use this sex's rates for everyone, as in a unisex blend."
    )
    age_shift: Shift = Field(0, description="Years added to the age: 2 is a two-year set-forward.")
    multiplier: Ratio = Field(1.0, description="Scales the rates, except a closing 100%.")
    multiplier_by_age: dict[int, Ratio] | None = Field(
        None,
        min_length=1,
        description="Scales them by age, with straight lines between ages and level beyond them.",
    )
    minimum: Rate | None = Field(None, description="The lowest rate, applied last.")
    improvement: Improvement | None = Field(None, description="Generational improvement.")
    base_year: Annotated[int, Field(ge=1900, le=2200, strict=True)] | None = Field(
        None, description="The calendar year of the rates. Known for tables given by name."
    )
    year: CalendarYear | None = Field(
        None, description="Of a file with rates by year, the one year to use."
    )
    fill_from: "LifeTable | None" = Field(None, description="Rates for ages this table lacks.")
    outside: Literal["nearest"] | None = Field(
        None, description="Ages this table lacks take its nearest age's rate; all die at 120."
    )

    @classmethod
    def expand(cls, value: Any) -> Any:
        if _is_name(value) or isinstance(value, int):
            return {"table": value}
        return super().expand(value)

    def sources(self) -> dict[str, object]:
        published = None if self.page and isinstance(self.table, int) else self.table
        return {**super().sources(), "table": published, "blend": self.blend, "male": self.male}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.male is None) != (self.female is None):
            raise ValueError("give both male and female, or neither")
        if self.blend is not None:
            shares = [part.share for part in self.blend]
            if None in shares or abs(sum(share or 0 for share in shares) - 1) > 1e-9:
                raise ValueError("each table in a blend needs a share, and they must add to 100%")
        return self
