"""The funding period and the disclosures, against the forecast's own path and fresh valuations."""

import numpy as np
import pytest

import forecaster
from scenarios.curves import short_weight
from tests.support import given, one_member, project, small, survival, table


def disclosed(overrides):
    return forecaster.run(small(overrides), paths=1, years=2).summary["disclosures"]


def liability(overrides):
    return forecaster.value(small(overrides)).accrued_liability


@pytest.mark.parametrize(
    "policy",
    [
        {"funding.amortisation.growth": 0},
        {
            "funding.contribution": {
                "statutory_rate": "25%",
                "current_rate": 0,
                "maximum_rise": 0.005,
            }
        },
        {"funding.contribution": {"statutory_rate": "25%", "maximum_rate": "12%"}},
        {"funding.contribution": {"statutory_rate": "8%", "statutory_schedule": {2060: "30%"}}},
        {"assets": {"smoothing_years": 5, "deferred_gains": [-2e6]}, "members.growth": "1%"},
    ],
)
@pytest.mark.sample(1)
def test_the_funding_period_is_when_the_forecast_is_fully_funded(policy):
    overrides = {"funding.contribution.statutory_rate": "12%"} | policy
    funded = project(small(overrides | given(80)))["funded_ratio"][:, 0] >= 1
    assert funded.any()
    assert forecaster.value(small(overrides)).funding_period == funded.argmax()


def test_a_schedule_that_never_pays_off_says_so():
    found = forecaster.value(small({"funding.contribution.statutory_schedule": {2027: "1%"}}))
    assert (found.funding_period, found.never_funded) == (None, True)


def test_nobody_joins_once_the_last_tier_has_closed():
    policy = {"funding.contribution.statutory_rate": "14%"}
    dated, closed = (
        forecaster.value(small(policy | end)).funding_period
        for end in ({"tiers.all.hired_before": "2040-01-01"}, {"members.closes_in": 2040})
    )
    assert dated == closed > 14


def test_today_is_still_valued_where_later_entrants_have_no_one_tier():
    overrides = {"funding.contribution.statutory_rate": 0, "tiers.new.hired_from": "2050-01-01"}
    overrides["members.inactives.tier"] = "all"
    found = forecaster.value(small(overrides))
    assert (found.funding_period, found.never_funded) == (None, False)
    assert "those who join in 2050" in found.warnings[-1]


def test_negative_amortisation_is_counted_past_the_horizon():
    overrides = {"funding.amortisation.years": 45}
    unfunded = project(small(overrides | given(45)))["unfunded_liability"][:, 0]
    found = disclosed(overrides)
    assert found["years_of_negative_amortisation"] == (np.diff(unfunded) > 0).sum() > 2
    assert found["negative_amortisation_ends"]
    endless = disclosed({"funding.amortisation": {"style": "open", "years": 30}})
    assert not endless["negative_amortisation_ends"]


def test_the_crossover_of_an_open_plan():
    """The whole fund, less what later members have paid in for, rolled forward here."""
    overrides = {"funding.contribution.statutory_rate": "7%", "timing.benefits": "middle"}
    overrides["timing.decrements"] = "beginning"
    everyone, today = (
        {
            name: values[:, 0]
            for name, values in project(small(overrides | given(70) | more)).items()
        }
        for more in ({}, {"members.entrants": None})
    )
    inflow = 0.13 * everyone["payroll"] - (everyone["normal_cost"] - today["normal_cost"])
    fund, year = everyone["market_assets"][0], 0
    while (fund := fund * 1.07 + (inflow - today["benefit_payments"])[year] * 1.07**0.5) > 0:
        year += 1
    assert disclosed(overrides)["depletion_year"] == 2026 + year


@pytest.mark.parametrize(
    "method",
    [
        {"funding.method": "unit_credit"},
        {"funding.normal_cost": "level_dollar"},
        {"tiers.all.benefits[2].funding_span": "first_eligible"},
    ],
)
@pytest.mark.sample(1)
def test_gasb_67_is_by_entry_age_around_the_single_rate(method):
    poor = {"funding.contribution.statutory_rate": "2%", "risks.municipal_rate": "3.5%"}
    found = disclosed(poor | method)
    rate = found["single_discount_rate"]
    assert 0.035 < rate < 0.065
    for name, shift in (("one_point_lower", -0.01), ("one_point_higher", 0.01)):
        expected = liability({"assumptions.interest": rate + shift})
        assert found[f"liability_{name}"] == pytest.approx(expected)
        assert found[f"total_pension_liability_{name}"] == pytest.approx(expected)


def test_treading_water_holds_the_shortfall_at_market_value():
    assets = {"assets": {"market_value": 12e6, "smoothing_years": 5, "deferred_gains": [-2e6]}}
    needed = disclosed(assets)["tread_water_contribution"]
    policy = {"funding.contribution": {"statutory_rate": 0, "deposits": {2026: needed}}}
    found = project(small(assets | policy | given(1)))
    shortfall = (found["accrued_liability"] - found["market_assets"])[:, 0]
    assert shortfall[1] == pytest.approx(shortfall[0])


def test_the_low_risk_obligation_is_the_payments_on_the_curve():
    overrides = one_member() | {
        "economy.today": None,
        "members.actives": None,
        "members.inactives": table(
            "status age benefit sex starts_at_age", ("deferred", 40, 1, "F", 65)
        ),
    }
    results = forecaster.run(small(overrides), paths=2, years=2)
    short, long = np.log1p(results._simulation.cases[0].economy.opening_yields())
    value = sum(
        survival(40, term) * np.exp(-term * (long + short_weight(term) * (short - long)))
        for term in range(25, 71)
    )
    found = results.summary["disclosures"]
    assert found["low_risk_source"] == "curve"
    assert found["low_risk_rate"] > np.expm1(long) > np.expm1(short)
    assert found["low_risk_obligation"] == pytest.approx(value)


def test_a_ten_year_yield_that_stands_in_is_named():
    found = disclosed(given(2, new_money_rate=0.04))
    assert (found["low_risk_source"], found["low_risk_rate"]) == ("ten_year_yield", 0.04)
