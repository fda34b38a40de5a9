"""A tier's rules together with its tables."""

from dataclasses import dataclass, replace
from typing import Literal

from forecaster.basis.rate_tables import DeathRates, RateGrid
from forecaster.study.plan import Tier

DECREMENTS = ("retirement", "withdrawal", "disability", "duty_disability", "duty_death")
LIVES = ("active", "retired", "disabled", "survivor")
Grids = tuple[RateGrid, ...]  # the first whose conditions hold is used


@dataclass(frozen=True, eq=False)
class TierBasis:
    name: str
    rules: Tier
    rates: dict[str, Grids]  # by assumption, or by place in the tier
    mortality: dict[str, DeathRates]  # for each of LIVES
    married: float | None
    husband_older_by: int
    withdrawal_until: Literal["retirement", "unreduced"]

    @property
    def key(self) -> str:
        return f"tiers.{self.name}"


def with_death_rates_after_exit(tier: TierBasis, multiplier: float) -> TierBasis:
    mortality = {
        life: table if life == "active" else table.times(multiplier)
        for life, table in tier.mortality.items()
    }
    return replace(tier, mortality=mortality)
