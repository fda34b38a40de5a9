"""The value at which a goal is just met."""

import json
import tomllib

import numpy as np
import pytest

import forecaster
from forecaster.analysis.choices.solving import dial_for
from forecaster.inputs.study.alternatives import changed_study
from tests.support import command, given, project, small

RATE = "funding.contribution.statutory_rate"
FIXED = {RATE: "12%", "assets": {"market_value": 16e6}}


def funded(keys, year=10):
    return project(small(FIXED | keys))["funded_ratio"][year]


def test_a_deposit_is_the_shortfall_discounted():
    timing = {"timing.contributions": "beginning"} | given(12)
    found = project(small(FIXED | timing))
    needed = found["unfunded_liability"][10, 0] / 1.07**9
    solution = forecaster.solve(
        small(FIXED | timing),
        "funding.contribution.deposits.2027",
        (0, 3e7),
        funded_ratio="100%",
        year=2036,
        step=1,
    )
    assert needed <= solution.value + 1 < needed + 2


@pytest.mark.parametrize(
    ("key", "between", "direction"),
    [(RATE, ("0%", "60%"), 1), ("tiers.all.cola.cap", (0, 0.03), -1)],
)
@pytest.mark.sample(1)
def test_the_study_with_the_answer_meets_the_goal_and_a_step_short_does_not(
    key, between, direction
):
    goal = {"funded_ratio": 0.7, "year": 2036, "chance": 0.5, "step": 1e-4}
    solution = forecaster.solve(small(FIXED), key, between, **goal)
    assert (funded({key: solution.value}) >= 0.7).mean() == solution.chance >= 0.5
    assert (funded({key: solution.value - direction * 1e-4}) >= 0.7).mean() < 0.5
    assert solution.standard_error == pytest.approx(
        np.sqrt(solution.chance * (1 - solution.chance) / 39)
    )


def test_a_limit_on_the_rate_gives_whole_years():
    study = small(given(12))
    years = forecaster.solve(
        study, "funding.amortisation.years", (3, 30), employer_rate="16%"
    ).value
    rates = [
        project(small(given(12) | {"funding.amortisation.years": n}))["employer_rate"].max()
        for n in (years, years - 1)
    ]
    assert rates[0] <= 0.16 < rates[1]


def test_a_fund_that_must_last_beyond_the_horizon_needs_no_economy():
    keys = FIXED | {"assets": {"market_value": 4e6}, "economy": None, "portfolio": None}
    rate = forecaster.solve(small(keys), RATE, (0, 0.5), never_dry=True, year=2056).value
    short = [
        project(small(FIXED | keys | given(30) | {RATE: x}))["pay_as_you_go"].any()
        for x in (rate, rate - 1e-4)
    ]
    assert short == [False, True]


def test_one_weight_takes_from_the_others():
    solution = forecaster.solve(
        small(FIXED),
        "portfolio.weights.us_equity",
        (0, 1),
        funded_ratio=0.45,
        year=2036,
        chance=0.9,
    )
    weights = solution.overrides["portfolio.weights"]
    assert (weights["us_equity"], sum(weights.values())) == pytest.approx((solution.value, 1))


@pytest.mark.parametrize(
    ("between", "status", "words"),
    [(("1%", "5%"), "none_meet", "5% comes nearest"), (("50%", "60%"), "all_meet", "Every value")],
)
def test_a_range_with_no_edge(between, status, words):
    solution = forecaster.solve(small(FIXED), RATE, between, funded_ratio=1, year=2036)
    assert (solution.value, solution.status) == (None, status)
    assert words in solution.message


def test_two_goals_that_pull_apart_do_not_move_one_way():
    goals = {"funded_ratio": 0.9, "employer_rate": 0.45, "year": 2036}
    solution = forecaster.solve(small(FIXED), RATE, (0, 0.6), **goals)
    assert (solution.value, solution.status) == (None, "not_one_way")
    assert "and at 45%" in solution.message


@pytest.mark.parametrize(
    ("key", "terms", "message"),
    [
        (RATE, {}, "give a goal"),
        (RATE, {"funded_ratio": 100}, 'write "100%"'),
        (RATE, {"funded_ratio": 1, "year": 2020}, "should be from 2026"),
        ("funding.contribution.statutory_rat", {"funded_ratio": 1}, "statutory_rate"),
        ("risks.worst_share", {"funded_ratio": 1}, "all alternatives share it"),
    ],
)
def test_a_bad_question_is_refused(key, terms, message):
    with pytest.raises(forecaster.InputError, match=message):
        forecaster.solve(small(), key, (0.1, 0.3), **terms)


@pytest.mark.slow
def test_the_command_prints_json_or_an_alternative(tmp_path):
    command("init", tmp_path)
    terms = ("--vary", RATE, "--between", "5%", "40%", "--funded-ratio", "100%", "--in", 2046)
    value = json.loads(command("solve", tmp_path, *terms, "--json").stdout)["value"]
    pasted = tomllib.loads(command("solve", tmp_path, *terms).stdout.partition("study:")[2])
    assert pasted["alternatives"]["Solved"]["funding"]["contribution"]["statutory_rate"] == value


def test_a_narrow_band_between_the_first_tries_is_found():
    goal = {"funded_ratio": 0.9, "year": 2036}
    least = forecaster.solve(small(FIXED), RATE, (0, 0.6), **goal).value
    solution = forecaster.solve(small(FIXED), RATE, (0, 0.6), employer_rate=least + 0.001, **goal)
    met = [row["value"] for row in solution.tried if row["is_met"]]
    assert solution.status == "not_one_way"
    assert (met[0], met[-1]) == pytest.approx((least, least + 0.001))


@pytest.mark.parametrize(
    ("goal", "message"),
    [({"funded_ratio": 1}, "no liability in 2126"), ({"employer_rate": 0.3}, "no payroll in 20")],
)
def test_a_goal_with_no_meaning_in_that_year_is_refused(goal, message):
    with pytest.raises(forecaster.InputError, match=message):
        forecaster.solve(small(FIXED | {"members.entrants": None}), RATE, (0, 1), year=100, **goal)


def test_dollars_are_not_shown_as_a_rate_and_certainty_draws_a_warning():
    solution = forecaster.solve(
        small(FIXED), "funding.contribution.deposits.2027", (0, 5), funded_ratio=1, chance=1
    )
    assert "from 0 to 5 that" in solution.message
    assert any("every one of the 40 paths" in text for text in solution.warnings)


def test_a_known_year_is_not_held_to_the_limit():
    known = {"actual.2026": {"fund_return": "7%", "employer_contribution": 1.5e6}}
    assert forecaster.solve(small(FIXED | known), RATE, (0, 0.3), employer_rate=0.2).value == 0.2


@pytest.mark.parametrize(
    ("key", "between", "values"),
    [
        ("members.closes_in", (2027, 2038), [2027, 2038]),
        ("tiers.all.benefits.2.starts_at_age", (55, 70), [55, 70]),
        ("funding.contribution.share_paid", ("100%", "400%"), ["100%", "400%"]),
        ("funding.contribution.share_paid", ("50%", "800%"), [0.5, "800%"]),
    ],
)
def test_each_kind_of_number_can_be_varied(key, between, values):
    varied = dial_for(small(), key, between, None)
    assert [varied.keys(varied.value(at))[key] for at in (0, varied.last)] == values


def test_an_amount_keeps_its_indexing():
    study = small({"tiers.all.pay_limit": {"amount": 90_000, "indexed_to": "wages"}})
    varied = dial_for(study, "tiers.all.pay_limit", (5e4, 1e5), None)
    limit = changed_study(study, varied.keys(6e4), "it").tiers["all"].pay_limit
    assert (limit.amount, limit.indexed_to) == (6e4, "wages")
