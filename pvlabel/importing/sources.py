"""The files behind the paths that a user names: single files, folders and zips."""

import io
import os
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NoReturn

from pvlabel.errors import BadFile
from pvlabel.exchange.paths import path_parts
from pvlabel.importing.clutter import is_system_file

MAX_FILE_BYTES = 500_000_000
_MAX_ZIP_DEPTH = 2


@dataclass(frozen=True)
class Entry:
    flight: str
    """The name of the folder or zip that held the file."""
    file: str
    """The path inside that folder or zip."""
    where: str
    """The file's place, as a message names it."""
    read: Callable[[], bytes]
    """Returns the content, or raises BadFile."""


@contextmanager
def listed(paths: Sequence[Path], leave_out: Collection[Path] = ()) -> Iterator[list[Entry]]:
    """Yield the files in a stable order. Zips stay open, and are never unpacked to disk."""
    with ExitStack() as zips:
        entries: list[Entry] = []
        for path in (path.expanduser() for path in paths):
            if path.is_dir():
                flight = _readable(path.resolve().name)
                for found in _walk(path, leave_out):
                    entries += _on_disk(found, flight, found.relative_to(path).as_posix(), zips)
            else:
                entries += _on_disk(path, _readable(path.resolve().parent.name), path.name, zips)
        yield entries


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
    entry = Entry(flight, _readable(file), _readable(str(path)), partial(_read_file, path))
    return _unzipped(entry, lambda: path, zips, depth=1) if _is_zip(entry) else [entry]


def _is_zip(entry: Entry) -> bool:
    return entry.file.lower().endswith(".zip") and not is_system_file(entry.file)


def _read_file(path: Path) -> bytes:
    try:
        _check_size(path.stat().st_size)
        if not path.is_file() and not path.is_dir():
            raise BadFile("this is a device or a pipe, not a file.")
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(error) from error


def _unreadable(error: OSError) -> BadFile:
    if isinstance(error, FileNotFoundError):
        return BadFile("there is no such file or folder. Check the path.")
    return BadFile(f"it cannot be read ({error.strerror}). Check its permissions.")


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise BadFile(f"at {size / 1e6:,.0f} MB it is over the limit of {MAX_FILE_BYTES // 10**6} MB for one file.")


def _refuse(error: BadFile) -> NoReturn:
    raise error


def _unzipped(holder: Entry, source: Callable[[], Path | io.BytesIO], zips: ExitStack, depth: int) -> list[Entry]:
    try:
        archive = zips.enter_context(_open_zip(source, depth))
    except BadFile as error:
        return [Entry(holder.flight, holder.file, holder.where, partial(_refuse, error))]
    flight = path_parts(holder.file)[-1][: -len(".zip")]
    entries = []
    for member in archive.infolist():
        file = "/".join(part for part in path_parts(_member_name(member)) if part != "..")
        if member.is_dir() or member.filename.endswith("\\") or not file:
            continue
        entry = Entry(flight, file, f"{holder.where}/{file}", partial(_read_member, archive, member))
        entries += _unzipped(entry, partial(_in_memory, entry), zips, depth + 1) if _is_zip(entry) else [entry]
    return entries


def _in_memory(entry: Entry) -> io.BytesIO:
    return io.BytesIO(entry.read())


def _open_zip(source: Callable[[], Path | io.BytesIO], depth: int) -> zipfile.ZipFile:
    if depth > _MAX_ZIP_DEPTH:
        raise BadFile("this zip is inside a zip that is inside a zip. Unpack the outer ones.")
    try:
        return zipfile.ZipFile(source())
    except (FileNotFoundError, PermissionError) as error:
        raise _unreadable(error) from error
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        raise BadFile("the zip is damaged or cut short. Copy or download it again.") from error


def _member_name(member: zipfile.ZipInfo) -> str:
    """Return the name as UTF-8 where it is that, which macOS and Linux zips do not declare."""
    if not member.flag_bits & 0x800 and not member.filename.isascii():
        try:
            return member.filename.encode("cp437").decode("utf-8")
        except UnicodeError:
            pass
    return member.filename


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    _check_size(member.file_size)
    if member.flag_bits & 0x1:
        raise BadFile("the zip has a password. Unpack it, and import the folder.")
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)  # A size that lies cannot make it allocate more.
    except NotImplementedError as error:
        raise BadFile("the zip's compression is not supported. Unpack it, and import the folder.") from error
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError) as error:
        raise BadFile("its copy in the zip is damaged. Copy or download the zip again.") from error
