"""Provisions whose results have closed forms on a path, and the pairs that are refused."""

import numpy as np
import pytest

import forecaster
from forecaster import examples
from tests.support import SMALL, given, one_member, project, small, table

IMMORTAL = {"assumptions.mortality": table("age rate", ("0-109", 0), (110, 1))}
TWO_TIERS = {
    "members.inactives.tier": "all",
    "tiers.all.hired_before": "2015-01-01",
    "tiers.new": {"like": "all", "hired_from": "2015-01-01"},
}


def paid(keys, years=6, age=63, **series):
    """To one member with ten years of service, who retires at 65 and does not die."""
    found = project(small(one_member(age) | IMMORTAL | keys | given(years, **series)))
    return found["benefit_payments"][:, 0]


def test_each_years_pensioners_have_their_own_bank():
    cola = {"tiers.all.cola": {"inflation_share": 1, "floor": 0, "cap": 0.03, "bank": True}}
    inflation = [0.08, 0.0, 0.05, 0.0, 0.01, 0.0]
    early, late = (paid(cola, age=age, inflation=inflation) for age in (65, 63))
    assert early[1:] / early[:-1] - 1 == pytest.approx([0.03, 0.03, 0.03, 0.03, 0.02, 0])
    assert late[3:] / late[2:-1] - 1 == pytest.approx([0.03, 0.02, 0.01, 0], abs=1e-12)


def test_a_drop_account_holds_the_colas_that_the_path_gave():
    keys = {
        "tiers.all.cola": {"inflation_share": 1, "cap": 0.2},
        "tiers.all.benefits": [{"on": "retirement", "eligible": {"age": 63}}],
        "tiers.all.drop": {"entry": "100%", "years": 3, "interest": 0.05},
        "assumptions.retirement": {"at_age": 70},
    }
    found = paid(keys, inflation=[0.1, 0.0, 0.04, 0.0, 0.0, 0.0])
    first = found[4] / (1.1 * 1.04)
    assert found[3] - found[4] == pytest.approx(first * (1.05**3 + 1.1 * 1.05**2 + 1.1 * 1.05))


def test_an_account_earns_the_floor_and_a_share_of_the_return_above_it():
    credit = {"follows": "fund_return", "floor": 0.04, "share": 0.75}
    keys = {
        "members.actives": table("age service pay sex account_balance", (62, 9, 5e4, "M", 1e5)),
        "tiers.all.formula": {"kind": "cash_balance", "pay_credit": 0.1, "interest_credit": credit},
        "tiers.all.benefits": [{"on": "retirement", "eligible": {"age": 65}, "form": "lump_sum"}],
    }
    balance, pay = 1e5, 5e4
    for earned, wages in ((0.16, 0.06), (0.04, 0.0), (0.04, 0.03)):
        balance, pay = (balance + 0.1 * pay) * (1 + earned), pay * 1.04 * (1 + wages) / 1.03
    series = {"fund_return": [0.2, -0.3, 0.04, 0.5], "wage_growth": [0.06, 0.0, 0.03, 0.03]}
    assert paid(keys, 4, **series)[3] == pytest.approx(balance, rel=1e-12)


@pytest.mark.parametrize("freeze", ["soft", "hard"])
def test_a_freeze_keeps_the_service_so_far_and_a_hard_one_the_pay(freeze):
    wages = np.array([0.08, 0.01, 0.05, 0.09, 0.0, 0.03])
    pay = 50_000 * np.cumprod([1, *(1.04 * (1 + wages) / 1.03)])
    keys = {"tiers.all.changes": {"effective": "2029-01-01", "freeze": freeze}}
    average = pay[:3].mean() if freeze == "hard" else pay[2:5].mean()
    assert paid(keys, age=60, wage_growth=wages)[5] == pytest.approx(0.02 * 13 * average)
    found = project(small(keys | given(6)))
    assert (found["normal_cost"][:3] > 0).all()
    assert not found["normal_cost"][3:].any() and not found["member_contribution"][3:].any()


def test_a_lower_accrual_leaves_the_accrued_benefits_as_they_were():
    method = {"funding.method": "unit_credit"}
    change = {"tiers.all.changes": {"effective": "2026-01-01", "accrual": 0.005}}
    before, after = (forecaster.value(small(method | keys)) for keys in ({}, change))
    assert after.accrued_liability == pytest.approx(before.accrued_liability, rel=1e-12)
    assert after.normal_cost < 0.7 * before.normal_cost


@pytest.mark.parametrize("hired", ["at_valuation", "during_year"])
def test_payroll_meets_its_target(hired):
    keys = {"members.payroll_growth": 0.04, "members.hired": hired, "members.other_payroll": 1e6}
    payroll = project(small(keys | given(12)))["payroll"][:, 0]
    assert payroll / payroll[0] == pytest.approx(1.04 ** np.arange(13), rel=1e-12)


def test_those_hired_during_the_year_fill_the_jobs_that_leavers_left():
    """With one rate of pay and of leaving, payroll is that of a level head count."""
    people = table("age service pay sex count", (30, 5, 5e4, "F", 100))
    keys = IMMORTAL | {
        "members": {"actives": people, "entrants": table("age pay sex share", (30, 5e4, "F", 1))},
        "members.hired": "during_year",
        "assumptions.merit": 0,
        "assumptions.withdrawal": 0.2,
    }
    payroll = project(small(keys | given(5)))["payroll"][:, 0]
    assert payroll == pytest.approx(5e6 * 1.03 ** np.arange(6), rel=1e-12)


def test_the_employer_pays_interest_for_paying_later_and_the_fund_is_the_same():
    usual, late = (
        project(small(keys | given(8))) for keys in ({}, {"timing.employer_contributions": "end"})
    )
    assert late["employer_contribution"] == pytest.approx(
        usual["employer_contribution"] * 1.07**0.5
    )
    for name in ("market_assets", "member_contribution", "normal_cost"):
        assert late[name] == pytest.approx(usual[name], rel=1e-12)


def test_members_who_pay_half_of_the_total_pay_what_the_employer_does():
    keys = {"tiers.all.member_pays": {"share": 0.5, "of": "total"}, "funding.expenses": 0.01}
    found = project(small(keys | given(8, fund_return=[-0.2, 0.1] * 4)))
    assert found["member_contribution"] == pytest.approx(found["employer_contribution"])


def test_separate_funds_are_two_plans_added_up():
    second = {"assets": {"funded_ratio": 1.1}, "amortisation": {"years": 5}}
    paths = given(10, fund_return=[-0.3, 0.2] * 5) | {"members.entrants": None}
    both = project(small(TWO_TIERS | paths | {"tiers.new.fund": "new", "funds.new": second}))
    actives = SMALL["members"]["actives"]
    old = project(small(paths | {"members.actives": actives[2:]}))
    only_new = {
        "members.actives": actives[:2],
        "members.inactives": None,
        "assets": second["assets"],
    }
    new = project(small(paths | only_new | {"funding.amortisation.years": 5}))
    for name in ("market_assets", "accrued_liability", "employer_contribution"):
        assert both[name] == pytest.approx(old[name] + new[name], rel=1e-10)
    assert both["funded_ratio.new"] == pytest.approx(new["funded_ratio"], rel=1e-10)


def test_the_cost_of_an_account_plan_is_in_the_employers_cost():
    accounts = {"hired_from": "2027-01-01", "entrant_share": 0.25, "defined_contribution": 0.06}
    keys = {"members.inactives.tier": "all", "tiers.accounts": accounts} | given(3)
    found, plain = project(small(keys)), project(small(given(3)))
    outside = found["payroll"] - found["pension_payroll"]
    closed = project(small(given(3) | {"members.entrants": None}))
    assert outside[1] == pytest.approx((plain["payroll"] - closed["payroll"])[1] / 4)
    assert found["employer_cost"] - found["employer_contribution"] == pytest.approx(0.06 * outside)


def test_a_tier_follows_the_one_it_is_like_and_may_drop_what_it_inherits():
    keys = TWO_TIERS | {"tiers.all.formula.accrual": 0.03, "tiers.new.cola": "none"}
    keys |= {
        "tiers.all.benefits[2].name": "deferred",
        "tiers.new.benefits.deferred.starts_at_age": 65,
    }
    tier = small(keys).tiers["new"]
    assert (tier.formula.accrual.rates, tier.cola.rate) == ({0: 0.03}, 0)
    assert (tier.benefits[1].starts_at_age, tier.hired_before) == (65, None)


FOLLOWING = {
    "kind": "cash_balance",
    "pay_credit": 0.1,
    "interest_credit": {"follows": "fund_return"},
    "annuity_factor": 12,
}
FUND = TWO_TIERS | {"tiers.new.fund": "new", "funds.new.assets.funded_ratio": 1}
FREEZE = {"tiers.all.changes": {"effective": "2030-01-01", "freeze": "hard"}}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (TWO_TIERS | {"tiers.new.like": "al"}, "did you mean all"),
        (TWO_TIERS | {"tiers.all.like": "new"}, "circle"),
        (TWO_TIERS | {"tiers.new.benefits.early.share": 0.5}, '0 of them have the name "early"'),
        (TWO_TIERS | {"tiers.new.colla": "none"}, "colla"),
        ({"tiers.all.formula": FOLLOWING, "tiers.all.refund.interest": 0}, "no elected_by"),
        ({"tiers.all.formula": FOLLOWING, "portfolio.weights": {"book_bonds": 1}}, "book_bonds"),
        (
            {"tiers.all.formula": FOLLOWING, "tiers.all.formula.annuity_factor": None},
            "annuity_factor",
        ),
        (FREEZE | {"tiers.all.pay_limit": 9e4}, "a year away"),
        ({"tiers.all.cola.on_first": 9e3, "funding.method": "unit_credit"}, "unit_credit"),
        ({"tiers.all.cola.one_off": {"year": 2025, "rise": 0.01}}, "before the forecast"),
        ({"tiers.all.benefits[1].forms": {"form": "life", "share": 0.9}}, "add up to 90%"),
        ({"tiers.all.benefits[1].forms": {"form": "lump_sum", "share": 1}}, "needs a factor"),
        (
            {"tiers.all.benefits[1].forms": {"form": "life", "share": 1, "factor": {60: 1, 70: 1}}},
            "age 55 to 59",
        ),
        ({"tiers.all.fund": "other"}, 'no fund "other"'),
        (FUND | {"tiers.all.cola.paid_if": {"funded_ratio": 1}}, "paid_if"),
        ({"members.hired": "during_year", "funding.average_group": "actives"}, "average_group"),
        ({"members.inactives.status": "drop"}, "drop_balance"),
    ],
)
def test_what_cannot_be_valued_is_refused_with_its_cause(keys, words):
    with pytest.raises(forecaster.InputError, match=words):
        forecaster.value(small(keys))


def as_assumed(keys, change):
    """The study's own path, and an alternative's."""
    results = forecaster.run(small(keys | {"alternatives.changed": change}), paths=2, years=4)
    paths = results.tables["single_paths"].query("kind == 'as assumed'").set_index("alternative")
    return results, paths.loc["base"].reset_index(), paths.loc["changed"].reset_index()


@pytest.mark.parametrize(
    "change",
    [
        {"members": {"other_payroll": 2e6}},
        {"tiers": {"all": {"member_pays": {"share": 0.5, "of": "total"}}}},
    ],
)
@pytest.mark.sample(1)
def test_an_alternative_keeps_the_employers_dollars_that_a_lag_has_set(change):
    _, base, changed = as_assumed({"funding.lag": 2}, change)
    assert changed["employer_contribution"][0] == pytest.approx(base["employer_contribution"][0])


@pytest.mark.slow
def test_a_new_fund_gets_its_normal_cost_through_a_lag():
    tier = {"like": "all", "hired_from": "2026-06-01", "fund": "new"}
    change = {
        "tiers": {"all": {"hired_before": "2026-06-01"}, "new": tier},
        "funds": {"new": {"assets": {"market_value": 0}}},
    }
    keys = {"funding.lag": 2, "members.inactives.tier": "all"}
    assert as_assumed(keys, change)[2]["funded_ratio.new"][2:4].tolist() == pytest.approx([1, 1])
    change["tiers"]["all"]["hired_before"] = tier["hired_from"] = "2015-01-01"
    with pytest.raises(forecaster.InputError, match="already set"):
        as_assumed(keys, change)


def test_paying_later_with_interest_costs_the_same_today():
    keys = given(4)
    study = small(keys | {"alternatives.late.timing.employer_contributions": "end"})
    costs = forecaster.run(study).risks.query("measure == 'total_cost' and statistic == 'mean'")
    assert costs["value"].iloc[1] == pytest.approx(costs["value"].iloc[0], rel=1e-12)


def test_a_surplus_in_one_fund_does_not_end_anothers_funding_period():
    keys = FUND | {
        "funds.new.assets.funded_ratio": "900%",
        "funding.contribution.statutory_rate": 0,
    }
    assert forecaster.value(small(keys | {"assets.funded_ratio": 0.9})).never_funded


def test_a_cola_that_does_not_reach_the_census_draws_a_warning():
    keys = {"members.inactives": SMALL["members"]["inactives"].assign(cola_rate=0.02)}
    results, _, _ = as_assumed(keys, {"tiers": {"all": {"cola": {"cap": 0.01}}}})
    assert any("keep that rate" in text for text in results.summary["warnings"])


def test_a_summarys_payroll_is_that_of_its_own_members_in_the_coming_year():
    keys = {"members": {"hired": "during_year", "other_payroll": 6e7}}
    study = forecaster.load(examples.folder("summary"), keys)
    today = forecaster.value(study)
    assert today.pension_payroll == pytest.approx(study.summary.payroll)
    assert today.payroll == pytest.approx(study.summary.payroll + 6e7)


def test_a_lump_sums_factor_is_years_of_pension_for_an_account_too():
    account = {"kind": "cash_balance", "pay_credit": 0, "interest_credit": 0, "annuity_factor": 10}
    forms = [{"form": "life", "share": 0.5}, {"form": "lump_sum", "share": 0.5, "factor": 8}]
    keys = {
        "members.actives": table("age service pay sex account_balance", (65, 9, 5e4, "M", 1e5)),
        "tiers.all.formula": account,
        "tiers.all.benefits": [{"on": "retirement", "forms": forms}],
    }
    assert paid(keys)[:2] == pytest.approx([5_000 + 40_000, 5_000])


def test_an_assumed_credit_goes_with_the_rule_that_it_was_for():
    credit = {"follows": "fund_return", "assumed": 0.065}
    study = small({"tiers.all.formula": FOLLOWING | {"interest_credit": credit}})
    capped = forecaster.load(study, {"tiers.all.formula.interest_credit.cap": 0.045})
    fixed = small({"tiers.all.formula": FOLLOWING | {"interest_credit": 0.045}})
    assert forecaster.value(capped).accrued_liability == pytest.approx(
        forecaster.value(fixed).accrued_liability
    )


@pytest.mark.parametrize(
    ("cola", "age", "now", "expected"),
    [
        ({"simple_until_age": 60}, 58, 11_500, [11_800, 12_154, 12_518.62]),
        ({"simple_until_age": 60}, 59, 11_800, [12_154, 12_518.62, 12_894.18]),
        ({"on_first": 4_000}, 70, 11_000, [11_150, 11_304.50, 11_463.64]),
    ],
)
def test_a_pensioner_goes_on_as_an_earlier_valuation_would_have_had_it(cola, age, now, expected):
    row = table("status age benefit original_benefit sex", ("retired", age, now, 10_000, "F"))
    keys = {
        "members.actives": None,
        "members.inactives": row,
        "tiers.all.cola": {"rate": 0.03} | cola,
    }
    assert paid(keys)[1:4] == pytest.approx(expected, abs=0.01)


def test_a_one_off_rise_is_for_the_whole_pension_after_a_change_of_cola():
    keys = {
        "tiers.all.cola": {"rate": 0, "one_off": {"year": 2029, "rise": 0.1}},
        "tiers.all.changes": {"effective": "2021-01-01", "cola": {"rate": 0}},
    }
    found = paid(keys)
    assert found[3] == pytest.approx(1.1 * found[2])


def test_a_freeze_keeps_the_account_of_one_whose_service_rounds_to_none():
    keys = {
        "members.actives": table("age service pay sex account_balance", (63, 0.4, 5e4, "M", 2e3)),
        "tiers.all.formula": {"kind": "cash_balance", "pay_credit": 0.1, "interest_credit": 0.05},
        "tiers.all.benefits": [{"on": "retirement", "form": "lump_sum"}],
        "tiers.all.changes": {"effective": "2026-01-01", "freeze": "soft"},
    }
    assert paid(keys)[2] == pytest.approx(2e3 * 1.05**2)
