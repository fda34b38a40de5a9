"""The path on which every assumption is met, followed for as long as a question needs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.projection.cases import one_path
from forecaster.projection.fund_paths import FundPaths, roll_forward
from forecaster.projection.interest_rates import assumed_economy
from forecaster.projection.liability_paths import LiabilityPaths
from forecaster.projection.measures import core_measures
from forecaster.stages.stages import CENSUS_ONLY, Stages
from forecaster.study.values import LONGEST_PATH
from scenarios.paths import Block

_HORIZONS = (50, 80)  # after the forecast's own, whose plan is at hand


def first_fully_funded(path: Block) -> int | None:
    """The date by which every fund has been fully funded."""
    dates = np.flatnonzero(path["has_been_funded"])
    return int(dates[0]) if len(dates) else None


def _has_been_funded(liabilities: LiabilityPaths, fund: FundPaths) -> Array:
    """A fund that is empty when its last member dies was never funded."""
    liability = liabilities.accrued_liability
    is_covered = fund.measures["unfunded_liability"] <= 1e-9 * liability
    has_fund = (fund.measures["market_assets"] > 0) | (liability[0] <= 0)
    return np.asarray(np.logical_or.accumulate(is_covered & has_fund))


@dataclass
class AsAssumed:
    """It keeps the longest path so far, as a longer one only adds years to a shorter."""

    stages: Stages
    _years: int = 0
    _measures: Block | None = None

    def path(self, years: int) -> Block:
        """The core measures, for these years or more. Each is [dates]."""
        if self._measures is None or years > self._years:
            stages = self.stages
            liabilities = self._liabilities(years, self._last_hiring(years))
            _, returns = assumed_economy(stages.basis, stages.interest_rule, years)
            funds = roll_forward(stages.policy, stages.opening(), liabilities, returns)
            found = core_measures(liabilities, funds) | {"valuation_rate": liabilities.interest}
            each = map(_has_been_funded, liabilities.funds, funds.funds or [funds])
            found["has_been_funded"] = np.all(list(each), axis=0)
            found["pension_payroll"] = liabilities.on_pay.get("pension_payroll", found["payroll"])
            self._years, self._measures = years, one_path(found, 0)
        return self._measures

    def _liabilities(self, years: int, entrants_until: int) -> LiabilityPaths:
        rule = self.stages.interest_rule
        rates = rule.rates_reached(None, years)
        model = self.stages.liability_model(years, rates, "as_assumed", entrants_until)
        return LiabilityPaths(model, rule, assumed_economy(model.basis, rule, years)[0], False)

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

    def until(self, is_settled: Callable[[Block], bool]) -> Block:
        """A path that is long enough to settle a question, or else the longest."""
        first = self.stages.study.projection.years
        for years in (first, *(years for years in _HORIZONS if years > first), LONGEST_PATH):
            if is_settled(path := self.path(years)):
                break
        return path

    @cached_property
    def todays_members(self) -> LiabilityPaths:
        """Their part of the path, with no entrants, to the end of their lives."""
        liabilities = self._liabilities(LONGEST_PATH, entrants_until=CENSUS_ONLY)
        if liabilities.reacts:
            path = self.path(LONGEST_PATH)
            for date in range(LONGEST_PATH):
                tested = (path[name][date : date + 1] for name in ("funded_ratio", "fund_return"))
                liabilities.react(date + 1, *tested)
        return liabilities
