"""Writing files so that they are whole or absent."""

import io
import os
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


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

    An import calls this for every image, so the usual case keeps to strings and five system calls.
    """
    if os.access(path, os.F_OK):
        if Path(path).read_bytes() != data:
            write_whole(Path(path), data)
        return
    draft = f"{path}.{os.getpid()}-{threading.get_ident()}.part"
    try:
        file = io.FileIO(draft, "w")
    except FileNotFoundError:
        write_whole(Path(path), data)  # Which makes the folder.
        return
    try:
        with file:
            written = 0
            while written < len(data):
                written += file.write(data[written:])
        os.replace(draft, path)  # noqa: PTH105
    except BaseException:
        Path(draft).unlink(missing_ok=True)
        raise


def write_private(path: Path, data: bytes) -> None:
    """Write a file that only its owner may read."""
    with replacing(path) as draft:
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        with os.fdopen(os.open(draft, flags, 0o600), "wb") as file:
            file.write(data)
