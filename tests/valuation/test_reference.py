"""The product against a separate calculation, on random studies that use every key."""

from typing import Literal, get_args, get_origin

import pytest
from pydantic import BaseModel

import forecaster
from tests import every_published_figure as published
from tests.draws.dice import rows
from tests.every_key import QUICK_SEEDS, SEEDS, draw_study, draw_summary_study
from tests.reference import forecast as reference

READING = "only says how a file is read"
GENERATOR = "only says how the economy is generated"
# By the model that declares the key. Whatever lies under an exempt key is exempt too.
EXEMPT = {
    "Table": dict.fromkeys(
        [
            *("file", "sheet", "range", "columns", "decimal", "dates", "rates_in", "encoding"),
            *("select", "ignore", "hidden_rows", "page", "table"),
        ],
        READING,
    ),
    "Census": dict.fromkeys(["layout", "service_bands"], READING),
    "LifeTable": {"year": READING},
    "Today": {"date": "only says when the yields were"},
    "History": {"join": READING},
    "Report": {"logo": "is a picture file"},
    "CascadeSettings": dict.fromkeys(
        [
            *("inflation", "wages", "long_real_rate", "short_real_rate", "curve", "growth_assets"),
            *("classes", "returns_are", "repair_correlations", "uncertainty"),
        ],
        GENERATOR,
    ),
    "Economy": dict.fromkeys(
        [
            *("file", "model", "market_table", "correlation_table", "class_names"),
            *("mean", "volatility", "history", "block_years", "recentre"),
        ],
        GENERATOR,
    ),
}


def is_exempt(model, key):
    return any(key in EXEMPT.get(parent.__name__, ()) for parent in model.__mro__)


def kinds_within(annotation):
    yield annotation
    if get_origin(annotation) is not Literal:
        for part in get_args(annotation):
            yield from kinds_within(part)


def offered(model, seen):
    """Each (model, key) and (model, key, choice) that a study may use."""
    seen.add(model)
    for key, field in model.model_fields.items():
        if is_exempt(model, key):
            continue
        yield model.__name__, key
        for kind in kinds_within(field.annotation):
            if get_origin(kind) is Literal:
                yield from ((model.__name__, key, choice) for choice in get_args(kind))
            elif isinstance(kind, type) and issubclass(kind, BaseModel) and kind not in seen:
                yield from offered(kind, seen)


def used(value, place=()):
    if isinstance(value, BaseModel):
        for key in value.model_fields_set:
            yield type(value).__name__, key
            yield from used(getattr(value, key), (type(value).__name__, key))
    elif isinstance(value, dict):
        yield from used((*value, *value.values()), place)
    elif isinstance(value, tuple):
        for item in value:
            yield from used(item, place)
    elif isinstance(value, str):
        yield *place, value


@pytest.mark.slow
def test_the_draws_use_every_key_and_every_choice():
    mappings = [*map(draw_study, QUICK_SEEDS)] + [draw_summary_study(n) for n in range(6)]
    for draw in (
        published.draw_totals,
        published.with_known_years,
        published.with_projection,
        published.with_board_questions,
    ):
        mappings += map(draw, published.SEEDS)
    drawn = {entry for mapping in mappings for entry in used(forecaster.load(mapping))}
    assert sorted(set(offered(forecaster.Study, set())) - drawn) == []


def assert_agrees(study):
    expected = reference.value(study)
    valuation = forecaster.value(forecaster.load(study))
    found = {name: getattr(valuation, name) for name in expected}
    # The millionth of a dollar is for results that should be nil.
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize(
    "seed", [s if s in QUICK_SEEDS else pytest.param(s, marks=pytest.mark.slow) for s in SEEDS]
)
def test_the_valuation_agrees_with_the_reference(seed):
    study = draw_study(seed)
    study.pop("published", None)  # the reference does not calibrate
    assert_agrees(study)


def plain_study(*benefits, **terms):
    """One new member, one disabled pensioner, and a pension of 2% a year at 65."""
    tier = {
        "member_contribution": 0.07,
        "formula": {"kind": "final_pay", "accrual": 0.02},
        "benefits": [{"on": "retirement", "eligible": {"age": 65}}, *benefits],
    }
    disabled = rows("status age benefit sex count tier", ("disabled", 60, 20_000, "M", 1, "all"))
    assumptions = {"interest": 0.07, "inflation": 0.025, "wage_growth": 0.03, "married": 0.8}
    assumptions |= {"withdrawal": 0.1, "retirement": {"at_age": 65}, "mortality": {"table": 833}}
    return {
        "format": 1,
        "name": "Plain",
        "valuation_date": "2026-01-01",
        "members": {
            "actives": rows("age service pay sex count", (22, 0, 50_000, "M", 1)),
            "inactives": disabled,
        },
        "tiers": {"all": tier | terms},
        "assumptions": assumptions,
        "assets": {"funded_ratio": 1.0},
        "funding": {"amortisation": {}},
    }


def test_leavers_take_the_refund_when_their_pension_is_reduced_to_nothing():
    at_once = {"on": "withdrawal", "reduction": {"per_year": 0.05, "before_age": 65}}
    assert_agrees(plain_study(at_once, refund={"interest": 0.04, "elected_by": 0.3}))


def test_a_normal_cost_formula_also_decides_between_refund_and_pension():
    deferred = {"on": "withdrawal", "starts_at_age": 50}
    deferred["normal_cost_formula"] = {"kind": "final_pay", "accrual": 0.005}
    assert_agrees(plain_study(deferred, refund={"interest": 0.04}))


def test_restating_the_tiers_cola_on_a_pension_does_not_give_it_to_the_disabled():
    study = plain_study({"on": "disability", "cola": {"rate": 0.0}}, cola={"rate": 0.03})
    study["tiers"]["all"]["benefits"][0]["cola"] = {"rate": 0.03}
    assert_agrees(study)
