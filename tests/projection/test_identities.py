"""The identities of docs/methods.md, over random plans, timings and paths."""

import numpy as np
import pandas as pd
import pytest

import forecaster
from forecaster.projection.audit import AuditedPath, audit
from forecaster.projection.measures import LOSSES
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from scenarios.paths import Draws
from tests.random_plans import random_plan, random_surprises
from tests.support import CASES, given, project, rough_paths, small

YEARS = 12
PLANS = [(seed, False) for seed in range(24)] + [(seed, True) for seed in range(100, 112)]


@pytest.mark.parametrize(("seed", "kinked"), PLANS)
@pytest.mark.sample(1)
def test_no_gain_or_loss_where_assumptions_are_met(seed, kinked):
    study = small(random_plan(seed, kinked) | given(YEARS))
    found = project(study)
    size = found["accrued_liability"].max()
    for name in ("investment_loss", "pay_loss", "cola_loss", "assumption_change"):
        assert np.abs(found[name][:-1]).max() < 1e-9 * size, name
    today = forecaster.value(study)
    for name in (
        "accrued_liability",
        "normal_cost",
        "payroll",
        "benefit_payments",
        "employer_contribution",
    ):
        assert found[name][0, 0] == pytest.approx(getattr(today, name), rel=1e-10, abs=1e-6)


@pytest.mark.parametrize(("seed", "kinked"), PLANS)
@pytest.mark.sample(5)
def test_rough_paths_add_up_and_match_direct_valuation(seed, kinked):
    study = small(
        random_plan(seed, kinked)
        | random_surprises(seed)
        | given(YEARS, **rough_paths(seed, YEARS))
    )
    cases = Cases(Stages(study))
    block = cases.base.economy.block(Draws(1, 0, YEARS), cases.base.series)
    found = cases.base.on(block, detail=True)
    size, market = found["accrued_liability"].max(), found["market_assets"]

    inflow = (found["employer_contribution"] + found["member_contribution"] - found["expenses"])[
        :-1
    ]
    drawn = (found["benefit_payments"] - found["pay_as_you_go"])[:-1]
    closing = market[:-1] + inflow + found["investment_income"][:-1] - drawn
    assert np.abs(closing - market[1:]).max() < 1e-9 * size
    assert market.min() >= 0

    parts = sum(found[name][:-1] for name in ("scheduled_change", *LOSSES))
    assert np.abs(parts - np.diff(found["unfunded_liability"], axis=0)).max() < 1e-9 * size

    def column(values, path):
        return {name: cells[:, path] for name, cells in values.items()}

    paths = [AuditedPath(path + 1, column(block, path), column(found, path)) for path in range(3)]
    result = audit(cases.base, cases.stages.costed_plan(YEARS), paths, [1, 4, 8, YEARS])
    assert result.largest_difference < (1e-3 if cases.base.model.kinks else 1e-10)


@pytest.mark.parametrize("seed", range(200, 216))
@pytest.mark.sample(3)
def test_pay_loss_is_nil_when_only_other_things_surprise(seed):
    """Pay's share is a remainder, so this shows that the other sources are each right."""
    plan = random_plan(seed) | random_surprises(seed)
    for tier in ("old", "new"):
        plan[f"tiers.{tier}"]["formula"] = {
            "kind": "final_average",
            "accrual": "2%",
            "average_years": 4,
        }
        plan[f"tiers.{tier}"]["benefits"][0].pop("normal_cost_formula", None)
    found = project(small(plan | given(YEARS, **rough_paths(seed, YEARS) | {"wage_growth": 0.03})))
    assert np.abs(found["pay_loss"][:-1]).max() < 1e-9 * found["accrued_liability"].max()


def test_investment_income_is_each_flow_times_its_return():
    returns = rough_paths(1, 6)["fund_return"]
    timing = {"benefits": "middle", "contributions": "continuous", "decrements": "beginning"}
    found = project(small({"timing": timing} | given(6, fund_return=returns)))
    found = {name: values[:-1] for name, values in found.items()}
    paid_in = found["employer_contribution"] + found["member_contribution"]
    income = found["market_assets"] * returns + paid_in * (returns / np.log1p(returns) - 1)
    income -= found["benefit_payments"] * (np.sqrt(1 + returns) - 1)
    assert found["investment_income"] == pytest.approx(income, rel=1e-9)


@pytest.mark.slow
def test_a_path_is_the_same_whatever_the_paths_workers_or_alternatives():
    few = forecaster.run(small(), paths=5).paths
    more = {
        "alternatives.shorter.funding.amortisation.years": 9,
        "alternatives.other.portfolio.weights": {"tips": 1},
    }
    many = forecaster.run(small(more), paths=4200, jobs=2).paths
    same = many[(many["alternative"] == "base") & (many["path"] <= 5)].reset_index(drop=True)
    pd.testing.assert_frame_equal(few, same, check_exact=True)


@pytest.mark.slow
def test_large_runs_are_the_same_on_any_number_of_workers():
    one, two = (
        forecaster.run(small({"projection.years": 3}), paths=40_000, jobs=jobs) for jobs in (1, 2)
    )
    pd.testing.assert_frame_equal(one.percentiles, two.percentiles, check_exact=True)


@pytest.mark.parametrize(
    ("case", "tolerance"),
    [("closed", 1e-8), ("open", 1e-8), ("moving_rate", 1e-8), ("kinked", 1e-3)],
)
@pytest.mark.sample(1)
def test_cross_checks(case, tolerance):
    folder = CASES / f"crosscheck_{case}"
    expected, found = (
        pd.read_csv(folder / "expected.csv"),
        forecaster.run(forecaster.load(folder)).paths,
    )
    for name in expected:
        assert found[name].to_numpy() == pytest.approx(
            expected[name].to_numpy(), rel=tolerance, abs=1e-4
        ), name
