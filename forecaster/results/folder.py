"""A results folder that appears whole or not at all, and never loses a file that is not ours."""

import os
import platform
import re
import secrets
import shutil
import signal
import threading
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from forecaster.errors import InputError
from reports.formats.edited_files import RECORD, is_changed, read_files, set_aside_changed
from reports.record.saved import REPORTS, is_our_report

_STAGE = ".forecaster-"
_EARLIER = "earlier"


def our_files(folder: Path) -> set[str]:
    """What an earlier run says it wrote here."""
    if (record := read_files(folder)) is None:
        return set()
    names = {name for name in (*record.files, *record.written) if Path(name).name == name}
    with suppress(OSError, zipfile.BadZipFile):
        names |= {name for name in REPORTS if record.reports or is_our_report(folder / name)}
    return names | {RECORD}


def _machine() -> str:
    return f"{zlib.crc32(platform.node().encode()):x}"


def hidden_name() -> str:
    """For work in progress. It says whose it is, so that a dead run's can be cleared."""
    return f"{_STAGE}{_machine()}-{os.getpid()}-{secrets.token_hex(4)}"


def _is_abandoned(path: Path) -> bool:
    import psutil

    owner = path.name.removeprefix(_STAGE).split("-")
    if len(owner) == 1:  # from a release that did not say
        return bool(re.fullmatch(r"[0-9a-f]{4,8}", owner[0]))
    if len(owner) != 3 or owner[0] != _machine() or not owner[1].isdigit():
        return False
    try:
        return bool(psutil.Process(int(owner[1])).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True


def clear_leftovers(folder: Path) -> None:
    """Of runs that were killed. One that had begun to replace the results is finished."""
    for place in (folder, folder.absolute().parent):
        with suppress(OSError):
            for path in filter(_is_abandoned, list(place.glob(f"{_STAGE}*"))):
                if path.is_symlink() or not path.is_dir():
                    path.unlink()
                    continue
                if (path / _EARLIER).is_dir() and not (place / RECORD).exists():
                    for file in sorted(path.glob("*.*"), key=lambda file: file.name == RECORD):
                        file.replace(place / file.name)
                shutil.rmtree(path)


def check_destination(folder: Path, names: Iterable[str]) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{folder}: cannot hold the results, as {nearest} is a file")
    clear_leftovers(folder)
    ours = our_files(folder)
    for name in names:
        if (folder / name).exists() and (name not in ours or (folder / name).is_dir()):
            raise InputError(
                f"{folder / name}: is not from an earlier run, and would be overwritten; choose"
                " another folder"
            )


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = {
        kind: signal.signal(kind, signal.SIG_IGN) for kind in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for kind, handler in handlers.items():
            signal.signal(kind, handler)


@contextmanager
def staged(folder: Path, replaces_run: bool = True) -> Iterator[Path]:
    """A hidden folder to fill. Its files take their places only if all are written."""
    clear_leftovers(folder)
    existed = folder.is_dir()
    stage = (folder if existed else folder.parent) / hidden_name()
    try:
        stage.mkdir(parents=True)
    except (PermissionError, NotADirectoryError, FileNotFoundError, FileExistsError) as error:
        raise InputError(f"{folder}: cannot be written to ({error.strerror})") from None
    try:
        yield stage
        names = sorted((path.name for path in stage.iterdir()), key=lambda name: name == RECORD)
        check_destination(folder, names)
        with _uninterrupted():
            if existed:
                record = read_files(folder)
                outgoing = our_files(folder) if replaces_run else set(names)
                set_aside_changed(folder, outgoing & set(names), record)
                _swap(
                    stage, folder, names, {k for k in outgoing if not is_changed(folder, k, record)}
                )
            else:
                stage.rename(folder)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _swap(stage: Path, folder: Path, names: list[str], outgoing: set[str]) -> None:
    """The record goes first and comes last, so a folder with one is always whole."""
    (earlier := stage / _EARLIER).mkdir()
    leaving = sorted(
        (name for name in outgoing if (folder / name).is_file()), key=lambda name: name != RECORD
    )
    moves = [(folder / name, earlier / name) for name in leaving]
    moves += [(stage / name, folder / name) for name in names]
    for done, (source, target) in enumerate(moves):
        try:
            source.rename(target)
        except OSError:  # as when a report is open in another program on Windows
            for back, forth in reversed(moves[:done]):
                forth.rename(back)
            raise
