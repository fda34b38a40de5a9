"""Known years are history, and every change and chance starts where they end."""

import numpy as np
import pytest

import forecaster
from forecaster.analysis.choices.reruns import Reruns
from forecaster.projection.measures import LOSSES, SUMMARISED
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from tests import every_published_figure as published
from tests.every_key import draw_study
from tests.support import table
from tests.toy import AT_START, actives, annuity, as_assumed, toy

KNOWN = {"actual.2026": {"fund_return": "-8%", "inflation": "6%", "wage_growth": "5%"}}
KNOWN |= {"actual.2027": {"fund_return": "12%", "inflation": "1%"}}


def levers(overrides):
    return (
        forecaster.run(toy(overrides | {"risks.levers": True})).tables["levers"].set_index("lever")
    )


@pytest.mark.slow
def test_a_past_at_full_funding_is_no_chance_of_it():
    keys = {"assets.funded_ratio": "101%", "actual.2026.fund_return": "-20%", "risks.levers": True}
    results = forecaster.run(toy(keys | {"funding.contribution.statutory_rate": "3%"}))
    assert results.risks.query("measure == 'fully_funded'")["value"].tolist() == [0]
    assert results.tables["contribution_curve"]["chance"][0] == 0
    assert results.tables["risks_by_year"].query("year == 0")["chance"].max() == 0


def test_costs_are_from_the_first_open_date_and_valued_then():
    results = forecaster.run(toy(KNOWN | AT_START))
    paid = results.paths.query("path == 1")["employer_cost"].to_numpy()[2:-1]
    cost = results.risks.query("measure == 'present_value_of_contributions'")["value"].iloc[0]
    assert cost == pytest.approx(paid @ 1.07 ** -np.arange(18))
    assert results.tables["return_chances"]["p50"].tolist() == pytest.approx([0.07] * 18)


def test_an_extra_rate_is_on_top_of_a_limited_one():
    limited = {"funding.contribution": {"current_rate": "10%", "maximum_rise": "0.5%"}}
    found = levers(limited | {"assets.funded_ratio": "50%", "actual.2026.fund_return": "7%"})
    assert found["employer_cost_now"].iloc[0] == pytest.approx(103_000)


def test_a_shorter_period_is_for_what_is_left_of_each_base():
    bases = {"funding.bases": [{"name": "old", "balance": 15e6, "years": 7}]}
    known = {f"actual.{year}.fund_return": "7%" for year in (2026, 2027)}
    keys, net = AT_START | bases | known, 1.07 / 1.03 - 1
    rest = forecaster.value(toy(keys)).unfunded_liability - 15e6
    added = 0
    for balance, years in ((15e6, 7), (rest, 20)):
        payment = balance / annuity(years, net) * 1.03**2
        added += payment * (annuity(years - 2, net) / annuity(max(years - 7, 1), net) - 1)
    now = levers(keys)["employer_cost_now"]["Amortization five years shorter"]
    assert now == pytest.approx(added)


@pytest.mark.parametrize(
    ("cola", "levels"),
    [
        ({"rate": "1%"}, 1.03**2 * 1.01 ** np.arange(4)),
        ({"rate": "2%", "compound": False}, 1.03**2 + 0.02 * np.arange(4)),
        ({"rate": "2%", "on_first": 10_000}, 0.75 + (1.03**2 - 0.75) * 1.02 ** np.arange(4)),
    ],
)
@pytest.mark.sample(1)
def test_a_new_cola_raises_the_pension_that_was_reached(cola, levels):
    """Half of the pensions are in the census, and half begin in the first known year."""
    keys = AT_START | KNOWN | actives((65, 20, 100)) | {"tiers.a.cola.rate": "3%"}
    keys |= {"tiers.a.formula": {"kind": "final_average", "average_years": 0, "accrual": "2%"}}
    paid = as_assumed(forecaster.run(toy(keys | {"alternatives.new.tiers.a.cola": cola})), "new")
    assert paid["benefit_payments"][:6].tolist() == pytest.approx([8e6, 8.24e6, *(8e6 * levels)])


def test_those_who_have_retired_stay_so_under_a_later_age():
    later = [{"on": "retirement", "eligible": {"age": 67}}]
    keys = AT_START | KNOWN | actives((64, 20, 1), (63, 20, 1)) | {"members.inactives": None}
    results = forecaster.run(toy(keys | {"alternatives.later.tiers.a.benefits": later}))
    first, second = 0.42 * 1e5, 0.48 * 1e5 * 1.05 * 1.03**2
    paid = as_assumed(results, "later")["benefit_payments"][:5].tolist()
    assert paid == pytest.approx([0, first, first, first, first + second])


def test_longer_lives_and_less_hiring_start_at_the_first_open_date():
    keys = AT_START | KNOWN | {"assumptions.mortality": table("age rate", ("0-84", 0.1), (85, 1))}
    keys |= {
        "members.entrants": table("age pay sex", (40, 1e5, "F")),
        "timing.exit_year_pay": "full",
    }
    keys |= {"stresses.it": {"mortality_multiplier": "50%", "workforce_growth": "-2%"}}
    paths = forecaster.run(toy(keys)).tables["stress_paths"].query("stress == 'it'")
    assert paths["benefit_payments"][:4].tolist() == pytest.approx(
        4e6 * np.array([1, 0.9, 0.81, 0.81 * 0.95])
    )
    assert paths["payroll"][:4].tolist() == pytest.approx(
        1e7 * np.cumprod([1, 1.05, 1.03, 1.03 * 0.98])
    )


def test_separate_funds_share_a_known_contribution_as_their_policies_ask():
    keys = AT_START | {"tiers.b": {"like": "a", "fund": "New"}, "assets": {"market_value": 5e7}}
    keys["members.actives"] = table(
        "age service count pay sex tier", (40, 10, 100, 1e5, "F", "a"), (30, 0, 50, 1e5, "F", "b")
    )
    keys |= {"funding.contribution.statutory_rate": "20%"}
    keys["funds.New"] = {"assets": {"market_value": 1e6}, "contribution": {"statutory_rate": "10%"}}
    keys |= {"actual.2026": {"market_value": 55e6, "employer_contribution": 2e6}}
    path = as_assumed(forecaster.run(toy(keys)))
    invested = {"main": 5e7 + 1.6e6 + 6e5 - 4e6, "New": 1e6 + 4e5 + 3e5}
    for name, amount in invested.items():
        share = amount / sum(invested.values())
        assert path[f"market_assets.{name}"][1] == pytest.approx(55e6 * share)


CHANGES = {
    "policy": {"funding": {"lag": 1, "expenses": 0.02, "contribution": {"extra_rate": 0.03}}},
    "assumptions": {"assumptions": {"interest": 0.055, "wage_growth": 0.02}},
    "lives": {"assumptions": {"mortality": "PubG-2010"}},
    "cola": {"tiers": {"old": {"cola": {"rate": 0.004}}}},
}


@pytest.mark.parametrize("seed", published.SEEDS)
@pytest.mark.sample(2)
def test_the_known_years_are_the_same_under_every_alternative(seed):
    study, (name, change) = published.with_known_years(seed), [*CHANGES.items()][seed // 2 % 4]
    study.get("funding", {}).get("lag", {}).pop("rates_already_set", None)
    cases = Cases(Stages(forecaster.load(study | {"alternatives": {name: change}})))
    base, changed = (variation.case().as_assumed for variation in cases.alternatives())
    opens = len(study["actual"])
    for measure in base.keys() & changed.keys() - {"assumption_change"}:
        np.testing.assert_array_equal(changed[measure][:opens], base[measure][:opens], measure)
    assert changed["market_assets"][opens] == base["market_assets"][opens]
    losses = [k for k in ("scheduled_change", "interest_credit_loss", *LOSSES) if k in changed]
    gaps = sum(changed[k][:-1] for k in losses) - np.diff(changed["unfunded_liability"])
    assert np.abs(gaps).max() < 1e-9 * base["accrued_liability"].max()


@pytest.mark.parametrize("seed", range(50, 110, 3))
@pytest.mark.sample(2)
@pytest.mark.slow
def test_a_plan_taken_over_with_no_change_goes_on_as_it_would_have(seed):
    """A tier that nobody is in makes it a new plan, with the same benefits."""
    study = draw_study(seed)
    first = forecaster.load(study).first_year
    known = {str(first): {"fund_return": -0.05}, str(first + 1): {"fund_return": 0.1}}
    cases = Cases(Stages(forecaster.load(study | {"actual": known})))
    unused = {"tiers.unused": {"cola": {"rate": 0.01}, "hired_before": "1900-01-01"}}
    base, same = cases.base.as_assumed, Reruns(cases).case("same", unused)
    assert same.model is not cases.base.model
    for measure in SUMMARISED[:9]:
        assert same.as_assumed[measure] == pytest.approx(base[measure], rel=1e-8, abs=1e-3), measure


def test_a_one_off_cola_cannot_be_added_to_a_known_year():
    extra = {"alternatives.x.tiers.a.cola.one_off": {"year": 2027, "rise": "2%"}}
    with pytest.raises(forecaster.InputError, match="says is over"):
        forecaster.run(toy(KNOWN | extra))
