"""What one dollar of a benefit is worth to one leaver, in its forms and with its COLAs."""

import copy
import math

from tests.reference import formulas
from tests.reference.annuities import NEVER, Pension, pension_value, value_with_drop, waiting
from tests.reference.colas import cola_for_exit, levels
from tests.reference.rules import is_pension, life_of


class Payout:
    def __init__(self, career):
        self.career, self.rules, self.basis = career, career.rules, career.basis
        self.member = career.member

    def maturity_value(self, position, service, is_drop):
        """Value at exit and cash in the first year, by whether there is a spouse."""
        benefit, age = self.rules.benefits[position], self.career.entry_age + service
        start_age = self.rules.starting_age(benefit, age, service)
        reduced = formulas.share_after_reduction(benefit, self.rules.sex, start_age, service)
        found = {True: [0.0, 0.0], False: [0.0, 0.0]}
        for option in benefit.get("forms", [{"share": 1}]):
            terms = benefit | {key: option[key] for key in option.keys() - {"share", "factor"}}
            paid = reduced * benefit.get("share", 1)
            paid *= formulas.factor_at(option.get("factor", 1), start_age)
            paid *= self._from_account(terms, age, start_age, "factor" in option)
            case = (terms, service, start_age - self.member.age, paid, is_drop)
            married = single = self._value(*case, terms.get("survivor_share"))
            if life_of(benefit) in ("spouse", "joint"):
                single = (0.0, 0.0)
            elif "survivor_share" in benefit:
                single = self._value(*case, 0)
            for has_spouse, values in ((True, married), (False, single)):
                for part, value in enumerate(values):
                    found[has_spouse][part] += option["share"] * paid * value
        return found

    def _from_account(self, benefit, age, start_age, has_factor):
        formula = self.rules.formula(benefit)
        if formula["kind"] != "cash_balance":
            return 1.0
        credit = formula["interest_credit"]
        rate = self.basis.assumed_credit(credit)
        rate = credit.get("after_exit", rate) if isinstance(credit, dict) else rate
        growth = (1 + rate) ** (start_age - age)
        if not is_pension(benefit) and not has_factor:
            return growth
        if "annuity_factor" in formula:
            return growth / formulas.factor_at(formula["annuity_factor"], start_age)
        converting, start = copy.copy(self.basis), start_age - self.member.age
        converting.interest_after_exit = formula["annuity_interest"]
        own = self.basis.survivors("retired", self.member.sex, self.member.age)
        level = Pension(start, NEVER, lambda year: 1)
        return growth / pension_value(converting, level, start, [own])[0]

    def _value(self, benefit, service, start, paid, is_drop, survivor_share):
        sex, age, exit_date = self.member.sex, self.member.age, service - self.member.service
        # A lump sum in a mix runs on the same life as the pensions beside it.
        life = life_of(benefit | {"form": "life"} if "forms" in benefit else benefit)
        spouse = self.basis.spouse_survivors(sex, age)
        is_disabled = life == "disabled" or (
            life == "joint" and benefit["on"].endswith("disability")
        )
        own = self.basis.survivors("disabled" if is_disabled else "retired", sex, age)
        lives = {"spouse": [spouse], "joint": [own, spouse]}.get(life, [own])
        if not is_pension(benefit):
            alive, discount = waiting(self.basis, lives, exit_date, start)
            return alive * discount, alive * (start < 1)
        drop = self.rules.tier["drop"] if is_drop else None
        paid_out = exit_date + drop["years"] if drop else 0
        no_rise_until = paid_out if drop and not drop.get("cola", True) else -math.inf
        end = min(start + benefit.get("for_years", NEVER), benefit.get("ends_at_age", NEVER) - age)
        level = self._level(benefit, service, start, paid, no_rise_until)
        pension = Pension(start, end, level, benefit.get("certain_years", 0))
        whose = (exit_date, lives, spouse, survivor_share)
        if drop:
            return value_with_drop(self.basis, pension, drop, paid_out, *whose)
        return pension_value(self.basis, pension, *whose)

    def _level(self, benefit, service, start, paid, no_rise_until):
        today, parts = self.member.service, []
        for cola, share in self._colas(benefit, service):
            cola, rising, scale = (
                cola_for_exit(cola, self.career.entry_age + service, service),
                1,
                1,
            )
            if "on_first" in cola:
                first = paid * self.career.amount(self.rules.formula(benefit), service)
                limit = self.basis.dollars(cola["on_first"], service - today)
                rising = limit / max(first, limit)
            if "prorated_before" in cola:
                before = max(self.basis.time_of(cola["prorated_before"]) + today, 0)
                scale = min(before / service, 1) if service else float(before > 0)
            terms = (self.member.age, start, rising, 0, scale, False, no_rise_until)
            parts.append((share, levels(self.basis, cola, *terms)))
        if len(parts) == 1:
            return parts[0][1]
        return lambda year: sum(share * level(year) for share, level in parts)

    def _colas(self, benefit, service):
        """Each with the part of the pension that was earned under it."""
        cola, so_far = self.rules.cola(benefit), 0.0
        for time, change in self.rules.changes.dated:
            if "cola" in change and self.rules.cola(benefit) == self.rules.cola_after_leaving(
                "retirement"
            ):
                before = self._earned_before(benefit, service, time)
                yield cola, before - so_far
                cola, so_far = change["cola"] | {"one_off": cola.get("one_off")}, before
        yield cola, 1 - so_far

    def _earned_before(self, benefit, service, time):
        changes, today = self.rules.changes, self.member.service
        formula, worked = (
            self.rules.amended(self.rules.formula(benefit)),
            formulas.years_worked(service),
        )

        def accrual(year, until):
            terms = (year, year - today, self.career.entry_age, service, until)
            return formulas.yearly_accrual(formula, changes, *terms)

        for earned in (accrual, lambda year, until: changes.accruing(year - today, until)):
            if whole := sum(part * earned(year, math.inf) for year, part in worked):
                return sum(part * earned(year, time) for year, part in worked) / whole
        return float(math.floor(service) - today < time)
