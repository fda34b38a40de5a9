"""Florida's Regular class against Milliman, and Boyd and Yin's average plan against their model."""

import pytest

import forecaster
from tests.support import agrees, needs_shared
from validation import real_plans

pytestmark = needs_shared


def test_florida_in_completed_years():
    today = forecaster.value(forecaster.load(real_plans.FLORIDA, real_plans.COMPLETED))
    assert today.active_liability == pytest.approx(45_630_251_000, rel=0.02)
    assert today.accrued_liability == pytest.approx(145_585_523_000, rel=0.02)
    assert today.warnings == []


def test_boyd_and_yins_chance_of_reaching_40_percent_at_market_value():
    results = real_plans.boyd_and_yin("market")
    agrees("Chance of reaching 40%", 0.153, real_plans.chance_of_reaching_40(results), 0.025)
