"""The plan revalued at every date on a block of paths."""

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import Indexes
from forecaster.benefits import cola as colas
from forecaster.projection.active_weights import Result
from forecaster.projection.interest_rates import InterestRule
from forecaster.projection.liability_model import LiabilityModel
from forecaster.projection.runoff import Indexation
from scenarios.paths import Block

_DATES_AT_ONCE = 10  # small enough to stay in cache, and to skip pensions that have not begun


def compounded(rates: Array) -> Array:
    """An index that starts at 1. [years + 1, paths]"""
    index = np.empty((len(rates) + 1, rates.shape[1]))
    index[0] = 1
    np.add(rates, 1, out=index[1:])
    for date in range(2, len(index)):
        index[date] *= index[date - 1]
    return index


class LiabilityPaths:
    """Arrays are [dates, paths]. With a COLA that reacts, `react` completes them date by date."""

    def __init__(
        self,
        model: LiabilityModel,
        rule: InterestRule,
        block: Block,
        detail: bool,
        keep_by_rate: bool = False,
    ) -> None:
        self._model, self._detail, self._keeps = model, detail, keep_by_rate
        self.price_index = compounded(block["inflation"])
        dates = np.arange(len(self.price_index))[:, None]
        self.indexes = indexes = Indexes(
            compounded(block["wage_growth"]) * (1 + model.basis.wage_growth) ** -dates,
            self.price_index * (1 + model.basis.inflation) ** -dates,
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
        self._indexations = [Indexation(pensions, self._sources) for pensions in runoff.indexed]
        self._rises = [colas.rise(item.cola, block["inflation"]) for item in runoff.indexed]
        self._cola_indexes = [np.ones(shape) for _ in runoff.indexed]
        self.reacts = any(pensions.cola.paid_if for pensions in runoff.indexed)
        self.paid, self.benefit_payments = np.empty((3, *shape)), np.empty(shape)
        self.inactive_liability, self.accrued_liability = np.empty(shape), np.empty(shape)
        if detail:
            self.cola_loss, self.transfers = np.zeros(shape), np.zeros(shape)
        for first in range(0, 1 if self.reacts else len(dates), _DATES_AT_ONCE):
            self._value_pensions(
                first, 1 if self.reacts else min(first + _DATES_AT_ONCE, len(dates))
            )

    def _value_actives(self) -> None:
        model = self._model
        results = {key: weights.evaluate(self.indexes) for key, weights in model.weights.items()}
        for kinks in model.kinks:
            kinks.add_to(results, self.indexes)
        self.payroll = results[Result("payroll")]
        self.member_contribution = results[Result("member_contribution")]

        def by_rate(name: str) -> Array:
            found = [results[Result(name, rate)] for rate in range(len(model.rates.values))]
            return np.stack(found, axis=1) if self.moves else found[0][:, None]

        self.normal_cost = model.rates.at(by_rate("normal_cost"), self._chooser)
        self.by_rate = liability = by_rate("liability")  # whole only with keep_by_rate
        self._active_liability = model.rates.at(liability, self._chooser)
        self.assumption_change = None
        if self.moves:
            before = model.rates.at(liability, self._chooser_before)
            self.assumption_change = self._active_liability - before
        if self._detail:
            self.entrant_liability = model.rates.at(by_rate("on_joining"), self._chooser_before)

    def react(self, date: int, funded_ratio: Array, fund_return: Array) -> None:
        """Grant this date's COLAs, given the last valuation and the year just ended."""
        for pensions, rises in zip(self._model.runoff.indexed, self._rises, strict=True):
            if pensions.cola.paid_if:
                rises[date - 1] *= colas.share_granted(pensions.cola, funded_ratio, fund_return)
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
        for item, rises, index in zip(
            self._indexations, self._rises, self._cola_indexes, strict=True
        ):
            cola, risen = item.pensions.cola, range(max(first, 1), stop)
            for date in risen:
                index[date] = colas.next_index(cola, index[date - 1], rises[date - 1])
            found, slope = item.between(first, stop, index)
            for row, result in enumerate(item.pensions.results):
                results[:, result] += found[:, row]
            if self._detail:
                row = int(np.searchsorted(item.pensions.results, owed.start))
                slope = rates.at(
                    slope[:, row : row + len(rates.values)], self._chooser_before[span]
                )
                for date in risen:
                    expected = colas.next_index(cola, index[date - 1], item.pensions.assumed_rise)
                    self.cola_loss[date] += slope[date - first] * (index[date] - expected)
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
