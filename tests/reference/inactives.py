"""Members who have already left."""

from tests.reference.annuities import (
    NEVER,
    Pension,
    lump_sum,
    pension_value,
    total,
    value_on_death,
    value_with_drop,
)
from tests.reference.colas import levels

FAMILIES = {
    "retired": "retirement",
    "disabled": "disability",
    "beneficiary": "death",
    "deferred": "withdrawal",
    "drop": "retirement",
}
LIVES = {"disabled": "disabled", "beneficiary": "survivor"}


def _starting_age(rules, person):
    if person["status"] != "deferred":
        return person["age"]
    if "starts_at_age" in person:
        return max(person["starts_at_age"], person["age"])
    benefit = rules.main_pension("withdrawal")
    return rules.starting_age(benefit, person["age"], rules.vesting(benefit))


def value_inactive(rules, person, basis, later_rules):
    """One member's worth at date 0, of what is still to be paid at the basis's date."""
    status, sex, age, benefit = (person[key] for key in ("status", "sex", "age", "benefit"))
    if status == "refund":
        years, growth = person["refunds_over"], 1 + rules.tier.get("refund", {}).get("interest", 0)
        return total((benefit / years * growth**n, lump_sum(basis, n, 0)) for n in range(years))
    start, drop = _starting_age(rules, person) - age, rules.tier.get("drop")
    left = person["drop_years_left"] if status == "drop" else None
    colas = [_cola(each, person) for each in (rules, later_rules)]
    pension = Pension(
        start,
        person.get("ends_at_age", NEVER) - age,
        _level(basis, colas, person, start, -1 if left is None or drop.get("cola", True) else left),
        person.get("certain_years", 0),
    )
    own = basis.survivors(LIVES.get(status, "retired"), sex, age)
    spouse = basis.spouse_survivors(sex, age, person.get("spouse_age"))
    whose = (0, [own], spouse, person.get("survivor_share"))
    if left is None:
        parts = [(benefit, pension_value(basis, pension, *whose))]
    else:
        payout = person["drop_balance"] * (1 + drop["interest"]) ** left
        parts = [(benefit, value_with_drop(basis, pension, drop, left, *whose))]
        parts.append((payout, lump_sum(basis, left, 0)))
    if status != "beneficiary" and "lump_sum_on_death" in rules.tier:
        parts.append((rules.tier["lump_sum_on_death"], value_on_death(basis, own, 0, start)))
    return total(parts)


def _cola(rules, person):
    cola = rules.cola_after_leaving(FAMILIES[person["status"]])
    if "cola_rate" in person:
        return cola | dict.fromkeys(("rate", "assumed"), person["cola_rate"])
    return cola


def _level(basis, colas, person, start, no_rise_until):
    first, now = person["original_benefit"], person["benefit"]
    rising = min(first, basis.dollars(colas[0].get("on_first", first), 0)) / now
    terms = (rising, 1 - first / now, 1, person["status"] != "deferred", no_rise_until)
    return levels(basis, colas, person["age"], start, *terms)
