"""Provisions whose results have closed forms on a path, and the pairs that are refused."""

import numpy as np
import pytest

import forecaster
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
        ({"tiers.all.formula": FOLLOWING, "tiers.all.pay_limit": 9e4}, "pay_limit"),
        ({"tiers.all.formula": FOLLOWING, "tiers.all.refund.interest": 0}, "no elected_by"),
        ({"tiers.all.formula": FOLLOWING, "portfolio.weights": {"book_bonds": 1}}, "book_bonds"),
        (
            {"tiers.all.formula": FOLLOWING, "tiers.all.formula.annuity_factor": None},
            "annuity_factor",
        ),
        (FREEZE | {"funding.method": "projected_unit_credit"}, "past service"),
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
