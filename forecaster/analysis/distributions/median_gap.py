"""Why the middle outcome for the final funded ratio is not the one that is assumed."""

import numpy as np

from forecaster.analysis.distributions.risks import FUNDED_RATIOS
from forecaster.projection.cases import BlockRun, Case, first_paths
from forecaster.projection.random_experience import EXPERIENCE_SERIES, without_series
from reports.record.run_record import Explanation
from scenarios.paths import Block


def explanation(case: Case, run: BlockRun, size: int, basis: str) -> Explanation | None:
    """It frees in turn the level of returns, prices and wages, the plan's own experience,
    and last the returns' swings.
    """
    measure, years, known = FUNDED_RATIOS[basis], case.model.years, case.opens
    found, block = first_paths(run.measures(case), size), first_paths(run.economy(case), size)
    if np.isnan(found[measure][-1]).any():
        return None

    def typical(name: str) -> float:
        yearly = np.log1p(np.maximum(found[name][known:-1], -0.999)).mean(axis=0)
        return float(np.expm1(np.median(yearly)))

    steady = np.full((years, size), typical("fund_return"))
    assumed, returns = case.assumed_economy()
    economy = without_series(block, EXPERIENCE_SERIES)

    def median_on(paths: Block) -> float:
        return float(np.median(case.on(paths, False, steady)[measure][-1]))

    return Explanation(
        assumed_return=float(np.expm1(np.log1p(returns[known:]).mean())),
        median_return=typical("fund_return"),
        median_inflation=typical("inflation"),
        median_wage_growth=typical("wage_growth"),
        at_median_return=case.on(assumed, False, steady[:, :1])[measure][-1, 0],
        with_prices_and_wages=median_on(economy),
        with_experience=median_on(block) if len(block) > len(economy) else None,
    )
