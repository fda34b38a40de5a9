"""Risks count what they say, and an alternative changes only what it can."""

import numpy as np
import pytest

import forecaster
from forecaster.analysis.choices.search import Space
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from reports.record.saved import Saved
from reports.sections.first_page import answers
from reports.sections.outlook import outlook
from tests.support import given, rough_paths, small

DRY = {
    "assets.funded_ratio": "8%",
    "funding.contribution.statutory_rate": "2%",
    "risks": {"employer_rate_above": "10%", "limits": {"employer_rate": "10%"}},
}


def chance(results, measure):
    return results.risks.query("measure == @measure")["value"].iloc[0]


def as_assumed(results, name):
    paths = results.tables["single_paths"]
    return paths[(paths["kind"] == "as assumed") & (paths["alternative"] == name)].set_index("year")


def test_the_employers_rate_counts_benefits_that_it_pays_directly():
    results = forecaster.run(small(DRY | given(12)))
    paths = results.paths
    rates = (paths["employer_contribution"] + paths["pay_as_you_go"]) / paths["payroll"]
    assert paths["employer_rate"].max() == pytest.approx(0.02)
    assert chance(results, "employer_rate_above") == chance(results, "employer_rate_rises") == 1
    assert chance(results, "highest_employer_rate") == pytest.approx(rates.max())
    assert (results.tables["reverse_tests"]["shortfall"] == 0).all()
    saved = Saved.of(results)
    assert f"{rates[10]:.1%} of payroll" in answers(saved)[1][1]
    chart = next(chart for chart in outlook(saved).blocks[1:] if chart.key == "employer_rate")
    assert chart.data["The path"].tolist() == pytest.approx(rates.tolist())


def test_a_limit_on_the_rate_counts_them_in_the_search():
    search = {
        "settings": {"funding.contribution.statutory_rate": [0.02, 0.2]},
        "limits": {"employer_rate": "15%", "chance": "5%"},
    }
    results = forecaster.optimise(small(DRY | {"optimise": search}), paths=20)
    assert not results.tables["frontier"]["within_limits"].any()
    assert results.summary["search"]["paths"] == 20


def test_an_empty_funds_first_year_is_in_the_valuation():
    found = forecaster.value(small(DRY | {"assets.funded_ratio": 0, "timing.benefits": "middle"}))
    paid_in = found.employer_contribution + found.member_contribution
    assert found.pay_as_you_go == pytest.approx(found.benefit_payments - paid_in, rel=1e-3)


def test_a_deposit_is_a_cost_but_no_breach():
    policy = {"funding.contribution.statutory_rate": "15%", "risks.employer_rate_above": "20%"}
    deposit = {"funding.contribution.deposits": {2029: 5e6}}
    plain, more = (forecaster.run(small(policy | given(12) | extra)) for extra in ({}, deposit))
    assert chance(more, "employer_rate_above") == chance(more, "employer_rate_rises") == 0
    assert chance(more, "highest_employer_rate") == pytest.approx(0.15)
    assert chance(more, "contributions_nominal") - chance(plain, "contributions_nominal") == (
        pytest.approx(5e6)
    )


@pytest.mark.parametrize(
    ("basis", "measure", "words"),
    [("actuarial", "funded_ratio", "on smoothed"), ("market", "market_funded_ratio", "at market")],
)
def test_the_funded_basis(basis, measure, words):
    risks = {"risks": {"funded_basis": basis, "funded_below": "65%"}, "assets.smoothing_years": 5}
    results = forecaster.run(small(risks | given(12, **rough_paths(3, 12, 200))))
    lowest = results.paths.groupby("path")[measure].min()
    assert 0 < chance(results, "funded_below") == (lowest < 0.65).mean()
    assert results.risks.query("measure == 'funded_below'")["funded_basis"].tolist() == [basis]
    assert f"below 65% funded {words}" in answers(Saved.of(results))[2][1]


@pytest.mark.parametrize("closed", [{}, {"members.entrants": None}])
@pytest.mark.slow
def test_no_alternative_or_stress_changes_the_rates_already_set(closed):
    changes = {
        "shorter": {"funding": {"amortisation": {"years": 5}}},
        "richer": {"tiers": {"all": {"formula": {"accrual": "3%"}}}},
        "prudent": {"assumptions": {"interest": "6%"}},
        "no lag": {"funding": {"lag": 0}},
        "longer lag": {"funding": {"lag": 3, "amortisation": {"years": 5}}},
        "fixed": {"funding": {"contribution": {"statutory_rate": "40%"}}},
    }
    overrides = {
        "funding.lag": 2,
        "alternatives": changes,
        "stresses.old.mortality_multiplier": 0.7,
    }
    results = forecaster.run(small(overrides | closed), paths=2, years=4)
    base = as_assumed(results, "base")["employer_rate"]
    for name in changes:
        rates = as_assumed(results, name)["employer_rate"]
        assert rates[:2].tolist() == pytest.approx(base[:2].tolist(), rel=1e-12), name
        assert abs(rates[2] - base[2]) > 1e-5, name
    stressed = results.tables["stress_paths"].query("stress == 'old'")["employer_rate"]
    assert stressed.iloc[:2].tolist() == pytest.approx(base[:2].tolist(), rel=1e-12)


@pytest.mark.parametrize(
    ("change", "plainly", "is_warned"),
    [
        ({"rate": 0}, {"rate": 0}, False),
        ({"cap": "1%"}, {"cap": "1%"}, True),
        ({"inflation_share": "50%"}, {"inflation_share": "50%"}, True),
        ({"cap": "1%", "assumed": "0.9%"}, {"cap": "1%", "assumed": "0.9%"}, False),
    ],
)
@pytest.mark.sample(1)
def test_an_assumed_cola_goes_with_its_rule(change, plainly, is_warned):
    overrides = {"tiers.all.cola.assumed": "1.7%", "alternatives.new.tiers.all.cola": change}
    results = forecaster.run(small(overrides), paths=1, years=1)
    expected = forecaster.value(small({"tiers.all.cola": plainly})).accrued_liability
    assert as_assumed(results, "new")["accrued_liability"][0] == pytest.approx(expected)
    assert (
        any("assumed was an estimate" in text for text in results.summary["warnings"]) == is_warned
    )


def test_a_named_table_does_not_keep_the_old_ones_base_year():
    old = {"assumptions.mortality": {"improvement": "1%", "base_year": 1990, "multiplier": 0.9}}
    change = {"alternatives.new.assumptions.mortality.table": "PubG-2010"}
    results = forecaster.run(small(old | change), paths=1, years=1)
    plainly = {"table": "PubG-2010", "improvement": "1%", "multiplier": 0.9}
    expected = forecaster.value(small({"assumptions.mortality": plainly})).accrued_liability
    assert as_assumed(results, "new")["accrued_liability"][0] == pytest.approx(expected)
    assert "keeps the old ones' multiplier" in results.summary["warnings"][0]


def test_the_search_samples_the_whole_of_a_large_space():
    names = ("us_equity", "core_bonds", "tips", "cash", "real_estate", "private_equity")
    study = small({"optimise": {"weights": dict.fromkeys(names, (0, 1)), "step": "1%"}})
    space = Space(Cases(Stages(study)), study.optimise)
    mixes = np.array([mix for mix, _ in space.sample(500)])
    assert space.size == 96_560_646  # 105 choose 5
    assert (mixes.sum(axis=1) == 100).all()
    assert mixes.mean(axis=0) == pytest.approx([100 / 6] * 6, abs=2)


def test_one_key_set_beside_a_short_form_keeps_the_rest():
    study = small({"portfolio.fees": "0.4%", "assumptions.mortality": "PubG-2010"})
    keys = {"portfolio.fees.us_equity": "0.1%", "assumptions.mortality.male.age_shift": 1}
    changed = forecaster.load(study, keys)
    assert changed.portfolio.fees == {"all": 0.004, "us_equity": 0.001}
    table = changed.assumptions.mortality.retired
    assert (table.male.table, table.male.age_shift, table.female.age_shift) == ("PubG-2010", 1, 0)


def test_new_accrual_steps_must_say_what_they_are_by():
    with pytest.raises(forecaster.InputError, match="by: is missing"):
        small({"tiers.all.formula.accrual.rates": {"55": 0.02}})
