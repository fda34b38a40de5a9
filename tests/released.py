"""The names that a program may rely on. Run it on a release to write that release's list:

python tests/released.py > tests/saved/interfaces/COMMIT.txt
"""

import dataclasses
import importlib.util
import inspect
import json
import subprocess
import sys
import tempfile
import typing
from pathlib import Path

import pandas as pd
import typer
from pydantic import BaseModel

import forecaster
from forecaster.cli import app

STUDY = Path(__file__).parent / "saved" / "format_1" / "study.toml"
# So that every table, and every column that only some studies have, is written.
EVERY_TABLE = {
    "risks.low_risk_rate": "4.5%",
    "projection": {"years": 12, "paths": 40},
}


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        by_place = parameter.kind is not parameter.KEYWORD_ONLY
        yield f"argument {name} {parameter.name}" + (f" at {place}" if by_place else "")


def python_names():
    for name in forecaster.__all__:
        yield f"python {name}"
        item = getattr(forecaster, name)
        if inspect.isfunction(item):
            yield from arguments(name, item)
        elif not issubclass(item, BaseModel | Exception):
            fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
            for member in {*dir(item), *(field.name for field in fields)}:
                if not member.startswith("_"):
                    yield f"python {name}.{member}"
                    if inspect.isfunction(method := getattr(item, member, None)):
                        yield from arguments(f"{name}.{member}", method)


def models_in(annotation):
    if inspect.isclass(annotation) and not typing.get_args(annotation):
        return [annotation] if issubclass(annotation, BaseModel) else []
    return [model for inner in typing.get_args(annotation) for model in models_in(inner)]


def study_keys(model=forecaster.Study, above=(), within=()):
    for name, field in model.model_fields.items():
        key = (*above, field.alias or name)
        yield f"key {'.'.join(key)}"
        for inner in models_in(field.annotation):
            if inner not in within:
                yield from study_keys(inner, key, (*within, model))


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                if flag.startswith("-"):
                    yield f"flag {name} {flag}"


def routes():
    if importlib.util.find_spec("forecaster.page"):
        from forecaster.page.server import application

        for rule in application(None, "token").url_map.iter_rules():
            yield from (f"route {verb} {rule.rule}" for verb in rule.methods & {"GET", "POST"})


def json_keys(name, found, depth=2):
    """Deeper keys are the study's own names."""
    for key, value in found.items():
        yield f"json {name} {key}"
        if isinstance(value, dict) and depth > 1:
            yield from json_keys(f"{name} {key}", value, depth - 1)


def outputs():
    study = forecaster.load(STUDY, EVERY_TABLE | levers())
    with tempfile.TemporaryDirectory() as place:
        folder = forecaster.run(study, jobs=1).save(Path(place, "out"), paths="csv", report=False)
        yield from json_keys("run.json", json.loads((folder / "run.json").read_text("utf-8")))
        for file in folder.glob("*.csv"):
            table = pd.read_csv(file)
            yield from (f"column {file.name} {column}" for column in table)
            if "measure" in table:
                yield from (f"measure {file.name} {name}" for name in table["measure"].dropna())
    command = [sys.executable, "-m", "forecaster", "value", STUDY, "--json"]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    yield from json_keys("value", json.loads(printed))


def levers():
    return {"risks.levers": True} if "key risks.levers" in set(study_keys()) else {}


def interface():
    return {*python_names(), *study_keys(), *flags(), *routes(), *outputs()}


if __name__ == "__main__":
    print(*sorted(interface()), sep="\n")
