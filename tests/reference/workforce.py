"""Who is at work at each date: today's members, those in a DROP, and those who are hired."""

from dataclasses import dataclass, replace

from tests.reference import census
from tests.reference.career import Career


@dataclass
class InDrop:
    """All are taken to work to the end. The census gives no service, so its rows have no merit."""

    member: census.Active
    start: float
    end: float
    has_merit: bool = True
    leaves_at_start: bool = False  # of a year, and so is counted on that date, as other leavers are

    def is_counted(self, date):
        return self.end > date or (self.end == date and self.leaves_at_start)

    def part_of_year(self, date):
        return max(min(self.end, date + 1) - max(self.start, date), 0)

    def pay(self, path, date):
        if self.has_merit:
            return path.pay_history(self.member, date)[-1]
        return self.member.pay * path.index("wages", date)


def _spread_by_merit(members, rules):
    def merit(member):
        own, found = rules[member.tier, member.sex], 1.0
        for year in range(member.service - member.pay_is_last_year):
            wages = 1 + own.basis.growth("wages")
            found *= own.raise_after(member.age - member.service + year, year) / wages
        return found

    for ages in {member.age_band for member in members}:
        band = [member for member in members if member.age_band == ages]
        mean = sum(m.count * merit(m) for m in band) / sum(m.count for m in band)
        for member in band:
            member.pay *= merit(member) / mean


def career_of(path, member, date, interest=None, as_earned=True):
    """By default on today's interest assumption, which is the one for exits that really happen."""
    rules = path.rules(member.tier, member.sex, date)
    interest = rules.basis.interest if interest is None else interest
    return Career(rules, member, rules.basis.at(path, date, interest, as_earned))


@dataclass
class Workforce:
    """Each member's count is that at the date."""

    actives: list
    in_drop: list
    date: int = 0

    @classmethod
    def of(cls, plan):
        actives, in_drop = list(census.actives(plan.study)), []
        if plan.study["members"]["actives"].get("pay_by_service") == "merit":
            _spread_by_merit(actives, plan.rules)
        for row in census.inactives(plan.study):
            if "drop_pay" in row:
                terms = (row["tier"], row["sex"], row["age"], 0, row["drop_pay"], False)
                member = census.Active(None, *terms, row["count"], None)
                in_drop.append(InDrop(member, 0, row["drop_years_left"], has_merit=False))
        return cls(actives, in_drop)

    def joined_by(self, members):
        return replace(self, actives=self.actives + members)

    def _exits(self, path, member):
        rules = path.rules(member.tier, member.sex, self.date)
        return rules.service_table(member.age, member.service)[member.service + self.date]

    def drop_with_entrants(self, path):
        found = list(self.in_drop)
        for member in self.actives:
            for exit_ in self._exits(path, member):
                if exit_.cause == "drop_retirement":
                    drop = path.rules(member.tier, member.sex, self.date).tier["drop"]
                    start, count = self.date + exit_.time, member.count * exit_.chance
                    each = InDrop(replace(member, count=count), start, start + drop["years"])
                    found.append(replace(each, leaves_at_start=exit_.time == 0))
        return found

    def a_year_on(self, path):
        actives = []
        for member in self.actives:
            staying = 1 - sum(exit_.chance for exit_ in self._exits(path, member))
            if staying >= 1e-13:
                actives.append(replace(member, count=member.count * staying))
        in_drop = [each for each in self.drop_with_entrants(path) if each.is_counted(self.date + 1)]
        return Workforce(actives, in_drop, self.date + 1)

    def _drop_terms(self, path, each):
        return path.rules(each.member.tier, each.member.sex, self.date).tier["drop"]

    def head_count(self, path):
        on_payroll = [
            each.member
            for each in self.in_drop
            if each.is_counted(self.date)
            and self._drop_terms(path, each).get("employer_contributes")
        ]
        return sum(member.count for member in self.actives + on_payroll)

    def pay_in_drop(self, path):
        """Each member in a DROP, with the year's pay and the part of the year spent in it."""
        is_full = path.study.get("timing", {}).get("exit_year_pay") == "full"
        for each in self.in_drop if is_full else self.drop_with_entrants(path):
            yield each.member, each.pay(path, self.date), each.part_of_year(self.date)

    def payroll(self, path):
        found = 0.0
        for member in self.actives:
            career = career_of(path, member, self.date)
            found += member.count * career.pay[career.today] * career.part_worked(career.today)
        for member, pay, part in self.pay_in_drop(path):
            drop = path.rules(member.tier, member.sex, self.date).tier["drop"]
            found += member.count * pay * part * drop.get("employer_contributes", False)
        return found
