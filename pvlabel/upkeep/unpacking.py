"""Reading a backup, also one that was unzipped and zipped again. Nothing in it is trusted."""

import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import BadZipFile, ZipFile, ZipInfo

from pvlabel.errors import PvlabelError
from pvlabel.store import schema
from pvlabel.store.folder import DATABASE
from pvlabel.store.settings import FILE
from pvlabel.upkeep.archive import DIGESTS, HEADER, Header, belongs, pour

DESKTOP_FILES = (".DS_Store", "Thumbs.db", "desktop.ini")
"""What a file browser leaves in a folder that it has shown."""

_CLUTTER = re.compile(rf"(^|/)(__MACOSX/.*|\._[^/]*|{'|'.join(map(re.escape, DESKTOP_FILES))})$")
_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, FileExistsError, NotADirectoryError)
_ENCRYPTED = 1
_HEADER_BYTES = 2**20


class Reader:
    def __init__(self, path: Path, archive: ZipFile) -> None:
        self._archive, self._entries = archive, _entries(path, archive)
        with archive.open(self._entries.pop(HEADER)) as file:
            fields = json.loads(file.read(_HEADER_BYTES))
        schema.refuse_newer(fields["format"], path)
        self.header, self._digests = Header(**fields), self._entries.pop(DIGESTS)
        if stray := next((entry for name, entry in self._entries.items() if not belongs(name)), None):
            raise _stray(path, stray)
        self.files, self.bytes = len(self._entries), sum(entry.file_size for entry in self._entries.values())

    def unpack(self, folder: Path) -> Iterator[int]:
        """Write and verify the files one by one, yielding how many are done."""
        done, made = 0, folder
        with self._archive.open(self._digests) as lines:
            for line in lines:
                digest, name = line.decode().rstrip("\r\n").split("  ", 1)
                if _CLUTTER.search(name):
                    continue
                if name not in self._entries:
                    raise BadZipFile(f"it lacks {name!r}")
                if (path := folder / name).parent != made:
                    (made := path.parent).mkdir(parents=True, exist_ok=True)
                with self._archive.open(self._entries[name]) as source, path.open("xb") as target:
                    if pour(source, target) != digest:
                        raise BadZipFile(f"{name} has changed since the backup")
                yield (done := done + 1)
        if done != self.files or not all((folder / name).is_file() for name in (FILE, DATABASE)):
            raise BadZipFile("its files are not those that it lists")


def _entries(path: Path, archive: ZipFile) -> dict[str, ZipInfo]:
    """Return the files by their paths from the folder that has the header."""
    found = {}
    for entry in archive.infolist():
        name = entry.filename.replace("\\", "/")  # PowerShell writes backslashes.
        if entry.header_offset < 0:
            raise BadZipFile("a part of it is missing")
        if entry.flag_bits & _ENCRYPTED:
            raise _unzip_it(path, "needs a password, or is damaged")
        if not name.endswith("/") and not _CLUTTER.search(name):
            found[name] = entry
    tops = [name.removesuffix(HEADER) for name in found if name == HEADER or name.endswith(f"/{HEADER}")]
    if not tops and {DATABASE, DIGESTS} <= found.keys():
        raise BadZipFile(f"it lacks {HEADER}")
    if not tops and any(name.rpartition("/")[2] == DATABASE for name in found):
        raise _unzip_it(path, "is a zipped workspace, and not a backup")
    if not tops:
        raise PvlabelError(f"{path} is not a pvlabel backup. If it holds images, use `pvlabel import`.")
    if len(tops) > 1:
        raise _unzip_it(path, f"holds {len(tops)} backups")
    if stray := next((entry for name, entry in found.items() if not name.startswith(tops[0])), None):
        raise _stray(path, stray)
    return {name.removeprefix(tops[0]): entry for name, entry in found.items()}


def _stray(path: Path, entry: ZipInfo) -> PvlabelError:
    return PvlabelError(
        f"{path} holds {entry.filename!r}, which is no part of a backup. Take it out of the zip, or use another backup."
    )


def _unzip_it(path: Path, cause: str) -> PvlabelError:
    return PvlabelError(
        f"{path} {cause}. Unzip it yourself, and run `pvlabel check --workspace` on the folder that has {FILE}."
    )


@contextmanager
def reading(path: Path) -> Iterator[Reader]:
    if (path / FILE).is_file():
        raise PvlabelError(f"{path} is unzipped already, and is a workspace. Run `pvlabel check --workspace` on it.")
    if not path.is_file():
        raise PvlabelError(f"{path}: there is no such file. Name a zip that `pvlabel backup` wrote.")
    try:
        with ZipFile(path) as archive:
            yield Reader(path, archive)
    except NotImplementedError as error:  # Windows packs large files with Deflate64.
        raise _unzip_it(path, "is packed in a way that pvlabel cannot read, or is damaged") from error
    except _DAMAGE as error:
        raise PvlabelError(
            f"{path} is damaged, cut short, or not a backup ({error}). Copy it again, or use another backup."
        ) from error
