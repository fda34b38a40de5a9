"""One economic future with its known years, and the study that is in force at each date."""

import copy
import math

from tests.reference.census import first_day, with_tiers_in_full
from tests.reference.rules import Rules

SERIES = {"prices": "inflation", "wages": "wage_growth"}


def overlaid(study, changes):
    """Tables change key by key, but schedules and lists are replaced whole."""
    found = dict(study)
    for key, value in changes.items():
        is_whole = key in ("schedule", "statutory_schedule", "deposits", "rates")
        if value == "none":
            found.pop(key, None)
        elif isinstance(value, dict) and isinstance(found.get(key), dict) and not is_whole:
            found[key] = overlaid(found[key], value)
            if key in ("cola", "interest_credit") and value.keys() & RULE_KEYS:
                found[key] = _without_stale_keys(found[key], value)
        else:
            found[key] = value
    return found


RULE_KEYS = {"rate", "inflation_share", "follows", "floor", "cap", "plus", "share"}


def _without_stale_keys(rule, new):
    """A key that only described the old rule goes with it."""
    stale = {"assumed"}
    if "rate" in new:
        stale |= RULE_KEYS | {"bank", "average_years"}
    if new.keys() & {"inflation_share", "follows"}:
        stale.add("rate")
    return {key: value for key, value in rule.items() if key in new or key not in stale}


class Plan:
    """A study with its rules, which every path may share."""

    def __init__(self, study):
        self.study = with_tiers_in_full(study)
        names = self.study["tiers"]
        self.rules = {(name, sex): Rules(self.study, name, sex) for name in names for sex in "FM"}


class Path:
    """Series are lists by the date at which each year starts. With none, all is as assumed."""

    def __init__(self, plan, years=0, series=None, changed=None, stress=None):
        self.plan, self.changed, self.study = plan, changed or plan, plan.study
        self.is_as_assumed, self.series, self.stress = series is None, series or {}, stress or {}
        self.first_year = first_day(self.study).year
        self.known = [each for _, each in sorted(self.study.get("actual", {}).items())]
        self.opens, self.interest, self.funded_ratio = len(self.known), [], []
        for date in range(years + 1):
            self.interest.append(self._interest(date))
        self.inflation, self.wage_growth, self.fund_return = (
            [self._in_year(name, date) for date in range(years)]
            for name in ("inflation", "wage_growth", "fund_return")
        )
        self.nations_wages = self.wage_growth
        if "own_pay_growth" in self.series:
            pairs = zip(self.nations_wages, self.series["own_pay_growth"], strict=True)
            self.wage_growth = [nation + own + nation * own for nation, own in pairs]

    def unchanged(self):
        """The same past, with the study's own rules at the first open date."""
        found = copy.copy(self)
        found.changed, found.interest = self.plan, self.interest[: self.opens]
        found.interest.append(found._interest(self.opens))
        return found

    def study_at(self, date):
        return (self.plan if date < self.opens else self.changed).study

    def rules(self, tier, sex, date):
        """A tier that only the change has can have no past but its own."""
        is_past = date < self.opens and (tier, sex) in self.plan.rules
        return (self.plan if is_past else self.changed).rules[tier, sex]

    def stress_in(self, date):
        is_over = date - self.opens >= self.stress.get("years", math.inf)
        return {} if date < self.opens or is_over else self.stress

    def _interest(self, date):
        assumptions = self.study_at(date)["assumptions"]
        rate, changes = assumptions["interest"], assumptions.get("interest_changes", {})
        for year, scheduled in sorted(changes.get("schedule", {}).items()):
            rate = scheduled if int(year) <= self.first_year + date else rate
        if date <= self.opens:
            return rate
        if "valuation_rate" in self.series:
            return self.series["valuation_rate"][date - 1]
        if "interest_shift" in self.series:
            return rate + self.series["interest_shift"][date - 1]
        if "over_long_yield" not in changes or "long_yield" not in self.series:
            return rate
        since = max(date - changes.get("average_years", 5), self.opens)
        yields, rate = self.series["long_yield"][since:date], self.interest[-1]
        gap = sum(yields) / len(yields) + changes["over_long_yield"] - rate
        step = changes.get("step", 0.0025)
        moved = rate + math.copysign(step, gap) * (abs(gap) >= step)
        return moved if changes["lowest"] - 1e-12 <= moved <= changes["highest"] + 1e-12 else rate

    def _in_year(self, name, date):
        assumed = self.study_at(date)["assumptions"].get(name, self.interest[date])
        if date < self.opens:
            return self.known[date].get(name, assumed)
        value, stress = self.series[name][date] if self.series else assumed, self.stress_in(date)
        if date - self.opens < len(stress.get(name, ())):
            return stress[name][date - self.opens]
        if name == "fund_return":
            return stress.get("fixed_return", value) + stress.get("return_shift", 0)
        return value

    def index(self, index, date):
        """Before date 0 it is run backwards on the study's own assumptions."""
        if date < 0:
            return (1 + self.study["assumptions"][SERIES[index]]) ** date
        return math.prod(1 + rate for rate in getattr(self, SERIES[index])[:date])

    def pay_history(self, member, now):
        """A member's pay in each year of service, up to the one that starts now."""

        def raise_after(date):
            rules = self.rules(member.tier, member.sex, date)
            assumed = rules.raise_after(member.age + date, member.service + date)
            if date < 0:
                return assumed
            return assumed * (1 + self.wage_growth[date]) / (1 + rules.basis.growth("wages"))

        pay = [member.pay * self.index("wages", member.joins)]
        if member.pay_is_last_year:
            wages_alone = 1 + self.study_at(member.joins - 1)["assumptions"]["wage_growth"]
            pay[0] *= raise_after(-1) if member.service > 0 else wages_alone
        for date in range(-1, -member.service - 1, -1):
            pay.insert(0, pay[0] / raise_after(date))
        for date in range(member.joins, now):
            pay.append(pay[-1] * raise_after(date))
        return pay
