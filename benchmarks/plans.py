"""Whole commands on real plans, against the time to import pandas and SciPy's statistics.

python benchmarks/plans.py [demo pay_limit every_kink texas san_jose florida mississippi ...]
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
DEMO = ROOT / "forecaster" / "examples" / "demo" / "study.toml"
TEXAS = ROOT / "validation" / "texas_trs.toml"
WITH_PAY_LIMIT = [
    f"--set=tiers.{tier}.{key}"
    for tier in ("legacy", "current")
    for key in ('pay_limit={amount=90000,indexed_to="prices"}', 'refund.elected_by="none"')
]
INVENTED = {
    "demo": [DEMO],
    "pay_limit": [DEMO, *WITH_PAY_LIMIT],
    "every_kink": [ROOT / "benchmarks" / "case" / "every_kink.toml"],
}
REAL = {
    "texas": [TEXAS],
    "san_jose": [DATA / "san_jose_2020" / "study.toml"],
    "florida": [ROOT / "validation" / "florida_frs.toml"],
    "mississippi": [ROOT / "validation" / "mississippi_pers.toml"],
    "florida_with_choice": [DATA / "florida_frs_2022" / "study_with_choice.toml"],
}


def measured(*arguments):
    """A process's seconds, and the peak memory in GB of it and its helpers together."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=output)
        while True:
            with suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                family = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
                break
        if process.returncode:
            output.seek(0)
            raise SystemExit(output.read().decode())
    return time.perf_counter() - start, peak / 1e9


def against_imports(study, repeats=3):
    """Each command's best time over the imports'. They take turns, to share any noise."""
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "imports": ["-c", "import pandas, scipy.stats"],
            "run": ["-m", "forecaster", "run", *study, "--paths", 10_000, "--out", folder],
            "check": ["-m", "forecaster", "check", *study],
            "value": ["-m", "forecaster", "value", *study],
        }
        rounds = [{name: measured(*how) for name, how in commands.items()} for _ in range(repeats)]
    imports, *others = (min(found[name] for found in rounds) for name in commands)
    parts = [
        f"{name} {seconds / imports[0]:.1f} imports ({seconds:.1f} s, {memory:.2f} GB)"
        for name, (seconds, memory) in zip(list(commands)[1:], others, strict=True)
    ]
    return "; ".join(parts)


if __name__ == "__main__":
    for plan in sys.argv[1:] or INVENTED | REAL:
        is_absent = plan in REAL and not DATA.is_dir()
        found = "skipped, as ../shared is absent" if is_absent else None
        print(f"{plan}: {found or against_imports((INVENTED | REAL)[plan])}", flush=True)
