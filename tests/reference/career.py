"""One active member from entry to the last exit, and what each way of leaving is worth."""

import math
from dataclasses import dataclass
from functools import cache

from tests.reference import formulas
from tests.reference.annuities import NEVER, value_on_death
from tests.reference.basis import TIME_IN_YEAR, contribution_discount
from tests.reference.decrements import exits_in_year, is_certain_to_retire
from tests.reference.payout import Payout
from tests.reference.rules import covers, is_pension, life_of
from tests.reference.tables import holds

REFUND, ON_DEATH = "refund", "on death"


@dataclass
class Claim:
    """One benefit on one exit. Lynch's maturity value includes the share who take it."""

    benefit: int | str  # its position in the tier, REFUND or ON_DEATH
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
        self._maturity_value = cache(Payout(self).maturity_value)
        self._amount_of = cache(self._amount_of)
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

    def value_of_pay(self, since, until=None, level_dollar=False):
        """With `until`, it is the pay that bears a normal cost, so none after a freeze."""
        survival = self.discounted_survival(since)
        total = 0.0
        for year in self.years[since:until]:
            bears = 1 if until is None else self.rules.changes.accruing(year - self.today)
            pay = self.part_worked(year) * (1 if level_dollar else self.pay[year])
            total += survival[year] * bears * pay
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
        benefit = {} if position in (REFUND, ON_DEATH) else self.rules.benefits[position]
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
        if -self.today >= self.rules.changes.frozen_at and not self.member.account_balance:
            return False
        return covers(benefit["on"], cause) and self.rules.is_open(benefit, age, service)

    def amount(self, formula, service, service_at_exit=None):
        pay, date = self.pensionable_pay, service - self.today
        formula, changes = self.rules.amended(formula), self.rules.changes
        if formula["kind"] != "cash_balance":
            terms = (pay, self.entry_age, service, date, service_at_exit)
            return formulas.amount(formula, self.basis, changes, *terms)
        rates = [
            formulas.yearly_accrual(formula, changes, year, year - self.today, self.entry_age, 0)
            for year in self.years
        ]
        credited = self.basis.assumed_credit(formula["interest_credit"])
        balance = self._account(
            rates, credited, formula.get("credited_at"), service, self.member.account_balance
        )
        return balance * (1 + credited) ** ((service_at_exit or service) - service)

    def _account(self, rates, credited, timing, service, actual):
        paid_at = TIME_IN_YEAR[timing or self.basis.timing.get("contributions", "middle")]
        amounts = [rate * pay for rate, pay in zip(rates, self.pensionable_pay, strict=False)]
        return formulas.account(amounts, credited, paid_at, service, self.today, actual)

    def years_in_drop(self):
        """Of the coming year, for one who is active at its start."""
        if self.basis.timing.get("exit_year_pay") == "full":
            return 0.0
        entering = (e for e in self.exits[self.today] if e.cause == "drop_retirement")
        return sum(exit_.chance * (1 - exit_.time) for exit_ in entering)

    def claims(self, for_normal_cost=False):
        differs = for_normal_cost and any("normal_cost_formula" in b for b in self.rules.benefits)
        return [claim for year in self.years for claim in self._claims_in(year, differs)]

    def _claims_in(self, year, for_normal_cost):
        exits = self.exits[year]
        return [claim for exit_ in exits for claim in self._claims_on(year, exit_, for_normal_cost)]

    def _amount_of(self, position, service, for_normal_cost):
        if position == REFUND:
            refund, actual = self.tier["refund"], self.member.refund_balance
            rates = [self.rules.changes.member_rate(year - self.today) for year in self.years]
            balance = self._account(rates, refund["interest"], None, service, actual)
            return balance * refund.get("multiple", 1)
        benefit = self.rules.benefits[position]
        formula = for_normal_cost and benefit.get("normal_cost_formula")
        return self.amount(formula or self.rules.formula(benefit), service)

    def _claims_on(self, year, exit_, for_normal_cost):
        """With a normal cost formula, leavers choose as they would if it were the plan's own."""
        service = year + exit_.time
        awards, is_drop = [], exit_.cause == "drop_retirement"
        for position, benefit in enumerate(self.rules.benefits):
            if self._is_due(benefit, exit_.cause, service):
                amount = self._amount_of(position, service, for_normal_cost)
                awards.append((position, amount, self._maturity_value(position, service, is_drop)))
        awards += self._on_death(awards, exit_.cause, service)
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
        others = [
            self.rules.benefits[position]
            for position, _, value, _ in offers
            if value > 0 and position != ON_DEATH
        ]
        if "elected_by" in refund:
            if self.rules.are_trifling(others, age, service):
                return 1.0
            return self.rules.rate(refund["elected_by"], age, service)
        return float(balance > sum(amount * value for _, amount, value, _ in offers))

    def _on_death(self, awards, cause, service):
        """One lump sum, from when the first pension on the member's own life starts."""
        age, starts, shares = self.entry_age + service, [], []
        for benefit in (self.rules.benefits[position] for position, _, _ in awards):
            start_age = self.rules.starting_age(benefit, age, service)
            is_paid = formulas.share_after_reduction(benefit, self.rules.sex, start_age, service)
            if is_pension(benefit) and is_paid and life_of(benefit) in ("retired", "disabled"):
                starts.append(start_age - self.member.age)
                forms = benefit.get("forms", [])
                shares.append(1 - sum(f["share"] for f in forms if f["form"] == "lump_sum"))
        if not starts or cause.endswith("death") or "lump_sum_on_death" not in self.tier:
            return []
        life = "disabled" if cause.endswith("disability") else "retired"
        living = self.basis.survivors(life, self.member.sex, self.member.age)
        found = value_on_death(self.basis, living, service - self.today, min(starts))
        values = dict.fromkeys((True, False), tuple(max(shares) * part for part in found))
        return [(ON_DEATH, self.tier["lump_sum_on_death"], values)]
