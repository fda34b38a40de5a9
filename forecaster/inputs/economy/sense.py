"""Signs that a file of scenarios or history does not hold each year's rates."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from forecaster.arrays import Array
from forecaster.inputs.tables.sheet import Sheet
from scenarios.paths import NOT_ASSETS, YIELDS

_GROWTHS = ("inflation", "wage_growth")
_MARKS = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 99999, 999999)
_EARNS_ITS_YIELD = re.compile(r"cash|bill|book|money|stable|short|fund")
_SAYS_YIELD = re.compile(r"(?i)yield|ytm|ytw|^d?gs\d")


def refuse_missing_marks(sheet: Sheet, name: str, values: Array) -> None:
    """Publishers write -99.99 or 9999 where they have no figure."""
    is_mark = np.isin(np.abs(values), _MARKS) | np.isclose(values, -0.9999, rtol=0, atol=1e-9)
    largest = np.nanmax(np.abs(values[~is_mark]), initial=0)
    is_mark &= (values < 0) | (values > 5 * largest)
    for mark in np.unique(values[is_mark]):
        cause = f"{mark:g} looks like a mark for a missing figure; leave the cell blank"
        sheet.refuse(values == mark, name, cause)
    values[is_mark] = np.nan


def doubts(series: Mapping[str, Array], sheet: Sheet, has_dates: bool) -> Iterator[str]:
    """Each series is [years, paths], with no blanks."""
    returns = {k: v for k, v in series.items() if k == "fund_return" or k not in NOT_ASSETS}
    for name, values in series.items():
        if (name in returns or name in _GROWTHS) and _is_cumulative(values):
            yield (
                f"{sheet.heading(name)} climbs to {np.median(values[-1]):.0%} a year, so it looks "
                'cumulative. Give each year\'s own rate, or an index with rates_in = "levels".'
            )
        elif (
            name in returns
            and name not in YIELDS
            and _is_a_yield(name, sheet.heading(name), values)
        ):
            yield (
                f"{sheet.heading(name)} is read as a return, but looks like a yield. A bond's "
                "return also has its change in price. If it is a yield, name it long_yield in "
                "columns."
            )
    if not has_dates and _has_short_steps(returns, series.get("inflation")):
        steps = len(next(iter(returns.values())))
        best = max(values.mean() for values in returns.values())
        yield (
            f"its {steps} steps are read as years, but earn only {best:.1%} each, so they look "
            "monthly or quarterly. Compound them into years."
        )


def _is_cumulative(values: Array) -> bool:
    middle = np.median(values, axis=1)
    if len(middle) < 3 or (np.diff(middle) > 0).mean() < 0.7:
        return False
    is_steady = (np.diff(middle) > 0).all() and middle[-1] > max(0.15, 5 * abs(middle[0]))
    return bool(is_steady or (middle[-1] > max(0.2, 2.5 * abs(middle[0])) and middle[-2] > 0.15))


def _is_a_yield(name: str, heading: str, values: Array) -> bool:
    """A yield is never a loss, and is much like the year before's."""
    if (
        _EARNS_ITS_YIELD.search(f"{name} {heading}".lower().replace("fund_return ", ""))
        or values.min() < 0
    ):
        return False
    if _SAYS_YIELD.search(heading):
        return True
    if name == "fund_return" or len(values) < 8 or not (values[1:].std() and values[:-1].std()):
        return False
    return bool(
        np.corrcoef(values[1:].ravel(), values[:-1].ravel())[0, 1] > 0.75 and values.std() > 1e-6
    )


def _has_short_steps(returns: Mapping[str, Array], inflation: Array | None) -> bool:
    if not returns or (inflation is not None and inflation.mean() > 0.012):
        return False
    steps = len(next(iter(returns.values())))
    best = max(values.mean() for values in returns.values())
    fewest = 40 if inflation is None or not 0 < inflation.mean() < 0.008 else 12
    is_monthly = steps >= 24 and steps % 12 < 2 and best < 0.013
    return bool(best > 0 and (is_monthly or (steps >= fewest and best < 0.025)))
