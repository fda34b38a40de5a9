"""A changed assumption rewrites no past, and a change for future service nothing that is earned."""

import numpy as np
import pytest

import forecaster
from tests.support import given, one_member, project, rough_paths, small, table
from tests.toy import AT_START, account, actives, annuity, as_assumed, toy

LINKED = {"follows": "fund_return"}


def balance(service, credit=0.07):
    """Of 10% of pay, paid in mid-year, for pay of 100,000 in the coming year."""
    return sum(1e4 / 1.03**back * (1 + credit) ** (back - 0.5) for back in range(1, service + 1))


@pytest.mark.parametrize(
    "change",
    [
        {"assumptions.interest": "6%"},
        {"assumptions.wage_growth": "2%"},
        {"tiers.b.formula.interest_credit": {"cap": "4%"}},
    ],
)
@pytest.mark.sample(1)
def test_todays_account_is_a_fact(change):
    keys = account(LINKED) | actives((65, 30, 1), (50, 20, 1)) | {"risks.low_risk_rate": "4%"}
    results = forecaster.run(toy(keys | {f"alternatives.x.{k}": v for k, v in change.items()}))
    assert as_assumed(results, "x")["benefit_payments"][0] == pytest.approx(balance(30))
    obligation = results.summary["disclosures"]["low_risk_obligation"]
    assert obligation == pytest.approx(balance(30) + balance(20))


def test_past_pay_is_a_fact():
    keys = AT_START | actives((65, 30, 1)) | {"members.inactives": None}
    keys |= {"tiers.a.formula": {"kind": "final_average", "average_years": 3, "accrual": "2%"}}
    results = forecaster.run(toy(keys | {"alternatives.x.assumptions.wage_growth": "1%"}))
    pension = 0.6 * 1e5 * np.mean(1.03 ** -np.arange(1.0, 4))
    assert as_assumed(results, "x")["benefit_payments"][0] == pytest.approx(pension)


@pytest.mark.parametrize("assumed", ["5%", "9%"])
def test_a_floor_holds_in_a_stress_as_on_a_path(assumed):
    keys = account(LINKED | {"floor": "4%", "assumed": assumed}) | actives((55, 25, 1))
    results = forecaster.run(toy(keys | {"stresses.flat.fixed_return": 0, "economy.mean": 0}))
    within_year = (1 + float(assumed[:-1]) / 100) ** -0.5
    expected = balance(25, float(assumed[:-1]) / 100) * 1.04**10
    expected += sum(1e4 * 1.03**year * within_year * 1.04 ** (10 - year) for year in range(10))
    stressed = results.tables["stress_paths"].query("stress == 'flat' and year == 10")
    assert stressed["benefit_payments"].item() == pytest.approx(expected)
    assert results.paths.query("year == 10")["benefit_payments"].tolist() == pytest.approx(
        [expected] * 2
    )


@pytest.mark.parametrize("method", ["entry_age_normal", "unit_credit"])
def test_a_later_interest_assumption_reaches_the_accounts(method):
    keys = account(LINKED) | actives((55, 25, 1)) | AT_START | {"funding.method": method}
    keys |= {"assumptions.interest_changes.schedule": {2028: "5%"}}
    path = as_assumed(forecaster.run(toy(keys)))
    held = balance(25) * 1.07**0.5
    for year in range(10):
        assert path["accrued_liability"][year] == pytest.approx(held)
        held = (held + 1e4 * 1.03**year) * (1.07 if year < 2 else 1.05)
    assert path["benefit_payments"][10] == pytest.approx(held)
    assert path[["pay_loss", "interest_credit_loss"]].abs().max().max() < 1e-6


def test_a_linked_account_with_a_pay_limit():
    paths, ages = rough_paths(4, 12), range(54, 64)
    keys = account(LINKED) | actives(*[(age, 0, 1) for age in ages]) | AT_START
    economy = {k: v for k, v in given(12, **paths).items() if k != "portfolio"}
    study = toy(keys | {"tiers.b.pay_limit": 115_000})
    unused = {f"economy.{key}": None for key in ("model", "mean", "volatility", "returns_are")}
    found = project(forecaster.load(study, unused | economy))
    pay = 1e5 * np.cumprod(np.vstack([np.ones(3), 1 + paths["wage_growth"]]), axis=0)
    held = 0
    for year in range(11):
        held = (held + 0.1 * np.minimum(pay[year], 115_000)) * (1 + paths["fund_return"][year])
        assert found["benefit_payments"][year + 1] == pytest.approx(held * (year > 0), rel=1e-3)


@pytest.mark.parametrize("method", ["unit_credit", "projected_unit_credit", "entry_age_normal"])
def test_a_freeze_keeps_what_calibration_says_is_earned(method):
    keys = AT_START | actives((45, 10, 1)) | {"members.inactives": None, "projection.years": 21}
    keys |= {"tiers.a.member_contribution": None, "funding.method": method}
    keys["tiers.a.formula"] = {"kind": "flat_dollar", "per_year_of_service": 1000, "accrual": None}
    own = forecaster.value(toy(keys))
    earned = 10_000 * annuity(21, 0.07) / 1.07**20
    published = {"accrued_liability": own.accrued_liability + 0.2 * earned, "inactive_liability": 0}
    keys |= {"published": published | {"normal_cost": own.normal_cost}}
    keys["alternatives.x.tiers.a.changes"] = [{"effective": "2026-01-01", "freeze": "soft"}]
    frozen = as_assumed(forecaster.run(toy(keys)), "x")
    assert frozen["benefit_payments"][20] == pytest.approx(12_000)
    assert frozen["accrued_liability"][0] == pytest.approx(1.2 * earned)


@pytest.mark.parametrize("change", [{"accrual": "1%"}, {"cola": {"rate": 0}}, {"freeze": "soft"}])
def test_under_projected_unit_credit_a_change_is_for_its_own_years(change):
    keys = AT_START | {"funding.method": "projected_unit_credit", "tiers.a.cola.rate": "2%"}
    keys |= {"members.inactives": None, "tiers.a.changes": [{"effective": "2028-01-01"} | change]}
    found = project(toy(keys))
    net = 1.07 / 1.02 - 1
    year = 100 * 0.02 * 1e5 * 1.03**24 * annuity(21, net) / 1.07**25
    later = {"accrual": 0.5, "cola": annuity(21, 0.07) / annuity(21, net), "freeze": 0}[
        next(iter(change))
    ]
    growth = year * 1.07 ** np.arange(4)
    assert found["normal_cost"][:4, 0] == pytest.approx(growth * [1, 1, later, later])
    assert found["accrued_liability"][:4, 0] == pytest.approx(growth * [10, 11, 12, 12 + later])


def test_calibration_does_not_scale_a_proposed_account():
    own = forecaster.value(toy())
    keys = {"published": {"accrued_liability": 1.15 * own.accrued_liability}}
    keys |= {"members.entrants": table("age pay sex", (40, 1e5, "F")), "members.growth": "2%"}
    new = account("7%", pay_credit="8%")["tiers.b"] | {"hired_from": "2026-06-01"}
    keys |= {"alternatives.x.tiers": {"a": {"hired_before": "2026-06-01"}, "b": new}}
    path = as_assumed(forecaster.run(toy(keys)), "x")
    todays = 1.15 * own.normal_cost * 1.03
    assert (path["normal_cost"][1] - todays) / (2e5 * 1.03) == pytest.approx(0.08)


def test_a_projections_growth_in_payroll_does_not_outlive_hiring():
    keys = {"members.entrants": table("age pay sex", (30, 1e5, "F")), "members.growth": "1%"}
    own = as_assumed(forecaster.run(toy(keys)))
    projection = own[["payroll", "benefit_payments"]][:15].reset_index()
    projection["payroll"] *= 1.01 ** projection["year"]
    keys |= {
        "published": {"accrued_liability": own["accrued_liability"][0], "projection": projection}
    }
    closed = as_assumed(forecaster.run(toy(keys | {"alternatives.x.members.closes_in": 2027})), "x")
    assert closed["payroll"].tolist() == pytest.approx(1e7 * 1.03 ** np.arange(21))
    assert closed["normal_cost"].tolist() == pytest.approx(
        own["normal_cost"][0] * 1.03 ** np.arange(21)
    )


def test_a_tables_tier_names_a_family():
    keys = AT_START | {"members.inactives": None, "tiers.a.hired_before": "2011-01-01"}
    keys |= {"tiers.b": {"like": "a", "hired_from": "2011-01-01", "formula": {"accrual": "1%"}}}
    rows = table("age service pay sex", (65, 20, 103_000, "F"), (65, 5, 103_000, "F"))
    by_table = forecaster.value(toy(keys | {"members.actives": {"rows": rows, "tier": "a"}}))
    assert (by_table.benefit_payments, by_table.warnings) == (pytest.approx(45_000), [])
    by_column = forecaster.value(toy(keys | {"members.actives": rows.assign(tier="a")}))
    assert by_column.benefit_payments == pytest.approx(50_000)
    assert "outside the dates of the stated tier (a)" in by_column.warnings[0]


def test_the_normal_cost_rate_is_the_same_on_every_path_until_a_hard_freeze():
    freeze = {"tiers.all.changes": [{"effective": "2030-01-01", "freeze": "hard"}]}
    path = given(5, wage_growth=[0.10, 0.10, 0.10, 0.03, 0.03])
    found = project(small(one_member(50, 10) | freeze | path))
    rates = (found["normal_cost"] / found["payroll"]).ravel()
    assert rates[:4] == pytest.approx([rates[0]] * 4)
    assert rates[0] > 0


def test_a_changed_cola_keeps_what_was_banked_in_the_known_years():
    keys = {
        "tiers.a.cola": {"inflation_share": 1, "cap": "3%", "bank": True},
        "members.actives": table("age service count pay sex", (25, 0, 1, 1e5, "F")),
        "actual.2026": {"fund_return": "7%", "inflation": "9%"},
        "alternatives.x.tiers.a.cola.cap": "4%",
    }
    paid = as_assumed(forecaster.run(toy(keys | AT_START)), "x")["benefit_payments"]
    # 6 points are banked. At 2.5% inflation they lift four rises to the new cap of 4%.
    rises = [1.03, 1.04, 1.04, 1.04, 1.04, 1.025]
    assert paid[1:7].to_numpy() == pytest.approx(4e6 * np.cumprod(rises))


def test_a_frozen_plan_under_unit_credit_passes_its_audit_with_no_normal_cost():
    keys = {"funding.method": "unit_credit"}
    keys["tiers.all.changes"] = [{"effective": "2024-01-01", "freeze": "hard"}]
    results = forecaster.run(small(keys | given(8, **rough_paths(17, 8))))
    assert as_assumed(results)["normal_cost"].abs().max() < 1e-3
