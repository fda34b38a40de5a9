"""Small studies, paths and commands for the tests."""

import copy
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forecaster
from forecaster.analysis.distributions.simulation import Simulation
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
SHARED = ROOT.parent / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/data is absent")

AGES = np.arange(111)
DEATH_RATES = np.append(np.minimum(0.0002 + 0.00002 * 1.1 ** AGES[:-1], 0.6), 1)


def life_table(multiplier=1.0):
    return pd.DataFrame(
        {"age": AGES, "rate": np.append(np.minimum(DEATH_RATES[:-1] * multiplier, 0.95), 1)}
    )


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


SMALL = {
    "name": "Small",
    "valuation_date": "2026-01-01",
    "members": {
        "actives": table(
            "id age service pay sex count",
            ("a", 27, 2, 41_000, "F", 30),
            ("b", 38, 9, 56_000, "M", 25),
            ("c", 49, 21, 73_000, "F", 20),
            ("d", 59, 12, 64_000, "M", 10),
            ("e", 64, 33, 95_000, "F", 4),
        ),
        "inactives": table(
            "id status age benefit sex count",
            ("p", "retired", 68, 30_000, "F", 25),
            ("q", "disabled", 57, 18_000, "M", 3),
            ("r", "deferred", 47, 8_000, "M", 9),
        ),
        "entrants": table("age pay sex share", (25, 38_000, "F", 0.6), (41, 52_000, "M", 0.4)),
    },
    "tiers": {
        "all": {
            "member_contribution": "6%",
            "formula": {"kind": "final_average", "accrual": "2%", "average_years": 3},
            "cola": {"inflation_share": "100%", "floor": "0%", "cap": "3%"},
            "benefits": [
                {
                    "on": "retirement",
                    "eligible": [{"age": 55, "service": 10}, {"age": 65}],
                    "reduction": {"per_year": "3%", "before_age": 62},
                },
                {"on": "withdrawal", "eligible": {"service": 5}, "starts_at_age": 62},
            ],
        }
    },
    "assumptions": {
        "interest": "7%",
        "inflation": "2.5%",
        "wage_growth": "3%",
        "merit": "1%",
        "withdrawal": "4%",
        "retirement": table("age rate", ("50-66", 0.15), (67, 1)),
        "mortality": life_table(),
    },
    "assets": {"funded_ratio": "80%"},
    "economy": {"model": "cascade", "today": {"yields": {1: "3.3%", 10: "4.6%"}}},
    "portfolio": {"weights": {"us_equity": "60%", "core_bonds": "40%"}},
    "projection": {"years": 12, "paths": 40},
}


def small(overrides=None):
    return forecaster.load(copy.deepcopy(SMALL), overrides)


def one_member(age=40, service=10, pay=50_000, sex="M"):
    """Overrides that leave one active member, who stays until 65 and has no COLA."""
    return {
        "members.actives": table("id age service pay sex", ("x", age, service, pay, sex)),
        "members.inactives": None,
        "members.entrants": None,
        "assumptions.withdrawal": None,
        "assumptions.retirement": {"at_age": 65},
        "tiers.all.cola": None,
        "tiers.all.benefits": [{"on": "retirement", "eligible": {"age": 65}}],
        "timing": dict.fromkeys(("decrements", "benefits", "contributions"), "beginning"),
    }


def given(years, **series):
    """Overrides for a scenario table. Each series broadcasts to [years, paths]."""
    series = {"inflation": 0.025, "wage_growth": 0.03, "fund_return": 0.07} | series
    series = {k: np.array(v)[:, None] if np.ndim(v) == 1 else v for k, v in series.items()}
    values = np.broadcast_arrays(*series.values(), np.zeros((years, 1)))
    year, path = np.indices(values[0].shape) + 1
    rows = {"path": path, "year": year} | dict(zip(series, values, strict=False))
    return {
        "economy": {"file": pd.DataFrame({name: cells.ravel() for name, cells in rows.items()})},
        "portfolio": None,
        "projection": {"years": years, "paths": None},
    }


def rough_paths(seed, years, paths=3):
    random = np.random.default_rng(seed)
    inflation = random.normal(0.03, 0.025, (years, paths)) + random.normal(0, 0.012, paths)
    return {
        "inflation": inflation,
        "wage_growth": 0.01 + 0.7 * inflation + random.normal(0, 0.015, (years, paths)),
        "fund_return": random.normal(0.06, 0.13, (years, paths)),
    }


def project(study):
    """Every measure as [dates, paths], without the rest of a run."""
    cases = Cases(Stages(study))
    simulation = Simulation([cases.base], cases.seed, cases.years, cases.paths)
    measures = simulation.run(0, detail=True).measures(cases.base)
    return {name: values[:, : cases.paths] for name, values in measures.items()}


def command(*arguments, cwd=None):
    return subprocess.run(
        [sys.executable, "-m", "forecaster", *map(str, arguments)],
        capture_output=True,
        text=True,
        encoding="utf-8",
        cwd=cwd,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
    )


def annuity_due(age, interest, rates=DEATH_RATES, growth=0.0):
    """By the backward recursion, apart from the code under test."""
    value = 0.0
    for rate in rates[age:][::-1]:
        value = 1 + (1 - rate) * (1 + growth) / (1 + interest) * value
    return value


def survival(age, years, rates=DEATH_RATES):
    return float(np.prod(1 - rates[age : age + years]))


def agrees(figure, published, ours, within):
    """Assert it, and print the pair that is furthest apart, for docs/validation.md."""
    published, ours = np.broadcast_arrays(np.atleast_1d(published), np.atleast_1d(ours))
    worst = np.abs(ours - published).argmax()
    print(f"\n{figure} ({len(ours)}): published {published[worst]:.8g}, ours {ours[worst]:.8g}")
    assert ours == pytest.approx(published, abs=within, rel=0), figure
