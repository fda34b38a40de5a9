"""Lynch's maturity values, found by listing every payment.

A *worth* is a present value, followed by the coming year's cash at each of CASH_TIMES.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

NEVER = 150
CASH_TIMES = (0, 0.5, 1)
NOTHING = (0.0, 0.0, 0.0, 0.0)
# For a whole year and for a half: the time into it of each payment, and the part of a year paid.
INSTALMENTS = {
    "monthly": {1: [(0, 13 / 24), (1, 11 / 24)], 0.5: [(0, 7 / 24), (0.5, 5 / 24)]},
    "middle": {1: [(0.5, 1)], 0.5: [(0, 1 / 4), (0.5, 1 / 4)]},
    "beginning": {1: [(0, 1)], 0.5: [(0, 1 / 2)]},
}


@dataclass
class Pension:
    """A pension of one dollar a year at its start. `level` gives its amount in each year."""

    start: float
    end: float
    level: Callable[[int], float]
    certain_years: int = 0
    paid_into: tuple[dict, float] | None = None  # a DROP, and the date at which it pays out


@cache
def instalments(timing, start, end):
    """Each payment's year, date and size. Periods break at every valuation date."""
    payments = []
    while start < end:
        year = math.floor(start)
        stop = min(year + 1, end)
        payments += [(year, start + time, part) for time, part in INSTALMENTS[timing][stop - start]]
        start = stop
    return payments


def total(parts):
    """Of (weight, worth) pairs."""
    found = list(NOTHING)
    for weight, worth in parts:
        for place, amount in enumerate(worth):
            found[place] += weight * amount
    return found


def worth_of(basis, payments, since):
    """Payments are (year, date, dollars). Those of years that are over count for nothing."""
    found, discount = list(NOTHING), 1 / (1 + basis.interest_after_exit)
    for year, date, paid in payments:
        if year >= basis.owed_from:
            found[0] += paid * discount ** (date - since)
        if year == basis.owed_from:
            found[1 + CASH_TIMES.index(date - year)] += paid
    return found


def lump_sum(basis, date, since):
    """One that is due on a valuation date is paid in the year that starts then."""
    return worth_of(basis, [(math.floor(date), date, 1.0)], since)


def _payments(basis, pension, end, lives):
    """While all these lives last, for those who are alive at the pension's start."""
    end = min([end, *(max(living) - 0.5 for living in lives)])
    at_start = math.prod(living[pension.start] for living in lives)
    timing = basis.timing.get("benefits", "monthly")
    for year, date, paid in instalments(timing, pension.start, end):
        paid *= pension.level(year) / at_start
        for living in lives:
            paid *= living[date]
        if paid == 0:
            break
        if pension.paid_into:
            drop, paid_out = pension.paid_into
            paid *= drop.get("share_credited", 1) * (1 + drop["interest"]) ** (paid_out - date)
            year, date = math.floor(paid_out), paid_out
        yield year, date, paid


def surviving(lives, exit_date, start):
    return math.prod(living[start] / living[exit_date] for living in lives)


def pension_value(basis, pension, exit_date, lives, spouse=None, survivor_share=0.0):
    """Its worth at the exit date."""
    if pension.end <= pension.start:
        return NOTHING
    # The chance that a payment is made, as a sum of products of chances of living.
    payees = [(1, lives)]
    if survivor_share:
        share = survivor_share * spouse[pension.start] / spouse[exit_date]
        payees += [(share, [spouse]), (-share, [spouse, *lives])]
    parts = [(weight, pension.end, each) for weight, each in payees]
    if pension.certain_years:
        # A guarantee makes up the payments that deaths would have stopped.
        end = min(pension.start + pension.certain_years, pension.end)
        parts += [(1, end, []), *((-weight, end, each) for weight, each in payees)]
    alive = surviving(lives, exit_date, pension.start)
    return total(
        (alive * weight, worth_of(basis, _payments(basis, pension, end, each), exit_date))
        for weight, end, each in parts
    )


def value_with_drop(basis, pension, drop, paid_out, *whose):
    """The payments that fall in a DROP go into its account, in place of being made."""
    during = replace(pension, end=min(pension.end, paid_out))
    parts = ((1, pension), (-1, during), (1, replace(during, paid_into=(drop, paid_out))))
    return total((sign, pension_value(basis, part, *whose)) for sign, part in parts)


def value_on_death(basis, living, exit_date, start):
    """The worth of a dollar on death after the start."""
    payments = []
    while (year := math.floor(start)) + 1 in living:
        payments.append((year, start + 0.5, (living[start] - living[year + 1]) / living[exit_date]))
        start = year + 1
    return worth_of(basis, payments, exit_date)
