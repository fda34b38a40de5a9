"""A tier's changes, year by year."""

import math

from tests.reference.tables import listed


class Changes:
    def __init__(self, tier, basis):
        self.tier = tier
        self.dated = [
            (basis.time_of(each["effective"]), each) for each in listed(tier.get("changes"))
        ]
        freezes = [(time, each["freeze"]) for time, each in self.dated if "freeze" in each]
        self.frozen_at, self.freeze = freezes[0] if freezes else (math.inf, None)

    def in_year(self, date, key, first):
        """Each value of a key, with the part of the year from this date for which it holds."""
        steps = [(-math.inf, first)]
        for time, each in self.dated:
            if key in each or "freeze" in each:
                steps.append((time, each.get(key, 0)))
        ends = [time for time, _ in steps[1:]] + [math.inf]
        for (start, value), end in zip(steps, ends, strict=True):
            yield value, max(min(end, date + 1) - max(start, date), 0)

    def member_rate(self, date):
        first = self.tier.get("member_contribution", 0)
        return sum(rate * part for rate, part in self.in_year(date, "member_contribution", first))

    def after_freeze(self, date):
        """The members' rate for the frozen part of a year, and the part in which they pay one."""
        paid = part_paying = 0.0
        left = self.accruing(date)
        for rate, part in self.in_year(date, "member_contribution", 0):
            frozen, left = max(part - left, 0), max(left - part, 0)
            paid, part_paying = paid + rate * frozen, part_paying + frozen * (rate > 0)
        return paid, part_paying

    def accruing(self, date, until=math.inf):
        """The part of the year from this date that comes before any freeze, and before `until`."""
        return min(max(min(self.frozen_at, until) - date, 0), 1)
