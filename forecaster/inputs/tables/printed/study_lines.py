"""The lines that put a printed table in a study."""

import json
import re
from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import NamedTuple

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.fits import Fit, fit
from forecaster.inputs.tables.headings import is_a_usual_heading, match_headings
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.printed.kinds import Kind, rates_named
from forecaster.inputs.tables.printed.table import Printed
from forecaster.inputs.tables.sexes_and_statuses import sex_in, status_in

Keys = dict[str, object]
_PLACES: dict[Kind, tuple[str, str]] = {
    "active members": ("members", "actives"),
    "pensioners": ("members", "inactives"),
    "new entrants": ("members", "entrants"),
    "amortization bases": ("funding", "bases_table"),
    "salary scale": ("assumptions", "merit"),
    "withdrawal rates": ("assumptions", "withdrawal"),
    "disability rates": ("assumptions", "disability"),
    "death rates": ("assumptions", "mortality"),
    "retirement rates": ("assumptions", "retirement"),
    "rates or factors": ("tiers.NAME.benefits", "reduction.factors"),
}
_STATUSES = {
    "retired": r"non-?disabled|retire\w*( members)?( and|,| &)|including|service retire",
    "disabled": r"disab",
    "deferred": r"deferred|vested|terminated|inactive",
    "beneficiary": r"^(?!.*retire).*(beneficiar|survivor)",
}
_NAMES_A_STATUS = r"retire|receiving benefits|annuit|" + "|".join(_STATUSES.values())


class StudyLines(NamedTuple):
    section: str
    key: str
    choices: list[Keys]  # one for each set of rates that the table has
    needs: str  # what the table cannot tell

    @property
    def lines(self) -> list[str]:
        return [f"{self._key_of(keys)} = {_as_toml(keys)}" for keys in self.choices]

    def _key_of(self, keys: Keys) -> str:
        """One table may have a column of deaths and another of withdrawals."""
        kind = rates_named(f"{keys.get('columns', '')} {keys.get('select', '')}")
        is_own = kind is not None and self.section == _PLACES[kind][0] == "assumptions"
        return _PLACES[kind][1] if kind and is_own and len(self.choices) > 1 else self.key


def study_lines(table: Printed, kind: Kind, source: Keys) -> StudyLines:
    section, key = _PLACES[kind]
    if section == "members":
        keys = source | (
            {"status": _status(table)} if key == "inactives" and not _has_statuses(table) else {}
        )
        return StudyLines(section, key, [keys], _needs_of_members(table, key))
    if section == "funding":
        return StudyLines(
            section, key, [source | {"columns": own} for own in _columns_of_bases(table)], ""
        )
    choices = [
        source | keys | _gaps(table, key) | _unit(table) for keys in _choices_of_rates(table, key)
    ]
    has_merit = any(re.search(r"(?i)merit|senior|promot", text) for text in table.headings)
    needs = 'plus = "-3%" or the like, if these raises include wage growth'
    needs *= key == "merit" and not has_merit
    if key == "mortality" and _gaps(table, "any"):
        needs = "the other ages, or else name the published table that these are samples of"
    return StudyLines(section, key, choices, needs)


def _as_toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_as_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def _has_statuses(table: Printed) -> bool:
    return any(map(status_in, table.groups))


def _status(table: Printed) -> str:
    """By the nearest line of its title that names one."""
    named = (text for text in table.title[::-1] if re.search(_NAMES_A_STATUS, text, re.IGNORECASE))
    text = next(named, "")
    found = (name for name, words in _STATUSES.items() if re.search(words, text, re.IGNORECASE))
    return next(found, "retired")


def _needs_of_members(table: Printed, key: str) -> str:
    needs = [] if any(map(sex_in, table.headings + table.groups)) else ["female_share"]
    has_pay = any(fit("pay", text) for text in table.headings) or not all(
        band(row[0]) for row in table.rows[: table.first_total]
    )
    needs += ["average_pay"] if key == "actives" and not has_pay else []
    is_banded = any(low < high for low, high in table.bands_down)
    needs += ['ages_are = "completed" if the report counts so'] * is_banded
    return ", ".join(needs)


def _columns_of_bases(table: Printed) -> list[Keys]:
    """One for each balance that could be today's."""
    first_row = zip(table.headings, table.rows[0], strict=True)
    headings = [heading for heading, text in first_row if is_number(text.removesuffix(" years"))]

    def best(name: str) -> list[str]:
        merits = {text: (fit(name, text), "current" in text.lower()) for text in headings}
        most = max([(Fit.LOOSE, False), *merits.values()])
        return [text for text in headings if merits[text] == most]

    years: Keys = dict(zip(["years"], best("years"), strict=False))
    return [{"balance": balance} | years for balance in best("balance")] or [years]


def _choices_of_rates(table: Printed, key: str) -> Iterator[Keys]:
    columns = _column_of_axis(table)
    own: Keys = {"columns": columns} if columns else {}
    groups = list(filter(None, table.groups))
    others = [text for text in table.headings[1:] if fit("service", text) < Fit.SURE]
    if groups and not all(map(sex_in, groups)) and not all(map(band, groups)):
        groups = [group for group in groups if "expectancy" not in group.lower()]
        yield from (own | {"select": {"group": group}} for group in groups)
    elif groups or table.bands_across or len(others) == 1 or _are_the_sexes(others):
        yield own
    else:
        for choice in _columns_of_rates(others, key):
            yield {"columns": columns | choice}


def _column_of_axis(table: Printed) -> Keys:
    """Where its heading is not sure."""
    heading = table.headings[0]
    fits = {axis: fit(axis, heading) for axis in ("age", "service")}
    if is_a_usual_heading(heading) or Fit.SURE in fits.values() or not heading:
        return {}
    return {axis: heading for axis in fits if fits[axis]}


def _are_the_sexes(headings: list[str]) -> bool:
    return len(match_headings(headings, ["male", "female"], {})) == len(headings) == 2


def _columns_of_rates(headings: list[str], key: str) -> Iterator[Keys]:
    merit = [text for text in headings if re.search(r"(?i)merit|senior|promot", text)]
    rest = list(merit if key == "merit" and merit else headings)
    while rest:
        first = rest.pop(0)
        if rest and {sex_in(first), sex_in(rest[0])} == {"female", "male"}:
            second = rest.pop(0)
            yield {str(sex_in(first)): first, str(sex_in(second)): second}
        else:
            yield {"rate": first}


def _gaps(table: Printed, key: str) -> Keys:
    """Sample ages are joined by straight lines."""
    ends = sorted(ends for ends in table.bands_down if ends != (0, inf))
    has_gaps = any(after[0] > before[1] + 1 for before, after in pairwise(ends))
    return {"interpolate": True} if has_gaps and key != "mortality" else {}


def _unit(table: Printed) -> Keys:
    is_bare = not any("%" in text for text in table.figures)
    return {"rates_in": "percent"} if is_bare and "(%)" in "".join(table.headings) else {}
