"""Reading zips in place. No name in a zip ever becomes a path on disk."""

import os
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from pvlabel.errors import BadFile
from pvlabel.exchange.paths import path_parts
from pvlabel.limits import check_expansion, check_file_size

_PLAIN_PATH = re.compile(r"(?:\w[\w .-]*/)*\w[\w .-]*", re.ASCII)
_ENCRYPTED, _UTF8 = 0x1, 0x800
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, OSError, EOFError, ValueError, NotImplementedError)


def open_zip(source: Path | IO[bytes]) -> zipfile.ZipFile:
    size = source.stat().st_size if isinstance(source, Path) else source.seek(0, os.SEEK_END)
    try:
        archive = zipfile.ZipFile(source)
    except PermissionError:
        raise
    except _DAMAGE as error:
        raise BadFile("the zip is damaged or cut short. Copy or download it again.") from error
    try:
        check_expansion(len(archive.infolist()), size, sum(member.file_size for member in archive.infolist()))
    except BadFile:
        archive.close()
        raise
    return archive


def members(archive: zipfile.ZipFile) -> Iterator[tuple[zipfile.ZipInfo, str]]:
    """Yield each file with its path, which has no ``..`` and no root."""
    for member in archive.infolist():
        file = member.filename
        if not _PLAIN_PATH.fullmatch(file):
            file = "/".join(part for part in path_parts(_name(member)) if part != "..")
        if file and not member.filename.endswith(("/", "\\")):
            yield member, file


def _name(member: zipfile.ZipInfo) -> str:
    """Return the name as UTF-8 where it is that, which macOS and Linux zips do not declare."""
    if not member.flag_bits & _UTF8 and not member.filename.isascii():
        try:
            return member.filename.encode("cp437").decode("utf-8")
        except UnicodeError:
            pass
    return member.filename


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    check_file_size(member.file_size)
    check_expansion(1, member.compress_size, member.file_size)
    if member.flag_bits & _ENCRYPTED:
        raise BadFile("the zip has a password. Unpack it, and import the folder.")
    # Python bounds what deflate may produce, but not bzip2 or LZMA.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise BadFile("the zip's compression is not supported. Unpack it, and import the folder.")
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)  # A size that lies cannot make it allocate more.
    except _DAMAGE as error:
        raise BadFile("its copy in the zip is damaged. Copy or download the zip again.") from error
