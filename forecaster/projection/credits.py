"""The interest that cash balance accounts earn on each path."""

import numpy as np

from forecaster.arrays import Array
from forecaster.benefits.accounts import assumed_credit, interest_credit
from forecaster.study.formula import InterestCredit
from scenarios.paths import Block

ASSUMED_RETURN = "assumed_return"  # a series that marks a block as the as-assumed path


def yearly_credits(
    credit: InterestCredit, block: Block, returns: Array | None, interest: float
) -> Array:
    """[years, paths]. `returns` are the fund's, and before date 0 it is taken to earn `interest`.

    On the as-assumed path the assumed credit is met, but for what a stress does to the returns.
    """
    assumed = np.full(block["inflation"].shape, assumed_credit(credit))

    def on(earned: Array) -> Array:
        return interest_credit(credit, _annualised(earned, credit.average_years, interest))

    if ASSUMED_RETURN in block:
        if returns is None or credit.follows != "fund_return":
            return assumed
        return np.asarray(np.maximum(assumed + on(returns) - on(block[ASSUMED_RETURN]), -0.95))
    if credit.follows == "fund_return":
        assert returns is not None
        return on(returns)
    # A year's yield is that at its end, so it sets the next year's credit.
    return np.vstack([assumed[:1], interest_credit(credit, block[str(credit.follows)][:-1])])


def _annualised(returns: Array, years: int, earlier: float) -> Array:
    if years == 1:
        return returns
    growth = 1 + np.vstack([np.full((years - 1, returns.shape[1]), earlier), returns])
    windows = np.lib.stride_tricks.sliding_window_view(growth, years, axis=0)
    return np.asarray(windows.prod(axis=2) ** (1 / years) - 1)
