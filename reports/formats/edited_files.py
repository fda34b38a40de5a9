"""A file that someone has changed since we wrote it is theirs, and is kept."""

import hashlib
import json
import warnings
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from reports.record.run_record import PRODUCT, Files

RECORD = "run.json"


class KeptFileWarning(UserWarning):
    """An edited file was renamed, to make way for a new one."""


def digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def read_files(folder: Path) -> Files | None:
    """What an earlier run says it wrote here, if one did."""
    try:
        found = Files.model_validate_json((folder / RECORD).read_bytes())
    except (OSError, ValueError):
        return None
    return found if found.product == PRODUCT else None


def write_record(folder: Path, record: Files, new_files: Iterable[str] = ()) -> None:
    """With the hashes of these files, which have just been written in the folder."""
    written = record.written | {name: digest(folder / name) for name in new_files}
    keys = record.model_copy(update={"written": written}).model_dump(
        mode="json", exclude_unset=True
    )
    text = json.dumps(keys, indent=1, allow_nan=False)
    (folder / RECORD).write_text(text + "\n", encoding="utf-8")


def is_changed(folder: Path, name: str, record: Files | None) -> bool:
    """Format 1 has no hash of its workbook, so that is taken to be changed."""
    written = record and (record.written.get(name) or record.files.get(name))
    if name == RECORD or not (folder / name).is_file():
        return False
    return digest(folder / name) != written if written else name.endswith(".xlsx")


def set_aside_changed(folder: Path, names: Iterable[str], record: Files | None) -> None:
    for name in names:
        if is_changed(folder, name, record):
            file = folder / name
            spares = (file.with_stem(f"{file.stem}.edited{number or ''}") for number in count())
            kept = file.rename(next(spare for spare in spares if not spare.exists()))
            message = (
                f"{file} may have been edited since it was written, so it is kept as {kept.name}."
            )
            warnings.warn(message, KeptFileWarning, stacklevel=2)
