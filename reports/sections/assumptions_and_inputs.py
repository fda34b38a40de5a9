"""The appendix of assumptions and inputs."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from reports.content.model import Block, Cell, Section, Table
from reports.content.settings import in_words, key_in_words
from reports.numbers import Number, asset_name
from reports.record.saved import Saved


def _declared(declared: Mapping[str, Any]) -> Iterator[list[str]]:
    for section, keys in declared.items():
        if section in ("format", "name", "report", "alternatives"):
            continue
        for name, value in keys.items() if isinstance(keys, dict) else [("", keys)]:
            place = key_in_words(f"{section} {name}").strip().capitalize()
            if section != "tiers":
                yield [place, in_words(value, name)]
                continue
            for key, rule in value.items():
                for item in rule if key == "benefits" else [rule]:
                    yield [
                        f"Tier {name}: {'benefit' if key == 'benefits' else key.replace('_', ' ')}",
                        in_words(item),
                    ]


def _defaults(defaults: Mapping[str, Any]) -> list[list[str]]:
    """Those of one section share a row."""
    sections: dict[str, dict[str, None]] = {}
    for key, value in defaults.items():
        section, _, name = re.sub(r"\[\d+\]", "", key).rpartition(".")
        shown = in_words(value, name)
        sections.setdefault(key_in_words(section).capitalize(), {})[
            f"{name.replace('_', ' ')}: {shown}"
        ] = None
    return [[section, ", ".join(values)] for section, values in sections.items()]


def assumptions_and_inputs(saved: Saved) -> Section:
    record = saved.record
    assumptions: list[Block] = [
        Table(
            "What the study states",
            ["Item", "Value"],
            list(_declared(record.declared)),
            only_in_workbook=bool(record.plan_in_words),
        ),
        Table(
            "Defaults that it relies on",
            ["Item", "Value"],
            _defaults(record.defaults),
            only_in_workbook=True,
        ),
    ]
    if classes := record.asset_classes:
        rows: list[list[Cell]] = [
            [
                asset_name(item.name),
                Number(item.mean, "fine_rate"),
                "from the yield curves" if item.mean is None else str(item.returns_are),
                Number(item.volatility, "rate"),
            ]
            for item in classes
        ]
        note = (
            "Where the study gives none, they follow Horizon Actuarial's 2025 survey, moved to the"
            " study's inflation."
        )
        assumptions.append(
            Table("Asset classes", ["Class", "Mean return", "Kind", "Volatility"], rows, note)
        )
    if remarks := [["Note", text] for text in record.notes]:
        assumptions.append(
            Table("How the inputs were read", ["Kind", "Remark"], remarks, only_in_workbook=True)
        )
    if record.inputs:
        hashes = [[name, f"{digest[:32]} {digest[32:]}"] for name, digest in record.inputs.items()]
        assumptions.append(
            Table("Input files", ["File", "SHA-256, in two halves"], hashes, only_in_workbook=True)
        )
    assumptions.insert(
        0, "The workbook also lists each key and default, how each file was read, and its hash."
    )
    return Section("Appendix: assumptions and inputs", assumptions)
