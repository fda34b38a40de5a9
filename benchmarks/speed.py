"""Speed and memory, as ratios within one run. Name measures to run only those.

python benchmarks/speed.py [path texas kinked moving workers million what_if solve ...]
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from plans import DATA, TEXAS

import forecaster

CASE = Path(__file__).with_name("case") / "study.toml"
FEW, MANY = 49_152, 196_608
KINKS = {"tiers.general.formula": {"minimum": 14_000, "excess": {"above": 60_000, "accrual": "3%"}}}
MOVING = {
    "assumptions.interest_changes": {
        "over_long_yield": "2.5%",
        "step": "0.25%",
        "lowest": "6%",
        "highest": "8%",
    }
}
POLICIES = {f"alternatives.{years}.funding.amortisation.years": years for years in (10, 20, 25)}


def seconds(work, repeats=3):
    def once():
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def run(overrides, paths, jobs=1, repeats=3, case=CASE):
    study = forecaster.load(case, overrides)
    return seconds(lambda: forecaster.run(study, paths=paths, jobs=jobs), repeats)


def per_path(overrides=None, case=CASE):
    """Whole runs with the audit on; what does not grow with paths cancels."""
    return (run(overrides, MANY, case=case) - run(overrides, FEW, case=case)) / (MANY - FEW)


def against_normals(overrides=None, case=CASE, years=50):
    """The normals are drawn a block at a time into one buffer, which is NumPy at its quickest."""
    generator, buffer = np.random.default_rng(1), np.empty((2048, years, 10))
    normals = (
        seconds(lambda: [generator.standard_normal(out=buffer) for _ in range(40)]) / 40 / 2048
    )
    cost = per_path(overrides, case)
    return f"{cost / normals:.1f} times the normals ({cost * 1e6:.1f} microseconds)"


def texas():
    if not DATA.is_dir():
        return "skipped, as ../shared is absent"
    return against_normals(case=TEXAS, years=30)


def what_if():
    """Each change is new, and both of its tables are read."""
    if not DATA.is_dir():
        return "skipped, as ../shared is absent"
    engine, generator = forecaster.WhatIf(TEXAS, paths=2000), np.random.default_rng(1)
    buffer, found = np.empty((2000, 30, 10)), []
    changes = {
        "policy": lambda x: {"funding.contribution.statutory_rate": x},
        "portfolio": lambda x: {"portfolio.weights": {"us_equity": x, "core_bonds": 1 - x}},
        "stress": lambda x: {"stresses.crash.fund_return": [-x]},
        "inflation stress": lambda x: {"stresses.surge.inflation": [x, x]},
    }
    for name, keys in changes.items():

        def change(keys=keys):
            answer = engine.run(keys(generator.uniform(0.1, 0.2)))
            return answer.percentiles, answer.risks

        normals = seconds(lambda: generator.standard_normal(out=buffer), 20)
        found.append(f"{name} {seconds(change, 10) / normals:.0f}")
    return f"{', '.join(found)} times the normals"


def solve():
    if not DATA.is_dir():
        return "skipped, as ../shared is absent"
    terms = (TEXAS, "funding.contribution.statutory_rate", ("5%", "30%"))
    solving = seconds(lambda: forecaster.solve(*terms, funded_ratio=1, year=2046, chance=0.75), 2)
    return (
        f"{solving / run(None, 10_000, repeats=2, case=TEXAS):.2f} of a plain run with no reports"
    )


def in_own_process(code):
    """What the code prints, with its seconds and peak memory in GB."""
    ending = "print(json.dumps([time.perf_counter() - start, speed.peak_gigabytes()]))"
    script = f"import json, time, speed, forecaster; start = time.perf_counter(); {code}; {ending}"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=CASE.parents[1], check=True, capture_output=True
    )
    return json.loads(done.stdout)


def peak_gigabytes():
    status = Path("/proc/self/status")
    if status.exists():  # Linux hands a parent's peak on to its child's rusage
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def workers():
    return (
        f"{run(None, 400_000, repeats=2) / run(None, 400_000, jobs=2, repeats=2):.2f} times as fast"
    )


def policy():
    base = run(None, 100_000)
    return f"{(run(POLICIES, 100_000) - base) / len(POLICIES) / base:.2f} of the base run"


def million():
    (quarter, _), (whole, memory) = (
        in_own_process(f"forecaster.run(forecaster.load(speed.CASE), paths={paths}, jobs=1)")
        for paths in (250_000, 1_000_000)
    )
    return f"{memory:.2f} GB; {whole / quarter:.1f} times as long as a quarter of the paths"


def census():
    random = np.random.default_rng(1)
    cells = pd.read_csv(CASE.with_name("actives.csv")).sample(
        1_000_000, replace=True, weights="count", random_state=1
    )
    people = cells.drop(columns="count").assign(
        id=np.arange(len(cells)), pay=(cells["pay"] * random.lognormal(0, 0.3, len(cells))).round(2)
    )
    with tempfile.TemporaryDirectory() as folder:
        people.to_csv(file := Path(folder) / "people.csv", index=False)
        reading, overrides = seconds(lambda: pd.read_csv(file)), {"members.actives": str(file)}
        found = []
        for name, more in (("linear", {}), ("kinked", KINKS)):
            valuing, memory = min(
                in_own_process(
                    f"forecaster.value(forecaster.load(speed.CASE, {overrides | more!r}))"
                )
                for _ in range(2)
            )
            found.append(f"{name}: {valuing / reading:.1f} times pandas' read, {memory:.2f} GB")
        return (
            f"{'; '.join(found)}; time per path {per_path(overrides) / per_path():.2f} of the usual"
        )


def startup():
    def process(*arguments):
        return seconds(
            lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), 5
        )

    with tempfile.TemporaryDirectory() as folder:
        whole = process(
            "-m",
            "forecaster",
            "run",
            CASE,
            "--paths",
            "1000",
            "--years",
            "30",
            "--no-report",
            "--out",
            folder,
        )
    return (
        f"{whole / process('-c', 'import pandas, scipy.stats'):.1f} times the imports ({whole:.1f}"
        " seconds)"
    )


MEASURES = {
    "path": against_normals,
    "texas": texas,
    "kinked": lambda: against_normals(KINKS),
    "moving": lambda: against_normals(MOVING),
    "workers": workers,
    "policy": policy,
    "million": million,
    "census": census,
    "startup": startup,
    "what_if": what_if,
    "solve": solve,
}

if __name__ == "__main__":
    for measure in sys.argv[1:] or MEASURES:
        print(f"{measure}: {MEASURES[measure]()}", flush=True)
