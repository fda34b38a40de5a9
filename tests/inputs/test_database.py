"""Studies drafted from files in the form of the Public Plans Database. The plans are invented."""

import re

import numpy as np
import pandas as pd
import pytest

import forecaster
from forecaster.database.drafting import draft_study
from forecaster.database.figures import employer_contribution
from forecaster.database.records import read_database
from reports.sections.first_page import BACK_TEST
from tests.support import ROOT, command, needs_shared, project
from validation import back_test


def row(year, **cells):
    growth = 1.05 ** (year - 2019)
    return {
        "ppd_id": 7,
        "PlanName": "Example Teachers",
        "fy": year,
        "fye": f"06/30/{year}",
        "ActRptDate": f"06/30/{year}",
        "EmployeeTypeCovered": "Plan covers teachers",
        "ActCostMeth_GASB": "Entry Age Normal",
        "FundingMeth_GASB": "Level Dollar Open",
        "UAALAmortPeriod_GASB": 22,
        "AssetSmoothingPeriod_GASB": 4,
        "InvestmentReturnAssumption_GASB": 0.0725,
        "InflationAssumption_GASB": 0.025,
        "WageInflation": 0.03,
        "ActLiabilities_GASB": 1_000_000,
        "ActAssets_GASB": 730_000,
        "BegMktAssets_net": 700_000,
        "MktAssets_net": 760_000,
        "payroll": 180_000 * growth,
        "NormCostRate_tot": 0.12,
        "contrib_EE_regular": 12_600 * growth,
        "contrib_tot": 39_600 * growth,
        "PercentReqContPaid": 0.8,
        "expense_TotBenefits": -52_000 * growth,
        "expense_refunds": -2_000 * growth,
        "actives_tot": 2_800,
        "beneficiaries_tot": 2_000,
        "EQTotal_Trgt": 0.6,
        "FITotal_Trgt": 0.4,
    } | cells


def drafted(tmp_path, last=None, plan="Example Teachers", name="plans.csv", later=None):
    rows = [*map(row, range(2015, 2019)), row(2019, **(last or {})), row(2020, **(later or {}))]
    table, file = pd.DataFrame(rows), tmp_path / name
    if name.endswith("xlsx"):
        with pd.ExcelWriter(file) as book:
            pd.DataFrame({"About": ["Invented"]}).to_excel(book, sheet_name="Notes")
            table.assign(fye=pd.to_datetime(table["fye"])).to_excel(
                book, sheet_name="Plans", index=False
            )
    else:
        table.to_csv(file, index=False, encoding="cp1252")
    return draft_study(read_database(file).records(plan, 2019))


@pytest.mark.slow
def test_the_figures_are_in_dollars_and_for_the_coming_year(tmp_path):
    study = forecaster.load(drafted(tmp_path).declared())
    today = forecaster.value(study)
    assert [
        today.accrued_liability,
        today.market_assets,
        today.actuarial_assets,
        today.benefit_payments,
        today.payroll,
        today.normal_cost_rate,
        today.employer_rate,
        today.member_contribution / today.payroll,
    ] == pytest.approx([1e9, 760e6, 730e6, 54e6 * 1.05, 180e6 * 1.03, 0.12, 0.15, 0.07])
    rules = study.funding.amortisation
    assert (rules.style, rules.pattern, rules.years) == ("open", "level_dollar", 22)
    assert study.portfolio.weights == {
        "us_equity": 0.39,
        "international_equity": 0.21,
        "core_bonds": 0.4,
    }


@pytest.mark.slow
def test_every_key_names_its_column_or_is_marked_a_guess(tmp_path):
    columns = "|".join([*row(2019), "those columns", "fiscal year's accounts"])
    for (section, key), entry in drafted(tmp_path).entries.items():
        assert (
            key in ("format", "uncertain_means", "today", "random")
            or entry.is_guess
            or re.search(columns, entry.source)
        ), (section, key)


@pytest.mark.slow
def test_a_workbook_a_later_year_and_the_spelling_of_the_name_change_nothing(tmp_path):
    text = drafted(tmp_path).text()
    assert drafted(tmp_path, name="plans.xlsx", plan="example  TEACHERS").text() == text
    assert drafted(tmp_path, plan="7", later={"payroll": "oops", "PlanClosed": 1}).text() == text


@pytest.mark.slow
def test_a_valuation_six_months_before_the_years_end(tmp_path):
    study = forecaster.load(drafted(tmp_path, {"ActRptDate": "12/31/2018"}).declared())
    assert str(study.valuation_date) == "2018-12-31"
    assert study.assets.market_value == pytest.approx(730e6, rel=1e-3)
    assert forecaster.value(study).benefit_payments == pytest.approx(54e6 * 1.05**0.5, rel=1e-3)


@pytest.mark.slow
def test_wrong_and_missing_figures_are_replaced_and_marked(tmp_path):
    last = {"InflationAssumption_GASB": 2.5, "payroll": 0, "PVFB_retiree": 5e6}
    last |= {"PlanClosed": 1, "PlanYearClosed": 2023, "ActCostMeth_GASB": 'Aggregate\n"cost"'}
    draft = drafted(tmp_path, last)
    marked = {"assumptions.inflation", "summary.payroll", "summary.average_age", "funding.method"}
    assert marked <= set(draft.guesses())
    assert "# pensioner_liability = 5_000_000_000" in draft.text()
    study = forecaster.load(draft.declared())
    assert (study.assumptions.inflation, study.summary.open) == (0.025, True)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"plan": "Exemple Teacher"}, 'did you mean "Example Teachers"'),
        (
            {"last": {"ActLiabilities_GASB": None}},
            "row 6, column ActLiabilities_GASB: has no figure",
        ),
        (
            {"last": {"MktAssets_net": "lots"}},
            'row 6, column MktAssets_net: "lots" is not a number',
        ),
        ({"last": {"fy": 2018}}, "has no row for Example Teachers in 2019"),
    ],
)
def test_errors_name_the_place(tmp_path, terms, message):
    with pytest.raises(forecaster.InputError, match=message):
        drafted(tmp_path, **terms)


@pytest.mark.slow
def test_one_odd_year_sets_no_lasting_rate(tmp_path):
    draft = drafted(tmp_path, {"contrib_EE_regular": 40_000, "contrib_tot": 41_000})
    assert draft.declared()["tiers"]["all"]["member_contribution"] == "7%"
    assert "in fiscal 2019 it paid $1,000,000" in draft.warnings[0]


@pytest.mark.slow
def test_drafted_studies_run_together(tmp_path):
    drafted(tmp_path)
    for year in (2018, 2019):
        terms = ("--database", "plans.csv", "--plan", "Example Teachers", "--year", year)
        assert command("init", year, *terms, cwd=tmp_path).returncode == 0
    done = command("run", 2018, 2019, "--paths", 20, "--years", 3, "--no-report", cwd=tmp_path)
    table = pd.read_csv(tmp_path / "results" / "comparison.csv")
    assert table["funded_ratio"].tolist() == pytest.approx([0.73, 0.73]), done.stderr


@pytest.mark.parametrize(
    ("cells", "thousands"),
    [
        ({"contrib_EE_PurchaseService": 2_000}, 25_000),
        ({"contrib_ER_tot": 25_000}, 25_000),
        ({"contrib_ER_tot": 25_000, "contrib_other_tot": 2_000}, 25_000),
        ({"contrib_ER_tot": 7_000, "contrib_other_tot": 20_000}, 27_000),  # a tax that is set aside
    ],
)
def test_members_purchases_of_service_are_not_the_employers(tmp_path, cells, thousands):
    pd.DataFrame([row(2019, **cells)]).to_csv(file := tmp_path / "plans.csv", index=False)
    records = read_database(file).records("7", 2019)
    assert employer_contribution(records, 2019) == pytest.approx(1000 * thousands)


@pytest.mark.slow
@pytest.mark.parametrize(("paid", "share"), [(45_000, 0.7), (45_000, 1), (18_000, 1)])
def test_a_draft_starts_near_what_was_last_paid(tmp_path, paid, share):
    rates = {2017: 0.6, 2018: 0.8, 2019: 1}
    cells = {"contrib_EE_regular": 12_600, "payroll": 180_000, "PercentReqContPaid": share}
    rows = [row(year, contrib_tot=12_600 + paid * rate, **cells) for year, rate in rates.items()]
    pd.DataFrame(rows).to_csv(file := tmp_path / "plans.csv", index=False)
    draft = draft_study(read_database(file).records("7", 2019))
    today = forecaster.value(forecaster.load(draft.declared()))
    assert today.employer_rate == pytest.approx(paid / 180_000, rel=0.101)
    assert draft.warnings == []


@pytest.mark.slow
def test_a_plan_that_assumes_little_gets_a_safe_mix_or_a_warning(tmp_path):
    low = {"InvestmentReturnAssumption_GASB": 0.045}
    assert "but the plan assumes 4.50%" in drafted(tmp_path, low).warnings[-1]
    rows = [row(2019, EQTotal_Trgt=None, FITotal_Trgt=None, **low)]
    pd.DataFrame(rows).to_csv(file := tmp_path / "plans.csv", index=False)
    study = draft_study(read_database(file).records("7", 2019)).declared()
    returns = project(forecaster.load(study))["fund_return"][:-1]
    assert np.expm1(np.log1p(returns).mean()) == pytest.approx(0.045, abs=0.004)


def test_the_plans_are_listed_and_searched(tmp_path):
    other = {"ppd_id": 8, "PlanName": "Sample Police", "StateAbbrev": "OH"}
    rows = [row(2018), row(2019), row(2019, **other)]
    pd.DataFrame(rows).to_csv(file := tmp_path / "plans.csv", index=False)
    database = read_database(file)
    assert database.plans().to_numpy().tolist() == [
        ["7", "Example Teachers", "", 2018, 2019],
        ["8", "Sample Police", "OH", 2019, 2019],
    ]
    assert [database.plans(words)["ppd_id"].item() for words in ("teach", "oh police")] == [
        "7",
        "8",
    ]


def test_the_reports_sentence_gives_the_documented_errors():
    page = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    sizes = re.search(r"\| All plans \| Stand-in \| Size of error \|(.*)", page)[1]
    assert [f"{float(x):.0f}" for x in re.findall(r"[\d.]+", sizes)] == re.findall(
        r"\d+", BACK_TEST
    )


@needs_shared
@pytest.mark.slow
def test_the_back_tests_short_cut_is_the_run():
    span = next(back_test.runs())
    records = read_database(back_test.FILE).records(span["PlanName"].iloc[0], span.index[0])
    study = back_test.on_real_economy(draft_study(records).declared(), span)
    paths, (liability, paid) = forecaster.run(study).paths, back_test.forecast(study)
    assert [*liability, *paid] == pytest.approx(
        [*paths["accrued_liability"], *paths["benefit_payments"]]
    )
