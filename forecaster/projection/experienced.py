"""One fund's liabilities, as changes in head count and shocks to the liability leave them.

With AL, NC and B the members' own liability, normal cost and payments, a path has

    pay and normal cost = h x their own,    liability = a x AL,    payments = m x B
    m[t]     = (a AL + h NC) / (AL + NC),   each with interest to the year's end
    a[t + 1] = m[t] x the product over the year's shocks of (1 + shock)

h is the head count over that assumed. All that is owed in a year is owed m times over, so the
factors bring no gain or loss but the shocks, and each shock is paid out with the benefits.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from forecaster.arrays import Array, compounded, ratio
from forecaster.basis.interest import accumulation
from forecaster.funding.costs import Owed
from forecaster.projection.liability_paths import Liabilities, LiabilityChanges, LiabilityPaths
from forecaster.projection.random_experience import HEAD_COUNT_GROWTH, SHOCKS
from forecaster.study.assumptions import FlowTiming
from scenarios.paths import Block

# The plans that the shock was measured on all owe a fifth or more to their active members. With
# less it shrinks in proportion, so a plan of pensioners alone has none.
_FULL_OWN_SHOCK_FROM = 0.2


def experienced(own: Liabilities, block: Block, timing: FlowTiming) -> Liabilities:
    if HEAD_COUNT_GROWTH not in block:
        return own
    found = Experienced(own, block, timing)
    return found.paths() if isinstance(own, LiabilityPaths) else found


class Experienced:
    """The factors are found a date at a time, as a COLA may wait for the fund."""

    def __init__(self, own: Liabilities, block: Block, timing: FlowTiming) -> None:
        self._own, self._timing = own, timing
        self._heads = compounded(block[HEAD_COUNT_GROWTH])
        self._shocks = {name: block[name] for name in SHOCKS if name in block}
        self._owed, self._paid = np.ones((2, *self._heads.shape))  # a and m
        self._losses = {SHOCKS[name]: np.zeros(self._heads.shape) for name in self._shocks}
        self._dates_done = 0

    def _reach(self, last: int) -> None:
        for date in range(self._dates_done, last + 1):
            own = self._own.at(date)
            if date:
                self._owed[date] = self._after_shocks(date, own)
            cost = own.normal_cost * accumulation(own.interest, self._timing)
            new = ratio(cost, own.liability * (1 + own.interest) + cost, otherwise=0).clip(0, 1)
            self._paid[date] = self._owed[date] + new * (self._heads[date] - self._owed[date])
            self._dates_done = date + 1

    def _after_shocks(self, date: int, own: Owed) -> Array:
        active = ratio(own.liability - own.inactive_liability, own.liability, otherwise=0)
        exposed = {"own_shock": (active / _FULL_OWN_SHOCK_FROM).clip(0, 1)}
        factor = self._paid[date - 1]
        for name, shocks in self._shocks.items():
            added = factor * shocks[date - 1] * exposed.get(name, 1)
            self._losses[SHOCKS[name]][date] = added * own.liability
            factor = factor + added
        return np.asarray(factor)

    def at(self, date: int) -> Owed:
        self._reach(date)
        own, heads, owed = self._own.at(date), self._heads[date], self._owed[date]
        return Owed(
            own.interest,
            own.liability * owed,
            _times(own.assumption_change, self._paid[max(date - 1, 0)]),
            own.normal_cost * heads,
            own.member_contribution * heads,
            own.pay.each(lambda pay: pay * heads),
            own.benefits * self._paid[date],
            own.inactive_liability * owed,
        )

    def grant_colas(self, date: int, smoothed_assets: Array, fund_return: Array) -> None:
        self._own.grant_colas(date, smoothed_assets / self._owed[date], fund_return)

    def paths(self) -> LiabilityPaths:
        self._reach(len(self._heads) - 1)
        own, heads, owed, paid = self._own.paths(), self._heads, self._owed, self._paid
        before_shocks = np.vstack([paid[:1], paid[:-1]])
        return replace(
            own,
            pay=own.pay.each(lambda pay: pay * heads),
            normal_cost=own.normal_cost * heads,
            member_contribution=own.member_contribution * heads,
            members_normal_cost=own.members_normal_cost * heads,
            paid=own.paid * paid,
            benefit_payments=own.benefit_payments * paid,
            accrued_liability=own.accrued_liability * owed,
            inactive_liability=own.inactive_liability * owed,
            assumption_change=_times(own.assumption_change, before_shocks),
            changes=self._changes(own, before_shocks),
            shock_losses=self._losses,
            scaled_by=own.scaled_by * owed,
        )

    def _changes(self, own: LiabilityPaths, before_shocks: Array) -> LiabilityChanges | None:
        if own.changes is None:
            return None
        entrants, colas, transfers, credits = own.changes
        # What the year adds to the pensions also earns the rate after exit.
        spread = own.inactive_liability * (own.interest_after_exit - own.interest)
        return LiabilityChanges(
            entrants * before_shocks,
            colas * before_shocks,
            transfers * self._paid + spread * (self._paid - self._owed),
            _times(credits, before_shocks),
        )


def _times(values: Array | None, factor: Array) -> Any:
    return None if values is None else values * factor
