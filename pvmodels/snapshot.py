"""A snapshot: the examples of one run, frozen in a folder that needs nothing else to be read."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from pvmodels.examples import Example, Kind, Split
from pvmodels.regrouping import Meanings

_HEADER, _INDEX, _PIXELS, _TRUTHS = "snapshot.json", "index.npy", "pixels.f32", "truths.i16"
BULK = (_PIXELS, _TRUTHS)
_ROW = np.dtype(
    [
        ("annotation_id", "<i8"),
        ("group", "S32"),
        ("split", "S10"),
        ("unit", "S8"),
        ("height", "<i4"),
        ("width", "<i4"),
        ("pixels_at", "<i8"),
        ("truth_at", "<i8"),
        ("severity", "<f4"),
    ]
)


def write_snapshot(
    folder: Path, kind: Kind, classes: Sequence[str], examples: Iterable[Example], meanings: Meanings | None = None
) -> None:
    """Stream the examples into the folder. The snapshot's id is a hash of its classes and examples.

    ``meanings`` has the other names that a parent model may know these classes by.
    """
    folder.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256(json.dumps([kind, list(classes)]).encode())
    with (folder / _PIXELS).open("wb") as pixels, (folder / _TRUTHS).open("wb") as truths:

        def written(example: Example) -> tuple[object, ...]:
            about = (example.annotation_id, example.group, example.split, example.unit)
            row = (*about, *example.pixels.shape, pixels.tell() // 4, truths.tell() // 2, example.severity)
            for file, array in ((pixels, example.pixels.astype("<f4")), (truths, example.truth.astype("<i2"))):
                file.write(data := array.tobytes())
                digest.update(data)
            return row

        index = np.fromiter(map(written, examples), _ROW)
    digest.update(index.tobytes())
    np.save(folder / _INDEX, index)
    header = {"id": digest.hexdigest()[:16], "kind": kind, "classes": list(classes), "meanings": dict(meanings or {})}
    (folder / _HEADER).write_text(json.dumps(header, indent=2), encoding="utf-8")


def discard_pixels(folder: Path) -> None:
    """Free the bulk of a snapshot whose run is over. The index, which says what was in it, stays."""
    for name in BULK:
        (folder / name).unlink(missing_ok=True)


def pieces_of(folder: Path) -> dict[str, Iterator[bytes]]:
    """Return each file of a snapshot, cut where frames and masks end, so that two snapshots share most pieces."""
    index = np.load(folder / _INDEX)
    areas = index["height"].astype(np.int64) * index["width"]
    sizes = {_PIXELS: areas * 4} | ({_TRUTHS: areas * 2} if Snapshot(folder).kind is Kind.SEGMENTER else {})

    def pieces(path: Path) -> Iterator[bytes]:
        with path.open("rb") as file:
            if path.name in sizes:
                yield from map(file.read, sizes[path.name].tolist())
            if rest := file.read():
                yield rest

    return {path.name: pieces(path) for path in sorted(folder.iterdir())}


class Snapshot:
    """A snapshot opened for reading. Pixels are mapped from disk, not loaded."""

    def __init__(self, folder: Path) -> None:
        header = json.loads((folder / _HEADER).read_text(encoding="utf-8"))
        self.id: str = header["id"]
        self.kind = Kind(header["kind"])
        self.classes: list[str] = header["classes"]
        self.meanings: Meanings = {name: name for name in self.classes} | header.get("meanings", {})
        self._folder = folder

    def examples(self, split: Split) -> list[Example]:
        index = np.load(self._folder / _INDEX)
        rows = index[index["split"] == split.encode()].tolist()
        if not rows:
            return []
        pixels = np.asarray(np.memmap(self._folder / _PIXELS, dtype="<f4", mode="r"))
        truths = np.asarray(np.memmap(self._folder / _TRUTHS, dtype="<i2", mode="r"))
        examples = []
        for annotation_id, group, _, unit, height, width, pixels_at, truth_at, severity in rows:
            size = height * width
            if self.kind is Kind.SEGMENTER:
                truth = truths[truth_at : truth_at + size].reshape(height, width)
            else:
                truth = np.asarray(truths[truth_at])
            frame = pixels[pixels_at : pixels_at + size].reshape(height, width)
            examples.append(Example(frame, unit.decode(), truth, group.decode(), split, annotation_id, severity))
        return examples
