"""The array type used throughout, and a few operations on it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def ratio(numerator: Any, denominator: Any, otherwise: float = np.nan) -> Array:
    """Missing, not infinite, where there is no denominator."""
    if np.min(denominator) > 0:
        return np.asarray(numerator / denominator)
    found = np.full(np.broadcast(numerator, denominator).shape, float(otherwise))
    return np.asarray(np.divide(numerator, denominator, out=found, where=denominator > 0))


def running_product(factors: Array) -> Array:
    """The product of the earlier columns, which is 1 in the first."""
    product = np.ones_like(factors)
    np.cumprod(factors[:, :-1], axis=1, out=product[:, 1:])
    return product


def distinct(keys: Array) -> tuple[Array, Array]:
    """The sorted distinct values of whole numbers from 0, and each key's position among them."""
    if keys.max(initial=0) > 50 * len(keys):
        return np.unique(keys, return_inverse=True)
    is_used = np.bincount(keys) > 0  # far quicker than sorting
    return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[keys]


def distinct_columns(*rows: Array) -> tuple[Array, Array]:
    """`distinct` for keys of several whole numbers each. The values are [rows, distinct]."""
    table = np.array(rows)
    lowest = table.min(axis=1, keepdims=True)
    shape = tuple(table.max(axis=1) - lowest[:, 0] + 1)
    keys, position = distinct(np.ravel_multi_index(table - lowest, shape))
    return np.array(np.unravel_index(keys, shape)) + lowest, position


def compounded(rates: Array) -> Array:
    """An index that starts at 1. [years + 1, paths]"""
    index = np.empty((len(rates) + 1, rates.shape[1]))
    index[0] = 1
    np.add(rates, 1, out=index[1:])
    for date in range(2, len(index)):
        index[date] *= index[date - 1]
    return index
