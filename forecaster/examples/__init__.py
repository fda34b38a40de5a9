"""The studies behind `demo` and `init`. All their figures are invented."""

import os
import shutil
from pathlib import Path

from forecaster.errors import InputError
from forecaster.study.schema import FILE_NAME, schema_text


def folder(name: str) -> Path:
    return Path(__file__).parent / name


def copy(name: str, destination: Path) -> list[str]:
    """With the schema beside the study, and a first line that points editors at it."""
    files = sorted(folder(name).iterdir())
    if taken := [file.name for file in files if os.path.lexists(destination / file.name)]:
        raise InputError(f"{destination}: already has {', '.join(taken)}; nothing was written")
    try:
        destination.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{destination}: cannot be made a folder ({error.strerror})") from None
    for file in files:
        shutil.copyfile(file, destination / file.name)
    study, schema, names = (
        destination / "study.toml",
        destination / FILE_NAME,
        [f.name for f in files],
    )
    study.write_bytes(f"#:schema ./{FILE_NAME}\n".encode() + study.read_bytes())
    if not os.path.lexists(schema):
        schema.write_text(schema_text(), encoding="utf-8")
        names.append(FILE_NAME)
    return names
