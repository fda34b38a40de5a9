"""The interest that cash balance accounts earn on each path."""

import numpy as np

from forecaster.arrays import Array, compounded
from forecaster.benefits.credits import (
    PastCredit,
    assumed_credit,
    assumed_today,
    interest_credit,
    past_of,
)
from forecaster.projection.interest_rates import AS_ASSUMED_PATH, InterestRule
from forecaster.study.formula import InterestCredit
from scenarios.paths import Block


def yearly_credits(
    credit: InterestCredit, block: Block, returns: Array | None, interest: InterestRule
) -> Array:
    """[years, paths]. `returns` are the fund's. The known years keep the study's own credits."""
    past = past_of(credit) or PastCredit(credit, interest.today, interest.opens)
    earlier = interest.today if past.interest is None else past.interest
    earned = _by_rule(credit, block, returns, interest, earlier)
    if interest.opens:
        history = {name: block[name] for name in block if name != AS_ASSUMED_PATH}
        known = slice(interest.opens)
        earned[known] = _by_rule(past.rule, history, returns, interest, earlier)[known]
    return earned


def _by_rule(
    credit: InterestCredit,
    block: Block,
    returns: Array | None,
    interest: InterestRule,
    earlier_return: float,
) -> Array:
    """On the as-assumed path the assumed credit is met while the fund earns today's assumption."""
    assumed = np.full(block["inflation"].shape, assumed_today(credit))
    if credit.follows == "fund_return":
        assert returns is not None
        average = _annualised(returns, credit.average_years, earlier_return)
        is_met = (AS_ASSUMED_PATH in block) & (np.abs(average - interest.today) < 1e-12)
        return np.where(is_met, assumed, interest_credit(credit, average))
    if credit.follows is not None and credit.follows in block:
        # A year's yield is that at its end, so it sets the next year's credit.
        opens = interest.opens
        assumed[opens + 1 :] = interest_credit(credit, block[credit.follows][opens:-1])
    return assumed


def _annualised(returns: Array, years: int, earlier: float) -> Array:
    if years == 1:
        return returns
    growth = 1 + np.vstack([np.full((years - 1, returns.shape[1]), earlier), returns])
    windows = np.lib.stride_tricks.sliding_window_view(growth, years, axis=0)
    return np.asarray(windows.prod(axis=2) ** (1 / years) - 1)


def account_index(
    block: Block, returns: Array | None, interest: InterestRule, credit: InterestCredit
) -> Array:
    """A[t] = the product over years up to t of (1 + credit) / (1 + assumed). [dates, paths]"""
    earned = compounded(yearly_credits(credit, block, returns, interest))
    return np.asarray(earned * (1 + assumed_credit(credit)) ** -np.arange(len(earned))[:, None])
