"""The HTML, the PDF and the workbook."""

import re
import shutil

import openpyxl
import pandas as pd
import pypdf
import pytest
from PIL import Image

import forecaster
import reports
from forecaster.words.changes import what_changes
from forecaster.words.whole_study import passages
from reports.drawing.charts import Easel, draw
from reports.numbers import text
from reports.outline import outline
from reports.record.saved import Saved, read_results
from reports.sections.first_page import answers
from reports.sections.gains_and_losses import gains_and_losses
from reports.sections.surprises import surprises
from tests.support import given, one_member, small

HOSTILE = '=SUM(A1) <script>alert("x")</script> #panic() $x$ *b*'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("report")
    Image.new("RGB", (120, 40), "navy").save(place / "logo.png")
    overrides = {
        "name": HOSTILE,
        "report": {"sponsor": HOSTILE, "cover_note": HOSTILE, "logo": place / "logo.png"},
        "alternatives": {
            HOSTILE: {"portfolio": {"weights": {"us_equity": "20%", "core_bonds": "80%"}}}
        },
        "stresses": {HOSTILE + "!": {"return_shift": "-1%"}},
        "optimise": {"settings": {"funding.amortisation.years": [5, 25]}, "paths": 50},
        "projection.paths": 300,
    }
    return forecaster.optimise(small(overrides)).save(place / "results")


def pdf_text(folder):
    return [
        re.sub(r"\s+", " ", page.extract_text())
        for page in pypdf.PdfReader(folder / "report.pdf").pages
    ]


def test_page_one_quotes_the_saved_results(folder):
    rates = (
        pd.read_csv(folder / "percentiles.csv")
        .query("alternative == 'base' and measure == 'employer_rate' and year == 10")
        .iloc[0]
    )
    below = (
        pd.read_csv(folder / "risks.csv")
        .query("alternative == 'base' and measure == 'funded_below'")["value"]
        .iloc[0]
    )
    liability = read_results(folder).valuation.accrued_liability
    assert 0.01 < below < 0.99
    for page in (pdf_text(folder)[0], (folder / "report.html").read_text(encoding="utf-8")):
        assert f"the employer pays is {rates['p50']:.1%} of payroll" in page
        assert f"between {rates['p10']:.1%} and {rates['p90']:.1%}" in page
        assert f"by 2038 is {below:.0%}" in page
        assert f"valued at ${liability / 1e6:.1f} million" in page


def test_the_workbook_holds_the_saved_numbers_and_no_formulas(folder):
    book = openpyxl.load_workbook(folder / "results.xlsx")
    medians = pd.read_csv(folder / "percentiles.csv").query(
        "alternative == 'base' and measure == 'funded_ratio'"
    )["p50"]
    cells = [
        row[3] for row in book["Chart funded ratio"].iter_rows() if isinstance(row[0].value, int)
    ][:13]
    assert [cell.value for cell in cells] == pytest.approx(medians.tolist(), rel=1e-12)
    assert cells[0].number_format == "0%"
    rows = {row[0]: row for row in book["Risks over time"].iter_rows(values_only=True)}
    assert rows["Fully funded at market value"][2] == pytest.approx(
        read_results(folder).risk("fully_funded")["value"]
    )
    assert book["Summary"]["A1"].value == HOSTILE
    assert not [
        cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"
    ]
    assert {f"Chart {key.replace('_', ' ')}"[:31] for key in reports.figures(folder)} <= set(
        book.sheetnames
    )


def test_users_text_stays_text_in_the_pdf_and_csv(folder):
    assert HOSTILE in pdf_text(folder)[0]
    assert set(pd.read_csv(folder / "risks.csv")["alternative"]) == {"base", f"'{HOSTILE}"}
    assert set(read_results(folder).tables["risks"]["alternative"]) == {"base", HOSTILE}


def test_the_controls_work_with_no_errors_and_no_network(folder, browser):
    page, troubles = browser.new_page(viewport={"width": 375, "height": 700}), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda found: troubles.append(found))
    page.on(
        "request", lambda found: found.url.startswith(("file:", "data:")) or troubles.append(found)
    )
    page.goto((folder / "report.html").as_uri())
    assert page.inner_text("h1") == HOSTILE
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    clipped = "tables => tables.filter(table => table.scrollWidth > table.clientWidth + 1).length"
    assert page.locator(".table .scroll").evaluate_all(clipped) == 0

    page.locator("select[name=alternative]").first.select_option(HOSTILE)
    page.locator("select[name=basis]").first.select_option("real")
    chart = page.locator("figure[data-chart=unfunded_liability]:visible")
    chart.locator(".plot").focus()
    page.keyboard.press("End")
    page.keyboard.press("ArrowLeft")
    medians = read_results(folder).fan("unfunded_liability", HOSTILE, "real")["p50"]
    assert re.match(
        f"2037: .*Median {re.escape(text(medians[2037], 'money'))} ",
        chart.locator(".readout").inner_text(),
    )
    chart.locator(".plot").hover(position={"x": 5, "y": 50})
    assert chart.locator(".readout").inner_text().startswith("2026: ")
    assert not troubles


@pytest.mark.slow
def test_without_scripts_the_html_shows_all_that_the_pdf_does(folder, browser):
    page = browser.new_context(java_script_enabled=False).new_page()
    page.goto((folder / "report.html").as_uri())
    titles = page.locator("h2:visible, h3:visible").all_inner_texts()
    printed = "".join("".join(pdf_text(folder)).split())
    assert page.locator("figure:visible").count() == len(reports.figures(folder))
    assert [title for title in titles if "".join(title.split()) not in printed] == []


EDGES = {
    "surplus": ({"assets.funded_ratio": "160%"}, ["with a surplus of", "makes no contribution"]),
    "closed": (one_member(60, 25) | {"projection.years": 60}, ["a year."]),
    "dry": (
        {"assets.funded_ratio": "10%", "funding.contribution.statutory_rate": "1%"},
        ["already below 50%", "runs dry is 100%"],
    ),
    "one path": (
        {"projection.paths": 1, "alternatives.short.funding.amortisation.years": 3},
        ["One path cannot show"],
    ),
    "one year, pensioners only": (
        {"projection.years": 1, "members.actives": None, "members.entrants": None},
        ["In 2027"],
    ),
}


@pytest.mark.parametrize(("overrides", "phrases"), EDGES.values(), ids=EDGES)
@pytest.mark.slow
def test_the_wording_holds_at_the_edges(tmp_path, overrides, phrases):
    results = forecaster.run(small(overrides | {"risks.standard_stresses": True}))
    said = " ".join(answer for _, answer in answers(Saved.of(results)))
    for phrase in phrases:
        assert phrase in said
    assert "\u2013" not in said
    for chart in outline(Saved.of(results)).charts():
        figures = re.findall(r"\u2212?\$[\d.,]+(?: \w+illion)?|\u2212?[\d.]+%", chart.title)
        assert len(set(figures)) == len(figures), chart.title
    printed = " ".join(pdf_text(results.save(tmp_path)))
    assert not re.search(r"\b(nan|inf|None)\b", printed)


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (999_600, "money", "$1.00 million"),
        (-12_345_678, "money", "\u2212$12.3 million"),
        (-1e-9, "rate", "0.0%"),
        (0.996, "chance", "over 99%"),
        (1e-4, "chance", "under 1%"),
    ],
)
def test_numbers(value, unit, expected):
    assert text(value, unit) == expected


def test_page_one_prices_an_alternative_and_says_when_it_only_changes_the_measure():
    results = forecaster.run(
        small({"alternatives.rosy.assumptions.interest": "8%"}), paths=50, years=2
    )
    first = results.paths.query("year == 0 and path == 1")["employer_contribution"]
    said = answers(Saved.of(results))[3][1]
    assert f"pays {text(first.iloc[0] - first.iloc[1], 'money')} less in the coming year" in said
    assert "measured on a different basis" in said


def test_reused_axes_draw_what_fresh_ones_do(folder):
    easel, charts = Easel(), list(outline(read_results(folder)).charts())
    assert len(charts) > 10
    for chart in charts[::3]:
        assert easel.draw(chart).svg() == draw(chart).svg(), chart.key


def test_the_year_by_year_table_is_the_saved_path(folder):
    sheet = openpyxl.load_workbook(folder / "results.xlsx")["Year by year"]
    rows = [row for row in sheet.iter_rows(values_only=True) if isinstance(row[0], int)][:13]
    path = pd.read_csv(folder / "single_paths.csv").query(
        "alternative == 'base' and kind == 'as assumed'"
    )
    assert [row[1] for row in rows] == pytest.approx(path["payroll"].tolist())
    assert f"2038 {path['payroll'].iloc[-1] / 1e3:,.0f}" in " ".join(pdf_text(folder))


def test_the_report_speaks_american_sentences_and_leaves_keys_to_the_workbook(folder):
    printed = " ".join(pdf_text(folder))
    assert not re.findall(r"(?i)\w*(?:amortis|recognis|optimis|modelled|colour)\w*", printed)
    assert "On January 1, 2026" in printed
    assert "The fund holds 80% core bonds and 20% US equity." in printed
    assert "Members may retire at age 55 with 10 years of service or at age 65" in printed
    assert "What the study states" not in printed
    assert (
        openpyxl.load_workbook(folder / "results.xlsx")["Assumptions and inputs"]["A1"].value
        == "What the study states"
    )


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"tiers": {"all": {"cola": {"rate": "1%"}}}}, "Pensions increase by 1% a year."),
        ({"members": {"closes_in": 2030}}, "Nobody joins from 2030 on."),
        (
            {"assumptions": {"interest": "6%", "withdrawal": "5%"}},
            "Investments are assumed to earn 6% a year. It also sets assumptions withdrawal to 5%.",
        ),
    ],
)
def test_an_alternative_in_words_leaves_no_key_untold(changes, expected):
    assert what_changes(small(), changes) == expected


OLDER = {"tiers.all.hired_before": "2020-01-01", "members.inactives.tier": "all"}
NEWER = {"like": "all", "hired_from": "2020-01-01"}


@pytest.mark.parametrize(
    ("keys", "changes", "expected"),
    [
        (
            {"funding.contribution.maximum_rate": "20%"},
            {"funding": {"contribution": {"maximum_rate": "none", "minimum_rate": "5%"}}},
            "The rate due from the employer is never below 5%. The employer's rate has no maximum.",
        ),
        (
            {},
            {
                "tiers": {
                    "all": {"hired_before": "2030-01-01"},
                    "new": NEWER | {"hired_from": "2030-01-01", "member_contribution": "8%"},
                }
            },
            "Tier “all”: It covers members hired before January 1, 2030. Tier “new” is new, like "
            "“all”. It covers members hired on or after January 1, 2030. Members contribute 8% of "
            "pay.",
        ),
        (
            OLDER | {"tiers.new": NEWER},
            {"tiers": {"all": {"cola": {"rate": "1%"}}}, "assumptions": {"interest": "6%"}},
            "Investments are assumed to earn 6% a year. Tiers “all” and “new”: Pensions increase "
            "by 1% a year.",
        ),
        (
            {},
            {"funding": {"contribution": {"statutory_schedule": {"2030": "20%"}}}},
            "Before 2030 the employer pays the normal cost that members do not, and pays down the "
            "shortfall. The employer's share of payroll is fixed at 20% from 2030.",
        ),
    ],
)
def test_an_alternative_in_words_tells_what_goes_and_whose_rule_it_is(keys, changes, expected):
    assert what_changes(small(keys), changes) == expected


def test_a_tier_is_told_as_like_the_first_only_if_it_has_all_that_the_first_has():
    keys = OLDER | {"tiers.all.pay_limit": 90_000, "tiers.new": NEWER}
    assert passages(small(keys))["Tier “new”"].endswith("that of tier “all”.")
    other = {"tiers.new.pay_limit": "none", "tiers.new.lump_sum_on_death": 5000}
    assert "that of tier" not in passages(small(keys | other))["Tier “new”"]


def test_the_member_rate_that_is_told_is_the_one_in_force():
    past = {"tiers.all.changes": [{"effective": "2015-01-01", "member_contribution": "8%"}]}
    assert passages(small(past))["Benefits"].startswith("Members contribute 8% of pay.")


def test_a_frozen_plan_takes_no_contributions_and_a_tiers_own_table_is_not_hidden():
    keys = {"tiers.all.changes": [{"effective": "2020-01-01", "freeze": "hard"}]}
    keys |= {"assumptions.mortality": "PubG-2010", "tiers.all.assumptions.mortality": "PubS-2010"}
    told = passages(small(keys))
    assert told["Benefits"].startswith("Members contribute 0% of pay.")
    assert "its own for mortality" in told["Benefits"] and "PubG" not in told["Assumptions"]


def test_no_change_is_lost_among_many_keys_or_inside_a_list():
    def benefits(factor, age):
        early = {"on": "retirement", "eligible": {"age": 55}, "reduction": {"factors": factor}}
        return [early, {"on": "withdrawal", "starts_at_age": age}]

    changes = {"tiers": {"all": {"benefits": benefits("50%", 65)}}}
    changes["funding"] = {"contribution": {"deposits": {str(2026 + n): 1e5 for n in range(13)}}}
    told = what_changes(
        small({"tiers.all.benefits": benefits("80%", 62)}),
        changes | {"assumptions": {"merit": "3%"}},
    )
    assert "from age 65" in told and "merit to 3%" in told
    assert "other terms for the retirement benefit" in told


def test_what_is_asked_for_again_each_year_is_not_added_up():
    keys = {"funding.amortisation": {"style": "closed", "years": 2}} | given(12)
    results = forecaster.run(small(keys | {"funding.contribution.statutory_rate": "5%"}))
    first, *_ = gains_and_losses(Saved.of(results)).blocks[-1].rows
    unfunded = results.paths["unfunded_liability"]
    assert first[2].value == pytest.approx(unfunded.iloc[-1] - unfunded.iloc[0])


def test_the_gap_to_the_median_is_put_down_to_its_cause():
    economy = {"model": "lognormal", "mean": "8%", "volatility": 0, "returns_are": "geometric"}
    keys = {"economy": economy, "portfolio": None, "funding.contribution.statutory_rate": "15%"}
    saved = Saved.of(forecaster.run(small(keys)))
    ((question, answer),) = surprises(saved)
    median, assumed = map(int, re.findall(r"(\d+)%", question))
    assert answer == (
        "In the middle future the fund earns 8.00% a year, against the 7.00% that is assumed. "
        f"That adds {median - assumed} points."
    )


@pytest.mark.slow
def test_the_short_report_is_short_and_is_kept_up_to_date(folder, tmp_path):
    shutil.copytree(folder, place := tmp_path / "results")
    reports.write_reports(place, short=True)
    assert 3 <= len(pypdf.PdfReader(place / "report_short.pdf").pages) <= 4
    (place / "report_short.pdf").unlink()
    reports.write_reports(place)
    assert (place / "report_short.pdf").exists()
