"""The years since the valuation, taken through the yearly loop one at a time."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.errors import PlanError
from forecaster.funding.costs import Owed
from forecaster.funding.fund import Fund
from forecaster.funding.methods import method_for
from forecaster.funding.opening import Opening
from forecaster.funding.returns import Given
from forecaster.funding.sponsor import Payment, Sponsor, as_really_paid, depositing, deposits
from forecaster.projection.fund_paths import FundPaths
from forecaster.projection.known_history import (
    KnownHistory,
    KnownYear,
    KnownYears,
    starting_with,
    with_known_years,
)
from forecaster.projection.liability_paths import LiabilityPaths
from forecaster.projection.measures import Projected, detailed_measures
from forecaster.projection.projector import Projector
from forecaster.projection.revaluation import indexes_on, liabilities_on, replayed
from forecaster.projection.yearly_loop import LoopParts, Year, roll_forward
from forecaster.study.funding import MAIN_FUND, Contribution
from forecaster.valuation.known_leavers import KnownExperience

_WILDEST_RETURN = 0.6


class Settled(NamedTuple):
    history: KnownHistory
    openings: dict[str, Opening]  # of each fund, at the first open date
    owed: dict[str, Owed]  # then
    experience: KnownExperience


def settle(study: Projector, known: KnownYears) -> Settled:
    """`study` starts at the valuation date, and its model reaches the first open date."""
    past = _Past(study, known)
    for date in range(len(known)):
        past.settle_year(date)
    return past.settled()


class _Past:
    def __init__(self, study: Projector, known: KnownYears) -> None:
        self._study, self._known = study, list(known)
        block, self._assumed_returns = study.assumed_economy()
        self._block = with_known_years(block, known)
        self._openings = study.openings
        self._years: list[dict[str, Year]] = []  # each fund's, for each date so far

    def _returns(self) -> Array:
        return starting_with(self._assumed_returns, [year.fund_return for year in self._known])

    def _granted(self) -> tuple[Array, Array]:
        """The main fund's ratios so far, and the returns. [years, 1]"""
        funded = np.full(self._assumed_returns.shape, np.nan)
        for date, years in enumerate(self._years):
            year = years[MAIN_FUND]
            funded[date] = ratio(year.fund.smoothed, year.fund.smoothed + year.costs.unfunded)
        return funded, self._returns()

    def _liabilities(self, detail: bool = False) -> dict[str, LiabilityPaths]:
        """They hold up to the next date to be settled, whose own return does not move them."""
        study = self._study
        funds = liabilities_on(study.model, study.interest, self._block, detail, self._returns())
        paths = [replayed(own, *self._granted()).paths() for own in funds]
        return dict(zip(study.policies, paths, strict=True))

    def _year(
        self,
        date: int,
        liabilities: dict[str, LiabilityPaths],
        fund_return: float,
        paid: dict[str, Payment] | None = None,
    ) -> dict[str, tuple[Year, LoopParts]]:
        found, study = {}, self._study
        returns = Given(np.full((date + 1, 1), fund_return))
        for name, policy in study.policies.items():
            opening, owed, last = self._openings[name], liabilities[name], depositing(policy, date)
            last += [partial(as_really_paid, paid[name])] if paid else []
            sponsor = Sponsor(policy, opening, study.revenue(self._block), last)
            parts = LoopParts(owed, method_for(policy, opening, 1, True), sponsor, returns)
            fund = Fund.at(opening, policy, owed.accrued_liability[date])
            found[name] = next(roll_forward(fund, parts, range(date, date + 1))), parts
        return found

    def settle_year(self, date: int) -> None:
        known, liabilities = self._known[date], self._liabilities()
        asked = self._year(date, liabilities, known.fund_return)
        paid = _shared_out(known, {name: year for name, (year, _) in asked.items()})

        def closing(rate: float) -> float:
            years = self._year(date, liabilities, rate, paid).values()
            return float(sum(year.closing.market[0] for year, _ in years))

        if known.market_value is not None:
            place = f"actual.{self._study.policy.first_year + date}.market_value"
            rate = _return_giving(known.market_value, closing, place)
            known = self._known[date] = replace(known, fund_return=rate)
        run = self._year(date, liabilities, known.fund_return, paid)
        self._years.append({name: year for name, (year, _) in run.items()})
        after = self._liabilities()
        self._openings = {
            name: _next_opening(date, *run[name], after[name].at(date + 1), known) for name in run
        }

    def settled(self) -> Settled:
        study, opens, liabilities = self._study, len(self._known), self._liabilities(detail=True)
        # The last known year's gains and losses need the valuation that follows it.
        next_year = self._year(opens, liabilities, 0.0)
        shape, funds = (study.model.years + 1, 1), []
        for name, policy in study.policies.items():
            years = [*(by_fund[name] for by_fund in self._years), next_year[name][0]]
            one_off = deposits(policy, study.model.years)
            funds.append(FundPaths.of(years, range(opens + 1), shape, one_off))
        revenue = study.revenue(self._block)
        projected = Projected(study.policies, list(liabilities.values()), funds, revenue)
        measures = {
            name: rows[: opens + 1, 0] for name, rows in detailed_measures(projected).items()
        }
        factor = np.broadcast_to(liabilities[MAIN_FUND].scaled_by, shape)[opens, 0]
        indexes = indexes_on(study.model, study.interest, self._block, self._returns())
        series = (self._block["inflation"][:, 0], measures["funded_ratio"], measures["fund_return"])
        return Settled(
            KnownHistory(tuple(self._known), measures, float(factor)),
            self._openings,
            {name: owed.at(opens) for name, owed in liabilities.items()},
            KnownExperience(indexes.of_path(0), *(values[:opens] for values in series)),
        )


def _shared_out(known: KnownYear, asked: dict[str, Year]) -> dict[str, Payment]:
    """A stated total goes to the funds in proportion to what each asks, or else to its payroll."""

    def shares(total: float | None, amounts: list[Array]) -> list[Array]:
        if total is None:
            return amounts
        by_pay = [year.costs.pay.total for year in asked.values()]
        to_main = [np.array([float(name == MAIN_FUND)]) for name in asked]
        weights = next(found for found in (amounts, by_pay, to_main) if np.sum(found) > 0)
        return [total * (weight / np.sum(weights)) for weight in weights]

    employer = shares(known.employer_contribution, [year.paid.employer for year in asked.values()])
    members = shares(known.member_contribution, [year.paid.members for year in asked.values()])
    return dict(zip(asked, map(Payment, employer, members), strict=True))


def _return_giving(value: float, closing: Callable[[float], float], place: str) -> float:
    if not closing(-_WILDEST_RETURN) <= value <= closing(_WILDEST_RETURN):
        raise PlanError(
            f"{place}: no return within {_WILDEST_RETURN:.0%} either way gives it; at 5% the fund "
            f"would hold {closing(0.05):,.0f}. Check that it is in dollars"
        )
    from scipy.optimize import brentq

    return float(
        brentq(lambda r: closing(r) - value, -_WILDEST_RETURN, _WILDEST_RETURN, xtol=1e-15)
    )


def _next_opening(date: int, year: Year, parts: LoopParts, owed: Owed, known: KnownYear) -> Opening:
    fund, last_rate = year.closing, parts.sponsor.last_rate
    if known.employer_contribution is not None:
        # Limits on the next change start from what was really paid, but for what came on top.
        terms = fund.policy.contribution or Contribution()
        paid = np.maximum(year.paid.employer - deposits(fund.policy, date)[date], 0)
        last_rate = (ratio(paid, year.costs.pay.total) - terms.extra_rate) / (terms.share_paid or 1)
    market, change = float(fund.market[0]), owed.assumption_change
    deferred_gains = fund.smoothing.deferred_gains(market - float(fund.smoothed[0]))
    opening = Opening(date + 1, market, deferred_gains, (), float(last_rate[0]))
    if change is not None:
        opening = replace(opening, new_bases={"assumption_changes": float(change[0])})
    return parts.method.carried(opening)
