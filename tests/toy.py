"""A plan so plain that its figures have closed forms: nobody leaves by 64, or dies by 84."""

import copy

import forecaster
from tests.support import table

TOY = {
    "name": "Toy",
    "valuation_date": "2026-01-01",
    "members": {
        "actives": table("age service pay sex count", (40, 10, 100_000, "F", 100)),
        "inactives": table(
            "status age benefit sex count tier", ("retired", 70, 40_000, "F", 100, "a")
        ),
    },
    "tiers": {
        "a": {
            "member_contribution": "6%",
            "formula": {"kind": "final_pay", "accrual": "2%"},
            "benefits": [{"on": "retirement", "eligible": {"age": 65}}],
        }
    },
    "assumptions": {
        "interest": "7%",
        "inflation": "2.5%",
        "wage_growth": "3%",
        "retirement": {"at_age": 65},
        "mortality": table("age rate", ("0-84", 0), (85, 1)),
    },
    "assets": {"funded_ratio": "70%"},
    "economy": {"model": "lognormal", "mean": "7%", "volatility": "0%", "returns_are": "geometric"},
    "projection": {"years": 20, "paths": 2},
    "risks": {"drivers": False},
}
AT_START = {"timing": dict.fromkeys(("decrements", "benefits", "contributions"), "beginning")}


def toy(overrides=None):
    return forecaster.load(copy.deepcopy(TOY), overrides)


def actives(*rows):
    """Each row is an age, service and count, on pay of 100,000."""
    return {"members.actives": table("age service count pay sex", *[(*r, 1e5, "F") for r in rows])}


def account(credit, **terms):
    """A cash balance of 10% of pay, taken as a lump sum, in a plan with no pensioners."""
    formula = {"kind": "cash_balance", "pay_credit": "10%", "interest_credit": credit} | terms
    benefits = [{"on": "retirement", "eligible": {"age": 65}, "form": "lump_sum"}]
    tier = {"formula": formula, "benefits": benefits}
    return {"tiers.a": None, "members.inactives": None, "tiers.b": tier}


def as_assumed(results, name="base"):
    rows = results.tables["single_paths"].query("kind == 'as assumed'")
    return rows[rows["alternative"] == name].set_index("year")


def annuity(years, net_rate):
    """In advance."""
    return sum((1 + net_rate) ** -year for year in range(years))
