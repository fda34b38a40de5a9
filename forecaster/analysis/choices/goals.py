"""What a board may aim for, and how far each path is from it."""

from dataclasses import dataclass

import numpy as np

from forecaster.analysis.distributions.risks import FUNDED_RATIOS
from forecaster.arrays import Array
from forecaster.errors import InputError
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
    known_years: int  # they are over, so no goal counts them
    has_several_funds: bool = False

    @property
    def has_several_parts(self) -> bool:
        given = (self.funded_ratio is not None, self.employer_rate is not None, self.never_dry)
        return sum(given) > 1

    @property
    def _first_year(self) -> int:
        return self.year - self.date + self.known_years

    def margins(self, measures: Block) -> Array:
        """For each path: zero or more where it is met, and larger the more easily."""
        date, found = self.date, []
        if self.funded_ratio is not None:
            funded = measures[FUNDED_RATIOS[self.funded_basis]][date]
            if np.isnan(funded).any():
                raise InputError(
                    f"year: the plan has no liability in {self.year}, and so no funded ratio; ask "
                    "about an earlier year"
                )
            found.append(funded - self.funded_ratio + _ROUNDING)
        if self.employer_rate is not None:
            rates = measures["recurring_cost_rate"][self.known_years : date + 1]
            if (lacking := np.isnan(rates).any(axis=1)).any():
                raise InputError(
                    f"employer rate: there is no payroll in {self._first_year + lacking.argmax()}, "
                    "and so no rate; ask about an earlier year, or set another goal"
                )
            found.append(self.employer_rate - rates.max(axis=0) + _ROUNDING)
        if self.never_dry:
            span = slice(self.known_years, date + 1)
            short = measures["pay_as_you_go"][span].sum(axis=0)
            lowest = np.nan_to_num(np.fmin.reduce(measures["market_funded_ratio"][span]))
            found.append(
                np.where(short > 0, -short / measures["benefit_payments"].sum(axis=0), lowest)
            )
        return np.asarray(np.min(found, axis=0))

    def __str__(self) -> str:
        parts = []
        if self.funded_ratio is not None:
            basis = " at market value" * (self.funded_basis == "market")
            parts.append(f"at least {stated(self.funded_ratio)} funded{basis} in {self.year}")
            parts[-1] += " for the funds added together" * self.has_several_funds
        if self.employer_rate is not None:
            span = f"from {self._first_year} " * bool(self.known_years) + f"up to {self.year}"
            parts.append(f"an employer rate never above {stated(self.employer_rate)} {span}")
        if self.never_dry:
            parts.append(f"a fund that does not run dry by {self.year}")
        how = (
            "if assumptions are met"
            if self.chance is None
            else f"with a chance of {stated(self.chance)}"
        )
        return f"{' and '.join(parts)}, {how}"
