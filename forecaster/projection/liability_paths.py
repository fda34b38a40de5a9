"""The plan revalued at every date on a block of paths."""

from copy import copy

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import Indexes
from forecaster.benefits.accounts import assumed_credit
from forecaster.projection.active_weights import Result
from forecaster.projection.credits import yearly_credits
from forecaster.projection.guide import Guide, held
from forecaster.projection.indexation import indexation
from forecaster.projection.interest_rates import InterestRule
from forecaster.projection.liability_model import LiabilityModel
from scenarios.paths import Block

_DATES_AT_ONCE = 10  # small enough to stay in cache, and to skip pensions that have not begun
_ON_LIABILITY = (
    *("inactive_liability", "accrued_liability", "assumption_change", "entrant_liability"),
    *("cola_loss", "credit_loss", "transfers"),
)
_DOLLARS = (
    *("payroll", "member_contribution", "normal_cost", "paid", "benefit_payments", "by_rate"),
    *_ON_LIABILITY,
)


def compounded(rates: Array) -> Array:
    """An index that starts at 1. [years + 1, paths]"""
    index = np.empty((len(rates) + 1, rates.shape[1]))
    index[0] = 1
    np.add(rates, 1, out=index[1:])
    for date in range(2, len(index)):
        index[date] *= index[date - 1]
    return index


class LiabilityPaths:
    """Arrays are [dates, paths]. With a COLA that reacts, `react` completes them date by date.

    Where the plan has several funds, these are the totals, and `funds` holds each one's own.
    """

    on_pay: Block  # those of `other_pay.SHARES_OF_PAY` that differ from a plain plan's

    def __init__(
        self,
        model: LiabilityModel,
        rule: InterestRule,
        block: Block,
        detail: bool,
        keep_by_rate: bool = False,
        returns: Array | None = None,
    ) -> None:
        """`returns` are the fund's, for accounts that follow them."""
        self._model, self._detail, self._keeps = model, detail, keep_by_rate
        self.price_index = compounded(block["inflation"])
        dates = np.arange(len(self.price_index))[:, None]
        accounts = {
            credit: compounded(yearly_credits(credit, block, returns, rule.today))
            * (1 + assumed_credit(credit)) ** -dates
            for credit in model.credits
        }
        self.indexes = indexes = Indexes(
            compounded(block["wage_growth"]) * (1 + model.basis.wage_growth) ** -dates,
            self.price_index * (1 + model.basis.inflation) ** -dates,
            accounts,
        )
        self.interest = rule.path(block)
        self.interest_after_exit = model.interest.after_exit_at(self.interest)
        self.moves = len(model.rates.values) > 1
        self._chooser = model.rates.chooser(self.interest)
        self._chooser_before = np.concatenate([self._chooser[:1], self._chooser[:-1]])
        self._value_actives()

        shape, runoff = self.price_index.shape, model.runoff
        found = [source.evaluate(indexes) for source in runoff.sources]
        self._sources = (
            found[0] if len(found) == 1 else np.vstack([np.zeros((0, shape[1])), *found])
        )
        self._indexations = [
            indexation(pensions, self._sources, block["inflation"], detail)
            for pensions in runoff.indexed
        ]
        self.reacts = any(pensions.cola.paid_if for pensions in runoff.indexed)
        self.paid, self.benefit_payments = np.empty((3, *shape)), np.empty(shape)
        self.inactive_liability, self.accrued_liability = np.empty(shape), np.empty(shape)
        if detail:
            self.cola_loss, self.transfers = np.zeros(shape), np.zeros(shape)
        for first in range(0, 1 if self.reacts else len(dates), _DATES_AT_ONCE):
            self._value_pensions(
                first, 1 if self.reacts else min(first + _DATES_AT_ONCE, len(dates))
            )
        self.liability_factor: Array | float = 1.0
        if model.guide is not None:
            self._follow(model.guide)
        self._funds: list[LiabilityPaths] = []
        if model.other_funds:
            terms = (rule, block, detail, keep_by_rate, returns)
            self._add_up([copy(self), *(LiabilityPaths(m, *terms) for m in model.other_funds)])

    @property
    def funds(self) -> list["LiabilityPaths"]:
        return self._funds or [self]

    def _follow(self, guide: Guide) -> None:
        own = (self.accrued_liability, self.normal_cost, self.paid, self.interest)
        self.liability_factor, on_payments = guide.on_paths(*own)
        on_pay, on_cost = (held(f, len(self.payroll)) for f in (guide.payroll, guide.normal_cost))
        factors = dict.fromkeys(_ON_LIABILITY, self.liability_factor)
        factors |= {"paid": on_payments, "benefit_payments": on_payments}
        factors |= {"payroll": on_pay, "member_contribution": on_pay, "normal_cost": on_cost}
        for name, factor in factors.items():
            if (values := getattr(self, name, None)) is not None:
                setattr(self, name, values * factor)
        self.member_contribution += self._members_normal_cost * (on_cost - on_pay)
        self.on_pay = {name: values * on_pay for name, values in self.on_pay.items()}

    def _add_up(self, funds: list["LiabilityPaths"]) -> None:
        self._funds = funds
        for name in (name for name in _DOLLARS if getattr(self, name, None) is not None):
            setattr(self, name, sum(getattr(fund, name) for fund in funds))
        self.on_pay = {
            name: np.sum([fund.on_pay[name] for fund in funds], 0) for name in self.on_pay
        }

    def _value_actives(self) -> None:
        model = self._model
        results = {key: weights.evaluate(self.indexes) for key, weights in model.weights.items()}
        for kinks in model.kinks:
            kinks.add_to(results, self.indexes)
        self.payroll = results[Result("payroll")]
        self.on_pay = {name: results[Result(name)] for name in model.shares_of_pay}
        self.member_contribution = results[Result("member_contribution")]

        def by_rate(name: str, of: dict[Result, Array] = results) -> Array:
            found = [of[Result(name, rate)] for rate in range(len(model.rates.values))]
            return np.stack(found, axis=1) if self.moves else found[0][:, None]

        self.normal_cost = model.rates.at(by_rate("normal_cost"), self._chooser)
        self._members_normal_cost: Array | float = 0.0
        if Result("members_normal_cost", 0) in results:
            self._members_normal_cost = model.rates.at(
                by_rate("members_normal_cost"), self._chooser
            )
            self.member_contribution += self._members_normal_cost
        self.by_rate = liability = by_rate("liability")  # whole only with keep_by_rate
        self._active_liability = model.rates.at(liability, self._chooser)
        self.assumption_change = self.credit_loss = None
        if self.moves:
            before = model.rates.at(liability, self._chooser_before)
            self.assumption_change = self._active_liability - before
        if self._detail:
            self.entrant_liability = model.rates.at(by_rate("on_joining"), self._chooser_before)
        if self._detail and model.credits:
            weights = {key: item for key, item in model.weights.items() if key.name == "liability"}
            added = {key: item.from_credits(self.indexes) for key, item in weights.items()}
            self.credit_loss = model.rates.at(by_rate("liability", added), self._chooser_before)

    def react(self, date: int, funded_ratio: Array, fund_return: Array) -> None:
        """Grant this date's COLAs, given the last valuation and the year just ended."""
        for item in self._indexations:
            item.grant(date, funded_ratio, fund_return)
        self._value_pensions(date, date + 1)

    def _value_pensions(self, first: int, stop: int) -> None:
        rates, span = self._model.rates, slice(first, stop)
        weights = self._model.runoff.unindexed[span]
        shape = (*weights.shape[:2], self._sources.shape[1])
        results = (
            weights.reshape(shape[0] * shape[1], len(self._sources)) @ self._sources
        ).reshape(shape)
        rows = self._model.runoff.rows
        owed = rows.liability
        for item in self._indexations:
            found, surprises = item.between(first, stop)
            for row, result in enumerate(item.pensions.results):
                results[:, result] += found[:, row]
            if surprises is not None:
                row = int(np.searchsorted(item.pensions.results, owed.start))
                self.cola_loss[span] += rates.at(
                    surprises[:, row : row + len(rates.values)], self._chooser_before[span]
                )
        if self._keeps:
            self.by_rate[span] += results[:, owed]
        self.paid[:, span] = results[:, rows.paid].transpose(1, 0, 2)
        np.add(results[:, 0], results[:, 1], out=self.benefit_payments[span])
        self.benefit_payments[span] += results[:, 2]
        self.inactive_liability[span] = inactive = rates.at(results[:, owed], self._chooser[span])
        np.add(self._active_liability[span], inactive, out=self.accrued_liability[span])
        if self.assumption_change is not None:
            self.assumption_change[span] += inactive - rates.at(
                results[:, owed], self._chooser_before[span]
            )
        if self._detail and rows.spread.stop > rows.spread.start:
            self.transfers[span] = rates.at(results[:, rows.spread], self._chooser[span])
