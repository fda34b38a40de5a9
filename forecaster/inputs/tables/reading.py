"""One reading of a study's files: where they are, what was understood, and their hashes."""

import hashlib
import os
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

from forecaster.errors import InputError
from forecaster.places import at_home
from forecaster.study.fingerprints import fingerprint
from forecaster.study.study import Origin

MOST_BYTES = 2_000_000_000
MOST_UNPACKED_BYTES = 1_000_000_000
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
MOST_WORKBOOK_CELLS = 50_000_000
_MOST_TABLES_KEPT = 500
Read = TypeVar("Read")


@dataclass
class Reading:
    """Only the folder changes what is read, so only the folder tells two readings apart."""

    folder: Path
    label: str = field(compare=False)  # the study's name in messages
    notes: list[str] = field(default_factory=list, compare=False)
    warnings: list[str] = field(default_factory=list, compare=False)
    hashes: dict[str, str] = field(default_factory=dict, compare=False)
    tables: dict[Hashable, Any] = field(default_factory=dict, compare=False)
    # Each census's label and ids, by its key.
    ids: dict[str, tuple[str, Any]] = field(default_factory=dict, compare=False)

    def once(self, read: Callable[[], Read], *inputs: object) -> Read:
        """Alternatives mostly share their tables, so each is read once for the same inputs."""
        key = fingerprint(inputs)
        self.tables[key] = table = self.tables.pop(key) if key in self.tables else read()
        if len(self.tables) > _MOST_TABLES_KEPT:
            del self.tables[next(iter(self.tables))]
        return cast(Read, table)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def idle(self, key: str, reason: str, as_note: bool = False) -> None:
        """A key that is set changes no result."""
        (self.note if as_note else self.warn)(f"{key} has no effect, as {reason}.")

    def place(self, key: str) -> str:
        return f"{self.label}: {key}"

    def path(self, name: str) -> Path:
        return self.folder / at_home(name)

    def exists(self, name: str) -> bool:
        return os.path.isfile(self.path(name))  # noqa: PTH113

    def is_same_content(self, name: str, other: str, key: str) -> bool:
        if name != other and self.path(name).stat().st_size == self.path(other).stat().st_size:
            return self.content(name, key) == self.content(other, key)
        return name == other

    def content(self, name: str, key: str) -> bytes:
        content = read_bytes(self.path(name), f"{self.place(key)}: {name}")
        self.hashes[name] = hashlib.sha256(content).hexdigest()
        return content


def reading_for(source: Origin, earlier: Reading | None = None) -> Reading:
    """A reading of this study, sharing the notes and tables of an earlier one if given."""
    if earlier is None:
        return Reading(source.folder, source.label, warnings=list(source.warnings))
    for warning in source.warnings:
        earlier.warn(warning)
    shared = (earlier.notes, earlier.warnings, earlier.hashes, earlier.tables)
    return Reading(source.folder, source.label, *shared)


def own_files(source: Origin) -> list[Path]:
    """Every file that the study, or one of its alternatives, may name."""

    def texts(value: object) -> Iterator[str]:
        if isinstance(value, dict | list):
            for item in value.values() if isinstance(value, dict) else value:
                yield from texts(item)
        elif isinstance(value, str) and "\x00" not in value:
            yield value

    return [source.folder / at_home(text) for text in texts(source.declared)]


def numbered(key: str, items: tuple[Read, ...]) -> Iterator[tuple[str, Read]]:
    for number, item in enumerate(items, 1):
        yield (f"{key}[{number}]" if len(items) > 1 else key), item


def read_bytes(path: Path, place: str) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{place}: {'is not a file' if path.exists() else 'no such file'}")
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{place}: is larger than the limit of {MOST_BYTES / 1e9:g} GB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{place}: cannot be read ({error.strerror})") from None
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{place}: is not a usable file name") from None


def decode(content: bytes, place: str, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether it was taken to be in the Windows Western code page."""
    head = content[:400]
    if encoding is None:
        if head.startswith((b"\xff\xfe\x00\x00", b"\x00\x00\xfe\xff")):
            encoding = "utf-32"
        elif head.startswith((b"\xff\xfe", b"\xfe\xff")):
            encoding = "utf-16"
        elif head.count(0) > len(head) // 3:
            encoding = "utf-16-le" if head[0] else "utf-16-be"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = content.decode(attempt).lstrip("\ufeff")
        except LookupError:
            raise InputError(f'{place}: "{attempt}" is not an encoding; try "cp1252"') from None
        except UnicodeError:
            continue
        if "\x00" not in text:
            return text, encoding is None and attempt == "cp1252"
    raise InputError(
        f"{place}: is not text in {encoding or 'UTF-8, UTF-16 or the Windows Western code page'}; "
        "set encoding, or save it as UTF-8"
    )
