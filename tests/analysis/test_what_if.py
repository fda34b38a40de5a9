"""A prepared study gives what a run gives."""

import tracemalloc

import pandas as pd
import pytest

import forecaster
from tests.support import small

KINKED = {"tiers.all.formula.minimum": 9000, "sponsor.revenue": 2e7, "funding.lag": 1}
CHANGES = [
    {"funding.amortisation.years": 9},
    {"portfolio.weights": {"tips": 0.5, "private_equity": 0.5}},
    {"assumptions.interest": "6.5%", "tiers.all.cola.cap": "1%"},
    {"economy.inflation.start": "6%"},
]


@pytest.mark.parametrize(
    ("keys", "paths"), [({}, 2100), (KINKED | {"actual.2026.fund_return": 0.01}, 50)]
)
@pytest.mark.slow
def test_each_answer_is_exactly_the_runs(keys, paths):
    engine = forecaster.WhatIf(small(keys), paths=paths)
    for change in [*CHANGES, CHANGES[0]]:
        named = {f'alternatives."what if".{key}': value for key, value in change.items()}
        found, expected = engine.run(change), forecaster.run(small(keys | named), paths=paths)
        pd.testing.assert_frame_equal(found.risks, expected.risks, check_exact=True)
        pd.testing.assert_frame_equal(found.percentiles, expected.percentiles, rtol=1e-12)


@pytest.mark.slow
def test_a_stress_is_laid_over_the_change():
    stress = {"fund_return": ["-25%"], "inflation": ["8%"], "contributions": "baseline"}
    engine, change = forecaster.WhatIf(small()), {"funding.amortisation.years": 9}
    expected = forecaster.run(small(change | {"stresses.it": stress})).tables["stress_risks"]
    expected = expected.query("stress == 'it' and measure == 'final_funded_ratio'")["value"]
    for found in (engine.run(change, stress=stress), engine.run(change | {"stresses.it": stress})):
        rows = found.risks.query("alternative == 'what if' and measure == 'final_funded_ratio'")
        assert rows["value"].tolist() == expected.tolist()


def test_a_refusal_leaves_it_as_it_was():
    engine = forecaster.WhatIf(small())
    before = engine.run(CHANGES[0]).risks
    for keys, message in (
        ({"projection.years": 5}, "share it"),
        ({"assumptions.interest": 7}, "700%"),
    ):
        with pytest.raises(forecaster.InputError, match=message):
            engine.run(keys)
    assert engine.run({"funding.amortisation.shortest_years": 1}).warnings == [
        "These changes move no risk or cost."
    ]
    pd.testing.assert_frame_equal(engine.run(CHANGES[0]).risks, before)


@pytest.mark.slow
def test_memory_stays_level():
    engine, held = forecaster.WhatIf(small({"projection.years": 3}), paths=2), []
    tracemalloc.start()
    for number in range(50):
        engine.run({"assumptions.interest": 0.05 + number / 1e4})
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[35:]) < 1.2 * max(held[20:35])
