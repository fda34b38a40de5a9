"""What each decrement brings: for every benefit, its amount and the annuity that pays it."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Array
from forecaster.benefits.amounts import Amounts
from forecaster.benefits.cola_shares import WHOLE_CAREER, ServicePeriod
from forecaster.study.plan import Benefit
from forecaster.valuation.annuities import Annuities
from forecaster.valuation.decrements import Decrement
from forecaster.valuation.service_table import Cohort

REFUND, ON_DEATH = -1, -2  # in place of a benefit's number
BenefitKey = tuple[int, str, float, str]


@dataclass(frozen=True, eq=False)
class ExitBenefit:
    """One benefit on one decrement. It is one term of Lynch's sum over causes K and benefits t:

        d(K) x share paid x BFT(K, t) x MV(K, t)

    A benefit with a mix of forms, a DROP or a COLA in several pieces is several of these.
    """

    number: int  # of the benefit in its tier
    rules: Benefit
    decrement: Decrement
    amounts: Amounts  # BFT is this part of them
    annuities: Annuities
    cells: Array  # those of the flattened grid in which members leave with it
    annuitant: Array  # [cells]: whose annuity it is
    share_paid: Array  # [cells]: eligibility x share x early reduction x election x weight
    weight: Array | float = 1.0  # [cells]: of this piece of the benefit
    is_cola_base: bool = False  # its amount is only the first dollars, which get a COLA
    earned: ServicePeriod = WHOLE_CAREER  # the service that earns this piece, where a COLA changes
    part: int = 0
    past_service_share: Array | float = 0.0  # the part of `share_paid` that has no normal cost
    leavers_are: str = ""  # "married" or "unmarried", where they decide on a refund apart
    is_chosen_freely: bool = False  # leavers take the better of the refund and the others

    @property
    def name(self) -> str:
        name = self.rules.name or f"benefit {self.number + 1}"
        notes = [self.leavers_are] if self.leavers_are else []
        notes += ["COLA on the first dollars"] * self.is_cola_base
        return f"{name} ({', '.join(notes)})" if notes else name

    @property
    def key(self) -> BenefitKey:
        """It tells the same benefit in two cohorts of one tier."""
        return self.number, self.decrement.cause, self.decrement.time, self.leavers_are

    def at_cells(self, grid: Array) -> Array:
        return np.asarray(grid.take(self.cells))

    def on_grid(self, values: Array) -> Array:
        grid = np.zeros(self.decrement.probability.shape)
        grid.put(self.cells, values)
        return grid

    def maturity_value(self, interest: float) -> Array:
        """[cells]"""
        by_annuitant = self.annuities.maturity_value(interest, self.decrement.time)
        return np.asarray(by_annuitant.take(self.annuitant))

    def expected_leavers(self, cohort: Cohort) -> Array:
        """Lynch's d = l x q, times the share of the amount that each leaver is paid. [cells]"""
        leavers = self.at_cells(cohort.in_service) * self.at_cells(self.decrement.probability)
        return np.asarray(leavers * self.share_paid)


def with_choices_made(benefits: list[ExitBenefit], interest: float) -> list[ExitBenefit]:
    """Leavers compare a refund with their other benefits at this rate for lives after exit.

    It is today's rate, so later changes in the interest assumption move no payments.
    """
    found, offered = [], []
    for benefit in benefits:
        if not benefit.is_chosen_freely:
            found.append(benefit)
            continue
        offered.append(benefit)
        if benefit.number == REFUND:  # it closes each set of benefits on offer
            found += _as_one_choice(offered, interest)
            offered = []
    return found


def _as_one_choice(offered: list[ExitBenefit], interest: float) -> list[ExitBenefit]:
    """Benefits with the same formulas are one part of the choice."""
    keys = [(item.amounts.parts[0], repr(item.rules.normal_cost_formula)) for item in offered]
    kinds = list(dict.fromkeys(keys))
    values = np.zeros((len(kinds), *offered[0].decrement.probability.shape))
    for item, key in zip(offered, keys, strict=True):
        values[kinds.index(key)].ravel()[item.cells] += item.share_paid * item.maturity_value(
            interest
        )
    amounts = Amounts(tuple(part for part, _ in kinds), tuple(values))
    pairs = zip(offered, keys, strict=True)
    return [replace(item, amounts=amounts, part=kinds.index(key)) for item, key in pairs]
