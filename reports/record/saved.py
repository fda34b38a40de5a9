"""A results folder, read back."""

import hashlib
import json
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from reports.numbers import is_known
from reports.record.migration import record_from_format_1, tables_from_format_1
from reports.record.run_record import FORMAT, PRODUCT, Files, RunRecord, ValuationRecord

BASE = "base"
REPORTS = ("report.html", "report.pdf", "results.xlsx")
SHORT_REPORT = "report_short.pdf"
_TEXT_COLUMNS = ("alternative", "stress", "tier", "choice", "settings", "lever")
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


class ResultsError(ValueError):
    """A folder that does not hold whole results."""


def report_names(short: bool, record: Files | None = None) -> tuple[str, ...]:
    """A folder that has a short report keeps it up to date."""
    has_one = record is not None and SHORT_REPORT in record.written
    return (*REPORTS, SHORT_REPORT) if short or has_one else REPORTS


def is_our_report(file: Path) -> bool:
    """Each report names the product in its metadata."""
    if not file.is_file():
        return False
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as book:
            name = "docProps/core.xml"
            return name in book.namelist() and PRODUCT.encode() in book.read(name)
    return PRODUCT.encode() in file.read_bytes()


def as_plain_text(text: str) -> str:
    """For a CSV file: an apostrophe stops a spreadsheet from running the text as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_SIGNS) else text


def _as_given(text: str) -> str:
    return (
        text[1:] if text.startswith("'") and text.lstrip("'").startswith(_FORMULA_SIGNS) else text
    )


class Run(Protocol):
    """What `forecaster.run` returns."""

    @property
    def summary(self) -> Mapping[str, object]: ...

    @property
    def tables(self) -> dict[str, pd.DataFrame]: ...


@dataclass(frozen=True)
class Saved:
    record: RunRecord
    tables: dict[str, pd.DataFrame]
    _positions: dict[tuple[str, ...], tuple[pd.DataFrame, Any]] = field(
        default_factory=dict, init=False, repr=False
    )

    @staticmethod
    def of(run: Run) -> "Saved":
        return Saved(RunRecord.model_validate(run.summary), run.tables)

    @property
    def first_year(self) -> int:
        return self.record.first_year

    @property
    def last_year(self) -> int:
        return self.first_year + self.record.years

    @property
    def first_unknown_year(self) -> int:
        """The paths are one until this year starts."""
        return self.first_year + len(self.record.known_years)

    @property
    def valuation(self) -> ValuationRecord:
        return self.record.valuation

    @property
    def alternatives(self) -> list[str]:
        """The base first."""
        return self.record.alternatives

    @property
    def funded_measure(self) -> str:
        """The funded ratio that the risks are about."""
        return "market_funded_ratio" if self.record.funded_basis == "market" else "funded_ratio"

    @property
    def basis(self) -> str:
        """The assets behind that ratio, in words."""
        assets = self.record.study.assets
        is_smoothed = assets.smoothing_years > 1 or assets.share_of_gap is not None
        if is_smoothed and self.record.funded_basis == "actuarial":
            return "on smoothed assets"
        return "at market value"

    @property
    def funded_at_opening(self) -> float | None:
        """On that basis, at the first open date, from which every chance counts."""
        funded = self.fan(self.funded_measure)["p50"][self.first_unknown_year]
        return float(funded) if is_known(funded) else None

    def open_years(self, table: str, **equal: Any) -> pd.DataFrame:
        """By year, without those that are already known."""
        rows = self.by_year(table, **equal)
        return pd.DataFrame(rows[rows.index >= self.first_unknown_year])

    def varies(self, measure: str) -> bool:
        """From one future to another."""
        fan = self.fan(measure)
        return bool(((fan["p99"] - fan["p1"]).abs() > 1e-9 * fan["p50"].abs() + 1e-12).any())

    @property
    def cost_today(self) -> float:
        """What the employer pays in the coming year, with all that it pays outside the fund."""
        today = self.valuation
        return today.employer_contribution + today.pay_as_you_go + today.defined_contribution

    @property
    def the_fund(self) -> str:
        """That runs dry. Where there are several, any one of them may."""
        return "one of the funds" if self.valuation.funds else "the fund"

    def has(self, measure: str) -> bool:
        """Some measures are only in plans that have such things."""
        return any(len(self.fan(measure, name)) for name in self.alternatives)

    @property
    def is_one_path(self) -> bool:
        return self.record.paths == 1

    def rows(self, table: str, **equal: Any) -> pd.DataFrame:
        rows = self.tables[table]
        if not equal:
            return rows
        if (key := (table, *equal)) not in self._positions:
            # A copy joins up the columns, which makes rows far quicker to take.
            self._positions[key] = rows.copy(), rows.groupby(list(equal), sort=False).indices
        (rows, positions), values = self._positions[key], tuple(equal.values())
        return rows.take(positions.get(values if len(values) > 1 else values[0], []))

    def by_year(self, table: str, **equal: Any) -> pd.DataFrame:
        rows = self.rows(table, **equal)
        return rows.set_index(pd.Index(rows["year"] + self.first_year, name="Year"))

    def fan(self, measure: str, alternative: str = BASE, basis: str = "nominal") -> pd.DataFrame:
        return self.by_year("percentiles", measure=measure, alternative=alternative, basis=basis)

    def risk(
        self, measure: str, statistic: str = "chance", alternative: str = BASE
    ) -> dict[Any, Any]:
        """At its first threshold; empty if the run has none."""
        rows = self.rows("risks", measure=measure, statistic=statistic, alternative=alternative)
        return next(iter(rows.to_dict("records")), {})

    def price(self, alternative: str = BASE) -> dict[Any, Any]:
        return self.rows("prices", alternative=alternative).to_dict("records")[0]


def _read_table(file: Path) -> pd.DataFrame:
    """A name such as "None" or "2030" stays text."""
    texts = dict.fromkeys(_TEXT_COLUMNS, str)
    table = pd.read_csv(
        file, dtype=texts, keep_default_na=False, na_values=[""], float_precision="round_trip"
    )
    for name in set(_TEXT_COLUMNS) & set(table.columns):
        table[name] = table[name].fillna("").map(_as_given)
    return table


def read_results(folder: str | PathLike[str]) -> Saved:
    folder = Path(os.path.expanduser(folder))  # noqa: PTH111
    record, tables = _read_record(folder / "run.json"), {}
    for name, digest in record.files.items():
        if digest is not None:
            file = folder / Path(name).name
            if not file.is_file() or hashlib.sha256(file.read_bytes()).hexdigest() != digest:
                raise ResultsError(f"{file}: is missing, or has changed since the run")
            tables[file.stem] = _read_table(file)
    return Saved(record, tables_from_format_1(tables) if record.format == 1 else tables)


def _read_record(file: Path) -> RunRecord:
    try:
        keys = json.loads(file.read_text(encoding="utf-8"))
        if (number := keys["format"]) in range(1, FORMAT + 1) and keys["files"]:
            return RunRecord.model_validate(record_from_format_1(keys) if number == 1 else keys)
    except OSError as error:
        raise ResultsError(
            f"{file}: cannot be read ({error.strerror}); is this a results folder?"
        ) from None
    except (ValueError, KeyError, TypeError):
        raise ResultsError(f"{file}: is damaged, or is not the record of a run") from None
    raise ResultsError(f"{file}: has format {number}; this release reads up to {FORMAT}")
