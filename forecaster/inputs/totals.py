"""Printed totals, which prove what was read and tell a band's total from its average."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecaster.arrays import Array

Proof = Literal["sum", "weighted", "either"]
SUMMED = re.compile(r"(monthly_|total_)?(pay|benefit)|count|share|balance")
_NESTED_WITHIN = 200  # subtotals


@dataclass(frozen=True)
class Column:
    """Its running sums, each from 0 rows up to all of them."""

    values: Array
    weighted: Array
    counts: Array
    rounding: float  # of each value

    @staticmethod
    def of(values: Array, counts: Array) -> "Column":
        values, counts = np.nan_to_num(values), np.nan_to_num(counts)
        sums = [np.concatenate([[0], np.cumsum(x)]) for x in (values, values * counts, counts)]
        return Column(sums[0], sums[1], sums[2], 0.5 if (values % 1 == 0).all() else 0.005)


def stretches(number: int, rows_before: Array, rows: int) -> tuple[Array, Array]:
    """The runs of rows that total `number` could be for: those above it, below it, or all."""
    here = rows_before[number]
    starts = [*rows_before[max(number - _NESTED_WITHIN, 0) : number][::-1], 0]
    after = rows_before[number + 1] if number + 1 < len(rows_before) else rows
    pairs = [*((start, here) for start in starts), (here, after), (0, rows)]
    found = np.array([pair for pair in pairs if pair[0] < pair[1]])
    return found[:, 0], found[:, 1]


def proof(
    printed: float, column: Column, runs: tuple[Array, Array], is_count: bool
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
