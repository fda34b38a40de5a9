"""Identities 6 to 8 of docs/methods.md, on random studies that use every key."""

import copy
import random

import numpy as np
import pytest

import forecaster
from tests.every_key import WITH_PROVISIONS, draw_study, draw_summary_study
from tests.reference.census import with_tiers_in_full

FIGURES = ("accrued_liability", "normal_cost", "benefit_payments", "employer_contribution")
QUESTIONS = ("alternatives", "stresses", "optimise")


def without(study, *keys):
    return {key: value for key, value in study.items() if key not in keys}


def outcome(study):
    today = forecaster.value(forecaster.load(study))
    path = today._as_assumed.path(4)
    return [today.present_value_of_benefits, *(x for name in FIGURES for x in path[name][:5])]


def reorder(study, draw):
    study["tiers"] = dict(reversed(study["tiers"].items()))
    for tier in study["tiers"].values():
        tier["benefits"].reverse()
    for census in study.get("members", {}).values():
        if isinstance(census, dict):
            draw.shuffle(census["rows"])


def move_rules_to_benefits(study, draw):
    for tier in study["tiers"].values():
        pensions = [benefit for benefit in tier["benefits"] if benefit.get("form") != "lump_sum"]
        if not all("cola" in benefit for benefit in pensions):
            cola = tier.pop("cola", {"rate": 0})
            for benefit in pensions:
                benefit.setdefault("cola", cola)
        formula = tier.pop("formula")
        for benefit in tier["benefits"]:
            benefit.setdefault("formula", formula)


def split_a_tier(study, draw):
    tiers = study["tiers"]
    if "average_group" not in study.get("funding", {}):  # each tier has its own average
        tiers["older"] = without(tiers["old"], "hired_before") | {"hired_before": "2004-05-01"}
        tiers["old"]["hired_from"] = "2004-05-01"


def turn_the_year(study, draw):
    days = {"2026-01-01": "2025-12-31", "2026-07-01": "2026-06-30"}
    study["valuation_date"] = (days | {b: a for a, b in days.items()})[study["valuation_date"]]


@pytest.mark.parametrize("seed", [*range(24), *WITH_PROVISIONS[:14]])
@pytest.mark.sample(1)
def test_one_plan_stated_two_ways_gives_one_answer(seed):
    study = without(draw_summary_study(seed) if seed % 8 == 7 else draw_study(seed), *QUESTIONS)
    restated = with_tiers_in_full(copy.deepcopy(study))
    for restate in (reorder, move_rules_to_benefits, split_a_tier, turn_the_year):
        restate(restated, random.Random(seed))
    assert outcome(restated) == pytest.approx(outcome(study), rel=1e-9, abs=1e-4)


@pytest.mark.parametrize("seed", range(24, 60))
@pytest.mark.sample(1)
def test_a_benefit_of_one_dollar_costs_about_a_dollar_a_member(seed):
    study, pick = without(draw_study(seed), "published", *QUESTIONS), random.Random(seed).choice
    before = forecaster.value(forecaster.load(study))
    for tier in study["tiers"].values():
        for cause in ("retirement", "withdrawal", "disability", "death"):
            form = pick([{"form": "lump_sum"}, {"cola": {"rate": 0.01}}, {"ends_at_age": 62}])
            dollar = {"on": cause, "formula": {"kind": "flat_dollar", "amount": 1}} | form
            tier["benefits"].insert(pick([0, len(tier["benefits"])]), dollar)
    after = forecaster.value(forecaster.load(study))
    members = sum(row["count"] for row in study["members"]["actives"]["rows"])
    for name in ("present_value_of_benefits", "accrued_liability", "normal_cost"):
        # A dollar a year for life is worth up to about 25.
        assert abs(getattr(after, name) - getattr(before, name)) < 25 * members, name


CHANGES = [
    {"assumptions.interest": 0.06},
    {"assumptions.wage_growth": 0.02, "assumptions.inflation": 0.015},
    {"tiers.old.cola": {"rate": 0.005}},
    {"tiers.old.member_contribution": 0.11},
    {"assumptions.mortality": "PubG-2010"},
]


@pytest.mark.parametrize("seed", [*range(10), *WITH_PROVISIONS[:4]])
@pytest.mark.slow
def test_alternatives_sensitivities_and_disclosures_equal_the_study_restated(seed):
    study = with_tiers_in_full(without(draw_study(seed), "published", "funds", *QUESTIONS))
    study["members"]["actives"].pop("pay_by_service", None)  # a variation keeps today's pay
    for tier in study["tiers"].values():
        tier.pop("fund", None)
    study["risks"] = {"low_risk_rate": 0.04, "municipal_rate": 0.035, "drivers": False}
    study["funding"]["amortisation"].pop("sources", None)  # they tell an alternative's base apart
    change = CHANGES[seed % len(CHANGES)]
    alternative = {f"alternatives.other.{key}": value for key, value in change.items()}
    results = forecaster.run(forecaster.load(study, alternative), years=3)
    paths = results.tables["single_paths"].query("kind == 'as assumed'").set_index("alternative")

    def restated(keys):
        fund = {"assets.market_value": results.valuation.market_assets}
        return forecaster.value(forecaster.load(study, keys | fund))

    names = list(FIGURES)
    if "lag" in study["funding"]:
        names.remove("employer_contribution")
    if "assumptions.wage_growth" in change:
        names = ["payroll"]  # the alternative keeps past pay, which the restated study rewrites
    afresh = restated(change)._as_assumed.path(3)
    for name in names:
        assert paths.loc["other", name].tolist() == pytest.approx(afresh[name][:4], rel=1e-9), name

    assumed = study["assumptions"]
    for row in results.tables["sensitivity"].iloc[[0, 5]].itertuples():
        keys = {
            "interest": row.interest,
            "wage_growth": row.wage_growth,
            "inflation": assumed["inflation"] + row.wage_growth - assumed["wage_growth"],
        }
        if "inactive_interest" in assumed:
            keys["inactive_interest"] = (
                assumed["inactive_interest"] + row.interest - assumed["interest"]
            )
        today = restated({"assumptions": keys})
        assert np.array([row.accrued_liability, row.normal_cost_rate]) == pytest.approx(
            [today.accrued_liability, today.normal_cost_rate], rel=1e-9
        )

    assumed.pop("inactive_interest", None)
    assumed.pop("interest_changes", None)
    found = results.summary["disclosures"]
    at_low_risk = restated({"assumptions.interest": 0.04}).accrued_liability
    assert found["low_risk_obligation"] == pytest.approx(at_low_risk, rel=1e-9)
    study["funding"] = {}
    for tier in study["tiers"].values():
        tier["benefits"] = [
            without(b, "funding_span", "normal_cost_formula") for b in tier["benefits"]
        ]
    lower = restated({"assumptions.interest": found["single_discount_rate"] - 0.01})
    assert found["total_pension_liability_one_point_lower"] == pytest.approx(
        lower.accrued_liability, rel=1e-9
    )
