"""Real plans against their actuaries, and Boyd and Yin's average plan against their model."""

import pandas as pd
import pytest

import forecaster
from tests.support import agrees, needs_shared
from validation import mississippi, real_plans

pytestmark = needs_shared


def test_florida_with_its_drop_and_its_prorated_cola():
    today = forecaster.value(real_plans.RESTATED / "florida_frs.toml")
    assert today.calibration is None
    assert today.active_liability == pytest.approx(45_630_251_000, rel=0.02)
    assert today.accrued_liability == pytest.approx(145_585_523_000, rel=0.02)
    assert today.warnings == []


def test_boyd_and_yins_chance_of_reaching_40_percent_at_market_value():
    results = real_plans.boyd_and_yin("market")
    agrees("Chance of reaching 40%", 0.153, real_plans.chance_of_reaching_40(results), 0.025)


def test_san_jose_in_short_is_san_jose_written_out():
    file = real_plans.RESTATED / "san_jose.toml"
    short = forecaster.value(file)
    long = forecaster.value(forecaster.load(real_plans.SAN_JOSE, real_plans.COMPLETED))
    for name in ("accrued_liability", "normal_cost", "benefit_payments"):
        assert getattr(short, name) == pytest.approx(getattr(long, name), rel=1e-10)
    assert len(file.read_text(encoding="utf-8").splitlines()) < 150


@pytest.mark.slow
def test_mississippis_payroll_in_each_of_30_years():
    """Its liability, payments and funded ratio miss their aims; docs/validation.md says why."""
    ours = forecaster.value(mississippi.STUDY)._as_assumed.path(30)["payroll"][:31]
    theirs = pd.read_csv(mississippi.FOLDER / "published_cash_flow.csv")["payroll"][:31]
    agrees("Payroll, over the actuary's", 1, ours / theirs, 0.03)
