"""The main job: the study, its alternatives and its stresses, as tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from forecaster.analysis.detail import Detail, column, percentile_table
from forecaster.analysis.risks import risk_table, risks_by_year, thresholds
from forecaster.analysis.simulation import Job, Progress, simulate
from forecaster.analysis.stresses import single_path
from forecaster.analysis.today import Valuation, value_members
from forecaster.projection.audit import AuditedPath, audit
from forecaster.projection.cases import BlockRun, Case
from forecaster.projection.setup import Setup
from forecaster.projection.workers import Workers
from scenarios.paths import BLOCK_PATHS, Block


@dataclass(frozen=True)
class Forecast:
    job: Job
    valuation: Valuation
    tables: dict[str, pd.DataFrame]
    facts: dict[str, Any]


def forecast(setup: Setup, workers: Workers, progress: Progress) -> Forecast:
    progress("Valuing the plan", 0, 0)
    job, stressed = Job(setup.cases(), setup.seed, setup.years, setup.paths), setup.stresses()
    today = value_members(setup.membership)
    limits = thresholds(setup.study, single_path(setup.base, job.years)["recurring_cost_rate"][0])
    detail = Detail(setup, job, today, limits, stressed)
    simulated = simulate(job, limits, workers, progress, detail.work_out)
    progress("Auditing", 0, 0)
    summaries, names = simulated.summaries | detail.summaries, [case.name for case in job.cases]
    tables = {
        "percentiles": percentile_table(summaries, "alternative", names),
        "risks": risk_table(simulated.outcomes, limits),
        "risks_by_year": risks_by_year(simulated.outcomes, limits),
    }
    facts = {
        "audit": _audits(setup, job, stressed, detail.first, simulated.extreme_paths),
        "funded_basis": limits.funded_basis,
        "fully_funded_by": limits.first_year + limits.funded_by,
        "stresses": {case.name: case.stress and case.stress.description for case in stressed},
    }
    return Forecast(job, today, tables | detail.tables, facts | detail.facts)


def _audits(
    setup: Setup, job: Job, stressed: list[Case], first: BlockRun, extremes: list[int]
) -> dict[str, Any]:
    """The extremes of inflation, for each case that values the plan in its own way."""
    runs = {0: first} | {
        path // BLOCK_PATHS: job.run(path // BLOCK_PATHS, True)
        for path in extremes
        if path >= BLOCK_PATHS
    }
    found, seen = [], set()
    for case in [*job.cases, *stressed]:
        reacts = case.study.portfolio.glide_path or any(cola.paid_if for cola in case.model.colas)
        key = (id(case.model), id(case.economy), case.name if reacts and not case.stress else "")
        if key in seen:
            continue
        seen.add(key)
        paths = []
        blocks: dict[int, tuple[Block, Block]] = {}
        for path in dict.fromkeys([*extremes, 0] if case is setup.base else extremes):
            index, at = divmod(path, BLOCK_PATHS)
            if index not in blocks:
                blocks[index] = case.stressed(runs[index].economy(case)), runs[index].measures(case)
            economy, measures = blocks[index]
            paths.append(AuditedPath(path + 1, column(economy, at), column(measures, at)))
        dates = (
            {1, (job.years + 1) // 2, job.years}
            if case is setup.base
            else {(job.years + 2) // 3, job.years}
        )
        found.append(audit(case, setup.plans[case], paths, sorted(dates)))
    worst = max(found, key=lambda item: item["largest_difference"] / item["tolerance"])
    return {
        "passed": True,
        "largest_difference": worst["largest_difference"],
        "tolerance": worst["tolerance"],
        "cases": found,
    }
