"""Seeded random studies, as plain mappings, that between them use every key and every choice.

Each option is drawn apart from the others, because faults live where two options meet.
"""

import json

from tests.draws.assumptions import draw_assumptions, draw_death_rates, draw_timing
from tests.draws.dice import Draw
from tests.draws.funding import draw_assets, draw_funding, draw_published
from tests.draws.members import as_exported, draw_members
from tests.draws.plan import RETIRES, draw_cola, draw_tier
from tests.draws.questions import draw_questions, draw_uncertainty
from tests.every_provision import add_provisions

WITH_PROVISIONS = range(60, 110)
SEEDS = range(WITH_PROVISIONS.stop)
# `make test` values these, which use every key that all the seeds do.
QUICK_SEEDS = (
    1,
    2,
    10,
    12,
    32,
    33,
    40,
    45,
    57,
    62,
    66,
    67,
    72,
    75,
    79,
    83,
    87,
    90,
    92,
    99,
    100,
    104,
    106,
)


def draw_study(seed):
    """Each table is its own copy, so that a test may change one without changing another."""
    study = json.loads(json.dumps(_study(seed)))
    if seed >= WITH_PROVISIONS.start:
        add_provisions(Draw(f"{seed} provisions"), study)
        study = json.loads(json.dumps(study))
    if seed % 5 == 2:
        study |= draw_uncertainty(Draw(f"{seed} uncertainty"))
    for name in ("actives", "inactives"):
        as_exported(Draw(f"{seed} {name}"), study["members"][name], name)
    return study


def _study(seed):
    draw = Draw(seed)
    names = draw.pick(["old"], ["old", "new"])
    tiers = {name: draw_tier(draw) for name in names}
    if len(names) == 2:
        tiers["old"]["hired_before"] = tiers["new"]["hired_from"] = "2015-03-01"
    members = draw_members(draw, names)
    study = {
        "format": 1,
        "name": f"Draw {seed}",
        "valuation_date": draw.pick("2026-01-01", "2025-12-31", "2026-06-30", "2026-07-01"),
        "members": members,
        "tiers": tiers,
        "assumptions": draw_assumptions(draw),
        "timing": draw_timing(draw),
        "assets": draw_assets(draw),
        "funding": draw_funding(draw, "entrants" in members),
    }
    _meet_needs(study)
    return study | draw.some(0.15, published=draw_published(draw)) | draw_questions(draw)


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
        "cola": draw_cola(draw),
        "benefits": [{"on": "retirement", "eligible": RETIRES}],
    }
    assumptions = {"interest": 0.07, "inflation": 0.025, "wage_growth": 0.03, "withdrawal": 0.04}
    assumptions |= {"retirement": {"at_age": 63}, "mortality": draw_death_rates(1)}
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
        "timing": draw_timing(draw),
        "assets": draw_assets(draw),
    } | draw_questions(draw)
