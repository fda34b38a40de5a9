"""A plan and its policies, made ready to run on any paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array, compounded
from forecaster.funding.fund import CashFlows, Fund
from forecaster.funding.methods import method_for
from forecaster.funding.opening import Opening
from forecaster.funding.policy import FundingPolicy
from forecaster.funding.portfolio import BookYields
from forecaster.funding.returns import Given, Returns, Stressed, UpToHorizon, invested_in
from forecaster.funding.sponsor import (
    Rule,
    Sponsor,
    depositing,
    deposits,
    held_at,
    pays_a_share,
    strays,
)
from forecaster.projection.experienced import experienced
from forecaster.projection.fund_paths import FundPaths
from forecaster.projection.interest_rates import InterestRule, assumed_economy
from forecaster.projection.known_history import (
    KnownHistory,
    KnownYears,
    starting_with,
    with_known_years,
)
from forecaster.projection.liability_model import LiabilityModel
from forecaster.projection.liability_paths import Liabilities
from forecaster.projection.measures import (
    Projected,
    core_measures,
    detailed_measures,
    economic_measures,
)
from forecaster.projection.random_experience import OVERPAID
from forecaster.projection.revaluation import liabilities_on, replayed
from forecaster.projection.yearly_loop import LoopParts, roll_forward
from forecaster.study.economy import Portfolio
from forecaster.study.funding import MAIN_FUND
from forecaster.study.stresses import Stress
from forecaster.study.values import LONGEST_PATH
from scenarios.paths import Block


class Comparable(NamedTuple):
    """A variation's benefits, on the study's own economic assumptions and cost method."""

    model: LiabilityModel
    interest: InterestRule


@dataclass(frozen=True, eq=False, kw_only=True)
class Projector:
    """It chooses the parts of the yearly loop. It holds no census, so is small enough to send."""

    model: LiabilityModel
    interest: InterestRule
    policies: dict[str, FundingPolicy]  # by fund; the main one is first
    openings: dict[str, Opening]
    portfolio: Portfolio
    history: KnownHistory | None = None  # where some years are known
    stress: Stress | None = None
    baseline: "Projector | None" = None  # whose contributions a stress holds
    comparable: Comparable | None = None  # where its assumptions are not the study's

    @property
    def policy(self) -> FundingPolicy:
        """For the timing and the expenses, which all funds share."""
        return self.policies[MAIN_FUND]

    @property
    def opens(self) -> int:
        """The first open date."""
        return self.history.opens if self.history else 0

    @property
    def known(self) -> KnownYears:
        return self.history.years if self.history else ()

    def on(self, block: Block, detail: bool = False, returns: Array | None = None) -> Block:
        """`returns`, if given, are the fund's, in place of the portfolio's. [years, paths]"""
        return self.measures(self.liabilities(block, detail, returns), block, detail, returns)

    @cached_property
    def as_assumed(self) -> Block:
        """All assumptions are met, but for known years and any stress. Each is [dates]."""
        block, returns = self.assumed_economy()
        return one_path(self.on(block, True, returns), 0)

    @cached_property
    def funds_as_assumed(self) -> Projected:
        """The same path, fund by fund. The known years' rows are not to be read."""
        block, returns = self.assumed_economy()
        return self.projected(self.liabilities(block, False, returns), block, returns)[0]

    def assumed_economy(self, paths: int = 1) -> tuple[Block, Array]:
        return assumed_economy(self.model.basis, self.interest, self.model.years, paths)

    def stressed(self, block: Block) -> Block:
        """With the known years' inflation and wage growth, and then the stress's."""
        block = with_known_years(block, self.known)
        if (stress := self.stress) is None:
            return block
        changed = {"inflation": stress.inflation, "wage_growth": stress.wage_growth}
        return block | {
            name: starting_with(block[name], values[: stress.years], self.opens)
            for name, values in changed.items()
        }

    def liabilities(
        self, block: Block, detail: bool, returns: Array | None = None
    ) -> list[Liabilities]:
        """Of each fund, with the COLAs that the known years granted."""
        earned = self.returns_in_advance(block, returns) if self.model.follows_returns else None
        found = liabilities_on(self.model, self.interest, self.stressed(block), detail, earned)
        if self.history is not None:
            tested = ("funded_ratio", "fund_return")
            known = [self.history.measures[name][: self.opens, None] for name in tested]
            found = [replayed(own, *known) for own in found]
        return [experienced(own, block, self.policy.timing) for own in found]

    def returns_in_advance(self, block: Block, returns: Array | None) -> Array:
        earned = self._returns(block, returns).in_advance()
        assert earned is not None  # the study refuses an account that follows any other
        return starting_with(earned, [year.fund_return for year in self.known])

    def _returns(self, block: Block, given: Array | None) -> Returns:
        first_year = self.policy.first_year
        source = invested_in(self.portfolio, block, first_year) if given is None else Given(given)
        if self.stress is not None:
            source = Stressed(source, self.stress, self.opens)
        return UpToHorizon(source, self.model.years)

    def revenue(self, block: Block) -> Array | None:
        if (revenue := self.policy.revenue) is None:
            return None
        changes = self.stress.revenue_change[: self.stress.years] if self.stress else ()
        series = self.stressed(block)["wage_growth" if revenue.follows == "wages" else "inflation"]
        return revenue.on_paths(compounded(series), (0.0,) * self.opens + changes)

    def _last_rules(self, policy: FundingPolicy, held: FundPaths | None) -> list[Rule]:
        rules: list[Rule] = []
        if held is not None:
            rules.append(partial(held_at, held.employer_contribution - held.deposits))
        if self.stress is not None and self.stress.share_paid is not None:
            dates = range(self.opens, self.opens + (self.stress.years or LONGEST_PATH + 1))
            rules.append(partial(pays_a_share, self.stress.share_paid, dates))
        return rules + depositing(policy, self.model.years)

    def projected(
        self, liabilities: list[Liabilities], block: Block, returns: Array | None
    ) -> tuple[Projected, Returns]:
        """Each fund through the yearly loop."""
        held: Sequence[FundPaths | None] = [None] * len(liabilities)
        if self.baseline is not None:
            unstressed = self.baseline.liabilities(block, False, returns)
            held = self.baseline.projected(unstressed, block, returns)[0].each_holds
        source, revenue = self._returns(block, returns), self.revenue(block)
        first = [partial(strays, block[OVERPAID])] if OVERPAID in block else []
        years, paths = block["inflation"].shape
        dates, funds = range(self.opens, years + 1), []
        for (name, policy), owed, own in zip(self.policies.items(), liabilities, held, strict=True):
            opening = self.openings[name]
            sponsor = Sponsor(policy, opening, revenue, self._last_rules(policy, own), first)
            parts = LoopParts(owed, method_for(policy, opening, paths), sponsor, source)
            fund = Fund.at(opening, policy, owed.at(self.opens).liability)
            rolled = roll_forward(fund, parts, dates)
            funds.append(FundPaths.of(rolled, dates, (years + 1, paths), deposits(policy, years)))
        return Projected(
            self.policies, [own.paths() for own in liabilities], funds, revenue
        ), source

    def measures(
        self,
        liabilities: list[Liabilities],
        block: Block,
        detail: bool,
        returns: Array | None = None,
    ) -> Block:
        projected, source = self.projected(liabilities, block, returns)
        found = detailed_measures(projected) if detail else core_measures(projected)
        if self.history is not None:
            found = self.history.over(found)
        if self.comparable is not None:
            found["comparable_liability"] = self._comparable_liability(found, block, returns)
        if not detail:
            return found
        yields = source.book_yields()
        if not yields and returns is None and "new_money_rate" in block:
            yields = self._yields_if_held_at_book(projected, block)
        return found | economic_measures(self.stressed(block), yields)

    def _comparable_liability(self, found: Block, block: Block, returns: Array | None) -> Array:
        """For the same pay and pensions, and so with the COLAs that were really granted."""
        assert self.comparable is not None
        model, rule = self.comparable
        earned = self.returns_in_advance(block, returns) if model.follows_returns else None
        funds = liabilities_on(model, rule, self.stressed(block), False, earned)
        granted = (found["funded_ratio"], found["fund_return"])
        funds = [experienced(replayed(own, *granted), block, self.policy.timing) for own in funds]
        liability = sum(own.paths().accrued_liability for own in funds)
        return starting_with(np.asarray(liability), found["accrued_liability"][: self.opens, 0])

    def _yields_if_held_at_book(self, projected: Projected, block: Block) -> dict[int, Array]:
        """What the whole fund would earn."""
        book, owed, funds = (
            BookYields(self.portfolio, block),
            projected.liabilities,
            projected.funds,
        )
        others = funds.member_contribution - self.policy.expense_rate * owed.pay.pension
        for date in range(self.opens, self.model.years):
            flows = CashFlows(funds.employer_contribution[date], others[date], owed.paid[:, date])
            book.earn(date, flows.mean_invested(funds.market_assets[date], self.policy))
        return book.yields


def one_path(block: Block, path: int) -> Block:
    return {name: values[:, path] for name, values in block.items()}
