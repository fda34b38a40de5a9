"""Printed totals, which prove what was read and tell a band's total from its average."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecaster.arrays import Array
from forecaster.inputs.tables.columns import Columns
from forecaster.inputs.tables.layout import Rows
from forecaster.inputs.tables.numbers import is_number

Proof = Literal["sum", "weighted", "either"]
_SUMMED = re.compile(r"(monthly_|total_)?(pay|benefit)|count|share|balance")
_NESTED_WITHIN = 200  # subtotals


@dataclass(frozen=True)
class _Sums:
    """A column's running sums, each from 0 rows up to all of them."""

    values: Array
    weighted: Array
    counts: Array
    rounding: float  # of each value

    @staticmethod
    def of(values: Array, counts: Array) -> "_Sums":
        values, counts = np.nan_to_num(values), np.nan_to_num(counts)
        sums = [np.concatenate([[0], np.cumsum(x)]) for x in (values, values * counts, counts)]
        return _Sums(sums[0], sums[1], sums[2], 0.5 if (values % 1 == 0).all() else 0.005)


def _stretches(number: int, rows_before: Array, rows: int) -> tuple[Array, Array]:
    """The runs of rows that total `number` could be for: those above it, below it, or all."""
    here = rows_before[number]
    starts = [*rows_before[max(number - _NESTED_WITHIN, 0) : number][::-1], 0]
    after = rows_before[number + 1] if number + 1 < len(rows_before) else rows
    pairs = [*((start, here) for start in starts), (here, after), (0, rows)]
    found = np.array([pair for pair in pairs if pair[0] < pair[1]])
    return found[:, 0], found[:, 1]


def _proof(
    printed: float, column: _Sums, runs: tuple[Array, Array], is_count: bool
) -> Proof | None:
    """How the printed figure follows from the rows: as their sum, or weighted by their counts."""
    starts, stops = runs
    total, weighted, count = (
        x[stops] - x[starts] for x in (column.values, column.weighted, column.counts)
    )
    rows, last_digit = stops - starts, 0.5 if printed % 1 == 0 else 0.005
    if is_count:
        slack = last_digit + (0.05 * rows if column.rounding < 0.5 else 0)
        return "sum" if (np.abs(total - printed) <= slack).any() else None
    is_sum = np.abs(total - printed) <= last_digit + column.rounding * rows
    is_weighted = np.abs(weighted - printed) <= last_digit + column.rounding * count
    is_weighted |= np.abs(weighted - printed * count) <= (last_digit + column.rounding) * count
    is_mean = np.abs(total - printed * rows) <= (last_digit + column.rounding) * rows
    if is_sum.any() != is_weighted.any():
        return "sum" if is_sum.any() else "weighted"
    return "either" if is_sum.any() or is_mean.any() else None


def prove_totals(
    sheet: Columns, rows: Rows, number: Callable[[str], float], column: Callable[[str], Array]
) -> dict[str, set[Proof]]:
    """How each column's printed totals follow from it. `number` and `column` read with no fuss."""
    counts = column("count") if "count" in sheet else np.ones(len(sheet))
    values = {name: column(name) for name in sheet.positions if _SUMMED.fullmatch(name)}
    sums = {name: _Sums.of(own, counts) for name, own in values.items()}
    found: dict[str, set[Proof]] = defaultdict(set)
    for position, (row, *cells) in enumerate(rows.totals.itertuples()):
        runs, proofs = _stretches(position, rows.rows_before_totals, len(sheet)), []
        for name, own in sums.items():
            printed = number(cells[sheet.positions[name]])
            if np.isnan(printed):
                continue
            proof = _proof(printed, own, runs, name == "count")
            proof = proof or _proof_by_label(sheet, cells, printed, values[name], counts, name)
            proofs.append(proof)
            if proof is None:
                _warn(sheet, row, name, printed, own.values[runs[1][0]] - own.values[runs[0][0]])
            else:
                found[name].add(proof)
        if all(proofs):
            agrees = ", which the rows agree with" * bool(proofs)
            text = " ".join(filter(None, cells))[:60]
            sheet.reading.note(f'{sheet.label}: row {row}: left out as a total{agrees}: "{text}".')
    return found


def _warn(sheet: Columns, row: int, name: str, printed: float, added: float) -> None:
    sheet.reading.warn(
        f"{sheet.label}: row {row} is left out as a total. It gives {name} of {printed:,.0f}, but "
        f"the rows add up to {added:,.0f}; a row may be missing or mistyped, or this may be a "
        "member who lacks an age."
    )


def _proof_by_label(
    sheet: Columns, cells: list[str], printed: float, values: Array, counts: Array, name: str
) -> Proof | None:
    """For a total such as "Total retired", of rows that need not be together."""
    label = " ".join(cells).lower()
    for at in range(len(sheet.headings)):
        column = sheet.text_at(at)
        for word in column.unique()[:50]:
            if word and not is_number(word) and re.search(rf"\b{re.escape(word.lower())}", label):
                chosen = (column == word).to_numpy(dtype=bool)
                sums = _Sums.of(values[chosen], counts[chosen])
                runs = (np.array([0]), np.array([chosen.sum()]))
                if found := _proof(printed, sums, runs, name == "count"):
                    return found
    return None
