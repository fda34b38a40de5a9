"""A table of amortisation bases."""

import re

import numpy as np

from forecaster.arrays import Array
from forecaster.inputs.tables.headings import in_thousands
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.funding import Base
from forecaster.study.tables import Table

_TERMS = {"years": (1, 100), "ramp_up": (1, 15), "ramp_down": (1, 15), "years_paid": (0, 100)}


def read_bases(table: Table, key: str, reading: Reading) -> tuple[Base, ...]:
    sheet = Sheet(table, key, reading, ("name", "balance", *_TERMS))
    sheet.strip_unit("years", " years")
    names, balances = _names(sheet), _balances(sheet)
    columns = {
        name: sheet.whole_numbers(name, *limits)
        for name, limits in _TERMS.items()
        if name in sheet or name == "years"
    }
    sheet.finish()
    return tuple(
        Base(
            name=name, balance=float(balances[row]), **{k: int(v[row]) for k, v in columns.items()}
        )
        for row, name in enumerate(names)
    )


def _names(sheet: Sheet) -> list[str]:
    """A report may know its bases only by their dates."""
    dated = [
        at for at in sheet.unread_positions() if re.search(r"(?i)date|establ", sheet.headings[at])
    ]
    if "name" not in sheet and dated:
        sheet.positions["name"] = dated[0]
    return sheet.text("name").tolist()


def _balances(sheet: Sheet) -> Array:
    balances, words = (
        sheet.numbers("balance", -1e15, 1e15),
        f"{sheet.heading('balance')} {sheet.title}",
    )
    unit = (
        "millions" if re.search(r"(?i)\bmillions\b", words) else "thousands" * in_thousands(words)
    )
    sheet.unit_of["balance"] = unit or "dollars"
    return np.asarray(balances * {"millions": 1e6, "thousands": 1e3}.get(unit, 1))
