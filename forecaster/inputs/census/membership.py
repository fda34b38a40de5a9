"""All of a study's census tables, with every problem reported at once."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import pandas as pd

from forecaster.basis.census import ACTIVE_COLUMNS, INACTIVE_COLUMNS, Membership
from forecaster.basis.hiring import HireDates
from forecaster.errors import InputError, Problems
from forecaster.inputs.census.actives import read_actives, read_entrants
from forecaster.inputs.census.inactives import read_inactives
from forecaster.inputs.tables.reading import Reading, numbered
from forecaster.study.members import Members

_Reader = Callable[..., pd.DataFrame]


def read_census(members: Members, hire_dates: HireDates, reading: Reading) -> Membership:
    problems = Problems()
    # One file may hold every status, so each table's rows depend on the other tables.
    tables = (*members.actives, *members.inactives)
    sources = [(table.file, table.part, table.statuses) for table in tables]

    def read_all(name: str, reader: _Reader, columns: dict[str, type | str]) -> pd.DataFrame:
        parts = []
        for key, census in numbered(f"members.{name}", getattr(members, name)):
            with problems.collect():
                read = partial(reader, census, key, members, hire_dates, reading)
                parts.append(reading.once(read, name, census, hire_dates, sources))
        _warn_of_twins(name, parts, reading)
        if not parts:
            return pd.DataFrame(columns=list(columns)).astype(columns)
        return pd.concat(parts, ignore_index=True) if len(parts) > 1 else parts[0]

    found = Membership(
        read_all("actives", read_actives, ACTIVE_COLUMNS),
        read_all("inactives", read_inactives, INACTIVE_COLUMNS),
        read_all("entrants", read_entrants, ACTIVE_COLUMNS),
    )
    problems.raise_any()
    if found.actives.empty and found.inactives.empty:
        raise InputError(f"{reading.place('members')}: every count is zero")
    return found


def _warn_of_twins(name: str, parts: list[pd.DataFrame], reading: Reading) -> None:
    for (first, one), (second, other) in combinations(enumerate(parts, 1), 2):
        if len(one) and (one is other or one.drop(columns="id").equals(other.drop(columns="id"))):
            reading.warn(
                f"members.{name}[{first}] and [{second}] hold the same members, who are valued"
                " twice."
            )
