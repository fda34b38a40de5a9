"""A results folder, read back."""

import hashlib
import json
import os
import zipfile
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from reports.migration import from_format_1

FORMAT = 2
BASE = "base"
PRODUCT = "pension-forecaster"
REPORTS = ("report.html", "report.pdf", "results.xlsx")
_TEXT_COLUMNS = ("alternative", "stress", "tier", "choice", "settings")
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


class ResultsError(ValueError):
    """A folder that does not hold whole results."""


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


@dataclass(frozen=True)
class Saved:
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    @property
    def first_year(self) -> int:
        return int(self.summary["first_year"])

    @property
    def last_year(self) -> int:
        return self.first_year + int(self.summary["years"])

    @property
    def valuation(self) -> dict[str, Any]:
        return dict(self.summary["valuation"])

    @property
    def alternatives(self) -> list[str]:
        """The base first."""
        return list(self.summary["alternatives"])

    @property
    def funded_measure(self) -> str:
        """The funded ratio that the risks are about."""
        is_market = self.summary["funded_basis"] == "market"
        return "market_funded_ratio" if is_market else "funded_ratio"

    @property
    def basis(self) -> str:
        """The assets behind that ratio, in words."""
        assets = self.summary["study"]["assets"]
        is_smoothed = assets["smoothing_years"] > 1 or "share_of_gap" in assets
        if is_smoothed and self.funded_measure == "funded_ratio":
            return "on smoothed assets"
        return "at market value"

    @property
    def funded_today(self) -> float | None:
        """On that basis."""
        ratio = self.valuation[self.funded_measure]
        return None if ratio is None else float(ratio)

    @property
    def cost_today(self) -> float:
        """What the employer pays in the coming year, with any benefits that it pays directly."""
        return float(self.valuation["employer_contribution"] + self.valuation["pay_as_you_go"])

    @property
    def is_one_path(self) -> bool:
        return bool(self.summary["paths"] == 1)

    def rows(self, table: str, **equal: Any) -> pd.DataFrame:
        rows = self.tables[table]
        for column, value in equal.items():
            rows = rows[rows[column] == value]
        return rows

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
    record = folder / "run.json"
    try:
        summary = json.loads(record.read_text(encoding="utf-8"))
        number, files = summary["format"], summary["files"]
    except OSError as error:
        raise ResultsError(
            f"{record}: cannot be read ({error.strerror}); is this a results folder?"
        ) from None
    except (ValueError, KeyError, TypeError):
        raise ResultsError(f"{record}: is damaged, or is not the record of a run") from None
    if number not in range(1, FORMAT + 1):
        raise ResultsError(f"{record}: has format {number}; this release reads up to {FORMAT}")
    tables = {}
    for name, digest in files.items():
        if digest is not None:
            file = folder / Path(name).name
            if not file.is_file() or hashlib.sha256(file.read_bytes()).hexdigest() != digest:
                raise ResultsError(f"{file}: is missing, or has changed since the run")
            tables[file.stem] = _read_table(file)
    return Saved(*from_format_1(summary, tables)) if number == 1 else Saved(summary, tables)
