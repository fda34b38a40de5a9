"""The array type used throughout, and two operations on it."""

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
