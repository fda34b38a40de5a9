"""What the commands share: options, messages and tables."""

import sys
import textwrap
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from forecaster.errors import AuditError, InputError, WorkerError
from forecaster.inputs.study.overrides import parse_setting
from forecaster.inputs.study.study_file import load
from forecaster.study.study import Study
from reports.record.saved import ResultsError

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file, or its folder.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the study."),
]
Paths = Annotated[int | None, typer.Option(help="The number of paths.")]
Years = Annotated[int | None, typer.Option(help="The horizon.")]
Seed = Annotated[int | None, typer.Option(help="The seed of the random draws.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")]
Jobs = Annotated[
    int | None, typer.Option(min=1, help="Worker processes; by default, as the run needs.")
]


Alternative = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Start from this alternative, on the study's calibration and money."
    ),
]
Levers = Annotated[bool, typer.Option("--levers", help="Add a table of the usual moves.")]
Short = Annotated[bool, typer.Option("--short", help="Also write a report of about four pages.")]


def study_from(file: Path, settings: list[str] | None, levers: bool = False) -> Study:
    keys = dict(map(parse_setting, settings or []))
    return load(file, keys | ({"risks.levers": True} if levers else {}))


def print_version(wanted: bool) -> None:
    if wanted:
        print(f"pension-forecaster {version('pension-forecaster')}")
        raise typer.Exit


def exit_status(error: Exception) -> int:
    """Explain an error that is expected of real use; raise any other."""
    if isinstance(error, InputError | ResultsError):
        for problem in getattr(error, "problems", [error]):
            print(f"Error: {problem}", file=sys.stderr)
        return 2
    if isinstance(error, AuditError | WorkerError | OSError | MemoryError):
        cause = str(error) or "there is not enough memory"
        print(f"Error: {cause}\nEarlier results are as they were.", file=sys.stderr)
        return 1
    raise error


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def paragraph(text: str, indent: str = "") -> None:
    print(
        textwrap.fill(
            text,
            96,
            initial_indent=indent,
            subsequent_indent=" " * len(indent),
            break_long_words=False,
            break_on_hyphens=False,
        )
    )


def show(
    table: pd.DataFrame, formats: dict[str, str], title: str = "", usual: str = ",.0f"
) -> None:
    """A plain table: text to the left, and numbers to the right in their formats."""
    if table.empty:
        return

    def formatter(spec: str) -> Callable[[Any], str]:
        return lambda value: (
            "" if pd.isna(value) else value if isinstance(value, str) else format(value, spec)
        )

    columns = []
    for name in table:
        cells = [formatter(formats.get(str(name), usual))(value) for value in table[name]]
        width = max(map(len, [*cells, *str(name).split("_")]))
        heading = textwrap.wrap(str(name).replace("_", " "), width)
        is_text = pd.api.types.is_string_dtype(table[name])
        columns.append((heading, cells, f"{'<' if is_text else '>'}{width}"))
    depth = max(len(heading) for heading, _, _ in columns)
    lines = [
        [format(text, spec) for text in [""] * (depth - len(head)) + head + cells]
        for head, cells, spec in columns
    ]
    print(f"\n{title}" if title else "")
    for row in zip(*lines, strict=True):
        print(("  " + "  ".join(row)).rstrip())
