"""`demo` and `init`."""

from pathlib import Path
from typing import Annotated

import typer

from forecaster import examples
from forecaster.cli.running import run_one
from forecaster.cli.terminal import Jobs, Out, Paths, Settings, study_from
from forecaster.places import at_home
from forecaster.projection.workers import Workers
from forecaster.results.run import sized
from forecaster.study.schema import schema_text


def demo(
    out: Out = Path("results"), paths: Paths = None, jobs: Jobs = None, settings: Settings = None
) -> None:
    """Run the bundled example, an invented city's plan, and say where its report is."""
    run_one(
        sized(study_from(examples.folder("demo"), settings), paths, None, None), out, Workers(jobs)
    )


def schema() -> None:
    """Print a JSON Schema of the study's keys, for editors to complete and check them."""
    print(schema_text(), end="")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    summary: Annotated[
        bool, typer.Option("--summary", help="For a report's totals, with no census.")
    ] = False,
    demo: Annotated[
        bool, typer.Option("--demo", help="The demo's study, with two tiers and more.")
    ] = False,
) -> None:
    """Write a commented study to start from. It never overwrites."""
    if summary and demo:
        raise typer.BadParameter("choose --summary or --demo, not both")
    folder = at_home(folder)
    names = examples.copy("summary" if summary else "demo" if demo else "starter", folder)
    print(f"Wrote {', '.join(names)} in {folder}. Its figures are invented; put in your own, then:")
    for command in ("check", "run"):
        print(f"  forecaster {command} {folder / 'study.toml'}")
    if not summary:
        print("If you have only a valuation report's totals, start with init --summary instead.")
