"""The main job: the study, its alternatives and its stresses, as tables."""

from dataclasses import dataclass
from functools import cache

import pandas as pd

from forecaster.analysis.choices.levers import contribution_curve, lever_table
from forecaster.analysis.choices.prices import price_table
from forecaster.analysis.choices.reruns import Reruns
from forecaster.analysis.distributions.auditor import Auditor
from forecaster.analysis.distributions.detailed_results import (
    DetailedResults,
    detailed_results,
    measure_summaries,
    percentile_table,
    stress_tables,
    with_measure,
)
from forecaster.analysis.distributions.percentiles import Summary
from forecaster.analysis.distributions.risks import (
    Thresholds,
    risk_table,
    risks_by_year,
    thresholds,
)
from forecaster.analysis.distributions.simulation import Key, Simulation, simulate
from forecaster.analysis.valuation.current_valuation import Valuation, value_today
from forecaster.analysis.valuation.low_risk import (
    low_risk_yield,
    model_at_yields,
    obligation_on_paths,
)
from forecaster.checks import (
    describe_members,
    warn_of_calibration,
    warn_of_members_share,
    warn_of_ranges,
    warn_of_what_is_left,
)
from forecaster.membership.calibration import described
from forecaster.progress import announce
from forecaster.projection.cases import Case, first_paths
from forecaster.projection.known_economy import KnownEconomy
from forecaster.projection.liability_paths import of_all_funds
from forecaster.projection.workers import Workers
from forecaster.stages.background_models import building_in_background
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases, Variation, known_years
from reports.record.run_record import Audit, LeverLeftOut
from scenarios.paths import BLOCK_PATHS, Draws


@dataclass(frozen=True)
class Forecast:
    simulation: Simulation
    valuation: Valuation
    thresholds: Thresholds
    stresses: list[Case]
    first_block: DetailedResults
    audit: Audit
    tables: dict[str, pd.DataFrame]
    summaries: dict[Key, Summary]
    levers_left_out: list[LeverLeftOut]


def forecast(cases: Cases, workers: Workers) -> Forecast:
    variations, stressed, stages = cases.alternatives(), cases.stresses(), cases.stages
    for variation in variations:
        _describe(variation, cases)
    warn_of_ranges(cases)
    today, size = value_today(stages), min(cases.paths, BLOCK_PATHS)
    draws = Draws(cases.seed, 0, cases.years)
    source = KnownEconomy(stages.economy, known_years(cases.study))
    economy = first_paths(source.block(draws, source.series()), size)
    paid = of_all_funds(today._as_assumed.todays_members).paid[:, :, 0]
    stated, opens = cases.study.risks.low_risk_rate, len(cases.study.actual)
    low_risk = low_risk_yield(stated, stages.economy, economy, paid, opens)
    at_yields = model_at_yields(stages, low_risk)
    # After known years a stress's model rests on the study's own plan, which is too large to send.
    later = [variation.wanted for variation in stressed if not cases.study.actual]
    later += filter(None, [at_yields])
    with building_in_background(later, [variation.wanted for variation in variations], workers):
        alternatives = _built(variations, "Projecting the members")
        simulation = Simulation(list(alternatives), cases.seed, cases.years, cases.paths)
        base, first = simulation.cases[0], simulation.run(0, detail=True)
        limits = thresholds(cases.study, base.as_assumed["recurring_cost_rate"][base.opens])
        for case in alternatives:
            warn_of_members_share(case, stages.reading)

        @cache
        def in_detail() -> DetailedResults:
            return detailed_results(stages, today, simulation, first, low_risk, limits)

        simulated = simulate(simulation, limits, workers, meanwhile=in_detail)
        auditor = Auditor(simulation, first, simulated.extreme_paths)
        auditor.add(alternatives)
        detail, stresses = in_detail(), _built(stressed, "Running the stresses")
        auditor.add(stresses)
        more = stress_tables([base, *stresses], first, size, limits) if stresses else {}
        summaries = simulated.summaries | detail.summaries
        single_paths = detail.tables["single_paths"]
        if low_risk and at_yields:
            found = first_paths(first.measures(base), size)
            block = first_paths(first.economy(base), size)
            obligation = obligation_on_paths(at_yields, low_risk, base, block)
            found["low_risk_obligation"] = obligation
            summaries |= measure_summaries(base.name, found, ["low_risk_obligation"])
            single_paths = with_measure(single_paths, "low_risk_obligation", obligation)
    tables = {
        "percentiles": percentile_table(
            summaries, "alternative", [case.name for case in alternatives]
        ),
        "risks": risk_table(simulated.outcomes, limits),
        "risks_by_year": risks_by_year(simulated.outcomes, limits),
    }
    tables |= detail.tables | more | {"single_paths": single_paths}
    priced, left_out = _prices_and_levers(cases, alternatives, limits)
    tables |= priced
    found_by = (list(stresses), detail, auditor.findings(), tables, summaries, left_out)
    return Forecast(simulation, today, limits, *found_by)


def _describe(variation: Variation, cases: Cases) -> None:
    describe_members(variation.stages, cases.years)
    warn_of_what_is_left(cases.stages, variation.stages, variation.name)
    if described(variation.stages.calibration) != described(cases.stages.calibration):
        warn_of_calibration(variation.stages, variation.name)


def _prices_and_levers(
    cases: Cases, alternatives: dict[Case, Stages], limits: Thresholds
) -> tuple[dict[str, pd.DataFrame], list[LeverLeftOut]]:
    tables, wants_levers = {}, cases.study.risks.levers
    if len(alternatives) > 1 or wants_levers:
        announce("Pricing the alternatives")
        tables["prices"] = price_table(alternatives)
    if not wants_levers:
        return tables, []
    reruns = Reruns(cases)
    levers, left_out = lever_table(reruns, limits)
    if len(levers):
        tables["levers"] = levers
    if (curve := contribution_curve(reruns, limits)) is not None:
        tables["contribution_curve"] = curve
    return tables, left_out


def _built(variations: list[Variation], doing: str) -> dict[Case, Stages]:
    cases = {}
    for done, variation in enumerate(variations):
        announce(doing, done, len(variations))
        cases[variation.case()] = variation.wanted.stages
    return cases
