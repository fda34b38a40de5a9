"""A tiny plan, and the options that more than one cluster draws.

Members join late and die early, so that a forecast in plain loops is quick.
"""

from tests.draws.assumptions import TIMES, draw_timing
from tests.draws.dice import rows


def _death_rates(scale=1.0):
    cells = [(age, scale * 0.002 * 1.1 ** (age - 45)) for age in range(79)]
    return rows("age male female", *((age, q, 0.7 * q) for age, q in cells), (79, 1.0, 1.0))


def draw_plain(draw):
    actives = [(53, 2, 52_000, "F", 30), (57, 6, 64_000, "M", 25), (61, 9, 91_000, "F", 12)]
    inactives = [("retired", 67, 14_000, "F", 25), ("deferred", 57, 5000, "M", 9)]
    tier = {
        "member_contribution": 0.06,
        "formula": {"kind": "final_average", "accrual": 0.025, "average_years": 3},
        "cola": {"inflation_share": 1.0, "floor": 0.0, "cap": 0.03},
        "benefits": [
            {"on": "retirement", "eligible": {"age": 59}},
            {"on": "withdrawal", "eligible": {"service": 3}, "starts_at_age": 60},
        ],
    }
    assumptions = {"interest": 0.07, "inflation": 0.025, "wage_growth": 0.03, "merit": 0.01}
    assumptions |= {"withdrawal": 0.06, "married": 1.0, "mortality": _death_rates()}
    assumptions["retirement"] = rows("age rate", ("0-63", 0.2), ("64+", 1.0))
    members = {
        "actives": rows("age service pay sex count", *actives),
        "inactives": rows("status age benefit sex count", *inactives) | {"tier": "old"},
    }
    if draw.chance(0.75):
        members["entrants"] = rows("age pay sex share", (55, 48_000, "M", 1.0))
    timing = draw_timing(draw) | draw.some(0.3, employer_contributions=draw.choice(TIMES))
    return {
        "format": 1,
        "name": "Cluster",
        "valuation_date": "2026-01-01",
        "members": members,
        "tiers": {"old": tier},
        "assumptions": assumptions,
        "timing": timing,
        "assets": {"funded_ratio": draw.pick(0.6, 0.9)},
        "funding": {"amortisation": {"years": 8}},
    }


def draw_lag(draw):
    years = draw.pick(1, 2)
    lag = {"years": years} | draw.some(0.25, projected=False)
    return lag | draw.some(0.4, rates_already_set=[0.17, 0.21][:years])


def draw_known_years(draw, market_value=6.5e6):
    actual = {}
    for year in ("2026", "2027")[: draw.pick(1, 2)]:
        by_return = {"fund_return": draw.pick(-0.12, 0.15)}
        known = draw.pick(by_return, {"market_value": market_value} if market_value else by_return)
        known |= draw.some(0.3, employer_contribution=8e5, member_contribution=2e5)
        actual[year] = known | draw.some(0.7, inflation=0.06, wage_growth=0.05)
    return actual


def draw_second_tier(draw, study, **keys):
    study["tiers"]["old"]["hired_before"] = "2022-01-01"
    study["tiers"]["new"] = {"like": "old", "hired_from": "2022-01-01"} | keys


def draw_second_fund(draw, study):
    fund = {"assets": draw.pick({"funded_ratio": 0.9}, {"market_value": 4e5, "smoothing_years": 3})}
    fund |= draw.some(0.4, amortisation={"years": 4}, contribution=draw_limits(draw, study))
    if years := study["funding"].get("lag", {}).get("years"):
        fund |= draw.some(0.4, rates_already_set=[0.11, 0.12][:years])
    draw_second_tier(draw, study, fund="second")
    study["funds"] = {"second": fund}


def draw_limits(draw, study):
    policy = draw.some(0.2, statutory_rate=0.15, minimum_rate=0.12, maximum_rate=0.24)
    policy |= draw.some(0.25, share_paid=0.8, extra_rate=0.01, deposits={"2029": 2e5})
    policy |= draw.pick({}, {"maximum_rise": 0.01, "maximum_fall": 0.02})
    policy |= draw.some(0.6, current_rate=0.16) if "maximum_rise" in policy else {}
    return policy | (draw.some(0.6, maximum_share_of_revenue=0.03) if "sponsor" in study else {})


def draw_schedule(draw):
    return {"schedule": {draw.pick("2027", "2028"): 0.065, "2030": 0.06}}


def draw_stress(draw, study):
    stress = {"fund_return": [-0.25, 0.02]} | draw.some(0.4, inflation=[0.08], wage_growth=[0.0])
    stress |= draw.pick({}, {"fixed_return": 0.03}, {"return_shift": -0.02})
    stress |= draw.pick({}, {}, {"share_paid": 0.7}, {"contributions": "baseline"})
    stress |= draw.pick({}, {}, {"years": 2}, {"mortality_multiplier": 0.8})
    stress |= draw.some(0.3, workforce_growth=-0.04) if "entrants" in study["members"] else {}
    return stress | (draw.some(0.6, revenue_change=[-0.1, 0.03]) if "sponsor" in study else {})


def draw_new_assumption(draw):
    return {
        "assumptions": draw.pick(
            {"interest": 0.06},
            {"wage_growth": 0.04},
            {"inflation": 0.015},
            {"merit": 0.025},
            {"withdrawal": 0.12},
            {"mortality": {"multiplier": 0.7}},
        )
    }


def draw_drop(draw, study):
    drop = {"entry": 0.3, "years": draw.pick(1, 3), "interest": 0.04}
    drop |= draw.some(0.6, member_contributes=True, employer_contributes=True)
    if draw.chance(0.5):
        row = {"status": "drop", "age": 62, "benefit": 16_000, "sex": "M", "count": 5}
        row |= {"drop_balance": 30_000, "drop_years_left": draw.pick(1, 1.5), "drop_pay": 90_000}
        study["members"]["inactives"]["rows"].append(row)
    return drop
