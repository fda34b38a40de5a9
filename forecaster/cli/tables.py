"""`forecaster tables`: what a report's PDF holds, and how to put it in a study."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from forecaster.errors import InputError
from forecaster.inputs.tables.printed.kinds import kind_of
from forecaster.inputs.tables.printed.proof import prove
from forecaster.inputs.tables.printed.study_lines import study_lines
from forecaster.inputs.tables.printed.table import Printed
from forecaster.inputs.tables.reading import read_bytes

Entry = dict[str, Any]


def tables(
    pdf: Annotated[Path, typer.Argument(help="A valuation report.")],
    page: Annotated[int | None, typer.Option(help="Show this page's tables in full.")] = None,
    table: Annotated[int | None, typer.Option(help="Which of that page's tables, from 1.")] = None,
    save: Annotated[
        Path | None, typer.Option("--csv", help="Save it, for mending by hand.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="List tables of no known kind too.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the list as JSON.")] = False,
) -> None:
    """List a PDF's tables, with the line that puts each in a study."""
    from forecaster.inputs.tables.printed.report import Report

    if page is None and (table or save):
        raise InputError("--table and --csv need --page")
    report = Report(read_bytes(pdf, str(pdf)), str(pdf))
    if page is not None and (table or save or not report.tables(page)):
        chosen = report.table(page, table)
        table = report.tables(page).index(chosen) + 1
        if save:
            _save(chosen, save)
            return
    pages = [page] if page else range(1, report.pages + 1)
    found = [
        (one, _entry(one, pdf, number, at, len(report.tables(number))))
        for number in pages
        for at, one in enumerate(report.tables(number), 1)
        if table in (None, at) and (page or one.pages[0] == number)
    ]
    listed = [(one, entry) for one, entry in found if entry["kind"] or every or page]
    scanned = [number for number in pages if report.is_scanned(number)]
    if len(scanned) == report.pages:
        report.table(1, None)  # which refuses it
    if as_json:
        print(json.dumps([entry for _, entry in listed], indent=2))
        return
    for one, entry in listed:
        print("\n".join(_described(entry)), *([f"\n{one}"] if page else []), "", sep="\n")
    print(f"{len(listed)} table(s) are listed. --page shows one in full, and --csv saves it.")
    if len(found) > len(listed):
        print(f"--all adds {len(found) - len(listed)} of no known kind.")
    if scanned:
        print(f"These pages are pictures, and cannot be read: {', '.join(map(str, scanned))}.")


def _entry(table: Printed, pdf: Path, page: int, number: int, on_page: int) -> Entry:
    kind, proof = kind_of(table), prove(table)
    source: dict[str, object] = {"file": pdf.as_posix(), "page": page}
    source |= {"table": number} if on_page > 1 else {}
    found = kind and study_lines(table, kind, source)
    return {
        "page": page,
        "table": number,
        "place": table.place + f", table {number}" * (on_page > 1),
        "title": table.name,
        "kind": kind,
        "rows": len(table.rows),
        "columns": len(table.headings),
        "totals": table.fault or str(proof),
        "misses": proof.misses,
        "section": found.section if found else None,
        "lines": found.lines if found else [],
        "needs": found.needs if found else "",
    }


def _described(entry: Entry) -> Iterator[str]:
    yield f"{entry['place'].capitalize()}: {entry['title']}"
    kind = f"Likely {entry['kind']}" if entry["kind"] else "Of no known kind"
    yield f"  {kind}; {entry['rows']} rows by {entry['columns']} columns; {entry['totals']}."
    yield from (f"    {miss}" for miss in entry["misses"][:3])
    if entry["lines"]:
        yield f"  Under [{entry['section']}]{', one of these' * (len(entry['lines']) > 1)}:"
        yield from (f"    {line}" for line in entry["lines"])
    if entry["needs"]:
        yield f"  Add {entry['needs']}."


def _save(table: Printed, file: Path) -> None:
    """It never writes over a file, which may have been mended already."""
    try:
        with file.open("x", encoding="utf-8-sig", newline="") as out:
            csv.writer(out).writerows([list(map(_as_text, line)) for line in table.lines])
    except OSError as error:
        raise InputError(f"{file}: cannot be written ({error.strerror})") from None
    print(f"Wrote {file}: {len(table.rows)} rows; {prove(table)}.")


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    is_formula = cell[:1] in ("=", "+", "@") or (cell[:1] == "-" and any(map(str.isalpha, cell)))
    return f" {cell}" if is_formula else cell
