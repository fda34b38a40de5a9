"""The schema accepts what the product accepts, and every key's example is valid."""

import json
import tomllib

import jsonschema
import pytest
from pydantic import TypeAdapter

import forecaster
from forecaster import examples
from forecaster.study.schema import example, study_schema
from scenarios.settings import Model
from tests.every_key import SEEDS, draw_study, draw_summary_study
from tests.support import ROOT, command


def as_json(value):
    return json.loads(json.dumps(value, default=str))


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(command("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


@pytest.mark.sample(1)
def test_it_accepts_every_study_that_we_have(validator):
    files = [*ROOT.glob("forecaster/examples/*/*.toml"), *ROOT.glob("validation/*.toml")]
    studies = [tomllib.loads(file.read_text(encoding="utf-8")) for file in files]
    for study in [*studies, *map(draw_study, SEEDS), draw_summary_study(0)]:
        assert [error.message for error in validator.iter_errors(as_json(study))] == []


@pytest.mark.parametrize(
    "keys", [{"intrest": "7%"}, {"interest": 7}, {"interest": "seven"}, {"rates_are": "odds"}]
)
def test_it_refuses_a_mistake(validator, keys):
    study = draw_study(0)
    study["assumptions"] |= keys
    assert not validator.is_valid(study)


def test_init_points_editors_at_it(tmp_path):
    examples.copy("starter", tmp_path)
    directive, name = (tmp_path / "study.toml").read_text().splitlines()[0].split()
    assert directive == "#:schema"
    assert json.loads((tmp_path / name).read_text()) == as_json(study_schema())
    assert forecaster.load(tmp_path).name == "My pension plan"


def test_every_example_is_a_valid_value():
    models, checked = [Model], 0
    for model in models:
        models += model.__subclasses__()
        if model.__name__ in study_schema()["definitions"]:
            for key, field in model.model_fields.items():
                TypeAdapter(field.rebuild_annotation()).validate_python(example(model, key))
                checked += 1
    assert checked > 300
