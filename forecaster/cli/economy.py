"""`scenarios` and `calibrate`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import tomli_w
import typer
from pydantic import ValidationError

import scenarios as generator
from forecaster.cli.terminal import (
    Paths,
    Seed,
    Settings,
    StudyFile,
    Years,
    paragraph,
    show,
    study_from,
    warn,
)
from forecaster.errors import InputError
from forecaster.inputs.economy.history import read_history
from forecaster.inputs.study.overrides import merged, nested, parse_setting
from forecaster.inputs.study.study_file import explain
from forecaster.inputs.tables.reading import Reading, own_files
from forecaster.progress import shown
from forecaster.projection.known_economy import KnownEconomy
from forecaster.results.run import sized
from forecaster.results.tables import export
from forecaster.stages.experience import is_reviewed, middle_yields
from forecaster.stages.stages import Stages
from forecaster.stages.variations import known_years, paths_to_run
from forecaster.study.economy import History
from forecaster.study.study import origin
from reports.numbers import counted
from scenarios.diagnostics import diagnose
from scenarios.paths import MIDDLE_YIELD, tables


def scenarios(
    file: StudyFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv or .parquet file.")],
    paths: Paths = None,
    years: Years = None,
    seed: Seed = None,
    settings: Settings = None,
) -> None:
    """Write the economic paths as economy.file reads them, and compare them with their targets."""
    study = sized(study_from(file, settings), paths, years, seed)
    stages = Stages(study)
    economy = stages.economy
    size = (paths_to_run(stages), study.projection.years, study.projection.seed)
    with shown("Writing the paths"):
        export(_with_middle_yields(stages, size), out, own_files(origin(study)))
        diagnosis = diagnose(economy, *size)
    warn(stages.reading.warnings)
    print(f"Wrote {counted(size[0], 'path')} of {size[1]} years to {out}")
    show(diagnosis, {}, usual=".4f")
    print()
    paragraph(
        "Figures are fractions, over at most 16,384 paths. With 20 years or more, those of"
        " inflation, wages and yields leave out the first ten. A tail's target is a lognormal's,"
        " which the cascade's crashes are meant to pass."
    )


def _with_middle_yields(stages: Stages, size: tuple[int, int, int]) -> Iterator[pd.DataFrame]:
    """So that the actuary's changes are the same on the file as on the model."""
    known, years = known_years(stages.study), size[1]
    middle = middle_yields(stages.economy, known, years) if is_reviewed(stages) else None
    for table in tables(KnownEconomy(stages.economy, known), *size):
        if middle is not None:
            table[MIDDLE_YIELD] = middle[np.maximum(table["year"] - 1 - len(known), 0), 0]
        yield table


def calibrate(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="HISTORY...", help="Tables of inflation and other series, by year or date."
        ),
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="How to read it, like first_year=1952 or columns.cash=bills.",
        ),
    ] = None,
) -> None:
    """Fit the cascade model to a history, and print an [economy] section."""
    history, reading = files[0], Reading(Path.cwd(), "calibrate")
    declared = {"file": str(history), "join": [str(file) for file in files[1:]]}
    for setting in settings or []:
        declared = merged(declared, nested(*parse_setting(setting)), "--set", History)
    try:
        table = read_history(History.model_validate(declared), "HISTORY", reading)
        fit = generator.calibrate(table)
    except InputError:
        raise
    except ValidationError as error:
        raise InputError(*explain(error, str(history))) from None
    except ValueError as error:
        raise InputError(f"{history}: {error}") from None
    for note in reading.notes:
        print(f"Note: {note}", file=sys.stderr)
    warn(reading.warnings)
    print(
        f"# Fitted to {table['year'].min()}-{table['year'].max()}. Remove a mean to center on the"
        " study's assumption."
    )
    print(tomli_w.dumps({"economy": {"model": "cascade", **fit}}), end="")
