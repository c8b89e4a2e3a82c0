"""LabelMe: one JSON file beside each picture. Polygons on the way out, and every shape with an area on the way in."""

import base64
import json
import posixpath
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pvlabel.exchange import png_masks, polygons
from pvlabel.exchange.documents import Document
from pvlabel.exchange.given import Found, GivenMask
from pvlabel.exchange.item import DEFECT_NAMES, EMPTY_TAG, FINGERPRINTS_KEY, Item
from pvlabel.exchange.sheet import Sheet, numbers
from pvlabel.files import write_whole
from pvlabel.store.session import Row

_VERSION = "5.4.1"
"""The release of LabelMe whose layout is written."""


def write(items: Iterable[Item], output: Path) -> None:
    for item in items:
        shapes = [
            {"label": DEFECT_NAMES[value], "points": outline.tolist(), "group_id": None, "shape_type": "polygon"}
            for value, pixels in item.defects()
            for outline in polygons.outlines(pixels)
        ]
        content = {
            "version": _VERSION,
            "flags": dict.fromkeys(filter(None, [item.record["class"], None if shapes else EMPTY_TAG]), True),
            "shapes": [shape | {"description": "", "flags": {}} for shape in shapes],
            "imagePath": posixpath.basename(item.name),
            "imageData": None,
            "imageHeight": item.record["height"],
            "imageWidth": item.record["width"],
            "split": item.record["split"],
            FINGERPRINTS_KEY: item.fingerprints,
        }
        write_whole(output / f"{item.stem}.json", json.dumps(content).encode())


def recognises(content: Any) -> bool:
    return isinstance(content, dict) and "shapes" in content and not {"imagePath", "imageData"}.isdisjoint(content)


def read(document: Document, found: Found) -> None:
    content, source = document.content, document.source
    content.pop("imageData", None)  # The whole picture, which a folder of these would keep in memory.
    own = posixpath.splitext(source.file)[0]
    stated = str(content.get("imagePath") or "").replace("\\", "/")
    name = posixpath.normpath(posixpath.join(posixpath.dirname(own), stated)) if stated else own
    fingerprints = str(content.get(FINGERPRINTS_KEY, ""))
    found.masks.append(GivenMask(source.where, name, partial(_draw, content), fingerprints, (own,)))


def _draw(content: Row, sheet: Sheet) -> None:
    sheet.expect(content.get("imageWidth"), content.get("imageHeight"))
    for shape in content["shapes"]:
        if (value := sheet.value_of(shape["label"])) is not None:
            _paint(shape, value, sheet)


def _paint(shape: Row, value: int, sheet: Sheet) -> None:
    kind, points = shape.get("shape_type") or "polygon", numbers(shape["points"]).reshape(-1, 2)
    if kind in ("polygon", "oriented_rectangle", "rotation") or (kind == "rectangle" and len(points) == 4):
        sheet.polygon(value, points)
    elif kind == "rectangle":
        sheet.box(value, points)
    elif kind == "circle":
        sheet.ellipse(value, points[0], np.linalg.norm(points[1] - points[0]))
    elif kind == "mask":
        with png_masks.opened(base64.b64decode(shape["mask"])) as picture:
            pixels = np.asarray(picture.convert("L")) > 0
        sheet.bitmap(value, pixels, int(points[0, 0]), int(points[0, 1]))
    else:
        sheet.no_area(kind)
