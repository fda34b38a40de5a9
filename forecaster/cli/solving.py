"""`solve`."""

import json
from typing import Annotated

import typer

from forecaster.analysis.choices import solving
from forecaster.cli import terminal
from forecaster.cli.terminal import Alternative, Paths, Seed, Settings, StudyFile, Years
from forecaster.inputs.study.alternatives import as_toml
from forecaster.progress import shown
from forecaster.results.record import plain
from forecaster.results.run import sized


def solve(
    file: StudyFile,
    vary: Annotated[str, typer.Option(metavar="KEY", help="A dotted key that takes a number.")],
    between: Annotated[
        tuple[str, str], typer.Option(metavar="LOW HIGH", help="The range, like 10% 40%.")
    ],
    funded_ratio: Annotated[
        str | None, typer.Option(metavar="RATIO", help="Goal: at least this funded in the year.")
    ] = None,
    employer_rate: Annotated[
        str | None, typer.Option(metavar="RATE", help="Goal: never above this, up to the year.")
    ] = None,
    never_dry: Annotated[
        bool, typer.Option("--never-dry", help="Goal: the fund lasts up to the year.")
    ] = False,
    year: Annotated[
        int | None, typer.Option("--in", metavar="YEAR", help="By default, the forecast's last.")
    ] = None,
    chance: Annotated[
        str | None, typer.Option(metavar="P", help="Meet it with this chance, and not as assumed.")
    ] = None,
    step: Annotated[
        str | None, typer.Option(metavar="SIZE", help="How finely the value is found.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    paths: Paths = None,
    years: Years = None,
    seed: Seed = None,
    alternative: Alternative = None,
    settings: Settings = None,
) -> None:
    """Find the value of a key at which a goal is just met."""
    study = sized(terminal.study_from(file, settings), paths, years, seed)
    with shown("Reading the study"):
        found = solving.solve(
            study,
            vary,
            between,
            funded_ratio=funded_ratio,
            employer_rate=employer_rate,
            never_dry=never_dry,
            year=year,
            chance=chance,
            step=step,
            alternative=alternative,
        )
    terminal.warn(found.warnings)
    if as_json:
        print(json.dumps(plain(found.to_dict()), indent=1))
        return
    terminal.paragraph(found.message)
    if found.overrides:
        print(
            f"\nTo run it, add this to the study:\n\n{as_toml({'Solved': found.overrides})}", end=""
        )
