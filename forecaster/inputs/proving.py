"""Each printed total of a table, checked against its rows and accounted for."""

import re
from typing import TYPE_CHECKING

import numpy as np

from forecaster.inputs import totals
from forecaster.inputs.layout import Rows
from forecaster.inputs.numbers import is_number

if TYPE_CHECKING:
    from forecaster.inputs.sheet import Sheet


def prove_totals(sheet: "Sheet", rows: Rows) -> None:
    names = [name for name in sheet.positions if totals.SUMMED.fullmatch(name)]
    counts = sheet.peek("count") if "count" in sheet else np.ones(len(sheet))
    columns = {name: totals.Column.of(sheet.peek(name), counts) for name in names}
    for number, (row, *cells) in enumerate(rows.totals.itertuples()):
        runs, proved = totals.stretches(number, rows.rows_before_totals, len(sheet)), []
        for name, column in columns.items():
            if np.isnan(printed := sheet.number_or_nan(cells[sheet.positions[name]])):
                continue
            proof = totals.proof(printed, column, runs, name == "count")
            proved.append(proof := proof or _proof_by_label(sheet, name, printed, cells))
            if proof is not None:
                sheet.proofs.setdefault(name, set()).add(proof)
                continue
            added = column.values[runs[1][0]] - column.values[runs[0][0]]
            sheet.reading.warn(
                f"{sheet.label}: row {row} is left out as a total. It gives {name} of "
                f"{printed:,.0f}, but the rows add up to {added:,.0f}; a row may be missing or "
                "mistyped, or this may be a member who lacks an age."
            )
        if all(proved):
            agrees = ", which the rows agree with" * bool(proved)
            text = " ".join(filter(None, cells))[:60]
            sheet.reading.note(f'{sheet.label}: row {row}: left out as a total{agrees}: "{text}".')


def _proof_by_label(
    sheet: "Sheet", name: str, printed: float, cells: list[str]
) -> totals.Proof | None:
    """For a total such as "Total retired", of rows that need not be together."""
    label = " ".join(cells).lower()
    counts = sheet.peek("count") if "count" in sheet else np.ones(len(sheet))
    for at in range(len(sheet.headings)):
        column = sheet.text_at(at)
        for word in column.unique()[:50]:
            if word and not is_number(word) and re.search(rf"\b{re.escape(word.lower())}", label):
                chosen = (column == word).to_numpy(dtype=bool)
                sums = totals.Column.of(sheet.peek(name)[chosen], counts[chosen])
                runs = (np.array([0]), np.array([chosen.sum()]))
                if found := totals.proof(printed, sums, runs, name == "count"):
                    return found
    return None
