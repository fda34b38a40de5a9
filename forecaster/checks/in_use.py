"""What the members of each tier meet, as the valuation finds it. The checks of idle keys ask it."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecaster.basis.census import STATUSES
from forecaster.basis.tiers import TierBasis
from forecaster.errors import InputError
from forecaster.stages.stages import CENSUS_ONLY, Stages
from forecaster.study.plan import Benefit, Tier
from forecaster.study.values import LONGEST_PATH
from forecaster.valuation.decrements import Decrement
from forecaster.valuation.exit_benefits import ExitBenefit
from forecaster.valuation.plan import Actives
from forecaster.valuation.service_table import build_cohort, with_entry

ActivesByTier = dict[str, list[Actives]]  # by tier name


@dataclass(frozen=True)
class TierInUse:
    """A tier, and what the valuation found that its members meet."""

    basis: TierBasis
    groups: list[Actives]
    inactives: pd.DataFrame

    @property
    def rules(self) -> Tier:
        return self.basis.rules

    @property
    def key(self) -> str:
        return f"tiers.{self.basis.name}"

    @cached_property
    def statuses(self) -> list[str]:
        return [STATUSES[status] for status in self.inactives["status"].unique()]

    @cached_property
    def pensioned(self) -> list[str]:
        """The statuses that have a pension."""
        return [status for status in self.statuses if status != "refund"]

    @cached_property
    def decrements(self) -> list[Decrement]:
        return [decrement for actives in self.groups for decrement in actives.cohort.decrements]

    @cached_property
    def on_exit(self) -> list[ExitBenefit]:
        return [paid for actives in self.groups for paid in actives.benefits]

    @cached_property
    def numbers(self) -> set[int]:
        """Of the benefits that somebody leaves with."""
        return {paid.number for paid in self.on_exit}

    @cached_property
    def valued(self) -> list[Benefit]:
        return [benefit for at, benefit in enumerate(self.rules.benefits) if at in self.numbers]

    def leave_by(self, family: str) -> bool:
        return any(decrement.cause.endswith(family) for decrement in self.decrements)


def tiers_in_use(stages: Stages, actives: ActivesByTier) -> list[TierInUse]:
    rows = stages.members.inactives
    return [
        TierInUse(tier, actives[tier.name], rows[rows["tier"] == position])
        for position, tier in enumerate(stages.tiers)
    ]


def actives_by_tier(stages: Stages) -> ActivesByTier:
    """Today's members, and one year's entrants in each tier that ever takes any."""
    plan, entrants = stages.plan(CENSUS_ONLY), stages.members.entrants
    found: ActivesByTier = {tier.name: [] for tier in plan.tiers}
    for actives in plan.actives:
        found[actives.cohort.tier.name].append(actives)
    closes, last = stages.study.members.closes_in, LONGEST_PATH
    if closes is not None:
        last = min(closes - stages.study.first_year - 1, last)
    dates = stages.recruitment(last).dates
    joined = {
        stated: stages.hire_dates.shares_of_entrants(np.full(len(dates), stated), dates)
        for stated in entrants["tier"].unique()
    }
    for position, tier in enumerate(plan.tiers if plan.actives else ()):
        joins = [stated for stated, shares in joined.items() if shares[position].any()]
        if len(rows := entrants[entrants["tier"].isin(joins)]):
            # What the study lacks for entrants is reported when they are valued.
            with suppress(InputError):
                found[tier.name].append(
                    Actives.of(build_cohort(with_entry(rows), tier, plan.basis))
                )
    return found
