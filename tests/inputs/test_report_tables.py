"""Tables as valuation reports print them, with invented figures."""

import re

import pytest

from tests.inputs.files import advice, refusal, text_file, totals, valued, workbook

ACTIVES, INACTIVES, WITHDRAWAL = "members.actives", "members.inactives", "assumptions.withdrawal"
BY_AGE = [["55 to 59", 2, 40_000], ["60 to 64", 4, 88_000], ["65 and up", 8, 154_000]]
AGES, SERVICE = ["Under 25", "25 to 29", "30 to 34"], ["Under 1", "1 to 4", "5 to 9"]
COUNTS = [[4, 2, 0], [3, 6, 1], [2, 5, 7]]
PAY = [[30_000, 32_000, 0], [35_000, 38_000, 41_000], [40_000, 44_000, 50_000]]
PAYROLL = [
    [n * pay for n, pay in zip(*rows, strict=True)] for rows in zip(COUNTS, PAY, strict=True)
]


def census(folder, rows, **keys):
    return {"file": workbook(folder, rows), "female_share": 0.5} | keys


def block(figures, labels=AGES):
    return [[label, *row] for label, row in zip(labels, figures, strict=True)]


def turned(figures):
    return block([list(column) for column in zip(*figures, strict=True)], SERVICE)


def with_totals(figures):
    return [[*row, sum(row[1:])] for row in block(figures)]


@pytest.mark.parametrize(("total", "expected"), [(282_000, 282_000), (1_664_000, 1_664_000)])
def test_the_printed_total_tells_a_bands_total_from_its_average(tmp_path, total, expected):
    rows = [["Age", "Count", "Annual Benefit"], *BY_AGE, ["Total", 14, total]]
    found = valued(INACTIVES, census(tmp_path, rows, status="retired"))
    assert totals(found, "retired") == (14, expected)


def test_a_table_with_no_status_says_how_to_give_one(tmp_path):
    table = census(tmp_path, [["Disabled retirees"], ["Age", "Number", "Total Benefits"], *BY_AGE])
    (warning,) = valued(INACTIVES, table).warnings
    found = valued(INACTIVES, table | advice(warning, "status"))
    assert (totals(found, "disabled"), found.warnings) == ((14, 282_000), [])


@pytest.mark.parametrize("heading", ["No.", "# of Payees", "Teachers"])
def test_a_table_of_bands_has_a_count_whatever_it_is_called(tmp_path, heading):
    rows = [["Age", heading, "Total Benefits"], *BY_AGE]
    found = valued(INACTIVES, census(tmp_path, rows, status="retired"))
    assert totals(found, "retired") == (14, 282_000)
    assert bool(found.warnings) == (heading == "Teachers")


def test_rival_counts_are_refused_and_the_advice_works(tmp_path):
    rows = [["Age", "Men", "Women", "Total", "Total Benefits"]]
    rows += [[age, 1, count - 1, count, paid] for age, count, paid in BY_AGE]
    table = census(tmp_path, rows, status="retired")
    found = valued(INACTIVES, table | advice(refusal(INACTIVES, table), "columns"))
    assert totals(found, "retired") == (14, 282_000)


@pytest.mark.parametrize(("heading", "unit"), [("Total Benefits", 1000), ("Average Benefit", 1)])
def test_a_title_in_thousands_applies_to_totals_and_not_to_dollar_averages(tmp_path, heading, unit):
    rows = [["(Dollars in thousands)"], ["Age", "Number", heading]]
    rows += [[age, count, paid / (1000 if unit > 1 else count)] for age, count, paid in BY_AGE]
    found = valued(INACTIVES, census(tmp_path, rows, status="retired"))
    assert totals(found, "retired") == (14, 282_000)


def test_total_raises_given_as_merit(tmp_path):
    file = text_file(tmp_path, "Service,Total Increase\n0+,4%*\n")
    (warning,) = valued("assumptions.merit", file).warnings
    found = valued("assumptions.merit", {"file": file} | advice(warning, "plus"))
    assert found.normal_cost == pytest.approx(valued("assumptions.merit", "1%").normal_cost)


def test_groups_side_by_side(tmp_path):
    rows = [
        [None, "Service Retirees", None, "Beneficiaries", None, "Total", None],
        ["Age", *["Count", "Total Benefit"] * 3],
        *([age, n, paid, 1, 9000, n + 1, paid + 9000] for age, n, paid in BY_AGE),
        ["Total", 14, 282_000, 3, 27_000, 17, 309_000],
    ]
    found = valued(INACTIVES, census(tmp_path, rows))
    assert (totals(found, "retired"), totals(found, "beneficiary")) == ((14, 282_000), (3, 27_000))
    assert ["mostly widows" in text for text in found.warnings] == [True]


def test_two_tables_on_a_sheet(tmp_path):
    head = ["Age", "Count", "Annual Benefit"]
    rows = [["Regular Plan"], head, *BY_AGE, ["Total", 14, 282_000], [], ["Special Plan"], head]
    table = census(tmp_path, [*rows, *BY_AGE[:2], ["Total", 6, 128_000]], status="retired")
    ranges = re.findall(r'range = "(.*?)"', refusal(INACTIVES, table))
    found = [totals(valued(INACTIVES, table | {"range": span}), "retired") for span in ranges]
    assert found == [(14, 282_000), (6, 128_000)]


HEAD = ["Age", *SERVICE]
GRIDS = {
    "merged heading": [["Age  Under 1", None, *SERVICE[1:]], *block(COUNTS), [], HEAD, *block(PAY)],
    "helper row": [HEAD, [None, 0, 2, 7], *block(COUNTS), *block(PAY)],
    "stray sign": [
        HEAD,
        *block(COUNTS),
        HEAD,
        [AGES[0], 30_000, "$ 32,000", "$ 0 $"],
        *block(PAY)[1:],
    ],
    "ages across": [["Service", *AGES], *turned(COUNTS), [], ["Service", *AGES], *turned(PAY)],
    "totals in cells": [[*HEAD, "Total"], *with_totals(COUNTS), *with_totals(PAYROLL)],
    "three lines": [
        ["Age", None, *SERVICE],
        *(
            line
            for age, *figures in zip(AGES, COUNTS, PAYROLL, PAY, strict=True)
            for line in (
                [age, "Count", *figures[0]],
                [None, "Total pay", *figures[1]],
                [None, "Average pay", *figures[2]],
            )
        ),
    ],
    "pairs side by side": [
        [None, SERVICE[0], None, SERVICE[1], None, SERVICE[2], None],
        ["Age", *["No.", "Avg Pay"] * 3],
        *block([[n[0], p[0], n[1], p[1], n[2], p[2]] for n, p in zip(COUNTS, PAY, strict=True)]),
    ],
    "payroll by age": [
        [*HEAD, "Payroll"],
        *([*row, sum(paid)] for row, paid in zip(block(COUNTS), PAYROLL, strict=True)),
    ],
}


@pytest.mark.parametrize("rows", GRIDS.values(), ids=GRIDS)
def test_grids(tmp_path, rows):
    found = valued(ACTIVES, census(tmp_path, rows))
    assert (totals(found), found.warnings) == ((30, 1_208_000), [])


def test_a_grid_that_has_lost_its_headings(tmp_path):
    table = census(tmp_path, [*block(COUNTS), ["Total Count", 9, 13, 8], [], *block(PAY)])
    message = refusal(ACTIVES, table)
    assert "service headings are missing" in message
    assert "row 1: Under 25 | 4 | 2 | 0" in message
    assert totals(valued(ACTIVES, table | advice(message, "service_bands"))) == (30, 1_208_000)


def test_a_bad_cell_of_a_grid_is_the_one_error(tmp_path):
    rows = [HEAD, *block(COUNTS), HEAD, [AGES[0], 30_000, "n.a.", 0], *block(PAY)[1:]]
    assert refusal(ACTIVES, census(tmp_path, rows)).endswith(
        'table.xlsx: cell C6: "n.a." is not a number'
    )


def test_a_grid_of_pensioners(tmp_path):
    rows = [[None, "age", "0-4", "5-9"], ["num", "60-64", 1, 2], ["bens", "60-64", 20_000, 50_000]]
    assert totals(valued(INACTIVES, census(tmp_path, rows, status="retired")), "retired") == (
        3,
        120_000,
    )


def rate_at(valuation, age, service, sex=0):
    return (
        valuation._stages.tiers[0].rates["withdrawal"][0].at(sex, {"age": age, "service": service})
    )


RATES = {
    "long headings": (
        "Age,Less than 15 Years of Service,15 or more Years of Service and less than 30 Years of "
        "Service,30 or more Years of Service\n18+,5%,2%,1%\n"
    ),
    "ages across": (
        "Years of Service,Under Age 35,Ages 35 - 44,Ages 45 and Older\n0-4,9%,8%,7%\n5+,8%,5%,2%\n"
    ),
    "no corner": ",0-9,10+\nUnder 40,9%,4%\n40+,6%,2%\n",
    "ultimate": "Age,0,1,Ultimate\nUnder 40,9%,8%,4%\n40+,7%,6%,2%\n",
    "on its side": "Age,Under 30,30-44,45+\nRate,9%,5%,2%\n",
    "folded": "Age,Rate,Age,Rate\nUnder 30,9%,45-54,2%\n30-44,5%,55+,1%\n",
    "by sex": ",Female,,Male,\nAge,0-9,10+,0-9,10+\n18+,6%,2%,7%,3%\n",
    "per thousand": "Age,Rate per 1000\n18+,20\n",
}


@pytest.mark.parametrize("text", RATES.values(), ids=RATES)
@pytest.mark.parametrize("form", [str, str.upper, lambda text: text.replace(",", ";")])
def test_layouts_of_rates(tmp_path, text, form):
    assert rate_at(valued(WITHDRAWAL, text_file(tmp_path, form(text))), 50, 20) == pytest.approx(
        0.02
    )


def test_a_heading_that_is_not_understood_is_never_dropped(tmp_path):
    file = text_file(tmp_path, "Age,0-14,mid-career,30+\n18+,5%,2%,1%\n")
    assert '"mid-career" is not understood' in refusal(
        WITHDRAWAL, {"file": file, "interpolate": True}
    )


@pytest.mark.parametrize("keys", [{}, {"rates_in": "percent"}])
def test_a_cell_shown_as_a_percentage_is_not_divided_again(tmp_path, keys):
    def show_percent(sheet):
        sheet["B2"].number_format = "0%"

    file = workbook(tmp_path, [["service", "Rate (%)"], ["0+", 0.14]], show_percent)
    assert rate_at(valued(WITHDRAWAL, {"file": file} | keys), 30, 2) == pytest.approx(0.14)


def test_the_advice_on_units_suits_every_column(tmp_path):
    file = text_file(tmp_path, "age,male,female\n18+,5,0.04\n")
    found = valued(WITHDRAWAL, {"file": file} | advice(refusal(WITHDRAWAL, file), "rates_in"))
    assert [rate_at(found, 30, 2, sex) for sex in (0, 1)] == pytest.approx([0.04, 0.05])
