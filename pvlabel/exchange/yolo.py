"""YOLO segmentation: a text file for each picture, and a line for each polygon, in fractions of the picture's size."""

import json
import posixpath
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import yaml

from pvlabel.errors import BadFile
from pvlabel.exchange import polygons
from pvlabel.exchange.given import File, Found, GivenMask
from pvlabel.exchange.item import DEFECT_NAMES, Item
from pvlabel.exchange.paths import path_parts
from pvlabel.exchange.sheet import Sheet, numbers
from pvlabel.files import write_whole
from pvlabel.store.session import Row
from pvlabel.thermal.text import decode_text

_FOLDERS = {"train": "train", "validation": "val", "test": "test"}
SOURCES = "pvlabel-sources.json"
"""Each label file's image as it was imported, for which the format itself has no place."""
_NAME_LISTS = ("classes.txt", "obj.names", "classes.names", "labels.txt")
_IN_LABELS = re.compile(r"(^|/)labels/", re.IGNORECASE)
_SHAPE = re.compile(r"\s*\d+(\.0*)?([ \t]+[-+.\deE]+){4}")
_LONGEST_YAML = 1_000_000
_MOST_FRACTION = 1.5


def place(record: Row, path: str) -> str:
    """Keep one level: Ultralytics looks for labels under the last folder called ``images``."""
    return f"{_FOLDERS[record['split']]}/{'_'.join(path_parts(path))}"


def write(items: Iterable[Item], output: Path) -> None:
    sources = {}
    for item in items:
        size = item.record["width"], item.record["height"]
        lines = [
            f"{value - 1} {' '.join(f'{fraction:.6f}' for fraction in (outline / size).ravel().tolist())}\n"
            for value, pixels in item.defects()
            for outline in polygons.outlines(pixels)
        ]
        write_whole(output / "labels" / f"{item.stem}.txt", "".join(lines).encode())
        sources[item.stem] = [item.source, item.fingerprints]
    for folder in _FOLDERS.values():
        for kind in ("images", "labels"):
            (output / kind / folder).mkdir(parents=True, exist_ok=True)
    settings = {folder: f"images/{folder}" for folder in _FOLDERS.values()}
    names = {"nc": len(DEFECT_NAMES), "names": dict(enumerate(DEFECT_NAMES.values()))}
    write_whole(output / "data.yaml", yaml.safe_dump(settings | names, sort_keys=False).encode())
    write_whole(output / SOURCES, json.dumps(sources).encode())


def is_settings(name: str) -> bool:
    return name.lower().endswith((".yaml", ".yml")) or posixpath.basename(name).lower() in _NAME_LISTS


def read(files: Sequence[File], found: Found) -> None:
    settings = [file for file in files if is_settings(file.file)]
    texts = [file for file in files if file.file.lower().endswith(".txt") and not is_settings(file.file)]
    labels = [file for file in texts if _IN_LABELS.search(file.file)]
    if not labels or not settings:
        starts = [(file, _start(file)) for file in texts]
        labels = [file for file, start in starts if _SHAPE.match(start) or (settings and not start)]
    sources = next((file for file in files if posixpath.basename(file.file) == SOURCES), None)
    if not labels and not sources:
        return
    names, known = _names(settings), {}
    if sources:
        with found.part(sources.where):
            listed = json.loads(decode_text(sources.read()))
            known = {stem: (str(image), str(fingerprints)) for stem, (image, fingerprints) in listed.items()}
    found.wheres.update(file.where for file in [*settings, *texts, *filter(None, [sources])])
    for file in labels:
        stem = file.file[: -len(".txt")]
        image, fingerprints = known.get("/".join(path_parts(stem)[-2:]), (stem, ""))
        found.masks.append(GivenMask(file.where, image, partial(_draw, file, names), fingerprints, (stem,)))


def _start(file: File) -> str:
    try:
        return decode_text(file.read()[:400]).strip()
    except BadFile:
        return "unreadable"


def _names(settings: Sequence[File]) -> dict[int, str]:
    """Return the classes by number, from the first file that lists them, a YAML file before any other."""
    for file in sorted(settings, key=lambda file: (not file.file.lower().endswith("ml"), file.file.count("/"))):
        text = decode_text(file.read()).rstrip("\x1a")
        if not file.file.lower().endswith("ml"):
            return dict(enumerate(text.strip().splitlines()))
        try:
            # This loader makes only text, lists and mappings, so a class called "no" stays a word.
            content = yaml.load(text[:_LONGEST_YAML], yaml.BaseLoader)
            if isinstance(content, dict) and (names := content.get("names")):
                pairs = enumerate(names) if isinstance(names, list) else names.items()
                return {int(number): name.strip() for number, name in pairs}
        except (yaml.YAMLError, RecursionError, ValueError, AttributeError) as error:
            raise BadFile(
                f'{file.file} is damaged. It needs a line such as "names: [hotspot, snail_trail]".'
            ) from error
    raise BadFile(
        "these are YOLO labels, but nothing names their classes. "
        "Give the folder that also holds data.yaml or classes.txt."
    )


def _draw(file: File, names: Mapping[int, str], sheet: Sheet) -> None:
    for number, line in enumerate(decode_text(file.read()).rstrip("\x1a").splitlines(), start=1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        try:
            index, *rest = map(float, line.split())
        except ValueError:
            index, rest = 0, []
        if len(rest) < 4 or not index.is_integer():
            raise BadFile(f"line {number} is not a class number and then pairs of x and y. Export it again.")
        if len(rest) % 2:  # The last one is a confidence.
            sheet.predicted()
            continue
        if abs(numbers(rest)).max() > _MOST_FRACTION:
            raise BadFile(f"line {number} seems to be in pixels. Divide x by the width and y by the height.")
        points = numbers(rest).reshape(-1, 2) * (sheet.width, sheet.height)
        if (value := sheet.value_of(names.get(int(index), f"number {index:.0f}"))) is None:
            continue
        if len(points) == 2:  # A detection box: its centre, then its size.
            sheet.box(value, [points[0] - points[1] / 2, points[0] + points[1] / 2])
        else:
            sheet.polygon(value, points)
