"""Entry age normal and unit credit: how each splits benefits between past and future service."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from forecaster.arrays import Array
from forecaster.study.formula import Accrual, Formula
from forecaster.study.study import Study
from forecaster.study.values import holds
from forecaster.valuation.amounts import Amounts, accrual_rates, formula_rule, plain
from forecaster.valuation.awards import REFUND, Award
from forecaster.valuation.claims import Claim, summed
from forecaster.valuation.cohort import Cohort
from forecaster.valuation.eligibility import is_eligible
from forecaster.valuation.interest import discount, inactive_interest
from forecaster.valuation.pay import FIXED, WAGES, Measure, pensionable_pay

Claims = dict[str, list[Claim]]
AwardKey = tuple[int, str, float, str]


def key_of(award: Award) -> AwardKey:
    return award.number, award.exit.cause, award.exit.phase, award.group


@dataclass(frozen=True)
class Actives:
    """A cohort with its awards."""

    cohort: Cohort
    awards: list[Award]
    study: Study
    average_rates: dict[AwardKey, float] | None = None  # for average entry age normal
    _amounts: dict[object, Amounts] = field(default_factory=dict)

    @cached_property
    def pay(self) -> Amounts:
        return plain(Measure(self.cohort.pay, WAGES))

    @cached_property
    def cost_base(self) -> Amounts:
        """What normal cost is level against: pay, or heads."""
        if self.study.funding.normal_cost == "level_percent":
            return self.pay
        return plain(Measure(np.ones(self.cohort.pay.shape), FIXED))

    def amounts_for(self, formula: Formula, phase: float) -> Amounts:
        key = (formula.model_dump_json(), phase)
        if key not in self._amounts:
            self._amounts[key] = Amounts((formula_rule(formula, self.cohort, self.study, phase),))
        return self._amounts[key]

    def amounts_at_entry(self, award: Award) -> Amounts:
        """By the normal cost's own formulas, on which any choice of refund is then made too."""
        together = [award]
        if award.amounts.worth is not None:
            together = [other for other in self.awards if other.amounts is award.amounts]
        formulas = [other.benefit.normal_cost_formula for other in together]
        if not any(formulas):
            return award.amounts
        if award.amounts.worth is None:
            assert formulas[0] is not None
            return self.amounts_for(formulas[0], award.exit.phase)
        if award.amounts not in self._amounts:
            rules = tuple(
                self.amounts_for(formula, award.exit.phase).rules[0] if formula else rule
                for formula, rule in zip(formulas, award.amounts.rules, strict=True)
            )
            self._amounts[award.amounts] = Amounts(rules, award.amounts.worth)
        return self._amounts[award.amounts]

    @cached_property
    def pay_claims(self) -> Claims:
        """The results that do not depend on interest."""
        cohort, rules = self.cohort, self.cohort.tier.rules
        counted, once = cohort.in_service * cohort.worked, np.ones(cohort.pay.shape[1])
        pensionable = plain(pensionable_pay(cohort, self.study)) if rules.pay_limit else self.pay
        contributions = counted * rules.member_contribution
        return {
            "payroll": [Claim(self.pay, 0, counted, "this_year", once)],
            "member_contribution": [Claim(pensionable, 0, contributions, "this_year", once)],
        }


class Costing:
    """The claims of one cohort at one rate of interest."""

    def __init__(self, actives: Actives, interest: float) -> None:
        self.actives, self.interest = actives, interest
        self.cohort, self.study = actives.cohort, actives.study
        self.v = (1 + interest) ** -self.cohort.service[0].astype(float)  # from entry
        self.pay_discount = float(discount(interest, self.study.timing.contributions))

    def unit_value(self, award: Award, funded_only: bool = False) -> Array:
        """Of an amount of 1, for a member in service at the start of each year, as at entry."""
        portion = award.portion - award.past_service_portion if funded_only else award.portion
        maturity = award.maturity_value(inactive_interest(self.study.assumptions, self.interest))
        to_exit = self.v * (1 + self.interest) ** -award.exit.phase
        return np.asarray(award.exit.probability * portion * maturity * to_exit)

    def _future(self, award: Award, unit: Array) -> Claim:
        weights = self.cohort.in_service * unit
        return Claim(award.amounts, award.part, weights, "future", 1 / self.v, award.exit.cause)

    def present_values(self) -> Claims:
        cohort, awards = self.cohort, self.actives.awards
        survivors = np.divide(
            cohort.in_service,
            cohort.from_entry * self.v,
            out=np.zeros(cohort.pay.shape),
            where=cohort.from_entry > 0,
        )
        future, past = [], []
        for award in awards:
            unit_value = self.unit_value(award)
            claim = self._future(award, unit_value)
            future.append(claim)
            past.append(
                replace(
                    claim, weights=cohort.from_entry * unit_value, span="past", factor=survivors
                )
            )
        pay = cohort.in_service * cohort.worked * self.v * self.pay_discount
        return {
            "present_value_of_benefits": future,
            "present_value_of_past_benefits": past,
            "present_value_of_pay": [Claim(self.actives.pay, 0, pay, "future", 1 / self.v)],
        }

    def costs(self) -> Claims:
        """Normal cost and accrued liability."""
        method = {
            "entry_age_normal": self._entry_age_normal,
            "projected_unit_credit": self._prorated,
            "unit_credit": self._unit_credit,
        }[self.study.funding.method]
        normal_cost: list[Claim] = []
        liability: list[Claim] = []
        for award in self.actives.awards:
            unit = self.unit_value(award, funded_only=True)
            cost, accrued = method(award, self._future(award, unit), unit)
            normal_cost += cost
            liability += accrued
            if np.any(award.past_service_portion):
                liability.append(self._future(award, self.unit_value(award) - unit))
        return {"normal_cost": normal_cost, "accrued_liability": liability}

    def funding_span(self, award: Award) -> Array:
        """The years of service that bear this benefit's normal cost."""
        span, cohort = award.benefit.funding_span, self.cohort
        age, service = cohort.careers.age, cohort.service
        stops = holds(span.until or (), age, service)
        if span.ends == "first_eligible":
            stops |= is_eligible(award.benefit, age, service)
        if span.ends == "last_eligible":
            exits = [
                np.where(other.portion > 0, service + other.exit.phase, 0)
                for other in self.actives.awards
                if other.number == award.number
            ]
            stops |= service >= np.max(exits, axis=(0, 2))[:, None]
        return ~np.logical_or.accumulate(stops, axis=1)

    def at_entry(self, award: Award, unit: Array) -> tuple[Claim, Array, Array]:
        """The benefit's value at entry, the yearly base of its cost, and that base's value."""
        amounts, part = self.actives.amounts_at_entry(award), award.part
        cohort = self.cohort
        claim = Claim(
            amounts, part, cohort.from_entry * unit, "career", np.ones(1), award.exit.cause
        )
        base = self.actives.cost_base.assumed[0] * cohort.worked * self.funding_span(award)
        return claim, base, (cohort.from_entry * base) @ self.v * self.pay_discount

    def _entry_age_normal(
        self, award: Award, benefits: Claim, unit: Array
    ) -> tuple[list[Claim], list[Claim]]:
        in_service, to_date = self.cohort.in_service, self.v * self.pay_discount
        if (rates := self.actives.average_rates) is not None:
            heads = in_service * self.cohort.worked * self.funding_span(award)
            weights, once = heads * rates.get(key_of(award), 0.0), np.ones_like(self.v)
            cost = Claim(self.actives.cost_base, 0, weights, "this_year", once, benefits.cause)
            future = replace(cost, weights=-weights * to_date, span="future", factor=1 / self.v)
            return [cost], [benefits, future]
        claim, base, base_value = self.at_entry(award, unit)
        per_base = np.divide(1, base_value, out=np.zeros_like(base_value), where=base_value > 0)
        share = in_service * base * per_base[:, None]
        future_share = summed("future", share * to_date) / self.v
        return [replace(claim, factor=share)], [benefits, replace(claim, factor=-future_share)]

    def _prorated(
        self, award: Award, benefits: Claim, unit: Array
    ) -> tuple[list[Claim], list[Claim]]:
        """Each year of service earns an equal part of the projected benefit."""
        service, phase = self.cohort.service[0], award.exit.phase
        served = service + phase
        yearly = replace(benefits, weights=benefits.weights / np.where(served > 0, served, np.inf))
        cost = replace(yearly, factor=yearly.factor / self.pay_discount)
        unworked = replace(cost, weights=-(1 - phase) * cost.weights, span="this_year")
        on_entry = replace(benefits, weights=benefits.weights * (served == 0), span="this_year")
        return [cost, unworked], [replace(yearly, factor=service / self.v), on_entry]

    def _unit_credit(
        self, award: Award, benefits: Claim, unit: Array
    ) -> tuple[list[Claim], list[Claim]]:
        """The liability is for the benefit on service and pay so far."""
        if award.number == REFUND:
            return self._prorated(award, benefits, unit)
        factor = benefits.factor / self.pay_discount
        cost, liability = [replace(benefits, span="this_year", factor=factor)], []
        for formula, exits in self._formulas_at_exit(award):
            accrued = self.actives.amounts_for(formula, 0)
            weights = summed("future", benefits.weights * exits * award.is_taken)
            now = replace(benefits, amounts=accrued, part=0, weights=weights, span="this_year")
            cost += [replace(now, span="next_year", factor=factor), replace(now, factor=-factor)]
            liability.append(now)
        return cost, liability

    def _formulas_at_exit(self, award: Award) -> Iterator[tuple[Formula, Array | bool]]:
        """An accrual that the exit settles, as one flat rate for the exits that reach each step."""
        formula = self.cohort.tier.rules.formula_of(award.benefit)
        if formula.accrual is None or not formula.accrual.by.endswith("at_exit"):
            yield formula, True
            return
        rates = accrual_rates(formula.accrual, self.cohort, award.exit.phase)
        for rate in np.unique(rates[award.portion != 0]).tolist():
            flat = Accrual.model_construct(by="service", rates={0: rate})
            yield formula.model_copy(update={"accrual": flat}), rates == rate


def average_rates(group: Actives) -> dict[AwardKey, float]:
    """ProVal's average entry age normal: the group's benefits at entry over its pay at entry."""
    costing = Costing(group, group.study.assumptions.interest)
    count = group.cohort.on_date(group.cohort.in_service, 0)
    rates = {}
    for award in group.awards:
        claim, _, base_value = costing.at_entry(award, costing.unit_value(award, funded_only=True))
        if (total := count @ base_value) > 0:
            benefits = claim.by_service(claim.amounts.assumed[claim.part])[:, 0]
            rates[key_of(award)] = float(count @ benefits / total)
    return rates
