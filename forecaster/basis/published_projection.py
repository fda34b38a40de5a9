"""An actuary's projection, as it was read."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array


@dataclass(frozen=True, eq=False)
class PublishedProjection:
    """In dollars, by date from 0. A figure that the table does not give is NaN."""

    payroll: Array
    benefit_payments: Array
    normal_cost: Array
    accrued_liability: Array

    @property
    def years(self) -> int:
        return len(self.payroll) - 1

    def payment_growth(self, years: int) -> float:
        """A year, up to the last row within these years, or else the second."""
        dates = np.flatnonzero(~np.isnan(self.benefit_payments))
        date = max(dates[dates <= years][-1], dates[1])
        return float((self.benefit_payments[date] / self.benefit_payments[0]) ** (1 / date) - 1)
