"""The printed table that a study names, as cells, with what its totals say of it."""

from forecaster.errors import InputError
from forecaster.inputs.tables.cells import Cells
from forecaster.inputs.tables.delimited import has_plain_columns
from forecaster.inputs.tables.printed.pasted import may_be_pasted, pasted_tables
from forecaster.inputs.tables.printed.proof import prove
from forecaster.inputs.tables.printed.table import Printed
from forecaster.inputs.tables.reading import Reading
from forecaster.study.tables import Table


def from_pdf(content: bytes, label: str, table: Table, reading: Reading) -> Cells:
    from forecaster.inputs.tables.printed.report import report_of  # PDFium is slow to load

    report = report_of(content, label)
    if table.page is None and report.pages > 1:
        raise InputError(
            f"{label}: is a PDF, so give the table's page, like page = 48. "
            f"`forecaster tables {label}` lists them"
        )
    found = report.table(table.page or 1, table.table)
    place = f"{label}, {found.place}" + f", table {table.table}" * bool(table.table)
    return _proved(found, place, reading)


def from_pasted(text: str, label: str, table: Table, reading: Reading) -> Cells | None:
    """None for any other text, and for plain columns with one word to each heading."""
    is_pasted = may_be_pasted(text) and (table.table or not has_plain_columns(text))
    found = pasted_tables(text, label) if is_pasted else []
    if (len(found) > 1 and table.table is None) or (table.table or 0) > len(found):
        choices = (f"\n    table = {at} for {one.name}" for at, one in enumerate(found, 1))
        raise InputError(
            f"{label}: has {len(found)} pasted table(s){'; set' * bool(found)}{''.join(choices)}"
        )
    if not found:
        return None
    if (chosen := found[(table.table or 1) - 1]).fault:
        raise InputError(f"{label}: {chosen.fault}; put commas or tabs between them")
    return _proved(chosen, label, reading)


def _proved(found: Printed, label: str, reading: Reading) -> Cells:
    proof = prove(found)
    if found.may_run_on:
        reading.warn(
            f"{label}: the next page starts with rows that could carry it on, but are not read."
            " If they belong to this table, save it with `forecaster tables --csv` and add them."
        )
    if proof.misses:
        reading.warn(
            f"{label}: does not agree with its totals: {'; '.join(proof.misses[:3])}. Read it"
            " against the page; `forecaster tables --csv` saves a PDF's table for mending."
        )
    elif proof.checked:
        agreed = proof.checked - len(proof.odd_averages)
        reading.note(f"{label}: agrees with {agreed} printed totals and averages.")
    doubts = [*proof.misses, *proof.odd_averages][:3] if proof.checked else ["it has no totals"]
    if doubts:
        reading.note(f"{label}: {'; '.join(doubts)}, so read it against the page.\n{found}")
    return found.cells(label)
