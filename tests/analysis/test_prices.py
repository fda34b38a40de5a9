"""The price of a change, and levers that do what their names say."""

import pytest

import forecaster
from forecaster.study.defaults import defaults_used
from tests.support import small, table
from tests.toy import AT_START, account, actives, annuity, toy

FIXED = {"funding.contribution.statutory_rate": "9%"}
LATER = "Retirement a year later"


def levers(overrides):
    return (
        forecaster.run(toy(overrides | {"risks.levers": True})).tables["levers"].set_index("lever")
    )


@pytest.mark.parametrize(
    "policy",
    [
        {},
        {"funding.contribution.statutory_rate": 0, "assets.funded_ratio": "20%"},
        {"assumptions.interest_changes.schedule": {2030: "6%"}, "actual.2026.fund_return": 0},
        {"assets.smoothing_years": 5, "timing.employer_contributions": "end", "funding.lag": 1},
    ],
)
@pytest.mark.sample(1)
def test_paying_sooner_has_no_full_cost(policy):
    found = levers(policy)
    sooner = found[found.index.str.contains("from the employer|Amortization|deposit")]
    assert len(sooner) >= 2
    assert sooner["full_cost"].tolist() == [0] * len(sooner)
    assert sooner["employer_pays"].tolist() == pytest.approx((-sooner["shortfall_left"]).tolist())


@pytest.mark.parametrize("policy", [{}, FIXED])
def test_a_colas_full_cost_is_its_value_whenever_it_is_paid(policy):
    keys = (
        AT_START | policy | {"tiers.a.formula.accrual": 0, "alternatives.x.tiers.a.cola.rate": "2%"}
    )
    price = forecaster.run(toy(keys)).tables["prices"].set_index("alternative").loc["x"]
    value = 4e6 * (annuity(16, 1.07 / 1.02 - 1) - annuity(16, 0.07))
    assert (price["accrued_liability"], price["full_cost"]) == pytest.approx((value, value))
    assert price["employer_pays"] + price["shortfall_left"] == pytest.approx(value)


@pytest.mark.slow
def test_the_command_the_what_if_and_the_valuation_give_one_funding_period():
    keys = {"funding.contribution.statutory_rate": "10%", "alternatives.x.tiers.all.cola.cap": "2%"}
    study = small(keys | {"alternatives.y.funding.contribution.statutory_rate": "1%"})
    prices = forecaster.run(study, paths=2).tables["prices"].set_index("alternative")
    asked = forecaster.WhatIf(study, paths=2).run(
        {"tiers.all.cola.cap": "2%"}, stress="Low returns"
    )
    assert asked.prices.iloc[1, 1:].tolist() == prices.loc["x"].tolist()
    periods = [forecaster.value(study, alternative=name).funding_period for name in (None, "x")]
    assert prices["funding_period"][:2].tolist() == periods
    assert periods[0] > periods[1] > 12
    assert prices["never_funded"].tolist() == [False, False, True]


def test_the_rate_that_pays_for_a_cola_on_a_calibrated_study():
    keys = AT_START | {"tiers.a.formula.accrual": 0, "tiers.a.member_contribution": None}
    keys |= {
        "published.accrued_liability": 4.4e6 * annuity(16, 0.07),
        "assets": {"market_value": 3e7},
    }
    study = toy(keys | FIXED | {"alternatives.cola.tiers.a.cola.rate": "2%"})
    goal = {"funded_ratio": "100%", "year": 2036, "alternative": "cola"}
    found = forecaster.solve(study, "funding.contribution.statutory_rate", ("0%", "50%"), **goal)
    liability = 4.4e6 * annuity(16, 1.07 / 1.02 - 1)
    rate = (liability - 3e7) / (1e7 * annuity(10, 1.07 / 1.03 - 1))
    assert rate <= found.value < rate + 1e-4
    assert found.overrides.keys() == {
        'tiers."a"."cola"."rate"',
        "funding.contribution.statutory_rate",
    }
    assert forecaster.value(study, alternative="cola").accrued_liability == pytest.approx(liability)
    with pytest.raises(forecaster.InputError, match="did you mean cola"):
        forecaster.value(study, alternative="colas")


def solved(overrides, between, **goal):
    goal = {"funded_ratio": "100%", "year": 2036} | goal
    return forecaster.solve(toy(overrides), "funding.contribution.statutory_rate", between, **goal)


def test_solve_says_what_is_due_and_what_is_paid():
    whole = solved({}, ("0%", "90%")).value
    part = solved({"funding.contribution.share_paid": "60%"}, ("0%", "90%"))
    assert 0.6 * part.value == pytest.approx(whole, abs=1e-4)
    assert f"due, and {0.6 * part.value:.2%} paid" in part.message


def test_solve_says_when_the_fund_is_dry_at_every_value():
    message = solved({"assets.funded_ratio": "5%"}, ("0%", "5%")).message
    assert "has run dry by 2036 at every value" in message
    assert "does not move" not in message


def test_the_nearest_value_has_the_highest_chance():
    goal = {"funded_ratio": "110%", "year": 2032, "chance": "75%", "paths": 200}
    found = forecaster.solve(small(), "portfolio.weights.us_equity", ("0%", "100%"), **goal)
    assert f"a chance of {max(row['chance'] for row in found.tried):.1%}" in found.message


@pytest.mark.slow
def test_later_retirement_moves_a_table_of_factors_as_it_does_a_rule():
    factors = {
        "rows": table("age rate", (60, 0.7), (65, 1)),
        "interpolate": True,
        "outside": "nearest",
    }
    keys = AT_START | actives((62, 20, 100)) | {"assumptions.retirement.at_age": 62}
    for reduction in ({"factors": factors}, {"per_year": "6%", "before_age": 65}):
        benefit = {"on": "retirement", "eligible": {"age": 60}, "reduction": reduction}
        change = levers(keys | {"tiers.a.benefits": [benefit]})["accrued_liability_now"][LATER]
        assert change == pytest.approx(-0.06 * 4e6 / 1.03 * annuity(24, 0.07))


def test_later_retirement_leaves_no_leaver_without_a_pension():
    keys = {"assumptions.withdrawal": "3%", "members.inactives": None}
    keys["assumptions.retirement"] = table("age rate", ("40-64", 0.2), (65, 1))
    retirement, costs = {"on": "retirement", "eligible": [{"service": 20}, {"age": 65}]}, []
    for limit in ({}, {"below_service": 20}):
        deferred = {"on": "withdrawal", "eligible": {"service": 5} | limit, "starts_at_age": 55}
        costs.append(
            levers(keys | {"tiers.a.benefits": [retirement, deferred]})["full_cost"][LATER]
        )
    assert costs[0] == pytest.approx(costs[1])


def test_a_lever_that_is_left_out_has_its_reason():
    results = forecaster.run(toy(FIXED | {"risks.levers": True}))
    reasons = {item["lever"]: item["reason"] for item in results.summary["levers_left_out"]}
    assert reasons["Amortization five years shorter"] == "the employer pays a fixed rate"
    assert len(reasons) + len(results.tables["levers"]) == 9


@pytest.mark.slow
def test_members_who_share_the_cost_bear_a_lever_too():
    half = {
        "tiers.a.member_pays": {"share": "50%", "of": "total"},
        "tiers.a.member_contribution": None,
    }
    name = "Amortization five years shorter"
    assert levers({})["borne_by"][name] == "The employer"
    assert levers(half)["borne_by"][name] == "The employer and members"


def test_a_higher_interest_assumption_is_no_cheaper_on_the_same_cash_flows():
    search = {"settings": {"assumptions.interest": [0.06, 0.07, 0.08]}, "paths": 10}
    results = forecaster.optimise(toy(FIXED | {"optimise": search, "economy.volatility": "10%"}))
    costs = results.tables["frontier"]["cost"]
    assert costs.tolist() == pytest.approx([costs[0]] * len(costs))


def test_rounding_is_no_gasb_depletion():
    keys = account("5%") | {"assets.funded_ratio": "80%", "risks.municipal_rate": "3.5%"}
    results = forecaster.run(toy(keys))
    found = results.summary["disclosures"]
    assert (found["fund_runs_out"], found["single_discount_rate"]) == (False, 0.07)
    assert found["total_pension_liability"] == pytest.approx(results.valuation.accrued_liability)


def test_each_fund_has_its_own_gasb_crossover():
    keys = {"risks.municipal_rate": "3.5%", "assets": {"market_value": 1e7}}
    alone = forecaster.run(
        toy(keys | {"members.actives": None, "funding.contribution.share_paid": 0})
    )
    keys |= {"members.actives.tier": "b", "tiers.b": {"like": "a", "fund": "New"}}
    keys |= {"funds.New.assets.market_value": 4e7, "funding.contribution.share_paid": 0}
    both = forecaster.run(toy(keys))
    main, found = alone.summary["disclosures"], both.summary["disclosures"]
    other = both.valuation.funds["accrued_liability"][1]
    assert (found["depletion_year"], found["single_discount_rate"]) == (
        2028,
        main["single_discount_rate"],
    )
    assert found["total_pension_liability"] == pytest.approx(
        main["total_pension_liability"] + other
    )


@pytest.mark.parametrize(
    ("keys", "level"),
    [
        ({"tiers.a.cola": {"rate": "3%", "compound": False, "on_first": 10_000}}, 1 + 0.42 / 4),
        ({"tiers.a.cola": {"rate": "3%", "starts_at_age": 75}}, 1.03**10),
        (
            {
                "members.inactives": table(
                    "status age benefit sex cola_rate", ("retired", 70, 4e4, "F", 0.01)
                )
            },
            1.01**14,
        ),
    ],
)
def test_a_pension_buys_what_its_own_cola_gives(keys, level):
    power = forecaster.run(toy(keys)).tables["purchasing_power"]
    assert power["p50"][14] == pytest.approx(level / 1.025**14)


def test_a_column_that_an_alternative_uses_is_not_idle():
    rows = table("status age benefit original_benefit sex", ("retired", 70, 4e4, 2e4, "F"))
    simple = {"alternatives.x.tiers.a.cola": {"rate": "2%", "compound": False}}
    assert "original_benefit" in forecaster.value(toy({"members.inactives": rows})).warnings[0]
    assert forecaster.value(toy({"members.inactives": rows} | simple)).warnings == []


def test_a_tiers_own_assumptions_have_no_defaults_of_their_own():
    defaults = defaults_used(toy({"tiers.a.assumptions.retirement.at_age": 66}))
    assert "tiers.a.assumptions.husband_older_by" not in defaults
    assert defaults["assumptions.husband_older_by"] == 3


OPEN = {
    "members.actives": table(
        "age service pay sex count", *[(age, age - 30, 1e5, "F", 20) for age in range(30, 65, 5)]
    ),
    "members.entrants": table("age pay sex share", (30, 1e5, "F", 1)),
}


def prices(keys):
    return forecaster.run(toy(keys), jobs=1).tables["prices"].set_index("alternative")


def test_another_cost_method_has_no_full_cost():
    price = prices(OPEN | {"alternatives.x.funding.method": "unit_credit"}).loc["x"]
    assert price["accrued_liability"] < -1e6
    assert price["full_cost"] == pytest.approx(0, abs=1)


def test_where_members_pay_half_paying_sooner_has_no_full_cost():
    keys = {"tiers.a.member_pays": {"share": "50%", "of": "total"}, "projection.years": 10}
    price = prices(OPEN | keys | {"alternatives.x.funding.amortisation.years": 10}).loc["x"]
    assert price["employer_pays"] == pytest.approx(price["members_pay"])
    assert price["employer_pays"] > 1e6
    assert price["full_cost"] == pytest.approx(0, abs=1)


def test_the_residue_of_a_lag_does_not_lengthen_the_funding_period():
    keys = {"funding.lag": 2, "alternatives.x.funding.amortisation.years": 10}
    assert prices(OPEN | keys)["funding_period"]["base"] == 20 + 2


def test_a_fund_that_is_dry_when_its_last_pension_ends_is_never_funded():
    keys = {"members.actives": None, "alternatives.x.tiers.a.cola.rate": "2%"}
    assert prices(keys)["never_funded"].all()


@pytest.mark.parametrize(
    "change", [{"member_contribution": 0}, {"freeze": "soft", "member_contribution": "3%"}]
)
def test_a_point_more_from_members_is_a_point_in_every_year(change):
    day = "2025-01-01" if "freeze" in change else "2028-01-01"
    keys = {"tiers.a.changes": [change | {"effective": day}], "risks.levers": True}
    levers = forecaster.run(toy(keys), jobs=1).tables["levers"].set_index("lever")
    point = sum(1e5 * 1.03**year / 1.07 ** (year + 0.5) for year in range(20))
    assert levers["members_pay"]["A point more of pay from members"] == pytest.approx(point)


def test_the_value_of_an_alternative_says_that_it_passes_over_known_years():
    keys = {"actual.2026.fund_return": "5%", "alternatives.x.tiers.a.cola.rate": "2%"}
    (warning,) = forecaster.value(toy(keys), alternative="x").warnings
    assert "A run starts it in 2027" in warning
