"""Identities 1 to 3, and the audit, on the random studies that have real plans' provisions."""

import re

import numpy as np
import pytest

import forecaster
from forecaster.projection.audit import AuditedPath, audit
from forecaster.projection.measures import LOSSES
from forecaster.projection.projector import one_path
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from scenarios.paths import Draws
from tests.every_key import WITH_PROVISIONS, draw_study
from tests.support import given, rough_paths

YEARS = 9
YIELDS = {"long_yield": np.linspace(0.01, 0.07, YEARS), "short_yield": np.linspace(0.06, 0, YEARS)}


@pytest.mark.parametrize("seed", WITH_PROVISIONS)
@pytest.mark.sample(1)
def test_the_fast_engine_is_the_direct_valuation_and_losses_are_explained(seed):
    study = draw_study(seed)
    series = rough_paths(seed, YEARS) | YIELDS
    series["wage_growth"][:, 0] = study["assumptions"]["wage_growth"]
    cases = Cases(Stages(forecaster.load(study, given(YEARS, **series))))
    case = cases.base
    block = case.economy.block(Draws(1, 0, YEARS), case.series)
    found = {name: values[:, :3] for name, values in case.on(block, detail=True).items()}
    size = found["accrued_liability"].max()

    paths = [AuditedPath(n + 1, one_path(block, n), one_path(found, n)) for n in range(3)]
    result = audit(case, cases.stages.costed_plan(YEARS), paths, [1, 5, YEARS])
    assert result.largest_difference < (1e-3 if case.model.has_kinks else 1e-10)

    losses = [name for name in (*LOSSES, "interest_credit_loss") if name in found]
    parts = sum(found[name][:-1] for name in ("scheduled_change", *losses))
    assert np.abs(parts - np.diff(found["unfunded_liability"], axis=0)).max() < 1e-9 * size

    # Pay's share is the remainder, so where wages are as assumed it shows that the rest are right.
    assert np.abs(case.as_assumed["pay_loss"][:-1]).max() < 1e-9 * size
    if not re.search("prices", repr(study["tiers"])):
        assert np.abs(found["pay_loss"][:-1, 0]).max() < 1e-9 * size
    if not re.search("paid_if|'assumed'", repr(study["tiers"])):
        for name in {"investment_loss", "cola_loss", "interest_credit_loss"} & set(found):
            if name != "investment_loss" or "deferred_gains" not in study["assets"]:
                assert np.abs(case.as_assumed[name][:-1]).max() < 1e-9 * size, name

    today = forecaster.value(cases.study)
    for name in ("accrued_liability", "payroll", "member_contribution", "employer_contribution"):
        assert found[name][0, 0] == pytest.approx(getattr(today, name), rel=1e-9, abs=1e-4), name
