"""A backup's zip: the workspace's files under their own paths, a list of their digests, and a header."""

import hashlib
import json
import re
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from pvlabel.errors import PvlabelError
from pvlabel.store import schema
from pvlabel.store.folder import BACKED_UP, DATABASE
from pvlabel.store.settings import FILE

HEADER, DIGESTS = "pvlabel-backup.json", "SHA256SUMS"

_CHUNK_BYTES = 2**20
_COMPRESSED = (".jpg", ".jpeg", ".png", ".npz", ".safetensors")
_PART = re.compile(r'(?!(con|prn|aux|nul|com\d|lpt\d)(\.|$))[^\x00-\x1f\\:*?"<>|\ud800-\udfff]*(?<![. ])', re.I)
"""A name that means the same, and stays in its folder, on every system."""
_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, RuntimeError)


@dataclass(frozen=True)
class Header:
    format: int
    """Of the database: how many migrations it has had."""
    pvlabel: str
    made_at: str
    synthetic: bool


def belongs(name: str) -> bool:
    """Return whether this is the path of a file that a backup may hold."""
    parts = name.split("/")
    placed = parts[0] in BACKED_UP and (len(parts) == 1) == (parts[0] in (FILE, DATABASE))
    return placed and all(part and _PART.fullmatch(part) for part in parts)


def _pour(source: IO[bytes], target: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while chunk := source.read(_CHUNK_BYTES):
        digest.update(chunk)
        target.write(chunk)
    return digest.hexdigest()


class Writer:
    def __init__(self, archive: ZipFile, digests: IO[bytes]) -> None:
        """``digests`` is an empty file, in which the list grows."""
        self._archive, self._digests = archive, digests
        self.files = 0

    def add(self, name: str, source: IO[bytes]) -> str:
        """Add a file, and return its digest."""
        large = source.seek(0, 2) > ZIP64_LIMIT // 2
        source.seek(0)
        self._archive.compression = ZIP_STORED if name.endswith(_COMPRESSED) else ZIP_DEFLATED
        with self._archive.open(name, "w", force_zip64=large) as target:
            digest = _pour(source, target)
        self._digests.write(f"{digest}  {name}\n".encode())
        self.files += 1
        return digest

    def finish(self, header: Header) -> None:
        self._archive.compression = ZIP_DEFLATED
        self._digests.seek(0)
        with self._archive.open(DIGESTS, "w", force_zip64=True) as target:
            shutil.copyfileobj(self._digests, target)
        with self._archive.open(HEADER, "w") as target:
            target.write(json.dumps(asdict(header), indent=2).encode())


class Reader:
    def __init__(self, path: Path, archive: ZipFile) -> None:
        self._archive = archive
        if HEADER not in archive.NameToInfo:
            raise PvlabelError(f"{path} is not a pvlabel backup. If it holds images, use `pvlabel import`.")
        with archive.open(HEADER) as file:
            fields = json.loads(file.read(_CHUNK_BYTES))
        schema.refuse_newer(fields["format"], path)
        self.header = Header(**fields)
        self.files = self.bytes = 0
        for entry in archive.infolist():
            if entry.filename in (HEADER, DIGESTS) or entry.is_dir():
                continue
            if not belongs(entry.filename):
                raise PvlabelError(
                    f"{path} holds {entry.filename!r}, which is outside a workspace, so pvlabel did not write it "
                    "like this. Use another backup."
                )
            self.files, self.bytes = self.files + 1, self.bytes + entry.file_size

    def unpack(self, folder: Path) -> Iterator[int]:
        """Write and verify the files one by one, yielding how many are done."""
        done, made = 0, folder
        with self._archive.open(DIGESTS) as lines:
            for done, line in enumerate(lines, start=1):
                digest, name = line.decode().rstrip("\r\n").split("  ", 1)
                if not belongs(name) or name not in self._archive.NameToInfo:
                    raise BadZipFile(f"it lacks {name!r}")
                if (path := folder / name).parent != made:
                    (made := path.parent).mkdir(parents=True, exist_ok=True)
                with self._archive.open(name) as source, path.open("xb") as target:
                    if _pour(source, target) != digest:
                        raise BadZipFile(f"{name} has changed since the backup")
                yield done
        if done != self.files or not all((folder / name).is_file() for name in (FILE, DATABASE)):
            raise BadZipFile("its files are not those that it lists")


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, FileExistsError, NotADirectoryError) as error:
        raise PvlabelError(
            f"{path} is damaged, cut short, or not a backup ({error}). Copy it again, or use another backup."
        ) from error


@contextmanager
def reading(path: Path) -> Iterator[Reader]:
    if not path.is_file():
        raise PvlabelError(f"{path}: there is no such file. Name a zip that `pvlabel backup` wrote.")
    with _blaming(path), ZipFile(path) as archive:
        yield Reader(path, archive)


def is_backup(path: Path) -> bool:
    """Tell by the first entry, since the index of a million files takes long to read."""
    with path.open("rb") as file:
        start = file.read(30 + len(DATABASE))
    return start.startswith(b"PK\x03\x04") and start.endswith(DATABASE.encode())
