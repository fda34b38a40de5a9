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
    "refusal": ("study/pairs.py", "study/cola.py"),
}
NOT_NEEDED = {
    # It is read through `Formula.earning`.
    "arithmetic": ("Formula.pay_credit"),
    # Reports name these as keys, where an alternative changes them.
    "sentence": (
        "Benefit.funding_span Benefit.name Benefit.normal_cost_formula Drop.employer_contributes "
        "Drop.entry Drop.member_contributes Drop.open_until_age Drop.window_years "
        "Formula.annuity_factor Formula.annuity_interest Formula.credited_at"
    ),
    # These have an effect wherever their provision does, or are limits that may not bind.
    "idle check": (
        "Amendment.effective Amendment.freeze Benefit.ends_at_age Cola.bank Cola.one_off "
        "Drop.employer_contributes Drop.open_until_age Drop.window_years Formula.amount "
        "Formula.average_years Formula.credited_at Formula.excess Formula.minimum "
        "Formula.pay_credit Formula.per_year_of_service Formula.revalued Formula.share_of_pay "
        "Refund.multiple"
    ),
    # These go with every other key.
    "refusal": (
        "Benefit.certain_years Benefit.eligible Benefit.ends_at_age Benefit.for_years "
        "Benefit.formula Benefit.funding_span Benefit.life Benefit.reduction "
        "Benefit.starts_at_age Benefit.survivor_share Benefit.unless Cola.delay_years "
        "Cola.prorated_before Cola.starts_at_age Drop.eligible Drop.employer_contributes "
        "Drop.entry Drop.interest Drop.member_contributes Drop.open_until_age Drop.retirement "
        "Drop.share_credited Drop.window_years Formula.amount Formula.average_years "
        "Formula.credited_at Formula.maximum Formula.minimum Formula.pay_credit "
        "Formula.per_year_of_service Formula.revalued Refund.interest Refund.multiple "
        "Tier.defined_contribution Tier.entrant_share Tier.formula Tier.hired_before "
        "Tier.hired_from Tier.like Tier.lump_sum_on_death"
    ),
}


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
