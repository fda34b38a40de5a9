"""The assumptions that apply to one tier: interest, timing and survival."""

import copy
import math
from datetime import date as calendar

from tests.reference.census import first_day
from tests.reference.tables import OLDEST, death_rate

TIME_IN_YEAR = {"beginning": 0.0, "middle": 0.5, "continuous": 0.5, "end": 1.0}
YOUNGEST = 10


def contribution_discount(study, interest, by_employer=False):
    """The value at a year's start of a dollar paid when contributions are."""
    timing = study.get("timing", {}).get("contributions", "middle")
    if by_employer:
        timing = study.get("timing", {}).get("employer_contributions", timing)
    if timing == "continuous" and interest:
        return (1 - 1 / (1 + interest)) / math.log(1 + interest)
    return (1 + interest) ** -TIME_IN_YEAR[timing]


def credit_on(credit, followed):
    followed, floor = followed + credit.get("plus", 0), credit.get("floor", 0)
    above = max(followed - floor, 0) if "floor" in credit else followed
    return min(floor + credit.get("share", 1) * above, credit.get("cap", math.inf))


class Basis:
    def __init__(self, study, tier):
        self.study = study
        self.assumptions = study["assumptions"] | tier.get("assumptions", {})
        self.timing = study.get("timing", {})
        self.year = first_day(study).year
        self.interest = self.assumptions["interest"]
        self.interest_after_exit = self.assumptions.get("inactive_interest", self.interest)
        self.married = self.assumptions.get("married")
        self._survivors = {}
        self.path, self.now, self.as_earned = None, 0, False
        self.owed_from, self.earlier = -math.inf, None

    def at(self, path, now, interest, as_earned=True):
        """For a valuation on a path. The past is as earned, or else as assumed, run backwards."""
        found = copy.copy(self)
        found.path, found.now, found.as_earned, found.interest = path, now, as_earned, interest
        found.interest_after_exit += interest - self.interest
        return found

    def for_leavers(self, earlier):
        """They have had the path's COLAs, and until the first open date the earlier death rates."""
        found = copy.copy(self)
        found.owed_from = self.now
        if earlier.study is not self.study:
            found.earlier, found._survivors = earlier, {}
        return found

    def exit_time(self, family):
        timing = self.timing.get("decrements", "middle")
        return TIME_IN_YEAR[timing.get(family, "middle") if isinstance(timing, dict) else timing]

    def growth(self, index):
        """The yearly move of something that follows prices, wages, a rate or nothing."""
        rates = {"prices": self.assumptions["inflation"], "wages": self.assumptions["wage_growth"]}
        return (rates | {"fixed": 0.0, None: 0.0}).get(index, index)

    def index(self, index, date):
        """Its level at the last anniversary, as a multiple of that at date 0."""
        date = math.floor(date)
        if self.path is None or index not in ("prices", "wages"):
            return (1 + self.growth(index)) ** date
        known = min(date, self.now) if self.as_earned else self.now
        return self.path.index(index, known) * (1 + self.growth(index)) ** (date - known)

    def dollars(self, amount, date):
        if not isinstance(amount, dict):
            return amount
        return amount["amount"] * self.index(amount.get("indexed_to"), date)

    def time_of(self, day):
        """In years from the forecast's first day."""
        day, first = calendar.fromisoformat(day), first_day(self.study)
        years = next(n for n in range(100, -100, -1) if first.replace(year=first.year + n) <= day)
        start, end = (first.replace(year=first.year + n) for n in (years, years + 1))
        return years + (day - start).days / (end - start).days

    def assumed_credit(self, credit):
        if not isinstance(credit, dict):
            return credit
        if "assumed" in credit or "rate" in credit:
            return credit.get("assumed", credit.get("rate"))
        return credit_on(credit, self.interest)

    def assumed_cola(self, cola):
        if "assumed" in cola or "rate" in cola:
            return cola.get("assumed", cola.get("rate"))
        rise = cola["inflation_share"] * self.assumptions["inflation"]
        return min(max(rise, cola.get("floor", -1)), cola.get("cap", 1))

    def death_rate(self, life, sex, age, date):
        if self.earlier and date < self.path.opens:
            return self.earlier.death_rate(life, sex, age, date)
        table = self.assumptions["mortality"]
        if "retired" in table:
            table = table.get(life, table["retired"])
        rate = death_rate(table, sex, age, self.year + date)
        if life == "active" or rate == 1:
            return rate
        return min(rate * self.study.get("mortality_multiplier", 1), 1)

    def survivors(self, life, sex, age):
        """The number living at each whole and half date, of those of this age at date 0."""
        if (life, sex, age) not in self._survivors:
            living, alive = {}, 1.0
            for date in range(YOUNGEST - age, OLDEST + 2 - age):
                rate = self.death_rate(life, sex, age + date, date) if alive else 1
                living[date], living[date + 0.5] = alive, alive * (1 - rate / 2)
                alive *= 1 - rate
            self._survivors[life, sex, age] = living
        return self._survivors[life, sex, age]

    def spouse_survivors(self, sex, age, spouse_age=None):
        gap = self.assumptions.get("husband_older_by", 3)
        if spouse_age is None:
            spouse_age = age - gap if sex == "M" else age + gap
        return self.survivors("survivor", "F" if sex == "M" else "M", spouse_age)
