"""The member-level work, done once: everything needed to value the plan on any path."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from forecaster.arrays import Array
from forecaster.projection.interest_rates import Rates
from forecaster.projection.kink_samples import Sampler
from forecaster.projection.kink_tables import Tabulator, can_tabulate
from forecaster.projection.leavers import Stream, leaver_streams, pensioner_stream
from forecaster.projection.runoff import Runoff, build_runoff
from forecaster.projection.weights import Weights
from forecaster.study.plan import Cola
from forecaster.valuation.amounts import Amounts
from forecaster.valuation.claims import Claim, merged
from forecaster.valuation.cohort import Cohort
from forecaster.valuation.cost_methods import Actives, Costing
from forecaster.valuation.interest import inactive_interest
from forecaster.valuation.pay import Indexes
from forecaster.valuation.plan import Plan

PAY_RESULTS = ("payroll", "member_contribution")
RATE_RESULTS = ("normal_cost", "accrued_liability", "entrant_liability")
Kinked = dict[Amounts, list[tuple[int, Claim]]]


class Kinks(Protocol):
    def add_to(self, results: list[Array], indexes: Indexes) -> None: ...


@dataclass(frozen=True)
class LiabilityModel:
    """It holds no members, so its size and speed do not depend on how many there are."""

    rates: Rates
    colas: list[Cola]
    weights: list[Weights]  # PAY_RESULTS, then RATE_RESULTS for each rate
    kinks: list[Kinks]
    runoff: Runoff


def build_model(plan: Plan, rates: Rates, years: int, any_path: bool = True) -> LiabilityModel:
    """On the as-assumed path alone, a kinked benefit equals its tangent and needs no more work."""
    dates, assumptions = years + 1, plan.study.assumptions
    weights = [
        Weights(dates) for _ in range(len(PAY_RESULTS) + len(RATE_RESULTS) * len(rates.values))
    ]
    streams = [pensioner_stream(group, dates) for group in plan.pensioners]
    kinked = []
    for actives in plan.actives:
        kinked.append(_add_claims(actives, rates, weights))
        for award in actives.awards:
            streams += leaver_streams(award, actives.cohort, dates)
    pairs = [(rate, inactive_interest(assumptions, rate)) for rate in rates.values]
    model = LiabilityModel(rates, plan.colas, weights, [], build_runoff(streams, pairs, dates))
    if not any_path or not any(kinked):
        return model
    scales, payments = _sizes(model, dates)
    fine = plan.study.projection.kinks == "fine"
    for actives, found in zip(plan.actives, kinked, strict=True):
        for amounts, claims in found.items():
            kinks, more = _treat(amounts, claims, actives, scales, payments, fine)
            model.kinks.append(kinks)
            streams += more
    return replace(model, runoff=build_runoff(streams, pairs, dates))


def _add_claims(actives: Actives, rates: Rates, weights: list[Weights]) -> Kinked:
    kinked: Kinked = defaultdict(list)
    results = iter(range(len(weights)))

    def add(claims: list[Claim]) -> None:
        result = next(results)
        weights[result].add(claims, actives.cohort)
        for claim in claims:
            if claim.amounts.is_kinked:
                kinked[claim.amounts].append((result, claim))

    for name in PAY_RESULTS:
        add(actives.pay_claims[name])
    for rate in rates.values:
        costs = Costing(actives, rate).costs()
        add(merged(costs["normal_cost"]))
        add(liability := merged(costs["accrued_liability"]))
        add(_on_joining(liability, actives.cohort))
    return kinked


def _on_joining(liability: list[Claim], cohort: Cohort) -> list[Claim]:
    """The liability that entrants bring. Under plain entry age normal it cancels to nothing."""
    joins = (cohort.entry_date > 0)[:, None] & (cohort.service == 0)
    found: dict[tuple[Amounts, int], list[Array]] = defaultdict(list)
    for claim in liability if joins.any() else ():
        factor = np.broadcast_to(claim.factor, joins.shape)[:, :1] * joins[:, :1]
        found[claim.amounts, claim.part].append(
            factor * claim.weights * claim.covers(np.array(0), cohort.service)
        )
    return [
        Claim(amounts, part, total, "career", joins * 1.0)
        for (amounts, part), weights in found.items()
        if np.abs(total := np.sum(weights, axis=0)).max() > 1e-12 * np.abs(weights).max()
    ]


def _sizes(model: LiabilityModel, dates: int) -> tuple[Array, Array]:
    """Roughly how large each result, and each year's benefit payments, are."""
    assumed = Indexes(np.ones((dates, 1)), np.ones((dates, 1)))
    scales = np.array([np.abs(weights.evaluate(assumed)[:, 0]) for weights in model.weights])
    runoff = model.runoff
    sources = np.vstack(
        [np.zeros((0, 1)), *(source.evaluate(assumed) for source in runoff.sources)]
    )[:, 0]
    inactive = runoff.unindexed @ sources
    for pensions in runoff.indexed:
        inactive[:, pensions.results] += pensions.to_results @ (pensions.from_sources @ sources)
    liabilities = slice(len(PAY_RESULTS) + 1, None, len(RATE_RESULTS))
    scales[liabilities] += inactive[:, 3 : 3 + len(model.rates.values)].T
    scales[liabilities.start + 1 :: len(RATE_RESULTS)] = scales[liabilities]
    return scales + 1e-9, inactive[:, :3].sum(axis=1) + 1e-9


def _treat(
    amounts: Amounts,
    claims: list[tuple[int, Claim]],
    actives: Actives,
    scales: Array,
    payments: Array,
    fine: bool,
) -> tuple[Kinks, list[Stream]]:
    awards = [award for award in actives.awards if award.amounts is amounts]
    cohort, dates = actives.cohort, len(payments)
    if can_tabulate(amounts):
        return Tabulator(amounts, cohort, dates, fine).tabulate(claims, awards)
    sampler = Sampler(amounts, cohort, dates, fine)
    return sampler.for_claims(claims, scales), sampler.for_leavers(
        awards, payments
    ) if awards else []
