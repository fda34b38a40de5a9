"""The member-level work, done once: everything needed to value the plan on any path.

docs/architecture.md works the idea through on two members.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.basis.indexes import Indexes
from forecaster.basis.interest import Interest
from forecaster.benefits.amounts import Amounts
from forecaster.projection.active_weights import ActiveWeights, Result
from forecaster.projection.interest_rates import Rates
from forecaster.projection.kink_samples import Sampler
from forecaster.projection.kink_tables import Tabulator, can_tabulate
from forecaster.projection.new_pensions import new_pensions, pensions_in_payment
from forecaster.projection.runoff import Runoff, build_runoff
from forecaster.study.plan import Cola
from forecaster.valuation.costing import normal_cost_and_liability
from forecaster.valuation.plan import CostedActives, CostedPlan
from forecaster.valuation.present_values import Discounting
from forecaster.valuation.service_table import Cohort
from forecaster.valuation.weighted_sums import WeightedSum, merged

# A kink is a bend in a benefit, as where a minimum starts to apply. "tangent" leaves kinks out,
# which is exact on the as-assumed path alone.
KinkTreatment = Literal["tangent", "fast", "fine"]


class Kinks(Protocol):
    def add_to(self, results: dict[Result, Array], indexes: Indexes) -> None: ...


@dataclass(frozen=True, eq=False)
class LiabilityModel:
    """It holds no members, so its size and speed do not depend on how many there are."""

    basis: Basis
    interest: Interest
    rates: Rates
    years: int
    colas: list[Cola]
    weights: dict[Result, ActiveWeights]
    kinks: list[Kinks]
    runoff: Runoff


def build_model(plan: CostedPlan, rates: Rates, years: int, kinks: KinkTreatment) -> LiabilityModel:
    dates, interest = years + 1, plan.costing.interest
    weights = {result: ActiveWeights(dates) for result in _results(rates)}
    pensions = [pensions_in_payment(group, dates) for group in plan.pensioners]
    kinked: dict[tuple[CostedActives, Amounts], list[tuple[Result, WeightedSum]]] = defaultdict(
        list
    )
    for group in plan.actives:
        for result, sums in _sums(group, rates).items():
            weights[result].add(sums, group.cohort)
            for item in sums:
                if item.amounts.is_kinked and kinks != "tangent":
                    kinked[group, item.amounts].append((result, item))
        for benefit in group.benefits:
            pensions += new_pensions(benefit, group.cohort, dates)
    pairs = [(rate, interest.after_exit_at(rate)) for rate in rates.values]
    runoff = build_runoff(pensions, pairs, dates)
    model = LiabilityModel(
        plan.plan.basis, interest, rates, years, plan.plan.colas, weights, [], runoff
    )
    if not kinked:
        return model
    (sizes, payments), remainders = _rough_sizes(model, dates), list[Kinks]()
    for (group, amounts), found in kinked.items():
        benefits = [benefit for benefit in group.benefits if benefit.amounts is amounts]
        if can_tabulate(amounts):
            tabulator = Tabulator(amounts, group.cohort, dates, kinks == "fine")
            tables, on_exit = tabulator.tabulate(found, benefits)
            remainders.append(tables)
        else:
            sampler = Sampler(amounts, group.cohort, dates, kinks == "fine")
            remainders.append(sampler.for_sums(found, sizes))
            on_exit = sampler.for_leavers(benefits, payments) if benefits else []
        pensions += on_exit
    return replace(model, kinks=remainders, runoff=build_runoff(pensions, pairs, dates))


def _results(rates: Rates) -> list[Result]:
    results = [Result("payroll"), Result("member_contribution")]
    for rate in range(len(rates.values)):
        results += [Result(name, rate) for name in ("normal_cost", "liability", "on_joining")]
    return results


def _sums(group: CostedActives, rates: Rates) -> dict[Result, list[WeightedSum]]:
    sums = {
        Result("payroll"): [group.actives.payroll],
        Result("member_contribution"): [group.actives.member_contribution],
    }
    for number, rate in enumerate(rates.values):
        costs = normal_cost_and_liability(Discounting(group, rate))
        sums[Result("normal_cost", number)] = merged(costs.normal_cost)
        sums[Result("liability", number)] = liability = merged(costs.accrued_liability)
        sums[Result("on_joining", number)] = _on_joining(liability, group.cohort)
    return sums


def _on_joining(liability: list[WeightedSum], cohort: Cohort) -> list[WeightedSum]:
    """The liability that entrants bring. Under plain entry age normal it cancels to nothing."""
    service = cohort.careers.service
    joins = (cohort.careers.entry_date > 0)[:, None] & (service == 0)
    by_amount: dict[tuple[Amounts, int], list[Array]] = defaultdict(list)
    for item in liability if joins.any() else ():
        factor = np.broadcast_to(item.factor, joins.shape)[:, :1] * joins[:, :1]
        weights = factor * item.weights * item.covers(np.array(0), service)
        by_amount[item.amounts, item.part].append(weights)
    found = []
    for (amounts, part), terms in by_amount.items():
        total = np.sum(terms, axis=0)
        if np.abs(total).max() > 1e-12 * np.abs(terms).max():
            found.append(WeightedSum(amounts, part, total, "career", joins * 1.0))
    return found


def _rough_sizes(model: LiabilityModel, dates: int) -> tuple[dict[Result, Array], Array]:
    """How large each result, and each year's benefit payments, are at each date."""
    assumed, runoff = Indexes(np.ones((dates, 1)), np.ones((dates, 1))), model.runoff
    sizes = {k: np.abs(weights.evaluate(assumed)[:, 0]) for k, weights in model.weights.items()}
    series = [source.evaluate(assumed)[:, 0] for source in runoff.sources]
    sources = np.concatenate([np.zeros(0), *series])
    inactive = runoff.unindexed @ sources
    for pensions in runoff.indexed:
        inactive[:, pensions.results] += pensions.to_results @ (pensions.from_sources @ sources)
    for rate, owed in enumerate(inactive[:, runoff.rows.liability].T):
        whole = sizes[Result("liability", rate)] + owed
        sizes[Result("liability", rate)] = sizes[Result("on_joining", rate)] = whole
    payments = inactive[:, runoff.rows.paid].sum(axis=1)
    return {result: size + 1e-9 for result, size in sizes.items()}, payments + 1e-9
