"""Kinks between final average pay and dollar amounts, by tables.

What such a benefit adds to its tangent depends on the path through two numbers only: z, average
pay over its assumed level, and d, the same for the dollar amounts. It is (z + d) times a function
of d / (z + d), so the sum over all members is tabulated once and looked up on each path.
"""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import WAGES, Index, Indexes
from forecaster.benefits.amounts import Amounts
from forecaster.projection.active_weights import Result
from forecaster.projection.new_pensions import PensionGroups, grouped
from forecaster.valuation.exit_benefits import ExitBenefit
from forecaster.valuation.service_table import Cohort
from forecaster.valuation.weighted_sums import WeightedSum

_LONGEST_AVERAGE = 10
_TABLE_CELLS = 2e7  # members' amounts times nodes; few members get fine tables
_SERIES_TOLERANCE = 0.03  # of a year's new pensions, times the number of nodes


def can_tabulate(amounts: Amounts) -> bool:
    formula = amounts.parts[0].formula
    return (
        len(amounts.parts) == 1
        and formula is not None
        and formula.kind in ("final_average", "final_pay")
        and (formula.average_years or 0) <= _LONGEST_AVERAGE
        and len({amount.indexed_to for amount in formula.dollar_amounts()}) == 1
        and amounts.parts[0].measures["pay"].limit is None
    )


@dataclass(frozen=True, eq=False)
class Lookups:
    """For each date, some windows of pay, and tables to read at each."""

    dollars: Index
    dates: Array  # [windows]
    windows: Array  # [windows, dates]: z is this times the wage index
    tables: list[Array]  # for each window: [tables, (value, step to the next), nodes]

    def __len__(self) -> int:
        return sum(len(tables) for tables in self.tables)

    def evaluate(self, indexes: Indexes) -> Array:
        pay, dollars = self.windows @ indexes[WAGES], indexes[self.dollars]
        found, row = np.empty((len(self), pay.shape[1])), 0
        for size, date, tables in zip(pay, self.dates, self.tables, strict=True):
            size += dollars[date]
            position = dollars[date] * (tables.shape[2] - 1) / size
            node = position.astype(np.intp)
            position -= node
            values = found[row : row + len(tables)]
            np.multiply(tables[:, 1].take(node, axis=1), position, out=values)
            values += tables[:, 0].take(node, axis=1)
            values *= size
            row += len(tables)
        return found


@dataclass(frozen=True)
class TabulatedKinks:
    lookups: Lookups
    targets: list[tuple[Result, int]]  # the result and date that each table adds to

    def add_to(self, results: dict[Result, Array], indexes: Indexes) -> None:
        for (result, date), values in zip(
            self.targets, self.lookups.evaluate(indexes), strict=True
        ):
            results[result][date] += values


def _with_steps(tables: Array) -> Array:
    return np.stack([tables, np.diff(tables, append=tables[:, -1:])], axis=1)


@dataclass(frozen=True)
class _Exits:
    """One year's leavers: each benefit's groups are linear in a few tables."""

    date: int
    window: Array
    tables: Array
    annuitants: list[Array]
    weights: list[Array]


def _exits(
    date: int, window: Array, groups: list[tuple[Array, Array]], beyond: Array, pensions: float
) -> list[_Exits]:
    tables = np.vstack([beyond[:0], *(counts @ beyond for _, counts in groups)])
    if not tables.any():
        return []
    nodes = np.linspace(0, 1, tables.shape[1])
    likely = 1 / (1 + ((nodes - 0.5) / 0.15) ** 2)  # paths seldom reach the ends
    left, sizes, right = np.linalg.svd(tables * likely, full_matrices=False)
    rank = max(int((sizes > _SERIES_TOLERANCE * pensions / len(nodes)).sum()), 1)
    right /= likely
    right[:, right.shape[1] // 2] = 0
    ends = np.cumsum([len(annuitant) for annuitant, _ in groups])[:-1]
    weights = np.split(left[:, :rank] * sizes[:rank], ends)
    return [_Exits(date, window, right[:rank], [annuitant for annuitant, _ in groups], weights)]


class Tabulator:
    def __init__(self, amounts: Amounts, cohort: Cohort, dates: int, fine: bool) -> None:
        self.amounts, self.cohort, self.dates = amounts, cohort, dates
        self.pay = amounts.parts[0].measures["pay"]
        self.dollars = next(m.index for m in amounts.measures if m is not self.pay)
        halvings = np.clip(np.log2(_TABLE_CELLS / cohort.reached.sum()) + 2 * fine, 7, 12)
        # An odd count puts a node on the assumed path, which is then exact.
        self.nodes = np.linspace(0, 1, 2 ** int(halvings) + 1)

    def _beyond_tangent(self, member: Array, service: Array) -> Array:
        """[cells, nodes]"""
        amounts, is_pay = self.amounts, [m is self.pay for m in self.amounts.measures]
        assumed = [measure.assumed[member, service] for measure in amounts.measures]
        sides = np.array([self.nodes, 1 - self.nodes])
        values = [
            np.outer(value, sides[int(pay)]) for value, pay in zip(assumed, is_pay, strict=True)
        ]
        tangent = np.zeros((len(member), 2))
        for value, pay, slopes in zip(assumed, is_pay, amounts.slopes, strict=True):
            tangent[:, int(pay)] += value * slopes[0][member, service]
        found = amounts.at_cells(member, service).of(values)[0] - tangent @ sides
        found[:, len(self.nodes) // 2] = 0
        return np.asarray(found)

    def _shape(self, member: Array, service: Array, importance: Array) -> Array:
        """The usual share of average pay that comes from each year back from the exit."""
        if self.pay.kernel is None:
            return np.ones(1)
        year = service[:, None] - np.arange(_LONGEST_AVERAGE + 1)
        shares = self.pay.kernel[service[:, None], year % len(self.pay.kernel)] * (year >= 0)
        shape = importance @ (shares * self.pay.base[member[:, None], np.maximum(year, 0)])
        return np.trim_zeros(shape / shape.sum(), "b") if shape.any() else np.ones(1)

    def _window(self, shape: Array, exit_date: int, date: int) -> Array:
        return np.bincount(np.clip(exit_date - np.arange(len(shape)), 0, date), shape, self.dates)

    def tabulate(
        self, sums: list[tuple[Result, WeightedSum]], benefits: list[ExitBenefit]
    ) -> tuple[TabulatedKinks, list[PensionGroups]]:
        """For sums, each with its result, and for the leavers of these benefits."""
        cohort, dates = self.cohort, np.arange(self.dates)
        results = list(dict.fromkeys(result for result, _ in sums))
        careers = {
            c: np.zeros((cohort.careers.shape[0], len(self.nodes)))
            for _, c in sums
            if c.span == "career"
        }
        level = np.zeros((self.dates, len(results), len(self.nodes)))
        windows: list[tuple[int, Array, Array]] = []
        leavers = [benefit.expected_leavers(cohort) for benefit in benefits]
        counts = np.abs(sum(leavers, np.zeros(cohort.careers.shape)))
        matters = np.any([counts != 0, *(item.weights != 0 for _, item in sums)], axis=0)
        matters[:, 1:] |= matters[:, :-1] & any(c.span == "next_year" for _, c in sums)
        exits: list[_Exits] = []
        for exit_date in np.unique(cohort.careers.date[matters]).tolist():
            member = np.flatnonzero(cohort.careers.on_date(matters, exit_date))
            service = exit_date - cohort.careers.entry_date[member]
            beyond = self._beyond_tangent(member, service)
            served = dates[dates <= exit_date, None] - cohort.careers.entry_date[member]
            tables = np.zeros((len(served), len(results), len(self.nodes)))
            for result, item in sums:
                weights = item.weights[member, service]
                if item.span == "career":
                    careers[item][member] += weights[:, None] * beyond
                    continue
                factor = (
                    item.factor[np.maximum(served, 0)]
                    * (served >= 0)
                    * item.covers(served, service)
                )
                tables[:, results.index(result)] += (factor * weights) @ beyond
            if exit_date < 0:
                continue
            shape = self._shape(member, service, counts[member, service] + 1e-12)
            settled = max(min(exit_date - len(shape) + 2, len(tables)), 0)
            level[:settled] += tables[:settled]
            windows += [
                (t, self._window(shape, exit_date, t), tables[t])
                for t in range(settled, len(tables))
            ]
            if exit_date < self.dates:
                window = self._window(shape, exit_date, exit_date)
                groups = [
                    grouped(a, n, member, service) for a, n in zip(benefits, leavers, strict=True)
                ]
                pensions = counts[member, service] @ self.amounts.assumed[0][member, service]
                exits += _exits(exit_date, window, groups, beyond, pensions)
        for result, item in sums:
            if item.span == "career":
                level[:, results.index(result)] += (
                    cohort.careers.on_date(item.factor, dates[:, None]) @ careers[item]
                )
        windows += [(t, np.eye(self.dates)[t], level[t]) for t in range(self.dates)]
        return self._kinks(windows, results), self._pension_groups(exits, benefits)

    def _lookups(self, windows: list[tuple[int, Array, Array]]) -> Lookups:
        return Lookups(
            self.dollars,
            np.array([date for date, _, _ in windows], dtype=int),
            np.array([window for _, window, _ in windows]).reshape(-1, self.dates),
            [_with_steps(tables) for _, _, tables in windows],
        )

    def _kinks(
        self, windows: list[tuple[int, Array, Array]], results: list[Result]
    ) -> TabulatedKinks:
        kept, targets = [], []
        for date, window, tables in windows:
            if len(used := np.flatnonzero(tables.any(axis=1))):
                kept.append((date, window, tables[used]))
                targets += [(results[row], date) for row in used]
        return TabulatedKinks(self._lookups(kept), targets)

    def _pension_groups(
        self, exits: list[_Exits], benefits: list[ExitBenefit]
    ) -> list[PensionGroups]:
        source = self._lookups([(year.date, year.window, year.tables) for year in exits])
        pensions, first = [], 0
        for year in exits:
            rows = first + np.arange(len(year.tables))
            first += len(rows)
            for benefit, annuitant, weights in zip(
                benefits, year.annuitants, year.weights, strict=True
            ):
                if len(annuitant):
                    left = np.full(len(annuitant), year.date)
                    pensions.append(
                        PensionGroups(
                            benefit.annuities,
                            annuitant,
                            left,
                            benefit.decrement.time,
                            source,
                            weights,
                            rows,
                        )
                    )
        return pensions
