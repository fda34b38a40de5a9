"""The cascade when it starts from today, and when its means are uncertain."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import norm

import forecaster
import scenarios
from scenarios.paths import Draws
from tests.support import SMALL, needs_shared
from tests.toy import AT_START, TOY
from validation.ranges import economy, scores

JUNE_2020 = {0.25: 0.0016, 1: 0.0016, 2: 0.0016, 5: 0.0029, 10: 0.0066, 20: 0.0118, 30: 0.0141}


def sample(model, blocks=2, years=30):
    found = [model.block(Draws(1, block, years), model.series()) for block in range(blocks)]
    return {name: np.hstack([block[name] for block in found]) for name in found[0]}


@cache
def uncertain(inflation=0.025):
    return sample(scenarios.Cascade(inflation, inflation + 0.01, uncertain_means=True))


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def averages(rates):
    return np.expm1(np.log1p(rates).mean(axis=0))


@pytest.mark.parametrize("yields", [JUNE_2020, {1: 0.14, 7: 0.13}, {10: 0.04}, {2: -0.007, 30: 0}])
@pytest.mark.parametrize("uncertain_means", [False, True])
@pytest.mark.sample(4)
def test_a_par_bond_of_each_term_is_worth_par_on_the_opening_curve(yields, uncertain_means):
    model = scenarios.Cascade(
        0.025, 0.035, today={"yields": yields}, uncertain_means=uncertain_means
    )
    curve = model.opening_curve
    for term, coupon in yields.items():
        times = [term - half / 2 for half in range(int(np.ceil(2 * term)))]
        discount = [np.exp(-float(curve.at(time)) * time) for time in times]
        assert discount[0] + coupon * min(term, 0.5) * sum(discount) == pytest.approx(1, abs=1e-10)
    first = model.block(Draws(1, 0, 1), ["cash", "new_money_rate"])
    assert first["cash"] == pytest.approx(np.expm1(curve.at(1)), abs=1e-12)
    assert first["new_money_rate"] == pytest.approx(np.expm1(curve.at(10)), abs=1e-12)


def test_the_low_risk_obligation_is_on_all_of_todays_curve():
    """One payment of a million, in 30 years."""
    person = {"status": "deferred", "age": 35, "benefit": 1e6, "sex": "F", "tier": "a"}
    person |= {"starts_at_age": 65, "ends_at_age": 66}
    keys = {"members.actives": None, "members.inactives": {"rows": [person]}} | AT_START
    study = TOY | {"portfolio": {"weights": {"cash": 1}}}
    flat = {"model": "cascade", "today": {"yields": {1: "3%", 30: "3%"}}}
    steep = {"model": "cascade", "today": {"yields": {1: "3%", 10: "3%", 30: "4%"}}}
    found = [
        forecaster.run(forecaster.load(study | {"economy": own}, keys)).summary
        for own in (flat, steep)
    ]
    level, rising = (each["disclosures"]["low_risk_obligation"] for each in found)
    assert level == pytest.approx(1e6 / 1.015**60, rel=1e-9)
    assert rising < 1e6 / 1.02**60  # on a rising curve, zero yields are above par yields


def test_last_years_inflation_fades_at_its_persistence():
    model = scenarios.Cascade(0.025, 0.035, today={"inflation": "9%"}, uncertain_means=True)
    expected = np.log(1.025) + 0.54 * np.log(1.09 / 1.025)
    assert np.log1p(sample(model, years=1)["inflation"]).mean() == pytest.approx(expected, abs=1e-3)


def test_the_centre_stays_and_the_long_run_is_wider():
    known, paths = sample(scenarios.Cascade(0.025, 0.035)), uncertain()
    for name in ("inflation", "wage_growth", "us_equity"):
        ours, before = averages(paths[name]), averages(known[name])
        assert np.log1p(ours).mean() == pytest.approx(np.log1p(before).mean(), abs=0.001)
        assert np.median(ours) == pytest.approx(np.median(before), abs=0.0015)
        assert ours.std() > 1.15 * before.std()


def test_inflation_is_less_certain_when_it_is_high():
    low, high = (averages(uncertain(level)["inflation"][:10]).std() for level in (0.02, 0.09))
    assert high > 1.8 * low


def test_stocks_move_with_bonds_when_inflation_is_high_and_apart_in_a_calm_crash():
    paths = uncertain()
    stocks, bonds, is_high = paths["us_equity"], paths["core_bonds"], paths["inflation"] > 0.03
    assert correlation(stocks[is_high], bonds[is_high]) == pytest.approx(0.32, abs=0.03)
    assert correlation(stocks[~is_high], bonds[~is_high]) == pytest.approx(-0.08, abs=0.03)
    assert 1 / 400 < ((stocks < -0.3) & (bonds > 0.1)).mean() < 1 / 50


def test_yields_move_less_near_zero_and_stay_above_it():
    yields = uncertain()["long_yield"]
    moves, before = np.diff(yields, axis=0), yields[:-1]
    assert moves[before < 0.01].std() < 0.5 * moves[before > 0.04].std()
    assert uncertain()["short_yield"].min() > 0


def test_a_consultants_figures_are_still_met():
    classes = {
        "us_equity": {"mean": 0.06, "volatility": 0.17, "correlations": {"core_bonds": 0.1}},
        "core_bonds": {"mean": 0.04, "volatility": 0.05},
        "long_bonds": {"mean": 0.045, "volatility": 0.11},
    }
    today = {"inflation": "8%", "yields": JUNE_2020}
    terms = {"classes": classes, "returns_are": "geometric", "uncertain_means": True}
    paths = sample(scenarios.Cascade(0.025, 0.035, today=today, **terms), blocks=4)
    for name, stated in classes.items():
        assert np.expm1(np.log1p(paths[name]).mean()) == pytest.approx(stated["mean"], abs=0.001)
        assert paths[name].std() == pytest.approx(stated["volatility"], abs=0.002)
    assert correlation(paths["us_equity"], paths["core_bonds"]) == pytest.approx(0.1, abs=0.02)


def test_one_part_can_be_replaced():
    class TwoPointsMore:
        def on(self, prices, draws):
            return np.full(prices.surprise.shape, 0.02)

    model = scenarios.Cascade(0.025, 0.035)
    before, after = sample(model, 1), sample(model.replacing(wages=TwoPointsMore()), 1)
    assert after.pop("wage_growth") == pytest.approx(1.035 * np.exp(0.02) - 1)
    assert all(np.array_equal(after[name], before[name]) for name in after)


@pytest.mark.slow
def test_calibration_sorts_by_year_and_finds_a_mean_that_wanders():
    def history(**settings):
        paths = scenarios.simulate(scenarios.Cascade(0.02, 0.03, **settings), 1, 1500, 7)
        return paths[["year", "inflation", "wage_growth"]]

    steady, wandering = history(), history(uncertain_means=True, uncertainty={"real_wages": 0.004})
    fit = scenarios.calibrate(wandering)
    assert scenarios.calibrate(wandering.sample(frac=1, random_state=1)) == fit
    assert fit["uncertainty"]["real_wages"] == pytest.approx(0.004, rel=0.3)
    assert scenarios.calibrate(steady)["uncertainty"]["real_wages"] < 0.0015
    with pytest.raises(ValueError, match="a gap after 9"):
        scenarios.calibrate(steady.query("year != 10"))


def test_a_study_with_no_yields_is_warned_unless_it_states_its_low_risk_rate():
    def warnings(keys):
        study = SMALL | {"projection": {"years": 2, "paths": 2}, "economy": {"model": "cascade"}}
        return forecaster.run(forecaster.load(study, keys)).summary["warnings"]

    assert "gives no yields for 2026-01-01" in warnings({})[0]
    assert warnings({"risks.low_risk_rate": "4%"}) == []


def test_the_score_is_that_of_a_normal_in_closed_form():
    found = scores.crps(norm.ppf(np.arange(0.5, 5000) / 5000), 0.7)
    exact = 0.7 * (2 * norm.cdf(0.7) - 1) + 2 * norm.pdf(0.7) - np.pi**-0.5
    assert found == pytest.approx(exact, rel=1e-4)


@needs_shared
@pytest.mark.slow
def test_the_economys_ranges_came_true():
    table = scores.summary(economy.back_test(), ["measure", "years"], economy.FROM_TODAY)
    assert 76 <= table.loc[economy.OURS, "inside 80"] <= 88
    assert table.loc[economy.OURS, "crps"] < 1
