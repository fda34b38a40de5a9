"""The manual's examples run, in order. A TOML block is added to plan/study.toml.

On a page that makes no such study, its keys are checked.
"""

import re
import runpy
import shlex
import subprocess
import sys
import tomllib

import pytest

from tests.support import ROOT, command, small

BLOCKS = re.compile(r"^```(sh|toml|python)\n(.*?)^```", re.M | re.S)
PAGES = [
    page
    for page in sorted((ROOT / "docs").glob("*.md"))
    if BLOCKS.search(page.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples(page, tmp_path):
    for kind, text in BLOCKS.findall(page.read_text(encoding="utf-8")):
        if kind == "toml" and not (tmp_path / "plan").exists():
            small(tomllib.loads(text))
        elif kind == "toml":
            with (tmp_path / "plan" / "study.toml").open("a", encoding="utf-8") as study:
                study.write(f"\n{text}")
        elif kind == "python":
            done = subprocess.run(
                [sys.executable, "-c", text], cwd=tmp_path, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stderr
        else:
            for line in text.splitlines():
                done = command(*shlex.split(line)[1:], cwd=tmp_path)
                assert done.returncode == 0, done.stderr


def test_the_reference_is_current():
    tool = runpy.run_path(str(ROOT / "tools" / "reference.py"))
    assert tool["FILE"].read_text(encoding="utf-8") == tool["reference"](), "run make reference"
