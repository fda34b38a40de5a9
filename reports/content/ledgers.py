"""Year-by-year tables, as an actuary's projection has them."""

from typing import NamedTuple

import pandas as pd

from reports.content.model import Cell, Table
from reports.numbers import Number, Unit, table_scale


class Column(NamedTuple):
    heading: str
    values: "pd.Series[float]"  # by calendar year
    unit: Unit = "money"


def ledger(title: str, columns: list[Column], note: str = "") -> Table:
    largest = max((c.values.abs().max() for c in columns if c.unit == "money"), default=0)
    scale = table_scale(largest)
    values = pd.concat([column.values for column in columns], axis=1)
    rows: list[list[Cell]] = [
        [
            Number(year, "year"),
            *(
                Number(value, column.unit, scale=scale if column.unit == "money" else None)
                for value, column in zip(row, columns, strict=True)
            ),
        ]
        for year, row in zip(values.index, values.to_numpy().tolist(), strict=True)
    ]
    headings = ["Year", *(column.heading for column in columns)]
    return Table(
        title, headings, rows, note, is_ledger=True, money_in=scale.words if largest else ""
    )
