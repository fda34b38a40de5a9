"""The provisions of real plans, laid at random over a study from `every_key`."""

CHANGE_DAYS = ("2020-07-01", "2026-01-01", "2027-01-01", "2028-04-15", "2030-07-01")
BY_AGE = {"15": 0.95, "60": 0.9, "115": 0.7}


def add_provisions(draw, study):
    """Each is drawn apart from the others, and then left out where its pair would be refused."""
    for name, tier in study["tiers"].items():
        _cash_balance(draw, tier)
        for benefit in tier["benefits"]:
            _forms(draw, benefit, tier)
        for holder in (tier, *tier["benefits"]):
            if "cola" in holder:
                holder["cola"] |= _cola_terms(draw, holder["cola"])
        tier |= draw.some(0.4, drop=_drop(draw), lump_sum_on_death=5000, changes=_changes(draw))
        sharing = {"share": 0.4, "of": draw.pick("normal_cost", "total")}
        tier |= draw.some(0.25, member_pays=sharing, defined_contribution=0.03)
        _in_census(draw, study, name)
    study["assumptions"] |= draw.some(0.5, withdrawal_until=draw.pick("unreduced", "retirement"))
    if "assumptions" in (old := study["tiers"]["old"]):
        old["assumptions"]["withdrawal_until"] = draw.pick("unreduced", "retirement")
    if "multiplier" in (table := study["assumptions"]["mortality"]).get("retired", table):
        table.get("retired", table)["multiplier_by_age"] = {"60": 0.9, "75": 1.2, "80": 1.0}
    by_service = draw.pick("merit", "as_given")
    actives = study["members"]["actives"]
    if len({person["age"] for person in actives["rows"]}) == len(actives["rows"]):
        actives["rows"].append(actives["rows"][2] | {"id": "b", "service": 1})
        actives |= draw.some(0.3, pay_by_service=by_service)
    timing = draw.pick("beginning", "middle", "continuous", "end")
    study["timing"] |= draw.some(0.5, employer_contributions=timing)
    _hiring(draw, study)
    _funds(draw, study)
    for tier in study["tiers"].values():
        _avoid_refusals(study, tier)
    if draw.chance(0.5) and "average_group" not in study["funding"]:
        _chosen_tier(draw, study)
    _later_choices(draw, study)


def _later_choices(draw, study):
    years = study["funding"].get("lag", {}).get("years")
    if years and "funds" in study:
        study["funds"]["second"] |= draw.some(0.7, rates_already_set=[0.08, 0.09][:years])
    for name in ("withdrawal", "disability", "merit", "retirement"):
        table = study["assumptions"][name]
        if isinstance(table, dict) and "age" in table.get("rows", [{}])[0]:
            table |= draw.some(0.4, age_shift=draw.pick(1, 2))


def _cash_balance(draw, tier):
    following = {"follows": "fund_return"} | draw.some(
        0.5, floor=0.04, share=0.75, cap=0.09, average_years=3, plus=-0.005, assumed=0.055
    )
    by_yield = {"follows": draw.pick("long_yield", "short_yield"), "assumed": 0.04, "floor": 0.02}
    credit = draw.pick(0.045, {"rate": 0.05}, following, following, by_yield)
    if isinstance(credit, dict):
        credit |= draw.some(0.4, after_exit=0.02)
    steps = {"by": draw.pick("service", "age"), "rates": {"0": 0.08, "10": 0.1, "45": 0.14}}
    account = {
        "kind": "cash_balance",
        "pay_credit": draw.pick(0.12, steps),
        "interest_credit": credit,
    }
    account |= draw.some(0.7, credited_at=draw.pick("beginning", "middle", "end"))
    factors = draw.pick(11.5, {"15": 19.0, "65": 11.0, "115": 2.0})
    account |= draw.pick({"annuity_factor": factors}, {"annuity_interest": 0.05})
    if draw.chance(0.45):
        tier["formula"] = account
        for benefit in tier["benefits"]:
            benefit.pop("normal_cost_formula", None)


def _forms(draw, benefit, tier):
    if benefit.get("form", "life") not in ("life", "temporary") or not draw.chance(0.35):
        return
    on_spouse = benefit.get("life") in ("spouse", "joint") or benefit["on"].endswith("death")
    is_account = (benefit.get("formula") or tier["formula"])["kind"] == "cash_balance"
    certain = {"form": "certain_and_life", "certain_years": 5, "factor": 0.97}
    joint = {
        "form": "joint_and_survivor",
        "survivor_share": 0.75,
        "factor": draw.pick(0.85, BY_AGE),
    }
    cash = {"form": "lump_sum"} | ({} if is_account and draw.chance(0.5) else {"factor": 2.5})
    second, third = draw.sample([certain, cash] if on_spouse else [certain, joint, cash], 2)
    benefit["forms"] = [
        {"form": "life", "share": 0.5},
        second | {"share": 0.3},
        third | {"share": 0.2},
    ]


def _cola_terms(draw, cola):
    by_exit = [{"when": {"service": 25}, "rate": 0.025}]
    by_exit.append({"when": {"age": 60}, "inflation_share": 0.8, "floor": 0.0, "cap": 0.03})
    by_exit[1] |= draw.some(0.3, assumed=0.018)
    one_off = [{"year": 2028, "rise": 0.02}, {"year": draw.pick(2026, 2029), "check": 0.08}]
    limit = draw.pick(13_000, {"amount": 18_000, "indexed_to": "prices"})
    terms = draw.some(0.25, by_exit=by_exit, delay_years=2, starts_at_age=66, one_off=one_off)
    terms |= draw.some(0.2, prorated_before="2021-07-01", on_first=limit)
    is_fixed = "rate" in cola and not (cola | terms).keys() & {
        "paid_if",
        "assumed",
        "by_exit",
        "compound",
    }
    if "cap" in cola and draw.chance(0.7):
        return terms | {"bank": True}
    return terms | (draw.some(0.7, simple_until_age=68) if is_fixed else {})


def _drop(draw):
    entry = {"rows": [{"age": "0-59", "rate": 0.3}, {"age": "60+", "rate": 0.07}]}
    drop = {"entry": draw.pick(0.08, entry), "years": draw.pick(1, 3, 5), "interest": 0.04}
    drop |= draw.some(0.4, eligible={"age": 58}, retirement=0.05, share_credited=0.9, cola=False)
    drop |= draw.some(0.4, member_contributes=True, employer_contributes=True)
    return drop | draw.pick({}, {"window_years": 2}, {"window_years": 1, "open_until_age": 61})


def _changes(draw):
    first, second = sorted(draw.sample(CHANGE_DAYS, 2))
    accrual = draw.pick(0.01, {"by": "service", "rates": {"0": 0.01, "20": 0.015}})
    cola = draw.pick({"rate": 0.005}, {"inflation_share": 0.5, "cap": 0.015, "delay_years": 1})
    lower = draw.some(0.6, accrual=accrual, cola=cola, member_contribution=0.09)
    freeze = {"freeze": draw.pick("soft", "hard", "hard")} | draw.some(
        0.2, member_contribution=0.02
    )
    later = draw.pick(freeze, freeze, {"accrual": 0.018})
    return [{"effective": first} | lower, {"effective": second} | later][: draw.pick(1, 2, 2)]


def _in_census(draw, study, name):
    members = study["members"]
    actives, inactives = members["actives"], members["inactives"]
    for column in draw.some(0.3, refund_balance=0, account_balance=0):
        for person in actives["rows"][1:]:
            person[column] = draw.randrange(2000, 90_000, 100)
    first = inactives["rows"][0]
    if "drop" in study["tiers"][name] and first.get("tier", inactives.get("tier")) == name:
        terms = {
            "drop_balance": 40_000,
            "drop_years_left": draw.pick(0, 0.5, 1, 2.5),
            "drop_pay": 9e4,
        }
        inactives["rows"].append(first | terms | {"status": "drop", "age": 61})
        if draw.chance(0.5):
            inactives["statuses"] = inactives.get("statuses", {}) | {"DRP": "drop"}
            inactives["rows"][-1]["status"] = "DRP"
    forms = [
        {"form": "life", "share": 0.6},
        {"form": "joint_and_survivor", "survivor_share": 1.0, "share": 0.25},
        {"form": "certain_and_life", "certain_years": 4, "share": 0.15},
    ]
    inactives |= draw.some(0.3, forms=forms, refunds_over=4)
    first |= draw.some(0.3, cola_rate=0.012)


def _hiring(draw, study):
    members = study["members"]
    members |= draw.some(0.25, other_payroll=1.2e6)
    if "entrants" in members:
        if "average_group" not in study["funding"]:
            members |= draw.some(0.8, hired=draw.pick("during_year", "during_year", "at_valuation"))
        if "growth" not in members:
            members |= draw.some(0.4, payroll_growth=0.025)


def _chosen_tier(draw, study):
    """A copy of the newest tier with something changed, or with only an account plan."""
    newest = list(study["tiers"])[-1]
    tier = {"like": newest, "hired_from": "2024-01-01", "entrant_share": 0.3}
    accounts = {"employer_rate": 0.06} | draw.some(0.6, bears_amortisation=True)
    dropped = (
        "refund",
        "drop",
        "changes",
        "member_pays",
        "member_contribution",
        "lump_sum_on_death",
    )
    only_accounts = dict.fromkeys(dropped, "none") | {
        "benefits": [],
        "defined_contribution": accounts,
    }
    study["tiers"]["chosen"] = tier | draw.pick({"member_contribution": 0.05}, only_accounts)
    actives = study["members"]["actives"]
    if "tier" not in actives:
        actives["rows"].append(actives["rows"][1] | {"id": "c", "tier": "chosen"})


def _funds(draw, study):
    if len(study["tiers"]) < 2 or not draw.chance(0.6):
        return
    fund = {"assets": draw.pick({"funded_ratio": 0.9}, {"market_value": 2e6, "smoothing_years": 3})}
    fund |= draw.some(0.5, contribution=draw.pick({"statutory_rate": 0.09}, {"minimum_rate": 0.05}))
    if draw.chance(0.6):
        gain = {"rows": [{"name": "A gain", "balance": -1e4, "years": 4}]}
        fund["amortisation"] = {"years": 10}
        fund |= draw.some(
            0.7, bases=[{"name": "A loss", "balance": 5e4, "years": 6}], bases_table=gain
        )
    study["funds"], study["tiers"]["new"]["fund"] = {"second": fund}, "second"


def _avoid_refusals(study, tier):
    method, formula, benefits = study["funding"]["method"], tier["formula"], tier["benefits"]
    credit = formula.get("interest_credit")
    follows = credit.get("follows") if isinstance(credit, dict) else None
    has_own_cost = any("normal_cost_formula" in benefit for benefit in benefits)
    for cola in (holder["cola"] for holder in (tier, *benefits) if "cola" in holder):
        if follows or has_own_cost or method == "unit_credit":
            cola.pop("on_first", None)
        if "one_off" in cola:
            tier.get("drop", {}).pop("cola", None)
        if "funds" in study:
            cola.pop("paid_if", None)
    if follows:
        tier.get("refund", {}).setdefault("elected_by", 0.3)
    if follows == "fund_return" or "funds" in study:
        study["portfolio"] = {"weights": {"us_equity": 0.6, "core_bonds": 0.4}, "fees": 0.002}
        study.get("optimise", {}).pop("weights", None)
    formulas = [
        formula,
        *(b[k] for b in benefits for k in ("formula", "normal_cost_formula") if k in b),
    ]
    for each in formulas if "changes" in tier else ():
        if each["kind"] == "career_average":
            each["accrual"] = 0.02
            for key in ("floor", "cap", "share_of_pay", "excess"):
                each.pop(key, None)
    retiring = [b.get("formula", formula) for b in benefits if b["on"] == "retirement"]
    for change in tier.get("changes", ()):
        refused = {"member_contribution"} if "member_pays" in tier else set()
        refused |= {"cola"} if method == "unit_credit" else set()
        refused |= {"accrual"} if not retiring[0].keys() & {"accrual", "pay_credit"} else set()
        refused |= {"accrual"} if len({repr(each) for each in retiring}) > 1 else set()
        for key in refused:
            change.pop(key, None)
        if change.get("freeze") == "hard" and change["effective"] > "2027":
            tier.pop("pay_limit", None)
    tier["changes"] = [change for change in tier.get("changes", ()) if len(change) > 1]
    if not tier["changes"]:
        del tier["changes"]
