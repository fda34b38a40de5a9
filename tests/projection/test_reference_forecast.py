"""Every year of the product's forecast against a separate calculation, on given paths."""

import json

import numpy as np
import pytest

import forecaster
from forecaster.projection.random_experience import EXPERIENCE_SERIES
from tests.draws import clusters, tiny_plan
from tests.draws.dice import Draw
from tests.draws.questions import draw_experience
from tests.every_key import draw_study
from tests.reference.forecast import forecast
from tests.reference.path import Path, Plan, overlaid
from tests.support import given, rough_paths

YEARS, PATHS = 5, 2
# Any seed should pass. These few reach the most seams between options in the time allowed.
SEEDS = {
    "members_contributions": (7, 20, 25),
    "opening_position": (2, 3, 6),
    "account": (0, 2, 19),
    "pension_in_pay": (0, 6, 12),
    "payroll": (13, 17, 18),
}
KINKS = ("pay_limit", "minimum", "maximum", "excess", "on_first")
ON_THEIR_OWN_SCALE = ("benefit_payments", "normal_cost")
ALWAYS_EXACT = ("payroll", "pension_payroll", "defined_contribution", "revenue", "valuation_rate")


def has_kinks(study):
    for tier in study["tiers"].values():
        rules = {key: rule for key, rule in tier.items() if key != "assumptions"}
        if any(f'"{key}":' in json.dumps(rules) for key in KINKS):
            return True
        if isinstance(tier.get("refund"), dict) and "elected_by" not in tier["refund"]:
            return True
        for holder in (tier, *tier.get("benefits", ())):
            for formula in (holder.get(key, {}) for key in ("formula", "normal_cost_formula")):
                in_dollars = formula.keys() & {"amount", "per_year_of_service"}
                is_averaged = formula.get("kind") == "career_average"
                if formula.keys() & {"floor", "cap"} and (in_dollars or is_averaged):
                    return True
    return False


def differences(label, table, expected, is_kinked):
    for date, row in enumerate(expected):
        found = table[table["year"] == date].iloc[0]
        for name in sorted(row.keys() & set(table.columns)):
            allowed = 1e-9 * (abs(row[name]) if name in ALWAYS_EXACT else row["accrued_liability"])
            if name in ON_THEIR_OWN_SCALE:
                allowed = (1e-3 if is_kinked else 1e-9) * row[name] + 1e-6
            elif is_kinked and name not in ALWAYS_EXACT:
                allowed = 1e-3 * row["accrued_liability"]
            if not abs(found[name] - row[name]) <= allowed:
                yield f"{label}, date {date}, {name}: {found[name]:.10g}, not {row[name]:.10g}"


def stressed(plan, stress, years):
    changed = plan
    if "mortality_multiplier" in stress:
        changed = Plan(plan.study | {"mortality_multiplier": stress["mortality_multiplier"]})
    is_paid = stress.get("contributions") == "baseline"
    baseline = forecast(Path(plan, years), years) if is_paid else None
    return forecast(Path(plan, years, None, changed, stress), years, baseline)


def all_differences(study, seed, years=YEARS, paths=PATHS):
    series = rough_paths(seed, years, paths)
    for name, mean in (("long_yield", 0.04), ("short_yield", 0.03)):
        series[name] = mean + np.random.default_rng(seed).normal(0, 0.015, (years, paths))
    keys = study | given(years, **series) | {"risks": {"drivers": False}, "optimise": None}
    keys["projection"] = {"years": years}
    results = forecaster.run(forecaster.load({k: v for k, v in keys.items() if v}), jobs=1)
    # The random draws are inputs here. Their sizes have tests of their own.
    run = results._simulation.run(0)
    drawn = {case.name: run.economy(case) for case in results._simulation.cases}
    plan, is_kinked = Plan(study), has_kinks(study)
    plans = {name: Plan(overlaid(study, keys)) for name, keys in study["alternatives"].items()}
    for name, changed in ({"base": plan} | plans).items():
        for number in range(paths):
            own = {key: cells[:, number].tolist() for key, cells in series.items()}
            own |= {
                k: v[:, number].tolist() for k, v in drawn[name].items() if k in EXPERIENCE_SERIES
            }
            expected = forecast(Path(plan, years, own, changed), years)
            table = results.paths.query(f"alternative == {name!r} and path == {number + 1}")
            yield from differences(f"{name}, path {number + 1}", table, expected, is_kinked)
    for name, stress in study["stresses"].items():
        table = results.tables["stress_paths"].query(f"stress == {name!r}")
        yield from differences(name, table, stressed(plan, stress, years), is_kinked)


@pytest.mark.parametrize(("name", "seed"), [(name, n) for name in SEEDS for n in SEEDS[name]])
@pytest.mark.sample(3)
def test_options_that_touch_one_quantity_agree_with_the_reference(name, seed):
    study = clusters.draw_cluster(getattr(clusters, name), seed)
    assert list(all_differences(study, seed)) == []


@pytest.mark.parametrize(("name", "seed"), [(name, n) for name in SEEDS for n in SEEDS[name][:2]])
@pytest.mark.sample(2)
def test_random_experience_agrees_with_the_reference(name, seed):
    study = clusters.draw_cluster(getattr(clusters, name), seed)
    study |= {"stresses": {}, "experience": draw_experience(Draw(seed)) | {"interest_chance": 0.6}}
    assert list(all_differences(study, seed)) == []


def test_before_a_hard_freeze_the_normal_cost_rate_does_not_follow_the_path():
    study = tiny_plan.draw_plain(Draw(1)) | {"alternatives": {}, "stresses": {}}
    study["tiers"]["old"]["changes"] = [{"effective": "2030-01-01", "freeze": "hard"}]
    assert list(all_differences(study, 1)) == []


def with_every_key(seed):
    study = {"alternatives": {}, "stresses": {}} | draw_study(seed)
    study.pop("published", None)  # the reference does not calibrate
    for stress in study["stresses"].values():
        if "entrants" not in study["members"]:
            stress.pop("workforce_growth", None)
        if replay := stress.pop("replay", None):
            years = range(replay.get("first_year", 0), replay.get("last_year", 9999) + 1)
            for name in ("inflation", "wage_growth", "fund_return"):
                stress[name] = [row[name] for row in replay["rows"] if row["year"] in years]
    return study


@pytest.mark.parametrize("seed", [89])
@pytest.mark.slow
def test_a_study_of_any_keys_agrees_with_the_reference(seed):
    assert list(all_differences(with_every_key(seed), seed, years=4, paths=1)) == []
