"""Running a study, and what comes back."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from threadpoolctl import threadpool_limits

from forecaster.analysis.choices.search import search
from forecaster.analysis.distributions.simulation import Simulation, path_tables
from forecaster.analysis.forecast import forecast
from forecaster.analysis.valuation.current_valuation import Valuation
from forecaster.errors import AuditError, InputError
from forecaster.inputs.study.study_file import StudySource, as_study, overridden
from forecaster.places import at_home
from forecaster.progress import announce, shown
from forecaster.projection.workers import Workers
from forecaster.results import folder, tables
from forecaster.results.record import read_logo, record
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from forecaster.study.optimise import SEARCH_PATHS
from forecaster.study.study import Study
from reports import write_reports
from reports.formats import edited_files
from reports.numbers import counted
from reports.record.run_record import RunRecord
from reports.record.saved import Saved
from reports.sections.first_page import answers

_MOST_ROWS_IN_MEMORY = 10_000_000


@dataclass(frozen=True, repr=False)
class Results:
    """`tables` holds every table that `save` writes, by its file's name; `summary` is run.json."""

    valuation: Valuation
    summary: dict[str, Any] = field(repr=False)
    tables: dict[str, pd.DataFrame] = field(repr=False)
    _simulation: Simulation = field(repr=False)
    _workers: Workers = field(repr=False)

    @property
    def percentiles(self) -> pd.DataFrame:
        return self.tables["percentiles"]

    @property
    def risks(self) -> pd.DataFrame:
        return self.tables["risks"]

    @cached_property
    def paths(self) -> pd.DataFrame:
        """Every measure for each alternative, path and year."""
        simulation = self._simulation
        if (
            rows := simulation.paths * (simulation.years + 1) * len(simulation.cases)
        ) > _MOST_ROWS_IN_MEMORY:
            raise InputError(
                f'paths: {rows:,} rows are too many to hold; use save(folder, paths="parquet")'
            )
        return pd.concat(path_tables(simulation, self._workers), ignore_index=True)

    def save(
        self,
        out: str | PathLike[str],
        *,
        paths: Literal["csv", "parquet"] | None = None,
        report: bool = True,
        short: bool = False,
    ) -> Path:
        """Write the results folder. It replaces an earlier run's files and leaves all others.

        With `short`, the reports include one of about four pages.
        """
        if short and not report:
            raise InputError("short: is a report, so it cannot go with no reports")
        if paths not in (None, "csv", "parquet"):
            raise InputError(f'paths: should be "csv" or "parquet", not {paths!r}')
        place = at_home(out)
        with shown("Writing the results", logged="never"), folder.staged(place) as stage:
            files: dict[str, str | None] = {}
            for name, table in self.tables.items():
                tables.write_small(table, file := stage / f"{name}.csv")
                files[file.name] = edited_files.digest(file)
            if paths is not None:
                name = f"paths.{paths}"
                tables.write_large(
                    path_tables(self._simulation, self._workers), stage / name, paths
                )
                files[name] = None  # the reports do not read it
            saved = RunRecord.model_validate(self.summary | {"files": files, "reports": report})
            edited_files.write_record(stage, saved, files)
            if report:
                write_reports(stage, announce, short)
        return place

    def __repr__(self) -> str:
        saved = Saved.of(self)
        run = saved.record
        lines = [f"Results for {run.name!r}: {counted(run.paths, 'path')} of {run.years} years"]
        lines += [answer for _, answer in answers(saved)[1:3]]
        if run.warnings:
            lines.append(f"{counted(len(run.warnings), 'warning')}: see .summary['warnings']")
        lines.append("See .percentiles, .risks, .paths and .tables, or call .save().")
        return "\n  ".join(lines)


def results_of(study: Study, workers: Workers, searching: bool = False) -> Results:
    with shown("Reading the study", logged="never"), threadpool_limits(1):
        cases = Cases(Stages(study))
        logo = read_logo(study.report.logo, cases.reading)
        frontier, searched = search(cases) if searching else (None, None)
        try:
            found = forecast(cases, workers)
        except AuditError as error:
            if study.projection.kinks == "fine" or not error.has_kinks:
                raise
            finer = results_of(overridden(study, {"projection.kinks": "fine"}), workers, searching)
            finer.summary["warnings"].append(
                f'{error} The run was repeated with projection.kinks = "fine", and passed.'
            )
            return finer
    summary = record(cases.stages, found, logo, searched).model_dump(
        mode="json", exclude_unset=True
    )
    more = {} if frontier is None else {"frontier": frontier}
    return Results(found.valuation, summary, found.tables | more, found.simulation, workers)


def sized(study: Study, paths: int | None, years: int | None, seed: int | None) -> Study:
    given = {"paths": paths, "years": years, "seed": seed}
    return overridden(
        study, {f"projection.{k}": value for k, value in given.items() if value is not None}
    )


def searched_on(study: Study, paths: int | None) -> Study:
    """The search uses as many paths as the run, as far as its own limits allow."""
    if paths is None or study.optimise is None:
        return study
    return overridden(study, {"optimise.paths": min(max(paths, SEARCH_PATHS[0]), SEARCH_PATHS[1])})


def run(
    study: StudySource,
    *,
    paths: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """The base case, alternatives and stresses. Nothing is written until `save` is called."""
    return results_of(sized(as_study(study), paths, years, seed), Workers(jobs, scheduler))


def optimise(study: StudySource, *, paths: int | None = None, jobs: int | None = None) -> Results:
    """A run, with the frontier that `[optimise]` asks for in `tables["frontier"]`."""
    study = searched_on(sized(as_study(study), paths, None, None), paths)
    return results_of(study, Workers(jobs), searching=True)
