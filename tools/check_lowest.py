"""Run the demo, and read a workbook and a PDF, with each dependency at its lowest version."""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import xlsxwriter

ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    words = [str(part) for part in command]
    return subprocess.run(words, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def as_workbook(table, file):
    with table.open(encoding="utf-8") as rows, xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(csv.reader(rows)):
            sheet.write_row(number, 0, row)


def package_index():
    """uv does not read pip's settings."""
    settings = run(sys.executable, "-m", "pip", "config", "list", cwd=ROOT).splitlines()
    urls = [line.partition("=")[2].strip("'") for line in settings if ".index-url=" in line]
    return ["--default-index", urls[0]] if urls else []


with tempfile.TemporaryDirectory() as name:
    folder, uv = Path(name), (sys.executable, "-m", "uv", "--quiet", "--native-tls")
    programs = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    run(*uv, "venv", "--python", sys.executable, folder / "venv", cwd=folder)
    lowest = ("--resolution", "lowest-direct", "--python", programs / "python", *package_index())
    run(*uv, "pip", "install", *lowest, "-r", ROOT / "pyproject.toml", cwd=folder)
    run(*uv, "pip", "install", *lowest, "--no-deps", ROOT, cwd=folder)
    forecaster = programs / "forecaster"
    run(forecaster, "demo", "--paths", "200", cwd=folder)
    assert (folder / "results" / "report.pdf").read_bytes().startswith(b"%PDF")
    run(forecaster, "init", "plan", cwd=folder)
    as_workbook(folder / "plan" / "actives.csv", folder / "plan" / "actives.xlsx")
    from_text, from_workbook = (
        run(forecaster, "value", "plan", "--json", "--set", f"members.actives={file}", cwd=folder)
        for file in ("actives.csv", "actives.xlsx")
    )
    assert from_text == from_workbook
    run(forecaster, "init", "tutorial", "--tutorial", cwd=folder)
    listed = run(forecaster, "tables", "tutorial/report.pdf", cwd=folder)
    assert listed.count("totals agree") == 3
print("The lowest versions work.")
