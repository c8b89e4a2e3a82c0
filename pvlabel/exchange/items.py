"""From catalogue rows to the items of an export: their names, and the copies of their images."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import pyarrow as pa
import pyarrow.compute as pc

from pvlabel.errors import PvlabelError
from pvlabel.exchange import pictures
from pvlabel.exchange.item import FINGERPRINT_LENGTH, Item
from pvlabel.exchange.paths import OutputNames
from pvlabel.files import write_whole
from pvlabel.frames import digest_of, load_frame
from pvlabel.store import images
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.session import Row

_NAMES_AT_ONCE = 20_000

Place = Callable[[Row, str], str]
"""Gives a record's path with no extension, from the path that names it in the workspace."""


@dataclass(frozen=True)
class Copies:
    """The folder of the export that each kind of copy goes to, or None for no such copy."""

    tiffs: str | None = None
    previews: str | None = None
    originals: str | None = None


def items(store: Store, records: Iterable[Row], place: Place, copies: Copies, folder: Path) -> Iterator[Item]:
    """Yield each record's item, once the copies of its image are in the folder."""
    reused, taken = _reused_stems(store), OutputNames()
    for record in records:
        name = source = f"{record['flight']}/{record['file']}" if _stem(record["file"]) in reused else record["file"]
        bare = name.removesuffix(PurePosixPath(name).suffix)
        stem = str(taken.claim("", place(record, bare) + ".x", ".x")).removesuffix(".x")
        paths, digests = [], [digest_of(image := images.take_image(dict(record)))]
        for inside, suffix, data in _copies(store, image, copies, record):
            name = stem + suffix
            paths.append(str(PurePosixPath(inside, name)))
            digests.append(hashlib.sha256(data).hexdigest())
            write_whole(folder / paths[-1], data)
        fingerprints = " ".join(dict.fromkeys(digest[:FINGERPRINT_LENGTH] for digest in digests))
        yield Item(record, source, stem, name, paths[0] if paths else None, fingerprints)


def _stem(file: str) -> str:
    return PurePosixPath(file).stem.casefold()


def _reused_stems(store: Store) -> set[str]:
    """Return the names that more than one image goes by, exported or not."""
    with store.database.read() as db:
        names = images.files(db)
    stems = [pa.array(map(_stem, part["file"].to_pylist()), pa.string()) for part in names.to_batches(_NAMES_AT_ONCE)]
    owners = pa.table({"stem": pa.chunked_array(stems, pa.string()), "id": names["image_id"]})
    found = owners.group_by("stem", use_threads=False).aggregate([("id", "min"), ("id", "max")])
    return set(found.filter(pc.field("id_min") != pc.field("id_max"))["stem"].to_pylist())


def _copies(store: Store, image: Image, copies: Copies, record: Row) -> Iterator[tuple[str, str, bytes]]:
    """Yield each copy's folder, extension and content, the truest first."""
    is_module = record["frame_file"] is not None
    if copies.originals is not None and is_module:  # No camera wrote a file of it.
        copies = replace(copies, tiffs=copies.originals, originals=None)
    if copies.originals is not None:
        original = store.original_path(image.original)
        if not original.is_file():
            raise PvlabelError(f"{image.file}: its original is missing. Import the file again to restore it.")
        yield copies.originals, original.suffix, original.read_bytes()
    if copies.tiffs is not None or copies.previews is not None:
        frame = replace(load_frame(store, image), group=image.group_key if is_module or record["has_modules"] else "")
        if copies.tiffs is not None:
            yield copies.tiffs, ".tiff", pictures.tiff(frame)
        if copies.previews is not None:
            yield copies.previews, ".png", pictures.preview(frame)
