"""Mortality and economic files in their publishers' layouts, with invented figures."""

import numpy as np
import pytest

import forecaster
from forecaster.inputs.economy.history import read_history
from forecaster.inputs.tables.reading import Reading
from forecaster.study.economy import History
from tests.inputs.files import advice, refusal, text_file, valued, workbook
from tests.support import DEATH_RATES, annuity_due, one_member, small, table

MORTALITY = "assumptions.mortality"
AGES = range(50, 111)
HEAVY = np.append(np.minimum(1.5 * DEATH_RATES[:-1], 0.9), 1)


def pensioner(sex="M"):
    row = table("status age benefit sex", ("retired", 65, 10_000, sex))
    return one_member() | {"members.actives": None, "members.inactives": row}


def factor(mortality, sex="M"):
    return valued(MORTALITY, mortality, **pensioner(sex)).accrued_liability / 10_000


def lines(template, *columns):
    return "".join(template.format(age, *(rates[age] for rates in columns)) for age in AGES)


def xtbml(kind, values):
    return (
        f'<?xml version="1.0"?><XTbML><ContentClassification><ContentType>{kind}</ContentType>'
        f"</ContentClassification>{values}</XTbML>"
    )


ULTIMATE = (
    "<Table><Values><Axis>" + lines('<Y t="{}">{}</Y>', DEATH_RATES) + "</Axis></Values></Table>"
)
FILES = {
    "XTbML": xtbml("Annuitant Mortality", ULTIMATE),
    "the Society's export": (
        "Table Name:,Invented\nContent Type:,Annuitant Mortality\n\nTable # ,1\nScaling Factor:,0\n"
        "Row\\Column,1\n" + lines("{},{}\n", DEATH_RATES)
    ),
    "Social Security, by year": (
        "Period life table\nMales\nYear,x,q(x),l(x)\n"
        + lines("2020,{},{},100000\n", HEAVY)
        + lines("2026,{},{},100000\n", DEATH_RATES)
    ),
    "Social Security, ages across": (
        f"Death probabilities for males\nYear,{','.join(map(str, AGES))}\n"
        f"2025,{','.join(map(str, HEAVY[50:]))}\n2026,{','.join(map(str, DEATH_RATES[50:]))}\n"
    ),
    "Social Security, both sexes": (
        "Exact age,Male,,Female,\n,Death probability,Number of lives,Death probability,Number of"
        " lives\n" + lines("{},{},1000,{},1000\n", DEATH_RATES, HEAVY)
    ),
    "Human Mortality Database": (
        "Nowhere, Life tables (period 1x1), Males\tLast modified: 01 Jan 2027\n\n"
        "  Year   Age   mx   qx   ax\n"
        + lines("  2025   {}   0.5   {}   0.50\n", HEAVY)
        + lines("  2026   {}   0.5   {}   0.50\n", DEATH_RATES).replace(" 110 ", " 110+ ")
    ),
    "its central rates": (
        "Nowhere, Death rates (period 1x1)\n\n  Year  Age  Female  Male  Total\n"
        + lines("  2025  {}  .  {}  .\n", HEAVY)
        + lines("  2026  {}  0.5  {}  .\n", DEATH_RATES / (1 - DEATH_RATES / 2))
    ),
}


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_life_tables(tmp_path, text, encoding):
    file = text_file(tmp_path, text, "table.txt", encoding)
    assert factor(file) == pytest.approx(annuity_due(65, 0.07))


def test_one_year_of_a_table_by_year(tmp_path):
    file = text_file(tmp_path, FILES["Social Security, by year"])
    assert factor({"file": file, "year": 2020}) == pytest.approx(annuity_due(65, 0.07, HEAVY))
    improved = {"file": file, "improvement": "1%"}
    rates = DEATH_RATES * np.append(0.99 ** np.maximum(np.arange(110) - 65, 0), 1)
    followed = improved | advice(refusal(MORTALITY, improved, **pensioner()), "year")
    assert factor(followed) == pytest.approx(annuity_due(65, 0.07, rates))


def test_a_table_by_year_of_birth(tmp_path):
    rows = "".join(
        lines(f"{born},{{}},{{}}\n", DEATH_RATES if born == 1961 else HEAVY)
        for born in (1960, 1961, 1962)
    )
    file = text_file(tmp_path, "Cohort life table\nYear,x,q(x)\n" + rows)
    assert factor(file) == pytest.approx(annuity_due(65, 0.07))


def test_one_sexs_table_used_for_the_other(tmp_path):
    file = text_file(tmp_path, FILES["Social Security, by year"])
    assert valued(MORTALITY, file, **pensioner("M")).warnings == []
    assert "male rates" in valued(MORTALITY, file, **pensioner("F")).warnings[0]


def test_the_societys_workbook_of_tables(tmp_path):
    rows = [["Pub-2016 invented rates"], [None, None, "Females", None, None, "Males"]]
    rows.append(["Age", None, "Employee", "Healthy Retiree", None, "Employee", "Healthy Retiree"])
    for age in range(18, 111):
        working, retired = (0.001 if age <= 80 else None), age >= 50
        rows.append([age, None, working, HEAVY[age] if retired else None])
        rows[-1] += [None, working, DEATH_RATES[age] if retired else None]
    file = workbook(tmp_path, rows)
    assert factor(file) == pytest.approx(annuity_due(65, 0.07))
    assert factor(file, "F") == pytest.approx(annuity_due(65, 0.07, HEAVY))
    assert factor({"file": file, "columns": {"rate": "Healthy Retiree"}}) == pytest.approx(
        factor(file)
    )
    improved = DEATH_RATES * np.append(0.99 ** (np.arange(110) - 55.0), 1)
    assert factor({"file": file, "improvement": "1%"}) == pytest.approx(
        annuity_due(65, 0.07, improved)
    )


@pytest.mark.parametrize(("sex", "rate"), [("M", 0.01), ("F", 0.02)])
def test_the_societys_workbook_of_scales(tmp_path, sex, rate):
    def sheet(yearly):
        ages = ["\u2264 20", *range(21, 121)]
        head = [["Invented scale"], ["Age", "Year"], [None, 2026, "2027+"]]
        return [*head[:: 1 if sex == "M" else 2], *([age, 0.03, yearly] for age in ages)]

    file = workbook(tmp_path, {"Male": sheet(0.01), "Female": sheet(0.02)})
    mortality = {"rows": table("age rate", *enumerate(DEATH_RATES)), "base_year": 2026}
    rates = DEATH_RATES * np.append((1 - rate) ** (np.arange(110) - 65.0), 1)
    assert factor(mortality | {"improvement": file}, sex) == pytest.approx(
        annuity_due(65, 0.07, rates)
    )
    one_sheet = mortality | {"improvement": {"file": file, "sheet": "Male"}}
    assert bool(valued(MORTALITY, one_sheet, **pensioner(sex)).warnings) == (sex == "F")


def test_select_rates_count_from_exit_but_not_for_those_in_pay(tmp_path):
    select = "".join(
        f'<Axis t="{age}"><Axis><Y t="1">0.001</Y><Y t="2">0.002</Y></Axis></Axis>'
        for age in range(50, 70)
    )
    file = text_file(
        tmp_path,
        xtbml("Annuitant Mortality", f"<Table><Values>{select}</Values></Table>{ULTIMATE}"),
        "table.xml",
    )
    rates = DEATH_RATES.copy()
    rates[65:67] = 0.001, 0.002
    retiring = one_member(65, 1) | {
        "tiers.all.formula": {"kind": "flat_dollar", "amount": 1, "accrual": None}
    }
    found = valued(MORTALITY, {"active": table("age rate", ("0+", 0)), "retired": file}, **retiring)
    assert found.accrued_liability == pytest.approx(annuity_due(65, 0.07, rates))
    assert factor(file) == pytest.approx(annuity_due(65, 0.07))


@pytest.mark.parametrize(
    ("mortality", "words"),
    [
        (924, "not a mortality table"),
        ({"table": "PubG-2010", "improvement": 3400}, "not an improvement scale"),
        (table("age rate", ("0-79", 0.01), ("80+", 0.002)), "looks like an improvement scale"),
        (
            {"table": "PubG-2010", "improvement": table("age rate", *enumerate(DEATH_RATES))},
            "not an improvement",
        ),
    ],
)
def test_a_scale_is_no_mortality_table_nor_the_reverse(mortality, words):
    assert words in refusal(MORTALITY, mortality)


def history(folder, text, **keys):
    declared = History(file=text_file(folder, text), **keys)
    return read_history(declared, "history", Reading(folder, "study")).set_index("year")


MONTHS = [(year, month) for year in range(1999, 2003) for month in range(1, 13)][11:-4]
LEVELS = 100 * 1.002 ** np.arange(len(MONTHS))


@pytest.mark.parametrize(
    "form", ["{0}-{1:02}-01", "{1}/1/{0}", "01.{1:02}.{0}", "{0}M{1:02}", "{0}-{1:02}"]
)
@pytest.mark.parametrize("keys", [{}, {"rates_in": "percent"}])
def test_monthly_index_levels_are_never_taken_for_rates(tmp_path, form, keys):
    rows = "".join(
        f"{form.format(*month)},{level}\n" for month, level in zip(MONTHS, LEVELS, strict=True)
    )
    found = history(tmp_path, "observation_date,CPIAUCSL\n" + rows, **keys)
    assert found["inflation"].to_dict() == pytest.approx(dict.fromkeys((2000, 2001), 1.002**12 - 1))


def test_a_series_in_changes_of_level_is_refused(tmp_path):
    with pytest.raises(forecaster.InputError, match="transformed series"):
        history(tmp_path, "observation_date,CPIAUCSL_CH1\n2000-01-01,4.2\n2001-01-01,5.1\n")


def test_the_bureau_of_labor_statistics_in_long_form(tmp_path):
    rows = [f"CUUR0000SA0,{y},M{m:02},{x}" for (y, m), x in zip(MONTHS, LEVELS, strict=True)]
    text = "\n".join(["Series ID,Year,Period,Value", *rows, "CUUR0000SA0,2000,M13,101"])
    found = history(tmp_path, text, columns={"inflation": "Value"})
    assert found["inflation"][2000] == pytest.approx(1.002**12 - 1)


def test_daily_yields_joined_to_prices(tmp_path):
    days = "2000-12-28,5.2\n2000-12-29,5.1\n2001-01-02,5\n2001-12-28,4.9\n2001-12-31,.\n"
    days = "".join(f"2000-11-{day:02},5\n" for day in range(1, 20)) + days
    yields = text_file(tmp_path, "DATE,DGS10\n" + days, "yields.csv")
    found = history(tmp_path, "year,CPI index\n1999,100\n2000,103\n2001,105.06\n", join=yields)
    assert found.to_numpy().ravel() == pytest.approx([0.03, 0.051, 0.02, 0.049])


def test_shillers_data(tmp_path):
    rows = [
        f"{year}.{month:02}".removesuffix("0") + f",50,1.2,3,{level},0.5,4.5,99,98"
        for (year, month), level in zip(MONTHS, LEVELS, strict=True)
    ]
    head = (
        "Stock Market Data\n,S&P,,,Consumer,,Long,Real,Real\nDate,P,D,E,CPI,Fraction,Rate"
        " GS10,Price,Price\n"
    )
    found = history(tmp_path, head + "\n".join(rows) + "\n,Last price is for one day\n").loc[2001]
    expected = {"inflation": 1.002**12 - 1, "long_yield": 0.045, "us_equity": 1.002**12 - 1}
    assert found.to_dict() == pytest.approx(expected)


def run(file, **others):
    overrides = {
        "economy": {"file": file},
        "portfolio": None,
        "projection": {"years": 2, "paths": None},
    }
    return forecaster.run(small(overrides | others))


MIXED = """path,year,inflation,wage_growth,fund_return,long_yield
1,1,0.025,0.03,{0},4.25
1,2,0.025,0.03,{0},4.25
"""


@pytest.mark.parametrize("fund_return", [0.07, 7, 1.07])
@pytest.mark.sample(1)
def test_units_belong_to_a_column_and_the_advice_works(tmp_path, fund_return):
    file = text_file(tmp_path, MIXED.format(fund_return))
    with pytest.raises(forecaster.InputError) as caught:
        run(file)
    results = run({"file": file} | advice(str(caught.value), "rates_in"))
    first = results.paths.iloc[0][["inflation", "fund_return", "long_yield"]]
    assert (first.tolist(), results.summary["warnings"]) == (
        pytest.approx([0.025, 0.07, 0.0425]),
        [],
    )


def test_a_whole_file_in_percent_does_not_shrink_its_fractions(tmp_path):
    results = run({"file": text_file(tmp_path, MIXED.format(0.07)), "rates_in": "percent"})
    assert results.paths["fund_return"][0] == pytest.approx(0.07)
    assert "read as fractions" in results.summary["warnings"][0]


RETURNS = [[0.07, 0.05], [-0.1, 0.2], [0.0, 0.01]]
WIDE = {
    "bare": lambda rows: rows,
    "headed": lambda rows: [
        ["Scenario", "Year 1", "Year 2"],
        *([n, *row] for n, row in enumerate(rows, 1)),
    ],
    "calendar": lambda rows: [
        [None, 2026, 2027],
        *([f"Run {n}", *row] for n, row in enumerate(rows)),
    ],
    "years down": lambda rows: [
        ["Year", 1, 2, 3],
        *([n, *row] for n, row in enumerate(zip(*rows, strict=True), 1)),
    ],
    "levels": lambda rows: [
        ["Path", 0, 1, 2],
        *([n, *(100 * np.cumprod([1, 1 + a, 1 + b]))] for n, (a, b) in enumerate(rows, 1)),
    ],
}


@pytest.mark.parametrize("layout", WIDE.values(), ids=WIDE)
@pytest.mark.sample(1)
def test_years_across_and_a_sheet_for_each_series(tmp_path, layout):
    file = workbook(tmp_path, {"Equity": layout(RETURNS), "Inflation": layout([[0.02, 0.03]] * 3)})
    paths = run({"file": file, "assumed": "wage_growth"}).paths.query("year < 2")
    assert paths["fund_return"].tolist() == pytest.approx(np.ravel(RETURNS))
    assert paths["wage_growth"][0] == pytest.approx(1.02 * 1.03 / 1.025 - 1)


def test_a_replay_with_no_wages():
    replay = table("year inflation fund_return", (2001, 0.06, -0.1), (2002, 0.08, -0.05))
    results = forecaster.run(small({"stresses.past.replay": replay}), paths=1, years=2)
    path = results.tables["stress_paths"].query("stress == 'past' and year < 2")
    assert path[["fund_return", "wage_growth"]].to_numpy().tolist() == [[-0.1, 0.03], [-0.05, 0.03]]
    assert "no wage_growth" in results.summary["warnings"][0]
