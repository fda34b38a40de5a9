"""The generators. Simulated moments are held to four standard errors."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from scenarios.diagnostics import diagnose
from tests.support import needs_shared
from validation import economy as checks

PATHS = 8192


def wide(paths, name):
    return paths.pivot(index="year", columns="path", values=name).to_numpy()


def near(values, expected):
    """`values` has one independent figure for each path."""
    assert abs(values.mean() - expected) < 4 * values.std() / np.sqrt(len(values))


def test_the_yearly_step_is_exact():
    model = scenarios.Cascade(
        0.025,
        0.035,
        inflation={"start": "6%", "persistence": 0.6, "volatility": "2%", "spell_chance": 0},
    )
    force = np.log1p(wide(scenarios.simulate(model, PATHS, 10, 1), "inflation"))
    for year in (1, 3, 10):
        mean = np.log(1.025) + 0.6**year * np.log(1.06 / 1.025)
        near(force[year - 1], mean)
        near((force[year - 1] - mean) ** 2, 0.02**2 * (1 - 0.36**year) / (1 - 0.36))


def test_the_default_model_meets_its_targets():
    table = diagnose(scenarios.Cascade(0.025, 0.035), PATHS, 40, 2).dropna()
    table = table[~table["statistic"].str.contains("percentile|^correlation")]
    assert len(table) >= 18
    assert ((table["simulated"] - table["target"]).abs() < 4 * table["standard_error"]).all(), table


def test_bonds_come_from_the_curves_and_growth_assets_crash_together():
    paths = scenarios.simulate(scenarios.Cascade(0.025, 0.035), 4000, 20, 3)
    assert wide(paths, "cash")[1:] == pytest.approx(wide(paths, "short_yield")[:-1])
    rises = np.diff(wide(paths, "long_yield"), axis=0)
    assert np.corrcoef(rises.ravel(), wide(paths, "long_bonds")[1:].ravel())[0, 1] < -0.9
    pair = paths[["us_equity", "real_estate"]].rank(pct=True)
    assert (pair < 0.03).all(axis=1).mean() > 1.5 * (pair > 0.97).all(axis=1).mean()


@pytest.mark.parametrize("returns_are", ["geometric", "arithmetic"])
def test_lognormal_returns_are_what_they_are_declared_to_be(returns_are):
    model = scenarios.Lognormal(
        mean="7%", volatility="15%", returns_are=returns_are, inflation=0.02, wage_growth=0.03
    )
    returns = scenarios.simulate(model, PATHS, 20, 4)["fund_return"].to_numpy()
    near(*((np.log1p(returns), np.log(1.07)) if returns_are == "geometric" else (returns, 0.07)))
    near((returns - returns.mean()) ** 2, 0.15**2)


def test_the_bootstrap_keeps_years_together_and_in_runs():
    history = pd.DataFrame({"inflation": np.arange(10) / 100, "wage_growth": np.arange(10) / 50})
    paths = scenarios.simulate(scenarios.Bootstrap(history, 3), 2000, 6, 5)
    years = np.rint(100 * wide(paths, "inflation"))
    assert (paths["wage_growth"] == 2 * paths["inflation"]).all()
    assert ((np.diff(years, axis=0) % 10 == 1).mean(axis=1) > 0.5).tolist() == [
        True,
        True,
        False,
        True,
        True,
    ]
    near(years[0], 4.5)


def test_a_path_does_not_depend_on_the_size_of_the_run():
    model = scenarios.Cascade(0.025, 0.035)
    few, many = scenarios.simulate(model, 3, 5, 6), scenarios.simulate(model, 2500, 9, 6)
    pd.testing.assert_frame_equal(
        few, many.query("path <= 3 and year <= 5").reset_index(drop=True), rtol=1e-13
    )


@pytest.mark.slow
def test_calibration_recovers_known_parameters():
    truth = {
        "inflation": {
            "persistence": 0.4,
            "volatility": 0.01,
            "spell_chance": 0.06,
            "spell_years": 3,
            "spell_push": 0.04,
        },
        "wages": {"pass_through": 0.8, "speed": 0.5, "volatility": 0.012},
        "long_real_rate": {"persistence": 0.7, "volatility": 0.006},
    }
    history = scenarios.simulate(scenarios.Cascade(0.04, 0.05, **truth), 1, 4000, 7)
    fit = scenarios.calibrate(history[["inflation", "wage_growth", "long_yield"]])
    for section, parameters in truth.items():
        for name, value in parameters.items():
            # About 200 spells are seen, so their chance and length are known to 7%.
            assert fit[section][name] == pytest.approx(
                value, rel=0.28 if name.startswith("spell") else 0.12
            ), name


def test_an_impossible_correlation_matrix_is_refused_or_repaired_on_request():
    def one(**correlations):
        return {"mean": "6%", "volatility": "10%", "correlations": correlations}

    given = {
        "classes": {"a": one(b=0.9, c=0.9), "b": one(c=-0.9), "c": one()},
        "returns_are": "geometric",
    }
    with pytest.raises(ValueError, match="not positive semi-definite"):
        scenarios.Cascade(0.025, 0.035, **given)
    assert "repaired" in scenarios.Cascade(0.025, 0.035, **given, repair_correlations=True).notes[0]
    with pytest.raises(ValueError, match="geometric"):
        scenarios.Cascade(0.025, 0.035, classes={"a": one()})


def ends(*values):
    return st.sampled_from(values)


PROCESS = {"persistence": ends(0, 0.99), "volatility": ends(0, 0.1)}
RATE = st.fixed_dictionaries(
    PROCESS | {"mean": ends(-0.1, 0.1), "inflation_sensitivity": ends(-1.0, 1.0)}
)
CLASS = {"mean": ends(-0.2, 0.4), "volatility": ends(0, 0.6)}


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    ends(-0.1, 0.3),
    st.fixed_dictionaries(
        {
            "inflation": st.fixed_dictionaries(
                PROCESS
                | {
                    "spell_push": ends(0, 0.1),
                    "spell_chance": ends(0, 0.5),
                    "spell_years": ends(1, 20),
                }
            ),
            "wages": st.fixed_dictionaries(
                PROCESS | {"pass_through": ends(0, 1.5), "speed": ends(0, 1)}
            ),
            "long_real_rate": RATE,
            "short_real_rate": RATE,
            "growth_assets": st.fixed_dictionaries(
                {"crash_chance": ends(0.01, 0.5), "crash_share": ends(0, 0.8)}
            ),
            "classes": st.fixed_dictionaries(
                {
                    "us_equity": st.fixed_dictionaries(CLASS),
                    "long_bonds": st.fixed_dictionaries(CLASS),
                }
            ),
            "returns_are": ends("geometric", "arithmetic"),
        }
    ),
)
@pytest.mark.slow
def test_no_accepted_parameters_give_nan_or_lose_more_than_everything(mean, parameters):
    paths = scenarios.simulate(scenarios.Cascade(mean, mean, **parameters), 50, 100, 8).to_numpy()
    assert np.isfinite(paths).all()
    assert paths.min() > -1


@needs_shared
def test_fitted_to_history_the_model_brackets_it():
    table = checks.against_history()
    assert table["history"].between(table["low"], table["high"]).all(), table
    assert 0.05 < checks.chance_of_the_1970s() < 0.8


@needs_shared
def test_equity_meets_the_academys_left_tail_points():
    table = checks.against_the_academy().query("percentile < 50")
    assert (table["ours"] <= table["calibration_point"]).all(), table


@needs_shared
@pytest.mark.slow
def test_horizons_assumptions_are_met():
    assert (checks.against_horizon()["largest miss"] < [0.001, 0.003, 0.05]).all()
