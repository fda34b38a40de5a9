"""Conditions, rate tables and life tables, read one cell at a time."""

import math
from functools import cache
from itertools import pairwise

from pymort import MortXML

AXES = ("age", "service", "entry_age", "years_to_retirement")
OLDEST = 120
SEX_COLUMNS = {"F": "female", "M": "male"}


def listed(value):
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def holds(conditions, age, service):
    """Any one entry is enough, and no entries at all means everyone."""
    return conditions is None or any(
        entry.get("age", 0) <= age < entry.get("below_age", math.inf)
        and entry.get("service", 0) <= service < entry.get("below_service", math.inf)
        and age + service >= entry.get("age_plus_service", 0)
        for entry in listed(conditions)
    )


@cache
def band(cell, lowest=0, highest=OLDEST):
    """The whole years in a cell like 7, "5-9", "15+" or "Under 25"."""
    if isinstance(cell, int):
        return range(cell, cell + 1)
    if cell.startswith("Under "):
        return range(lowest, int(cell.removeprefix("Under ")))
    if cell.endswith("+"):
        return range(int(cell[:-1]), highest + 1)
    first, last = cell.split("-")
    return range(int(first), int(last) + 1)


def rate_of(tables, sex, age, service, is_unreduced=None, years_to_retirement=None):
    """From the first table that applies. The last two are functions, called only if needed."""
    for table in listed(tables):
        if not isinstance(table, dict):
            return table
        kind = table.get("retirement_is")
        if kind and is_unreduced() != (kind == "unreduced"):
            continue
        if holds(table.get("when"), age, service):
            rate = _read(table, sex, math.floor(age), math.floor(service), years_to_retirement)
            return rate * table.get("multiplier", 1) + table.get("plus", 0)
    assert tables is None, f"no table applies at age {age} with service {service}"
    return 0.0


def _read(table, sex, age, service, years_to_retirement):
    if "rate" in table:
        return table["rate"]
    if "at_age" in table:
        return float(age + table.get("age_shift", 0) >= table["at_age"])
    rows = table["rows"]
    axes = [axis for axis in AXES if axis in rows[0]]
    place = {
        "age": age + table.get("age_shift", 0),
        "service": service + table.get("service_shift", 0),
    }
    place["entry_age"] = age - service
    if "years_to_retirement" in axes:
        place["years_to_retirement"] = years_to_retirement()
    column = "rate" if "rate" in rows[0] else SEX_COLUMNS[sex]
    for row in rows:
        if all(place[axis] in band(row[axis]) for axis in axes):
            return row[column]
    (axis,) = axes
    return _between_rows(table, axis, column, place[axis])


def _between_rows(table, axis, column, year):
    below = [(band(row[axis])[-1], row[column]) for row in table["rows"]]
    above = [(band(row[axis])[0], row[column]) for row in table["rows"]]
    below = max((point for point in below if point[0] < year), default=None)
    above = min((point for point in above if point[0] > year), default=None)
    if below and above:
        assert table["interpolate"]
        return below[1] + (above[1] - below[1]) * (year - below[0]) / (above[0] - below[0])
    if below and below[1] == 1:
        return 1.0
    return 0.0 if table.get("outside") == "zero" else (below or above)[1]


def reduction_factor(table, sex, age, service):
    """Joined by a straight line to the next birthday, unless the table steps."""
    whole = math.floor(age)
    factor = rate_of(table, sex, whole, service)
    in_band = any(
        len(band(row["age"])) > 1 and whole + table.get("age_shift", 0) in band(row["age"])
        for row in table["rows"]
        if "age" in row
    )
    if in_band or table.get("interpolate") is False:
        return factor
    return factor + (age - whole) * (rate_of(table, sex, whole + 1, service) - factor)


@cache
def _published(table_id):
    return MortXML.from_id(table_id).Tables[0].Values["vals"].to_dict()


def death_rate(table, sex, age, year):
    """Shifted, filled, multiplied, improved at the life's own age, and held to the minimum."""
    if age >= OLDEST:
        return 1.0
    sex = {"female": "F", "male": "M", None: sex}[table.get("use_sex")]
    rate = _source_rate(table, sex, age + table.get("age_shift", 0), year)
    if rate is None:
        rate = death_rate(table["fill_from"], sex, age, year)
    if rate < 1:
        points = sorted(
            (int(at), each) for at, each in table.get("multiplier_by_age", {0: 1}).items()
        )
        by_age = points[0][1] + sum(
            (second - first) * min(max((age - low) / (high - low), 0), 1)
            for (low, first), (high, second) in pairwise(points)
        )
        rate = min(rate * table.get("multiplier", 1) * by_age, 1)
    if rate < 1 and "improvement" in table:
        rate = min(rate * _improvement(table["improvement"], age, table["base_year"], year), 1)
    return max(rate, table.get("minimum", 0))


def _source_rate(table, sex, age, year):
    if "male" in table:
        return death_rate(table[SEX_COLUMNS[sex]], sex, age, year)
    if "blend" in table:
        return sum(part["share"] * death_rate(part, sex, age, year) for part in table["blend"])
    if "table" in table:
        return _published(table["table"])[min(age, OLDEST)]
    rows = table["rows"]
    position = age - rows[0]["age"]
    if position < 0 and "outside" not in table:
        return None
    return rows[min(max(position, 0), len(rows) - 1)][SEX_COLUMNS[sex]]


def _improvement(scale, age, base_year, year):
    """A scale's rate for a year takes the year before to that year."""
    if "rate" in scale:
        return (1 - scale["rate"]) ** (year - base_year)
    if "scale" in scale:
        return (1 - _published(scale["scale"])[age]) ** (year - base_year)
    ages = [row["age"] for row in scale["rows"]]
    age = min(max(age, min(ages)), max(ages))
    rates = {row["year"]: row["rate"] for row in scale["rows"] if row["age"] == age}
    first, last = min(rates), max(rates)
    if scale.get("ultimate_only"):
        return (1 - rates[last]) ** (year - base_year)
    years = range(min(year, base_year) + 1, max(year, base_year) + 1)
    change = math.prod(1 - rates[min(max(each, first), last)] for each in years)
    return change if year >= base_year else 1 / change
