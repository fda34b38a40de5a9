"""Which of a run's cases, paths and dates are audited."""

from dataclasses import replace

import numpy as np

from forecaster.analysis.distributions.simulation import Simulation
from forecaster.progress import announce
from forecaster.projection.audit import AuditedPath, audit
from forecaster.projection.cases import BlockRun, Case
from forecaster.projection.projector import one_path
from forecaster.projection.random_experience import HEAD_COUNT_GROWTH, SHOCKS, without_series
from forecaster.stages.stages import Stages
from reports.record.run_record import Audit, CaseAudit
from scenarios.paths import BLOCK_PATHS


class Auditor:
    """It takes the extremes of inflation, for each case that values the plan in its own way."""

    def __init__(self, simulation: Simulation, first: BlockRun, extremes: list[int]) -> None:
        self._simulation, self._extremes, self._runs = simulation, extremes, {0: first}
        for block in {path // BLOCK_PATHS for path in extremes} - {0}:
            self._runs[block] = simulation.run(block, detail=True)
        self._found: dict[object, CaseAudit] = {}

    def add(self, cases: dict[Case, Stages]) -> None:
        """Raises AuditError if one fails."""
        years = self._simulation.years
        for case, stages in cases.items():
            reacts = case.portfolio.glide_path or any(cola.paid_if for cola in case.model.colas)
            kind = (
                case.model,
                case.interest,
                case.futures,
                bool((reacts and not case.stress) or case.model.follows_returns) and case,
            )
            if kind in self._found:
                continue
            announce("Auditing")
            opens, ahead = case.opens, years - case.opens
            numbers, dates = self._extremes, {opens + (ahead + 2) // 3, years}
            if case is self._simulation.cases[0]:
                numbers, dates = [*numbers, 0], {opens + 1, opens + (ahead + 1) // 2, years}
            # A published projection only scales the members' results, so those are what is audited.
            own = replace(case, model=replace(case.model, scaling=None), comparable=None)
            paths = self._paths(own, list(dict.fromkeys(numbers)))
            self._found[kind] = audit(own, stages.costed_plan(years), paths, sorted(dates))

    def _paths(self, case: Case, numbers: list[int]) -> list[AuditedPath]:
        """They are run again as one small block, as no path depends on the others."""
        places = [divmod(number, BLOCK_PATHS) for number in numbers]
        paths = [one_path(self._runs[block].economy(case), at) for block, at in places]
        economy = {name: np.column_stack([path[name] for path in paths]) for name in paths[0]}
        # These too only scale the members' results.
        economy = without_series(economy, (HEAD_COUNT_GROWTH, *SHOCKS))
        stressed, measures = case.stressed(economy), case.on(economy, detail=True)
        return [
            AuditedPath(number + 1, one_path(stressed, at), one_path(measures, at))
            for at, number in enumerate(numbers)
        ]

    def findings(self) -> Audit:
        found = list(self._found.values())
        worst = max(found, key=lambda item: item.largest_difference / item.tolerance)
        largest, tolerance = worst.largest_difference, worst.tolerance
        return Audit(passed=True, largest_difference=largest, tolerance=tolerance, cases=found)
