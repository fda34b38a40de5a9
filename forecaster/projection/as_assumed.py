"""The path on which every assumption is met, followed for as long as a question needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.funding.contributions import Opening
from forecaster.inputs.hiring import days_at, is_open
from forecaster.projection.interest_rates import interest_path, rates_reached
from forecaster.projection.liabilities import Liabilities
from forecaster.projection.liability_model import build_model
from forecaster.projection.measures import core_measures
from forecaster.projection.roll import roll
from forecaster.study.study import Study
from forecaster.study.values import LONGEST_PATH
from forecaster.valuation.plan import Plan, build_plan
from scenarios.paths import Block

_HORIZONS = (40, 80, LONGEST_PATH)


def assumed_economy(study: Study, years: int, paths: int = 1) -> tuple[Block, Array]:
    """Inflation and wage growth as assumed, and the fund's returns. Each is [years, paths]."""
    block = {
        name: np.full((years, paths), getattr(study.assumptions, name))
        for name in ("inflation", "wage_growth")
    }
    return block, np.broadcast_to(interest_path(study, block)[:-1], (years, paths))


def first_fully_funded(path: Block) -> int | None:
    """The date. A plan whose last member dies with the fund empty was never funded."""
    is_covered = path["unfunded_liability"] <= 1e-9 * path["accrued_liability"]
    has_fund = (path["market_assets"] > 0) | (path["accrued_liability"][0] <= 0)
    dates = np.flatnonzero(is_covered & has_fund)
    return int(dates[0]) if len(dates) else None


def _liabilities(plan: Plan, years: int) -> Liabilities:
    model = build_model(plan, rates_reached(plan.study, None, years), years, any_path=False)
    return Liabilities(model, plan.study, assumed_economy(plan.study, years)[0], detail=False)


@dataclass
class AsAssumed:
    """It keeps the longest path so far, as a longer one only adds years to a shorter."""

    plan: Plan  # of today's members
    opening: Opening
    _years: int = 0
    _measures: Block | None = None

    def path(self, years: int) -> Block:
        """The core measures, for these years or more. Each is [dates]."""
        if self._measures is None or years > self._years:
            study = self.plan.study
            liabilities = _liabilities(self._with_entrants(years), years)
            block, returns = assumed_economy(study, years)
            rolled = roll(study, self.opening, liabilities, block, returns=returns)
            found = core_measures(liabilities, rolled) | {"valuation_rate": liabilities.interest}
            self._years, self._measures = years, {k: values[:, 0] for k, values in found.items()}
        return self._measures

    def _with_entrants(self, years: int) -> Plan:
        """Nobody joins once every tier has closed."""
        data, tiers = self.plan.data, self.plan.study.tiers.values()
        days = days_at(data.study, np.arange(1, years + 1))
        some_open = np.any([is_open(tier, days) for tier in tiers], axis=0)
        hiring = int(np.flatnonzero(some_open).max(initial=-1)) + 1
        if hiring < years and len(data.entrants):
            data.reading.note(
                f"No tier is open from {data.study.first_year + hiring + 1}, so the funding period "
                "and the disclosures take nobody to join from then."
            )
        return build_plan(data, hiring, self.plan.factors)

    def until(self, is_settled: Callable[[Block], bool]) -> Block:
        """A path that is long enough to settle a question, or else the longest."""
        for years in _HORIZONS:
            if is_settled(path := self.path(years)):
                break
        return path

    def todays_members(self) -> Liabilities:
        """Their part of the path, with no entrants, to the end of their lives."""
        liabilities = _liabilities(self.plan, LONGEST_PATH)
        if liabilities.reacts:
            path = self.path(LONGEST_PATH)
            for date in range(LONGEST_PATH):
                tested = (path[name][date : date + 1] for name in ("funded_ratio", "fund_return"))
                liabilities.react(date + 1, *tested)
        return liabilities
