"""Members with one career are valued together, which makes a large census quick."""

import numpy as np
import pandas as pd

from forecaster.arrays import Array, ratio
from forecaster.basis.census import BALANCES

_CAREER = ["entry_date", "entry_age", "sex", "pay_is_last_year", "is_entrant"]
_MOST_ROWS = 20_000  # in a tier whose members cannot be merged exactly
_BALANCE_WIDTH = 0.1  # in the log of balance over pay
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
    balances = {name: rows[name].to_numpy() for name in balances_in(rows)}
    for balance in balances.values():
        career = _apart_by_balance(career, ratio(balance, pay, otherwise=0), is_linear_in_pay)
    group, width = (career, 0.0) if is_linear_in_pay else _pay_bands(career, pay)
    one_of_each = np.zeros(group.max() + 1, dtype=int)
    one_of_each[group] = np.arange(len(group))
    total = np.bincount(group, count)
    mean = np.bincount(group, pay * count) / total
    merged = rows.iloc[one_of_each][_CAREER].assign(count=total, pay=mean)
    for name, balance in balances.items():
        merged[name] = np.bincount(group, balance * count) / total
    if not width:
        return merged, 0.0
    # At the mean alone, every kink inside a band would err in the same direction.
    variance = np.bincount(group, (pay - mean[group]) ** 2 * count) / total
    deviation = np.minimum(np.sqrt(variance), mean)
    pays = np.column_stack([mean - deviation, mean + deviation]).ravel()
    pairs = merged.iloc[np.arange(len(pays)) // 2].assign(count=np.repeat(total / 2, 2), pay=pays)
    for name in balances:
        pairs[name] *= ratio(pays, np.repeat(mean, 2), otherwise=1)
    return pairs, float(np.expm1(width))


def balances_in(rows: pd.DataFrame) -> list[str]:
    return [name for name in BALANCES if name in rows and rows[name].notna().any()]


def _apart_by_balance(career: Array, multiple: Array, is_linear_in_pay: bool) -> Array:
    """Given balances are apart from estimated ones, and at a kink also from those unlike them."""
    kind = np.isnan(multiple) * 1.0
    if not is_linear_in_pay:
        is_small = len(multiple) <= _MOST_ROWS
        kind = multiple if is_small else np.floor(np.log(multiple + 0.01) / _BALANCE_WIDTH)
    codes, kinds = pd.factorize(kind, sort=True, use_na_sentinel=False)
    return np.asarray(pd.factorize(career * len(kinds) + codes, sort=True)[0])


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
