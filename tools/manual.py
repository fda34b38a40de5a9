"""Run a page of the manual as a reader would. As a script, it redraws the manual's charts.

A block of commands is run, and a `text` block after it holds lines that they print, with `...` for
lines that are left out. A block with a file's name is saved in the folder `plan`. Any other TOML
block is added to the end of `plan/study.toml`.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
BLOCKS = re.compile(r"^```(sh|toml|csv|python|text)(?: (\S+))?\n(.*?)^```", re.M | re.S)


def printed_by(arguments, folder):
    environment = os.environ | {"PYTHONIOENCODING": "utf-8", "COLUMNS": "100"}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
        env=environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stderr + done.stdout


def follow(page, folder):
    """Each passage that the page shows as output, with all that was really printed there."""
    shown, printed = [], ""
    for kind, name, text in BLOCKS.findall(page.read_text(encoding="utf-8")):
        if name:
            (folder / "plan" / name).write_text(text, encoding="utf-8")
        elif kind == "toml":
            (folder / "plan").mkdir(exist_ok=True)
            with (folder / "plan" / "study.toml").open("a", encoding="utf-8") as study:
                study.write(f"\n{text}")
        elif kind == "python":
            printed = printed_by(["-c", text], folder)
        elif kind == "sh":
            commands = [["-m", *shlex.split(line)] for line in text.splitlines()]
            printed = "".join(printed_by(command, folder) for command in commands)
        else:
            shown += [(passage, printed) for passage in re.split(r"(?m)^\.\.\.\n", text)]
    return shown


if __name__ == "__main__":
    for page in sorted(DOCS.glob("*.md")):
        if "savefig" in page.read_text(encoding="utf-8"):
            with tempfile.TemporaryDirectory() as name:
                follow(page, Path(name))
                for picture in Path(name).glob("*.png"):
                    shutil.copy(picture, DOCS / "charts")
