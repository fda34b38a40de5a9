"""Revenue, stresses that hold contributions or end, the statutes' tables and the levers."""

import tomllib

import numpy as np
import openpyxl
import pytest

import forecaster
from forecaster.analysis.choices import benefit_levers, funding_levers
from forecaster.analysis.choices.levers import levers_for
from forecaster.inputs.study.alternatives import changed_study
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from reports.outline import outline
from reports.record.saved import Saved
from tests.every_key import draw_study
from tests.every_published_figure import with_board_questions
from tests.support import (
    annuity_due,
    given,
    one_member,
    project,
    rough_paths,
    small,
    survival,
    table,
)

SPONSOR = {"sponsor": {"revenue": 20e6, "growth": "4%"}}


def stressed(keys, **stress):
    paths = forecaster.run(small(keys | {"stresses.it": stress}), paths=2).tables["stress_paths"]
    return (paths.query(f"stress == '{name}'").set_index("year") for name in ("base", "it"))


@pytest.mark.parametrize(
    ("follows", "series", "usual"),
    [("inflation", "inflation", 1.025), ("wages", "wage_growth", 1.03)],
)
def test_revenue_follows_its_index_and_caps_the_payment(follows, series, usual):
    paths = rough_paths(3, 12)
    keys = SPONSOR | {"sponsor.follows": follows} | given(12, **paths)
    free = project(small(keys))
    revenue = 20e6 * np.vstack([np.ones(3), np.cumprod((1 + paths[series]) * 1.04 / usual, axis=0)])
    assert free["share_of_revenue"] == pytest.approx(free["employer_contribution"] / revenue)
    study = small(keys | {"funding.contribution.maximum_share_of_revenue": "2.5%"})
    capped = project(study)
    assert capped["employer_contribution"] == pytest.approx(
        np.minimum(capped["determined_contribution"], 0.025 * revenue)
    )
    assert forecaster.value(study).employer_contribution == pytest.approx(500_000)


def test_a_stress_lowers_revenue_for_good():
    base, fallen = stressed(SPONSOR, revenue_change=["-10%", "-5%"])
    assert (fallen["revenue"] / base["revenue"]).tolist() == pytest.approx([0.9] + [0.855] * 12)


def test_a_stress_ends():
    terms = {"fund_return": ["-20%"], "return_shift": "-2%", "share_paid": "50%", "years": 4}
    _, path = stressed({}, **terms)
    assert path["fund_return"][:6].tolist() == pytest.approx([-0.2, 0.05, 0.05, 0.05, 0.07, 0.07])
    paid = path["employer_contribution"] / path["determined_contribution"]
    assert paid[:6].tolist() == pytest.approx([0.5] * 4 + [1] * 2)


def test_a_workforce_shrinks_for_a_while():
    keys = {
        "members.entrants": table("age pay sex share", (30, 50_000, "F", 1)),
        "members.actives": table("age service pay sex count", (30, 0, 50_000, "F", 100)),
    }
    keys |= {"assumptions.merit": None, "timing.exit_year_pay": "full"}
    base, path = stressed(keys, workforce_growth="-2%", years=3)
    assert (path["payroll"] / base["payroll"]).tolist() == pytest.approx(
        0.98 ** np.minimum(np.arange(13), 3)
    )


def test_held_contributions_are_each_paths_own():
    keys = {
        "stresses.it": {"fund_return": ["-30%"], "inflation": ["9%"], "contributions": "baseline"}
    }
    tables = forecaster.run(small(keys | {"funding.contribution.deposits.2028": 1e6})).tables
    rows = tables["stress_percentiles"].query(
        "measure == 'employer_contribution' and basis == 'nominal'"
    )
    base, held = (
        rows.query(f"stress == '{name}'")[["p5", "p50", "p95"]].to_numpy()
        for name in ("base", "it")
    )
    assert held == pytest.approx(base)
    assert np.ptp(base[-1]) > 1e5


def ledger(sheet, title):
    rows = list(sheet.iter_rows(values_only=True))
    start = next(at for at, row in enumerate(rows) if row[0] == title)
    start = next(at for at in range(start, len(rows)) if rows[at][0] == "Year")
    end = next(at for at in range(start + 1, len(rows)) if not isinstance(rows[at][0], int))
    return {
        name: np.array(column, float)
        for name, *column in zip(*rows[start:end], strict=True)
        if name
    }


@pytest.mark.slow
def test_the_statutes_tables_roll_forward_by_hand(tmp_path):
    keys = {
        "risks.statutes": ["hawaii", "pennsylvania"],
        "projection.years": 30,
        "assets.funded_ratio": 0.95,
    }
    keys |= SPONSOR | {"timing.benefits": "middle", "timing.decrements": "beginning"}
    book = openpyxl.load_workbook(forecaster.run(small(keys)).save(tmp_path) / "results.xlsx")
    base, held = (
        ledger(book["Hawaii"], name) for name in ("As assumed", "20% loss, contributions held")
    )
    assert held["Year"].tolist() == list(range(2026, 2056))
    assert held["Employer pays"] == pytest.approx(base["Employer pays"])
    returns = np.array([-0.2] + [0.05] * 20 + [0.07] * 8)
    flows = (held["Members pay"] + held["Employer pays"] - held["Benefits paid"])[:-1]
    closing = held["Assets"][:-1] * (1 + returns) + flows * np.sqrt(1 + returns)
    assert held["Assets"][1:] == pytest.approx(np.maximum(closing, 0), abs=1e-3)
    assert -np.diff(base["Debt"]) == pytest.approx(
        base["Net amortization"][:-1] * 1.07**0.5, abs=1e-3
    )
    scenario = ledger(book["Pennsylvania"], "Scenario: as assumed")
    revenue = 20e6 * 1.04 ** np.arange(20)
    assert scenario["Share of revenue"] == pytest.approx(base["Employer pays"][:20] / revenue)


def test_new_members_normal_cost_is_the_closed_form():
    keys = one_member() | {"members.entrants": table("age pay sex share", (60, 50_000, "M", 1))}
    keys |= {"tiers.all.formula": {"kind": "final_pay", "accrual": "2%"}, "assumptions.merit": None}
    keys |= {"risks.statutes": "pennsylvania", "projection.years": 20}
    for row in forecaster.run(small(keys), paths=1).tables["interest_rates"].itertuples():
        v = 1 / (1 + row.interest)
        # Deaths come at the year's start, so pay is for those who live through it.
        pay = sum(survival(60, t + 1) * (1.03 * v) ** t for t in range(5))
        pension = 0.1 * 1.03**4 * survival(60, 5) * v**5 * annuity_due(65, row.interest)
        assert row.new_members_normal_cost_rate == pytest.approx(pension / pay)
        assert row.new_members_employer_normal_cost_rate == pytest.approx(pension / pay - 0.06)


@pytest.mark.slow
def test_each_lever_is_the_alternative_that_it_prints():
    results = forecaster.run(small({"risks.levers": True}))
    levers, today = results.tables["levers"].set_index("lever"), results.valuation
    assert len(levers) == 9
    assert levers["employer_cost_now"].iloc[0] == pytest.approx(0.01 * today.payroll)
    assert levers["member_contribution_now"].iloc[1] == pytest.approx(0.01 * today.payroll)
    curve = results.tables["contribution_curve"].iloc[5]
    keys = tomllib.loads("\n".join(levers["settings"]))
    keys["alternatives"]["fixed"] = {
        "funding": {"contribution": {"statutory_rate": curve["employer_rate"]}}
    }
    risks = (
        forecaster.run(small(keys))
        .risks.set_index(["measure", "statistic", "alternative"])
        .sort_index()
    )
    cost, chance = (
        risks.loc["present_value_of_contributions", "mean"],
        risks.loc["fully_funded", "chance"],
    )
    assert levers["employer_cost"].to_numpy() == pytest.approx(
        cost["difference"][levers.index].to_numpy()
    )
    assert levers["fully_funded"].to_numpy() == pytest.approx(
        chance["difference"][levers.index].to_numpy()
    )
    assert curve["chance"] == chance["value"]["fixed"]


@pytest.mark.parametrize("seed", range(50, 110, 5))
@pytest.mark.sample(1)
def test_on_random_plans_a_lever_is_accepted_or_refused_as_a_pair(seed):
    cases = Cases(Stages(forecaster.load(draw_study(seed))))
    for lever in levers_for(cases.stages, cases.base):
        try:
            changed = changed_study(cases.study, lever.keys, lever.name)
        except forecaster.InputError as error:
            assert "cannot go with" in str(error) or "outside lowest" in str(error)
        else:
            before, after = (s.model_dump(exclude={"alternatives"}) for s in (cases.study, changed))
            assert (before != after) == bool(lever.keys), lever.name


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 8, 12])
@pytest.mark.slow
def test_random_plans_run_with_revenue_and_their_reports_can_be_worded(seed):
    study = with_board_questions(seed)
    results = forecaster.run(study)
    paths, policy = results.paths.query("alternative == 'base'"), study["funding"]["contribution"]
    if "deposits" not in policy:
        cap = policy.get("maximum_share_of_revenue", np.inf)
        paid = paths["employer_contribution.main" if "funds" in study else "employer_contribution"]
        assert (paid <= cap * paths["revenue"] * (1 + 1e-12)).all()
    assert "Can we afford it?" in [section.title for section in outline(Saved.of(results)).sections]


def moved(study, move, amount):
    return changed_study(study, move(Stages(study), amount), "it")


def two_tiers(second):
    actives = table(
        "age service pay sex tier", (40, 10, 50_000, "F", "all"), (45, 10, 60_000, "M", "other")
    )
    entrants = table(
        "age pay sex share tier", (30, 4e4, "F", 0.7, "all"), (30, 4e4, "M", 0.3, "other")
    )
    members = {"actives": actives, "inactives": None, "entrants": entrants}
    return small({"members": members, "tiers.other": {"like": "all"} | second})


@pytest.mark.parametrize(
    ("second", "move", "amount"),
    [
        ({"member_pays": {"share": "50%", "of": "normal_cost"}}, "members_pay_more", 0.01),
        ({"formula": {"excess": {"above": 30_000, "accrual": "3%"}}}, "future_accrual", 0.9),
        (
            {"formula": {"accrual": {"by": "age_at_exit", "rates": {50: "1%", 60: "3%"}}}},
            "future_accrual",
            0.9,
        ),
    ],
)
def test_a_move_leaves_alone_and_names_a_tier_that_it_cannot_state(second, move, amount):
    study = two_tiers(second)
    changed = moved(study, getattr(benefit_levers, move), amount)
    assert (len(changed.tiers["all"].changes), changed.tiers["other"].changes) == (1, ())
    cases = Cases(Stages(study))
    names = [lever.name for lever in levers_for(cases.stages, cases.base)]
    assert sum(name.endswith("(not in “other”)") for name in names) == 1


def test_a_tenth_less_accrual_holds_until_a_freeze():
    keys = one_member() | {"tiers.all.changes": [{"effective": "2032-01-01", "freeze": "soft"}]}
    study = small(keys)
    before, after = (
        forecaster.value(s).present_value_of_benefits
        for s in (study, moved(study, benefit_levers.future_accrual, 0.9))
    )
    assert after / before == pytest.approx((11 + 0.9 * 5) / 16, rel=1e-4)


def test_new_hires_who_state_a_tier_join_its_copy():
    study = two_tiers({"formula": {"accrual": "3%"}})
    by_hand = {
        "tiers.all.formula.accrual": "1%",
        "tiers.other.formula.accrual": "1.5%",
    }
    before, after, halved = (
        project(s)["normal_cost"][:, 0]
        for s in (
            study,
            moved(study, benefit_levers.new_members_accrual, 0.5),
            changed_study(study, by_hand, "it"),
        )
    )
    closed = project(changed_study(study, {"members.entrants": None}, "it"))["normal_cost"][:, 0]
    assert halved == pytest.approx(before / 2)
    assert after - closed == pytest.approx((before - closed) / 2, abs=1e-6)
    assert (before - closed)[-1] > 100


def test_amortisation_is_a_move_until_a_fixed_rate_begins():
    later, now = (
        Stages(small({"funding.contribution.statutory_schedule": {year: "20%"}}))
        for year in (2032, 2026)
    )
    assert funding_levers.amortisation(later, -5) and not funding_levers.amortisation(now, -5)


def test_a_cap_in_an_alternative_leaves_the_rates_already_set():
    cap = {"funding": {"contribution": {"maximum_share_of_revenue": "1%"}}}
    study = small(SPONSOR | given(12) | {"funding.lag": 2, "alternatives.cap": cap})
    paths = forecaster.run(study).paths
    base, capped = (
        paths.query(f"alternative == '{name}'")["employer_contribution"].to_numpy()
        for name in ("base", "cap")
    )
    assert capped[:3] == pytest.approx([*base[:2], 0.01 * 20e6 * 1.04**2])
    with pytest.raises(forecaster.InputError, match="sponsor: cannot be removed"):
        changed_study(study, {"sponsor": None}, "it")


def test_a_lever_names_what_it_misses():
    own = {"kind": "final_pay", "accrual": "0.5%"}
    benefits = [
        {"on": "retirement", "eligible": {"age": 60}} | more for more in ({}, {"formula": own})
    ]
    retired = table("status age benefit sex cola_rate", ("retired", 70, 3e4, "F", 0.03))
    keys = {"tiers.all.benefits": benefits, "members.inactives": retired}
    cases = Cases(Stages(small(keys | {"actual.2026.fund_return": "7%"})))
    assert [lever.name for lever in levers_for(cases.stages, cases.base)][4:7] == [
        "A COLA half a point lower (not where the census gives the rate)",
        "A tenth less accrual from next year (only the main formula in “all”)",
        "Retirement a year later",
    ]


def test_retirement_is_a_year_later_when_service_decides_it():
    def plan(age, service):
        benefit = {"on": "retirement", "eligible": {"age": age, "service": service}}
        keys = {
            "tiers.all.benefits": [benefit],
            "assumptions.retirement": table("age rate", ("50-80", 1)),
        }
        return small(one_member(58, 9) | keys)

    later = moved(plan(50, 20), benefit_levers.later_retirement, 1)
    values = [forecaster.value(s).present_value_of_benefits for s in (plan(50, 20), later)]
    for years, value in zip((11, 12), values, strict=True):
        pay = 50_000 * np.mean(1.04 ** np.arange(years - 3, years))
        worth = survival(58, years) / 1.07**years * annuity_due(58 + years, 0.07)
        assert value == pytest.approx(0.02 * (9 + years) * pay * worth)
