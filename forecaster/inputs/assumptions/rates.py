"""Rate tables by age, service, entry age or years to retirement, and by sex."""

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.rate_tables import SIZE, RateGrid
from forecaster.errors import InputError
from forecaster.inputs.assumptions.rate_layouts import cells_of, rate_sheet, tabulate
from forecaster.inputs.census import people
from forecaster.inputs.tables.bands import bands
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.tables import RateTable

AXES = ("age", "service", "entry_age", "years_to_retirement")
_DURATIONS = ("service", "years_to_retirement")


def read_rates(
    table: RateTable, key: str, reading: Reading, low: float = 0, high: float = 1
) -> RateGrid:
    label = key
    if table.rate is not None:
        if not low <= table.rate <= high:
            raise InputError(
                f"{reading.place(key)}: {table.rate:.2%} is outside {low:.0%} to {high:.0%}"
            )
        return RateGrid(label, (), np.full(2, table.rate), table)
    if table.at_age is not None:
        return RateGrid(
            label, ("age",), np.tile(np.arange(SIZE) >= table.at_age, (2, 1)) * 1.0, table
        )
    sheet = rate_sheet(table, key, reading, AXES)
    axes, values = tabulate(sheet, AXES, low, high)
    given = values.copy()
    for axis in sorted({"age", "service"} - set(axes)):
        sheet.idle(f"{axis}_shift", f"the table is not by {axis}")
    for position, axis in enumerate(axes, 1):
        along = np.moveaxis(values, position, -1)
        for index in np.ndindex(along.shape[:-1]):
            _extend(along[index], axis, table)
        if axis in _DURATIONS and table.outside is None:
            reading.note(
                f"Past a table's last row of {axis.replace('_', ' ')}, that row's rate holds."
            )
    inner = np.isnan(given) & ~np.isnan(values)
    if table.interpolate and not inner.any() and "reduction" not in key:
        sheet.idle("interpolate", "the table has no gaps")
    slopes = _slopes(sheet, given, values) if axes[0] == "age" else 0.0
    return RateGrid(f"{label} ({table.file})" if table.file else label, axes, values, table, slopes)


def _slopes(sheet: Sheet, given: Array, values: Array) -> Array:
    """Nil inside a band of ages, and across the table's ends."""
    is_given = ~np.isnan(given)
    from_first = np.logical_or.accumulate(is_given, axis=1)
    up_to_last = np.logical_or.accumulate(is_given[:, ::-1], axis=1)[:, ::-1]
    # A line of service with no rows of its own was filled from its neighbours.
    inside = (from_first & up_to_last) | ~is_given.any(axis=1, keepdims=True)
    slopes = np.nan_to_num(np.diff(np.where(inside, values, np.nan), axis=1, append=np.nan))
    spans = zip(*people.spans(sheet, "age"), strict=True) if "age" in sheet else None
    for first, last in spans or bands(sheet.headings).values():
        if first < last:
            band = cells_of(first, last)
            slopes[:, band] *= ~is_given[:, band]
    return np.asarray(slopes)


def _extend(line: Array, axis: str, table: RateTable) -> None:
    """Fill one line of a table in place, as far as the study allows."""
    known = np.flatnonzero(~np.isnan(line))
    if not len(known):
        return
    first, last = known[0], known[-1]
    if table.interpolate:
        line[first:last] = np.interp(np.arange(first, last), known, line[known])
    if table.outside is not None:
        line[:first] = line[first] if table.outside == "nearest" else 0
        line[last + 1 :] = line[last] if table.outside == "nearest" else 0
    if (axis in _DURATIONS and table.outside is None) or (axis == "age" and line[last] == 1):
        line[last + 1 :] = line[last]
