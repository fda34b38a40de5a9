"""Members with one career are valued together, which makes a large census quick."""

import numpy as np
import pandas as pd

from forecaster.arrays import Array

_CAREER = ["entry_date", "entry_age", "sex", "pay_is_last_year"]
_MOST_ROWS = 20_000  # in a tier whose members cannot be merged exactly
_BAND_WIDTHS = (0.02, 0.04, 0.07, 0.1, 0.14, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0)  # in the log of pay


def merged_careers(rows: pd.DataFrame, is_linear_in_pay: bool) -> tuple[pd.DataFrame, float]:
    """The rows in order of entry, and the width of any bands of pay, as a share.

    Where benefits are proportional to pay, one row at the mean pay is exact. Otherwise only equal
    pay is merged, unless that leaves too many rows.
    """
    pay, count = rows["pay"].to_numpy(), rows["count"].to_numpy()
    career = np.zeros(len(rows), dtype=np.int64)
    for name in _CAREER:
        career = career * 512 + (rows[name].to_numpy(dtype=np.int64) + 256)
    career = pd.factorize(career, sort=True)[0]
    group, width = (career, 0.0) if is_linear_in_pay else _pay_bands(career, pay)
    one_of_each = np.zeros(group.max() + 1, dtype=int)
    one_of_each[group] = np.arange(len(group))
    total = np.bincount(group, count)
    mean = np.bincount(group, pay * count) / total
    merged = rows.iloc[one_of_each][_CAREER].assign(count=total, pay=mean)
    if not width:
        return merged, 0.0
    # At the mean alone, every kink inside a band would err in the same direction.
    variance = np.bincount(group, (pay - mean[group]) ** 2 * count) / total
    deviation = np.minimum(np.sqrt(variance), mean)
    pays = np.column_stack([mean - deviation, mean + deviation]).ravel()
    pairs = merged.iloc[np.arange(len(pays)) // 2].assign(count=np.repeat(total / 2, 2), pay=pays)
    return pairs, float(np.expm1(width))


def _pay_bands(career: Array, pay: Array) -> tuple[Array, float]:
    """Each row's group, and the width of the narrowest bands of pay that leave few enough."""
    if len(pay) <= _MOST_ROWS or len(pd.unique(pay[: 4 * _MOST_ROWS])) <= _MOST_ROWS:
        bands, levels = pd.factorize(pay, sort=True)
        group, distinct = pd.factorize(career * len(levels) + bands, sort=True)
        if len(distinct) <= _MOST_ROWS:
            return group, 0.0
    level = np.log1p(pay)
    level -= level.min()
    for width in _BAND_WIDTHS:
        cell = career * (int(level.max() / width) + 1) + (level / width).astype(int)
        if (is_used := np.bincount(cell) > 0).sum() <= _MOST_ROWS // 2:
            break
    return (np.cumsum(is_used) - 1)[cell], width
