"""Writing files so that they are whole or absent, and clearing away the drafts of killed processes."""

import hashlib
import os
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_NEW_FILE = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
_DRAFT = re.compile(r"\.pvlabel-[0-9a-f]{12}\.(part|lock)")
_ATTEMPTS = 4
_BARE_LOCK_S = 60
"""A lock is made a moment before its folder."""


def _draft_name() -> str:
    return f".pvlabel-{secrets.token_hex(6)}.part"


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """Yield a temporary folder, by default a private one among the system's.

    A lock beside it says that it is in use. If its process is killed, the next one in that place removes it.
    """
    folder = (parent or Path(tempfile.gettempdir())) / _draft_name()
    folder.parent.mkdir(parents=True, exist_ok=True)
    clear_leftovers(folder.parent)
    with ExitStack() as held:
        held.callback(folder.with_suffix(".lock").unlink, missing_ok=True)
        with suppress(OSError, NotImplementedError):  # A share with no locks, where nobody can clear it either.
            held.enter_context(FileLock(folder.with_suffix(".lock"), thread_local=False))
        folder.mkdir(0o777 if parent else 0o700)
        held.callback(shutil.rmtree, folder, ignore_errors=True)
        yield folder


def clear_leftovers(folder: Path) -> None:
    """Remove the drafts and scratch folders that killed processes left in this folder. It is safe at any time."""
    drafts = []
    with suppress(OSError), os.scandir(folder) as listing:
        drafts = [Path(entry) for entry in listing if _DRAFT.fullmatch(entry.name)]
    for draft in drafts:
        with suppress(OSError, NotImplementedError):  # It is in use, someone else's, or gone already.
            _clear(draft)


def _clear(draft: Path) -> None:
    if draft.suffix == ".lock":
        if not draft.with_suffix(".part").exists() and time.time() - draft.stat().st_mtime > _BARE_LOCK_S:
            draft.unlink()
    elif draft.is_dir():
        with FileLock(draft.with_suffix(".lock"), timeout=0):
            shutil.rmtree(draft, ignore_errors=True)
        draft.with_suffix(".lock").unlink()
    else:
        draft.unlink()  # A writer that is alive writes it again.


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, and give it the real name if the block ends well. For many files, use ``write_whole``."""
    with scratch_folder(path.parent) as scratch:
        yield (draft := scratch / "draft.part")
        draft.replace(path)


def write_whole(path: Path, data: bytes) -> None:
    _write(str(path), data, str(path.parent), 0o666)


def write_private(path: Path, data: bytes) -> None:
    """Write a file that only its owner may read."""
    _write(str(path), data, str(path.parent), 0o600)


def write_unless_there(path: str, data: bytes, drafts: str) -> None:
    """Make a file hold these bytes, mending it if it holds others. Its draft goes in the folder ``drafts``."""
    if not os.access(path, os.F_OK) or Path(path).read_bytes() != data:
        _write(path, data, drafts, 0o666)


def _write(path: str, data: bytes, drafts: str, mode: int) -> None:
    """An import calls this for every image, and ``Path`` and ``open`` would cost as much as the writing."""
    for attempts_left in reversed(range(_ATTEMPTS)):
        draft = drafts + os.sep + _draft_name()
        try:
            file, rest = os.open(draft, _NEW_FILE, mode), memoryview(data)
            try:
                while rest:
                    rest = rest[os.write(file, rest) :]
            finally:
                os.close(file)
            os.replace(draft, path)  # noqa: PTH105
            return
        except BaseException as error:
            with suppress(OSError):
                Path(draft).unlink()
            if not isinstance(error, FileNotFoundError) or not attempts_left:
                raise
        Path(path).parent.mkdir(parents=True, exist_ok=True)  # That was missing, or the draft was cleared away.


def copy_whole(source: Path, folder: Path, linked: bool = False) -> None:
    """Copy a folder, in place of any that is there. ``linked`` is for a source that never changes: it takes no room."""
    with scratch_folder(folder.parent) as scratch:
        shutil.copytree(source, scratch / "new", copy_function=_link if linked else shutil.copyfile)
        with suppress(FileNotFoundError):
            folder.rename(scratch / "old")
        (scratch / "new").rename(folder)


def remove_whole(folder: Path) -> None:
    """Remove a folder, so that a kill leaves all of it or none."""
    if folder.exists():
        shutil.rmtree(folder.rename(folder.with_name(_draft_name())), ignore_errors=True)


def _link(source: str, copy: str) -> None:
    try:
        os.link(source, copy)
    except OSError:  # Not every file system has links.
        shutil.copyfile(source, copy)


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
