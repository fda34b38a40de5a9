"""Kinked benefits against the direct valuation, on paths far wilder than most."""

import numpy as np
import pandas as pd
import pytest

import forecaster
from forecaster.projection.audit import AuditedPath, audit
from forecaster.projection.projector import one_path
from forecaster.stages import background_models
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from tests.support import ROOT, SHARED, needs_shared, small

EVERY_KINK = ROOT / "benchmarks" / "case" / "every_kink.toml"
REAL = {
    "Texas": ROOT / "validation" / "texas_trs.toml",
    "San Jose": SHARED / "san_jose_2020" / "study.toml",
    "Florida": SHARED / "florida_frs_2022" / "study_with_choice.toml",
}


def extreme_paths(years):
    """Lasting inflation, deflation, a real wage boom, a real wage slump and a seesaw."""
    seesaw = 0.03 + 0.06 * (-1) ** (np.arange(years) // 3)
    inflation = np.column_stack([*np.outer([0.08, -0.015, 0.02, 0.05], np.ones(years)), seesaw])
    wages = np.column_stack([*np.outer([0.085, 0.0, 0.055, 0.03], np.ones(years)), seesaw])
    return {"inflation": inflation, "wage_growth": wages, "fund_return": np.full(wages.shape, 0.06)}


def largest_difference(study, overrides=()):
    cases = Cases(Stages(forecaster.load(study, {"projection.years": 30, **dict(overrides)})))
    block = extreme_paths(30)
    found = cases.base.on(block, detail=True, returns=block["fund_return"])
    block |= dict.fromkeys(cases.study.portfolio.weights or (), block["fund_return"])
    found["fund_return"][:-1] = cases.base.on(block)["fund_return"][:-1]
    paths = [AuditedPath(n + 1, one_path(block, n), one_path(found, n)) for n in range(5)]
    assert cases.base.model.has_kinks
    return audit(cases.base, cases.stages.costed_plan(30), paths, [4, 17, 30]).largest_difference


@pytest.mark.parametrize("overrides", [{}, {"tiers.career.formula.minimum": "none"}])
@pytest.mark.slow
def test_every_kink_is_within_a_thousandth(overrides):
    assert largest_difference(EVERY_KINK, overrides) < 1e-3


@pytest.mark.parametrize("method", ["entry_age_normal", "unit_credit"])
@pytest.mark.slow
def test_a_dollar_maximum_that_pay_outgrows(method):
    """Its remainder is then as large as the result itself."""
    random = np.random.default_rng(1)
    age = random.integers(25, 62, 400)
    service, pay = random.integers(0, age - 22), random.lognormal(11, 0.35, 400).round()
    census = pd.DataFrame({"age": age, "service": service, "pay": pay, "sex": "F"})
    keys = {
        "members.actives": census,
        "tiers.all.formula.maximum": 60_000,
        "funding.method": method,
    }
    assert largest_difference(small(keys)) < 1e-3


@needs_shared
@pytest.mark.parametrize("plan", REAL)
@pytest.mark.slow
def test_no_real_plan_needs_finer_samples(plan):
    assert largest_difference(REAL[plan]) < 1e-3


@pytest.mark.slow
def test_a_second_process_builds_the_same_models(monkeypatch):
    monkeypatch.setattr(background_models, "_FEW_CELLS", 0)
    kinks = {"tiers.all.pay_limit": 70_000, "tiers.all.formula.minimum": 9_000}
    study = small(kinks | {"stresses.longer_lives.mortality_multiplier": 0.8})
    alone, helped = (forecaster.run(study, jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(alone.percentiles, helped.percentiles, rtol=1e-12)
    for name in ("stress_percentiles", "stress_paths"):
        pd.testing.assert_frame_equal(alone.tables[name], helped.tables[name], rtol=1e-12)
