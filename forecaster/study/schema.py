"""The study's keys as a JSON Schema, with the short forms that a study may use."""

import inspect
import json
import tomllib
from collections.abc import Iterable
from datetime import date
from functools import cache
from importlib import resources
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from forecaster.study.assumptions import Mortality
from forecaster.study.economy import Portfolio
from forecaster.study.study import Study
from forecaster.study.tables import LifeTable
from forecaster.study.values import ByAge, Declared, Model, OneOrMore
from scenarios.settings import SPELLINGS, Fraction

Schema = dict[str, object]
FILE_NAME = "study.schema.json"
PERCENT = r"^\s*[-+]?[0-9.]+\s*%\s*$"
_PLAIN = {str: "string", int: "integer", float: "number", bool: "boolean", date: "string"}
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def schema_text() -> str:
    return json.dumps(study_schema(), indent=1, default=str) + "\n"


def study_schema() -> Schema:
    """Only the top level has required keys, as an alternative may give any part of a table."""
    models: dict[str, Schema] = {}
    whole = _kind(Study, (), models)
    required = [name for name, field in Study.model_fields.items() if field.is_required()]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A pension-forecaster study",
        "allOf": [whole],
        "required": required,
        "definitions": models,
    }


def example(model: type[Model], key: str) -> object:
    declaring = (_examples().get(parent.__name__, {}) for parent in model.__mro__)
    return next(examples[key] for examples in declaring if key in examples)


@cache
def _examples() -> dict[str, Declared]:
    file = resources.files("forecaster.study") / "key_examples.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _model(model: type[Model], models: dict[str, Schema]) -> Schema:
    reference: Schema = {"$ref": f"#/definitions/{model.__name__}"}
    if model.__name__ not in models:
        found = models[model.__name__] = {"description": inspect.cleandoc(model.__doc__ or "")}
        keys = {
            name: _key(model, name, field, models) for name, field in model.model_fields.items()
        }
        keys |= {theirs: keys[ours] for theirs, ours in SPELLINGS.items() if ours in keys}
        found |= {"type": "object", "properties": keys, "additionalProperties": False}
    if model is Mortality:
        return {"anyOf": [reference, _model(LifeTable, models)]}
    has_short_form = (
        model.shorthand or inspect.getattr_static(model, "expand") is not _NO_SHORT_FORM
    )
    return {"anyOf": [reference, {"type": ["string", "number"]}]} if has_short_form else reference


_NO_SHORT_FORM = inspect.getattr_static(Model, "expand")


def _key(model: type[Model], name: str, field: FieldInfo, models: dict[str, Schema]) -> Schema:
    kind = _kind(field.annotation, field.metadata, models)
    if model is Study and name == "alternatives":
        # The second choice lets an alternative remove a key, or change one entry of a list.
        choices = [_model(Study, models), {"type": "object"}]
        kind = {"type": "object", "additionalProperties": {"anyOf": choices}}
    if model is Study and name == "tiers":
        # So may a tier that is like another.
        kind["additionalProperties"] = {
            "anyOf": [kind["additionalProperties"], {"required": ["like"]}]
        }
    if model is Portfolio and name == "fees":
        kind = {"anyOf": [kind["additionalProperties"], kind]}
    found: Schema = {"allOf": [kind]} if "$ref" in kind else kind
    found |= {"description": field.description, "examples": [example(model, name)]}
    if isinstance(field.default, str | int | float | tuple) and field.default != ():
        found["default"] = field.default
    return found


def _kind(kind: Any, marks: Iterable[Any], models: dict[str, Schema]) -> Schema:
    """`marks` are the validators and bounds that the type is annotated with."""
    origin, parts, marks = get_origin(kind), get_args(kind), list(marks)
    if origin is Annotated:
        for mark in parts[1:]:
            marks += mark.metadata if isinstance(mark, FieldInfo) else [mark]
        return _kind(parts[0], marks, models)
    if origin in (Union, UnionType):
        choices = [_kind(part, marks, models) for part in parts if part is not NoneType]
        return choices[0] if len(choices) == 1 else {"anyOf": choices}
    if origin is Literal:
        return {"enum": [*parts, *["amortize"] * ("amortise" in parts)]}
    if origin in (dict, tuple):
        return _collection(kind, marks, models)
    if isinstance(kind, type) and issubclass(kind, Model):
        return _model(kind, models)
    return _plain(kind, marks) if kind in _PLAIN else {}


def _collection(kind: Any, marks: list[Any], models: dict[str, Schema]) -> Schema:
    """One value may stand for a table by age, or for a list of one."""
    if get_origin(kind) is dict:
        each = _kind(get_args(kind)[1], (), models)
        whole: Schema = {"type": "object", "additionalProperties": each}
    else:
        each = _kind(get_args(kind)[0], (), models)
        whole = {"type": "array", "items": each}
    short = ByAge if get_origin(kind) is dict else OneOrMore
    return {"anyOf": [each, whole]} if short in marks else whole


def _plain(kind: type, marks: list[Any]) -> Schema:
    for mark in marks:
        if isinstance(rate := getattr(mark, "func", None), Fraction):
            limits = {"minimum": rate.low, "maximum": rate.high}
            return {"type": ["number", "string"], "pattern": PERCENT, **limits}
    found: Schema = {"type": _PLAIN[kind]}
    if kind is date:
        found["format"] = "date"
    for mark in marks:
        found |= {
            word: getattr(mark, name) for name, word in _BOUNDS.items() if hasattr(mark, name)
        }
    return found
