"""Install the wheel outside the checkout, and use it as a new user would."""

import subprocess
import sys
import tempfile
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    subprocess.run([str(part) for part in command], cwd=cwd, check=True, stdout=subprocess.DEVNULL)


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT, cwd=folder)
    venv.create(folder / "venv", with_pip=True)
    programs = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    source = sys.argv[1] if len(sys.argv) > 1 else next(folder.glob("*.whl"))
    run(programs / "pip", "install", "--quiet", "--no-compile", source, cwd=folder)
    # A user's own folders may have the same names as our packages.
    for own in ("reports", "scenarios"):
        (folder / "work" / own).mkdir(parents=True)
        (folder / "work" / own / "__init__.py").write_text("raise SystemExit('the wrong package')")
    for arguments in (
        ["demo", "--paths", "200"],
        ["init", "plan"],
        ["run", "plan", "--out", "mine", "--jobs", "2"],
    ):
        run(programs / "forecaster", *arguments, cwd=folder / "work")
    serving = [programs / "forecaster", "serve", "plan", "--no-browser", "--paths", "50"]
    with subprocess.Popen(
        serving, cwd=folder / "work", stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            root, query = server.stdout.readline().strip().split("?")
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            for page in ("", "plan", "assets/page.js", "assets/plotly.js", "assets/report.css"):
                assert opener.open(f"{root}{page}?{query}").read()
        finally:
            server.terminate()
    for results in ("results", "mine"):
        assert (folder / "work" / results / "report.pdf").read_bytes().startswith(b"%PDF")
print("The wheel works outside the checkout.")
