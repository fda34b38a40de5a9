"""Running a study, and what comes back."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from threadpoolctl import threadpool_limits

from forecaster.analysis.forecast import forecast
from forecaster.analysis.search import search
from forecaster.analysis.simulation import Job, Progress, path_tables
from forecaster.analysis.today import Valuation
from forecaster.errors import AuditError, InputError
from forecaster.inputs.study_file import StudySource, as_study, overridden
from forecaster.places import at_home
from forecaster.projection.setup import Setup
from forecaster.projection.workers import Workers
from forecaster.results import folder, tables
from forecaster.results.record import plain, read_logo, record
from forecaster.study.questions import SEARCH_PATHS
from forecaster.study.study import Study
from reports import keeping, write_reports
from reports.answers import answers
from reports.saved import Saved

_MOST_ROWS_IN_MEMORY = 10_000_000


@dataclass(frozen=True, repr=False)
class Results:
    """`tables` holds every table that `save` writes, by its file's name; `summary` is run.json."""

    valuation: Valuation
    summary: dict[str, Any] = field(repr=False)
    tables: dict[str, pd.DataFrame] = field(repr=False)
    _job: Job = field(repr=False)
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
        job = self._job
        if (rows := job.paths * (job.years + 1) * len(job.cases)) > _MOST_ROWS_IN_MEMORY:
            raise InputError(
                f'paths: {rows:,} rows are too many to hold; use save(folder, paths="parquet")'
            )
        return pd.concat(path_tables(job, self._workers), ignore_index=True)

    def save(
        self,
        out: str | PathLike[str],
        *,
        paths: Literal["csv", "parquet"] | None = None,
        report: bool = True,
    ) -> Path:
        """Write the results folder. It replaces an earlier run's files and leaves all others."""
        if paths not in (None, "csv", "parquet"):
            raise InputError(f'paths: should be "csv" or "parquet", not {paths!r}')
        place = at_home(out)
        with folder.staged(place) as stage:
            files: dict[str, str | None] = {}
            for name, table in self.tables.items():
                tables.write_small(table, file := stage / f"{name}.csv")
                files[file.name] = keeping.digest(file)
            saved = self.summary | {"files": files, "reports": report, "written": dict(files)}
            if paths is not None:
                name = f"paths.{paths}"
                tables.write_large(path_tables(self._job, self._workers), stage / name, paths)
                files[name] = None  # the reports do not read it
                saved = keeping.with_digests(saved, stage, [name])
            keeping.write_record(stage, saved)
            if report:
                write_reports(stage)
        return place

    def __repr__(self) -> str:
        summary = self.summary
        lines = [
            f"Results for {summary['name']!r}: {summary['paths']:,} path(s) of {summary['years']}"
            " years"
        ]
        lines += [answer for _, answer in answers(Saved(summary, self.tables))[1:3]]
        lines += [f"{len(summary['warnings'])} warning(s): see .summary['warnings']"] * bool(
            summary["warnings"]
        )
        return "\n  ".join(
            [*lines, "See .percentiles, .risks, .paths and .tables, or call .save()."]
        )


def _quiet(stage: str, done: int, total: int) -> None:
    """No progress is shown."""


def results_of(
    study: Study, workers: Workers, progress: Progress = _quiet, searching: bool = False
) -> Results:
    progress("Reading the study", 0, 0)
    with threadpool_limits(1):
        setup = Setup(study)
        logo = read_logo(study, setup.reading)
        frontier, searched = search(setup, progress) if searching else (None, None)
        try:
            found = forecast(setup, workers, progress)
        except AuditError as error:
            if study.projection.kinks == "fine" or not any(
                case.model.kinks for case in setup.plans
            ):
                raise
            finer = results_of(
                overridden(study, {"projection.kinks": "fine"}), workers, progress, searching
            )
            finer.summary["warnings"].append(
                f'{error} The run was repeated with projection.kinks = "fine", and passed.'
            )
            return finer
    summary = record(setup, found, logo) | {"search": plain(searched)}
    more = {} if frontier is None else {"frontier": frontier}
    return Results(found.valuation, summary, found.tables | more, found.job, workers)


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
