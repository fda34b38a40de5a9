"""Earlier results, and files that are not ours, survive whatever goes wrong."""

import errno
import os
import shutil

import pandas as pd
import pytest

import forecaster
import reports
from forecaster.errors import WorkerError
from forecaster.projection.workers import Workers
from forecaster.results import tables
from reports.record.run_record import FORMAT
from reports.record.saved import ResultsError, read_results
from tests.support import ROOT, command, small

SAVED = ROOT / "tests" / "saved"


@pytest.fixture(scope="module")
def results():
    return forecaster.run(small(), paths=3)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_new_run_replaces_ours_and_leaves_the_rest(results, tmp_path):
    results.save(tmp_path, paths="csv", report=False)
    (tmp_path / "notes.txt").write_text("mine")
    results.save(tmp_path, report=False)
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "paths.csv").exists()


@pytest.mark.parametrize("earlier_run", [False, True])
def test_a_file_that_is_not_ours_is_never_overwritten_or_removed(results, tmp_path, earlier_run):
    if earlier_run:
        results.save(tmp_path, report=False)
    (tmp_path / "paths.csv").write_text("mine")
    (tmp_path / "report.html").write_text("mine too")
    with pytest.raises(forecaster.InputError, match="not from an earlier run"):
        results.save(tmp_path, paths="csv", report=False)
    results.save(tmp_path, report=False)
    assert [(tmp_path / name).read_text() for name in ("paths.csv", "report.html")] == [
        "mine",
        "mine too",
    ]


@pytest.mark.parametrize(
    "trouble", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")]
)
def test_an_interrupt_or_a_full_disk_leaves_earlier_results_whole(
    results, tmp_path, monkeypatch, trouble
):
    results.save(tmp_path / "earlier", report=False)
    before = contents(tmp_path / "earlier")

    def fail(*_):
        raise trouble

    monkeypatch.setattr(tables, "write_large", fail)
    for name in ("earlier", "new"):
        with pytest.raises(type(trouble)):
            results.save(tmp_path / name, paths="csv")
    assert contents(tmp_path / "earlier") == before
    assert [path.name for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.slow
def test_a_dead_worker_is_named():
    with pytest.raises(WorkerError, match="worker process died"):
        list(Workers(2).map(lambda *_: os._exit(1), None, [1, 2], 0))


def test_saved_paths_keep_every_digit(results, tmp_path):
    results.save(tmp_path, paths="csv", report=False)
    saved = pd.read_csv(tmp_path / "paths.csv", float_precision="round_trip")
    pd.testing.assert_frame_equal(saved, results.paths, check_exact=True, check_dtype=False)


def test_a_changed_table_is_refused(results, tmp_path):
    results.save(tmp_path, report=False)
    (tmp_path / "risks.csv").write_text("edited")
    with pytest.raises(ResultsError, match=r"risks\.csv: is missing, or has changed"):
        reports.figures(tmp_path)


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_the_saved_sample_of_each_format_still_opens(tmp_path, number):
    shutil.copytree(SAVED / f"format_{number}" / "results", tmp_path / "results")
    assert command("report", tmp_path / "results").returncode == 0
    saved = read_results(tmp_path / "results")
    page = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert saved.record.format == number
    assert saved.record.name in page
    assert ("from an earlier release" in page) == (number < FORMAT)
    today = forecaster.value(forecaster.load(SAVED / "format_1"))
    assert today.accrued_liability == pytest.approx(saved.valuation.accrued_liability)
