"""A backup's zip: the workspace's files under their own paths, a list of their digests, and a header."""

import hashlib
import json
import re
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZIP_STORED, ZipFile

from pvlabel.store.folder import BACKED_UP, DATABASE
from pvlabel.store.settings import FILE

HEADER, DIGESTS = "pvlabel-backup.json", "SHA256SUMS"

_CHUNK_BYTES = 2**20
_COMPRESSED = (".jpg", ".jpeg", ".png", ".npz", ".safetensors")
_PART = re.compile(r'(?!(con|prn|aux|nul|com\d|lpt\d)(\.|$))[^\x00-\x1f\\:*?"<>|\ud800-\udfff]*(?<![. ])', re.I)
"""A name that means the same, and stays in its folder, on every system."""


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


def pour(source: IO[bytes], target: IO[bytes]) -> str:
    """Copy a file, and return its digest."""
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
            digest = pour(source, target)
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


def is_backup(path: Path) -> bool:
    """Tell by the first entry, since the index of a million files takes long to read."""
    with path.open("rb") as file:
        start = file.read(30 + len(DATABASE))
    return start.startswith(b"PK\x03\x04") and start.endswith(DATABASE.encode())
