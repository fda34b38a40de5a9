"""Long jobs say what they are doing, and short ones do no more than they need."""

import threading

from typer.testing import CliRunner

import forecaster
from forecaster import progress
from forecaster.cli import app
from forecaster.stages import stages
from tests.support import ROOT, small


def test_a_run_names_its_steps_and_counts_its_paths():
    steps = []
    with progress.listening(steps.append):
        forecaster.run(small(), paths=5000)
    doing = [step.doing for step in steps]
    order = ["Valuing the plan", "Projecting the members", "Running paths", "Auditing"]
    assert sorted(order, key=doing.index) == order
    assert progress.Step("Running paths", 5000, 5000) in steps


def test_a_slow_step_is_logged_and_a_quick_one_is_not(monkeypatch, capsys):
    with progress.shown("Quick"):
        pass
    assert capsys.readouterr().err == ""
    logged, log = threading.Event(), progress._Display._log
    monkeypatch.setattr(progress, "_PATIENCE", 0.001)
    monkeypatch.setattr(progress._Display, "_log", lambda self: (log(self), logged.set()))
    with progress.shown("Slow"):
        logged.wait(60)
    assert capsys.readouterr().err == "Slow...\n"


def test_check_builds_no_liability_model(monkeypatch):
    built = []
    monkeypatch.setattr(stages, "build_model", lambda *inputs: built.append(inputs))
    done = CliRunner().invoke(app, ["check", str(ROOT / "forecaster" / "examples" / "demo")])
    assert (done.exit_code, built) == (0, [])
