"""Solving for one unknown."""

from collections.abc import Callable


def solve(function: Callable[[float], float], target: float, low: float, high: float) -> float:
    """Where a monotonic function meets the target, or else the nearer end.

    This is bisection, as importing SciPy's root finders would double a short run's start-up.
    """
    rises = function(high) > function(low)
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (middle, high) if (function(middle) < target) == rises else (low, middle)
    return low
