"""Every sentence is true of the results behind it, on plans where the usual ones would not be."""

import functools
import re
import tempfile
from pathlib import Path

import pytest

import forecaster
from forecaster.words.changes import what_changes
from reports.content.model import Chart, Terms
from reports.content.ranges import left_out
from reports.numbers import money
from reports.outline import outline
from reports.record.saved import Saved, read_results
from reports.sections.maturity_and_disclosures import maturity
from tests.support import table
from tests.toy import TOY, toy

RANDOM = {
    "economy.volatility": "12%",
    "projection.paths": 200,
    "risks": {"drivers": True, "levers": True, "standard_stresses": True},
    "members.actives": table(
        "age service pay sex count", *[(age, age - 30, 1e5, "F", 20) for age in range(30, 65, 2)]
    ),
    "members.entrants": table("age pay sex share", (30, 1e5, "F", 1)),
}
BETTER_COLA = {"alternatives.COLA.tiers.a.cola.rate": "1%"}
PLANS = {
    "fixed rate": {"funding.contribution.statutory_rate": "25%"} | BETTER_COLA,
    "closed": {"members.entrants": None, "projection.years": 45} | BETTER_COLA,
    "runs dry": {"funding.contribution.statutory_rate": "1%", "assets.funded_ratio": "15%"},
    "fully funded": {"assets.funded_ratio": "130%"},
    "steady inflation": {"actual.2026.fund_return": "-40%"},
}


@functools.cache
def report(name):
    with tempfile.TemporaryDirectory() as place:
        results = forecaster.run(forecaster.load(toy(RANDOM), PLANS[name]), jobs=1)
        saved = read_results(results.save(Path(place, "results"), report=False))
        return results, outline(saved)


def told(block):
    if isinstance(block, Chart):
        return [block.title]
    if isinstance(block, Terms):
        return [f"{heading} {text}" for heading, text in block.items]
    return [block] if isinstance(block, str) else [block.title, block.note]


def words(name):
    found = report(name)[1]
    lines = [*(answer for _, answer in found.answers), *found.cautions]
    for section in found.sections:
        if section.title != "Glossary":
            lines += [line for block in section.blocks for line in told(block)]
    return "\n".join(filter(None, lines))


def test_under_a_fixed_rate_a_cola_is_priced_by_the_debt_that_it_leaves():
    results, said = report("fixed rate")[0], words("fixed rate")
    price = results.tables["prices"].set_index("alternative").loc["COLA"]
    assert price["employer_pays"] == pytest.approx(0, abs=1)
    assert price["full_cost"] > price["accrued_liability"] > 1e7
    assert f"it costs the employer {money(price['full_cost'])} in all" in said
    assert "contributions do not respond" in said
    assert "makes up losses" not in said
    assert "Amortization five years shorter The employer pays a fixed rate." in said


@pytest.mark.slow
def test_a_closed_plan_is_told_as_closed_and_has_no_rate_once_it_has_no_payroll():
    said = words("closed")
    assert "No new members join." in said
    assert "New members replace" not in said
    years = re.findall(r"employer's cost goes from [\d.]+% today to [\d.]+% in (\d+)", said)
    assert years and max(map(int, years)) <= 2026 + 35  # the youngest is 30, and retires at 65


@pytest.mark.slow
def test_where_the_fund_runs_dry_stresses_are_ranked_by_when():
    said, paths = words("runs dry"), report("runs dry")[0].tables["stress_paths"]
    soonest = 2026 + paths.query("pay_as_you_go > 0")["year"].min()
    assert re.search(rf"runs dry[^\n]* {soonest}", said)
    assert "takes the funded ratio lowest" not in said
    assert "The plan is already below 50% funded" in said
    assert "standard errors of up to 0.0" not in said


def test_a_fully_funded_plan_is_not_given_a_chance_of_becoming_so():
    said = words("fully funded")
    assert "with a surplus of" in said
    assert "chance of reaching full funding" not in said
    assert "adds most to the chance of full funding" not in said


@pytest.mark.slow
def test_steady_inflation_is_not_told_as_a_range():
    said = words("steady inflation")
    assert "Only returns vary from path to path." in said
    assert "lowest and highest inflation" not in said
    assert not [
        chart for chart in report("steady inflation")[1].charts() if chart.key == "inflation"
    ]


def test_a_known_loss_is_where_the_danger_is_measured_from():
    said = words("steady inflation")
    assert "is about 41% funded" in said  # 70% funded, less 40%, with a year's flows
    assert "The plan is already below 50% funded" in said


@pytest.mark.parametrize(("gap", "cautions"), [(1.001, 0), (1.08, 1)])
def test_scaling_is_a_caution_only_where_it_matters(tmp_path, gap, cautions):
    study = toy(RANDOM | {"risks": {"drivers": False}})
    published = {"published.accrued_liability": gap * forecaster.value(study).accrued_liability}
    folder = forecaster.run(forecaster.load(study, published), jobs=1).save(tmp_path, report=False)
    found = outline(read_results(folder)).cautions
    assert sum("match the published figures" in line for line in found) == cautions


def test_a_rule_that_ends_is_told_by_what_takes_its_place():
    study = toy({"funding.contribution.share_paid": "60%"})
    changes = {"funding": {"contribution": {"statutory_rate": "21.5%", "share_paid": "100%"}}}
    said = what_changes(study, changes)
    assert "21.5% of payroll" in said and "in full" in said
    assert "no longer holds" not in said


def test_a_known_contribution_is_the_one_that_is_told(tmp_path):
    study = toy({"actual.2026": {"fund_return": "5%", "employer_contribution": 2e7}})
    folder = forecaster.run(study, jobs=1).save(tmp_path, report=False)
    assert "the employer contributes $20.0 million" in outline(read_results(folder)).answers[0][1]


def test_a_report_says_what_its_ranges_leave_out_and_where_its_yields_start():
    def told(keys):
        study = TOY | {"economy": {"model": "cascade"}, "portfolio": {"weights": {"cash": 1}}}
        saved = Saved.of(forecaster.run(forecaster.load(study, keys), years=3))
        return left_out(saved), repr(maturity(saved))

    sentence, section = told({})
    assert "leave out the plan's own gains and losses, changes in the actuary's" in sentence
    assert "obligation, at long-run yields and not today's" in section
    keys = {"economy.uncertain_means": True, "experience.random": True}
    sentence, section = told(keys | {"economy.today.yields": {10: "4%"}})
    assert (sentence, "long-run" in section) == (None, False)
