"""The main job: the study, its alternatives and its stresses, as tables."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from forecaster.analysis.current_valuation import Valuation, value_today
from forecaster.analysis.first_block import FirstBlockResults, first_block_results, percentile_table
from forecaster.analysis.risks import Thresholds, risk_table, risks_by_year, thresholds
from forecaster.analysis.simulation import Simulation, simulate
from forecaster.checks import describe_members, warn_of_calibration
from forecaster.progress import announce
from forecaster.projection.audit import AuditedPath, audit
from forecaster.projection.cases import BlockRun, Case, one_path
from forecaster.projection.workers import Workers
from forecaster.stages.cases import Cases, Variation
from forecaster.stages.stages import Stages
from reports.record import Audit
from scenarios.paths import BLOCK_PATHS


@dataclass(frozen=True)
class Forecast:
    simulation: Simulation
    valuation: Valuation
    thresholds: Thresholds
    stresses: list[Case]
    first_block: FirstBlockResults
    audit: Audit
    tables: dict[str, pd.DataFrame]


def forecast(cases: Cases, workers: Workers) -> Forecast:
    checked = cases.alternatives(), cases.stresses()
    alternatives, stresses = map(_built, checked, ("study", "stresses"))
    simulation = Simulation(list(alternatives), cases.seed, cases.years, cases.paths)
    for case, stages in alternatives.items():
        describe_members(stages, cases.years)
        if stages.calibration != cases.stages.calibration:
            warn_of_calibration(stages, case.name)
    today = value_today(cases.stages)
    limits = thresholds(cases.study, simulation.cases[0].as_assumed["recurring_cost_rate"][0])
    first = simulation.run(0, detail=True)

    @cache
    def on_first_block() -> FirstBlockResults:
        return first_block_results(cases.stages, today, simulation, first, list(stresses), limits)

    simulated = simulate(simulation, limits, workers, meanwhile=on_first_block)
    announce("Auditing")
    audited = _audits(alternatives | stresses, simulation, first, simulated.extreme_paths)
    detail, names = on_first_block(), [case.name for case in alternatives]
    tables = {
        "percentiles": percentile_table(
            simulated.summaries | detail.summaries, "alternative", names
        ),
        "risks": risk_table(simulated.outcomes, limits),
        "risks_by_year": risks_by_year(simulated.outcomes, limits),
    }
    return Forecast(
        simulation, today, limits, list(stresses), detail, audited, tables | detail.tables
    )


def _built(variations: list[Variation], kind: str) -> dict[Case, Stages]:
    cases = {}
    for done, variation in enumerate(variations):
        announce(f"Projecting the members for the {kind}", done, len(variations))
        cases[variation.case()] = variation.stages
    return cases


def _audits(
    cases: dict[Case, Stages], simulation: Simulation, first: BlockRun, extremes: list[int]
) -> Audit:
    """The extremes of inflation, for each case that values the plan in its own way."""
    runs, years = {0: first}, simulation.years
    for block in {path // BLOCK_PATHS for path in extremes} - {0}:
        runs[block] = simulation.run(block, detail=True)
    found, seen = [], set()
    for case, stages in cases.items():
        reacts = case.portfolio.glide_path or any(cola.paid_if for cola in case.model.colas)
        kind = (case.model, case.interest, case.economy, bool(reacts and not case.stress) and case)
        if kind in seen:
            continue
        seen.add(kind)
        numbers, dates = extremes, {(years + 2) // 3, years}
        if case is simulation.cases[0]:
            numbers, dates = [*extremes, 0], {1, (years + 1) // 2, years}
        paths = _audited_paths(case, runs, list(dict.fromkeys(numbers)))
        found.append(audit(case, stages.costed_plan(years), paths, sorted(dates)))
    worst = max(found, key=lambda item: item.largest_difference / item.tolerance)
    return Audit(
        passed=True,
        largest_difference=worst.largest_difference,
        tolerance=worst.tolerance,
        cases=found,
    )


def _audited_paths(case: Case, runs: dict[int, BlockRun], numbers: list[int]) -> list[AuditedPath]:
    """They are run again as one small block, as no path depends on the others."""
    places = [divmod(number, BLOCK_PATHS) for number in numbers]
    paths = [one_path(runs[block].economy(case), at) for block, at in places]
    economy = {name: np.column_stack([path[name] for path in paths]) for name in paths[0]}
    stressed, measures = case.stressed(economy), case.on(economy, detail=True)
    return [
        AuditedPath(number + 1, one_path(stressed, at), one_path(measures, at))
        for at, number in enumerate(numbers)
    ]
