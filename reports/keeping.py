"""A file that someone has changed since we wrote it is theirs, and is kept."""

import hashlib
import json
import warnings
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

RECORD = "run.json"


class KeptFileWarning(UserWarning):
    """An edited file was renamed, to make way for a new one."""


def digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def read_record(folder: Path) -> dict[str, Any]:
    """Empty if there is none."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def write_record(folder: Path, record: dict[str, Any]) -> None:
    text = json.dumps(record, indent=1, allow_nan=False)
    (folder / RECORD).write_text(text + "\n", encoding="utf-8")


def with_digests(record: dict[str, Any], folder: Path, names: Iterable[str]) -> dict[str, Any]:
    written = {name: digest(folder / name) for name in names}
    return record | {"written": record.get("written", {}) | written}


def is_changed(folder: Path, name: str, record: dict[str, Any]) -> bool:
    """Format 1 has no hash of its workbook, so that is taken to be changed."""
    written = record.get("written", {}).get(name) or record.get("files", {}).get(name)
    if name == RECORD or not (folder / name).is_file():
        return False
    return digest(folder / name) != written if written else name.endswith(".xlsx")


def set_aside_changed(folder: Path, names: Iterable[str], record: dict[str, Any]) -> None:
    for name in names:
        if is_changed(folder, name, record):
            file = folder / name
            spares = (file.with_stem(f"{file.stem}.edited{number or ''}") for number in count())
            kept = file.rename(next(spare for spare in spares if not spare.exists()))
            message = (
                f"{file} may have been edited since it was written, so it is kept as {kept.name}."
            )
            warnings.warn(message, KeptFileWarning, stacklevel=2)
