"""The plan's own experience: its sizes, and the identities that it must keep."""

import numpy as np
import pandas as pd
import pytest

import forecaster
from forecaster.projection.measures import LOSSES
from tests.every_key import draw_summary_study
from tests.random_plans import random_plan, random_surprises
from tests.support import DEATH_RATES, given, project, rough_paths, small, table
from tests.toy import AT_START, as_assumed, toy

SIZES = ("pay", "head_count", "common", "own", "chance", "interest_chance")
SHOCK_LOSSES = ("common_loss", "own_loss", "chance_loss")
RANDOM = {"experience.random": True}


def only(**sizes):
    return {"experience": {"random": True} | dict.fromkeys(SIZES, 0) | sizes}


def pensioners(*rows):
    """Each row is an age, a pension and a count."""
    census = table("age benefit count status sex", *[(*row, "retired", "M") for row in rows])
    keys = {"members.actives": None, "members.entrants": None, "members.inactives": census}
    return keys | {"tiers.all.cola": None, "timing.benefits": "beginning"}


@pytest.mark.parametrize("rows", [[(65, 1e4, 100)], [(60, 9e4, 10), (72, 1e4, 400), (85, 2e4, 60)]])
def test_chance_is_as_large_as_when_each_life_dies_by_lot(rows):
    random, values = np.random.default_rng(1), np.zeros(20_000)
    for age, pension, count in rows:
        alive = np.full(len(values), count)
        for year, rate in enumerate(DEATH_RATES[age:]):
            values += alive * pension / 1.07**year
            alive -= random.binomial(alive, rate)
    size = {"projection": {"years": 52, "paths": 2048}}
    paid = project(small(pensioners(*rows) | only(chance=1) | size))["benefit_payments"]
    ours = 1.07 ** -np.arange(53.0) @ paid
    assert ours.mean() == pytest.approx(values.mean(), rel=0.003)
    assert ours.std() == pytest.approx(values.std(), rel=0.06)


def test_chance_in_exits_is_that_of_a_coin_for_each_member():
    """Each of 50 stays to the year's end, and is then owed something, with a chance of 80%."""
    actives = table("age service pay sex count", (40, 10, 1e5, "F", 50))
    keys = {"members.actives": actives, "members.inactives": None, "assumptions.withdrawal": 0.2}
    found = project(toy(keys | AT_START | only(chance=1) | {"projection.paths": 2048}))
    liability = found["accrued_liability"][1]
    assert liability.std() / liability.mean() == pytest.approx((0.2 / (50 * 0.8)) ** 0.5, rel=0.05)


def test_each_size_is_the_deviation_that_it_states():
    def spread(name, **sizes):
        return np.log(project(toy(only(**sizes) | {"projection.paths": 2048}))[name][9]).std()

    assert spread("payroll", pay=0.02) == pytest.approx(0.02 * 3, rel=0.05)
    hiring = project(small(only(head_count=0.03) | {"projection.paths": 2048}))["payroll"][9]
    steady = project(small({"projection.paths": 2048}))["payroll"][9]
    assert np.log(hiring / steady).std() == pytest.approx(0.03 * 3, rel=0.05)
    assert spread("payroll", head_count=0.03) == pytest.approx(spread("payroll"))  # it is closed
    found = project(toy(only(common=0.01, common_persistence=0.6) | {"projection.paths": 2048}))
    shocks = found["common_loss"][:-1] / (
        found["accrued_liability"][1:] - found["common_loss"][:-1]
    )
    assert shocks.std(axis=1) == pytest.approx(0.01, rel=0.06)
    assert np.corrcoef(shocks[3], shocks[4])[0, 1] == pytest.approx(0.6, abs=0.05)


def test_an_employer_that_strays_pays_its_due_on_average_and_stays_within_its_revenue():
    keys = only(share_paid=0.2) | {"funding.amortisation.style": "open"}
    keys |= {"projection.paths": 2048, "sponsor.revenue": 1e8}
    found = project(toy(keys))
    shares = found["employer_contribution"][:9] / found["determined_contribution"][:9]
    assert (shares[0] == 1).all()
    assert (shares[8].mean(), np.log(shares[8]).std()) == pytest.approx((1, 0.2), abs=0.012)
    found = project(toy(keys | {"funding.contribution.maximum_share_of_revenue": "2%"}))
    assert found["share_of_revenue"].max() == pytest.approx(0.02)


def test_a_plan_of_pensioners_alone_has_no_shock_of_its_own():
    found = project(small(pensioners((70, 1e4, 100)) | RANDOM))
    assert not found["own_loss"][:-1].any()
    assert found["common_loss"][:-1].all()


def test_the_actuary_follows_yields_with_no_drift_even_from_low_ones():
    today = {"economy.today.yields": {1: "0.2%", 10: "0.7%"}, "economy.uncertain_means": True}
    found = project(small(RANDOM | today | {"projection": {"years": 20, "paths": 2048}}))
    rates = found["valuation_rate"]
    assert (np.diff(rates, axis=0) != 0).mean() == pytest.approx(0.16, abs=0.01)
    assert np.median(rates[-1]) == 0.07
    assert np.corrcoef(rates[-1], found["long_yield"][10:20].mean(axis=0))[0, 1] > 0.3


def test_a_change_of_assumption_is_a_true_revaluation():
    """A hundred pensions of 40,000, paid in advance from 70 to 85."""
    keys = {"members.actives": None} | AT_START | only(interest_chance=0.5, interest_change=0.01)
    found = project(toy(keys | {"projection.paths": 50}))
    rates = found["valuation_rate"][6]
    assert np.ptp(rates) > 0.03
    annuity = sum((1 + rates) ** -year for year in range(10))
    assert found["accrued_liability"][6] == pytest.approx(4e6 * annuity, rel=1e-9)


@pytest.mark.slow
def test_the_youngest_plan_passes_its_audit_at_the_furthest_rates():
    deferred = table("status age benefit sex count", ("deferred", 20, 9e3, "F", 500))
    keys = {"members.actives": table("age service pay sex", (18, 0, 4e4, "F"))}
    keys |= {"members.inactives": deferred, "assumptions.interest": "3%", "risks.drivers": False}
    keys |= {"assumptions.interest_changes.schedule": {2028: "2.5%"}, "projection.paths": 4}
    results = forecaster.run(small(keys | only(interest_chance=1, interest_change=0.03)))
    assert results.summary["audit"]["largest_difference"] < 1e-6


@pytest.mark.parametrize("seed", range(300, 310))
@pytest.mark.sample(2)
def test_the_parts_of_each_loss_add_up_with_nothing_left_for_pay(seed):
    plan = random_plan(seed) | random_surprises(seed) | RANDOM | {"experience.pay": 0}
    for tier in ("old", "new"):
        plan[f"tiers.{tier}"]["formula"] = {"kind": "final_pay", "accrual": "2%"}
        plan[f"tiers.{tier}"]["benefits"][0].pop("normal_cost_formula", None)
    found = project(small(plan | given(12, **rough_paths(seed, 12) | {"wage_growth": 0.03})))
    size, names = found["accrued_liability"].max(), ("scheduled_change", *LOSSES, *SHOCK_LOSSES)
    parts = sum(found[name][:-1] for name in names)
    assert np.abs(parts - np.diff(found["unfunded_liability"], axis=0)).max() < 1e-9 * size
    assert np.abs(found["pay_loss"][:-1]).max() < 1e-9 * size


@pytest.mark.slow
def test_it_moves_neither_the_economy_nor_the_assumed_path_and_is_the_same_for_every_policy():
    keys = {"assumptions.interest_changes.schedule": {2029: "6.6%"}, "risks.drivers": False}
    keys |= {"actual.2026.fund_return": "2%", "alternatives.short.funding.amortisation.years": 5}
    plain, random = (forecaster.run(small(keys | more)) for more in ({}, RANDOM))
    before, after = as_assumed(plain), as_assumed(random)
    pd.testing.assert_frame_equal(before, after[before.columns], rtol=1e-12, atol=1e-5)
    for name in ("inflation", "wage_growth", "fund_return"):
        pd.testing.assert_series_equal(plain.paths[name], random.paths[name], check_exact=True)
    by_policy = random.paths.pivot(index=["year", "path"], columns="alternative")[
        "accrued_liability"
    ]
    assert (by_policy["base"] == by_policy["short"]).all()
    assert by_policy["base"][1].nunique() == 1  # the known year is history
    fewer = forecaster.run(small(keys | RANDOM), paths=3).paths
    same = random.paths.query("path <= 3").reset_index(drop=True)
    pd.testing.assert_frame_equal(fewer, same, check_exact=True)


def test_a_study_with_no_census_is_less_sure():
    study = (
        draw_summary_study(0) | only(no_census=0.01) | {"projection": {"years": 6, "paths": 2048}}
    )
    found = project(forecaster.load(study))
    loss = found["no_census_loss"][0]
    assert (loss / (found["accrued_liability"][1] - loss)).std() == pytest.approx(0.01, rel=0.05)


@pytest.mark.slow
def test_the_drivers_name_the_new_sources_and_add_up():
    results = forecaster.run(small(RANDOM | {"economy.uncertain_means": True}), paths=300)
    shares = results.tables["drivers"].pivot(index="driver", columns="measure")["share"]
    assert {"experience", "assumption_changes", "uncertain_means"} < set(shares.index)
    assert shares.sum().tolist() == pytest.approx([1, 1])


def test_a_size_that_is_not_used_is_told():
    warnings = forecaster.value(small({"experience.pay": "1%"})).warnings
    assert warnings == ["experience.pay has no effect, as experience.random is not true."]


@pytest.mark.slow
def test_an_alternative_has_the_chance_of_the_study_that_it_restates():
    change = {"assumptions.withdrawal": 0.15}
    keys = only(chance=1) | {"risks.drivers": False}
    both = forecaster.run(
        small(keys | {"alternatives.other": {"assumptions": {"withdrawal": 0.15}}})
    )
    alone = forecaster.run(small(keys | change)).paths["accrued_liability"]
    other = both.paths.query("alternative == 'other'")["accrued_liability"]
    assert other.to_numpy() == pytest.approx(alone.to_numpy(), rel=1e-9)
