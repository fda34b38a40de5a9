"""`run`, `optimise` and `report`."""

import re
import sys
from pathlib import Path
from typing import Annotated, Literal

import pandas as pd
import typer

from forecaster.cli import terminal
from forecaster.cli.terminal import (
    Jobs,
    Levers,
    Out,
    Paths,
    Seed,
    Settings,
    Short,
    StudyFile,
    Years,
)
from forecaster.errors import InputError
from forecaster.places import at_home
from forecaster.progress import announce, shown
from forecaster.projection.workers import Workers
from forecaster.results import folder
from forecaster.results.run import Results, results_of, searched_on, sized
from forecaster.results.tables import replaced, write_small
from forecaster.study.study import Study
from reports.content.model import Table
from reports.content.prices import alternatives_prices, levers_prices
from reports.formats import edited_files
from reports.numbers import counted
from reports.record.saved import SHORT_REPORT, Saved, read_results, report_names
from reports.sections.first_page import answers

_COMPARISON_START = "study,result,name,alternative,"
NoReport = Annotated[bool, typer.Option("--no-report", help="Write the tables only.")]


PathFormat = Literal["csv", "parquet"]


def run_one(
    study: Study,
    out: Path,
    workers: Workers,
    report: bool = True,
    save_paths: PathFormat | None = None,
    searching: bool = False,
    short: bool = False,
) -> Results:
    out = at_home(out)
    folder.check_destination(
        out, (edited_files.RECORD, "percentiles.csv", *(report_names(short) if report else ()))
    )
    with shown("Reading the study", logged="always"):
        results = results_of(study, workers, searching)
        results.save(out, paths=save_paths, report=report, short=short)
    saved = Saved.of(results)
    terminal.warn(saved.record.warnings)
    print(f"{study.name}: {counted(saved.record.paths, 'path')} of {saved.record.years} years")
    for question, answer in answers(saved):
        print(f"\n{question}")
        terminal.paragraph(answer, "  ")
    for table in (*alternatives_prices(saved), *levers_prices(saved)):
        terminal.show(pd.DataFrame(table.texts(), columns=table.headings), {}, _with_unit(table))
    audit = saved.record.audit
    print(
        f"\nAudit passed: largest difference {audit.largest_difference:.1e}, tolerance"
        f" {audit.tolerance:g}."
    )
    print(f"Report: {out / 'report.html'}" if report else f"Results: {out}")
    if short:
        print(f"Short report: {out / SHORT_REPORT}")
    return results


def _with_unit(table: Table) -> str:
    return f"{table.title}, as assumed, in {table.money_in}"


def run(
    files: Annotated[
        list[Path], typer.Argument(metavar="STUDY...", help="One study, or several to compare.")
    ],
    out: Out = Path("results"),
    paths: Paths = None,
    years: Years = None,
    seed: Seed = None,
    jobs: Jobs = None,
    no_report: NoReport = False,
    save_paths: Annotated[PathFormat | None, typer.Option(help="Also write every path.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the paths on this Dask cluster.")
    ] = None,
    levers: Levers = False,
    short: Short = False,
    settings: Settings = None,
) -> None:
    """The main job: the base case, alternatives and stresses, then the reports."""

    def one(file: Path, place: Path) -> Results:
        study = sized(terminal.study_from(file, settings, levers), paths, years, seed)
        return run_one(
            study, place, Workers(jobs, scheduler), not no_report, save_paths, short=short
        )

    if short and no_report:
        raise typer.BadParameter("choose --short or --no-report, not both")
    out = at_home(out)
    if len(files) == 1:
        one(files[0], out)
        return
    comparison = out / "comparison.csv"
    folder.check_destination(out, ())
    if comparison.exists() and not (
        comparison.is_file() and comparison.read_bytes().startswith(_COMPARISON_START.encode())
    ):
        raise InputError(f"{comparison}: is not from an earlier run, and would be overwritten")
    rows, failures = [], {}
    for file, name in zip(files, _folder_names(files), strict=True):
        try:
            rows += [
                {"study": str(file), "result": "ok"} | row | {"folder": name}
                for row in _compared(one(file, out / name))
            ]
        except Exception as error:
            failures[file] = terminal.exit_status(error)
            rows.append(
                {"study": str(file), "result": f"failed: {error}", "name": "", "alternative": ""}
            )
        print()
    table = pd.DataFrame(rows)
    out.mkdir(parents=True, exist_ok=True)
    with replaced(comparison) as draft:
        write_small(table, draft)
    shown = table.reindex(
        columns=[
            "name",
            "alternative",
            "funded_ratio",
            "employer_rate",
            "median_final_funded_ratio",
        ]
    )
    terminal.show(shown[table["result"] == "ok"], {}, f"Comparison: {comparison}", ".1%")
    if failures:
        print(
            f"{len(failures)} of {len(files)} studies failed: {', '.join(map(str, failures))}",
            file=sys.stderr,
        )
        raise typer.Exit(min(failures.values()))


def _folder_names(files: list[Path]) -> list[str]:
    names: list[str] = []
    for file in files:
        stem = file.resolve().parent.name if file.stem == "study" else file.stem
        name = stem = re.sub(r"[^\w-]+", "_", stem) or "study"
        while name.lower() in map(str.lower, names):
            name = f"{stem}-{len(names) + 1}" if name == stem else f"{name}_"
        names.append(name)
    return names


def _compared(results: Results) -> list[dict[str, object]]:
    saved, rows = Saved.of(results), []
    for name in saved.alternatives:
        row: dict[str, object] = {
            "name": saved.record.name,
            "alternative": name,
            "years": saved.record.years,
        }
        fans = {k: saved.fan(k, name)["p50"] for k in ("accrued_liability", "funded_ratio")}
        fans["employer_rate"] = saved.fan("employer_cost_rate", name)["p50"]
        row |= {measure: medians.iloc[0] for measure, medians in fans.items()}
        for measure in ("funded_ratio", "employer_rate"):
            row[f"median_final_{measure}"] = fans[measure].iloc[-1]
        row["funded_ratio_limit"] = saved.risk("funded_below", alternative=name)["threshold"]
        for measure in ("funded_below", "fully_funded", "depleted"):
            row[f"chance_{measure}"] = saved.risk(measure, alternative=name)["value"]
        row["present_value_of_contributions"] = saved.risk(
            "present_value_of_contributions", "mean", name
        )["value"]
        rows.append(row | {"funded_basis": saved.record.funded_basis})
    return rows


def optimise(
    file: StudyFile,
    out: Out = Path("results"),
    paths: Paths = None,
    years: Years = None,
    seed: Seed = None,
    jobs: Jobs = None,
    no_report: NoReport = False,
    settings: Settings = None,
) -> None:
    """Search portfolios and funding policies, then run the study and report the frontier."""
    from reports.sections.frontier import frontier_table

    study = sized(terminal.study_from(file, settings), paths, years, seed)
    results = run_one(searched_on(study, paths), out, Workers(jobs), not no_report, searching=True)
    table = frontier_table(Saved.of(results))
    terminal.show(pd.DataFrame(table.texts(), columns=table.headings), {}, table.title)
    terminal.paragraph(table.note)


def report(
    results: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    short: Short = False,
) -> None:
    """Rebuild the reports from saved results."""
    from reports.formats.html_and_pdf import render

    results = at_home(results)
    saved = read_results(results)
    with shown("Writing the reports"), folder.staged(results, replaces_run=False) as stage:
        names = report_names(short, record := edited_files.read_files(results))
        render(saved, stage, announce, SHORT_REPORT in names)
        edited_files.write_record(stage, record or saved.record, names)
    print(f"Report: {results / 'report.html'}")
