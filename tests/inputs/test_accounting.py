"""Every row of a census is a member, a total that was proved, or a line shown to the user."""

import pytest
import xlsxwriter
import xlwt

import forecaster
from tests.inputs.files import advice, refusal, text_file, totals, valued, workbook
from tests.support import small, table

ACTIVES, INACTIVES = "members.actives", "members.inactives"
HEAD = "Name,DOB,Hire Date,Salary,Sex\n"
TWO = "Member A,1980-01-15,2005-03-01,80000,F\nMember B,1970-02-20,1995-04-01,60000,M\n"


@pytest.mark.parametrize(
    "last",
    [
        "Member C,1965-05-25,1990-06-01,,M",
        "Member C,#N/A,#N/A,#N/A,M",
        "Member C,,,,",
        "Mary Ann Lee,,,,F",
    ],
)
def test_a_row_with_a_name_is_never_a_footnote(tmp_path, last):
    assert "row 4" in refusal(ACTIVES, text_file(tmp_path, HEAD + TWO + last))


@pytest.mark.parametrize(
    "line",
    [
        "* Unaudited",
        "Source: payroll office, as corrected, July",
        "Pay is for the coming year",
        "Police Total,,,140000,",
        ",,,140000,",
        "Average,,,70000,",
    ],
)
def test_a_footnote_or_a_proved_total_is_shown_and_left_out(tmp_path, line):
    found = valued(ACTIVES, text_file(tmp_path, HEAD + TWO + line))
    assert (totals(found), found.warnings) == ((2, 140_000), [])
    assert any("row 4: left out" in note for note in found._stages.reading.notes)


def test_subtotals_are_proved_one_by_one(tmp_path):
    fire = "Member C,1975-01-01,2000-01-01,50000,M\n"
    text = (
        f"{HEAD}Police\n{TWO}Police Total,,,140000,\nFire\n{fire}Fire Total,,,{{}},\nGrand"
        " Total,,,190000,\n"
    )
    assert valued(ACTIVES, text_file(tmp_path, text.format(50_000))).warnings == []
    found = valued(ACTIVES, text_file(tmp_path, text.format(99_000)))
    assert totals(found) == (3, 190_000)
    assert "gives pay of 99,000, but the rows add up to 50,000" in found.warnings[0]


def test_a_total_with_an_average_age_is_no_member(tmp_path):
    text = "id,age,service,pay\n1,40,10,50000\n2,50,20,70000\nTotal,45,15,120000\n"
    found = valued(ACTIVES, {"file": text_file(tmp_path, text), "female_share": 0.5})
    assert totals(found) == (2, 120_000)


STATUSES = "age,service,pay,sex,Employee Status\n40,5,5e4,F,Full-Time\n45,9,6e4,M,{}\n"


def test_leavers_are_refused_and_the_advice_leaves_them_out(tmp_path):
    file = text_file(tmp_path, STATUSES.format("Terminated"))
    found = valued(ACTIVES, {"file": file} | advice(refusal(ACTIVES, file), "statuses"))
    assert (totals(found), found.warnings) == ((1, 5e4), [])


def test_an_unknown_word_is_valued_as_before_with_a_warning(tmp_path):
    file = text_file(tmp_path, STATUSES.format("Exempt"))
    (warning,) = valued(ACTIVES, file).warnings
    found = valued(ACTIVES, {"file": file} | advice(warning, "statuses"))
    assert (totals(found), found.warnings) == ((2, 11e4), [])


def test_an_unread_column_that_looks_as_if_it_mattered(tmp_path):
    file = text_file(tmp_path, "status,age,benefit,sex,Option\nretired,70,3e4,F,J&S 50\n")
    (warning,) = valued(INACTIVES, file).warnings
    assert valued(INACTIVES, {"file": file} | advice(warning, "ignore")).warnings == []


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("STAT_CD", "T"),
        ("Category", "Retired"),
        ("DOT", "2024-03-15"),
        ("Vesting Svc", "9"),
        ("Choice", "J&S 50"),
    ],
)
def test_an_unread_column_is_judged_by_its_heading_or_its_cells(tmp_path, heading, cell):
    text = f"age,Hire Date,Base Salary,sex,{heading}\n40,2005-03-21,5e4,F,{cell}\n"
    assert f'"{heading}" is not read' in valued(ACTIVES, text_file(tmp_path, text)).warnings[0]


@pytest.mark.parametrize(
    ("headings", "cells"), [("Service (Months)", "116"), ("Service Years,Service Months", "9,8")]
)
def test_service_in_months(tmp_path, headings, cells):
    found = valued(ACTIVES, text_file(tmp_path, f"age,{headings},pay,sex\n40,{cells},5e4,F\n"))
    assert found.members()["service"][0] == 10


@pytest.mark.parametrize("line", ["Record Count: {}", "({} rows affected)"])
def test_a_count_of_records_is_checked(tmp_path, line):
    assert valued(ACTIVES, text_file(tmp_path, HEAD + TWO + line.format(2))).warnings == []
    found = valued(ACTIVES, text_file(tmp_path, HEAD + TWO + line.format(3)))
    assert "counts 3 rows, but 2 are read" in found.warnings[0]


def test_a_section_of_leavers_is_refused(tmp_path):
    text = f"{HEAD}ACTIVE EMPLOYEES\n{TWO}TERMINATED EMPLOYEES\n{TWO}"
    assert "row 5: starts a section" in refusal(ACTIVES, text_file(tmp_path, text))


def test_a_frequency_given_as_payments_in_a_year(tmp_path):
    text = "status,age,benefit,sex,Frequency\nretired,70,2000,F,12\nretired,71,30000,M,1\n"
    assert totals(valued(INACTIVES, text_file(tmp_path, text)), "retired") == (2, 54_000)


EXPORT = """Emp ID;Plan;Stat;Born;Hired;Sex;Biweekly Pay;Monthly Amount
1;G;A;15.01.1980;01.03.2005;2;2.000,00;
2;G;R;20.02.1950;;1;;2.500,50
3;G;X;20.02.1945;;1;;900,00
4;P;A;25.05.1975;01.06.2000;1;3.000,00;
Total;;;;;;5.000,00;3.400,50
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_one_export_for_all_statuses(tmp_path, encoding):
    census = {
        "file": text_file(tmp_path, EXPORT, encoding=encoding),
        "columns": {"status": "Stat"},
        "select": {"Plan": "G"},
        "sexes": {"1": "M", "2": "F"},
    }
    words = {"statuses": {"R": "retired", "X": "ignore"}}
    members = {"actives": census, "inactives": census | words}
    found = forecaster.value(small({ACTIVES: None, INACTIVES: None, "members": members}))
    assert (totals(found), totals(found, "retired")) == ((1, 52_000), (1, 30_006))
    assert found.warnings == []


def test_a_frequency_applies_unless_the_amount_is_plainly_yearly(tmp_path):
    text = "age,service,pay,sex,Pay Frequency\n40,5,2000,F,Biweekly\n45,9,60000,M,Monthly\n"
    assert totals(valued(ACTIVES, text_file(tmp_path, text))) == (2, 112_000)


def test_a_members_own_number_is_no_head_count(tmp_path):
    rows = [f"{1001 + n},Member {n},40,5,5e4,F" for n in range(3)]
    found = valued(
        ACTIVES, text_file(tmp_path, "\n".join(["Number,Name,age,service,pay,sex", *rows]))
    )
    assert totals(found) == (3, 15e4)
    assert "own number" in found.warnings[0]


@pytest.mark.parametrize("heading", ["Emp #", "Name"])
def test_repeated_rows(tmp_path, heading):
    text = f"{heading},age,service,pay,sex\n" + "7,40,5,5e4,F\n" * 2
    assert "row 3" in valued(ACTIVES, text_file(tmp_path, text)).warnings[0]


def test_commas_in_a_comma_separated_file_are_thousands(tmp_path):
    text = 'age,service,pay,sex\n40,5,"52,500",F\n'
    assert totals(valued(ACTIVES, text_file(tmp_path, text))) == (1, 52_500)


def test_a_pensioner_is_no_infant(tmp_path):
    found = valued(
        INACTIVES, text_file(tmp_path, "status,dob,benefit,sex\nretired,3/15/25,3e4,F\n")
    )
    assert found.members()["age"].iloc[-1] == 101
    assert "100 years earlier" in found.warnings[0]


PENSIONERS = [["status", "age", "sex", "benefit", "survivor_share"], ["retired", 65, "M", 2e4, 1]]


@pytest.mark.parametrize(("cell", "cause"), [("#N/A", "spreadsheet's error"), ("=1/2", "save it")])
def test_an_error_or_an_unsaved_formula_is_no_blank(tmp_path, cell, cause):
    message = refusal(INACTIVES, workbook(tmp_path, [*PENSIONERS, ["retired", 66, "M", 2e4, cell]]))
    assert "row 3, column survivor_share" in message
    assert cause in message


def test_formulas_that_were_all_saved_as_zero(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, PENSIONERS[0])
        sheet.write_row(1, 0, [*PENSIONERS[1][:-1], "=1/2"])
    assert "no saved value" in refusal(INACTIVES, str(tmp_path / "book.xlsx"))


def test_errors_and_hidden_rows_in_an_old_workbook(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("In pay")
    for row, cells in enumerate([*PENSIONERS, PENSIONERS[1][:-1]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(2).set_cell_error(4, "#N/A!")
    sheet.row(2).hidden = True
    book.save(file := str(tmp_path / "book.xls"))
    assert "row 3, column survivor_share" in refusal(INACTIVES, file)
    assert totals(valued(INACTIVES, {"file": file, "hidden_rows": "skip"}), "retired") == (1, 2e4)


def test_hidden_rows_are_reported(tmp_path):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    file = workbook(tmp_path, [*PENSIONERS, ["retired", 66, "F", 3e4, 0]], hide)
    assert "1 hidden row(s) are read" in valued(INACTIVES, file).warnings[0]
    assert totals(valued(INACTIVES, {"file": file, "hidden_rows": "skip"}), "retired") == (1, 2e4)


def test_a_merged_cell_is_no_blank(tmp_path):
    rows = [*PENSIONERS, ["retired", 65, "M", 2e4, None]]
    down = workbook(tmp_path, rows, lambda sheet: sheet.merge_cells("E2:E3"))
    assert valued(INACTIVES, down).members()["accrued_liability"][-2:].nunique() == 1
    across = workbook(tmp_path, rows, lambda sheet: sheet.merge_cells("D3:E3"))
    assert "row 3, column survivor_share: is merged" in refusal(INACTIVES, across)


def test_headings_in_two_rows(tmp_path):
    rows = [
        ["Age", "Years of", "Annual", "Sex"],
        [None, "Service", "Salary", None],
        [40, 5, 5e4, "F"],
    ]
    assert totals(valued(ACTIVES, workbook(tmp_path, rows))) == (1, 5e4)


def test_a_stray_cell_far_down_a_sheet(tmp_path):
    def stray(sheet):
        sheet["AW1000000"] = "x"

    found = valued(INACTIVES, workbook(tmp_path, PENSIONERS, stray))
    assert "row 1000000: left out as a stray cell" in found.warnings[0]


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({INACTIVES: table("status age benefit sex", ("retired", 70, 4500, "F"))}, "benefit_per"),
        ({INACTIVES: table("status age benefit sex", ("retired", 25, 3e4, "F"))}, "aged 25"),
        ({"members.entrants": table("age pay sex", (25, 13_000, "F"))}, "Entrants' typical pay"),
        ({"tiers.all.benefits[1].reduction.per_year": 0.5}, 'write "0.5%"'),
        ({"funding.expenses": 0.5}, 'write "0.5%"'),
        ({"assumptions.merit": 0.5}, "very high"),
        ({"assumptions.withdrawal": table("age rate", ("0+", 0.0005))}, "divided by 100 twice"),
        ({"assumptions.mortality.multiplier": 0.01}, "death rate at 70"),
        ({"assets.market_value": 18_000}, "whole dollars"),
        ({"assets.market_value": 18e9}, "times the liability"),
    ],
)
def test_what_an_actuary_would_query(overrides, words):
    assert any(words in text for text in forecaster.value(small(overrides)).warnings)


def test_a_doubt_is_the_same_warning_everywhere():
    results = forecaster.run(small({"funding.expenses": 0.5}), paths=1, years=1)
    assert results.summary["warnings"] == results.valuation.to_dict()["warnings"] != []


def test_a_percent_format_in_an_open_document(tmp_path):
    from odf import opendocument, text
    from odf import table as odf_table

    book, sheet = opendocument.OpenDocumentSpreadsheet(), odf_table.Table(name="Rates")
    for label, rate in (("service", "Rate (%)"), ("0+", 0.04)):
        row = odf_table.TableRow()
        for value in (label, rate):
            kind = (
                {"valuetype": "string"}
                if isinstance(value, str)
                else {"valuetype": "percentage", "value": value}
            )
            row.addElement(cell := odf_table.TableCell(**kind))
            cell.addElement(text.P(text=str(value)))
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.save(file := str(tmp_path / "rates.ods"))
    found = valued("assumptions.withdrawal", {"file": file, "rates_in": "percent"})
    assert found.normal_cost == pytest.approx(forecaster.value(small()).normal_cost)
