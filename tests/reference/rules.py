"""A tier's rules: who may have which benefit, from when, and which benefit is the main one."""

import math
from functools import cache

from tests.reference.annuities import NEVER
from tests.reference.basis import Basis
from tests.reference.changes import Changes
from tests.reference.decrements import exits_in_year
from tests.reference.formulas import amount, share_after_reduction
from tests.reference.tables import OLDEST, holds, listed, rate_of

LEVEL_PAY = [50_000] * (OLDEST + 2)
NO_COLA = {"rate": 0.0}


def covers(named, cause):
    return cause == named or cause.endswith(f"_{named}")


def life_of(benefit):
    if "life" in benefit:
        return benefit["life"]
    if benefit["on"].endswith("disability"):
        return "disabled"
    return "spouse" if benefit["on"].endswith("death") and is_pension(benefit) else "retired"


def is_pension(benefit):
    return benefit.get("form") != "lump_sum"


class Rules:
    """For the members of one tier and sex."""

    def __init__(self, study, name, sex):
        self.tier, self.sex = study["tiers"][name], sex
        self.basis = Basis(study, self.tier)
        self.changes, self.benefits = Changes(self.tier, self.basis), self.tier["benefits"]
        self.has_pension = bool(self.benefits)
        if not self.benefits:  # those with only their own accounts still retire
            nothing = {"kind": "flat_dollar", "amount": 0}
            self.benefits = [{"on": "retirement", "form": "lump_sum", "formula": nothing}]
        colas = [self.cola(benefit) for benefit in self.benefits]
        self.has_cola_limit = any("on_first" in cola for cola in colas)
        self.retirement = [benefit for benefit in self.benefits if benefit["on"] == "retirement"]
        self.is_unreduced, self.can_retire = cache(self.is_unreduced), cache(self.can_retire)
        self._on_level_pay = cache(self._on_level_pay)
        self.service_table, self.raise_after = cache(self.service_table), cache(self.raise_after)
        self.main_pension, self.maturity_values = cache(self.main_pension), {}

    def service_table(self, age, service):
        """The exits in each year from entry, for one of this age and service at date 0."""
        exits = []
        for year in range(NEVER):
            exits.append(exits_in_year(self, age - service + year, year, year - service))
            if year >= service and sum(exit_.chance for exit_ in exits[-1]) > 1 - 1e-13:
                break
        return exits

    def raise_after(self, age, service):
        merit = self.rate(self.basis.assumptions.get("merit"), age, service)
        return 1 + self.basis.growth("wages") + merit

    def formula(self, benefit):
        return benefit.get("formula") or self.tier["formula"]

    def amended(self, formula):
        """A new accrual is for the formulas that had the main pension's."""

        def earning(each):
            return each.get("accrual", each.get("pay_credit"))

        main = self.main_pension("retirement") or max(self.retirement, key=self.size)
        return formula | {"is_amended": earning(formula) == earning(self.formula(main))}

    def in_drop_window(self, age, service):
        drop = self.tier.get("drop")

        def is_open(years_ago):
            then = age - years_ago, service - years_ago
            if "eligible" in drop:
                return holds(drop["eligible"], *then) and self.can_retire(*then)
            return self.is_unreduced(*then)

        if not drop or not is_open(0):
            return False
        opened = max(filter(is_open, range(math.floor(service) + 1)))
        return opened < drop.get("window_years", NEVER) or age < drop.get("open_until_age", 0)

    def cola(self, benefit):
        return benefit.get("cola") or self.tier.get("cola", NO_COLA)

    def rate(self, tables, age, service):
        return rate_of(
            tables,
            self.sex,
            age,
            service,
            lambda: self.is_unreduced(age, service),
            lambda: self._years_to_retirement(age, service),
        )

    def _on_level_pay(self, position, service):
        """The formula is taken at its highest accrual."""
        formula = self.formula(self.benefits[position]) | {"kind": "final_pay"}
        if "pay_credit" in formula:
            formula["accrual"] = formula["pay_credit"]
        if isinstance(formula.get("accrual"), dict):
            formula["accrual"] = max(formula["accrual"]["rates"].values())
        return amount(formula, self.basis, Changes({}, self.basis), LEVEL_PAY, 0, service, 0)

    def size(self, benefit, age=60, service=20):
        pension = self._on_level_pay(self.benefits.index(benefit), service)
        start = benefit.get("starts_at_age")
        start = max(age, start) if isinstance(start, int) else age
        years = min(20, benefit.get("for_years", 20), benefit.get("ends_at_age", NEVER) - start)
        years = max(years, 0) if is_pension(benefit) else 1
        years = 1 if "pay_credit" in self.formula(benefit) else years
        return round(benefit.get("share", 1) * pension * years, 6)

    def is_open(self, benefit, age, service):
        if "unless" in benefit and holds(benefit["unless"], age, service):
            return False
        if "eligible" in benefit or benefit["on"] != "retirement":
            return holds(benefit.get("eligible"), age, service)
        stating = [other for other in self.retirement if "eligible" in other]
        if any(self.size(other) > self.size(benefit) for other in stating):
            return any(self.is_open(other, age, service) for other in stating)
        tables = self.basis.assumptions["retirement"]
        return any(
            rate_of(tables, self.sex, age, service, lambda kind=kind: kind) > 0
            for kind in (False, True)
        )

    def can_retire(self, age, service):
        return any(self.is_open(benefit, age, service) for benefit in self.retirement)

    def is_unreduced(self, age, service):
        if not self.can_retire(age, service):
            return False
        sizes = [(self.size(benefit, age, service), benefit) for benefit in self.retirement]
        largest = max(size for size, _ in sizes)
        choices = [
            (size, benefit)
            for size, benefit in sizes
            if size >= largest / 10 and self.is_open(benefit, age, service)
        ]
        main_size = max((size for size, _ in choices), default=None)
        return bool(choices) and all(
            share_after_reduction(benefit, self.sex, age, service) >= 1
            and benefit.get("starts_at_age", 0) <= age
            for size, benefit in choices
            if size == main_size
        )

    def _years_to_retirement(self, age, service):
        years = range(OLDEST - math.ceil(age))
        return next(n for n in years if self.is_unreduced(age + n, service + n))

    def starting_age(self, benefit, age, service):
        start = benefit.get("starts_at_age", 0)
        if start != "unreduced":
            return max(start, age)
        later = range(math.floor(age) + 1, OLDEST)
        return next(start for start in (age, *later) if self.is_unreduced(start, service))

    def are_trifling(self, benefits, age, service):
        """Whether a leaver with only these benefits counts as having none."""

        def reduced_size(benefit):
            start = self.starting_age(benefit, age, service)
            share = share_after_reduction(benefit, self.sex, start, service)
            return self.size(benefit, age, service) * share

        paid_in = self.tier.get("member_contribution", 0) * LEVEL_PAY[0] * service
        return not benefits or sum(map(reduced_size, benefits)) <= paid_in / 10

    def pensions(self):
        least = max(map(self.size, self.benefits)) / 100
        return [b for b in self.benefits if is_pension(b) and self.size(b) >= least]

    def main_pension(self, family=""):
        pensions = [benefit for benefit in self.pensions() if benefit["on"].endswith(family)]

        def rank(benefit):
            """Few have a duty pension, however large it is."""
            return not benefit["on"].startswith("duty"), self.size(benefit), -self.vesting(benefit)

        least = max(map(self.size, pensions), default=0) / 10
        return max((b for b in pensions if self.size(b) >= least), key=rank, default=None)

    def vesting(self, benefit):
        return min((each.get("service", 0) for each in listed(benefit.get("eligible"))), default=0)

    def cola_after_leaving(self, family):
        own = self.tier.get("cola")
        is_unused = own and not any(self.cola(b) == own for b in self.pensions())
        if is_unused and not (family == "withdrawal" and self.main_pension(family)):
            return own
        main = self.main_pension(family) or self.main_pension("retirement") or self.main_pension()
        return self.cola(main or {})
