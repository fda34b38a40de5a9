"""What a pay limit takes off the active members' results, by tables.

A path changes one year's pensionable pay from its tangent only if it takes that pay across the
limit. With pay a and limit b as assumed, and their indexes I and J at that year's date,

    the change = -max(a I - b J, 0) if a <= b, and -max(b J - a I, 0) otherwise

This is (I + J) times a function of u = I / (I + J) alone. So its weighted sum over all members is
tabulated by u, for each valuation date and each date of pay.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.careers import Careers
from forecaster.basis.indexes import FIXED, Index, Indexes
from forecaster.benefits.measures import Measure
from forecaster.projection.active_weights import Result
from forecaster.valuation.weighted_sums import WeightedSum

_TABLE_CELLS = 6e6
_FEW_MEMBERS = 300  # with more, the errors between nodes average out


class _Sides(NamedTuple):
    pay: Index
    limit: Index
    revalued: Index

    @staticmethod
    def of(measure: Measure) -> "_Sides":
        assert measure.limit is not None
        by = measure.revalued
        return _Sides(measure.index.over(by), measure.limit.index.over(by), by)


@dataclass(frozen=True)
class _Table:
    """For the pay of one date."""

    sides: _Sides
    pay_date: int
    values: Array  # [nodes, columns]
    spans: list[tuple[Result, slice, slice]]  # which columns add to which of a result's dates


@dataclass(frozen=True)
class LimitTables:
    tables: list[_Table]

    def add_to(self, results: dict[Result, Array], indexes: Indexes) -> None:
        for table in self.tables:
            pay, limit = (indexes[index][table.pay_date] for index in table.sides[:2])
            both, steps = pay + limit, len(table.values) - 1
            position = pay / both * steps
            node = np.minimum(position.astype(np.intp), steps - 1)
            above = ((position - node) * both)[:, None]
            values = table.values[node] * (both[:, None] - above)
            values += table.values[node + 1] * above
            for result, columns, dates in table.spans:
                change = values[:, columns].T
                if table.sides.revalued != FIXED:
                    change = change * indexes[table.sides.revalued][dates]
                results[result][dates] += change


class LimitTabulator:
    def __init__(self, dates: int, rates: int, members: int, is_fine: bool) -> None:
        affordable = 2 ** int(np.log2(_TABLE_CELLS / dates**2 / rates))
        wanted = 4096 if members < _FEW_MEMBERS else 256
        self._dates, self._steps = dates, max(min(wanted, affordable), 256) * (4 if is_fine else 1)
        # By valuation date: [dates of pay, from the first that counts, nodes]
        self._tables: dict[tuple[_Sides, Result], dict[int, Array]] = defaultdict(dict)

    def add(self, result: Result, sums: list[WeightedSum], careers: Careers) -> None:
        by_pay: dict[Hashable, dict[Hashable, _Term]] = defaultdict(dict)
        for item in (item for item in sums if item.amounts.has_limit):
            for slope, measure in item.amounts.tangent(item.part, keeps_limit=True):
                if measure.limit is None:
                    continue
                weights = item.weights * slope * item.amounts.is_chosen(item.part)
                factor = id(item.factor) if item.factor.ndim > 1 else item.factor.tobytes()
                terms = by_pay[id(measure.base), _Sides.of(measure)]
                if (key := (measure, item.span, factor)) in terms:
                    weights += terms[key].weights
                terms[key] = _Term(measure, item, weights)
        for terms in by_pay.values():
            self._add_terms(result, list(terms.values()), careers)

    def _add_terms(self, result: Result, terms: list["_Term"], careers: Careers) -> None:
        """They all rest on the same yearly pay and limit."""
        measure, steps = terms[0].measure, self._steps
        assert measure.limit is not None
        pay, limit = measure.base, measure.limit.base
        both = pay + limit
        crossing = np.divide(limit, both, out=np.ones(both.shape), where=both > 0)
        # The middle node is the assumed path, so the side on which pay starts must be exact.
        step = np.minimum((crossing * steps).astype(np.intp), steps - 1)
        step = np.where(limit < pay, np.minimum(step, steps // 2 - 1), np.maximum(step, steps // 2))
        over_career = _over_career([term for term in terms if term.item.span == "career"])
        on_history = [term for term in terms if term.item.span != "career"]
        tables = self._tables[_Sides.of(measure), result]
        for date in range(1, self._dates):
            rows = slice(*np.searchsorted(careers.entry_date, (date - careers.years + 1, date + 1)))
            service = date - careers.entry_date[rows]
            member, found = np.arange(rows.start, rows.stop), np.zeros((2, date + 1, steps))
            today = np.zeros((len(service), careers.years))
            for factor, weights in over_career:
                today += factor[member, service, None] * weights[rows]
            if on_history:
                weights = np.asarray(
                    sum(term.on_pay(rows, service, careers) for term in on_history)
                )
                earned = np.clip(careers.date[rows], 0, date)
                found += _binned(
                    earned * steps + step[rows], weights, pay[rows], both[rows], found.shape
                )
            if over_career:
                found[:, date] += _binned(step[rows], today, pay[rows], both[rows], (2, steps))
            if len(used := np.flatnonzero(found[1, 1:].any(axis=1))):
                table = _at_nodes(found[:, 1 + used[0] :])
                tables[date] = _summed(table, tables.get(date, table[:0]))

    def finished(self) -> LimitTables | None:
        found = []
        for sides in dict.fromkeys(sides for sides, _ in self._tables):
            for pay_date in range(1, self._dates):
                columns, spans = list[Array](), []
                for (own_sides, result), tables in self._tables.items():
                    dates = [t for t, table in tables.items() if 0 <= t - pay_date < len(table)]
                    if own_sides != sides or not dates:
                        continue
                    span = range(min(dates), max(dates) + 1)
                    spans.append(
                        (
                            result,
                            slice(len(columns), len(columns) + len(span)),
                            slice(span.start, span.stop),
                        )
                    )
                    columns += [
                        tables[t][pay_date - t - 1] if t in dates else np.zeros(self._steps + 1)
                        for t in span
                    ]
                if columns:
                    found.append(_Table(sides, pay_date, np.column_stack(columns), spans))
        return LimitTables(found) if found else None


@dataclass(frozen=True)
class _Term:
    """A weighted sum of a limited measure."""

    measure: Measure
    item: WeightedSum  # for its span and its factor
    weights: Array

    def on_pay(self, rows: slice, service: Array, careers: Careers) -> Array:
        """The weight on each year's pay, for these members when they have this service."""
        item, kernel = self.item, self.measure.kernel
        factor = np.broadcast_to(item.factor, careers.shape)[rows]
        covered = item.covers(careers.service.T, careers.service)[service]
        weights = self.weights[rows] * covered * np.take_along_axis(factor, service[:, None], 1)
        return np.asarray(weights if kernel is None else weights @ kernel)


def _over_career(terms: list[_Term]) -> list[tuple[Array, Array]]:
    """For each distinct factor, the weight on each year's pay."""
    found: dict[int, tuple[Array, Array]] = {}
    for term in terms:
        factor, kernel = term.item.factor, term.measure.kernel
        weights = term.weights if kernel is None else term.weights @ kernel
        found[id(factor)] = factor, weights + found.get(id(factor), (0, 0))[1]
    return list(found.values())


def _binned(cells: Array, weights: Array, pay: Array, both: Array, shape: tuple[int, ...]) -> Array:
    size = int(np.prod(shape[1:]))
    totals = [np.bincount(cells.ravel(), (weights * side).ravel(), size) for side in (pay, both)]
    return np.reshape(totals, shape)


def _at_nodes(by_step: Array) -> Array:
    """From the sums of a and of a + b, by where pay crosses the limit, to the change at each node.

    a I - b J = (I + J) x ((a + b) u - b)
    """
    middle = by_step.shape[2] // 2
    crossed = np.zeros((2, by_step.shape[1], 2 * middle + 1))
    crossed[..., middle + 1 :] = np.cumsum(by_step[..., middle:], axis=2)
    crossed[..., :middle] = -np.cumsum(by_step[..., middle - 1 :: -1], axis=2)[..., ::-1]
    pay, both = crossed
    return np.asarray(both - pay - both * np.linspace(0, 1, 2 * middle + 1))


def _summed(first: Array, second: Array) -> Array:
    """Of two tables that end at the same date of pay."""
    longer, shorter = sorted((first, second), key=len, reverse=True)
    longer[len(longer) - len(shorter) :] += shorter
    return longer
