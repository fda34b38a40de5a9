"""Funding policies, against arithmetic done here."""

import numpy as np
import pytest

import forecaster
from tests.support import given, life_table, one_member, project, rough_paths, small, table

AT_START = {"timing": dict.fromkeys(("decrements", "benefits", "contributions"), "beginning")}
LEVEL = AT_START | {"funding.amortisation": {"pattern": "level_dollar", "years": 10}}


def path(overrides, years=12, **series):
    return {
        name: values[:, 0]
        for name, values in project(small(overrides | given(years, **series))).items()
    }


def amortisation(found):
    return found["employer_contribution"] + found["member_contribution"] - found["normal_cost"]


def annuity(years):
    return (1 - 1.07**-years) / (1 - 1 / 1.07)


def test_a_loss_is_a_new_layer_with_its_own_period():
    found = path(
        LEVEL | {"funding.amortisation.sources.gains_and_losses": 3},
        fund_return=[-0.1] + [0.07] * 11,
    )
    first, loss = (
        found["unfunded_liability"][0] / annuity(10),
        found["investment_loss"][0] / annuity(3),
    )
    assert amortisation(found) == pytest.approx(
        [first] + [first + loss] * 3 + [first] * 6 + [0] * 3, abs=1e-6
    )


@pytest.mark.parametrize(("style", "periods"), [("closed", [10, 9, 8, 7]), ("open", [10] * 4)])
def test_closed_and_open_periods(style, periods):
    found = path(LEVEL | {"funding.amortisation.style": style}, 3, fund_return=[-0.1, 0.2, 0.0])
    assert amortisation(found) == pytest.approx(
        found["unfunded_liability"] / annuity(np.array(periods))
    )


def test_ramps():
    paid = amortisation(
        path(
            LEVEL
            | {
                "funding.amortisation": {
                    "pattern": "level_dollar",
                    "years": 7,
                    "ramp_up": 3,
                    "ramp_down": 2,
                }
            }
        )
    )
    assert paid[:8] / paid[3] == pytest.approx([1 / 3, 2 / 3, 1, 1, 1, 1, 0.5, 0], abs=1e-9)


def test_a_change_of_interest_is_its_own_base():
    changes = {
        "assumptions.interest_changes.schedule": {2027: "6%"},
        "funding.amortisation.sources.assumption_changes": 1,
    }
    found = path(LEVEL | changes | {"assets.funded_ratio": 1}, 4, fund_return=[0.07] + [0.06] * 3)
    assert found["assumption_change"][0] > 1e6
    assert amortisation(found) == pytest.approx(
        [0, found["assumption_change"][0], 0, 0, 0], abs=1e-6
    )


@pytest.mark.parametrize("surplus", ["amortise", "clear_bases", "normal_cost"])
def test_surplus(surplus):
    bases = {
        "funding.bases": [{"name": "Old", "balance": 2e5, "years": 2}],
        "assets.funded_ratio": "101%",
    }
    valuation = forecaster.value(small(LEVEL | bases | {"funding.amortisation.surplus": surplus}))
    gap = valuation.unfunded_liability
    expected = {
        "amortise": 2e5 / annuity(2) + (gap - 2e5) / annuity(10),
        "clear_bases": gap / annuity(10),
    }.get(surplus, 0)
    assert valuation.amortisation_bases["payment"].sum() == pytest.approx(expected)
    assert valuation.employer_contribution == pytest.approx(
        valuation.normal_cost - valuation.member_contribution + expected
    )


def test_murphys_lag_projects_the_unfunded_liability_and_payroll():
    overrides = LEVEL | {"funding.lag": {"years": 1, "rates_already_set": ["9%"]}}
    today, found = forecaster.value(small(overrides)), path(overrides)
    unfunded = (today.unfunded_liability + today.normal_cost - 0.15 * today.payroll) * 1.07
    rate = today.normal_cost_rate - 0.06 + unfunded / annuity(10) / (today.payroll * 1.03)
    assert found["employer_rate"][:2] == pytest.approx([0.09, rate])
    assert today.employer_rate_after_lag == pytest.approx(rate)


def test_smoothing():
    returns = [-0.1] + [0.07] * 4
    for settings, deferred in (
        ({"smoothing_years": 4}, [3 / 4, 2 / 4, 1 / 4, 0]),
        ({"share_of_gap": "25%"}, 0.75 * (0.75 * 1.07) ** np.arange(4)),
    ):
        found = path(AT_START | {"assets": settings}, 5, fund_return=returns)
        invested = found["market_assets"][1] / 0.9
        assert (found["actuarial_assets"] - found["market_assets"])[1:5] == pytest.approx(
            0.17 * invested * np.array(deferred), abs=1e-6
        )


def test_what_is_really_paid():
    policy = {
        "statutory_rate": "10%",
        "statutory_schedule": {2028: "20%", 2031: "5%"},
        "maximum_rise": "4%",
        "minimum_rate": "8%",
        "share_paid": "50%",
        "deposits": {2027: 1000},
    }
    found = path({"funding.contribution": policy}, 6)
    due = np.array([0.1, 0.1, 0.14, 0.18, 0.2, 0.08, 0.08]) * found["payroll"]
    assert found["employer_contribution"] == pytest.approx(due / 2 + [0, 1000, 0, 0, 0, 0, 0])


def test_members_share_the_cost_up_to_a_limit():
    sharing = {"share": "50%", "above": "10%", "most_added": "4%"}
    found = path(
        {"funding.contribution.member_share": sharing}, 4, fund_return=[0.15, -0.3, 0.9, 0.07]
    )
    added = np.clip((found["determined_contribution"] / found["payroll"] - 0.1) / 2, 0, 0.04)
    assert {0, 0.04} < set(added)
    assert found["member_contribution"] / found["payroll"] == pytest.approx(0.06 + added)
    assert found["employer_contribution"] == pytest.approx(
        found["determined_contribution"] - added * found["payroll"]
    )


def test_the_funding_period_of_a_statutory_rate():
    """One member replaced each year by another, so that payroll and cost grow steadily."""
    steady = one_member(64, 0) | {
        "members.entrants": table("age pay sex", (64, 50_000, "M")),
        "members.inactives": table(
            "status age benefit sex starts_at_age", ("deferred", 20, 2e5, "M", 70)
        ),
        "assumptions.retirement": {"at_age": 65},
        "tiers.all.benefits": [{"on": "retirement", "eligible": {"age": 65}, "form": "lump_sum"}],
        "timing.decrements": "end",
        "assumptions.mortality": life_table(0),
        "assets.market_value": 5e4,
    }

    def valued(rate):
        return forecaster.value(small(steady | {"funding.contribution.statutory_rate": rate}))

    today, net = valued(0.05), 1.03 / 1.07
    payment = 0.11 * today.payroll - today.normal_cost
    years = np.log(1 - today.unfunded_liability * (1 - net) / payment) / np.log(net)
    assert (today.funding_period, today.never_funded) == (np.ceil(years), False)
    assert years > 10


def test_the_sponsor_pays_what_an_empty_fund_cannot():
    found = path(AT_START | {"assets.funded_ratio": "5%", "funding.contribution.statutory_rate": 0})
    short = found["benefit_payments"] - found["member_contribution"] - found["market_assets"]
    assert found["pay_as_you_go"] == pytest.approx(np.maximum(short, 0))
    assert found["market_assets"][-1] == 0


def test_a_cola_that_depends_on_returns():
    cola = {"rate": "2%", "paid_if": [{"fund_return": "0%", "share": "50%"}, {"fund_return": "7%"}]}
    overrides = {
        "members.actives": None,
        "members.entrants": None,
        "members.inactives.rows": small().members.inactives[0].rows[:1],
    }
    returns = [0.1, -0.1, 0.03]
    paid, level = (
        path(overrides | {"tiers.all.cola": c}, 3, fund_return=returns)["benefit_payments"]
        for c in (cola, None)
    )
    assert paid / level == pytest.approx([1, 1.02, 1.02, 1.02 * 1.01])


def test_interest_follows_long_yields_in_steps():
    rule = {
        "over_long_yield": "3%",
        "average_years": 2,
        "step": "0.5%",
        "lowest": "6%",
        "highest": "7.5%",
    }
    found = path(
        {"assumptions.interest_changes": rule}, 6, long_yield=[0.04, 0.02, 0.01, 0.01, 0.09, 0.09]
    )
    assert found["valuation_rate"] == pytest.approx([0.07, 0.07, 0.065, 0.06, 0.06, 0.065, 0.07])


def test_a_valuation_rate_with_many_values_is_interpolated_closely():
    rates = np.random.default_rng(1).uniform(0.03, 0.09, (8, 6))
    results = forecaster.run(small(given(8, valuation_rate=rates, **rough_paths(1, 8, 6))))
    assert results.summary["audit"]["largest_difference"] < 1e-8


def test_glide_path_fees_and_book_bonds():
    series = {
        "stocks": [0.6, 0.1, 0.1, 0.1],
        "cash": 0.02,
        "new_money_rate": [0.04, 0.08, 0.08, 0.08],
    }
    steps = [
        {"funded_ratio": "100%", "weights": {"cash": 1}},
        {"from_year": 2029, "weights": {"stocks": 0.5, "cash": 0.5}},
    ]

    def invested(portfolio):
        overrides = AT_START | given(4, **series) | {"portfolio": portfolio}
        return {
            name: values[:, 0]
            for name, values in project(small({"portfolio.weights": None} | overrides)).items()
        }

    found = invested({"weights": {"stocks": 1}, "glide_path": steps, "fees": {"stocks": "1%"}})
    assert found["fund_return"][[0, 1, 3]] == pytest.approx([0.59, 0.02, 0.055])
    found = invested(
        {"weights": {"book_bonds": 1}, "book_bonds": {"maturity": 10, "opening_yield": "3%"}}
    )
    first, second = (found["market_assets"] + found["net_cash_flow"])[:2]
    interest = [
        first * (0.9 * 0.03 + 0.1 * 0.04),
        first * (0.8 * 0.03 + 0.1 * 0.04) + (second - 0.9 * first) * 0.08,
    ]
    assert found["fund_return"][:2] == pytest.approx(interest / np.array([first, second]))
    assert found["real_fund_yield"][:2] == pytest.approx(found["fund_return"][:2] - 0.025)


def test_the_sponsor_pays_expenses_that_an_empty_fund_cannot():
    overrides = {
        "tiers.all.member_contribution": 0,
        "funding": {"expenses": "5%", "contribution": {"statutory_rate": 0}},
        "assets.market_value": 0,
    }
    found = path(one_member(30, 5) | overrides, 3)
    assert found["pay_as_you_go"][0] == pytest.approx(0.05 * found["payroll"][0] * 1.07)
