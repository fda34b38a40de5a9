"""Where two options meet. The right value is worked out here, or is the plan stated plainly."""

import numpy as np
import pytest

import forecaster
from tests.support import (
    SMALL,
    annuity_due,
    given,
    life_table,
    one_member,
    project,
    small,
    survival,
    table,
)

TIER = SMALL["tiers"]["all"]
PENSION, DEFERRED = TIER["benefits"]
FIGURES = ("present_value_of_benefits", "accrued_liability", "inactive_liability", "normal_cost")
ONE_DOLLAR = {"kind": "flat_dollar", "amount": 1}


def valued(overrides):
    return forecaster.value(small(overrides))


def figures(overrides):
    valuation = valued(overrides)
    return np.array([getattr(valuation, name) for name in FIGURES])


def assert_same(one, other):
    assert figures(one) == pytest.approx(figures(other), rel=1e-12)


def test_a_cola_on_each_benefit_reaches_those_in_pay():
    on_each = [benefit | {"cola": TIER["cola"]} for benefit in TIER["benefits"]]
    assert_same({"tiers.all.cola": None, "tiers.all.benefits": on_each}, {})


def test_those_in_pay_follow_the_benefit_for_their_status():
    rows = table(
        "id status age benefit sex", ("r", "retired", 70, 1, "F"), ("d", "disabled", 70, 1, "F")
    )
    overrides = {
        "members.inactives": rows,
        "timing.benefits": "beginning",
        "assumptions.disability": "1%",
        "tiers.all.cola": None,
        "tiers.all.benefits": [
            {"on": "retirement", "formula": ONE_DOLLAR, "cola": {"rate": "9%"}},
            {"on": "disability", "cola": {"rate": "1%"}},
            PENSION | {"cola": {"rate": "2%"}},
        ],
    }
    values = valued(overrides).members()[5:].set_index("id")["accrued_liability"]
    expected = [annuity_due(70, 0.07, growth=rise) for rise in (0.02, 0.01)]
    assert values[["r", "d"]].tolist() == pytest.approx(expected)


def test_a_cola_that_those_in_pay_might_not_have_is_a_warning():
    warnings = valued({"tiers.all.benefits[1].cola": {"rate": "1%"}}).warnings
    assert any("retired members in the census" in text and "1.00%" in text for text in warnings)


def test_a_tier_with_only_a_cola_holds_those_in_pay_and_takes_no_actives():
    apart = {"tiers.in_pay.cola": TIER["cola"], "members.inactives.tier": "in_pay"}
    rows = {"members.inactives.rows": SMALL["members"]["inactives"][:2]}
    assert_same(rows | apart, rows)


@pytest.mark.parametrize("by", ["service", "age"])
@pytest.mark.parametrize("revalued", [0, 0.02])
def test_a_career_average_earns_each_years_rate_on_that_years_pay(by, revalued):
    steps = {0: "1%", 10 if by == "service" else 55: "2.5%"}
    formula = {"kind": "career_average", "accrual": {"by": by, "rates": steps}}
    overrides = one_member(65, 20, 100_000) | {
        "tiers.all.formula": formula | {"revalued": revalued}
    }
    earned = [
        (0.01 if year < 10 else 0.025) * 100_000 * (1.04 / (1 + revalued)) ** (year - 20)
        for year in range(20)
    ]
    assert valued(overrides).benefit_payments == pytest.approx(sum(earned), rel=1e-12)


@pytest.mark.parametrize(
    "overrides",
    [
        {"funding.contribution": {"statutory_rate": "9%", "statutory_schedule": {2028: "14%"}}},
        {"funding.contribution.deposits": {2027: 1e6}},
        {"assumptions.interest_changes.schedule": {2028: "6%"}},
        {"members.closes_in": 2029},
        {"tiers.all.hired_before": "2029-01-01", "members.inactives.tier": "all"}
        | {"tiers.later.hired_from": "2029-01-01"},
    ],
)
def test_31_december_is_1_january(overrides):
    early, late = (
        project(small(overrides | given(5) | {"valuation_date": day}))
        for day in ("2025-12-31", "2026-01-01")
    )
    for name in ("accrued_liability", "employer_contribution"):
        assert early[name] == pytest.approx(late[name], rel=1e-12)


def test_a_deposit_for_the_year_just_ended_is_paid_at_once_with_a_warning():
    found = valued({"valuation_date": "2025-12-31", "funding.contribution.deposits": {2025: 1e6}})
    assert found.employer_contribution == pytest.approx(valued({}).employer_contribution + 1e6)
    assert "is paid in 2026" in found.warnings[0]


def test_entrants_wait_for_their_tier_to_open():
    tiers = given(8) | {
        "tiers.all.hired_before": "2031-01-01",
        "tiers.new": TIER | {"hired_from": "2031-01-01", "member_contribution": "1%"},
        "members.inactives.tier": "all",
    }
    by_date, stated = (
        project(small(tiers | more)) for more in ({}, {"members.entrants.tier": "new"})
    )
    assert stated["member_contribution"] == pytest.approx(by_date["member_contribution"])


def test_whole_years_of_service_go_back_to_the_same_day():
    """Three years back from 2028 hold no leap day."""
    overrides = one_member(40, 3) | {
        "valuation_date": "2028-01-01",
        "tiers.all.hired_before": "2025-01-01",
        "tiers.new": TIER | {"hired_from": "2025-01-01"},
    }
    assert valued(overrides).members()["tier"].tolist() == ["new"]


@pytest.mark.parametrize(
    ("rates", "opens"),
    [
        ({"at_age": 65}, {"age": 65}),
        ({"rows": table("age rate", ("58-66", 0.1), (67, 1)), "outside": "zero"}, {"age": 58}),
        (
            [{"rate": "20%", "when": {"service": 25, "below_age": 65}}, {"at_age": 65}],
            [{"service": 25}, {"age": 65}],
        ),
    ],
)
def test_a_pension_with_no_eligible_opens_with_its_rates(rates, opens):
    def plan(pension):
        return {"assumptions.retirement": rates, "tiers.all.benefits": [pension, DEFERRED]}

    assert_same(plan({"on": "retirement"}), plan({"on": "retirement", "eligible": opens}))


def test_withdrawal_that_stops_with_no_retirement_in_its_place_is_a_warning():
    overrides = {
        "assumptions.retirement": {"at_age": 65},
        "tiers.all.benefits[1].eligible": [{"service": 5}, {"age": 65}],
    }
    assert any("stops withdrawal" in text for text in valued(overrides).warnings)


@pytest.mark.parametrize(
    "supplement",
    [
        {"eligible": {"age": 55, "service": 10}, "ends_at_age": 62},
        {"eligible": {"age": 55, "service": 10}},
        {"form": "lump_sum"},
    ],
)
def test_a_supplement_does_not_make_retirement_unreduced(supplement):
    plan = {
        "assumptions.retirement": [
            {"at_age": 70, "when": {"age": 70}},
            {"rate": "4%", "retirement_is": "reduced"},
            {"rate": "25%", "retirement_is": "unreduced"},
        ],
        "tiers.all.benefits": [PENSION, DEFERRED | {"starts_at_age": "unreduced"}],
    }
    extra = {"on": "retirement", "formula": ONE_DOLLAR} | supplement
    more = figures(plan | {"tiers.all.benefits": [extra, *plan["tiers.all.benefits"]]})
    assert np.abs(more - figures(plan)).max() < 15 * 89


def test_each_sex_has_its_own_unreduced_age():
    factors = table("age male female", ("0-59", 0.7, 0.7), ("60-63", 0.9, 1), ("64+", 1, 1))
    for sex, start in (("F", 60), ("M", 64)):
        overrides = one_member() | {
            "members.actives": None,
            "members.inactives": table("status age benefit sex", ("deferred", 50, 1, sex)),
            "tiers.all.benefits": [
                {"on": "retirement", "eligible": {"age": 55}, "reduction": {"factors": factors}},
                DEFERRED | {"starts_at_age": "unreduced"},
            ],
        }
        expected = survival(50, start - 50) * annuity_due(start, 0.07) / 1.07 ** (start - 50)
        assert valued(overrides).accrued_liability == pytest.approx(expected)


FACTORS = table("age factor", *[(age, 1 - 0.03 * (62 - age)) for age in range(55, 63)])


def test_a_table_of_reductions_is_the_same_as_its_rule():
    factors = {"factors": {"rows": FACTORS, "outside": "nearest"}}
    assert_same({"tiers.all.benefits[1].reduction": factors}, {})


@pytest.mark.parametrize(
    ("factors", "paid"),
    [
        ({"rows": FACTORS}, 0.925),
        ({"rows": FACTORS, "interpolate": False}, 0.91),
        ({"rows": table("age factor", ("55-59", 0.8), ("60+", 1))}, 0.8),
        ({"rows": table("age factor", (59, 0.8), ("60+", 1))}, 0.9),
        ({"rows": table("age factor", (60, 0.8), (61, 1)), "outside": "zero"}, 0),
    ],
)
def test_reduction_factors_at_59_and_a_half(factors, paid):
    overrides = one_member(59, 20) | {
        "timing.decrements": "middle",
        "assumptions.retirement": table("age rate", (59, 0.5), (60, 1)),
        "tiers.all.benefits": [
            {"on": "retirement", "eligible": {"age": 59}, "reduction": {"factors": factors}}
        ],
    }
    benefits = valued(overrides).sample_life("x").benefits
    assert benefits["portion_paid"][benefits["exit_age"] == 59.5].sum() == pytest.approx(paid)


@pytest.mark.parametrize(("by", "step"), [("age_at_exit", 60), ("service_at_exit", 30)])
def test_unit_credit_reads_an_accrual_at_exit(by, step):
    accrual = {"by": by, "rates": {0: "1%", step: "2%"}}
    overrides = one_member() | {
        "funding.method": "unit_credit",
        "tiers.all.formula.accrual": accrual,
    }
    accrued = 0.02 * 10 * 50_000 * sum(1.04**-k for k in (1, 2, 3)) / 3
    expected = accrued * survival(40, 25) * annuity_due(65, 0.07) / 1.07**25
    assert valued(overrides).accrued_liability == pytest.approx(expected, rel=1e-12)


def test_a_refund_that_nobody_prefers_leaves_unit_credit_as_it_was():
    plain = {"funding.method": "unit_credit", "tiers.all.member_contribution": 1e-9}
    assert figures(plain | {"tiers.all.refund.interest": 0}) == pytest.approx(
        figures(plain), rel=1e-7
    )


@pytest.mark.parametrize("married", [0, 0.6])
@pytest.mark.parametrize("elected_by", [0, None])
def test_the_unmarried_take_their_refund(married, elected_by):
    overrides = one_member(50, 10, 100_000) | {
        "assumptions": {"wage_growth": 0, "merit": 0, "married": married, "husband_older_by": 0},
        "assumptions.mortality.active": table("age rate", ("18-49", 0), (50, 1)),
        "tiers.all.refund": {"interest": 0, "on": "death"},
        "tiers.all.benefits": [{"on": "death"}],
    }
    if elected_by is not None:
        overrides["tiers.all.refund.elected_by"] = elected_by
    expected = (1 - married) * 60_000 + married * 20_000 * annuity_due(50, 0.07)
    assert valued(overrides).accrued_liability == pytest.approx(expected)


SUMMARY = {
    "members": None,
    "published": {"accrued_liability": 1e9, "inactive_liability": 5.9e8, "normal_cost_rate": 0.11},
    "summary": {"payroll": 185e6, "benefit_payments": 55e6, "actives": 2800, "pensioners": 2000}
    | {"average_age": 45.5},
    "tiers.all": None,
}


def test_stand_in_members_do_not_depend_on_the_order_of_tiers():
    early = TIER | {"benefits": [PENSION | {"eligible": {"age": 50}}, DEFERRED]}
    old = {"tiers.old": early | {"hired_before": "2015-01-01"}}
    new = {"tiers.new": TIER | {"hired_from": "2015-01-01", "cola": {"rate": 0}}}
    first, second = (valued(SUMMARY | tiers) for tiers in (old | new, new | old))
    assert set(second.breakdown.query("status == 'retired'")["tier"]) == {"old"}
    assert first.calibration == pytest.approx(second.calibration)
    assert first.present_value_of_pay == pytest.approx(second.present_value_of_pay)


def test_completed_years_add_a_half():
    rows = table("age service pay sex count", ("40-44", "5 to 9", 5e4, "F", 10))
    rows.loc[1] = ("25-29", "Under 1", 4e4, "F", 1)
    counting = {"ages_are": "completed", "service_is": "completed"}
    members = valued({"members.actives": {"rows": rows} | counting}).members()
    for pay, expected in ((5e4, [10, 42.5, 7.5]), (4e4, [1, 27.5, 0.5])):
        part = members[members["pay"] == pay]
        means = [np.average(part[name], weights=part["count"]) for name in ("age", "service")]
        assert [part["count"].sum(), *means] == pytest.approx(expected)


def test_completed_service_places_a_member_by_the_middle_of_the_year():
    overrides = one_member(40, 11) | {
        "tiers.all.hired_before": "2015-01-01",
        "tiers.new": TIER | {"hired_from": "2015-01-01"},
    }
    completed = valued(overrides | {"members.actives.service_is": "completed"})
    assert set(valued(overrides).members()["tier"]) == {"new"}
    assert set(completed.members()["tier"]) == {"all"}


def test_past_benefits_and_the_liability_are_what_past_normal_costs_have_paid_for():
    """ProVal's rate, from values at entry, carried forward among those who stay."""
    overrides = one_member() | {
        "assumptions.withdrawal": "5%",
        "assumptions.mortality.active": life_table(0),
        "tiers.all.benefits": [{"on": "retirement", "eligible": {"age": 65}}, DEFERRED],
    }
    found = valued(overrides)
    paid = sum(found.normal_cost * (1.07 / 0.95 / 1.04) ** back for back in range(1, 11))
    assert found.present_value_of_past_benefits > 0
    assert found.present_value_of_past_benefits + found.accrued_liability == pytest.approx(paid)


def test_an_improvement_rate_is_never_capped():
    with pytest.raises(forecaster.InputError, match="60% is outside 0% to 50%"):
        small({"assumptions.mortality": {"improvement": "60%", "base_year": 2020}})


@pytest.mark.parametrize("day", ["2025-12-31", "2026-01-01"])
def test_a_new_member_is_not_in_a_tier_for_future_hires(day):
    overrides = one_member(30, 0) | {
        "valuation_date": day,
        "tiers.all.hired_before": "2026-01-01",
        "tiers.new": TIER | {"hired_from": "2026-01-01"},
    }
    assert valued(overrides).members()["tier"].tolist() == ["all"]


def test_one_exact_figure_leaves_the_others_in_completed_years():
    rows = table("age service pay sex", (25, 0.4, 4e4, "M"), *[(40, 10, 5e4, "M")] * 2)
    members = valued({"members.actives": {"rows": rows, "service_is": "completed"}}).members()
    assert members["service"].fillna(0) @ members["count"] == pytest.approx(21)


def test_stated_rates_are_paid_as_they_stand():
    policy = {
        "maximum_rate": "8%",
        "member_share": {"share": 0.5, "above": 0.05, "most_added": 0.05},
    }
    lag = {"years": 2, "rates_already_set": ["10%", "11%"]}
    found = project(small({"funding": {"lag": lag, "contribution": policy}} | given(2)))
    assert found["employer_rate"][:, 0] == pytest.approx([0.1, 0.11, 0.08])


def test_a_change_that_calibration_hides_is_a_warning():
    study = SMALL | {"published": {"accrued_liability": 22e6}}
    found = forecaster.value(forecaster.load(study, {"assumptions.interest": "6.9%"}))
    assert "make it an alternative" in found.warnings[0]


def test_one_table_given_twice_is_a_warning():
    twice = {"members.actives": [SMALL["members"]["actives"]] * 2}
    assert any("valued twice" in text for text in valued(twice).warnings)
