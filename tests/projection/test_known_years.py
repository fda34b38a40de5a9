"""Years that have happened since the valuation."""

import numpy as np
import pandas as pd
import pytest

import forecaster
from forecaster.projection.measures import LOSSES
from forecaster.projection.random_experience import SHOCKS
from reports.outline import outline
from reports.record.saved import Saved
from tests import every_published_figure as published
from tests.support import command, given, project, small

ACTUAL = {
    "2026": {"fund_return": "-8%", "inflation": "6%", "wage_growth": "5%"}
    | {"employer_contribution": 900_000, "member_contribution": 300_000},
    "2027": {"market_value": 19_000_000, "inflation": "4%"},
}
PLAIN = {
    "assets": {"market_value": 18e6},
    "timing.benefits": "middle",
    "timing.decrements": "beginning",
}


def test_the_known_years_are_rolled_as_by_hand_and_the_fan_then_opens():
    found = project(small(PLAIN | {"actual": ACTUAL}))
    paid = found["benefit_payments"][0]
    assert found["market_assets"][1] == pytest.approx(18e6 * 0.92 + (1.2e6 - paid) * 0.92**0.5)
    assert found["market_assets"][2] == pytest.approx(19e6, rel=1e-12)
    assert found["price_index"][2] == pytest.approx(1.06 * 1.04)
    assert found["wage_growth"][1] == pytest.approx(0.03)
    for name, values in found.items():
        assert np.ptp(np.nan_to_num(values[:2]), axis=1) == pytest.approx(0, abs=1e-6), name
    assert np.ptp(found["market_assets"][3]) > 1e6


def test_only_a_doubtful_figure_draws_a_warning():
    assert forecaster.value(small(PLAIN | {"actual": ACTUAL})).warnings == []
    assert "0.9%" in forecaster.value(small({"actual.2026.fund_return": 0.9})).warnings[0]


def test_the_generator_starts_from_the_last_known_inflation():
    later = project(small(PLAIN | {"actual": ACTUAL}))
    today = project(small({"economy.inflation.start": "4%"}))
    for name in ("inflation", "fund_return", "long_yield"):
        np.testing.assert_array_equal(later[name][2:-1], today[name][:-3])


def test_a_files_first_years_are_replaced():
    returns = np.linspace(0.01, 0.06, 6)
    found = project(
        small(PLAIN | given(6, fund_return=returns) | {"actual": {"2026": ACTUAL["2026"]}})
    )
    assert found["fund_return"][:-1, 0] == pytest.approx([-0.08, *returns[1:]])


def test_alternatives_and_stresses_leave_the_past_alone():
    keys = PLAIN | {"actual": ACTUAL, "alternatives.shorter.funding.amortisation.years": 5}
    keys |= {"stresses.crash": {"fund_return": ["-30%"], "inflation": ["9%"], "share_paid": "50%"}}
    results = forecaster.run(small(keys), paths=3)
    paid = results.paths.query("path == 1").pivot(index="year", columns="alternative")
    for name in ("employer_contribution", "market_assets"):
        assert paid[name]["shorter"][:2].tolist() == pytest.approx(paid[name]["base"][:2].tolist())
    assert (
        paid["employer_contribution"]["shorter"][2] > 1.2 * paid["employer_contribution"]["base"][2]
    )
    crash = results.tables["stress_paths"].query("stress == 'crash'").set_index("year")
    assert crash["market_assets"][2] == pytest.approx(19e6)
    assert (crash["fund_return"][2], *crash["inflation"][:3]) == pytest.approx(
        (-0.3, 0.06, 0.04, 0.09)
    )
    report = outline(Saved.of(results))
    assert "Since then the fund has earned \u22128.0%" in report.answers[0][1]
    assert {chart.known_until for chart in report.charts()} == {2028}


def test_a_limit_on_rises_starts_from_what_was_paid():
    keys = PLAIN | {"actual": {"2026": {"fund_return": "-20%", "employer_contribution": 100_000}}}
    rate = project(small(keys | {"funding.contribution.maximum_rise": "1%"}))["employer_rate"][:, 0]
    assert rate[1] == pytest.approx(rate[0] + 0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"actual.2027.fund_return": 0.05}, "needs each year in turn from 2026"),
        ({"actual.2026.inflation": 0.05}, "either fund_return or market_value"),
        ({"actual.2026.market_value": 18_000}, "Check that it is in dollars"),
        ({"actual": ACTUAL, "projection.years": 2}, "already known"),
        (
            {"actual": ACTUAL, "alternatives.a.funding.contribution.deposits.2027": 1e6},
            "says is over",
        ),
    ],
)
def test_what_cannot_have_happened_is_refused(keys, message):
    with pytest.raises(forecaster.InputError, match=message):
        forecaster.run(small(PLAIN | keys), paths=1)


@pytest.mark.slow
def test_exported_paths_give_the_same_run(tmp_path):
    command("init", tmp_path)
    known = '--set=actual.2026={fund_return="-8%",inflation="6%"}'
    command("scenarios", tmp_path, "--out", tmp_path / "paths.csv", "--paths", 3, known)
    study = forecaster.load(tmp_path, {"actual.2026": {"fund_return": "-8%", "inflation": "6%"}})
    from_file = forecaster.load(study, {"economy": {"file": "paths.csv"}, "projection.paths": 3})
    first = project(forecaster.load(study, {"projection.paths": 3}))
    pd.testing.assert_frame_equal(
        pd.DataFrame(first["funded_ratio"]), pd.DataFrame(project(from_file)["funded_ratio"])
    )


@pytest.mark.parametrize("seed", published.SEEDS)
@pytest.mark.sample(1)
def test_random_plans_keep_their_known_years_and_their_losses_add_up(seed):
    study = published.with_known_years(seed)
    found = project(forecaster.load(study))
    for date, known in enumerate(study["actual"].values()):
        for name, value in known.items():
            ours = found["market_assets"][date + 1] if name == "market_value" else found[name][date]
            assert ours == pytest.approx(value, rel=1e-9), name
    names = [
        name
        for name in ("scheduled_change", "interest_credit_loss", *LOSSES, *SHOCKS.values())
        if name in found
    ]
    gaps = sum(found[name][:-1] for name in names) - np.diff(found["unfunded_liability"], axis=0)
    assert np.abs(gaps).max() < 1e-9 * found["accrued_liability"].max()
