"""A liability model worked out on a block of paths."""

from dataclasses import replace
from functools import cache, cached_property, partial
from typing import NamedTuple, cast

import numpy as np

from forecaster.arrays import Array, compounded, ratio
from forecaster.basis.indexes import WAGES, Indexes
from forecaster.funding.costs import Owed, Payrolls
from forecaster.projection.active_weights import Result
from forecaster.projection.credits import account_index
from forecaster.projection.indexation import indexation
from forecaster.projection.interest_rates import InterestRule
from forecaster.projection.liability_model import LiabilityModel
from forecaster.projection.liability_paths import Liabilities, LiabilityChanges, LiabilityPaths
from forecaster.projection.random_experience import pay_growth
from scenarios.paths import Block

_DATES_AT_ONCE = 10  # small enough to stay in cache, and to skip pensions that have not begun


def indexes_on(
    model: LiabilityModel, rule: InterestRule, block: Block, returns: Array | None
) -> Indexes:
    """W[t] = the product over years k <= t of (1 + growth[k]) / (1 + assumed). [dates, paths]

    There is one for wages and one for prices. `returns` are for accounts that follow the fund.
    """
    dates, basis = np.arange(len(block["inflation"]) + 1)[:, None], model.basis
    wages = compounded(pay_growth(block)) * (1 + basis.wage_growth) ** -dates
    prices = compounded(block["inflation"]) * (1 + basis.inflation) ** -dates
    accounts = cache(partial(account_index, block, returns, rule)) if model.credits else None
    return Indexes(wages, prices, accounts)


def liabilities_on(
    model: LiabilityModel, rule: InterestRule, block: Block, detail: bool, returns: Array | None
) -> list[Liabilities]:
    """Of each fund. Only a COLA with conditions keeps them waiting for the yearly loop."""
    found: list[Liabilities] = []
    for own in (model, *model.other_funds):
        revaluation = Revaluation(own, rule, block, detail, returns)
        found.append(Reacting(revaluation) if own.has_conditions else revaluation.whole())
    return found


class _Pensions(NamedTuple):
    """Over some dates. The last two axes of each are [dates, paths]."""

    paid: Array  # by payment time
    liability: Array
    assumption_change: Array | None
    cola_loss: Array | None
    transfers: Array | None


class Revaluation:
    """The active members are valued at all dates at once, and pensions over a few at a time."""

    def __init__(
        self,
        model: LiabilityModel,
        rule: InterestRule,
        block: Block,
        detail: bool,
        returns: Array | None,
    ) -> None:
        self._model, self._detail, self._inflation = model, detail, block["inflation"]
        self._indexes = indexes = indexes_on(model, rule, block, returns)
        self.interest, self.dates = rule.path(block), len(indexes[WAGES])
        self._now = model.rates.chooser(self.interest)
        self._before = np.concatenate([self._now[:1], self._now[:-1]])
        self._moves = len(model.rates.values) > 1
        self._results = {key: weights.evaluate(indexes) for key, weights in model.weights.items()}
        for kinks in model.kinks:
            kinks.add_to(self._results, indexes)
        found = [source.evaluate(indexes) for source in model.runoff.sources]
        self._sources = found[0] if len(found) == 1 else np.vstack([indexes[WAGES][:0], *found])
        self.indexations = [
            indexation(pensions, self._sources, block["inflation"], detail)
            for pensions in model.runoff.indexed
        ]

    def _by_rate(self, name: str, results: dict[Result, Array]) -> Array:
        """[dates, rates, paths]"""
        found = [results[Result(name, rate)] for rate in range(len(self._model.rates.values))]
        return np.stack(found, axis=1) if self._moves else found[0][:, None]

    def _at(self, name: str, chooser: Array) -> Array:
        return self._model.rates.at(self._by_rate(name, self._results), chooser)

    @cached_property
    def actives(self) -> LiabilityPaths:
        """With nothing yet for pensions."""
        model, results = self._model, self._results
        flows = {name: results[Result(name)] for name in ("payroll", *model.payrolls_apart)}
        members, shared = results[Result("member_contribution")], cast(Array | float, 0.0)
        if Result("members_normal_cost", 0) in results:
            shared = self._at("members_normal_cost", self._now)
            members, flows["spare_pay"] = members + shared, self._at("spare_pay", self._now)
        by_rate = self._by_rate("liability", results)
        liability = model.rates.at(by_rate, self._now)
        nothing = np.broadcast_to(0.0, (3, *liability.shape))
        return LiabilityPaths(
            self.interest,
            model.interest.after_exit_at(self.interest),
            compounded(self._inflation),
            self._indexes[WAGES],
            Payrolls.of(flows),
            self._at("normal_cost", self._now),
            members,
            shared,
            paid=nothing,
            benefit_payments=nothing[0],
            accrued_liability=liability,
            inactive_liability=nothing[0],
            assumption_change=liability - model.rates.at(by_rate, self._before)
            if self._moves
            else None,
            changes=None,
        )

    def _runoff(self, span: slice) -> tuple[Array, Array | None]:
        """The results [dates, results, paths], and in detail what COLAs' surprises added."""
        runoff, rates = self._model.runoff, self._model.rates
        weights = runoff.unindexed[span]
        results = (
            weights.reshape(weights.shape[0] * weights.shape[1], len(self._sources)) @ self._sources
        )
        results = results.reshape(*weights.shape[:2], self._sources.shape[1])
        cola_loss = np.zeros(results[:, 0].shape) if self._detail else None
        for item in self.indexations:
            found, surprises = item.between(span.start, span.stop)
            for row, result in enumerate(item.pensions.results):
                results[:, result] += found[:, row]
            if cola_loss is not None and surprises is not None:
                row = int(np.searchsorted(item.pensions.results, runoff.rows.liability.start))
                by_rate = surprises[:, row : row + len(rates.values)]
                cola_loss += rates.at(by_rate, self._before[span])
        return results, cola_loss

    def pensions(self, span: slice) -> _Pensions:
        """Spans are asked for in order."""
        rows, rates = self._model.runoff.rows, self._model.rates
        results, cola_loss = self._runoff(span)
        owed, change, transfers = results[:, rows.liability], None, None
        liability = rates.at(owed, self._now[span])
        if self._moves:
            change = liability - rates.at(owed, self._before[span])
        if self._detail:
            spread = results[:, rows.spread]
            transfers = rates.at(spread, self._now[span]) if spread.size else 0 * liability
        paid = results[:, rows.paid].transpose(1, 0, 2)
        return _Pensions(paid, liability, change, cola_loss, transfers)

    def _spans(self) -> list[slice]:
        starts = range(0, self.dates, _DATES_AT_ONCE)
        return [slice(start, min(start + _DATES_AT_ONCE, self.dates)) for start in starts]

    def whole(self) -> LiabilityPaths:
        return self.with_pensions([*map(self.pensions, self._spans())])

    def liability_by_rate(self) -> Array:
        """At each of the model's rates. [dates, rates, paths]"""
        rows = self._model.runoff.rows.liability
        pensions = np.concatenate([self._runoff(span)[0][:, rows] for span in self._spans()])
        return np.asarray(self._by_rate("liability", self._results) + pensions)

    def with_pensions(self, spans: list[_Pensions]) -> LiabilityPaths:
        pensions = _Pensions._make(
            None if parts[0] is None else np.concatenate(parts, axis=-2)
            for parts in zip(*spans, strict=True)
        )
        actives, change = self.actives, pensions.assumption_change
        found = replace(
            actives,
            paid=pensions.paid,
            benefit_payments=pensions.paid.sum(axis=0),
            accrued_liability=actives.accrued_liability + pensions.liability,
            inactive_liability=pensions.liability,
            assumption_change=None if change is None else change + actives.assumption_change,
            changes=self._changes(pensions),
        )
        return found if self._model.scaling is None else self._model.scaling.applied_to(found)

    def _changes(self, pensions: _Pensions) -> LiabilityChanges | None:
        if pensions.cola_loss is None or pensions.transfers is None:
            return None
        model, credits = self._model, None
        if model.credits:
            weights = {key: item for key, item in model.weights.items() if key.name == "liability"}
            added = {key: item.from_credits(self._indexes) for key, item in weights.items()}
            credits = model.rates.at(self._by_rate("liability", added), self._before)
        entrants = self._at("on_joining", self._before)
        return LiabilityChanges(entrants, pensions.cola_loss, pensions.transfers, credits)


class Reacting:
    """Where a COLA has conditions, pensions are valued a date at a time, as the fund goes."""

    def __init__(self, revaluation: Revaluation) -> None:
        self._revaluation = revaluation
        self._by_date = [revaluation.pensions(slice(0, 1))]

    def at(self, date: int) -> Owed:
        actives, pensions = self._revaluation.actives.at(date), self._by_date[date]
        change = pensions.assumption_change
        return actives._replace(
            liability=actives.liability + pensions.liability[0],
            assumption_change=None if change is None else change[0] + actives.assumption_change,
            benefits=pensions.paid[:, 0],
            inactive_liability=pensions.liability[0],
        )

    def grant_colas(self, date: int, smoothed_assets: Array, fund_return: Array) -> None:
        self.grant(date, ratio(smoothed_assets, self.at(date).liability), fund_return)

    def grant(self, date: int, funded_ratio: Array, fund_return: Array) -> None:
        if date + 1 < self._revaluation.dates:
            for item in self._revaluation.indexations:
                item.grant(date + 1, funded_ratio, fund_return)
            self._by_date.append(self._revaluation.pensions(slice(date + 1, date + 2)))

    def paths(self) -> LiabilityPaths:
        return self._revaluation.with_pensions(self._by_date)


def replayed(liabilities: Liabilities, funded_ratio: Array, fund_return: Array) -> Liabilities:
    """With the COLAs that these years, from the first on, have granted."""
    if isinstance(liabilities, Reacting):
        for date, tested in enumerate(zip(funded_ratio, fund_return, strict=True)):
            liabilities.grant(date, *tested)
    return liabilities
