"""A column is never guessed in silence, and ordinary files draw no warning."""

import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import forecaster
from forecaster.stages.stages import Stages
from tests.inputs.files import advice, refusal, text_file, totals, valued, workbook
from tests.support import given, small, table

ACTIVES, INACTIVES = "members.actives", "members.inactives"
PAY, PENSIONS = np.array([60_000, 48_000, 84_000]), np.array([24_000, 13_200, 30_000])
WORKERS = {"Gender": ["F", "M", "F"], "DOB": ["1970-03-14", "1981-11-23", "1965-06-30"]}
HIRED = {"Hire Date": ["1999-08-19", "2010-01-26", "1995-09-24"]}
PAYEES = {
    "Status": "Retired",
    "Gender": ["F", "M", "F"],
    "DOB": ["1950-03-14", "1955-11-23", "1945-06-30"],
}


def file(folder, *parts):
    columns = {name: values for part in parts for name, values in part.items()}
    return {"file": text_file(folder, pd.DataFrame(columns).to_csv(index=False))}


@pytest.mark.parametrize(
    ("key", "right", "others"),
    [
        (ACTIVES, "Annual Rate", {"YTD Earnings": PAY / 2}),
        (ACTIVES, "Pensionable Earnings", {"Annual Salary": PAY * [1.02, 1, 1.06]}),
        (ACTIVES, "Contract", {"Earnings To Date": PAY / 3}),
        (ACTIVES, "PERS Wkg", {"Prior Year Pay": PAY - 2000}),
        (INACTIVES, "Monthly Gross", {"Net Monthly Benefit": PENSIONS / 15}),
        (INACTIVES, "Option Amt", {"Annuity": PENSIONS / 4, "City Part": PENSIONS * 3 / 4}),
    ],
)
def test_rivals_stop_the_reading_and_the_line_that_is_offered_chooses(tmp_path, key, right, others):
    is_pay = key == ACTIVES
    amounts = (PAY if is_pay else PENSIONS) / (12 if "Monthly" in right else 1)
    census = file(tmp_path, WORKERS | HIRED if is_pay else PAYEES, others, {right: amounts})
    message = refusal(key, census)
    (line,) = [line for line in message.splitlines() if f'= "{right}" }}' in line]
    assert f"holds {amounts[0]:.0f}" in line
    found = valued(key, census | advice(line, "columns"))
    expected = (3, (PAY if is_pay else PENSIONS).sum())
    assert (totals(found, "active" if is_pay else "retired"), found.warnings) == (expected, [])


@pytest.mark.parametrize(
    "columns",
    [
        {"Annual Base Salary": PAY, "YTD Earnings": PAY / 2, "Pay Grade": [3, 4, 5]},
        {"Annual Salary": PAY, "Monthly Salary": PAY / 12, "Zip": [10001, 10002, 10003]},
        {"12 Month Salary": PAY, "Dept ID": [7, 7, 7], "Tier": "all", "FTE": 1},
        {"Salary": PAY / [1, 12, 26], "Quoted As": ["Annual", "Monthly", "Biweekly"]},
        {"No.": [1, 2, 3], "Salary": PAY, "Bargaining Unit": ["A", "B", "M"], "Sick Pay": PAY / 40},
        {"Salary": PAY, "Age": [55, 44, 60], "Spouse DOB": ["1971-01-15", "", ""]},
    ],
)
def test_an_ordinary_export_is_read_without_a_word(tmp_path, columns):
    found = valued(ACTIVES, file(tmp_path, WORKERS, HIRED, columns))
    assert (totals(found), found.warnings) == ((3, PAY.sum()), [])


def test_columns_that_cannot_bear_on_pensioners_draw_no_warning(tmp_path):
    dates = {
        name: ["2010-01-31", "2012-05-31", "2005-06-30"]
        for name in ("Retirement Date", "Termination Date")
    }
    found = valued(
        INACTIVES, file(tmp_path, PAYEES, dates, {"Annual Benefit": PENSIONS, "Option": "A"})
    )
    assert found.warnings == []


def test_a_lone_loose_heading_is_used_and_told_until_it_is_confirmed(tmp_path):
    census = file(tmp_path, WORKERS, HIRED, {"YTD Earnings": PAY})
    (warning,) = valued(ACTIVES, census).warnings
    found = valued(ACTIVES, census | advice(warning, "columns"))
    assert (totals(found), found.warnings) == ((3, PAY.sum()), [])


def test_a_file_with_our_own_headings_still_opens_beside_a_rival(tmp_path):
    found = valued(ACTIVES, file(tmp_path, WORKERS, HIRED, {"pay": PAY, "plan pay": PAY - 2000}))
    assert totals(found) == (3, PAY.sum())
    assert '"plan pay"' in found.warnings[0]


def test_each_column_and_its_unit_are_noted(tmp_path):
    stages = Stages(small({ACTIVES: file(tmp_path, WORKERS, HIRED, {"Monthly Salary": PAY / 12})}))
    assert stages.members
    told = '"Hire Date" as hire_date; "Monthly Salary" as monthly_pay in dollars, for each month'
    assert any(told in note for note in stages.reading.notes)


def test_dates_of_hire_and_ages_that_disagree_are_refused(tmp_path):
    started = file(tmp_path, WORKERS, HIRED, {"Start Date": ["2024-01-15"] * 3, "Salary": PAY})
    assert '"Start Date"' in refusal(ACTIVES, started)
    rehired = file(tmp_path, WORKERS, HIRED, {"Rehire Date": ["", "2020-02-20", ""], "Salary": PAY})
    assert '"Rehire Date"' in refusal(ACTIVES, rehired)
    right = valued(ACTIVES, file(tmp_path, WORKERS, HIRED, {"Salary": PAY})).accrued_liability
    stale = file(tmp_path, WORKERS, HIRED, {"Age": [51, 40, 56], "Salary": PAY})
    assert (
        valued(ACTIVES, stale | advice(refusal(ACTIVES, stale), "columns")).accrued_liability
        == right
    )


@pytest.mark.parametrize("heading", ["Payee ID", "Retiree #", "TaxKey", "Full Name"])
def test_a_person_who_is_repeated_under_any_id_is_told(tmp_path, heading):
    once = pd.DataFrame(PAYEES | {heading: [11, 12, 13], "Monthly Benefit": PENSIONS / 12})
    twice = pd.concat([once.assign(Paid="May"), once.assign(Paid="June")])
    (warning,) = valued(INACTIVES, file(tmp_path, twice.to_dict("list"))).warnings
    assert f'rows 5, 6, 7: "{heading}" repeats' in warning


@pytest.mark.parametrize(
    "keys",
    [
        {"statuses": {"Retiered": "ignore"}},
        {"sexes": {"1": "M"}},
        {"rates_in": {"share": "percent"}},
    ],
)
def test_a_key_that_matches_nothing_is_an_error(tmp_path, keys):
    assert next(iter(keys)) in refusal(
        INACTIVES, file(tmp_path, PAYEES, {"Benefit": PENSIONS}) | keys
    )


def test_groups_side_by_side_go_by_the_studys_words_and_by_sex(tmp_path):
    text = ",Retired,,Widows Etc,\nAge,Number,Total Benefits,Number,Total Benefits\n"
    text += "80,10,200000,4,40000\n"
    census = {"file": text_file(tmp_path, text), "female_share": 0.6}
    assert '"Widows Etc" is not a status' in refusal(INACTIVES, census)
    found = valued(INACTIVES, census | {"statuses": {"Widows Etc": "beneficiary"}})
    assert totals(found, "beneficiary") == (4, 40_000)
    assert "mostly widows" in found.warnings[0]
    text = ",Number,,,Total Benefits,,\nAge,Female,Male,Total,Female,Male,Total\n"
    text += "79,2,3,5,20000,60000,80000\n"
    members = valued(INACTIVES, {"file": text_file(tmp_path, text), "status": "retired"}).members()
    found = members.query("status == 'retired'")[["count", "benefit"]]
    assert found.to_numpy().tolist() == [[2, 10_000], [3, 20_000]]


def test_exports_habits_are_read(tmp_path):
    right = valued(ACTIVES, file(tmp_path, WORKERS, HIRED, {"Salary": PAY})).accrued_liability
    text = "Gender,DOB,Hire Date,Salary\n------,---,---------,------\nF,03141970,8191999,60000\n"
    text += "M,11231981,01262010,48000\nNot Specified,06301965,09241995,84000\n"
    assert (
        valued(ACTIVES, {"file": text_file(tmp_path, text), "female_share": 1}).accrued_liability
        == right
    )

    def serials(dates):
        return (pd.to_datetime(dates) - pd.Timestamp("1904-01-01")).days.tolist()

    columns = [
        WORKERS["Gender"],
        serials(WORKERS["DOB"]),
        serials(HIRED["Hire Date"]),
        PAY.tolist(),
    ]
    rows = [["Gender", "DOB", "Hire Date", "Salary"], *zip(*columns, strict=True)]
    epoch = openpyxl.utils.datetime.MAC_EPOCH
    name = workbook(tmp_path, rows, lambda sheet: setattr(sheet.parent, "epoch", epoch))
    with (
        zipfile.ZipFile(io.BytesIO(Path(name).read_bytes())) as old,
        zipfile.ZipFile(name, "w") as new,
    ):
        for path in old.namelist():
            new.writestr(path.replace("/", "\\"), old.read(path))
    assert valued(ACTIVES, name).accrued_liability == right


def test_a_grids_footer_and_row_numbers_are_not_its_ages(tmp_path):
    text = "No,Age,Under 5,5 to 9,10 and higher\n1,30 to 39,2,3,0\n2,40 to 49,1,0,4\n"
    text += (
        "No,Age,Under 5,5 to 9,10 and higher\n1,30 to 39,50000,60000,0\n2,40 to 49,50000,0,70000\n"
    )
    found = valued(
        ACTIVES,
        {"file": text_file(tmp_path, text + ",Avg. Salary,50000,60000,70000\n"), "female_share": 1},
    )
    assert totals(found) == (10, 610_000)
    assert found.members().query("status == 'active'")["age"].min() == 30


@pytest.mark.parametrize(
    ("mortality", "is_healthy"),
    [
        ("PubG-2010 retiree", True),
        ({"active": "PubG-2010", "retired": "PubG-2010"}, True),
        ({"male": 3125, "female": 3126}, True),
        ("RP-2014", False),
        ({"active": "PubG-2010", "retired": "PubG-2010", "disabled": "PubG-2010 retiree"}, False),
    ],
)
def test_healthy_rates_for_disabled_lives_are_told(mortality, is_healthy):
    disabled = {INACTIVES: table("status age benefit sex", ("disabled", 55, 30_000, "M"))}
    warnings = valued("assumptions.mortality", mortality, **disabled).warnings
    assert any("healthy rates" in text for text in warnings) == is_healthy


def test_rp_2014_gives_each_life_its_own_rates():
    """The Society of Actuaries' total dataset, for a man of 65."""
    rates = (
        Stages(small({"assumptions.mortality": None, "assumptions": {"mortality": "RP-2014"}}))
        .tiers[0]
        .mortality
    )
    found = [
        rates[life].at(np.array(1), np.array(65), np.array(0))
        for life in ("active", "retired", "disabled")
    ]
    assert found == pytest.approx([0.008277, 0.011013, 0.031685])


RETURNS = np.random.default_rng(1).normal(0.07, 0.12, (12, 40))


def economy_of(keys):
    stages = Stages(small(keys))
    return stages.economy, " ".join(stages.reading.warnings)


@pytest.mark.parametrize(
    ("years", "series", "doubt"),
    [
        (12, {"fund_return": np.cumprod(1 + RETURNS, axis=0) - 1}, "looks cumulative"),
        (60, {"fund_return": RETURNS.reshape(60, 8) / 12, "inflation": 0.002}, "look monthly"),
        (12, {"core_bonds": 0.05 + np.cumsum(RETURNS - 0.07, axis=0) / 50}, "looks like a yield"),
        (12, {"fund_return": RETURNS, "core_bonds": RETURNS / 3}, None),
        (12, {"fund_return": np.linspace(0.02, 0.08, 12)}, None),
    ],
)
def test_scenarios_are_checked_for_sense(years, series, doubt):
    _, warnings = economy_of(given(years, **series))
    assert doubt in warnings if doubt else not warnings


def test_a_mark_for_a_missing_figure_is_refused():
    with pytest.raises(forecaster.InputError, match=r"row 2, .*-99.99 looks like a mark"):
        economy_of(given(3, fund_return=[0.05, -99.99, 0.07]))


@pytest.mark.slow
def test_calendar_years_down_and_levels_across_are_read(tmp_path):
    for text, unit in (
        ("path,year,fund_return\n1,2026,0.1\n1,2027,0.2\n", "fractions"),
        ("1.0,1.1,1.32\n1.0,1.1,1.32\n", "levels"),
    ):
        source = {
            "file": text_file(tmp_path, text),
            "rates_in": unit,
            "assumed": ["inflation", "wage_growth"],
        }
        keys = given(2) | {"economy": {"file": source}}
        paths = forecaster.run(small(keys)).paths
        assert paths.query("path == 1")["market_assets"].tolist() == pytest.approx(
            forecaster.run(small(given(2, fund_return=[0.1, 0.2]))).paths["market_assets"].tolist()
        )


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("valuation_date = 7/1/2026", "year-month-day"),
        ("valuation_date = July 1, 2026", "year-month-day"),
        ("valuation_date = 2026-02-30", "not a day of the calendar"),
        ("interest = 7%", 'like "7%"'),
        ("market_value = $1,250,000", "1_250_000"),
        ("market_value = 1,250,000", "1_250_000"),
        ("name = Example County", "quotation marks"),
        ('name = "Example', "never closed"),
        ("name = \u201cExample\u201d", "straight"),
        ("interest: 0.07", "not a colon"),
        ("interest = .07", "digit before"),
        ("random = True", "small letters"),
        ("wage growth = 0.03", "no spaces"),
        ("interest =", "missing"),
        ("format = 2", "already given"),
        ("[tiers.Tier 1]", "name with spaces"),
        ("[assets", "close the heading"),
        ('file = "C:\\Users\\a.csv"', "write /"),
        ("cola = { rate = 0.02\n}", "one line"),
        ("cola = { rate = 0.02 cap = 0.03 }", "comma between"),
        ("years = [1, 2\n\n[assets]", "never closed with ]"),
    ],
)
def test_a_slip_in_the_study_file_gets_its_likely_mend(tmp_path, text, mend):
    with pytest.raises(forecaster.InputError) as caught:
        forecaster.load(text_file(tmp_path, f"format = 1\n{text}\n", "study.toml"))
    assert "line 2 is not valid TOML" in str(caught.value)
    assert mend in str(caught.value)
