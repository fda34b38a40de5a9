"""Members are charged on the pay of those who contribute, and never more than that pay."""

import numpy as np
import pytest

import forecaster
from tests.support import table
from tests.toy import AT_START, actives, as_assumed, toy

HALF = {"tiers.a.member_pays": {"share": "50%", "of": "total"}, "tiers.a.member_contribution": None}
SHARING = {"funding.contribution.member_share": {"share": "50%", "above": "5%", "most_added": "2%"}}
FROZEN = {"tiers.a.changes": [{"effective": "2026-01-01", "freeze": "hard"}]}


@pytest.mark.parametrize("rule", [HALF, SHARING])
def test_frozen_members_pay_nothing(rule):
    today = forecaster.value(toy(rule | FROZEN))
    assert today.member_contribution == 0
    assert today.employer_contribution == pytest.approx(today.amortisation_bases["payment"].sum())


@pytest.mark.parametrize(
    ("others", "charged"),
    [
        ({"members.other_payroll": 1e7}, 1e7),
        ({"tiers.a.pay_limit": 60_000}, 6e6),
        (
            {
                "tiers.own": {"defined_contribution": "5%", "hired_from": "2000-01-01"},
                "members.actives": table(
                    "age service count pay sex tier",
                    (40, 10, 100, 1e5, "F", "a"),
                    (40, 10, 100, 1e5, "F", "own"),
                ),
            },
            1e7,
        ),
    ],
)
def test_the_most_that_is_added_is_on_their_own_pay(others, charged):
    today = forecaster.value(toy(SHARING | others | {"assets.funded_ratio": "30%"}))
    assert today.member_contribution == pytest.approx(0.08 * charged)


def test_members_in_a_drop_take_no_share_of_the_total():
    drop = {"entry": 0, "years": 3, "interest": 0, "employer_contributes": True}
    columns = "status age benefit sex count drop_balance drop_years_left drop_pay"
    keys = HALF | {"tiers.a.drop": drop}
    keys["members.inactives"] = table(columns, ("drop", 66, 4e4, "F", 100, 0, 2, 1e5))
    today = forecaster.value(toy(keys))
    amortisation = today.amortisation_bases["payment"].sum()
    assert today.member_contribution == pytest.approx(today.normal_cost / 2 + amortisation / 4)


@pytest.mark.parametrize("lag", [0, 2])
def test_the_few_who_remain_pay_no_more_than_they_earn(lag):
    keys = HALF | actives((60, 30, 95), (40, 10, 5)) | {"funding.lag": lag}
    results = forecaster.run(toy(keys))
    path = as_assumed(results)
    assert (path["member_contribution"] / path["payroll"]).max() == pytest.approx(1)
    assert any("takes all of their pay in 2031" in text for text in results.summary["warnings"])
    if not lag:
        assert path["unfunded_liability"][20] == pytest.approx(0, abs=1e-3)


def test_an_even_split_holds_under_a_stated_rate():
    today = forecaster.value(
        toy(HALF | {"funding.lag": {"years": 1, "rates_already_set": ["19%"]}})
    )
    assert (today.member_contribution, today.employer_contribution) == pytest.approx((1.9e6, 1.9e6))


def test_other_payroll_bears_all_of_the_rate_that_is_for_amortisation():
    keys = (
        AT_START | actives((64, 0, 1)) | {"members.other_payroll": 1e5, "members.inactives": None}
    )
    keys |= {"tiers.a.member_contribution": "14%", "tiers.a.formula.accrual": "10.7%"}
    keys |= {"tiers.a.benefits[1].form": "lump_sum", "funding.contribution.statutory_rate": "14%"}
    assert forecaster.value(toy(keys)).employer_contribution == pytest.approx(14_000 + 18_000)


def test_a_plan_whose_hires_get_only_accounts_is_closed():
    keys = actives(*[(age, age - 30, 20) for age in range(40, 65, 5)])
    keys |= {"members.entrants": table("age pay sex", (30, 1e5, "F")), "funding.lag": 2}
    keys |= {"tiers.a.hired_before": "2026-07-01", "alternatives.closed.members.closes_in": 2027}
    keys |= {"tiers.own": {"hired_from": "2026-07-01", "defined_contribution": "5%"}}
    results = forecaster.run(toy(keys))
    base, closed = (
        as_assumed(results, name)["employer_contribution"] for name in ("base", "closed")
    )
    assert base.tolist() == pytest.approx(closed.tolist())


def test_each_fund_has_its_own_stated_rates_and_cap_on_revenue():
    keys = {"tiers.b": {"like": "a", "fund": "New"}, "sponsor.revenue": 1e8}
    keys["members.actives"] = table(
        "age service count pay sex tier", (40, 10, 100, 1e5, "F", "a"), (40, 10, 50, 1e5, "F", "b")
    )
    keys["funding.lag"] = {"years": 1, "rates_already_set": ["30%"]}
    keys["funds.New"] = {"assets": {"market_value": 0}, "rates_already_set": ["10%"]}
    keys["funds.New.contribution.maximum_share_of_revenue"] = "0.1%"
    path = as_assumed(forecaster.run(toy(keys)))
    assert path["employer_contribution.main"][0] == pytest.approx(3e6)
    assert path["employer_contribution.New"][:2].tolist() == pytest.approx([5e5, 1.025e5])


def test_members_in_a_drop_are_replaced_when_they_leave_it():
    drop = {"entry": "100%", "years": 3, "interest": 0, "employer_contributes": True}
    keys = AT_START | actives((65, 20, 10), (40, 10, 90)) | {"tiers.a.drop": drop}
    keys |= {"members.entrants": table("age pay sex", (30, 1e5, "F")), "timing.decrements": "end"}
    payroll = as_assumed(forecaster.run(toy(keys | {"assumptions.retirement.at_age": 80})))[
        "payroll"
    ]
    assert payroll[:8].tolist() == pytest.approx(1e7 * 1.03 ** np.arange(8))


def test_in_a_large_surplus_neither_side_of_a_shared_total_pays():
    keys = {"tiers.a.member_pays": {"share": "50%", "of": "total"}, "assets.funded_ratio": "300%"}
    first = as_assumed(forecaster.run(toy(keys | {"funding.amortisation.years": 5}))).iloc[0]
    assert first["employer_contribution"] == first["member_contribution"] == 0
