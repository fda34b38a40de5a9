"""Members who have already left."""

from tests.reference.annuities import NEVER, Pension, pension_value

FAMILIES = {
    "retired": "retirement",
    "disabled": "disability",
    "beneficiary": "death",
    "deferred": "withdrawal",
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
    if status == "refund":
        return benefit, benefit
    pension = Pension(
        start=_starting_age(rules, person) - age,
        end=person.get("ends_at_age", NEVER) - age,
        cola=rules.cola_after_leaving(FAMILIES[status]),
        certain_years=person.get("certain_years", 0),
        base=person["original_benefit"] / benefit,
    )
    own = rules.basis.survivors(LIVES.get(status, "retired"), sex, age)
    spouse = rules.basis.spouse_survivors(sex, age, person.get("spouse_age"))
    value, cash = pension_value(
        rules.basis, pension, 0, [own], spouse, person.get("survivor_share")
    )
    return benefit * value, benefit * cash
