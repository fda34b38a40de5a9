"""A table of amortisation bases."""

from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.funding import Base
from forecaster.study.tables import Table


def read_bases(table: Table, key: str, reading: Reading) -> tuple[Base, ...]:
    terms = {"years": (1, 100), "ramp_up": (1, 15), "ramp_down": (1, 15), "years_paid": (0, 100)}
    sheet = Sheet(table, key, reading, ("name", "balance", *terms))
    names, balances = sheet.text("name").tolist(), sheet.numbers("balance", -1e15, 1e15)
    columns = {
        name: sheet.whole_numbers(name, *limits)
        for name, limits in terms.items()
        if name in sheet or name == "years"
    }
    sheet.finish()
    return tuple(
        Base(
            name=name, balance=float(balances[row]), **{k: int(v[row]) for k, v in columns.items()}
        )
        for row, name in enumerate(names)
    )
