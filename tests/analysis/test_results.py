"""Summaries, against the same figures worked out from the saved paths with pandas."""

import itertools
import json

import numpy as np
import pytest

import forecaster
from forecaster.analysis.distributions import percentiles
from forecaster.projection import liability_model
from tests.support import given, one_member, project, rough_paths, small, survival, table

SHORTER = {"alternatives.shorter.funding.amortisation.years": 8}


@pytest.fixture(scope="module")
def results():
    risks = {
        "funded_below": ["70%"],
        "employer_rate_above": "25%",
        "employer_rate_rise": "5%",
        "fully_funded_by": 2032,
    }
    return forecaster.run(small(SHORTER | {"risks": risks}), paths=400)


def wide(results, name, alternative="base"):
    return results.paths.query("alternative == @alternative").pivot(
        index="year", columns="path", values=name
    )


def test_percentiles(results):
    rows = results.percentiles.query(
        "alternative == 'shorter' and measure == 'employer_contribution' and basis == 'real'"
    )
    real = wide(results, "employer_contribution", "shorter") / wide(
        results, "price_index", "shorter"
    )
    assert rows["p5"].to_numpy() == pytest.approx(real.quantile(0.05, axis=1).to_numpy())
    assert rows["mean"].to_numpy() == pytest.approx(real.mean(axis=1).to_numpy())


def test_risk_measures_and_paired_differences(results):
    def scores(alternative):
        funded, rate, paid = (
            wide(results, name, alternative)
            for name in ("funded_ratio", "employer_rate", "employer_cost")
        )
        return {
            "funded_below": (funded < 0.7).any(),
            "fully_funded": (funded.loc[:6] >= 1).any(),
            "employer_rate_above": (rate > 0.25).any(),
            "employer_rate_rises": (
                rate - rate.shift().rolling(5, min_periods=1).min() >= 0.05
            ).any(),
            "present_value_of_contributions": 1.07 ** -(np.arange(12) + 0.5) @ paid.iloc[:-1],
        }

    base, risks = (
        scores("base"),
        results.risks.query("alternative == 'shorter'").set_index(["measure", "statistic"]),
    )
    for name, values in scores("shorter").items():
        row, change = risks.loc[name].iloc[0], values * 1.0 - base[name]
        assert values.nunique() > 1
        assert row[
            ["value", "standard_error", "difference", "difference_error"]
        ].tolist() == pytest.approx([values.mean(), values.sem(), change.mean(), change.sem()])
    worst = wide(results, "funded_ratio", "shorter").min().nsmallest(20).mean()
    assert risks.loc[("lowest_funded_ratio", "worst_mean"), "value"] == pytest.approx(worst)


def test_histogram_percentiles_stay_within_their_stated_error():
    noise = np.random.default_rng(3).normal(size=70_000)
    gaps = np.where(noise > 1, np.nan, noise)
    values = np.array(
        [
            np.exp(2 * noise),
            5 - np.exp(noise),
            np.clip(noise, -1, 1.2),
            gaps,
            0 * noise + 7,
            np.maximum(noise - 2.2, 0),
        ]
    )
    bins = percentiles.Bins.around(values[:, :2048])
    whole, rest = percentiles.Histogram(bins), percentiles.Histogram(bins)
    whole.add(values[:, :30_000])
    rest.add(values[:, 30_000:])
    whole.merge(rest)
    summary, exact = whole.summary(), np.nanpercentile(values, percentiles.LEVELS, axis=1)
    found = np.array([summary[f"p{level}"] for level in percentiles.LEVELS])
    allowed = percentiles.RELATIVE_ERROR * np.abs(exact - bins.centre.T) + 2.0**-13 * bins.reach.T
    assert (np.abs(found - exact) <= allowed).all()
    assert (found[[0, -1], 2].tolist(), found[0, 4], found[-2, 5]) == ([-1, 1.2], 7, 0)
    assert summary["mean"] == pytest.approx(np.nanmean(values, axis=1))


def test_a_rate_of_no_payroll_is_missing_and_counted():
    rows = forecaster.run(small(one_member(63)), paths=7, years=4).percentiles.query(
        "measure == 'employer_rate'"
    )
    assert rows["missing"].tolist() == [0, 0, 7, 7, 7]
    assert rows["p50"].isna().tolist() == [False, False, True, True, True]


def test_the_audit_fails_loudly_on_a_wrong_weight(monkeypatch):
    add = liability_model.ActiveWeights._add
    monkeypatch.setattr(
        liability_model.ActiveWeights,
        "_add",
        lambda self, key, weights: add(self, key, weights * (1 + 1e-7)),
    )
    with pytest.raises(forecaster.AuditError, match="differs from a direct valuation"):
        forecaster.run(small())


def test_stresses_equal_the_same_changes_made_by_hand():
    history = table(
        "year inflation wage_growth us_equity core_bonds",
        (1973, 0.09, 0.06, -0.15, 0.03),
        (1974, 0.12, 0.06, -0.25, 0.02),
    )
    stresses = {"stresses.replay.replay": history, "risks.standard_stresses": True}
    paths = forecaster.run(small(stresses), paths=3).tables["stress_paths"].set_index("stress")
    by_hand = {
        "replay": given(
            12,
            inflation=[0.09, 0.12] + [0.025] * 10,
            wage_growth=[0.06] * 2 + [0.03] * 10,
            fund_return=[-0.078, -0.142] + [0.07] * 10,
        ),
        "Crash, then low returns": given(12, fund_return=[-0.2] + [0.05] * 11),
        "Fixed 5% return": given(12, fund_return=0.05),
        "80% of contributions paid": given(12) | {"funding.contribution.share_paid": 0.8},
        "Shrinking workforce": given(12) | {"members.growth": -0.02},
    }
    for name, overrides in by_hand.items():
        assert paths.loc[name, "funded_ratio"].to_numpy() == pytest.approx(
            project(small(overrides))["funded_ratio"][:, 0]
        ), name
    assert (
        paths.loc["Longer lives", "accrued_liability"].iloc[0]
        > 1.02 * paths.loc["base", "accrued_liability"].iloc[0]
    )


def test_the_reverse_test_finds_the_edge():
    found = (
        forecaster.run(small({"risks.limits": {"funded_ratio": "60%"}}), paths=1)
        .tables["reverse_tests"]
        .set_index("kind")
    )
    for kind, years in (("one_year", 1), ("lasting", 12)):
        edge = found["fund_return"][kind]
        returns = np.array([[edge, edge + 1e-4]] * years + [[0.07, 0.07]] * (12 - years))
        assert (
            project(small(given(12, fund_return=returns)))["funded_ratio"].min(axis=0) < 0.6
        ).tolist() == [True, False]


def test_the_only_cause_that_varies_takes_the_whole_spread():
    drivers = forecaster.run(
        small(given(8, fund_return=rough_paths(2, 8, 50)["fund_return"]))
    ).tables["drivers"]
    assert drivers.groupby("driver")["share"].mean().to_dict() == pytest.approx(
        {"returns": 1, "inflation": 0, "rates": 0}, abs=1e-9
    )


def test_disclosures():
    results = forecaster.run(small({"risks.low_risk_rate": "4%"}), paths=3)
    found, today = results.summary["disclosures"], results.valuation

    def liability(interest):
        return forecaster.value(small({"assumptions.interest": interest})).accrued_liability

    assert [found[f"liability_one_point_{side}"] for side in ("lower", "higher")] == pytest.approx(
        [liability(0.06), liability(0.08)]
    )
    assert found["low_risk_obligation"] == pytest.approx(liability(0.04))
    assert results.percentiles.query("measure == 'low_risk_obligation'")["p50"].iloc[
        0
    ] == pytest.approx(liability(0.04), rel=1e-4)
    treading = {
        "funding.contribution.statutory_rate": found["tread_water_contribution"] / today.payroll
    }
    assert project(small(treading | given(1)))["unfunded_liability"][1, 0] == pytest.approx(
        today.unfunded_liability
    )
    assert (found["depletion_year"], found["single_discount_rate"]) == (None, 0.07)
    paid = today._as_assumed.todays_members[0].paid[:, :, 0].T
    times = np.arange(len(paid))[:, None] + [0, 0.5, 1]
    assert (paid * 1.07**-times).sum() == pytest.approx(today.present_value_of_benefits)


def test_the_depletion_date_and_single_discount_rate():
    overrides = one_member() | {
        "members.actives": None,
        "members.inactives": table("status age benefit sex", ("retired", 65, 100, "F")),
        "assets.market_value": 300,
        "funding.contribution.statutory_rate": 0,
        "risks.municipal_rate": "3%",
    }
    found = forecaster.run(small(overrides), paths=1).summary["disclosures"]
    paid, years = np.array([100 * survival(65, k) for k in range(50)]), np.arange(50)
    assert found["depletion_year"] == 2029
    assert paid @ (1 + found["single_discount_rate"]) ** -years == pytest.approx(
        paid @ np.where(years < 3, 1.07, 1.03) ** -years
    )


@pytest.mark.parametrize("most", [100, 10])
@pytest.mark.slow
def test_the_search_finds_the_best_of_a_problem_that_can_be_enumerated(most):
    """Both halves of the paths are the same, so the fresh figures can be checked too."""
    stocks = np.tile(np.random.default_rng(5).normal(0.1, 0.17, (10, 100)), 2)
    economy = given(10, stocks=stocks, cash=0.03) | {
        "portfolio": {"weights": {"stocks": 0.5, "cash": 0.5}}
    }
    search = {
        "weights": {"stocks": [0, 1], "cash": [0, 1]},
        "step": "25%",
        "settings": {"funding.amortisation.years": [5, 12, 25]},
        "limits": {"funded_ratio": "65%", "chance": "15%"},
        "most_candidates": most,
    }
    costs = {}
    for share, years in itertools.product(np.arange(5) / 4, (5, 12, 25)):
        found = project(
            small(
                economy
                | {
                    "portfolio": {"weights": {"stocks": share, "cash": 1 - share}},
                    "funding.amortisation.years": years,
                }
            )
        )
        if (found["funded_ratio"] < 0.65).any(axis=0).mean() <= 0.15:
            owed = np.maximum(found["accrued_liability"] - found["market_assets"], 0)[-1] / 1.07**10
            costs[share, years] = (
                1.07 ** -(np.arange(10) + 0.5) @ found["employer_cost"][:-1] + owed
            ).mean()
    assert 1 < len(costs) < 15
    best = forecaster.optimise(small(economy | {"optimise": search})).tables["frontier"].iloc[1]
    settings = json.loads(best["settings"])
    chosen = (settings["portfolio.weights"]["stocks"], settings["funding.amortisation.years"])
    assert best["cost"] == pytest.approx(costs[chosen])
    assert most < 15 or chosen == min(costs, key=costs.get)


def test_the_frontier_is_reported_on_fresh_paths():
    search = {"settings": {"funding.amortisation.years": [5, 25]}, "paths": 50}
    frontier = forecaster.optimise(small({"optimise": search})).tables["frontier"][1:]
    assert (frontier["cost"] != frontier["cost_in_search"]).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"funding": {"amortisation": {"yeers": 15}}}, "did you mean years"),
        ({"funding": {"amortisation": {"years": 20}}}, "funding.amortisation.years: has no effect"),
        (
            {"assumptions": {"interest": "7%"}, "funding": {"expenses": "1%"}},
            "assumptions.interest: has no effect",
        ),
        ({"projection": {"seed": 4}}, "projection: has no effect"),
        ({"assets": {"corridor": [0.8, 1.2]}}, "assets are not smoothed"),
        ({"portfolio": {"weights": {"us_equiti": 1}}}, "did you mean us_equity"),
    ],
)
def test_an_alternative_is_checked_like_the_study(changes, message):
    with pytest.raises(forecaster.InputError, match=f'alternatives."other".*{message}'):
        forecaster.run(small({"alternatives.other": changes}))


@pytest.mark.parametrize(
    "overrides",
    [
        {"tiers.all.cola.paid_if": {"funded_ratio": "100%"}},
        {"tiers.all.cola.assumed": "3%"},
        {"assumptions.interest_changes.schedule": {2028: "7.25%"}},
        {"members.entrants": None, "funding.lag": 1},
    ],
)
@pytest.mark.sample(1)
def test_a_plan_that_pays_what_is_determined_has_no_depletion_date(overrides):
    assert (
        forecaster.run(small(overrides), paths=1).summary["disclosures"]["depletion_year"] is None
    )


def test_a_closed_plans_depletion_date_and_funding_period_do_not_assume_entrants():
    closed = {"members.entrants": None, "funding.contribution.statutory_rate": "12%"}
    dry = np.flatnonzero(project(small(closed | given(70)))["pay_as_you_go"])[0]
    results = forecaster.run(small(closed), paths=1, years=3)
    assert results.summary["disclosures"]["depletion_year"] == 2026 + dry
    assert results.valuation.funding_period is None
