"""The files behind the paths that a user names: single files, folders and zips."""

import os
import re
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, NoReturn

from pvlabel.errors import BadFile, DiskFull, means_disk_full
from pvlabel.exchange.paths import path_parts
from pvlabel.importing.clutter import is_system_file
from pvlabel.importing.zips import members, open_zip, read_member
from pvlabel.limits import check_file_size

_MAX_ZIP_DEPTH = 2
_ON_EVERY_CARD = re.compile(r"DCIM|\d{3}(MEDIA|_FLIR|FTASK)")


@dataclass(frozen=True, slots=True)
class Entry:
    flight: str
    """The name of the folder or zip that held the file."""
    file: str
    """The path inside that folder or zip."""
    where: str
    """The file's place, as a message names it."""
    read: Callable[[], bytes]
    """Returns the content, or raises BadFile."""
    path: Path | None = None
    """Unless it is in a zip."""


@contextmanager
def listed(paths: Sequence[Path], leave_out: Collection[Path] = ()) -> Iterator[list[Entry]]:
    """Yield the files in a stable order. Zips stay open, and are never unpacked to disk."""
    with ExitStack() as zips:
        entries: list[Entry] = []
        for path in (path.expanduser() for path in paths):
            if path.is_dir():
                flight = _flight(path.resolve())
                for found in _walk(path, leave_out):
                    entries += _on_disk(found, flight, found.relative_to(path).as_posix(), zips)
            else:
                entries += _on_disk(path, _flight(path.resolve().parent), path.name, zips)
        yield entries


def _flight(folder: Path) -> str:
    """Return the folder's name; for one that every card has, with the names above it up to one that tells."""
    if _ON_EVERY_CARD.fullmatch(folder.name) and folder.parent.name:
        return f"{_flight(folder.parent)}/{folder.name}"
    return _readable(folder.name)


def _readable(name: str) -> str:
    return name.encode(errors="replace").decode()


def _walk(folder: Path, leave_out: Collection[Path]) -> Iterator[Path]:
    """Yield the files, and the folders that cannot be listed, so that those are reported too."""
    seen = set()
    waiting = [folder]
    while waiting:
        current = waiting.pop()
        real = current.resolve()
        if real in seen:  # A link back up the tree.
            continue
        seen.add(real)
        try:
            with os.scandir(current) as listing:
                children = sorted((child.name, child.is_dir()) for child in listing)
        except OSError:
            yield current
            continue
        own = {path.name for path in leave_out if path.parent == real}
        yield from (current / name for name, is_folder in children if not is_folder and name not in own)
        waiting += [current / name for name, is_folder in reversed(children) if is_folder and name not in own]


def _on_disk(path: Path, flight: str, file: str, zips: ExitStack) -> list[Entry]:
    entry = Entry(flight, _readable(file), _readable(str(path)), partial(_read_file, path), path)
    return _unzipped(entry, lambda: path, zips, depth=1) if _is_zip(entry) else [entry]


def _is_zip(entry: Entry) -> bool:
    return entry.file.lower().endswith(".zip") and not is_system_file(entry.file)


def _read_file(path: Path) -> bytes:
    try:
        check_file_size(path.stat().st_size)
        if not path.is_file() and not path.is_dir():
            raise BadFile("this is a device or a pipe, not a file.")
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(error) from error


def _unreadable(error: OSError) -> BadFile:
    if isinstance(error, FileNotFoundError):
        return BadFile("there is no such file or folder. Check the path.")
    if means_disk_full(error):  # A zip inside a zip is copied to the system's temporary folder.
        return BadFile(f"it cannot be unpacked. {DiskFull.at(tempfile.gettempdir())}")
    return BadFile(f"it cannot be read ({error.strerror}). Check its permissions.")


def _refuse(error: BadFile) -> NoReturn:
    raise error


def _unzipped(holder: Entry, source: Callable[[], Path | IO[bytes]], zips: ExitStack, depth: int) -> list[Entry]:
    try:
        if depth > _MAX_ZIP_DEPTH:
            raise BadFile("this zip is inside a zip that is inside a zip. Unpack the outer ones.")
        archive = zips.enter_context(open_zip(source()))
    except (BadFile, OSError) as error:
        return [replace(holder, read=partial(_refuse, error if isinstance(error, BadFile) else _unreadable(error)))]
    flight = path_parts(holder.file)[-1][: -len(".zip")]
    entries = []
    for member, file in members(archive):
        entry = Entry(flight, file, f"{holder.where}/{file}", partial(read_member, archive, member))
        if _is_zip(entry):
            entries += _unzipped(entry, partial(_spooled, entry, zips), zips, depth + 1)
        else:
            entries.append(entry)
    return entries


def _spooled(entry: Entry, zips: ExitStack) -> IO[bytes]:
    """Copy a zip inside a zip to a file with no name, since all of them stay open together."""
    file = zips.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    file.write(entry.read())
    return file
