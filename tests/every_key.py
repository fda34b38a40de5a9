"""Seeded random studies, as plain mappings, that between them use every key and every choice.

Each option is drawn apart from the others, because faults live where two options meet.
"""

import json
import random

from tests.every_provision import add_provisions

WITH_PROVISIONS = range(60, 110)
SEEDS = range(WITH_PROVISIONS.stop)
TIMES = ("beginning", "middle", "end")
FAMILIES = ("retirement", "withdrawal", "disability", "death")
SPLIT_CAUSES = ("ordinary_disability", "duty_disability", "ordinary_death", "duty_death")
RETIRES = [{"age": 55, "service": 10}, {"age": 65}, {"age_plus_service": 81}]
PERIODS = {"quarter": 4, "half_month": 24, "two_weeks": 26, "week": 52}
UP_94_MALE, SCALE_AA_MALE = 833, 924


class Draw(random.Random):
    def pick(self, *choices):
        return self.choice(choices)

    def chance(self, chance):
        return self.random() < chance

    def some(self, chance, /, **keys):
        """Each key with this chance, whatever became of the others."""
        return {key: value for key, value in keys.items() if self.chance(chance)}


def rows(columns, *cells):
    """A table. A cell of None is left blank."""
    names = columns.split()
    pairs = [zip(names, row, strict=True) for row in cells]
    return {"rows": [{name: cell for name, cell in row if cell is not None} for row in pairs]}


def draw_study(seed):
    """Each table is its own copy, so that a test may change one without changing another."""
    study = json.loads(json.dumps(_study(seed)))
    if seed >= WITH_PROVISIONS.start:
        add_provisions(Draw(f"{seed} provisions"), study)
        study = json.loads(json.dumps(study))
    for name in ("actives", "inactives"):
        _as_exported(Draw(f"{seed} {name}"), study["members"][name], name)
    return study


def _as_exported(draw, census, name):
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
            if "sex" in person:
                person["sex"] = {"F": "2", "M": "1"}[person["sex"]]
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


def _study(seed):
    draw = Draw(seed)
    names = draw.pick(["old"], ["old", "new"])
    tiers = {name: _tier(draw) for name in names}
    if len(names) == 2:
        tiers["old"]["hired_before"] = tiers["new"]["hired_from"] = "2015-03-01"
    members = _members(draw, names)
    study = {
        "format": 1,
        "name": f"Draw {seed}",
        "valuation_date": draw.pick("2026-01-01", "2025-12-31", "2026-06-30", "2026-07-01"),
        "members": members,
        "tiers": tiers,
        "assumptions": _assumptions(draw),
        "timing": _timing(draw),
        "assets": _assets(draw),
        "funding": _funding(draw, "entrants" in members),
    }
    _meet_needs(study)
    return study | draw.some(0.15, published=_published(draw)) | _questions(draw)


def _meet_needs(study):
    """Supply what one option needs from another, where the study would otherwise be refused."""
    tiers, members = study["tiers"], study["members"]
    census = members["inactives"]
    for person in census["rows"]:
        benefits = tiers[person.get("tier") or census["tier"]]["benefits"]
        has_start = any(b["on"] == "withdrawal" and b.get("form") != "lump_sum" for b in benefits)
        status = census.get("statuses", {}).get(person["status"], person["status"])
        if status == "deferred" and not has_start:
            person["starts_at_age"] = 63
    if study["funding"].get("average_group") == {"of": "entrants"} and len(tiers) > 1:
        members["entrants"].pop("tier", None)
    if "average_group" in study["funding"] and "tier" not in members["actives"]:
        # Each tier needs someone in the group.
        members["actives"]["rows"][0]["tier"] = list(tiers)[-1]
        members["actives"]["rows"][2]["tier"] = "old"


def draw_summary_study(seed):
    """Totals in place of a census, on a plain plan whose cost is near those totals."""
    draw = Draw(seed)
    totals = {"payroll": 6e6, "benefit_payments": 2e6, "actives": 100, "pensioners": 70}
    tier = {
        "member_contribution": 0.06,
        "formula": {"kind": "final_average", "average_years": 3, "accrual": 0.02},
        "cola": _cola(draw),
        "benefits": [{"on": "retirement", "eligible": RETIRES}],
    }
    assumptions = {"interest": 0.07, "inflation": 0.025, "wage_growth": 0.03, "withdrawal": 0.04}
    assumptions |= {"retirement": {"at_age": 63}, "mortality": _death_rates(1)}
    return {
        "format": 1,
        "name": f"Summary {seed}",
        "valuation_date": draw.pick("2026-01-01", "2025-12-31"),
        "summary": totals
        | {"average_age": draw.pick(42, 46)}
        | draw.some(0.5, average_service=11, female_share=0.7, open=False),
        "published": {"accrued_liability": 36e6, "inactive_liability": 22e6}
        | draw.pick({"normal_cost": 6e5}, {"normal_cost_rate": 0.11}),
        "tiers": {"old": tier},
        "assumptions": assumptions,
        "timing": _timing(draw),
        "assets": _assets(draw),
    } | _questions(draw)


# Members


def _counted(draw):
    return draw.pick("nearest", "completed")


def _members(draw, tiers):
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


# The plan


def _dollars(draw, amount):
    indexed = {"amount": amount, "indexed_to": draw.pick("fixed", "prices", "wages")}
    return draw.pick(amount, indexed, indexed)


def _accrual(draw):
    by = draw.pick("service", "age", "service_at_exit", "age_at_exit")
    steps = ("0", "10", "22") if by.startswith("service") else ("30", "50", "60")
    rates = dict(zip(steps, (0.015, 0.02, 0.024), strict=True))
    return draw.pick(0.02, {"by": by, "rates": rates})


def _formula(draw):
    kind = draw.pick("final_average", "final_average", "final_pay", "career_average", "flat_dollar")
    dollars = {"per_year_of_service": _dollars(draw, 300), "amount": _dollars(draw, 2000)}
    formula = {"kind": kind} | draw.some(0.2, **dollars)
    formula |= draw.some(0.15, minimum=_dollars(draw, 12_000), maximum=_dollars(draw, 70_000))
    if kind == "flat_dollar":
        return formula | {"per_year_of_service": _dollars(draw, 900)}
    if kind == "final_average":
        formula["average_years"] = draw.pick(0, 1, 3, 5)
    if kind == "career_average":
        formula |= draw.some(0.75, revalued=draw.pick("prices", "wages", 0.02))
    formula |= draw.some(0.2, floor=0.15, cap=0.6, share_of_pay=0.05)
    if draw.chance(0.1):
        return formula | {"share_of_pay": 0.4}
    excess = {"above": _dollars(draw, 65_000), "accrual": draw.pick(0.01, 0.03)}
    return formula | {"accrual": _accrual(draw)} | draw.some(0.2, excess=excess)


def _cola(draw):
    cola = {"rate": 0.02}
    if draw.chance(0.6):
        cola = {"inflation_share": draw.pick(0.5, 1.0)} | draw.some(0.5, floor=0.015, cap=0.022)
    steps = [{"funded_ratio": 0.7, "share": 0.5}, {"funded_ratio": 0.85, "fund_return": 0.03}]
    return cola | draw.some(0.15, assumed=0.01, paid_if=steps) | draw.some(0.35, compound=False)


def _reduction(draw):
    by_age = rows("age rate", *[(age, 1 - (62 - age) / 25) for age in range(50, 63)])
    samples = rows("age rate", (50, 0.5), (57, 0.7), (62, 1.0)) | {"interpolate": True}
    bands = rows("age rate", ("0-54", 0.6), ("55-59", 0.8), ("60+", 1.0))
    by_service = rows("service rate", ("0-14", 0.7), ("15-24", 0.85), ("25+", 1.0))
    factors = draw.pick(by_age, by_age | {"interpolate": False}, samples, bands)
    linear = {"per_year": 0.03, "before_age": 62}
    rule = draw.pick(linear, linear, {"factors": factors | {"outside": "nearest"}})
    long_service = {"when": {"service": 25}, "per_year": 0.01, "before_age": 58}
    short_service = {"when": {"below_age": 60}, "factors": by_service}
    return draw.pick(rule, rule, [long_service, rule], [short_service, rule])


def _form(draw, cause):
    ends = draw.pick({"ends_at_age": 72}, {"for_years": 8}, {"ends_at_age": 70, "for_years": 12})
    form = draw.pick(
        {},
        {"form": "life"},
        {"form": "temporary"} | ends,
        {"form": "certain_and_life", "certain_years": 10} | draw.some(0.2, **ends),
        {"form": "joint_and_survivor", "survivor_share": 0.6} | draw.some(0.2, **ends),
        {"form": "lump_sum"},
    )
    if form.get("form") == "joint_and_survivor":
        own_life = {"life": draw.pick("retired", "disabled")}
        form |= own_life if cause.endswith("death") else draw.some(0.3, **own_life)
    else:
        form |= draw.some(0.25, life=draw.pick("retired", "disabled", "spouse", "joint"))
    if form.get("form") != "lump_sum":
        form |= draw.some(0.2, cola=_cola(draw))
    return form


def _benefit(draw, cause, **terms):
    until = {"until": draw.pick({"age": 58}, [{"service": 25}, {"age_plus_service": 80}])}
    ends = draw.pick("last_exit", "first_eligible", "last_eligible")
    span = draw.pick(ends, ends, until, until | {"ends": ends})
    benefit = {"on": cause} | _form(draw, cause)
    benefit |= draw.some(0.25, formula=_formula(draw), funding_span=span, share=0.8)
    benefit |= draw.some(0.12, normal_cost_formula=_formula(draw), name=f"On {cause}")
    return benefit | terms


def _retirement_benefits(draw):
    main = _benefit(draw, "retirement", **draw.some(0.7, reduction=_reduction(draw)))
    main |= draw.some(0.85, eligible=RETIRES) | draw.some(0.1, starts_at_age=60)
    supplement = {"on": "retirement", "form": "temporary", "ends_at_age": 64, "share": 0.2}
    supplement |= draw.some(0.5, eligible={"age": 57, "service": 15, "below_age": 63})
    gift = {"on": "retirement", "form": "lump_sum"}
    gift["formula"] = {"kind": "flat_dollar", "amount": 500}
    return [main, *draw.some(0.3, supplement=supplement, gift=gift).values()]


def _ancillary_benefits(draw):
    start = draw.pick(58, 62, "unreduced")
    vested = {"eligible": {"service": 5}} | draw.some(0.85, starts_at_age=start)
    vested |= draw.some(0.25, reduction=_reduction(draw))
    benefits = [_benefit(draw, "withdrawal", **vested)] if draw.chance(0.9) else []
    for cause in draw.sample(("disability", "death", "death", *SPLIT_CAUSES), draw.randint(1, 3)):
        eligible = draw.pick({"service": 3}, {"below_age": 60}, {"age": 40, "below_service": 25})
        terms = draw.some(0.5, eligible=eligible) | draw.some(0.15, unless=RETIRES)
        terms |= draw.some(0.15, starts_at_age=start, reduction=_reduction(draw))
        benefits.append(_benefit(draw, cause, **terms))
    return benefits


def _refund(draw):
    elected = draw.pick(0.3, rows("service rate", ("0-9", 0.6), ("10-19", 0.3), ("20+", 0.1)))
    by_age = rows("age rate", ("0-44", 0.5), ("45+", 0.2))
    family = draw.pick(["withdrawal", "death"], ["withdrawal", "death"], list(FAMILIES))
    causes = draw.pick(family, family, ["withdrawal", *draw.sample(SPLIT_CAUSES, 2)])
    refund = {"interest": 0.04} | draw.some(0.75, on=causes) | draw.some(0.3, multiple=1.5)
    return refund | draw.some(0.5, elected_by=draw.pick(elected, by_age))


def _tier(draw):
    benefits = _retirement_benefits(draw) + _ancillary_benefits(draw)
    draw.shuffle(benefits)
    tier = {"formula": _formula(draw), "benefits": benefits}
    tier |= draw.some(0.8, cola=_cola(draw)) | draw.some(0.2, pay_limit=_dollars(draw, 85_000))
    if draw.chance(0.9):
        tier |= {"member_contribution": 0.07} | draw.some(0.65, refund=_refund(draw))
    if draw.chance(0.3):
        tier["assumptions"] = draw.some(0.5, **_demographics(draw))
    return tier


# Assumptions


def _death_rates(scale, first=0, last=110):
    rates = [(age, 0.0002 + 0.00002 * 1.1**age) for age in range(first, min(last, 109) + 1)]
    cells = [(age, min(rate * scale, 0.6), min(rate * scale * 0.7, 0.6)) for age, rate in rates]
    return rows("age male female", *cells, *([(110, 1.0, 1.0)] if last == 110 else []))


def _improvement(draw):
    cells = [
        (age, year, 0.02 - 0.004 * (year - 2024) - 0.003 * (age - 60))
        for age in (60, 61, 62)
        for year in range(2024, 2029)
    ]
    by_year = rows("age year rate", *cells) | draw.some(0.4, ultimate_only=True)
    return draw.pick({"rate": 0.01}, {"scale": SCALE_AA_MALE}, by_year, by_year)


def _life_table(draw, scale):
    plain, heavy = _death_rates(scale), _death_rates(scale * 1.3)
    table = draw.pick(
        plain,
        plain,
        {"table": UP_94_MALE},
        {"male": heavy, "female": plain | {"age_shift": -1}},
        {"blend": [plain | {"share": 0.4, "use_sex": "female"}, heavy | {"share": 0.6}]},
        _death_rates(scale, first=50) | {"fill_from": heavy},
        _death_rates(scale, first=30, last=100) | {"outside": "nearest"},
    )
    table = table | draw.some(0.15, age_shift=draw.pick(-2, 3), multiplier=1.1, minimum=0.002)
    table |= draw.some(0.1, use_sex=draw.pick("male", "female"))
    if draw.chance(0.25):
        table |= {"improvement": _improvement(draw), "base_year": 2020}
    return table


def _mortality(draw):
    if draw.chance(0.3):
        return _life_table(draw, 1)
    lives = {"active": _life_table(draw, 0.7), "retired": _life_table(draw, 1)}
    return lives | draw.some(0.6, disabled=_life_table(draw, 2), survivor=_life_table(draw, 1.2))


def _retirement_rates(draw):
    by_age = rows("age rate", ("52-61", 0.1), ("62-67", 0.25), (68, 1.0)) | {"outside": "zero"}
    samples = rows("age rate", (54, 0.05), (64, 0.3), (69, 1.0)) | {"interpolate": True}
    early = {"rate": 0.04, "retirement_is": "reduced", "when": {"below_age": 66}}
    full = {"rate": 0.3, "retirement_is": "unreduced", "when": {"below_age": 66}}
    return draw.pick(
        by_age,
        samples | {"outside": "zero"},
        {"at_age": draw.pick(62, 65)},
        [early, full, {"at_age": 66}],
        [{"rate": 0.4, "when": {"service": 30, "below_age": 65}}, by_age],
    )


def _withdrawal_rates(draw):
    select = rows("service male female", (1, 0.15, 0.18), (2, 0.1, 0.12), ("3-9", 0.06, 0.07))
    select |= {"service_shift": 1}
    ultimate = rows("age rate", (30, 0.06), (50, 0.02))
    ultimate |= {"interpolate": True, "outside": "nearest"}
    by_entry = rows("entry_age rate", ("0-29", 0.06), ("30+", 0.035))
    waiting = rows("years_to_retirement rate", ("0-4", 0.01), ("5-14", 0.03), ("15+", 0.06))
    cells = [("0-39", "0-4", 0.12), ("0-39", "5+", 0.05), ("40+", "0-4", 0.08), ("40+", "5+", 0.02)]
    table = draw.pick({"rate": 0.04}, select, by_entry, waiting, rows("age service rate", *cells))
    table = table | draw.some(0.25, multiplier=1.2, plus=0.005)
    return draw.pick(table, table, [table | {"when": {"below_service": 5}}, ultimate])


def _demographics(draw):
    by_service = rows("service rate", ("0-4", 0.04), ("5-14", 0.015), ("15+", 0.002))
    by_age = rows("age rate", ("0-39", 0.025), ("40+", 0.005))
    disability = rows("age rate", ("0-44", 0.002), ("45+", 0.008))
    shares = draw.some(0.7, death=0.2, disability=rows("age rate", ("0-49", 0.5), ("50+", 0.3)))
    return {
        "merit": draw.pick(0.01, by_service, by_service, by_age),
        "retirement": _retirement_rates(draw),
        "withdrawal": _withdrawal_rates(draw),
        "disability": draw.pick(0.003, disability),
        "mortality": _mortality(draw),
        "married": draw.pick(0.8, 0.6, 1.0),
    } | draw.some(
        0.5,
        duty_disability=0.001,
        duty_death=0.0005,
        duty_share=shares,
        husband_older_by=draw.pick(0, 2, -1),
    )


def _assumptions(draw):
    following = {"over_long_yield": 0.02, "lowest": 0.05, "highest": 0.08}
    following |= draw.some(0.7, average_years=2, step=0.005)
    changes = draw.pick({"schedule": {"2028": 0.065, "2030": 0.06}}, following)
    return (
        {"interest": draw.pick(0.07, 0.055), "inflation": 0.025, "wage_growth": 0.03}
        | _demographics(draw)
        | draw.some(0.3, inactive_interest=0.045, interest_changes=changes)
        | draw.some(0.8, rates_are=draw.pick("probabilities", "absolute"))
    )


def _timing(draw):
    each = {family: draw.choice(TIMES) for family in FAMILIES}
    return draw.some(
        0.85,
        decrements=draw.pick(draw.choice(TIMES), each, each),
        benefits=draw.pick("monthly", "middle", "beginning"),
        contributions=draw.pick(*TIMES, "continuous"),
        exit_year_pay=draw.pick("earned", "full"),
    )


# Funding


def _assets(draw):
    size = draw.pick({"market_value": 15e6}, {"funded_ratio": draw.pick(0.3, 0.8, 1.25)})
    phased = {"smoothing_years": 4} | draw.some(0.7, deferred_gains=[9e5, -4e5])
    phased |= draw.some(0.4, offset_gains=True)
    gap = {"share_of_gap": 0.25} | draw.some(0.7, deferred_gains=[-2e6])
    smoothing = draw.pick({}, phased, phased, gap)
    return size | smoothing | (draw.some(0.4, corridor=[0.98, 1.05]) if smoothing else {})


def _amortisation(draw):
    ramped = {"years": 8, "ramp_up": 2, "ramp_down": 3}
    sources = draw.some(
        0.6, initial=draw.pick(12, ramped), gains_and_losses=ramped, assumption_changes=4
    ) | draw.some(0.6, benefit_changes=5)
    layered = draw.some(0.4, style="layered", ramp_up=3, ramp_down=2, sources=sources)
    closed = {"style": "closed"} | draw.some(0.5, shortest_years=3)
    pattern = draw.pick(
        {"pattern": "level_dollar"}, {"pattern": "level_percent"}, {"growth": 0.02}, {}
    )
    surplus = draw.pick("amortise", "clear_bases", "normal_cost")
    style = draw.pick(layered, layered, closed, {"style": "open"})
    return style | pattern | draw.some(0.8, years=draw.pick(6, 15), surplus=surplus)


def _contribution(draw):
    sharing = {"share": 0.5, "above": draw.pick(0.12, 0.4), "most_added": 0.03}
    sharing |= draw.some(0.6, most_removed=0.01)
    policy = draw.some(0.25, statutory_rate=0.14, minimum_rate=0.08, maximum_rate=0.25)
    policy |= draw.some(0.25, statutory_schedule={draw.pick("2026", "2028"): 0.18})
    policy |= draw.some(0.3, member_share=sharing, share_paid=0.7, maximum_rise=0.01)
    policy |= draw.some(0.3, maximum_fall=0.02, deposits={draw.pick("2026", "2028"): 300_000})
    if "maximum_rise" in policy or "maximum_fall" in policy:
        policy |= draw.some(0.7, current_rate=0.16)
    return policy


def _funding(draw, has_entrants):
    method = draw.pick(*["entry_age_normal"] * 2, "projected_unit_credit", "unit_credit")
    funding = {"method": method, "amortisation": _amortisation(draw)}
    if method == "entry_age_normal":
        groups = [
            "actives",
            {"ids": ["a0", "a2"]},
            {"when": [{"below_age": 40}, {"age": 54, "below_age": 65}]},
        ]
        group = draw.pick(*groups, *([{"of": "entrants"}] * 2 if has_entrants else []))
        funding |= draw.some(0.6, normal_cost=draw.pick("level_percent", "level_dollar"))
        funding |= draw.some(0.4, average_group=group)
    if funding["amortisation"].get("style", "layered") == "layered":
        base = {"name": "Old loss", "balance": 2e6, "years": 9}
        base |= draw.some(0.6, ramp_up=4, ramp_down=2, years_paid=1)
        gain = rows("name balance years", ("Old gain", -5e5, 3))
        funding |= draw.some(0.35, bases=[base], bases_table=gain)
    years = draw.pick(1, 2)
    lag = {"years": years} | draw.some(0.4, projected=False, rates_already_set=[0.15, 0.17][:years])
    funding |= draw.some(0.4, lag=lag, expenses=0.004)
    return funding | draw.some(0.6, contribution=_contribution(draw))


def _published(draw):
    normal_cost = draw.pick({"normal_cost": 3e5}, {"normal_cost_rate": 0.06}, {})
    return {"accrued_liability": 36e6} | draw.some(0.6, inactive_liability=12e6) | normal_cost


# What the study asks


def _portfolio(draw):
    bonds = draw.pick("core_bonds", "book_bonds")
    portfolio = {"weights": {"us_equity": 0.6, bonds: 0.4}}
    trigger = draw.pick({"from_year": 2028}, {"funded_ratio": 0.85})
    step = trigger | {"weights": {"us_equity": 0.3, bonds: 0.7}}
    portfolio |= draw.some(0.3, glide_path=[step], fees=draw.pick(0.003, {"us_equity": 0.005}))
    if bonds == "book_bonds":
        portfolio["book_bonds"] = draw.some(0.6, maturity=4, opening_yield=0.035, spread=0.01)
    return portfolio


def _stress(draw):
    years = [(1970 + n, 0.03 + 0.01 * n, 0.05, 0.1 - 0.04 * n) for n in range(8)]
    history = rows("year inflation wage_growth fund_return", *years)
    replay = {"replay": history | draw.some(0.7, first_year=1972, last_year=1975)}
    listed = {"fund_return": [-0.2, 0.02]} | draw.some(0.5, inflation=[0.08], wage_growth=[0.0])
    stress = draw.pick(replay, listed, listed)
    stress |= draw.pick({}, {"fixed_return": 0.05}, {"return_shift": -0.02})
    others = {"share_paid": 0.8, "mortality_multiplier": 0.85, "workforce_growth": -0.02}
    return stress | draw.some(0.3, description="A hard few years.", **others)


def _risks(draw):
    return draw.some(
        0.4,
        funded_below=[0.6, 0.4],
        funded_basis=draw.pick("actuarial", "market"),
        fully_funded_by=2030,
        employer_rate_above=0.3,
        employer_rate_rise=0.05,
        worst_share=0.4,
        low_risk_rate=0.045,
        municipal_rate=0.04,
        limits=[{"funded_ratio": 0.5}, {"employer_rate": 0.4}],
        drivers=False,
    ) | draw.some(0.1, standard_stresses=True)


def _optimise(draw):
    limit = draw.pick({"funded_ratio": 0.2}, {"employer_rate": 0.9}) | {"chance": 0.5}
    risk = draw.pick("worst_cost", "worst_funded_ratio", "highest_employer_rate")
    search = {"settings": {"funding.amortisation.years": [10, 20]}, "paths": 10, "risk": risk}
    return search | draw.some(0.5, limits=[limit], most_candidates=10)


def _questions(draw):
    optimise, portfolio = _optimise(draw), _portfolio(draw)
    if draw.chance(0.5):
        optimise |= {"weights": {name: [0.4, 0.6] for name in portfolio["weights"]}, "step": 0.2}
    projection = {"years": 6, "paths": 3}
    projection |= draw.some(0.5, seed=draw.randint(2, 99), kinks=draw.pick("fast", "fine"))
    return {
        "economy": {"model": "cascade"},
        "portfolio": portfolio,
        "projection": projection,
        "risks": _risks(draw),
    } | draw.some(
        0.3,
        alternatives={"Lower interest": {"assumptions": {"interest": 0.05}}},
        stresses={"Hard times": _stress(draw)},
        optimise=optimise,
        report={"sponsor": "A city", "cover_note": "A random study."},
    )
