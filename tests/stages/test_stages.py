"""A change of keys rebuilds what depends on them, and nothing else."""

import re
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import forecaster
from forecaster.projection.projector import Projector
from forecaster.stages import sources
from forecaster.stages import stages as builders
from forecaster.stages.stages import Stages
from forecaster.stages.store import Shelf
from forecaster.stages.variations import Cases
from forecaster.study.fingerprints import fingerprint
from tests.changes import dotted, leaves, other_values, with_value
from tests.every_key import SEEDS, draw_study
from tests.every_published_figure import draw_totals, with_projection
from tests.support import rough_paths, small, table

BUILDERS = ("read_census", "read_economy", "plan_from", "cost_plan", "build_model")


@pytest.fixture
def built(monkeypatch):
    """How often each stage has been built."""
    counts = Counter()

    def counting(name, build):
        def counted(*inputs):
            counts[name] += 1
            return build(*inputs)

        return counted

    for name in BUILDERS:
        module = sources if name.startswith("read") else builders
        monkeypatch.setattr(module, name, counting(name, getattr(module, name)))
    return counts


@pytest.mark.parametrize(
    ("key", "value", "rebuilt"),
    [
        ("funding.amortisation.years", 9, ""),
        ("funding.contribution.statutory_rate", 0.2, ""),
        ("funding.lag", 2, ""),
        ("funding.expenses", 0.01, ""),
        ("assets.smoothing_years", 4, ""),
        ("portfolio.weights", {"tips": 1}, ""),
        ("economy.inflation.volatility", 0.02, "read_economy"),
        ("assumptions.interest", 0.06, "cost_plan build_model"),
        ("funding.method", "unit_credit", "cost_plan build_model"),
        ("members.growth", 0.01, "plan_from cost_plan build_model"),
        ("tiers.all.cola.cap", 0.02, "plan_from cost_plan build_model"),
    ],
)
def test_a_change_rebuilds_only_what_depends_on_it(built, key, value, rebuilt):
    cases = Cases(Stages(small({f"alternatives.changed.{key}": value})))
    assert cases.base.name == "base"
    assert built == dict.fromkeys(BUILDERS, 1)
    built.clear()
    assert [variation.case().name for variation in cases.alternatives()] == ["base", "changed"]
    assert built == dict.fromkeys(rebuilt.split(), 1)


def outcome(stages):
    """Two years of a rough path, which every stage but the economy has a part in."""
    series, rule = rough_paths(1, 2, paths=1), replace(stages.interest_rule, follows_yield=None)
    series |= dict.fromkeys(("long_yield", "short_yield"), np.full((2, 1), 0.06))
    model = stages.liability_model(2, rule.rates_reached(None, 2), "as_assumed")
    funds = {"policies": stages.policies, "openings": stages.openings(2)}
    projector = Projector(model=model, interest=rule, portfolio=stages.study.portfolio, **funds)
    return np.array(list(projector.on(series, returns=series["fund_return"]).values()))


@cache
def every_key():
    """Each key that the random studies use, once, with the first study that uses it."""
    found = {}
    for study in [*map(draw_study, SEEDS), *map(draw_totals, range(2)), with_projection(1)]:
        for path, value in leaves(study):
            if path[0] not in ("alternatives", "stresses", "risks", "optimise", "report"):
                key = re.sub(
                    r"\[\d+\]|\.(old|new|\d+)\b|tiers\.\w+\.(?=assumptions)", "", dotted(path)
                )
                # Like keys of like tables are told apart by their last two names.
                found.setdefault(tuple(key.split(".")[-2:]), (study, path, value))
    return list(found.values())


@pytest.mark.parametrize(
    "part",
    [slice(12), *(pytest.param(slice(at, None, 4), marks=pytest.mark.slow) for at in range(4))],
)
@pytest.mark.slow
def test_no_key_is_served_a_stale_stage(part):
    keys, warm, compared = every_key()[part], {}, 0
    for study, path, value in keys:
        for other in other_values(value):
            try:
                changed = forecaster.load(with_value(study, path, other))
                afresh = other != value and outcome(Stages(changed))
                if afresh is not False and study["name"] not in warm:
                    outcome(warm.setdefault(study["name"], Stages(forecaster.load(study))))
            except forecaster.InputError:
                continue
            if afresh is not False:
                reused = Stages(changed)
                reused._store = warm[study["name"]]._store
                reused.reading.tables = warm[study["name"]].reading.tables
                np.testing.assert_array_equal(outcome(reused), afresh, dotted(path))
                compared += 1
                break
    assert compared > 0.7 * len(keys)


def test_one_cell_of_a_table_changes_its_fingerprint():
    rows = [table("age rate", (30, 0.1), (31, rate)) for rate in (0.2, 0.2, 0.3, "0.2")]
    assert len({fingerprint(frame) for frame in rows}) == 3


def test_a_shelf_forgets_the_least_lately_used():
    shelf, made = Shelf(2), []
    for number in (1, 2, 1, 3, 1, 2):
        shelf.get(made.append, number)
    assert made == [1, 2, 3, 2]
