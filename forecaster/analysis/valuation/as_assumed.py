"""The path on which every assumption is met, followed for as long as a question needs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.funding.policy import FundingPolicy
from forecaster.projection.liability_paths import LiabilityPaths
from forecaster.projection.measures import Projected, core_measures
from forecaster.projection.projector import Projector, one_path
from forecaster.projection.revaluation import replayed
from forecaster.stages.stages import CENSUS_ONLY, Stages
from forecaster.study.values import LONGEST_PATH
from scenarios.paths import Block

_PAID_OFF = 0.01  # of the widest gap so far
_HORIZONS = (50, 80)  # after the forecast's own, whose plan is at hand


def funding_period(path: Projected, opens: int = 0) -> int | None:
    """The years from the first open date until every fund has been fully funded.

    A fund that is empty when its last member dies was never funded.
    """
    years = []
    for policy, owed, fund in zip(
        path.policies.values(), path.each_owes, path.each_holds, strict=True
    ):
        liability = owed.accrued_liability[opens:, 0]
        gap = fund.unfunded_liability[opens:, 0]
        is_covered = gap <= _residue(policy, ratio(gap, liability, otherwise=0)) * liability
        has_run_dry = fund.pay_as_you_go[:, opens:, 0].sum(axis=0).cumsum() > 0
        has_assets = (fund.market_assets[opens:, 0] > 0) & ((liability > 0) | ~has_run_dry)
        is_funded = is_covered & (has_assets | (liability[0] <= 0))
        if not is_funded.any():
            return None
        years.append(int(is_funded.argmax()))
    return max(years)


def _residue(policy: FundingPolicy, gaps: Array) -> Array | float:
    """The share of the liability that may be left, given each date's unfunded share.

    Closed amortization leaves small new layers under a lag or smoothing, which only fade.
    """
    rules = policy.contribution
    is_fixed = rules and (rules.statutory_rate is not None or rules.statutory_schedule)
    if is_fixed or policy.amortisation.style == "open":
        return 1e-9
    return np.maximum(_PAID_OFF * np.maximum.accumulate(gaps), 1e-9)


@dataclass
class AsAssumed:
    """From the valuation date, or else from a case's first open date.

    It keeps the longest path so far, as a longer one only adds years to a shorter.
    """

    stages: Stages
    case: Projector | None = None  # whose stages these are

    def __post_init__(self) -> None:
        self._longest = self.case

    def projected(self, years: int) -> Projected:
        """For these years or more."""
        if self._longest is None or years > self._longest.model.years:
            self._longest = self._projection(years, self._last_hiring(years))
        return self._longest.funds_as_assumed

    def path(self, years: int) -> Block:
        """The core measures, for these years or more. Each is [dates]."""
        return one_path(core_measures(self.projected(years)), 0)

    def _projection(self, years: int, entrants_until: int) -> Projector:
        stages, rule = self.stages, self.stages.interest_rule
        # Known years have moved wages and prices from what was assumed.
        kinks = "tangents" if self.case and self.case.history else stages.as_assumed_kinks
        model = stages.liability_model(
            years, rule.rates_reached(None, years), kinks, entrants_until
        )
        if self.case is not None:
            return replace(self.case, model=model)
        return Projector(
            model=model,
            interest=rule,
            portfolio=stages.study.portfolio,
            policies=stages.policies,
            openings=stages.openings(),
        )

    def _last_hiring(self, years: int) -> int:
        """Nobody joins once every tier has closed."""
        stages = self.stages
        last = stages.hire_dates.last_open_date(years)
        if last < years and len(stages.members.entrants):
            stages.reading.note(
                f"No tier is open from {stages.study.first_year + last + 1}, so the funding period "
                "and the disclosures take nobody to join from then."
            )
        return last

    def until(self, is_settled: Callable[[Projected], bool]) -> Projected:
        """A path that is long enough to settle a question, or else the longest."""
        first = self.stages.study.projection.years
        for years in (first, *(years for years in _HORIZONS if years > first), LONGEST_PATH):
            if is_settled(path := self.projected(years)):
                break
        return path

    def funding_period(self) -> int | None:
        """None if the plan is never fully funded."""
        opens = self.case.opens if self.case else 0
        return funding_period(
            self.until(lambda path: funding_period(path, opens) is not None), opens
        )

    @cached_property
    def todays_members(self) -> list[LiabilityPaths]:
        """Their part of each fund's path, with no entrants, to the end of their lives."""
        closed = self._projection(LONGEST_PATH, entrants_until=CENSUS_ONLY)
        block, returns = closed.assumed_economy()
        funds = closed.liabilities(block, False, returns)
        if closed.model.has_conditions:
            path = core_measures(self.projected(LONGEST_PATH))
            funds = [replayed(own, path["funded_ratio"], path["fund_return"]) for own in funds]
        return [own.paths() for own in funds]
