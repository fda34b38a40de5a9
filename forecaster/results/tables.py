"""Tables written to CSV or Parquet, a piece at a time."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd
import pyarrow
import pyarrow.csv

from forecaster.errors import InputError
from forecaster.places import at_home
from forecaster.results.folder import hidden_name
from reports.record.saved import as_plain_text


def _guarded(table: pd.DataFrame) -> pd.DataFrame:
    texts = [name for name in table if pd.api.types.is_string_dtype(table[name].dtype)]
    changed = {}
    for name in texts:
        if renamed := {
            text: safe
            for text in table[name].dropna().unique()
            if (safe := as_plain_text(str(text))) != text
        }:
            changed[name] = table[name].replace(renamed)
    return table.assign(**changed).rename(columns=lambda name: as_plain_text(str(name)))  # type: ignore[arg-type]


def write_small(table: pd.DataFrame, file: Path) -> None:
    _guarded(table).to_csv(file, index=False, lineterminator="\n")


def write_large(tables: Iterable[pd.DataFrame], file: Path, kind: str) -> None:
    """Numbers keep every digit."""
    with ExitStack() as stack:
        sink, writer = stack.enter_context(file.open("wb")), None
        for table in tables:
            piece = pyarrow.Table.from_pandas(
                _guarded(table) if kind == "csv" else table, preserve_index=False
            )
            if writer is None:
                writer = stack.enter_context(_writer(sink, piece.schema, kind))
            writer.write_table(piece)


def _writer(sink: BinaryIO, schema: Any, kind: str) -> Any:
    if kind == "parquet":
        from pyarrow import parquet

        return parquet.ParquetWriter(sink, schema, use_dictionary=["alternative", "path", "year"])
    sink.write(pd.DataFrame(columns=schema.names).to_csv(index=False, lineterminator="\n").encode())
    return pyarrow.csv.CSVWriter(
        sink, schema, write_options=pyarrow.csv.WriteOptions(include_header=False)
    )


@contextmanager
def replaced(file: Path) -> Iterator[Path]:
    """A place to write that becomes `file` only when the writing is done."""
    if file.is_dir() or not file.parent.is_dir():
        raise InputError(
            f"{file}: {'is a folder' if file.is_dir() else 'its folder does not exist'}"
        )
    draft = file.with_name(hidden_name())
    try:
        yield draft
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def export(tables: Iterable[pd.DataFrame], file: Path, inputs: Iterable[Path]) -> None:
    file = at_home(file)
    kind = file.suffix.lower().lstrip(".")
    if kind not in ("csv", "parquet"):
        raise InputError(f"{file}: the name should end in .csv or .parquet")
    if file.resolve() in {path.resolve() for path in inputs}:
        raise InputError(f"{file}: is one of the study's own files; choose another name")
    with replaced(file) as draft:
        write_large(tables, draft, kind)
