"""The studies behind `demo` and `init`. All their figures are invented."""

import os
import tomllib
from pathlib import Path

from forecaster.errors import InputError
from forecaster.examples.today import with_yields
from forecaster.inputs.economy.treasury_yields import yields_in_file
from forecaster.study.schema import FILE_NAME, schema_text


def folder(name: str) -> Path:
    return Path(__file__).parent / name


def copy(name: str, destination: Path, yields: Path | None = None) -> list[str]:
    """`yields` is a table of Treasury yields."""
    files = {file.name: file.read_bytes() for file in sorted(folder(name).iterdir())}
    if yields is not None:
        study = files["study.toml"].decode()
        found = yields_in_file(yields, tomllib.loads(study)["valuation_date"])
        files["study.toml"] = with_yields(study, found).encode()
    return write(files, destination)


def invented_report(destination: Path) -> list[str]:
    """The PDF that the tutorial starts from."""
    import typst

    source = str(Path(__file__).parent / "invented_report.typ")
    return write({"report.pdf": typst.compile(source, ignore_system_fonts=True)}, destination)


def write(files: dict[str, bytes], destination: Path) -> list[str]:
    """With the schema beside the study, and a first line that points editors at it."""
    if taken := [name for name in files if os.path.lexists(destination / name)]:
        raise InputError(f"{destination}: already has {', '.join(taken)}; nothing was written")
    try:
        destination.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{destination}: cannot be made a folder ({error.strerror})") from None
    if "study.toml" in files:
        files = files | {"study.toml": f"#:schema ./{FILE_NAME}\n".encode() + files["study.toml"]}
    if not os.path.lexists(destination / FILE_NAME):
        files[FILE_NAME] = schema_text().encode()
    for name, content in files.items():
        (destination / name).write_bytes(content)
    return list(files)
