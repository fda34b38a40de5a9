"""Lynch's maturity values, found by listing every payment."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

NEVER = 150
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


def _annuity(basis, pension, end, lives):
    """Value at the pension's start, and cash in the first year, while all these lives last."""
    end = min([end, *(max(living) - 0.5 for living in lives)])
    start = pension.start
    at_start = math.prod(living[start] for living in lives)
    discount, value, cash = 1 / (1 + basis.interest_after_exit), 0.0, 0.0
    for year, date, paid in instalments(basis.timing.get("benefits", "monthly"), start, end):
        paid *= pension.level(year)
        for living in lives:
            paid *= living[date]
        if paid == 0:
            break
        if pension.paid_into:
            drop, paid_out = pension.paid_into
            paid *= drop.get("share_credited", 1) * (1 + drop["interest"]) ** (paid_out - date)
            year, date = math.floor(paid_out), paid_out
        value += paid * discount ** (date - start)
        if year == 0:
            cash += paid
    return value / at_start, cash / at_start


def waiting(basis, lives, exit_date, start):
    """The chance of living to the start, and the discount from there."""
    alive = math.prod(living[start] / living[exit_date] for living in lives)
    return alive, (1 + basis.interest_after_exit) ** (exit_date - start)


def pension_value(basis, pension, exit_date, lives, spouse=None, survivor_share=0.0):
    """Value at the exit date, and cash in the first year."""
    if pension.end <= pension.start:
        return 0.0, 0.0
    # The chance that a payment is made, as a sum of products of chances of living.
    payees = [(1, lives)]
    if survivor_share:
        share = survivor_share * spouse[pension.start] / spouse[exit_date]
        payees += [(share, [spouse]), (-share, [spouse, *lives])]
    parts = [(weight, _annuity(basis, pension, pension.end, each)) for weight, each in payees]
    if pension.certain_years:
        # A guarantee makes up the payments that deaths would have stopped.
        end = min(pension.start + pension.certain_years, pension.end)
        parts.append((1, _annuity(basis, pension, end, [])))
        parts += [(-weight, _annuity(basis, pension, end, each)) for weight, each in payees]
    alive, discount = waiting(basis, lives, exit_date, pension.start)
    value = sum(weight * value for weight, (value, _) in parts)
    cash = sum(weight * cash for weight, (_, cash) in parts)
    return alive * discount * value, alive * cash


def value_with_drop(basis, pension, drop, paid_out, *whose):
    """The payments that fall in a DROP go into its account, in place of being made."""
    during = replace(pension, end=min(pension.end, paid_out))
    parts = (pension, during, replace(during, paid_into=(drop, paid_out)))
    whole, withheld, credited = (pension_value(basis, part, *whose) for part in parts)
    return tuple(a - b + c for a, b, c in zip(whole, withheld, credited, strict=True))


def value_on_death(basis, living, exit_date, start):
    """Of a dollar on death after the start, and its cash in the first year."""
    value = cash = 0.0
    while (year := math.floor(start)) + 1 in living:
        dying = (living[start] - living[year + 1]) / living[exit_date]
        value += dying * (1 + basis.interest_after_exit) ** (exit_date - start - 0.5)
        cash += dying * (year == 0)
        start = year + 1
    return value, cash
