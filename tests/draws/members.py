"""Random members, and the ways in which a payroll office might export them."""

from tests.draws.dice import rows

PERIODS = {"quarter": 4, "half_month": 24, "two_weeks": 26, "week": 52}


def _counted(draw):
    return draw.pick("nearest", "completed")


def draw_members(draw, tiers):
    members = {"actives": _actives(draw, tiers), "inactives": _inactives(draw, tiers)}
    if draw.chance(0.6):
        members["entrants"] = _entrants(draw, tiers)
        members |= draw.some(0.3, growth=draw.pick(-0.03, 0.02), closes_in=2029)
    return members


def _pay_terms(draw):
    terms = {
        "pay_is": draw.pick("coming_year", "last_year"),
        "pay_per": draw.pick("year", "month"),
        "ages_are": _counted(draw),
    }
    return draw.some(0.4, **terms)


def _actives(draw, tiers):
    census = _pay_terms(draw) | draw.some(0.4, service_is=_counted(draw))
    periods = 12 if census.get("pay_per") == "month" else 1
    ages = [draw.randint(*span) for span in ((24, 35), (36, 53), (54, 63), (60, 70), (40, 60))]
    people = []
    for number, age in enumerate(ages[: draw.randint(3, 5)]):
        service = draw.pick(draw.randint(0, 4), *[draw.randint(0, age - 21)] * 3)
        people.append({"id": f"a{number}", "age": age, "service": service})
    if draw.chance(0.12):
        people[0] |= {"age": "Under 25", "service": "0-1"}
        census |= {"youngest": 23, "youngest_entry_age": 23}
    if draw.chance(0.12):
        people[-1] |= {"age": "66+", "service": 20}
        census |= {"oldest": 67}
    for person in people:
        person["pay"] = draw.randrange(36_000, 120_000, 1200) / periods
        person |= {"sex": draw.pick("F", "M"), "count": draw.randint(5, 30)}
    if draw.chance(0.2):
        del people[1]["sex"]
        census["female_share"] = 0.6
    if people[0]["count"] % 8 == 0 and "pay_per" not in census:
        census["average_pay"] = max(person.pop("pay") for person in people)
    tiers_by = draw.pick("service", "service", "column", "census")
    if tiers_by == "column":
        people = [person | {"tier": draw.choice(tiers)} for person in people]
    if tiers_by == "census":
        census["tier"] = draw.choice(tiers)
    return census | {"rows": people}


def _inactives(draw, tiers):
    census = draw.some(0.4, benefit_per=draw.pick("year", "month"), ages_are=_counted(draw))
    periods = 12 if census.get("benefit_per") == "month" else 1
    spans = {"retired": (58, 85), "disabled": (45, 70), "beneficiary": (50, 90)}
    spans |= {"deferred": (35, 63), "refund": (25, 45)}
    people = []
    for status in ["retired", *spans]:
        age, benefit = draw.randint(*spans[status]), draw.randrange(6000, 42_000, 600) / periods
        person = {"status": status, "age": age, "benefit": benefit, "sex": draw.pick("F", "M")}
        person["count"] = draw.randint(2, 15)
        if status != "refund":
            person |= draw.some(0.2, certain_years=6, ends_at_age=max(age, 64) + 5)
        if status in ("retired", "disabled", "deferred") and draw.chance(0.3):
            person |= {"survivor_share": 0.5} | draw.some(0.5, spouse_age=age - 6)
        if status == "deferred":
            person |= draw.some(0.3, starts_at_age=63)
        elif status != "refund":
            person |= draw.some(0.3, original_benefit=0.75 * benefit)
        people.append(person)
    if draw.chance(0.2):
        people[0]["status"] = "SVC"
        census["statuses"] = {"SVC": draw.choice(list(spans)[:3])}
    if draw.chance(0.2):
        words = {f"code {number}": status for number, status in enumerate(spans)}
        census["statuses"] = census.get("statuses", {}) | words
        for person, word in zip(people[1:], words, strict=True):
            person["status"] = word
    if draw.chance(0.15):
        plain = {"status": "retired", "benefit": 18_000 / periods, "count": 6}
        people += [plain | {"age": "Under 60"}, plain | {"age": "90+"}]
        census |= {"youngest": 58, "oldest": 91, "female_share": 0.55}
    if draw.chance(0.5):
        return census | {"rows": people, "tier": draw.choice(tiers)}
    return census | {"rows": [person | {"tier": draw.choice(tiers)} for person in people]}


def _entrants(draw, tiers):
    census = _pay_terms(draw) | draw.some(0.3, tier=draw.choice(tiers))
    periods = 12 if census.get("pay_per") == "month" else 1
    young, old = 39_000 / periods, 54_000 / periods
    if draw.chance(0.15):
        census |= {"youngest": 23, "oldest": 46, "female_share": 0.5}
        return census | rows("age pay share", ("Under 25", young, 0.6), ("45+", old, 0.4))
    return census | rows("age pay sex share", (25, young, "F", 0.6), (41, old, "M", 0.4))


def as_exported(draw, census, name):
    """The same people in a payroll system's own words, periods and units."""
    people, kind = census["rows"], "pay" if name == "actives" else "benefit"

    def scale(factor, everyone=True):
        for person in people:
            for column in {kind, "original_benefit"} & set(person):
                if everyone or _status(census, person) != "refund":
                    person[column] *= factor

    if f"{kind}_per" not in census and draw.chance(0.6):
        period = census[f"{kind}_per"] = draw.pick("quarter", "half_month", "two_weeks", "week")
        scale(1 / PERIODS[period], everyone=False)
    if draw.chance(0.3):
        census["amounts_in"] = draw.pick("dollars", "thousands")
        scale(0.001 if census["amounts_in"] == "thousands" else 1)
        for person in people if census["amounts_in"] == "thousands" else ():
            person |= {k: person[k] / 1000 for k in person if k.endswith(("_balance", "_pay"))}
    if draw.chance(0.2):
        census["sexes"] = {"2": "F", "1": "M"}
        for person in people:
            person["sex"] = {"F": "2", "M": "1", None: "9"}[person.get("sex")]
        if name == "inactives":
            people[-1]["sex"] = "9"
            census.setdefault("female_share", 0.5)
        if any(person["sex"] == "9" for person in people):
            census["sexes"]["9"] = "U"
    if "tier" in people[0] and draw.chance(0.3):
        census["tiers"] = {
            f"Plan {person['tier']}": person["tier"] for person in people if "tier" in person
        }
        for person in (person for person in people if "tier" in person):
            person["tier"] = f"Plan {person['tier']}"
    if draw.chance(0.2):
        if name == "actives":
            census["statuses"] = {"W": "active"}
            for person in people:
                person["status"] = "W"
            others = ["ignore", "retired", "disabled", "beneficiary", "deferred", "refund", "drop"]
        else:
            others = ["ignore", "active"]
        for meaning in others:
            census.setdefault("statuses", {})[f"elsewhere {meaning}"] = meaning
            people.append(people[0] | {"status": f"elsewhere {meaning}"})
            people[-1].pop("id", None)
    elif name == "inactives" and draw.chance(0.4):
        status = census["status"] = _status(census, draw.choice(people))
        people[:] = [person for person in people if _status(census, person) == status]
        census.pop("statuses", None)
        for person in people:
            del person["status"]


def _status(census, person):
    return census.get("statuses", {}).get(person.get("status"), person.get("status"))
