"""One active member from entry to the last exit, and what each way of leaving is worth."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from operator import methodcaller

from tests.reference import accounts, formulas
from tests.reference.annuities import NEVER
from tests.reference.basis import contribution_discount
from tests.reference.decrements import is_certain_to_retire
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
    worth: Callable  # of one dollar of it, on another Payout's basis


class Career:
    """As seen from the basis's date. Years are numbered by the service at their start.

    A member's age and service are those at date 0, so a later entrant's service is negative.
    """

    def __init__(self, rules, member, basis):
        self.rules, self.basis, self.tier, self.member = rules, basis, rules.tier, member
        self.entry_age, self.today = member.age - member.service, member.service + basis.now
        self.exits = rules.service_table(member.age, member.service)
        self.years = range(len(self.exits))
        self.pay = self._pay()
        limit = self.tier.get("pay_limit", math.inf)
        self.pensionable_pay = [
            min(pay, basis.dollars(limit, self.date_of(year))) for year, pay in enumerate(self.pay)
        ]
        self.payout_before = cache(lambda time: Payout(self, basis, earned_before=time))
        self.payout, self.shares_earned = self.payout_before(math.inf), {}
        # Leavers choose at today's interest assumption, whatever a later valuation's is.
        today = rules.basis.at(basis.path, basis.now, rules.basis.interest)
        self._choosing = self.payout if today.interest == basis.interest else Payout(self, today)
        self.at_date_0 = cache(self.at_date_0)
        self._amount_of, self.claims_in = cache(self._amount_of), cache(self.claims_in)

    def at_date_0(self):
        basis = self.rules.basis.at(self.basis.path, 0, self.basis.interest)
        return Career(self.rules, self.member, basis)

    def date_of(self, service):
        return service - self.member.service

    def staying(self, year):
        return 1 - sum(exit_.chance for exit_ in self.exits[year])

    def _pay(self):
        scale = [1.0]
        for year in self.years:
            scale.append(scale[-1] * self.rules.raise_after(self.entry_age + year, year))
        earned = self.basis.path.pay_history(self.member, self.basis.now)
        assumed = [earned[-1] * step / scale[self.today] for step in scale]
        return earned + assumed[len(earned) :] if self.basis.as_earned else assumed

    def discounted_survival(self, since):
        """Lynch's D for each year, as a share of that at the start of year `since`."""
        values = [0.0] * since + [1.0]
        for year in self.years[since:]:
            values.append(values[-1] * max(self.staying(year), 0) / (1 + self.basis.interest))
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
            bears = 1 if until is None else self.rules.changes.accruing(self.date_of(year))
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
        if self.date_of(0) >= self.rules.changes.frozen_at and not self.member.account_balance:
            return False
        return covers(benefit["on"], cause) and self.rules.is_open(benefit, age, service)

    def amount(self, position, service, exit_, formula=None):
        """On this much service. `exit_` is the year of exit, and the service then."""
        formula = self.rules.amended(formula or self.rules.formula(self.rules.benefits[position]))
        if formula["kind"] == "cash_balance":
            return accounts.cash_balance(self, position, formula, service, exit_)
        terms = (self.entry_age, service, self.date_of(service), exit_[1])
        return formulas.amount(
            formula, self.basis, self.rules.changes, self.pensionable_pay, *terms
        )

    def claims(self, since, for_normal_cost=False):
        differs = for_normal_cost and any("normal_cost_formula" in b for b in self.rules.benefits)
        return [claim for year in self.years[since:] for claim in self.claims_in(year, differs)]

    def claims_in(self, year, for_normal_cost=False):
        exits = self.exits[year]
        return [claim for exit_ in exits for claim in self._claims_on(year, exit_, for_normal_cost)]

    def _amount_of(self, position, year, service, for_normal_cost):
        if position == REFUND:
            return accounts.refund(self, year, service)
        formula = for_normal_cost and self.rules.benefits[position].get("normal_cost_formula")
        return self.amount(position, service, (year, service), formula)

    def _claims_on(self, year, exit_, for_normal_cost):
        """With a normal cost formula, leavers choose as they would if it were the plan's own."""
        service, is_drop = year + exit_.time, exit_.cause == "drop_retirement"
        due = [
            position
            for position, benefit in enumerate(self.rules.benefits)
            if self._is_due(benefit, exit_.cause, service)
        ]
        on_death = self._on_death(due, exit_.cause, service)
        causes = self.tier["refund"].get("on", ["withdrawal"]) if "refund" in self.tier else []
        refunds = any(covers(named, exit_.cause) for named in causes)
        balance = self._amount_of(REFUND, year, service, False) if refunds else 0
        married = self.basis.married
        for has_spouse, share in ((True, married), (False, 1 - married)):
            offers = [
                (
                    position,
                    self._amount_of(position, year, service, for_normal_cost),
                    methodcaller("maturity_value", position, service, is_drop, has_spouse),
                )
                for position in due
            ] + on_death
            taking = self._taking_refund(offers, balance, service) if refunds else 0
            chance = exit_.chance * share
            for position, amount, worth in offers:
                kept = chance * (1 - taking)
                yield Claim(position, year, service, kept, amount, worth(self.payout)[0], worth)
            if taking:
                worth = methodcaller("at_exit", service)
                yield Claim(REFUND, year, service, chance * taking, balance, 1, worth)

    def _taking_refund(self, offers, balance, service):
        age, refund = self.entry_age + service, self.tier["refund"]
        offers = [
            (position, amount, worth(self._choosing)[0]) for position, amount, worth in offers
        ]
        # Nobody gives up a refund for a pension that is reduced to nothing.
        others = [
            self.rules.benefits[position]
            for position, _, value in offers
            if value > 0 and position != ON_DEATH
        ]
        if "elected_by" in refund:
            if self.rules.are_trifling(others, age, service):
                return 1.0
            return self.rules.rate(refund["elected_by"], age, service)
        return float(balance > sum(amount * value for _, amount, value in offers))

    def _on_death(self, due, cause, service):
        """One lump sum, from when the first pension on the member's own life starts."""
        age, starts, shares = self.entry_age + service, [], []
        for benefit in (self.rules.benefits[position] for position in due):
            start_age = self.rules.starting_age(benefit, age, service)
            is_paid = formulas.share_after_reduction(benefit, self.rules.sex, start_age, service)
            if is_pension(benefit) and is_paid and life_of(benefit) in ("retired", "disabled"):
                starts.append(start_age - self.member.age)
                forms = benefit.get("forms", [])
                shares.append(1 - sum(f["share"] for f in forms if f["form"] == "lump_sum"))
        if not starts or cause.endswith("death") or "lump_sum_on_death" not in self.tier:
            return []
        life = "disabled" if cause.endswith("disability") else "retired"
        worth = methodcaller("on_death", life, service, min(starts), max(shares))
        return [(ON_DEATH, self.tier["lump_sum_on_death"], worth)]
