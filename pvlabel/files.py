"""Writing files so that they are whole or absent."""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_BLOCK_BYTES = 4096
_NEW_FILE = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, and give it the real name if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        yield draft
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def write_whole(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)


def write_unless_there(path: str, data: bytes) -> None:
    """Make a file hold these bytes, mending it if it holds others.

    An import calls this for every image, and for a tiny one a rename costs as much as all the rest.
    A file of one block is therefore written in place: it can be left empty, but never half written.
    """
    if len(data) <= _BLOCK_BYTES:
        with suppress(FileExistsError, FileNotFoundError):
            file = os.open(path, _NEW_FILE, 0o666)
            try:
                if os.write(file, data) == len(data):
                    return
            finally:
                os.close(file)
    if not Path(path).exists() or Path(path).read_bytes() != data:
        write_whole(Path(path), data)


def write_private(path: Path, data: bytes) -> None:
    """Write a file that only its owner may read."""
    with replacing(path) as draft, os.fdopen(os.open(draft, _NEW_FILE, 0o600), "wb") as file:
        file.write(data)


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
