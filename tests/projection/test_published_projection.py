"""The as-assumed path follows an actuary's projection, and the other paths still move."""

import numpy as np
import pandas as pd
import pytest

import forecaster
from forecaster import examples
from forecaster.projection.measures import LOSSES
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from tests import every_published_figure as published
from tests.support import given, needs_shared, project, rough_paths, small, table
from validation import projections

YEARS, DATES = 25, np.arange(11)
EXPERIENCE = ("investment_loss", "pay_loss", "cola_loss")


def invented(interest=0.07):
    """Near the small study's own, and rolled forward by hand with all flows in mid-year."""
    table = pd.DataFrame({"year": 2026 + DATES, "payroll": 5.2e6 * 1.035**DATES})
    table["benefit_payments"] = 0.9e6 * 1.06**DATES
    table["normal_cost"], owed = table["payroll"] * (0.12 - 0.001 * DATES), [22e6]
    for net in (table["normal_cost"] - table["benefit_payments"])[:-1]:
        owed.append(owed[-1] * (1 + interest) + net * (1 + interest) ** 0.5)
    return table.assign(accrued_liability=owed)


def following(table, more=None):
    keys = {"published": {"accrued_liability": 22e6, "projection": table}}
    return small(
        keys | {"timing.benefits": "middle", "timing.decrements": "beginning"} | (more or {})
    )


@pytest.mark.parametrize("left_out", [[], ["accrued_liability"]])
def test_every_column_is_followed_with_no_gain_or_loss(left_out):
    study = following(invented().drop(columns=left_out), given(YEARS))
    found, today = project(study), forecaster.value(study)
    for name, expected in invented().drop(columns="year").items():
        assert found[name][:11, 0] == pytest.approx(expected.to_numpy(), rel=1e-9), name
        assert getattr(today, name) == pytest.approx(expected[0])
    for name in EXPERIENCE:
        assert np.abs(found[name][:-1]).max() < 1e-9 * 22e6
    assert today.breakdown["normal_cost"].sum() == pytest.approx(today.normal_cost)
    assert not any("roll forward" in text for text in today.warnings)


def test_a_liability_every_five_years_gives_the_normal_cost():
    table = invented().drop(columns="normal_cost")
    table.loc[DATES % 5 > 0, "accrued_liability"] = None
    found = project(following(table, given(YEARS) | {"published.normal_cost_rate": 0.12}))
    assert found["accrued_liability"][[5, 10], 0] == pytest.approx(
        invented()["accrued_liability"][[5, 10]].to_numpy(), rel=1e-3
    )
    assert found["normal_cost"][:10, 0] == pytest.approx(invented()["normal_cost"][:10], rel=0.03)


@pytest.mark.parametrize("left_out", [[], ["normal_cost"]])
def test_columns_at_another_interest_rate_are_warned_of(left_out):
    study = following(invented(0.08).drop(columns=left_out), {"published.normal_cost_rate": 0.12})
    assert any("do not roll forward" in text for text in forecaster.value(study).warnings)


def test_a_liability_column_that_starts_a_little_high_brings_no_spike():
    table = invented().drop(columns="normal_cost")
    table["accrued_liability"] *= 1.004
    found = project(following(table, given(YEARS) | {"published.normal_cost_rate": 0.12}))
    assert found["normal_cost"][:10, 0] == pytest.approx(invented()["normal_cost"][:10], rel=0.01)


def test_payments_that_must_fall_after_the_table_are_warned_of():
    table = invented().iloc[:, :3].assign(benefit_payments=0.9e6 * 1.11**DATES)
    assert any(
        "After 2036, payments fall" in text for text in forecaster.value(following(table)).warnings
    )


def test_headings_may_give_the_unit():
    table = invented().iloc[:, :3]
    theirs = (table / [1, 1e6, 1e3]).set_axis(
        ["Year", "Payroll ($ millions)", "Benefits ($000)"], axis=1
    )
    today = forecaster.value(following(theirs))
    assert [today.payroll, today.benefit_payments] == pytest.approx([5.2e6, 0.9e6])


@pytest.mark.slow
def test_closing_a_stand_in_plan_keeps_the_open_plans_factors():
    rows = table("year payroll benefit_payments", (0, 185e6, 55e6), (10, 256e6, 87e6))
    keys = {"published.projection": rows, "alternatives.closed.summary.open": False}
    cases = Cases(
        Stages(forecaster.load(examples.folder("summary"), keys | {"projection.years": 10}))
    )
    base, closed = (
        variation.case().as_assumed["payroll"][10] for variation in cases.alternatives()
    )
    assert base == pytest.approx(256e6)
    assert closed < 0.6 * base


def test_a_shock_moves_pay_and_pensions_and_brings_no_later_loss():
    shock = {"inflation": [0.03] + [0.025] * 24, "wage_growth": [0.133] + [0.03] * 24}
    found, table = project(following(invented(), given(YEARS, **shock))), invented()
    assert found["payroll"][1:11, 0] == pytest.approx(1.1 * table["payroll"][1:])
    assert found["benefit_payments"][1, 0] / table["benefit_payments"][1] > 1.004
    assert found["pay_loss"][0, 0] > 1e5
    for name in EXPERIENCE:
        assert np.abs(found[name][1:-1]).max() < 1e-9 * 22e6


def test_a_closed_plan_pays_off_its_liability_after_the_table():
    table = invented()[["year", "benefit_payments"]].assign(payroll=5.2e6 * 0.97**DATES)
    found = project(following(table, given(100) | {"members.entrants": None}))
    worth = (found["benefit_payments"] - found["normal_cost"])[:, 0] @ 1.07 ** -np.arange(0.5, 101)
    assert worth == pytest.approx(22e6, rel=1e-6)


def test_another_interest_rate_or_closing_changes_only_what_it_should():
    keys = {
        "alternatives.lower.assumptions.interest": 0.065,
        "alternatives.closed.members.closes_in": 2027,
    }
    paths = forecaster.run(following(invented(), keys), paths=1).tables["single_paths"]
    base, lower, closed = (
        paths.query(f"kind == 'as assumed' and alternative == '{name}'").set_index("year")
        for name in ("base", "lower", "closed")
    )
    assert lower["benefit_payments"][:11].to_numpy() == pytest.approx(base["benefit_payments"][:11])
    assert lower["accrued_liability"][0] > 1.05 * 22e6
    assert closed["accrued_liability"][0] == pytest.approx(22e6)
    assert closed["payroll"][10] < 0.7 * base["payroll"][10]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(year=t["year"] + 1), "take one off each"),
        (lambda t: t.assign(payroll=t["payroll"] / 1e6), "set amounts_in"),
        (lambda t: t.assign(accrued_liability=t["accrued_liability"] / 1e3), "first accrued_liab"),
        (lambda t: t.assign(normal_cost=0.12), "first normal_cost is 0.12"),
        (lambda t: t.iloc[:, :3].assign(benefit_payments=0.9e6 * 1.35**DATES), "use up"),
        (lambda t: t.assign(year=2026), "is a duplicate"),
        (lambda t: t.drop(columns="payroll"), "has no payroll column"),
    ],
)
def test_a_faulty_table_is_refused(change, message):
    with pytest.raises(forecaster.InputError, match=message):
        forecaster.value(following(change(invented())))


@pytest.mark.parametrize("seed", published.SEEDS)
@pytest.mark.slow
def test_random_plans_follow_their_table_and_their_losses_add_up(seed):
    study = published.with_projection(seed)
    table = pd.DataFrame(study["published"]["projection"]["rows"])
    unit = published.UNITS[study["published"]["projection"]["amounts_in"]]
    case = Cases(Stages(forecaster.load(study, {"projection.years": 9}))).base
    path, size = case.as_assumed, case.as_assumed["accrued_liability"].max()
    for name in ("payroll", "benefit_payments"):
        assert path[name][:5] == pytest.approx(unit * table[name].to_numpy(), rel=1e-9)
    assert np.abs(path["pay_loss"][:-1]).max() < 1e-9 * size
    series = rough_paths(seed, 9) | dict.fromkeys(
        ("long_yield", "short_yield"), np.full((9, 3), 0.04)
    )
    found = case.on(series, True, series["fund_return"])
    names = [
        name for name in ("scheduled_change", "interest_credit_loss", *LOSSES) if name in found
    ]
    parts = sum(found[name][:-1] for name in names)
    assert np.abs(parts - np.diff(found["unfunded_liability"], axis=0)).max() < 1e-9 * size


@needs_shared
@pytest.mark.parametrize("make", [projections.texas_study, projections.mississippi_study])
@pytest.mark.slow
def test_real_projections_are_followed(make):
    results = forecaster.run(make(), paths=20)
    table = pd.DataFrame(results.summary["published_projection"]).drop(columns="year")
    misses = projections.as_assumed(results)[projections.COLUMNS] / table.astype(float) - 1
    assert misses.abs().max().max() < 0.005
    assert not any("projection" in text for text in results.summary["warnings"])


@pytest.mark.slow
def test_the_demo_without_its_census_has_the_same_range():
    assert projections.demo_gap(paths=500).max() < 0.03
