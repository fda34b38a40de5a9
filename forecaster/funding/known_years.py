"""The years that have already happened."""

from dataclasses import dataclass


@dataclass(frozen=True)
class KnownYear:
    """A contribution of None is the funding policy's."""

    inflation: float
    wage_growth: float
    fund_return: float
    employer_contribution: float | None
    member_contribution: float | None


KnownYears = tuple[KnownYear, ...]
