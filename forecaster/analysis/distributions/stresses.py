"""The reverse stress tests."""

import numpy as np
import pandas as pd

from forecaster.analysis.distributions.risks import breaches
from forecaster.projection.cases import Case
from forecaster.study.risks import Limit

_DEPTHS = 200  # tried at once; a second pass divides the step that first breaches


def reverse_tests(case: Case, limits: tuple[Limit, ...], basis: str) -> pd.DataFrame:
    """The smallest shortfall from the assumed return that breaches each limit.

    It is 0 where the limit is breached anyway, and missing where even a total loss is not enough.
    """
    years, first, rows = case.model.years, case.opens, []
    block, assumed = case.assumed_economy(_DEPTHS + 1)
    for limit in limits:
        for kind, lasts in (("one_year", 1), ("lasting", years)):
            low, high = 0.0, 1 + assumed[first, 0]
            for _ in range(2):
                depths = np.linspace(low, high, _DEPTHS + 1)
                returns = assumed.copy()
                returns[first : first + lasts] -= depths
                found = np.flatnonzero(
                    breaches(limit, case.on(block, False, returns), basis, first)
                )
                if not len(found):
                    high = np.nan
                    break
                low, high = depths[max(found[0] - 1, 0)], depths[found[0]]
            measure, level = next((k, v) for k, v in limit if v is not None)
            rows.append((measure, level, kind, high, assumed[first, 0] - high))
    return pd.DataFrame(rows, columns=["measure", "limit", "kind", "shortfall", "fund_return"])
