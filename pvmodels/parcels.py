"""Sending folders to another machine in pieces, so that no piece is ever sent twice.

A piece is one frame, one mask or one whole file, and is known by a hash of its bytes. New pieces travel together in a
pack, because a network volume slows down with the number of its files. A parcel lists each file's pieces.
"""

import gzip
import hashlib
import json
import secrets
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path

import numpy as np

from pvmodels.errors import ModelError

PACK, INDEX = ".pack", ".index"
Place = tuple[str, int, int]
"""A pack's name, and the offset and length of a compressed piece in it."""

_ROW = np.dtype([("digest", "V16"), ("offset", "<i8"), ("length", "<i8")])
_PACK_BYTES = 256 * 2**20


def read_index(path: Path) -> dict[bytes, Place]:
    rows = np.frombuffer(path.read_bytes(), _ROW).tolist()
    return {digest: (path.stem, offset, length) for digest, offset, length in rows}


class Packer:
    """Makes parcels, and in ``outbox`` the packs and indexes of the pieces that are not ``known`` yet."""

    def __init__(self, known: Mapping[bytes, Place], outbox: Path) -> None:
        self._known, self._outbox = dict(known), outbox
        self._pack, self._size = secrets.token_hex(8), 0

    def parcel(self, files: Mapping[str, Iterable[bytes]]) -> bytes:
        listing = {name: list(self._places(pieces)) for name, pieces in files.items()}
        return gzip.compress(json.dumps(listing, separators=(",", ":")).encode(), compresslevel=3)

    def _places(self, pieces: Iterable[bytes]) -> Iterator[Place]:
        with ExitStack() as opened:
            files = None
            for piece in pieces:
                digest = hashlib.sha256(piece).digest()[:16]
                if digest not in self._known:
                    if self._size >= _PACK_BYTES:
                        self._pack, self._size, files = secrets.token_hex(8), 0, None
                    pack, index = files = files or [
                        opened.enter_context((self._outbox / f"{self._pack}{end}").open("ab")) for end in (PACK, INDEX)
                    ]
                    length = pack.write(zlib.compress(piece, 1))
                    index.write(np.array([(digest, self._size, length)], _ROW).tobytes())
                    self._known[digest] = (self._pack, self._size, length)
                    self._size += length
                yield self._known[digest]


def unpack(parcel: bytes, packs: Path, folder: Path) -> None:
    """Put the parcel's files together in the folder, byte for byte."""
    for name, places in json.loads(gzip.decompress(parcel)).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        # Pack by pack, so that each is opened once however its pieces are spread over the file.
        order = sorted(range(len(places)), key=places.__getitem__)
        pieces = [b""] * len(places)
        try:
            for pack, numbers in groupby(order, key=lambda number: places[number][0]):
                with (packs / f"{pack}{PACK}").open("rb") as source:
                    for number in numbers:
                        source.seek(places[number][1])
                        pieces[number] = source.read(places[number][2])
            with (folder / name).open("wb") as file:
                file.writelines(map(zlib.decompress, pieces))
        except (FileNotFoundError, zlib.error) as error:
            raise ModelError(
                f"The uploaded copy of {name} is missing or damaged. Run `pvlabel modal clear`, and retrain."
            ) from error
