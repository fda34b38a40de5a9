"""A fund's results on a block of paths."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.projection.yearly_loop import Year


class FundPaths(NamedTuple):
    """Each is [dates, paths]. Dates that the loop did not pass are left at zero."""

    market_assets: Array
    actuarial_assets: Array
    unfunded_liability: Array
    determined_contribution: Array
    employer_contribution: Array
    member_contribution: Array
    scheduled_from_members: Array  # before any sharing under the contribution policy
    fund_return: Array  # missing at the last date
    pay_as_you_go: Array  # [payment time, dates, paths]
    deposits: Array  # [dates, 1]: the one-off part of the employer's contribution

    @property
    def has_run_dry(self) -> bool:
        """On some path. Where it never has, all dates share one zero."""
        return bool(self.pay_as_you_go.strides[0] and self.pay_as_you_go.any())

    @staticmethod
    def of(
        years: Iterable[Year], dates: range, shape: tuple[int, ...], deposits: Array
    ) -> "FundPaths":
        """Each year is copied as it comes, so that its arrays can be used again while in cache."""
        rows, unpaid = [np.empty(shape) for _ in range(8)], None
        for row in rows:
            row[: dates.start] = row[dates.stop :] = 0
        for date, year in zip(dates, years, strict=True):
            values = (
                year.fund.market,
                year.fund.smoothed,
                year.costs.unfunded,
                year.due.employer,
                year.paid.employer,
                year.paid.members,
                year.costs.member_contribution + year.due.added_for_members,
                year.earned if date < dates[-1] else np.nan,
            )
            for row, value in zip(rows, values, strict=True):
                row[date] = value
            if year.pay_as_you_go is not None:
                unpaid = np.zeros((3, *shape)) if unpaid is None else unpaid
                unpaid[:, date] = year.pay_as_you_go
        if unpaid is None:
            unpaid = np.broadcast_to(0.0, (3, *shape))
        return FundPaths._make((*rows, unpaid, deposits[:, None]))


def all_funds(funds: list[FundPaths]) -> FundPaths:
    """They hold one portfolio, so have one return."""
    if len(funds) == 1:
        return funds[0]
    totals = FundPaths._make(np.sum(values, axis=0) for values in zip(*funds, strict=True))
    return totals._replace(fund_return=funds[0].fund_return)
