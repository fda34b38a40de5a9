"""Identities 10, 11 and 12 of docs/methods.md, on seeded random plans."""

import numpy as np
import pytest

import forecaster
from tests.draws import clusters, tiny_plan
from tests.draws.dice import Draw, rows
from tests.draws.funding import draw_assets
from tests.reference.basis import contribution_discount
from tests.reference.forecast import positions
from tests.reference.path import Path, Plan
from tests.support import given, rough_paths

LOSSES = ["cola_loss", "interest_credit_loss", "assumption_change", "interest_spread_loss"]
LOSSES += ["common_loss", "own_loss", "chance_loss"]
COMPARED = [
    *("payroll", "normal_cost", "accrued_liability", "inactive_liability", "benefit_payments"),
    *("employer_contribution", "member_contribution", "market_assets", "actuarial_assets"),
]


def run(study, years, **series):
    keys = given(years, **series) | {"risks": {"drivers": False}, "projection": {"years": years}}
    return forecaster.run(forecaster.load({k: v for k, v in (study | keys).items() if v}), jobs=1)


def with_wages_as_assumed(actual):
    return {year: known | {"wage_growth": 0.03} for year, known in actual.items()}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("is_random", [False, True])
@pytest.mark.sample(2)
def test_every_loss_is_paid(seed, is_random):
    """`pay_loss` is what is left over, so with wages as assumed the others must do without it."""
    cluster = (clusters.account, clusters.pension_in_pay, clusters.payroll)[seed % 3]
    study, years = clusters.draw_cluster(cluster, 100 + seed), 34
    del study["stresses"]
    study["members"] = {key: study["members"][key] for key in ("actives", "inactives")}
    study["funding"].pop("average_group", None)
    if "members" in study["alternatives"]["Changed"]:
        del study["alternatives"]
    # Every payment then falls at the start of its year.
    study["timing"] |= {"decrements": "beginning", "benefits": "beginning"}
    study["tiers"]["old"].pop("lump_sum_on_death", None)
    study["experience"] = {"random": True, "pay": 0.03 * (seed < 3)} if is_random else {}
    series, losses = rough_paths(seed, years, 2), [*LOSSES, "pay_loss"]
    series["long_yield"] = 0.015 + series["inflation"]
    if seed >= 3 and cluster is not clusters.payroll:
        series["wage_growth"], losses = 0.03, LOSSES
        study["actual"] = with_wages_as_assumed(study.get("actual", {}))
        study.pop("alternatives", None)
    for _, path in run(study, years, **series).paths.groupby(["alternative", "path"]):
        rates = path["valuation_rate"].to_numpy()
        discount = np.cumprod([1, *(1 / (1 + rates[:-1]))])
        costs = path["normal_cost"] * [contribution_discount(study, rate) for rate in rates]
        lost = path.reindex(columns=losses).sum(axis=1).to_numpy()
        owed = path["accrued_liability"].iloc[0] + discount @ costs + discount[1:] @ lost[:-1]
        assert owed == pytest.approx(discount @ path["benefit_payments"], rel=1e-9)


def _pensions_reached(path, leavers):
    """Census rows for all who have left, of a plan with whole-year exits and a plain COLA."""
    date, basis = path.opens, path.plan.rules["old", "F"].basis
    people = [row | {"left": 0} for row in path.study["members"]["inactives"]["rows"]]
    for career in leavers:
        member = career.member
        for claim in career.claims_in(career.today):
            status = "deferred" if claim.benefit else "retired"
            person = {"status": status, "age": member.age, "sex": member.sex}
            person |= {"count": member.count * claim.chance, "left": career.date_of(claim.service)}
            people += [person | {"benefit": claim.amount}] if claim.chance else []
    for person in people:
        left = round(person.pop("left"))
        start = max(60 - person["age"], left) if person["status"] == "deferred" else left
        living = basis.survivors("retired", person["sex"], person["age"])
        person["benefit"] *= np.prod([1 + min(rise, 0.03) for rise in path.inflation[start:date]])
        person["count"] *= living[date] / living[left]
        status = "retired" if start < date else person["status"]
        yield person | {"age": person["age"] + date, "status": status}


def _fresh_study(study, paid):
    """From the first open date, with the position that the separate calculation has reached."""
    date = len(study["actual"])
    path = Path(Plan(study), date + 1)
    _, actives, leavers, funds = list(positions(path, date + 1))[date]
    fund, funding = funds[None], dict(study["funding"])
    cells = [
        (m.age + date, m.service + date, path.pay_history(m, date)[-1], m.sex, m.count)
        for m in actives
    ]
    members = {
        "actives": rows("age service pay sex count", *cells),
        "inactives": {"rows": list(_pensions_reached(path, leavers))},
    }
    if "entrants" in study["members"]:
        cell = (55, 48_000 * path.index("wages", date), "M", 1.0)
        members["entrants"] = rows("age pay sex share", cell)
    funding["bases"] = [
        {"name": f"Base {n}", "balance": base.balance, "years": base.years}
        for n, base in enumerate(fund.bases)
    ]
    rates = (paid["employer_contribution"] / paid["payroll"]).tolist()
    if lag := funding.get("lag"):
        funding["lag"] = lag | {"rates_already_set": rates[date : date + lag["years"]]}
    elif "contribution" in funding:
        funding["contribution"] = funding["contribution"] | {"current_rate": rates[date - 1]}
    assets = study["assets"] | {"market_value": fund.market, "deferred_gains": fund.deferred}
    fresh = {"valuation_date": f"{2026 + date}-01-01", "actual": None, "members": members}
    return study | fresh | {"funding": funding, "assets": {k: v for k, v in assets.items() if v}}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.sample(1)
def test_known_years_equal_a_fresh_study_from_the_first_open_date(seed):
    draw, years = Draw(f"{seed} fresh"), 6
    study = tiny_plan.draw_plain(draw)
    study["timing"]["decrements"] = draw.pick("beginning", "end")
    study["actual"] = with_wages_as_assumed(tiny_plan.draw_known_years(draw))
    study["assets"] = draw_assets(draw) | {"market_value": 6e6}
    study["assets"].pop("funded_ratio", None)
    limits = {"maximum_rise": 0.02, "maximum_fall": 0.01, "current_rate": 0.16}
    study["funding"] |= draw.some(0.5, contribution=limits, method="projected_unit_credit")
    if "entrants" in study["members"]:
        study["funding"] |= draw.some(0.5, lag={"years": draw.pick(1, 2), "projected": False})
    tiers = {"tiers": {"old": draw.pick({"cola": {"cap": 0.01}}, {"formula": {"accrual": 0.03}})}}
    study["alternatives"] = {"Rules": tiers, "Assumptions": tiny_plan.draw_new_assumption(draw)}
    study["stresses"] = {"Stressed": tiny_plan.draw_stress(draw, study)}
    series, known = rough_paths(seed, years, 2), len(study["actual"])
    whole = run(study, years, **series)
    fresh = _fresh_study(study, whole.paths.query("alternative == 'base' and path == 1"))
    fresh = run(fresh, years - known, **{name: each[known:] for name, each in series.items()})
    for ours, theirs in (
        (whole.paths, fresh.paths),
        (whole.tables["stress_paths"], fresh.tables["stress_paths"]),
    ):
        ours = ours.query(f"year >= {known}")
        for name in COMPARED:
            assert ours[name].tolist() == pytest.approx(theirs[name].tolist(), rel=1e-9), name


@pytest.mark.parametrize(
    ("method", "is_calibrated", "has_known_years"),
    [
        ("entry_age_normal", True, False),
        ("projected_unit_credit", True, False),
        ("projected_unit_credit", False, True),
        ("unit_credit", True, True),
    ],
)
@pytest.mark.sample(1)
def test_a_change_for_future_service_leaves_earned_benefits_alone(
    method, is_calibrated, has_known_years
):
    seed = int(has_known_years)
    draw = Draw(f"{seed} {method} {is_calibrated}")
    study = tiny_plan.draw_plain(draw)
    # Those who leave on the first open date have then served under the old rules alone.
    study["timing"]["decrements"], study["funding"]["method"] = "beginning", method
    study["actual"] = tiny_plan.draw_known_years(draw) if has_known_years else {}
    if is_calibrated:
        today = forecaster.value(forecaster.load(study))
        study["published"] = {
            "accrued_liability": today.accrued_liability * draw.pick(0.92, 1.1),
            "inactive_liability": today.inactive_liability * 1.03,
            "normal_cost": today.normal_cost * draw.pick(0.95, 1.06),
        }
    changes = [{"accrual": 0.01}, {"accrual": 0.04}, {"freeze": "soft"}]
    changes += [{"cola": {"rate": 0.0}}] if method != "unit_credit" else []
    changes += [{"freeze": "hard"}] if method != "projected_unit_credit" else []
    known = len(study["actual"])
    day = {"effective": f"{2026 + known}-01-01"}
    study["alternatives"] = {
        str(number): {"tiers": {"old": {"changes": [day | change]}}}
        for number, change in enumerate(changes)
    }
    paths = run(study, 4, **rough_paths(seed, 4, 1)).paths
    earned = [("benefit_payments", known), ("inactive_liability", known + 1)]
    earned += [("accrued_liability", known)] if method != "entry_age_normal" else []
    for name, last in earned:
        table = paths.query(f"year <= {last}").pivot(index="year", columns="alternative")[name]
        for number, change in enumerate(changes):
            found = table[str(number)].tolist()
            assert found == pytest.approx(table["base"].tolist(), rel=1e-9), (name, change)
