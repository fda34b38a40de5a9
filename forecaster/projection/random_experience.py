"""What the plan's members and its actuary do on each path, as series beside the economy's."""

from collections.abc import Collection
from dataclasses import dataclass
from math import sqrt
from typing import Protocol

import numpy as np

from forecaster.arrays import Array
from forecaster.projection.interest_rates import INTEREST_SHIFT, MOST_STEPS, STEP
from forecaster.study.experience import PlanExperience
from scenarios.factors import revert
from scenarios.paths import Block, Draws

# Each series is [years, paths], and is 0 where all goes as assumed.
OWN_PAY_GROWTH, HEAD_COUNT_GROWTH = "own_pay_growth", "head_count_growth"
SHOCKS = {  # shares of the liability, and the names of the losses that they bring
    "common_shock": "common_loss",
    "own_shock": "own_loss",
    "chance_shock": "chance_loss",
    "no_census_shock": "no_census_loss",
}
OVERPAID = "overpaid"  # the share of what is due, in the year that starts at the year's end
EXPERIENCE_SERIES = (OWN_PAY_GROWTH, HEAD_COUNT_GROWTH, *SHOCKS, INTEREST_SHIFT, OVERPAID)

AVERAGE_YEARS = 5  # of the long yields that an actuary looks at
NO_CENSUS_PERSISTENCE = 0.95  # stand-in members slowly give way to those hired later
DEGREES_OF_FREEDOM = 3  # of the plan's own shock, which is now and then very large
SHARE_PAID_PERSISTENCE = 0.65
_LARGEST_SHOCK = 0.3
_PAY, _HEADS, _COMMON, _OWN, _CHANCE, _NO_CENSUS, _REVIEW, _CHANGE, _PAID = range(2**22, 2**22 + 9)


class Experience(Protocol):
    def on(self, draws: Draws, economy: Block) -> Block:
        """The series to add to this block of the economy."""


@dataclass(frozen=True)
class NoSurprises:
    def on(self, draws: Draws, economy: Block) -> Block:
        return {}


@dataclass(frozen=True, eq=False)
class Reviews:
    """The actuary's changes of the interest assumption, in whole steps.

        change = pass-through x the move in the surprise since the last change + size x z

    The surprise is the average of recent long yields, less that on the middle path. So no fall or
    rise is built in, even where yields are expected to move.
    """

    sizes: PlanExperience
    middle_yields: Array | None  # [open years, 1]; None where the economy has no yields

    def shifts(self, draws: Draws, long_yields: Array | None, paths: int) -> Array:
        """From the stated assumption, at each open year's end. [open years, paths]"""
        sizes, years = self.sizes, draws.years
        surprises = np.zeros((years, paths))
        if self.middle_yields is not None and long_yields is not None:
            surprises = _recent_average(long_yields - self.middle_yields)
        is_review = draws.uniform(_REVIEW)[:, :paths] < sizes.interest_chance
        rest = sizes.interest_change * draws.normal(_CHANGE)[:, :paths]
        steps, followed = np.zeros((years + 1, paths)), np.zeros(paths)
        for year in range(years):
            change = sizes.interest_pass_through * (surprises[year] - followed) + rest[year]
            move = np.sign(change) * np.maximum(np.rint(np.abs(change) / STEP), 1)
            steps[year + 1] = (steps[year] + move * is_review[year]).clip(-MOST_STEPS, MOST_STEPS)
            followed = np.where(is_review[year], surprises[year], followed)
        return STEP * steps[1:]


def _recent_average(values: Array) -> Array:
    """Years before the first count as no surprise."""
    totals = np.cumsum(values, axis=0)
    totals[AVERAGE_YEARS:] -= totals[:-AVERAGE_YEARS].copy()
    return np.asarray(totals / AVERAGE_YEARS)


@dataclass(frozen=True, eq=False)
class RandomExperience:
    """The draws start at the first open date, and have streams of their own."""

    sizes: PlanExperience
    chance: Array  # [years]: see `valuation.chance`
    is_hiring: Array  # [years]: a closed plan's head count moves only by chance
    has_census: bool
    reviews: Reviews | None  # None where the study has its own rule for the assumption
    opens: int

    def on(self, draws: Draws, economy: Block) -> Block:
        paths = economy["inflation"].shape[1]
        draws = Draws(draws.seed, draws.block, draws.years - self.opens)
        found = {name: values[:, :paths] for name, values in self._of_members(draws).items()}
        if self.sizes.share_paid:
            found[OVERPAID] = _overpaid(self.sizes.share_paid, draws)[:, :paths]
        if self.reviews is not None:
            yields = economy["long_yield"][self.opens :] if "long_yield" in economy else None
            found[INTEREST_SHIFT] = self.reviews.shifts(draws, yields, paths)
        return {name: np.pad(values, [(self.opens, 0), (0, 0)]) for name, values in found.items()}

    def _of_members(self, draws: Draws) -> Block:
        """Pay and head count are lognormal about no change. The shocks have a mean of 0."""
        sizes, repeats = self.sizes, self.sizes.common_persistence
        common = sizes.common * draws.normal(_COMMON)
        common[1:] *= sqrt(1 - repeats**2)
        own = draws.student(_OWN, DEGREES_OF_FREEDOM) * (sizes.own / sqrt(DEGREES_OF_FREEDOM))
        # A lognormal, as a few lives can cost far more than expected but never less than nothing.
        variance = np.log1p((sizes.chance * self.chance[self.opens :, None]) ** 2)
        heads = sizes.head_count * self.is_hiring[self.opens :, None]
        found = {
            OWN_PAY_GROWTH: np.expm1(sizes.pay * draws.normal(_PAY)),
            HEAD_COUNT_GROWTH: np.expm1(heads * draws.normal(_HEADS)),
            "common_shock": _within_bounds(revert(0.0, repeats, common)[1:]),
            "own_shock": _within_bounds(own),
            "chance_shock": np.expm1(np.sqrt(variance) * draws.normal(_CHANCE) - variance / 2),
        }
        if not self.has_census:
            fading = NO_CENSUS_PERSISTENCE ** np.arange(draws.years)[:, None]
            drift = sizes.no_census * draws.normal(_NO_CENSUS)[0]
            found["no_census_shock"] = _within_bounds(drift * fading)
        return found


def _overpaid(size: float, draws: Draws) -> Array:
    """The log of the share paid reverts, from 0 today to a deviation of `size`. Its mean is 1."""
    left = SHARE_PAID_PERSISTENCE
    logs = revert(0.0, left, size * sqrt(1 - left**2) * draws.normal(_PAID))[1:]
    variance = size**2 * (1 - left ** (2 * np.arange(1, draws.years + 1)))
    return np.asarray(np.expm1(logs - variance[:, None] / 2))


def _within_bounds(shocks: Array) -> Array:
    return np.asarray(shocks.clip(-_LARGEST_SHOCK, _LARGEST_SHOCK))


def pay_growth(block: Block) -> Array:
    """The plan's general raise: the nation's wage growth, with any growth of its own."""
    if OWN_PAY_GROWTH not in block:
        return block["wage_growth"]
    return np.asarray((1 + block["wage_growth"]) * (1 + block[OWN_PAY_GROWTH]) - 1)


def without_series(block: Block, names: Collection[str]) -> Block:
    return {name: values for name, values in block.items() if name not in names}
