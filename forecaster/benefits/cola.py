"""Cost-of-living adjustments: each year's rise, and how the rises add up.

A study's COLA is taken apart into simple pieces, each with one `RiseRule`. A new kind needs its
keys in `study.cola`, and then goes:

- in `rise` or `share_granted`, if each year's rise depends only on that year's economy;
- in `next_level`, if it depends on a pension's own history, as with a bank;
- in `benefits.cola_shares`, if it depends on the member's age or service at exit;
- in `valuation.pieces`, if it starts or changes at some date in the pension's life.

A new field of `RiseRule` is filled in by `RiseRule.of`, and by `valuation.pensioners` for rates
that the census gives. Check it against the shortcuts `is_nil`, `has_one_index` and
`is_the_same_on_every_path`. If it has a history, `valuation.known_leavers` must carry that over.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.study.cola import Cola, ColaStep


@dataclass(frozen=True)
class RiseRule:
    """How a piece of a pension rises at every date after its own start."""

    rate: float | None = None
    inflation_share: float | None = None
    floor: float | None = None
    cap: float | None = None
    assumed: float | None = None
    paid_if: tuple[ColaStep, ...] = ()
    compound: bool = True
    bank: bool = False
    opening_bank: float = 0.0  # what an earlier rule had banked
    scale: float = 1.0  # of each rise, where it is prorated
    most_rises: int | None = None  # for a payment that waits in an account, and rises no more

    @staticmethod
    def of(cola: Cola) -> "RiseRule":
        return RiseRule(
            rate=cola.rate,
            inflation_share=cola.inflation_share,
            floor=cola.floor,
            cap=cola.cap,
            assumed=cola.assumed,
            paid_if=cola.paid_if,
            compound=cola.compound,
            bank=cola.bank and cola.rate is None,
        )

    def times(self, scale: float) -> "RiseRule":
        return LEVEL if scale == 0 else replace(self, scale=self.scale * scale)

    @property
    def is_nil(self) -> bool:
        return self.rate == 0 and not self.assumed

    @property
    def has_one_index(self) -> bool:
        """Whether pensions that began in different years all get the same rises."""
        return not self.bank and self.most_rises is None


LEVEL = RiseRule(rate=0.0)


def _within_limits(rule: RiseRule, wanted: Any) -> Array:
    floor = -0.95 if rule.floor is None else rule.floor  # a pension cannot fall below nothing
    return np.asarray(np.clip(wanted, floor, rule.cap))


def rise(rule: RiseRule, inflation: Any) -> Array:
    """The fixed rate, or else min(max(inflation_share x inflation, floor), cap)."""
    if rule.inflation_share is None:
        return np.full(np.shape(inflation), rule.scale * (rule.rate or 0))
    found = _within_limits(rule, rule.inflation_share * inflation)
    return found if rule.scale == 1 else rule.scale * found


def assumed_rise(rule: RiseRule, inflation: float) -> float:
    """The rise that valuations expect in every future year. They count on nothing from a bank."""
    return float(rise(rule, inflation)) if rule.assumed is None else rule.scale * rule.assumed


def is_the_same_on_every_path(rule: RiseRule) -> bool:
    return rule.rate is not None and not rule.paid_if and rule.assumed in (None, rule.rate)


def share_granted(rule: RiseRule, funded_ratio: Array, fund_return: Array) -> Array:
    """The part of the rise that a COLA with conditions pays. The last step that holds decides."""
    share = np.zeros(np.shape(fund_return))
    for step in rule.paid_if:
        # A plan with no liability has no funded ratio, and fails no test of it.
        holds = ~(funded_ratio < (step.funded_ratio or 0))
        if step.fund_return is not None:
            holds = holds & (fund_return >= step.fund_return)
        share = np.where(holds, step.share, share)
    return share


def next_index(rule: RiseRule, index: Any, rises: Any) -> Any:
    """C[t + 1] = C[t] x (1 + rise) if compound, and C[t] + rise if simple. C[0] is 1."""
    return index * (1 + rises) if rule.compound else index + rises


def raised(rule: RiseRule, index_now: Any, index_at_start: Any) -> Any:
    """A pension at t over its first amount at s: C[t] / C[s], or 1 + C[t] - C[s] if simple."""
    return index_now / index_at_start if rule.compound else 1 + index_now - index_at_start


def next_level(
    rule: RiseRule, level: Array, bank: Array, inflation: Any, granted: Any
) -> tuple[Array, Array]:
    """Some pensions over their first amounts, and their banks, after one more rise.

        wanted = inflation_share x inflation + bank
        rise   = wanted, within the floor and the cap
        bank   = max(wanted - rise, 0)

    What `paid_if` withholds is lost, and is not banked.
    """
    if not rule.bank:
        return next_index(rule, level, rise(rule, inflation) * granted), bank
    wanted = (rule.inflation_share or 0) * inflation + bank
    paid = _within_limits(rule, wanted)
    return next_index(rule, level, rule.scale * paid * granted), np.maximum(wanted - paid, 0)


def still_rising(rule: RiseRule, date: int) -> slice:
    """The dates of starting of the pensions that rise at this date."""
    return slice(0 if rule.most_rises is None else max(date - rule.most_rises, 0), date)


def pension_levels(
    rule: RiseRule, inflation: Array, funded_ratio: Array, fund_return: Array
) -> Iterator[Array]:
    """Date by date, each earlier year's pensions over their first amounts. [dates begun, ...]

    The arguments are by year on the first axis. The last two are what `paid_if` tests.
    """
    return (levels for levels, _ in levels_and_banks(rule, inflation, funded_ratio, fund_return))


def levels_and_banks(
    rule: RiseRule, inflation: Array, funded_ratio: Array, fund_return: Array
) -> Iterator[tuple[Array, Array]]:
    levels = np.ones((len(inflation) + 1, *inflation.shape[1:]))
    banks = np.full(levels.shape, rule.opening_bank)
    yield levels.copy(), banks.copy()
    for year, rate in enumerate(inflation):
        granted, rising = np.ones(rate.shape), still_rising(rule, year + 1)
        if rule.paid_if:
            tested = np.atleast_1d(funded_ratio[year], fund_return[year])
            granted = share_granted(rule, *tested).reshape(rate.shape)
        levels[rising], banks[rising] = next_level(
            rule, levels[rising], banks[rising], rate, granted
        )
        yield levels.copy(), banks.copy()
