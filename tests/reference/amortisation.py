"""The bases on which an unfunded liability is paid off."""

from dataclasses import dataclass, replace


@dataclass
class Base:
    balance: float
    years: int  # of payments left
    source: str  # a stated base's is its name
    ramp_up: int = 1
    ramp_down: int = 1
    years_paid: int = 0

    def payment(self, interest, growth):
        """This year's, as at the year's start."""
        steps = [
            min(1, (self.years_paid + n + 1) / self.ramp_up, (self.years - n) / self.ramp_down)
            for n in range(self.years)
        ]
        annuity = sum(step * ((1 + growth) / (1 + interest)) ** n for n, step in enumerate(steps))
        return self.balance * steps[0] / annuity


class Amortisation:
    """One fund's policy."""

    def __init__(self, study):
        funding = study.get("funding", {})
        self.policy = {"years": 20} | funding.get("amortisation", {})
        self.stated = [*funding.get("bases", []), *funding.get("bases_table", {}).get("rows", [])]
        self.growth = self.policy.get("growth", study["assumptions"]["wage_growth"])
        if self.policy.get("pattern") == "level_dollar":
            self.growth = 0

    def stated_bases(self):
        return [
            Base(source=row["name"], **{key: row[key] for key in row if key != "name"})
            for row in self.stated
        ]

    def new_base(self, balance, source):
        schedule = self.policy.get("sources", {}).get(source, self.policy)
        schedule = schedule if isinstance(schedule, dict) else {"years": schedule}
        ramps = {key: schedule[key] for key in ("ramp_up", "ramp_down") if key in schedule}
        return Base(balance, schedule["years"], source, **ramps)

    def period(self, source):
        stated = [row["years"] for row in self.stated if row["name"] == source]
        return stated[0] if stated else self.new_base(0, source).years

    def taken_over(self, bases, earlier):
        """Each keeps its balance, and its years left change by as many as its period does."""
        return [
            replace(b, years=max(b.years + self.period(b.source) - earlier.period(b.source), 1))
            for b in bases
        ]

    def bases(self, older, unfunded, changes, date):
        """`changes` are the parts of the new base that have a source of their own."""
        style, surplus = self.policy.get("style"), self.policy.get("surplus", "amortise")
        source = "gains_and_losses" if date else "initial"
        if unfunded <= 0 and surplus == "normal_cost":
            return []
        if style in ("closed", "open"):
            years = self.policy["years"] - date * (style == "closed")
            return [Base(unfunded, max(years, self.policy.get("shortest_years", 1)), source)]
        if unfunded <= 0 and surplus == "clear_bases":
            return [self.new_base(unfunded, source)]
        found = older + [self.new_base(amount, name) for name, amount in changes.items()]
        return [*found, self.new_base(unfunded - sum(base.balance for base in found), source)]

    def payment(self, bases, interest):
        return sum(base.payment(interest, self.growth) for base in bases)

    def a_year_on(self, bases, interest):
        """On schedule, whatever was paid."""
        found = []
        for base in bases:
            if base.years > 1:
                balance = (base.balance - base.payment(interest, self.growth)) * (1 + interest)
                terms = {"years": base.years - 1, "years_paid": base.years_paid + 1}
                found.append(replace(base, balance=balance, **terms))
        return found
