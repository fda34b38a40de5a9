"""Tiny plans whose options are drawn in clusters, each of which touches one quantity."""

import json

from tests.draws.assumptions import TIMES
from tests.draws.dice import Draw, rows
from tests.draws.funding import draw_amortisation, draw_assets
from tests.draws.tiny_plan import (
    draw_drop,
    draw_known_years,
    draw_lag,
    draw_limits,
    draw_new_assumption,
    draw_plain,
    draw_schedule,
    draw_second_fund,
    draw_second_tier,
    draw_stress,
)

EFFECTIVE = ("2024-01-01", "2026-01-01", "2027-01-01", "2027-07-02", "2029-01-01")


def members_contributions(draw, study):
    tier, funding, members = study["tiers"]["old"], study["funding"], study["members"]
    pays = {"share": draw.pick(0.5, 0.3), "of": draw.pick("normal_cost", "total", "total")}
    freeze = {"effective": draw.choice(EFFECTIVE), "freeze": "soft"}
    stated_rate = draw.some(0.4, member_contribution=0.02)
    tier |= draw.some(0.6, member_pays=pays) | draw.some(0.35, changes=[freeze])
    freeze |= {} if "member_pays" in tier else stated_rate
    tier |= draw.some(0.15, pay_limit=80_000)
    if draw.chance(0.4):
        tier["drop"] = draw_drop(draw, study)
    sharing = {"share": 0.5, "above": draw.pick(0.1, 0.3), "most_added": draw.pick(0.03, 0.5)}
    policy = draw.some(0.5, member_share=sharing | draw.some(0.6, most_removed=0.08))
    funding["contribution"] = policy | draw.some(0.2, statutory_rate=0.15, maximum_rate=0.2)
    funding |= draw.some(0.5, lag=draw_lag(draw), expenses=0.005)
    members |= draw.some(0.35, other_payroll=1.5e6)
    study["assets"] = {"funded_ratio": draw.pick(0.2, 0.7, 0.7, 1.5)}
    dropped = dict.fromkeys(tier.keys() - {"formula", "cola", "benefits"}, "none")
    accounts = {"employer_rate": 0.06} | draw.some(0.5, bears_amortisation=True)
    if draw.chance(0.3):
        draw_second_tier(draw, study, **dropped, benefits=[], defined_contribution=accounts)
    elif draw.chance(0.3):
        draw_second_tier(draw, study, **dropped | {"member_contribution": 0.08})
    return [{"tiers": {"old": {"formula": {"accrual": 0.02}}}}, draw_new_assumption(draw)]


def opening_position(draw, study):
    funding = study["funding"]
    study["assets"] = draw_assets(draw) | {"market_value": draw.pick(2e5, 6e6, 6e6, 9e6)}
    study["assets"].pop("funded_ratio", None)
    closing = (
        study["assets"]["market_value"] * 1.1 if study["assets"]["market_value"] > 1e6 else None
    )
    study |= draw.some(0.7, actual=draw_known_years(draw, closing))
    study |= draw.some(0.35, sponsor={"revenue": 2.5e7, "follows": draw.pick("inflation", "wages")})
    study["assumptions"] |= draw.some(0.3, interest_changes=draw_schedule(draw))
    funding |= draw.some(0.5, lag=draw_lag(draw), amortisation=draw_amortisation(draw))
    funding["contribution"] = draw_limits(draw, study)
    changes = [draw_new_assumption(draw), {"tiers": {"old": {"formula": {"accrual": 0.03}}}}]
    if funding["amortisation"].get("style", "layered") == "layered":
        base = {"name": "Old loss", "balance": 9e5, "years": draw.pick(2, 7)}
        funding |= draw.some(0.5, bases=[base | draw.some(0.4, ramp_up=2)])
    if draw.chance(0.3):
        draw_second_fund(draw, study)
    policy = draw.pick({"share_paid": 0.9}, {"minimum_rate": 0.23}, {"deposits": {"2028": 5e5}})
    changes += [{"funding": {"contribution": policy}}, {"funding": {"amortisation": {"years": 7}}}]
    changes.append({"assets": {"market_value": 7e6}})
    if "smoothing_years" in study["assets"] and "deferred_gains" not in study["assets"]:
        changes.append({"assets": {"smoothing_years": 2}})
    return changes


def account(draw, study):
    tier = study["tiers"]["old"]
    by_return = {"follows": "fund_return"} | draw.some(
        0.45, floor=0.04, share=0.75, cap=0.09, average_years=3, plus=-0.005, assumed=0.055
    )
    by_yield = {"follows": "long_yield", "assumed": 0.04} | draw.some(0.5, floor=0.035)
    credit = draw.pick({"rate": 0.045}, by_return, by_return, by_return, by_yield)
    formula = {"kind": "cash_balance", "pay_credit": 0.14}
    formula["interest_credit"] = credit | draw.some(0.3, after_exit=0.02)
    formula |= draw.pick({"annuity_factor": 9.0}, {"annuity_interest": 0.05})
    tier["formula"] = formula | draw.some(0.5, credited_at=draw.choice(TIMES))
    refund = {"interest": 0.03, "elected_by": 0.4}
    change = draw.pick({"accrual": 0.1}, {"freeze": "soft"}) | {"effective": draw.choice(EFFECTIVE)}
    tier |= draw.some(0.2, pay_limit=80_000, refund=refund, changes=[change])
    for column in draw.some(0.3, account_balance=0, refund_balance=0):
        for row in study["members"]["actives"]["rows"]:
            row[column] = 7000 * row["service"]
    study["funding"] |= draw.some(0.4, method=draw.pick("unit_credit", "projected_unit_credit"))
    study["assumptions"] |= draw.some(0.4, interest_changes=draw_schedule(draw))
    study |= draw.some(0.5, actual=draw_known_years(draw))
    new = [{"interest_credit": {"rate": 0.03}}, {"pay_credit": 0.11}]
    changes = [{"tiers": {"old": {"formula": each}}} for each in new]
    return [*changes, draw_new_assumption(draw), {"assumptions": {"interest": 0.06}}]


def pension_in_pay(draw, study):
    tier, retired = study["tiers"]["old"], study["members"]["inactives"]["rows"][0]
    linked = {"inflation_share": draw.pick(0.8, 1.0), "cap": 0.03} | draw.some(0.5, floor=0.01)
    cola = draw.pick({"rate": 0.02}, linked, linked | {"bank": True})
    steps = [{"funded_ratio": 0.55, "share": 0.5}, {"funded_ratio": 0.7, "fund_return": 0.03}]
    one_off = [{"year": 2028, "rise": 0.02}, {"year": draw.pick(2026, 2029), "check": 0.08}]
    cola |= draw.some(0.25, paid_if=steps, assumed=0.015, compound=False, one_off=one_off)
    cola |= draw.some(0.2, delay_years=1, starts_at_age=62, prorated_before="2023-07-01")
    cola |= draw.some(0.12, on_first=12_000, by_exit=[{"when": {"service": 9}, "rate": 0.025}])
    if cola.keys() <= {"rate", "one_off", "delay_years"}:
        cola |= draw.some(0.6, simple_until_age=63)
    lower = {"effective": draw.choice(EFFECTIVE), "cola": {"rate": 0.005}}
    tier |= {"cola": cola} | draw.some(0.2, changes=[lower], lump_sum_on_death=5000)
    if draw.chance(0.25):
        tier["drop"] = draw_drop(draw, study) | ({} if "one_off" in cola else {"cola": False})
    joint = {"form": "joint_and_survivor", "survivor_share": 0.6}
    certain = {"form": "certain_and_life", "certain_years": 5}
    tier["benefits"][0] |= draw.pick({}, joint, certain)
    retired |= draw.some(0.3, original_benefit=11_000, survivor_share=0.5, certain_years=3)
    retired |= draw.some(0.15, cola_rate=0.012)
    study["funding"] |= draw.some(0.25, method="projected_unit_credit")
    study["assumptions"] |= draw.some(
        0.2, interest_changes=draw_schedule(draw), inactive_interest=0.05
    )
    study |= draw.some(0.7, actual=draw_known_years(draw))
    new = [{"rate": 0.01} if "rate" in cola else {"cap": 0.015}]
    new += [] if "simple_until_age" in cola else [{"compound": not cola.get("compound", True)}]
    changes = [{"tiers": {"old": {"cola": each}}} for each in new]
    return [
        *changes,
        {"assumptions": {"mortality": {"multiplier": 0.7}}},
        draw_new_assumption(draw),
    ]


def payroll(draw, study):
    tier, members, funding = study["tiers"]["old"], study["members"], study["funding"]
    members["entrants"] = rows("age pay sex share", (55, 48_000, "M", 1.0))
    members["entrants"] |= draw.some(0.3, pay_is="last_year")
    members |= draw.pick({}, {"growth": draw.pick(0.03, -0.1)}, {"payroll_growth": 0.025})
    members |= draw.some(0.3, hired="during_year", closes_in=2029, other_payroll=1e6)
    if draw.chance(0.5):
        tier["drop"] = draw_drop(draw, study)
    tier["formula"] = draw.pick(tier["formula"], {"kind": "career_average", "accrual": 0.03})
    if tier["formula"]["kind"] == "career_average":
        tier["formula"]["revalued"] = draw.pick("prices", "wages")
    change = draw.pick({"accrual": 0.01}, {"freeze": "soft"}, {"freeze": "hard"})
    tier |= draw.some(0.3, changes=[change | {"effective": draw.choice(EFFECTIVE)}])
    methods = [{"method": "unit_credit"}, {"method": "projected_unit_credit"}]
    methods += [{"normal_cost": "level_dollar"}]
    methods += [] if "hired" in members else [{"average_group": draw.pick("entrants", "actives")}]
    funding |= draw.pick({}, *methods) | draw.some(0.3, lag=draw_lag(draw))
    following = {"over_long_yield": 0.02, "lowest": 0.06, "highest": 0.075, "average_years": 2}
    study["assumptions"] |= draw.some(
        0.4, interest_changes=draw.pick(following, draw_schedule(draw))
    )
    study |= draw.some(0.5, actual=draw_known_years(draw))
    frozen = {"tiers": {"old": {"changes": [{"effective": "2029-01-01", "freeze": "soft"}]}}}
    changes = [draw_new_assumption(draw), {"members": {"closes_in": 2028}}]
    return changes + ([] if "changes" in tier else [frozen])


def draw_cluster(cluster, seed):
    """A cluster sets its options, and gives the changes that would touch the same quantity."""
    draw = Draw(f"{cluster.__name__} {seed}")
    study = draw_plain(draw)
    study["alternatives"] = {"Changed": draw.choice(cluster(draw, study))}
    study["stresses"] = {"Stressed": draw_stress(draw, study)}
    return json.loads(json.dumps(study))
