"""A provision's key has its arithmetic, its sentence, its idle check and its refusals.

Where one is not needed, the key is listed here, so that a new key cannot be added without a thought
for each. The random plans and identity 9 then test that the parts are right.
"""

import ast
import re

import pytest

from forecaster.study.cola import Cola
from forecaster.study.formula import Formula
from forecaster.study.plan import Benefit, Refund, Tier
from forecaster.study.tier_options import Amendment, Drop
from tests.support import ROOT

KEYS = {
    f"{model.__name__}.{key}"
    for model in (Tier, Benefit, Formula, Cola, Refund, Drop, Amendment)
    for key in model.model_fields
}
PLACES = {
    "arithmetic": ("basis", "benefits", "valuation", "membership", "inputs/assumptions"),
    "sentence": ("words",),
    "idle check": ("checks",),
    "refusal": ("study/pairs.py",),
}
NOT_NEEDED = {}


def names_in(place):
    """Attributes that are read, and the words of strings, as checks name keys in those."""
    path = ROOT / "forecaster" / place
    for file in [path] if path.is_file() else path.rglob("*.py"):
        tree = ast.parse(file.read_text(encoding="utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute):
                yield node.attr
            elif isinstance(node, ast.Constant) and node not in docstrings:
                yield from re.findall(r"\w+", str(node.value))


@pytest.mark.parametrize("part", PLACES)
def test_each_key_has_this_part_or_is_known_not_to_need_it(part):
    named = {name for place in PLACES[part] for name in names_in(place)}
    lacking = {key for key in KEYS if key.partition(".")[2] not in named}
    assert lacking == set(NOT_NEEDED[part].split())
