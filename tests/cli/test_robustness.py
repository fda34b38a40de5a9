"""Nothing is lost, nothing is left behind, and no input brings a traceback."""

import json
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import forecaster
import reports
from forecaster import examples
from forecaster.results import folder
from reports.formats.edited_files import KeptFileWarning
from reports.record.saved import read_results
from tests.support import command, small


@pytest.fixture(scope="module")
def results():
    names = {"alternatives.None.funding.expenses": 0.01, "stresses.NA.return_shift": -0.01}
    return forecaster.run(small(names | {"name": "\u517b\u8001\u91d1"}), paths=3, years=2)


@pytest.mark.slow
def test_an_edited_file_is_kept_by_a_rerun_and_by_a_rebuild(results, tmp_path):
    results.save(tmp_path)
    (tmp_path / "results.xlsx").write_text("my notes")
    with pytest.warns(KeptFileWarning, match="kept as results.edited.xlsx"):
        reports.write_reports(tmp_path)
    (tmp_path / "results.xlsx").write_text("more notes")
    (tmp_path / "risks.csv").write_text("sorted")
    with pytest.warns(KeptFileWarning):
        results.save(tmp_path, report=False)
    texts = [
        (tmp_path / name).read_text()
        for name in ("results.edited.xlsx", "results.xlsx", "risks.edited.csv")
    ]
    assert texts == ["my notes", "more notes", "sorted"]
    assert not (tmp_path / "report.pdf").exists()
    assert read_results(tmp_path).risk("funded_below", alternative="None")["paths"] == 3


def test_a_font_that_lacks_a_name_is_a_warning(results):
    assert "font lacks" in results.summary["warnings"][0]


def test_the_next_run_clears_a_dead_runs_folder_and_leaves_a_live_ones(results, tmp_path):
    results.save(tmp_path, report=False)
    code = "from forecaster.results.folder import hidden_name; print(hidden_name())"
    dead = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.strip()
    live = folder.hidden_name()
    (tmp_path / live).mkdir()
    # This one was killed while it swapped its files in.
    (tmp_path / dead / "earlier").mkdir(parents=True)
    (tmp_path / "run.json").rename(tmp_path / dead / "run.json")
    results.save(tmp_path, report=False)
    assert [path.name for path in tmp_path.glob(".*")] == [live]


@pytest.mark.slow
def test_a_killed_run_leaves_no_workers():
    code = (
        "import time; from forecaster.projection.workers import Workers\n"
        "for _ in Workers(2).map(lambda *_: 1, None, [1, 2], 0): print(flush=True)\n"
        "time.sleep(60)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as run:
        run.stdout.readline()
        workers = psutil.Process(run.pid).children()
        run.kill()

    def alive():
        return [w for w in workers if w.is_running() and w.status() != psutil.STATUS_ZOMBIE]

    for _ in range(150):
        if alive():
            time.sleep(0.1)
    assert len(workers) >= 2
    assert alive() == []


def test_python_takes_numpy_numbers_a_path_and_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    examples.copy("starter", tmp_path / "plan")
    keys = {"funding.amortisation.years": np.int64(15), "risks.funded_below": np.array([0.4, 0.6])}
    study = forecaster.load("~/plan", keys | {"risks.standard_stresses": np.False_})
    results = forecaster.run(study, paths=np.int32(2), years=np.int64(1), jobs=np.int64(1))
    results.save("~/out", report=False)
    assert json.loads((tmp_path / "out" / "run.json").read_text())["paths"] == 2
    for shown in (study, forecaster.value(tmp_path / "plan"), results):
        assert "My pension plan" in repr(shown)
        assert len(repr(shown)) < 1000


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"tiers.al.member_contribution": 0.08}, 'no tier "al"; did you mean all'),
        (
            {"tiers": {f"t{n}": {"hired_from": "2000-01-01"} for n in range(100)}},
            "the limit is 100",
        ),
        ({"alternatives": {f"a{n}": {} for n in range(101)}}, "the limit is 100"),
        ({"alternatives" + ".k" * 2000: 1}, "nested too deeply"),
    ],
)
def test_refusals(overrides, words):
    with pytest.raises(forecaster.InputError, match=words):
        small(overrides)


def test_a_heading_is_no_formula(tmp_path):
    examples.copy("starter", tmp_path)
    with (tmp_path / "study.toml").open("a") as study:
        study.write('\n[economy.classes."=x"]\nmean = 0.05\nvolatility = 0.1\n')
    settings = ["--set", "economy.returns_are=geometric"]
    done = command("scenarios", tmp_path, "--out", tmp_path / "s.csv", "--paths", 2, *settings)
    assert done.returncode == 0, done.stderr
    assert ",'=x," in (tmp_path / "s.csv").read_text().splitlines()[0]
