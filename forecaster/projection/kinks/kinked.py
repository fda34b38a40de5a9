"""A plan's kinked benefits, each with all that rests on it."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.careers import Careers
from forecaster.benefits.amounts import Amounts
from forecaster.projection.active_weights import Result
from forecaster.projection.kinks.probes import Bends, Prober
from forecaster.valuation.exit_benefits import ExitBenefit
from forecaster.valuation.plan import CostedActives
from forecaster.valuation.service_table import Cohort
from forecaster.valuation.weighted_sums import WeightedSum

_YEARS_PER_POINT = 4  # this many years of limited pay cost as much as the rest of a point


@dataclass(frozen=True)
class Kinked:
    amounts: Amounts
    cohort: Cohort
    sums: list[tuple[Result, WeightedSum]]
    benefits: list[ExitBenefit]  # that leavers take
    bends: Bends  # apart from a pay limit's own effect
    limit_bends: Bends

    @property
    def careers(self) -> Careers:
        return self.cohort.careers

    def cost(self, year: Array) -> Array:
        """Of working out a point for an exit in each of these years of service."""
        limited = np.zeros(self.careers.years)
        for measure in self.amounts.measures:
            if measure.limit is not None:
                limited += 1 if measure.kernel is None else np.count_nonzero(measure.kernel, axis=1)
        return np.asarray(1 + limited[year] / _YEARS_PER_POINT)


def kinked_benefits(
    group: CostedActives, sums: dict[Result, list[WeightedSum]], dates: int
) -> list[Kinked]:
    by_amounts: dict[Amounts, list[tuple[Result, WeightedSum]]] = defaultdict(list)
    for result, of_result in sums.items():
        for item in (item for item in of_result if item.amounts.is_kinked):
            by_amounts[item.amounts].append((result, item))
    found, prober = [], Prober()
    for amounts in (benefit.amounts for benefit in group.benefits if benefit.amounts.is_kinked):
        by_amounts.setdefault(amounts, [])
    for amounts, items in by_amounts.items():
        benefits = [benefit for benefit in group.benefits if benefit.amounts is amounts]
        counts = np.zeros(group.cohort.careers.shape, dtype=bool)
        for weights in {id(item.weights): item.weights for _, item in items}.values():
            counts |= weights != 0
        for benefit in benefits:
            counts.put(benefit.cells, True)
        cells = np.flatnonzero(counts)
        bends = prober.bends(amounts, cells[: len(cells) * amounts.compares])
        date = group.cohort.careers.date.take(cells)
        leaving = cells[(date > 0) & (date < dates) & amounts.has_limit]
        by_limit = prober.limit_bends(amounts, leaving)
        found.append(Kinked(amounts, group.cohort, items, benefits, bends, by_limit))
    return found
