"""COCO instance segmentation: compressed run lengths on the way out; those, plain ones and polygons on the way in."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pvlabel.exchange import polygons, runs
from pvlabel.exchange.documents import Document
from pvlabel.exchange.given import Found, GivenMask
from pvlabel.exchange.item import DEFECT_NAMES, FINGERPRINTS_KEY, Item
from pvlabel.exchange.json_stream import write_list
from pvlabel.exchange.sheet import Sheet, numbers
from pvlabel.files import replacing
from pvlabel.store.session import Row

_HEAD = {
    "info": {"description": "Thermal images of solar modules, exported by pvlabel"},
    "licenses": [],
    "categories": [{"id": value, "name": name, "supercategory": "defect"} for value, name in DEFECT_NAMES.items()],
}


def write(items: Iterable[Item], output: Path) -> None:
    images: list[Row] = []

    def annotations() -> Iterator[Row]:
        for item in items:
            images.append(_image(item))
            yield from _annotations(item)

    with replacing(output) as draft, draft.open("w", encoding="utf-8") as file:
        file.write(json.dumps(_HEAD).removesuffix("}") + ',\n"annotations": ')
        write_list(file, ({"id": number, **each} for number, each in enumerate(annotations(), start=1)))
        file.write(',\n"images": ')
        write_list(file, images)
        file.write("}\n")


def _image(item: Item) -> Row:
    stated = {key: item.record[key] for key in ("id", "width", "height", "flight", "split", "unit", "class")}
    return {"file_name": item.name, **stated, FINGERPRINTS_KEY: item.fingerprints}


def _annotations(item: Item) -> Iterator[Row]:
    width, height = item.record["width"], item.record["height"]
    for value, pixels in item.defects():
        for region, left, top in polygons.regions(pixels):
            columns, rows = np.nonzero(region.T)  # COCO counts down the columns.
            lengths = runs.runs_of((columns + left) * height + rows + top, width * height)
            yield {
                "image_id": item.record["id"],
                "category_id": value,
                "segmentation": {"size": [height, width], "counts": runs.to_coco_text(lengths)},
                "area": len(rows),
                "bbox": [left, top, region.shape[1], region.shape[0]],
                "iscrowd": 0,
            }


def recognises(content: Any) -> bool:
    return isinstance(content, dict) and "images" in content and "annotations" in content


def read(document: Document, found: Found) -> None:
    content, where = document.content, document.source.where
    labels = {_key(category["id"]): category["name"] for category in content["categories"]}
    by_image, orphans = defaultdict(list), 0
    listed = {_key(image.get("id")) for image in content["images"] if isinstance(image, dict)}
    for number, annotation in enumerate(content["annotations"], start=1):
        with found.part(f"{where}, annotation {number}"):
            by_image[key := _key(annotation["image_id"])].append(annotation)
            orphans += key not in listed
    if orphans:
        found.refused.append(f"{where}: {orphans:,} of its annotations name no image in its list. Export it again.")
    for number, image in enumerate(content["images"], start=1):
        with found.part(f"{where}, image {number}"):
            name, fingerprints = str(image["file_name"]), str(image.get(FINGERPRINTS_KEY, ""))
            draw = partial(_draw, image, by_image[_key(image["id"])], labels)
            found.masks.append(GivenMask(f"{where}, {name}", name, draw, fingerprints))


def _key(identifier: object) -> str:
    """Return an id as text, since converters write 1, 1.0 and "1" in one file."""
    return str(identifier).removesuffix(".0")


def _draw(image: Row, annotations: Sequence[Row], labels: Mapping[str, str], sheet: Sheet) -> None:
    sheet.expect(image.get("width"), image.get("height"))
    if not annotations and FINGERPRINTS_KEY not in image:
        sheet.notes.append("listed with no annotation, which in COCO means free of defects, so the mask is empty.")
    for annotation in annotations:
        category = _key(annotation["category_id"])
        if "score" in annotation:
            sheet.predicted()
        elif (value := sheet.value_of(labels.get(category, f"category {category}"))) is not None:
            _paint(annotation, value, sheet)


def _paint(annotation: Row, value: int, sheet: Sheet) -> None:
    shape = annotation.get("segmentation")
    if isinstance(shape, dict):
        height, width = shape["size"]
        sheet.expect(width, height)
        counts = shape["counts"]
        lengths = runs.from_coco_text(counts) if isinstance(counts, str) else [int(run) for run in counts]
        sheet.bitmap(value, runs.expand(lengths, sheet.width * sheet.height).reshape(sheet.width, sheet.height).T)
    elif shape and shape != [[]]:
        for points in shape if isinstance(shape[0], list) else [shape]:
            sheet.polygon(value, points)
    else:
        corner, size = numbers(annotation["bbox"]).reshape(2, 2)
        sheet.box(value, [corner, corner + size])
