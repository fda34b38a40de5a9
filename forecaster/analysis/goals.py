"""What a board may aim for, and how far each path is from it."""

from dataclasses import dataclass

import numpy as np

from forecaster.analysis.risks import FUNDED_RATIOS
from forecaster.arrays import Array
from reports.numbers import stated
from scenarios.paths import Block

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Goal:
    """A path meets it if it meets each part that is given."""

    funded_ratio: float | None
    employer_rate: float | None
    never_dry: bool
    date: int
    year: int
    funded_basis: str
    chance: float | None  # None is the as-assumed path

    def margins(self, measures: Block) -> Array:
        """For each path: zero or more where it is met, and larger the more easily."""
        date, found = self.date, []
        if self.funded_ratio is not None:
            funded = measures[FUNDED_RATIOS[self.funded_basis]][date]
            found.append(np.nan_to_num(funded - self.funded_ratio + _ROUNDING, nan=1))
        if self.employer_rate is not None:
            highest = np.fmax.reduce(measures["recurring_cost_rate"][: date + 1])
            found.append(np.nan_to_num(self.employer_rate - highest + _ROUNDING, nan=1))
        if self.never_dry:
            short = measures["pay_as_you_go"][: date + 1].sum(axis=0)
            lowest = np.nan_to_num(np.fmin.reduce(measures["market_funded_ratio"][: date + 1]))
            found.append(
                np.where(short > 0, -short / measures["benefit_payments"].sum(axis=0), lowest)
            )
        return np.asarray(np.min(found, axis=0))

    def __str__(self) -> str:
        parts = []
        if self.funded_ratio is not None:
            basis = " at market value" * (self.funded_basis == "market")
            parts.append(f"at least {stated(self.funded_ratio)} funded{basis} in {self.year}")
        if self.employer_rate is not None:
            parts.append(
                f"an employer rate never above {stated(self.employer_rate)} up to {self.year}"
            )
        if self.never_dry:
            parts.append(f"a fund that does not run dry by {self.year}")
        how = (
            "if assumptions are met"
            if self.chance is None
            else f"with a chance of {stated(self.chance)}"
        )
        return f"{' and '.join(parts)}, {how}"
