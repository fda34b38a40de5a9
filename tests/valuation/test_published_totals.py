"""Calibration and summary mode."""

import re

import numpy as np
import pytest

import forecaster
from forecaster import examples
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from tests.support import given, project, small


@pytest.mark.parametrize(
    "more", [{}, {"normal_cost_rate": "15%"}, {"normal_cost": 6e5, "inactive_liability": 8e6}]
)
@pytest.mark.parametrize("method", ["entry_age_normal", "unit_credit"])
def test_calibration_matches_and_brings_no_later_gains(more, method):
    study = small(
        {"published": {"accrued_liability": 24e6} | more, "funding.method": method} | given(20)
    )
    valuation = forecaster.value(study)
    assert valuation.accrued_liability == pytest.approx(24e6)
    for name, value in more.items():
        assert getattr(valuation, name) == pytest.approx(0.15 if isinstance(value, str) else value)
    found = project(study)
    assert np.abs(found["pay_loss"][:-1] + found["new_entrant_loss"][:-1]).max() < 0.01


def test_a_factor_far_from_one_is_warned_of():
    assert "far from 1" in forecaster.value(small({"published.accrued_liability": 9e7})).warnings[0]


def test_an_alternative_keeps_the_studys_calibration():
    overrides = {
        "published.accrued_liability": 24e6,
        "alternatives.richer.tiers.all.formula.accrual": "3%",
    }
    paths = forecaster.run(small(overrides), paths=1).paths.query("year == 0")
    assert paths["normal_cost"].iloc[1] == pytest.approx(1.5 * paths["normal_cost"].iloc[0])
    assert paths["market_assets"].nunique() == 1


@pytest.mark.parametrize("inactive", [None, 590e6, 720e6])
@pytest.mark.sample(1)
def test_a_stand_in_membership_reproduces_its_totals(inactive):
    valuation = forecaster.value(
        forecaster.load(examples.folder("summary"), {"published.inactive_liability": inactive})
    )
    members = valuation.members()
    active = members[members["status"] == "active"]
    ours = [
        valuation.accrued_liability,
        valuation.normal_cost_rate,
        valuation.payroll,
        valuation.benefit_payments,
        active["count"].sum(),
        members["count"][members["status"] == "retired"].sum(),
        *np.average(active[["age", "service"]], axis=0, weights=active["count"]),
    ]
    assert ours == pytest.approx([1e9, 0.13, 185e6, 55e6, 2800, 2000, 45.5, 10.5])
    assert inactive is None or valuation.inactive_liability == pytest.approx(inactive)


def stand_in(keys):
    valuation = forecaster.value(forecaster.load(examples.folder("summary"), keys))
    members = valuation.members()
    return valuation, dict(list(members.groupby("status")))


def payments(keys):
    study = forecaster.load(examples.folder("summary"), keys | {"projection.years": 6})
    return Cases(Stages(study)).base.as_assumed["benefit_payments"]


@pytest.mark.parametrize("growth", [0.045, 0.053])
@pytest.mark.sample(1)
def test_payments_go_on_growing_as_they_have(growth):
    paid = payments({"summary.payment_growth": growth})
    assert (paid[5] / paid[0]) ** 0.2 - 1 == pytest.approx(growth, abs=3e-4)


@pytest.mark.slow
def test_a_growth_that_the_other_figures_leave_no_room_for_is_told():
    today, _ = stand_in({"summary.payment_growth": 0.09})
    paid = payments({"summary.payment_growth": 0.09})
    told = re.search(r"is 9.0%. The stand-in's is ([\d.]+)%", " ".join(today._stages.reading.notes))
    assert float(told[1]) / 100 == pytest.approx((paid[5] / paid[0]) ** 0.2 - 1, abs=5e-4)


@pytest.mark.slow
def test_more_new_pensioners_mean_more_payments():
    slow, fast = (
        payments({"summary.payment_growth": None, "summary.pensioner_growth": growth})
        for growth in (0.01, 0.04)
    )
    assert fast[0] == pytest.approx(slow[0])
    assert fast[5] > 1.05 * slow[5]


def test_last_years_figures_are_brought_up_to_date():
    today, _ = stand_in({"summary.payroll_is": "last_year", "summary.payments_are": "last_year"})
    assert [today.payroll, today.benefit_payments] == pytest.approx([185e6 * 1.0325, 55e6 * 1.055])


def test_pensioners_and_deferred_members_are_as_stated():
    keys = {"summary.pensioners_average_age": 72.5, "summary.deferred_members": 700}
    keys |= {"published.inactive_liability": None, "published.pensioner_liability": 560e6}
    today, rows = stand_in(keys)
    retired = rows["retired"]
    assert np.average(retired["age"], weights=retired["count"]) == pytest.approx(72.5)
    assert retired["accrued_liability"].sum() == pytest.approx(560e6)
    assert rows["deferred"]["count"].sum() == pytest.approx(700)
    assert [today.accrued_liability, today.benefit_payments] == pytest.approx([1e9, 55e6])


@pytest.mark.parametrize("duration", [11.3, 11.9])
@pytest.mark.slow
def test_the_published_duration_is_matched(duration):
    keys = {"published.inactive_liability": None, "published.duration": duration, "risks": None}
    keys |= {"summary.payment_growth": None}
    results = forecaster.run(forecaster.load(examples.folder("summary"), keys), paths=1, years=1)
    assert results.summary["disclosures"]["duration"] == pytest.approx(duration, abs=0.02)


def test_a_duration_out_of_reach_is_warned_of():
    today, _ = stand_in({"published.duration": 20})
    assert any("published.duration is 20" in text for text in today.warnings)


@pytest.mark.slow
def test_each_tier_has_its_stated_number():
    keys = {"tiers.all.hired_before": "2015-01-01", "tiers.new": {"like": "all"}}
    keys |= {
        "tiers.new.hired_from": "2015-01-01",
        "summary.actives_by_tier": {"all": 950, "new": 1850},
    }
    actives = stand_in(keys)[1]["active"]
    assert actives.groupby("tier")["count"].sum().tolist() == pytest.approx([950, 1850])
    assert np.average(actives["service"], weights=actives["count"]) == pytest.approx(10.5)


def test_with_no_normal_cost_one_factor_matches_the_liability():
    today, _ = stand_in({"published.normal_cost_rate": None})
    future, so_far, _ = today.calibration.values()
    assert (future, today.accrued_liability) == pytest.approx((so_far, 1e9))


@pytest.mark.slow
def test_closing_a_stand_in_plan_does_not_undo_an_alternatives_other_changes():
    lower = {"assumptions": {"interest": "6.5%"}}
    overrides = {
        "alternatives": {"lower": lower, "closed too": lower | {"summary": {"open": False}}},
        "risks": None,
    }
    paths = forecaster.run(
        forecaster.load(examples.folder("summary"), overrides), paths=1, years=2
    ).paths
    today, later = (paths.query(f"year == {year}") for year in (0, 2))
    assert today["accrued_liability"].iloc[2] == pytest.approx(today["accrued_liability"].iloc[1])
    assert today["accrued_liability"].iloc[1] > 1.04e9
    assert later["payroll"].iloc[2] < 0.9 * later["payroll"].iloc[1]
