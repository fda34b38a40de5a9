"""`demo` and `init`."""

from pathlib import Path
from typing import Annotated

import typer

from forecaster import examples
from forecaster.cli.running import run_one
from forecaster.cli.terminal import (
    Jobs,
    Levers,
    Out,
    Paths,
    Settings,
    Short,
    paragraph,
    show,
    study_from,
    warn,
)
from forecaster.database.drafting import draft_study
from forecaster.database.records import read_database
from forecaster.errors import InputError
from forecaster.places import at_home
from forecaster.progress import announce, shown
from forecaster.projection.workers import Workers
from forecaster.results.run import sized
from forecaster.study.schema import schema_text


def demo(
    out: Out = Path("results"),
    paths: Paths = None,
    jobs: Jobs = None,
    levers: Levers = False,
    short: Short = False,
    settings: Settings = None,
) -> None:
    """Run the bundled example, an invented city's plan, and say where its report is."""
    study = sized(study_from(examples.folder("demo"), settings, levers), paths, None, None)
    run_one(study, out, Workers(jobs), short=short)


def schema() -> None:
    """Print a JSON Schema of the study's keys, for editors to complete and check them."""
    print(schema_text(), end="")


def init(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR")] = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="For a report's totals, with no census.")
    ] = False,
    demo: Annotated[
        bool, typer.Option("--demo", help="The demo's study, with two tiers and more.")
    ] = False,
    database: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A CSV file or workbook of the Public Plans Database. Alone, it lists the plans.",
        ),
    ] = None,
    plan: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The plan in it. With no --year, words to search for."),
    ] = None,
    year: Annotated[int | None, typer.Option(help="Its fiscal year. No later one is read.")] = None,
    yields: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The Treasury's or FRED's table of yields by day."),
    ] = None,
    tutorial: Annotated[
        bool, typer.Option("--tutorial", help="Only an invented plan's report, as a PDF.")
    ] = False,
) -> None:
    """Write a commented study to start from. It never overwrites."""
    if demo and (summary or database):
        raise typer.BadParameter(
            f"choose --{'summary' if summary else 'database'} or --demo, not both"
        )
    if tutorial and (demo or summary or database or yields):
        raise typer.BadParameter("--tutorial goes with no other option")
    if database is None and (plan, year) != (None, None):
        raise typer.BadParameter("--plan and --year need --database")
    if database is not None and (plan is None or year is None):
        _list_plans(database, plan or "")
        if (folder, year, yields) == (None, None, None):
            return
        raise InputError("init: nothing was written; give both --plan and --year")
    if folder is None:
        raise typer.BadParameter("give the folder to write the study in", param_hint="DIR")
    folder = at_home(folder)
    if database is not None and plan is not None and year is not None:
        _from_database(folder, database, plan, year, yields)
    elif tutorial:
        print(f"Wrote {', '.join(examples.invented_report(folder))} in {folder}.")
    else:
        _from_example(folder, "summary" if summary else "demo" if demo else "starter", yields)


def _list_plans(file: Path, words: str) -> None:
    with shown("Reading the database"):
        plans = read_database(file).plans(words)
    show(plans, {}, usual=".0f")


def _ask_for_today(has_yields: bool) -> None:
    if has_yields:
        paragraph(
            "Add last year's inflation to today in [economy]. It has the yields and their date."
        )
    else:
        paragraph(
            "Put last year's inflation and the Treasury yields on the valuation date in today, "
            "under [economy]. With --yields FILE, init reads them from the Treasury's or FRED's "
            "table."
        )


def _from_example(folder: Path, name: str, yields: Path | None) -> None:
    names = examples.copy(name, folder, yields)
    print(f"Wrote {', '.join(names)} in {folder}. Its figures are invented; put in your own, then:")
    for command in ("check", "run"):
        print(f"  forecaster {command} {folder / 'study.toml'}")
    _ask_for_today(yields is not None)
    if name != "summary":
        print("If you have only a valuation report's totals, start with init --summary instead.")


def _from_database(folder: Path, file: Path, plan: str, year: int, yields: Path | None) -> None:
    with shown("Reading the database"):
        records = read_database(file).records(plan, year)
        announce("Fitting a stand-in membership")
        draft = draft_study(records, yields)
    examples.write({"study.toml": draft.text().encode()}, folder)
    study = folder / "study.toml"
    warn(draft.warnings)
    print(f"Wrote {study}, for {records.name} in fiscal {year}.")
    paragraph(f"These keys are guesses, and are marked so: {', '.join(draft.guesses())}.")
    _ask_for_today(yields is not None)
    print(f"  forecaster run {study}")
