"""The commands, as a user meets them."""

import json
import re
import shutil
import tomllib

import pandas as pd
import pytest

import scenarios
from tests.support import CASES, command

OPEN = CASES / "crosscheck_open" / "study.toml"


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("start") / "plan"
    assert command("init", folder).returncode == 0
    return folder


@pytest.mark.sample(1)
def test_init_never_overwrites(starter):
    before = (starter / "study.toml").read_bytes()
    result = command("init", starter, "--summary")
    assert (result.returncode, "already has study.toml" in result.stderr) == (2, True)
    assert (starter / "study.toml").read_bytes() == before


def test_check_prints_control_totals_and_defaults(starter):
    result, census = command("check", starter), pd.read_csv(starter / "actives.csv")
    assert result.returncode == 0
    assert f"{census['count'] @ census['pay']:,}" in result.stdout
    assert 'timing.benefits = "monthly"' in result.stdout


@pytest.mark.slow
def test_value_as_json_and_by_member(tmp_path):
    result = command(
        "value", CASES / "murphy", "--json", "--member", "Mary", "--out", tmp_path / "members.csv"
    )
    printed = json.loads(result.stdout)
    assert round(printed["accrued_liability"]) == 62_819
    assert set(printed["amortisation_bases"][0]) == {"name", "balance", "years", "payment"}
    assert pd.read_csv(tmp_path / "members.csv")["accrued_liability"].round().tolist() == [62_819]
    assert (
        "49,723" in command("value", CASES / "murphy", "--member", "Mary", "--sensitivity").stdout
    )


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (
            "assumptions.interest=7",
            'assumptions.interest: 7 would mean 700%; for 7 percent write "7%"',
        ),
        ("assets.smothing_years=3", "did you mean smoothing_years?"),
        ("members.actives=absent.csv", "members.actives: absent.csv: no such file"),
        ("format=2", "reads format 1"),
        ("projection.years=40", "horizon is only 25 years"),
    ],
)
@pytest.mark.sample(1)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, setting, message):
    result = command("run", OPEN, "--set", setting, "--out", tmp_path / "results")
    assert (result.returncode, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert f"Error: {OPEN}: " in result.stderr
    assert message in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.slow
def test_a_study_from_notepad_with_american_spelling(tmp_path):
    shutil.copytree(OPEN.parent, tmp_path / "plan")
    text = OPEN.read_text().replace("amortisation", "amortization").replace("\n", "\r\n")
    (tmp_path / "plan" / "study.toml").write_bytes(text.encode("utf-16"))
    printed = json.loads(
        command(
            "value", tmp_path / "plan", "--json", "--set", "funding.amortization.years=20"
        ).stdout
    )
    assert printed["employer_contribution"] == pytest.approx(3_296_259.2888)


@pytest.mark.slow
def test_a_run_on_exported_paths_equals_the_run_that_made_them(starter, tmp_path):
    size = ["--paths", 30, "--years", 8, "--set", "risks.standard_stresses=false"]
    exported = command("scenarios", starter, "--out", tmp_path / "paths.csv", *size)
    assert "us_equity" in exported.stdout
    found = []
    for name, more in (
        ("made", []),
        ("read", ["--set", f"economy.file={(tmp_path / 'paths.csv').as_posix()}"]),
    ):
        assert (
            command(
                "run",
                starter,
                "--out",
                tmp_path / name,
                "--no-report",
                "--save-paths",
                "parquet",
                *size,
                *more,
            ).returncode
            == 0
        )
        found.append(pd.read_parquet(tmp_path / name / "paths.parquet"))
    pd.testing.assert_frame_equal(*found, rtol=1e-11, atol=1e-5)


@pytest.mark.slow
def test_calibrate_prints_a_section_that_a_study_takes(starter, tmp_path):
    history = scenarios.simulate(scenarios.Cascade(0.03, 0.04), 1, 80, 1)[
        ["year", "inflation", "wage_growth", "long_yield", "us_equity"]
    ]
    history.assign(year=history["year"] + 1940).to_csv(tmp_path / "history.csv", index=False)
    printed = command("calibrate", tmp_path / "history.csv").stdout
    assert tomllib.loads(printed)["economy"]["inflation"]["start"] == pytest.approx(
        history["inflation"].iloc[-1], abs=1e-5
    )
    shutil.copytree(starter, tmp_path / "plan")
    study = tmp_path / "plan" / "study.toml"
    text, changes = re.subn(r"(?ms)^\[economy\]\n.*?\n\n", lambda _: printed, study.read_text())
    study.write_text(text)
    assert changes == 1
    assert command("check", study).returncode == 0


@pytest.mark.slow
def test_several_studies_carry_on_past_a_bad_one(tmp_path):
    result = command(
        "run",
        OPEN,
        tmp_path / "absent.toml",
        CASES / "kischuk",
        "--out",
        tmp_path / "all",
        "--no-report",
    )
    assert (result.returncode, "1 of 3 studies failed" in result.stderr) == (2, True)
    table = pd.read_csv(tmp_path / "all" / "comparison.csv")
    assert table["result"].str[:6].tolist() == ["ok", "failed", "ok"]
    assert table["accrued_liability"][0] == pytest.approx(55_112_356.5535)
    assert (tmp_path / "all" / "kischuk" / "run.json").exists()


def test_an_export_never_overwrites_an_input(starter):
    before = (starter / "actives.csv").read_bytes()
    assert (
        command("scenarios", starter, "--paths", 2, "--out", starter / "actives.csv").returncode
        == 2
    )
    assert (starter / "actives.csv").read_bytes() == before
