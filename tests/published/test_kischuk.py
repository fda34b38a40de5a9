"""Kischuk (1976), with Berin's and Feay's discussions."""

import numpy as np
import pytest

import forecaster
from forecaster.basis.interest import net_rate
from tests.support import CASES, agrees, project, small

FORMULA = "tiers.general.formula"


def simplified(overrides=None):
    return forecaster.load(CASES / "kischuk", overrides)


def test_the_normal_cost_factor_depends_only_on_the_real_rate():
    found = project(simplified())
    assert found["price_index"][-1].std() > 0.1
    agrees("Normal cost factor", 0.1115457251, found["normal_cost_rate"].ravel(), 5e-11)
    assert found["funded_ratio"] == pytest.approx(1, abs=1e-11)


BREAKS = {
    "final averaging": {f"{FORMULA}.average_years": 5},
    "no COLA": {"tiers.general.cola": None},
    "a flat benefit": {f"{FORMULA}.per_year_of_service": 300},
    "a minimum": {f"{FORMULA}.minimum": 90_000},
    "a step rate": {f"{FORMULA}.excess": {"above": 60_000, "accrual": "2.5%"}},
}


@pytest.mark.parametrize("overrides", BREAKS.values(), ids=BREAKS)
def test_each_design_breaks_that_invariance(overrides):
    assert np.abs(project(simplified(overrides))["funded_ratio"] - 1).max() > 0.005
    assert (
        "more than the gap matters"
        in forecaster.value(simplified(overrides)).sensitivity((0.01,))[1]
    )


def test_only_the_gap_matters_in_his_model():
    assert "only the gap matters" in forecaster.value(simplified()).sensitivity((0.01,))[1]


def test_net_rates_and_their_restatement():
    ours = [net_rate(gap + 0.03, gap) for gap in (0.02, 0.03, 0.04, 0.05)]
    agrees("Net rates", [0.0294, 0.0291, 0.0288, 0.0286], ours, 5e-5)
    agrees("Inflation implied by 3% net at 7%", 0.0388, net_rate(0.07, 0.03), 5e-5)


def test_berin_a_career_average_plan_costs_less_as_both_rates_rise():
    plan = small(
        {
            "tiers.all.formula": {"kind": "career_average", "average_years": None},
            "tiers.all.cola": None,
        }
    )
    costs = forecaster.value(plan).sensitivity()[0]
    same_gap = costs[np.isclose(costs["interest"] - costs["wage_growth"], 0.04)]
    assert len(same_gap) == 5
    assert (np.diff(same_gap["normal_cost_index"]) < 0).all()


def test_feay_a_step_rate_is_the_difference_of_two_valuations():
    def valued(**formula):
        return forecaster.value(small({"tiers.all.formula": formula}))

    stepped = valued(accrual="1%", excess={"above": 70_000, "accrual": "2.5%"})
    on_all_pay = valued(accrual="2.5%")
    below_the_step = valued(accrual="1.5%", excess={"above": 70_000, "accrual": 0})
    for name in ("active_liability", "normal_cost"):
        assert getattr(stepped, name) == pytest.approx(
            getattr(on_all_pay, name) - getattr(below_the_step, name)
        )
