"""Tables of Treasury yields in their publishers' layouts. The yields are invented."""

import tomllib

import pytest

import forecaster
from forecaster import examples
from forecaster.stages.stages import Stages
from tests.support import small

TREASURY = """Date,"1 Mo","1.5 Month","6 Mo","1 Yr","10 Yr","30 Yr"
01/05/2026,9,9,9,9,oops,9
12/31/2025,3.6,N/A,3.5,3.4,4.1,4.8
12/30/2025,3.7,,3.6,3.5,4.2,4.9
"""
FRED = """observation_date,DGS1MO,DGS6MO,DGS1,DGS10,DGS30,DFII10
2025-12-31,3.6,3.5,3.4,4.1,4.8,1.9
2026-01-01,.,.,,,.,
2026-01-02,9,9,9,9,9,9
"""
AVERAGES = """DATE,GS1M,GS6M,GS1,GS10,GS30
2025-12-01,3.6,3.5,3.4,4.1,4.8
2026-01-01,9,9,9,9,9
"""
H15 = """"Series Description","1-month","6-month","1-year","10-year","30-year"
"Unit:","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year"
"Time Period","RIFLGFCM01_N.B","RIFLGFCM06_N.B","RIFLGFCY01_N.B","RIFLGFCY10_N.B","RIFLGFCY30_N.B"
2025-12-31,3.6,3.5,3.4,4.1,4.8
2026-01-01,ND,ND,ND,ND,ND
"""
EXPECTED = {1 / 12: 0.036, 0.5: 0.035, 1: 0.034, 10: 0.041, 30: 0.048}


def read(tmp_path, text, keys=None):
    (file := tmp_path / "yields.csv").write_text(text, encoding="utf-8")
    stages = Stages(small({"economy.today.yields": str(file)} | (keys or {})))
    return stages.economy.settings.today.yields, stages.reading.warnings


@pytest.mark.parametrize("text", [TREASURY, FRED, AVERAGES, H15])
def test_the_last_row_up_to_the_valuation_date_is_read(tmp_path, text):
    assert read(tmp_path, text) == (pytest.approx(EXPECTED), [])


def test_after_known_years_the_row_is_that_of_the_first_open_date(tmp_path):
    keys = {"valuation_date": "2025-01-01", "actual.2025.fund_return": "5%"}
    assert read(tmp_path, FRED, keys)[0] == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,10 Yr\n06/30/2025,4.2\n", "the last yields up to 2026-01-01 are of 2025-06-30"),
        ("Date,10 Yr\n06/30/2026,4.2\n", "has no yields for 2026-01-01 or any day before"),
        ("Date,5 YR,7 YR,10 YR\n12/31/2025,1.4,1.7,1.9\n", "real yield curve"),
        ("DATE,DFII10\n2025-12-31,1.9\n", "has no nominal Treasury yields"),
        ("DATE,DGS10\n2025-12-31,0.042\n", 'set rates_in = "fractions"'),
        ("DATE,DGS10\n2025-12-31,420\n", "row 2, column DGS10: a yield of 420%"),
        ("DATE,DGS10\n2025-12-31,4.2\n2025-12-31,4.3\n", "rows 2 and 3 are for the same day"),
    ],
)
def test_a_table_that_cannot_serve_is_refused(tmp_path, text, message):
    with pytest.raises(forecaster.InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("yields", "message"),
    [({10: 0.66}, 'write "0.66%"'), ({"10y": "4%"}, "is not a term"), ({0: {25: "4%"}}, "quotes")],
)
def test_typed_yields_that_are_unclear_are_refused(yields, message):
    with pytest.raises(forecaster.InputError, match=message):
        small({"economy.today.yields": yields})


def test_init_writes_the_days_yields_and_they_are_doubted_on_another_day(tmp_path):
    (file := tmp_path / "yields.csv").write_text("DATE,DGS3MO,DGS10\n2026-06-30,3.9,4.25\n")
    examples.copy("starter", tmp_path, file)
    today = tomllib.loads((tmp_path / "study.toml").read_text())["economy"]["today"]
    assert today["yields"] == {"0.25": "3.9%", "10": "4.25%"}
    stages = Stages(forecaster.load(tmp_path, {"valuation_date": "2024-07-01"}))
    assert stages.economy.opening_curve.terms == (0.25, 10)
    assert (
        "are of 2026-06-30, but the random years begin on 2024-07-01" in stages.reading.warnings[0]
    )


def test_an_override_of_the_demos_economy_drops_what_went_with_the_cascade():
    model = {"model": "lognormal", "mean": "7%", "volatility": "9%", "returns_are": "geometric"}
    keys = {f"economy.{name}": value for name, value in model.items()}
    assert not forecaster.load(examples.folder("demo"), keys).economy.uncertain_means
    economy = forecaster.load(examples.folder("demo"), {"economy.inflation.start": "6%"}).economy
    assert (economy.today.inflation, len(economy.today.yields)) == (None, 3)


def test_a_daily_series_that_is_given_by_month_is_not_read_ahead(tmp_path):
    assert read(
        tmp_path, AVERAGES.replace(",GS", ",DGS").replace("1M,", "1MO,").replace("6M,", "6MO,")
    )[0] == pytest.approx(EXPECTED)


def test_an_override_of_one_term_keeps_the_others():
    study = small({"economy.today.yields": {1: "4%", 10: "4.2%", 30: "4.8%"}})
    one = forecaster.load(study, {"economy.today.yields.10": "4.5%"})
    assert one.economy.today.yields == pytest.approx({1: 0.04, 10: 0.045, 30: 0.048})
    both = forecaster.load(study, {"economy.today.yields": {1: "1%", 10: "2%"}})
    assert both.economy.today.yields == pytest.approx({1: 0.01, 10: 0.02})


@pytest.mark.parametrize("yields", [{1: 0.16, 10: "0.66%"}, {10: "4.2%", 30: "0.48%"}])
def test_a_slipped_decimal_point_is_doubted(yields):
    stages = Stages(small({"economy.today.yields": yields}))
    assert stages.economy.opening_curve
    assert "unusually far apart" in stages.reading.warnings[0]
