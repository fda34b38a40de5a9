"""The interest assumption, and the time value of money within a year."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forecaster.study.assumptions import FlowTiming

TIME_IN_YEAR = {"beginning": 0.0, "middle": 0.5, "continuous": 0.5, "end": 1.0}
PAYMENT_TIMES = (0.0, 0.5, 1.0)  # every benefit payment is placed at one of these times of year


@dataclass(frozen=True)
class Interest:
    """Lynch's two rates: v1 = 1 / (1 + rate) before exit, and v2 from the exit date on."""

    rate: float
    inactive_rate: float | None = None

    def after_exit_at(self, rate: Any) -> Any:
        """The rate after exit keeps its distance when the interest assumption moves."""
        return rate if self.inactive_rate is None else rate + (self.inactive_rate - self.rate)

    @property
    def after_exit(self) -> float:
        return float(self.after_exit_at(self.rate))


def accumulation(rate: Any, timing: FlowTiming) -> Any:
    """What 1, paid with this timing, has grown to by the year's end.

    beginning: 1 + i      middle: (1 + i)^(1/2)      continuous: i / ln(1 + i)      end: 1
    """
    if timing == "continuous":
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(rate == 0, 1.0, rate / np.log1p(rate))
    if timing == "middle":
        return np.sqrt(1 + rate)
    return 1 + rate if timing == "beginning" else np.ones_like(rate)


def discount(rate: Any, timing: FlowTiming) -> Any:
    """What 1, paid with this timing, is worth at the year's start: accumulation / (1 + i)."""
    return accumulation(rate, timing) / (1 + rate)


def net_rate(interest: float, growth: float) -> float:
    """Kischuk's net rate, (1 + i) / (1 + g) - 1."""
    return (1 + interest) / (1 + growth) - 1
