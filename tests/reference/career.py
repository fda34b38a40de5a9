"""One active member from entry to the last exit, and what each way of leaving is worth."""

import math
from dataclasses import dataclass
from functools import cache

from tests.reference import formulas
from tests.reference.annuities import NEVER, Pension, pension_value, waiting
from tests.reference.basis import contribution_discount
from tests.reference.decrements import exits_in_year, is_certain_to_retire
from tests.reference.rules import covers, is_pension, life_of
from tests.reference.tables import holds

REFUND = "refund"


@dataclass
class Claim:
    """One benefit on one exit. Lynch's maturity value includes the share who take it."""

    benefit: int | str  # its position in the tier, or REFUND
    year: int
    service: float
    chance: float
    amount: float
    maturity_value: float
    first_year_cash: float


class Career:
    """Years are numbered by the service at their start."""

    def __init__(self, rules, member):
        self.rules, self.basis, self.tier, self.member = rules, rules.basis, rules.tier, member
        self.entry_age, self.today = member.age - member.service, member.service
        # Several causes bring the same benefit at the same date.
        self._maturity_value, self._amount_of = cache(self._maturity_value), cache(self._amount_of)
        self._claims_in = cache(self._claims_in)
        self.exits = []
        for year in range(NEVER):
            self.exits.append(exits_in_year(rules, self.entry_age + year, year, year - self.today))
            if year >= self.today and self._staying(year) < 1e-13:
                break
        self.years = range(len(self.exits))
        self.pay = self._pay()
        limit = self.tier.get("pay_limit", math.inf)
        self.pensionable_pay = [
            min(pay, self.basis.dollars(limit, year - self.today))
            for year, pay in enumerate(self.pay)
        ]

    def _staying(self, year):
        return 1 - sum(exit_.chance for exit_ in self.exits[year])

    def _raise_after(self, year):
        merit = self.rules.rate(self.basis.assumptions.get("merit"), self.entry_age + year, year)
        return 1 + self.basis.growth("wages") + merit

    def _pay(self):
        scale = [1.0]
        for year in self.years:
            scale.append(scale[-1] * self._raise_after(year))
        pay = self.member.pay
        if self.member.pay_is_last_year:
            wages_alone = 1 + self.basis.growth("wages")
            pay *= self._raise_after(self.today - 1) if self.today else wages_alone
        return [pay * step / scale[self.today] for step in scale]

    def discounted_survival(self, since):
        """Lynch's D for each year, as a share of that at the start of year `since`."""
        values = [0.0] * since + [1.0]
        for year in self.years[since:]:
            values.append(values[-1] * max(self._staying(year), 0) / (1 + self.basis.interest))
        return values

    def part_worked(self, year):
        if self.basis.timing.get("exit_year_pay") == "full":
            return 0.0 if is_certain_to_retire(self.rules, self.entry_age + year, year) else 1.0
        return 1 - sum(exit_.chance * (1 - exit_.time) for exit_ in self.exits[year])

    def value_of_pay(self, since, until=NEVER, level_dollar=False):
        survival = self.discounted_survival(since)
        total = 0.0
        for year in self.years[since:until]:
            total += (
                survival[year] * self.part_worked(year) * (1 if level_dollar else self.pay[year])
            )
        return total * contribution_discount(self.basis.study, self.basis.interest)

    def value_of_each(self, claims, since):
        """For each claim from year `since` on, the value then of one dollar of its amount."""
        survival = self.discounted_survival(since)
        for claim in claims:
            if claim.year >= since:
                discount = (1 + self.basis.interest) ** (claim.year - claim.service)
                yield claim, survival[claim.year] * claim.chance * discount * claim.maturity_value

    def end_of_funding_span(self, position):
        """The first year with no normal cost."""
        benefit = {} if position == REFUND else self.rules.benefits[position]
        span = benefit.get("funding_span", {})
        span = span if isinstance(span, dict) else {"ends": span}
        ends = [NEVER]
        for year in self.years:
            age = self.entry_age + year
            if "until" in span and holds(span["until"], age, year):
                ends.append(year)
            if span.get("ends") == "first_eligible" and self.rules.is_open(benefit, age, year):
                ends.append(year)
        if span.get("ends") == "last_eligible":
            exits = [
                year + exit_.time
                for year in self.years
                for exit_ in self.exits[year]
                if self._is_due(benefit, exit_.cause, year + exit_.time)
            ]
            ends.append(math.ceil(max(exits, default=0)))
        return min(ends)

    def _is_due(self, benefit, cause, service):
        age = self.entry_age + service
        return covers(benefit["on"], cause) and self.rules.is_open(benefit, age, service)

    def amount(self, formula, service, service_at_exit=None):
        pay, date = self.pensionable_pay, service - self.today
        return formulas.amount(
            formula, self.basis, pay, self.entry_age, service, date, service_at_exit
        )

    def claims(self, for_normal_cost=False):
        differs = for_normal_cost and any("normal_cost_formula" in b for b in self.rules.benefits)
        return [claim for year in self.years for claim in self._claims_in(year, differs)]

    def _claims_in(self, year, for_normal_cost):
        exits = self.exits[year]
        return [claim for exit_ in exits for claim in self._claims_on(year, exit_, for_normal_cost)]

    def _amount_of(self, position, service, for_normal_cost):
        if position == REFUND:
            return formulas.refund_balance(self.tier, self.basis, self.pensionable_pay, service)
        benefit = self.rules.benefits[position]
        formula = for_normal_cost and benefit.get("normal_cost_formula")
        return self.amount(formula or self.rules.formula(benefit), service)

    def _claims_on(self, year, exit_, for_normal_cost):
        """With a normal cost formula, leavers choose as they would if it were the plan's own."""
        service = year + exit_.time
        awards = []
        for position, benefit in enumerate(self.rules.benefits):
            if self._is_due(benefit, exit_.cause, service):
                amount = self._amount_of(position, service, for_normal_cost)
                awards.append((position, amount, self._maturity_value(position, service)))
        causes = self.tier["refund"].get("on", ["withdrawal"]) if "refund" in self.tier else []
        refunds = any(covers(named, exit_.cause) for named in causes)
        balance = self._amount_of(REFUND, service, False) if refunds else 0
        married = self.basis.married
        for has_spouse, share in ((True, married), (False, 1 - married)):
            offers = [(p, amount, *values[has_spouse]) for p, amount, values in awards]
            taking = self._taking_refund(offers, balance, service, has_spouse) if refunds else 0
            chance = exit_.chance * share
            for position, amount, value, cash in offers:
                kept = chance * (1 - taking)
                yield Claim(position, year, service, kept, amount, value, cash)
            if taking:
                cash = float(service - self.today < 1)
                yield Claim(REFUND, year, service, chance * taking, balance, 1, cash)

    def _taking_refund(self, offers, balance, service, has_spouse):
        age, refund = self.entry_age + service, self.tier["refund"]
        # Nobody gives up a refund for a pension that is reduced to nothing.
        others = [self.rules.benefits[position] for position, _, value, _ in offers if value > 0]
        if "elected_by" in refund:
            if self.rules.are_trifling(others, age, service):
                return 1.0
            return self.rules.rate(refund["elected_by"], age, service)
        return float(balance > sum(amount * value for _, amount, value, _ in offers))

    def _maturity_value(self, position, service):
        """Value at exit and cash in the first year, by whether there is a spouse."""
        benefit, age = self.rules.benefits[position], self.entry_age + service
        start_age = self.rules.starting_age(benefit, age, service)
        paid = formulas.share_after_reduction(benefit, self.rules.sex, start_age, service)
        paid *= benefit.get("share", 1)
        dates = service - self.today, start_age - self.member.age
        married = single = self._value_of_form(benefit, *dates, benefit.get("survivor_share"))
        if life_of(benefit) in ("spouse", "joint"):
            single = (0.0, 0.0)
        elif "survivor_share" in benefit:
            single = self._value_of_form(benefit, *dates, 0)
        return {True: [paid * part for part in married], False: [paid * part for part in single]}

    def _value_of_form(self, benefit, exit_date, start, survivor_share):
        sex, age, life = self.member.sex, self.member.age, life_of(benefit)
        spouse = self.basis.spouse_survivors(sex, age)
        is_disabled = life == "disabled" or (
            life == "joint" and benefit["on"].endswith("disability")
        )
        own = self.basis.survivors("disabled" if is_disabled else "retired", sex, age)
        lives = {"spouse": [spouse], "joint": [own, spouse]}.get(life, [own])
        if not is_pension(benefit):
            alive, discount = waiting(self.basis, lives, exit_date, start)
            return alive * discount, alive * (start < 1)
        end = min(start + benefit.get("for_years", NEVER), benefit.get("ends_at_age", NEVER) - age)
        pension = Pension(start, end, self.rules.cola(benefit), benefit.get("certain_years", 0))
        return pension_value(self.basis, pension, exit_date, lives, spouse, survivor_share)
