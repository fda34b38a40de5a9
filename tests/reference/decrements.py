"""One year of the service table."""

import math
from dataclasses import dataclass


@dataclass
class Exit:
    cause: str
    time: float
    chance: float


def is_certain_to_retire(rules, age, service):
    rates = rules.basis.assumptions["retirement"]
    return rules.can_retire(age, service) and rules.rate(rates, age, service) >= 1


def _stated_rates(rules, age, service, date):
    basis, assumptions = rules.basis, rules.basis.assumptions
    retires, withdraws = basis.exit_time("retirement"), basis.exit_time("withdrawal")
    exits = []
    if rules.can_retire(*(then := (age + retires, service + retires))):
        drop = rules.tier["drop"] if rules.in_drop_window(*then) else {}
        exits.append(Exit("drop_retirement", retires, rules.rate(drop.get("entry"), *then)))
        rate = rules.rate(drop.get("retirement", assumptions["retirement"]), *then)
        exits.append(Exit("retirement", retires, rate))
    goes_on = assumptions.get("withdrawal_until") == "unreduced"
    if not (rules.is_unreduced if goes_on else rules.can_retire)(
        age + withdraws, service + withdraws
    ):
        rate = rules.rate(assumptions.get("withdrawal"), age, service)
        exits.append(Exit("withdrawal", withdraws, rate))
    ordinary = {
        "disability": rules.rate(assumptions.get("disability"), age, service),
        "death": basis.death_rate("active", rules.sex, age, date),
    }
    for family, rate in ordinary.items():
        added = rules.rate(assumptions.get(f"duty_{family}"), age, service)
        exits.append(Exit(f"ordinary_{family}", basis.exit_time(family), rate))
        exits.append(Exit(f"duty_{family}", basis.exit_time(family), added))
    return [exit_ for exit_ in exits if exit_.chance > 0]


def _mean_exposure(rival_rates):
    """The integral over the year of the product of (1 - t q), term by term."""
    terms = [1.0]
    for rate in rival_rates:
        terms = [a - rate * b for a, b in zip([*terms, 0], [0, *terms], strict=True)]
    return sum(term / (power + 1) for power, term in enumerate(terms))


def _as_probabilities(exits):
    converted = []
    for exit_ in exits:
        still_active = math.prod(1 - other.chance for other in exits if other.time < exit_.time)
        rivals = [other.chance for other in exits if other.time == exit_.time and other != exit_]
        chance = still_active * exit_.chance * _mean_exposure(rivals)
        converted.append(Exit(exit_.cause, exit_.time, chance))
    return converted


def _split_by_duty(exits, rules, age, service):
    """After any conversion, so that a split changes no total."""
    for exit_ in exits:
        kind, _, family = exit_.cause.partition("_")
        shares = rules.basis.assumptions.get("duty_share", {})
        if kind == "ordinary" and family in shares:
            on_duty = exit_.chance * rules.rate(shares[family], age, service)
            yield Exit(f"duty_{family}", exit_.time, on_duty)
            exit_.chance -= on_duty
        yield exit_


def exits_in_year(rules, age, service, date):
    if is_certain_to_retire(rules, age, service):
        return [Exit("retirement", 0.0, 1.0)]
    exits = _stated_rates(rules, age, service, date)
    if rules.basis.assumptions.get("rates_are") == "absolute":
        exits = _as_probabilities(exits)
    for exit_ in exits:
        if exit_.chance >= 1:
            exit_.chance = 1 - sum(other.chance for other in exits if other is not exit_)
    return list(_split_by_duty(exits, rules, age, service))
