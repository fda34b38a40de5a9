"""Members who have already left."""

from tests.reference.annuities import NEVER, Pension, pension_value, value_on_death, value_with_drop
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


def value_inactive(rules, person):
    """The liability for one member, and the cash paid in the first year."""
    status, sex, age, benefit = (person[key] for key in ("status", "sex", "age", "benefit"))
    basis = rules.basis
    if status == "refund":
        years = person["refunds_over"]
        net = (1 + rules.tier.get("refund", {}).get("interest", 0)) / (
            1 + basis.interest_after_exit
        )
        return sum(benefit / years * net**year for year in range(years)), benefit / years
    start, drop = _starting_age(rules, person) - age, rules.tier.get("drop")
    left = person["drop_years_left"] if status == "drop" else None
    pension = Pension(
        start,
        person.get("ends_at_age", NEVER) - age,
        _level(rules, person, start, -1 if left is None or drop.get("cola", True) else left),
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
        parts.append((payout, ((1 + basis.interest_after_exit) ** -left, left < 1)))
    if status != "beneficiary":
        parts.append((rules.tier.get("lump_sum_on_death", 0), value_on_death(basis, own, 0, start)))
    return [sum(amount * each[part] for amount, each in parts) for part in range(2)]


def _level(rules, person, start, no_rise_until):
    cola, age = rules.cola_after_leaving(FAMILIES[person["status"]]), person["age"]
    if "cola_rate" in person:
        cola = cola | {"assumed": person["cola_rate"]}
    first, now = person["original_benefit"], person["benefit"]
    rising = min(first, rules.basis.dollars(cola.get("on_first", first), 0)) / now
    in_pay = person["status"] != "deferred"
    return levels(rules.basis, cola, age, start, rising, 1 - first / now, 1, in_pay, no_rise_until)
