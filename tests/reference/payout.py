"""What one dollar of a benefit is worth to one leaver, in its forms and with its COLAs."""

import copy
import math

from tests.reference import formulas
from tests.reference.annuities import (
    NEVER,
    NOTHING,
    Pension,
    lump_sum,
    pension_value,
    surviving,
    total,
    value_on_death,
    value_with_drop,
)
from tests.reference.colas import cola_for_exit, levels
from tests.reference.rules import is_pension, life_of


class Payout:
    """The career fixes the terms. The basis, and the rules for the COLA, may be a later date's."""

    def __init__(self, career, basis, later_rules=None, earned_before=math.inf):
        self.career, self.rules, self.member = career, career.rules, career.member
        self.basis, self.later_rules, self.before = basis, later_rules or self.rules, earned_before
        self._own_values = {}

    def at_exit(self, service):
        return lump_sum(self.basis, *[self.career.date_of(service)] * 2)

    def on_death(self, life, service, start, share):
        key = (life, self.member.age, self.member.service, service, start, self.basis.interest)
        known = self._known_values()
        if key not in known:
            living = self.basis.survivors(life, self.member.sex, self.member.age)
            known[key] = value_on_death(self.basis, living, self.career.date_of(service), start)
        return total([(share, known[key])])

    def _known_values(self):
        """Exits that are only supposed are worth the same on every path and at every date."""
        is_supposed = self.basis.owed_from == -math.inf and not self.rules.has_cola_limit
        return self.rules.maturity_values if is_supposed else self._own_values

    def maturity_value(self, position, service, is_drop, has_spouse):
        """The worth at exit."""
        benefit, known = self.rules.benefits[position], self._known_values()
        if not has_spouse and life_of(benefit) in ("spouse", "joint"):
            return NOTHING
        case = (position, service, is_drop, has_spouse or "survivor_share" not in benefit)
        key = (*case, self.member.age, self.member.service, self.basis.interest, self.before)
        if key not in known:
            known[key] = total(self._each_form(*case))
        return known[key]

    def _each_form(self, position, service, is_drop, has_survivor):
        benefit, age = self.rules.benefits[position], self.career.entry_age + service
        start_age = self.rules.starting_age(benefit, age, service)
        reduced = formulas.share_after_reduction(benefit, self.rules.sex, start_age, service)
        for option in benefit.get("forms", [{"share": 1}]):
            terms = benefit | {key: option[key] for key in option.keys() - {"share", "factor"}}
            paid = reduced * benefit.get("share", 1)
            paid *= formulas.factor_at(option.get("factor", 1), start_age)
            paid *= self._from_account(terms, age, start_age, "factor" in option)
            case = (position, terms, service, start_age - self.member.age, paid, is_drop)
            survivor_share = terms.get("survivor_share") if has_survivor else 0
            yield option["share"] * paid, self._value(*case, survivor_share)

    def _from_account(self, benefit, age, start_age, has_factor):
        formula = self.rules.formula(benefit)
        if formula["kind"] != "cash_balance":
            return 1.0
        credit = formula["interest_credit"]
        rate = self.rules.basis.assumed_credit(credit)
        rate = credit.get("after_exit", rate) if isinstance(credit, dict) else rate
        growth = (1 + rate) ** (start_age - age)
        if not is_pension(benefit) and not has_factor:
            return growth
        if "annuity_factor" in formula:
            return growth / formulas.factor_at(formula["annuity_factor"], start_age)
        converting, start = copy.copy(self.rules.basis), start_age - self.member.age
        converting.interest_after_exit = formula["annuity_interest"]
        own = converting.survivors("retired", self.member.sex, self.member.age)
        level = Pension(start, NEVER, lambda year: 1)
        return growth / pension_value(converting, level, start, [own])[0]

    def _value(self, position, benefit, service, start, paid, is_drop, survivor_share):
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
            share = surviving(lives, exit_date, start) * self._earned(benefit, service, math.inf)
            return total([(share, lump_sum(self.basis, start, exit_date))])
        drop = self.rules.tier["drop"] if is_drop else None
        paid_out = exit_date + drop["years"] if drop else 0
        no_rise_until = paid_out if drop and not drop.get("cola", True) else -math.inf
        end = min(start + benefit.get("for_years", NEVER), benefit.get("ends_at_age", NEVER) - age)
        level = self._level(position, service, start, paid, no_rise_until)
        pension = Pension(start, end, level, benefit.get("certain_years", 0))
        whose = (exit_date, lives, spouse, survivor_share)
        if drop:
            return value_with_drop(self.basis, pension, drop, paid_out, *whose)
        return pension_value(self.basis, pension, *whose)

    def _level(self, position, service, start, paid, no_rise_until):
        age, parts = self.career.entry_age + service, []
        later = list(self._colas(self.later_rules, position, service))
        for place, (cola, share) in enumerate(self._colas(self.rules, position, service)):
            colas = [cola_for_exit(each, age, service) for each in (cola, later[place][0])]
            cola, rising, scale = colas[0], 1, 1
            if "on_first" in cola:
                first = paid * self.career.amount(position, service, (math.floor(service), service))
                limit = self.career.basis.dollars(cola["on_first"], self.career.date_of(service))
                rising = limit / max(first, limit)
            if "prorated_before" in cola:
                before = max(self.basis.time_of(cola["prorated_before"]) + self.member.service, 0)
                scale = min(before / service, 1) if service else float(before > 0)
            terms = (self.member.age, start, rising, 0, scale, False, no_rise_until)
            parts.append((share, levels(self.basis, colas, *terms)))
        if len(parts) == 1 and parts[0][0] == 1:
            return parts[0][1]
        return lambda year: sum(share * level(year) for share, level in parts)

    def _colas(self, rules, position, service):
        """Each with the part of the pension that was earned under it."""
        benefit, so_far = self.rules.benefits[position], 0.0
        cola = first = rules.cola(rules.benefits[position])
        for time, change in rules.changes.dated:
            if "cola" in change and first == rules.cola_after_leaving("retirement"):
                before = self._earned(benefit, service, time)
                yield cola, before - so_far
                cola, so_far = change["cola"] | {"one_off": cola.get("one_off")}, before
        yield cola, self._earned(benefit, service, math.inf) - so_far

    def _earned(self, benefit, service, time):
        """The part of the benefit that was earned before a time."""
        time = min(time, self.before)
        if time == math.inf:
            return 1.0
        known, key = self.career.shares_earned, (id(self.rules.formula(benefit)), service, time)
        if key not in known:
            known[key] = self._share_of_accrual(benefit, service, time)
        return known[key]

    def _share_of_accrual(self, benefit, service, time):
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
