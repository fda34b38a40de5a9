"""The product against a separate calculation, on random studies that use every key."""

from typing import Literal, get_args, get_origin

from pydantic import BaseModel

import forecaster
from tests.every_key import SEEDS, draw_study, draw_summary_study

READING = "only says how a file is read"
GENERATOR = "only says how the economy is generated"
# By the model that declares the key. Whatever lies under an exempt key is exempt too.
EXEMPT = {
    "Table": dict.fromkeys(
        ["file", "sheet", "range", "columns", "decimal", "dates", "rates_in", "encoding"], READING
    ),
    "ActiveCensus": {"layout": READING},
    "Report": {"logo": "is a picture file"},
    "CascadeSettings": dict.fromkeys(
        [
            *("inflation", "wages", "long_real_rate", "short_real_rate", "curve", "growth_assets"),
            *("classes", "returns_are", "repair_correlations"),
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


def test_the_draws_use_every_key_and_every_choice():
    mappings = [draw_study(seed) for seed in SEEDS] + [draw_summary_study(n) for n in range(6)]
    drawn = {entry for mapping in mappings for entry in used(forecaster.load(mapping))}
    assert sorted(set(offered(forecaster.Study, set())) - drawn) == []
