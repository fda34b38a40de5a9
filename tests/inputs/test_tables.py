"""A file as people save it gives the same members as a clean one; an ambiguous one stops."""

import random
import zipfile
from datetime import date, timedelta

import pandas as pd
import pytest
import xlwt

import forecaster
from forecaster.inputs.tables import reading
from forecaster.stages.stages import Stages
from tests.support import SHARED, needs_shared, small, table

KEPT = ["age", "service", "pay", "sex"]
CLEAN = [[34, 5, 51234.5, 0], [61, 30, 120000.0, 1]]


def data(overrides):
    stages = Stages(small(overrides))
    stages.read_files()
    return stages


def actives(tmp_path, content, name="actives.csv", **settings):
    (file := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return data({"members.actives": None} | {"members": {"actives": {"file": file} | settings}})


PLAIN = "age,service,pay,sex\n34,5,51234.50,F\n61,30,120000,M\n"
FORMS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": PLAIN.encode("utf-16-le"),
    "Windows code page": (
        ("Employés de la ville\r\n" + PLAIN.replace("\n", "\r\n")).encode("cp1252")
    ),
    "old Mac lines": PLAIN.replace("\n", "\r"),
    "decimal commas": "age;service;pay;sex\n34;5;51.234,50;F\n61;30;120.000;M\n",
    "separator hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "title, blanks, total, footnote": (
        "City plan, 2026\n\n"
        + PLAIN.replace("F\n", "F\n,,,\n")
        + "Total,,171234.5,\n* Pay is unaudited\n"
    ),
    "usual names, any case": (
        " Attained Age ,YOS,SALARY,Gender,Notes\n34,5,51234.5,female,\n61,30,120000,MALE,x\n"
    ),
    "dollars": 'age,service,pay ($),sex\n34,5,"$51,234.50",F\n61,30,"$120,000",M\n',
    "monthly": "age,service,Monthly Salary,sex\n34,5,4269.541666666667,F\n61,30,10000,M\n",
    "ISO dates": (
        "DOB,Date of Hire,pay,sex\n1991-11-20,2020-12-01,51234.5,F\n1965-03-04,1996-02-03"
        " 00:00:00,120000,M\n"
    ),
    "month first": "dob,doh,pay,sex\n11/20/1991,12/1/20,51234.5,F\n03/04/1965,2/3/96,120000,M\n",
    "day first": (
        "dob,doh,pay,sex\n20.11.1991,01.12.2020,51234.5,F\n04.03.1965,03.02.1996,120000,M\n"
    ),
    "month names": (
        'dob,doh,pay,sex\n20-Nov-91,"December 1, 2020",51234.5,F\n4 March 1965,19960203,120000,M\n'
    ),
    "serials": "dob,doh,pay,sex\n33562,44166,51234.5,F\n23805,35098,120000,M\n",
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_forms_of_one_census(tmp_path, content):
    assert actives(tmp_path, content).members.actives[KEPT].to_numpy().ravel() == pytest.approx(
        [*CLEAN[0], *CLEAN[1]]
    )


def save(frame, file):
    if file.suffix == ".parquet":
        frame.to_parquet(file)
    elif file.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Census")
        for row, cells in enumerate([frame.columns, *frame.astype(object).to_numpy()]):
            for column, cell in enumerate(cells):
                sheet.write(
                    row,
                    column,
                    (cell - date(1899, 12, 30)).days if isinstance(cell, date) else cell,
                )
        book.save(file)
    else:
        frame.to_excel(file, index=False, startrow=2, startcol=1)


@pytest.mark.parametrize("seed", range(24))
def test_one_census_in_many_forms(tmp_path, seed):
    chance = random.Random(seed)
    people = [
        [
            a,
            chance.randint(0, a - 20),
            chance.randint(2_000_001, 20_000_000) / 100,
            chance.randint(0, 1),
        ]
        for a in chance.choices(range(21, 66), k=30)
    ]
    frame = pd.DataFrame(people, columns=KEPT).assign(
        sex=lambda f: f["sex"].map(chance.choice(["FM", ["female", "Male"]]).__getitem__)
    )
    if chance.random() < 0.5:
        for name, column in (("age", "Birth date"), ("service", "Hire date")):
            frame[column] = [
                date(2026, 1, 1) - timedelta(days=round(365.25 * n) + chance.randint(0, 170))
                for n in frame.pop(name)
            ]
    frame = frame.rename(columns={"pay": chance.choice(["pay", "Salary", "Annual Compensation"])})
    frame = frame[chance.sample(list(frame), len(frame.columns))]
    file = tmp_path / f"census.{['csv', 'tsv', 'xlsx', 'xls', 'ods', 'parquet'][seed % 6]}"
    if file.suffix in (".csv", ".tsv"):
        separator, mark = (
            chance.choice([(",", "."), (";", ",")]) if file.suffix == ".csv" else ("\t", ".")
        )
        frame.to_csv(
            file,
            index=False,
            sep=separator,
            decimal=mark,
            encoding=chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        )
    else:
        save(frame, file)
    assert data({"members.actives": str(file)}).members.actives[KEPT].to_numpy().tolist() == people


def test_sheet_range_and_column_mapping(tmp_path):
    file = tmp_path / "book.xlsx"
    with pd.ExcelWriter(file) as book:
        table("x", (1,)).to_excel(book, sheet_name="Cover")
        table(
            "Yrs Old Comp MF", (5, 34, 51234.5, "F"), (30, 61, 120000, "M"), (1, 2, 3, "?")
        ).to_excel(book, sheet_name="Data")
    settings = {"range": "B1:E3", "columns": {"age": "Old", "service": "Yrs", "sex": "MF"}}
    assert (
        actives(tmp_path, file.read_bytes(), "a.xlsx", sheet="Data", **settings)
        .members.actives[KEPT]
        .to_numpy()
        .tolist()
        == CLEAN
    )
    with pytest.raises(forecaster.InputError, match="set sheet to one of Cover, Data"):
        actives(tmp_path, file.read_bytes(), "a.xlsx")


@pytest.mark.parametrize(
    ("content", "message", "setting", "expected"),
    [
        (
            "age;service;pay;sex\n34;5;51,234;F\n",
            "row 2, column pay.*set decimal",
            {"decimal": "."},
            [[34, 5, 51234, 0]],
        ),
        (
            "dob,service,pay,sex\n03/09/1970,5,5e4,F\n",
            "row 2, column dob.*set dates",
            {"dates": "day_first"},
            [[55, 5, 5e4, 0]],
        ),
        (
            "age,service,pay\n34,5,5e4\n",
            "set female_share",
            {"female_share": "60%"},
            [[34, 5, 5e4, 0], [34, 5, 5e4, 1]],
        ),
    ],
)
def test_ambiguity_stops_and_names_its_setting(tmp_path, content, message, setting, expected):
    with pytest.raises(forecaster.InputError, match=message):
        actives(tmp_path, content)
    found = actives(tmp_path, content, **setting).members.actives
    assert found[KEPT].to_numpy().tolist() == expected
    assert found["count"].sum() == 1


def rates(tmp_path, content, **settings):
    (file := tmp_path / "rates.csv").write_text(content)
    return (
        data({"assumptions.withdrawal": {"file": file} | settings})
        .tiers[0]
        .rates["withdrawal"][0]
        .values[0]
    )


def test_rates(tmp_path):
    with pytest.raises(forecaster.InputError, match='rates_in = "percent"'):
        rates(tmp_path, "age,rate\n20,5\n30,0.5\n")
    for content, settings in (
        ("age,rate\n20,5\n30,1\n", {"rates_in": "percent"}),
        ("Age,Rate (%)\n20,5\n30,1\n", {}),
        ("age,q\n20,5%\n30,0.01\n", {}),
    ):
        assert rates(tmp_path, content, interpolate=True, **settings)[
            [20, 25, 30]
        ] == pytest.approx([0.05, 0.03, 0.01])
    assert rates(tmp_path, "age,0,1,2+\n20-29,.3,.2,.1\n30+,.15,.1,.05\n")[
        [25, 25, 40], [1, 9, 0]
    ].tolist() == [0.2, 0.1, 0.15]


def test_a_negative_in_brackets(tmp_path):
    (file := tmp_path / "bases.csv").write_text(
        'Description,Balance,Years\nGain,"($1,500.00)",5\nLoss,(500),3\n'
    )
    assert [base.balance for base in data({"funding.bases_table": str(file)}).policy.bases] == [
        -1500,
        -500,
    ]


def test_every_problem_is_reported_at_once_by_row_and_column(tmp_path):
    content = (
        "Title\n\nid,age,service,pay,sex,tier\n1,30,35,5e4,F,all\n\n1,40,5,lots,F,all\n"
        "3,41,5,5e4,F,oll\n4,,5,5e4,Q,all\n5,41,5,50,000,F,all\n"
    )
    (file := tmp_path / "a.csv").write_text(content)
    others = {
        "members.inactives": table("status age benefit sex", ("gone", 70, 9000, "F")),
        "assumptions.withdrawal": table("age rate", (30, -0.1)),
    }
    with pytest.raises(forecaster.InputError) as caught:
        data({"members.actives": str(file)} | others)
    for expected in (
        "row 4, column service: the service is more than the age",
        'rows 4, 6, column id: "1" is a duplicate',
        'row 6, column pay: "lots" is not a number',
        'row 7, column tier: "oll" is not a tier of the study; did you mean all?',
        "row 8, column age: is blank",
        'row 8, column sex: "Q" is not a sex',
        "row 9: more cells than headings",
        'members.inactives: row 1, column status: "gone" is not a status',
        "assumptions.withdrawal: row 1, column rate: is negative",
    ):
        assert expected in str(caught.value)


@pytest.mark.parametrize(("pay", "looks"), [(4200, "looks monthly"), (52, "looks in thousands")])
def test_odd_pay_is_warned_of(tmp_path, pay, looks):
    assert looks in actives(tmp_path, f"age,service,pay,sex\n34,5,{pay},F\n").reading.warnings[0]


GRIDS = {
    "stacked": (
        "Age,Under 5,5 to 10,10 & Up,Total\nUnder 25,10,2,,12\n25 to 64,40,30,20,90\n65 &"
        " Up,-,1,3,4\nTotal,50,33,23,106\n\nAverage pay\nAge,Under 5,5 to 10,10 & Up\nUnder"
        " 25,30000,35000,\n25 to 64,40000,50000,60000\n65 & Up,-,45000,70000\n"
    ),
    "alternating": (
        "Age,,0-4,5-9,10+\n<25,Count,10,2,0\n,Avg pay,$30000,$35000,0\n25-64,Count,40,30,20\n,Avg"
        " pay,$40000,$50000,$60000\n65+,Count,0,1,3\n,Avg"
        " pay,0,$45000,$70000\nTotal,Count,50,33,23\n,Avg pay,$38000,$48939,$61304\n"
    ),
}


@pytest.mark.parametrize("content", GRIDS.values(), ids=GRIDS)
def test_grids_keep_count_and_payroll_and_make_no_impossible_entry_age(tmp_path, content):
    found = actives(tmp_path, content, female_share="50%")
    rows = found.members.actives
    assert (rows["count"].sum(), rows["count"] @ rows["pay"]) == pytest.approx((106, 4_925_000))
    assert (rows["age"] - rows["service"]).min() == 18
    assert set(rows["service"][rows["pay"] == 50_000]) == {5, 6, 7, 8, 9}
    assert not found.reading.warnings


@needs_shared
@pytest.mark.parametrize(
    ("name", "count", "payroll", "rounding"),
    [
        ("florida_senior_management_2022.xlsx", 5123, 5123 * 105_925, 5123),
        ("calpers_state_misc_2018.csv", 170_997, 12_020_239_795, 1),
    ],
)
def test_published_grids_give_their_printed_totals(name, count, payroll, rounding):
    rows = data(
        {"members.actives": {"file": SHARED / "grids" / name, "female_share": "50%"}}
    ).members.actives
    assert rows["count"].sum() == pytest.approx(count)
    assert rows["count"] @ rows["pay"] == pytest.approx(payroll, abs=rounding)


def test_limits_refuse_quickly(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MOST_ROWS", 2)
    with pytest.raises(forecaster.InputError, match="has 3 rows; the limit is 2"):
        actives(tmp_path, PLAIN)
    monkeypatch.undo()
    monkeypatch.setattr(reading, "MOST_UNPACKED_BYTES", 10**5)
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 10**6)
    with pytest.raises(forecaster.InputError, match="bytes when unpacked"):
        actives(tmp_path, (tmp_path / "big.zip").read_bytes(), "a.xlsx")
    with pytest.raises(forecaster.InputError, match=r"projection\.years"):
        small({"projection.years": 101})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(1, 1), (1, 2), (2, 1)], "a gap: path 2 has no year 2"),
        ([(1, 1), (1, 2), (1, 2)], "row 3, column year: is a duplicate"),
        ([(1, 1)], "horizon is only 1 years"),
    ],
)
def test_scenario_files(rows, message):
    paths = table("path year", *rows).assign(inflation=0.02, wage_growth=0.03, fund_return=0.05)
    with pytest.raises(forecaster.InputError, match=message):
        forecaster.run(
            small(
                {
                    "economy": {"file": paths},
                    "portfolio": None,
                    "projection": {"years": 2, "paths": None},
                }
            )
        )


def test_a_service_band_that_became_a_date_is_refused(tmp_path):
    content = GRIDS["alternating"].replace("5-9,10+", "9-May,10-14,15+")
    with pytest.raises(forecaster.InputError, match='cell D1: "9-May" is not a band'):
        actives(tmp_path, content, female_share="50%", layout="grid")


def test_a_total_that_disagrees_is_warned_of(tmp_path):
    assert not actives(tmp_path, PLAIN + "Total,,171234.5,\n").reading.warnings
    assert "add up to 171,234" in actives(tmp_path, PLAIN + "Total,,999999,\n").reading.warnings[0]


def test_a_retirement_benefit_needs_retirement_rates():
    with pytest.raises(forecaster.InputError, match="nobody in tier all would retire"):
        data({"assumptions.retirement": None})
