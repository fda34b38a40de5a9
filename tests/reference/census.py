"""Census rows as members of one sex, tier, whole age and whole service."""

import copy
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import product

from tests.reference.tables import OLDEST, band

PERIODS = {"year": 1, "quarter": 4, "month": 12, "half_month": 24, "two_weeks": 26, "week": 52}


@dataclass
class Active:
    id: str
    tier: str
    sex: str
    age: int
    service: int
    pay: float
    pay_is_last_year: bool
    count: float
    age_band: object  # as the row gives it
    refund_balance: float | None = None
    account_balance: float | None = None
    is_entrant: bool = False
    joins: int = 0  # the date at which `pay` is earned


def first_day(study):
    """A valuation on a month's last day is one at the start of the next."""
    day = date.fromisoformat(study["valuation_date"])
    next_day = day + timedelta(days=1)
    return next_day if next_day.day == 1 else day


def _sexes(census, row):
    sex = census.get("sexes", {}).get(row.get("sex"), row.get("sex", "U"))
    if sex != "U":
        return [(sex, 1.0)]
    return [("F", census["female_share"]), ("M", 1 - census["female_share"])]


def _status(census, row):
    word = row.get("status", census.get("status"))
    return census.get("statuses", {}).get(word, word)


def _stated_tier(census, row):
    return census.get("tier") or census.get("tiers", {}).get(row.get("tier"), row.get("tier"))


def _unit(census):
    return 1000 if census.get("amounts_in") == "thousands" else 1


def _ages(census, row):
    return band(row["age"], census.get("youngest", 0), census.get("oldest", OLDEST))


def _halves(census):
    """Years added to age and to service, and the part of the row that gets them."""
    older = int(census.get("ages_are") == "completed")
    longer = int(census.get("service_is") == "completed")
    return [(0, 0, 0.5), (older, longer, 0.5)] if older or longer else [(0, 0, 1.0)]


def _tier_hired_into(study, years_ago):
    day = (first_day(study) - timedelta(days=round(365.25 * years_ago))).isoformat()
    for name, tier in study["tiers"].items():
        if "entrant_share" not in tier and tier.get("hired_from", "0") <= day < tier.get(
            "hired_before", "9"
        ):
            return name
    raise AssertionError(f"no tier takes those hired on {day}")


def actives(study, key="actives", unstated_tier=None):
    census = study["members"][key]
    periods = _unit(census) * PERIODS[census.get("pay_per", "year")]
    is_last_year = census.get("pay_is") == "last_year"
    half_year = 0.5 if census.get("service_is") == "completed" else 0
    for row in census["rows"]:
        if _status(census, row) not in (None, "active"):
            continue
        ages, services = _ages(census, row), band(row.get("service", 0))
        entry_age = min(census.get("youngest_entry_age", 18), ages[-1] - services[0])
        cells = [(age, years) for age in ages for years in services if age - years >= entry_age]
        count = row.get("count", row.get("share")) / len(cells)
        for age, service in cells:
            tier = _stated_tier(census, row) or unstated_tier
            tier = tier or _tier_hired_into(study, service + half_year)
            for sex, sex_share in _sexes(census, row):
                for older, longer, half in _halves(census):
                    yield Active(
                        id=row.get("id"),
                        tier=tier,
                        sex=sex,
                        age=age + older,
                        service=service + longer,
                        pay=census.get("average_pay") or row["pay"] * periods,
                        pay_is_last_year=is_last_year,
                        count=count * sex_share * half,
                        age_band=row["age"],
                        **{k: row[k] * _unit(census) for k in row if k.endswith("_balance")},
                    )


def inactives(study):
    census = study["members"]["inactives"]
    for row in census["rows"]:
        status = _status(census, row)
        if status in ("active", "ignore"):
            continue
        periods = _unit(census)
        if status != "refund":
            periods *= PERIODS[census.get("benefit_per", "year")]
        person = row | {"status": status, "tier": _stated_tier(census, row)}
        person["benefit"] = row["benefit"] * periods
        person["original_benefit"] = row.get("original_benefit", row["benefit"]) * periods
        person |= {k: row[k] * _unit(census) for k in ("drop_balance", "drop_pay") if k in row}
        person["refunds_over"], forms = census.get("refunds_over", 1), [{"share": 1}]
        has_form = "survivor_share" in row or "certain_years" in row
        if status in ("retired", "disabled", "drop") and not has_form:
            forms = census.get("forms", forms)
        ages = _ages(census, row)
        for age, form in product(ages, forms):
            for sex, sex_share in _sexes(census, row):
                for older, _, half in _halves(census):
                    count = row["count"] * sex_share * half * form["share"] / len(ages)
                    one = person | form | {"age": age + older, "sex": sex, "count": count}
                    if "spouse_age" in row:
                        one["spouse_age"] += older
                    yield one


def hires(study, joining=0):
    """The mix of those who join at a date, in each tier that they may choose."""
    day, stated = first_day(study), study["members"]["entrants"].get("tier")
    today = day.replace(year=day.year + joining).isoformat()
    tiers = {
        name: tier
        for name, tier in study["tiers"].items()
        if tier.get("hired_from", "0") <= today < tier.get("hired_before", "9")
    }
    shares = {
        name: tier["entrant_share"] for name, tier in tiers.items() if "entrant_share" in tier
    }
    usual = stated if stated in tiers else next((n for n in tiers if n not in shares), None)
    if usual is None:
        return
    for tier, share in (shares | {usual: 1 - sum(shares.values())}).items():
        for member in actives(study, "entrants", tier):
            at_date_0 = {"age": member.age - joining, "service": member.service - joining}
            yield replace(
                member,
                tier=tier,
                count=member.count * share,
                is_entrant=True,
                joins=joining,
                **at_date_0,
            )


def with_tiers_in_full(study):
    """The draws never restate part of an inherited table, so whole keys are laid over."""
    tiers = {}
    for name, tier in study["tiers"].items():
        parent = study["tiers"].get(tier.get("like"), {})
        whole = {k: v for k, v in parent.items() if not k.startswith("hired_")} | tier
        tiers[name] = {k: copy.deepcopy(v) for k, v in whole.items() if k != "like" and v != "none"}
    return study | {"tiers": tiers}
