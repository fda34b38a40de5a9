"""Write docs/reference.md from the study's schema."""

import json
import re
from datetime import date
from pathlib import Path

from forecaster import Study
from forecaster.study.refusals import Refusal
from forecaster.study.schema import PERCENT, study_schema
from scenarios.settings import SPELLINGS, Model

FILE = Path(__file__).parents[1] / "docs" / "reference.md"
HEAD = """# Study reference

This page lists every key of a study, with its type, its default and an example. It is generated
from the study's models by `make reference`. The [cookbook](cookbook.md) shows the keys at work, and
[methods](methods.md) says exactly what they mean.

A rate is written `"7%"` or `0.07`, and dollars are plain numbers. Where a type says "or a short
form", one value may stand for the whole table of keys, as a file's name does for a table. "None"
means that the key has no effect unless it is set, or that its meaning says what is then done.

`forecaster init` also writes these keys as a JSON Schema, and points the study's first line at it.
An editor that reads that line, such as Visual Studio Code with the Even Better TOML extension, then
completes keys as you type. `forecaster schema` prints the same file.
"""
WORDS = {
    "string": "text",
    "integer": "whole number",
    "number": "number",
    "boolean": "true or false",
}
SHARED = ("Census", "Table", "Demographics", "Limit")  # listed once, for the models built on them


def link(name):
    return f"[{name}](#{name.lower()})"


def in_words(kind):
    if "$ref" in kind:
        return link(kind["$ref"].rpartition("/")[2])
    if choices := kind.get("anyOf") or kind.get("allOf"):
        choices = [choice for choice in choices if "required" not in choice]
        if len(choices) == 2 and choices[1].get("items") == choices[0]:
            return f"{in_words(choices[0])}; one or a list"
        return " or ".join(map(in_words, choices))
    if "enum" in kind:
        return ", ".join(f"`{json.dumps(word)}`" for word in kind["enum"])
    if kind.get("pattern") == PERCENT:
        return f"rate, {100 * kind['minimum']:g}% to {100 * kind['maximum']:,g}%"
    if kind.get("type") == ["string", "number"]:
        return "a short form"
    if kind.get("type") == "array":
        return f"list of: {in_words(kind['items'])}"
    if kind.get("type") == "object":
        values = kind.get("additionalProperties")
        return f"table of: {in_words(values)}" if values else "any keys"
    if kind.get("format") == "date":
        return "date"
    if kind.get("maximum", 0) == 1e15:
        return "number" + (", 0 or more" if kind.get("minimum") == 0 else "")
    word = WORDS.get(kind.get("type"), "any value")
    return f"{word}, {kind['minimum']:g} to {kind['maximum']:.7g}" if "maximum" in kind else word


def as_toml(value):
    if isinstance(value, dict):
        names = [name if re.fullmatch(r"\w+", name) else json.dumps(name) for name in value]
        pairs = zip(names, map(as_toml, value.values()), strict=True)
        return "{ " + ", ".join(f"{name} = {item}" for name, item in pairs) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    if type(value) in (int, float) and abs(value) >= 10_000:
        return f"{int(value):_}"
    return str(value) if isinstance(value, date) else json.dumps(value)


def row(name, kind, field):
    default = f"`{as_toml(kind['default'])}`" if "default" in kind else "None"
    if field.is_required():
        default = "Needed"
    elif isinstance(field.default, Model):
        default = "Its keys' defaults" if not field.default.model_fields_set else "None"
    words = "list of rows" if name == "rows" else in_words(kind)
    example = f"`{name} = {as_toml(kind['examples'][0])}`"
    return f"| `{name}` | {kind['description']} | {words} | {default} | {example} |"


def models(parent=Model):
    found = {}
    for model in parent.__subclasses__():
        found |= {model.__name__: model} | models(model)
    return found


def reference():
    kinds, by_name, lines = study_schema()["definitions"], models(), [HEAD]
    queue = [Study]
    for model in queue:
        parent = next((p for p in model.__mro__[1:] if p.__name__ in SHARED), None)
        also = f" It also takes the keys of {link(parent.__name__)}." if parent else ""
        lines += [f"## {model.__name__}\n", " ".join(model.__doc__.split()) + also]
        lines.append("\n| Key | Meaning | Type | Default | Example |\n|---|---|---|---|---|")
        # A model that is only built on has no schema of its own, but has the same keys there.
        source = next(name for name in kinds if issubclass(by_name[name], model))
        rows = [
            row(name, kind, model.model_fields[name])
            for name, kind in kinds[source]["properties"].items()
            if name in model.model_fields.keys() - SPELLINGS.keys()
            and not (parent and name in parent.model_fields)
        ]
        lines += [*rows, ""]
        for name in re.findall(r"\[(\w+)\]\(#", " ".join([also, *rows])):
            if by_name[name] not in queue:
                queue.append(by_name[name])
    return "\n".join([*lines, *refusals(), ""])


def refusals():
    yield "## Pairs that are refused\n"
    yield "A study that has both options of a row is refused, and the message names both.\n"
    yield "| This | Cannot go with |\n|---|---|"
    for refusal in Refusal:
        option, other = refusal.value
        yield f"| {option} | {other} |"


if __name__ == "__main__":
    FILE.write_text(reference(), encoding="utf-8")
