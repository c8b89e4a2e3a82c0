"""CVAT for images 1.1: masks and tags on the way out, and every shape with an area on the way in."""

import shutil
import tempfile
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from pvlabel.errors import BadFile
from pvlabel.exchange import polygons, runs
from pvlabel.exchange.documents import Document
from pvlabel.exchange.given import Found, GivenMask
from pvlabel.exchange.item import DEFECT_COLOURS, DEFECT_NAMES, EMPTY_TAG, FINGERPRINTS_KEY, Item
from pvlabel.exchange.sheet import Sheet
from pvlabel.exchange.xml_text import add, to_text
from pvlabel.files import replacing
from pvlabel.labelling.classes import plain_name
from pvlabel.reporting import counted

_TAG_COLOUR = "#808080"


def write(items: Iterable[Item], output: Path) -> None:
    tags, size = {EMPTY_TAG}, 0
    # The header lists the labels, each once, and they are known only after the last image.
    with replacing(output) as draft, tempfile.TemporaryFile("w+", encoding="utf-8", dir=draft.parent) as body:
        for size, item in enumerate(items, start=1):
            image = _image(item, size - 1)
            tags.update(tag.attrib["label"] for tag in image.iter("tag"))
            body.write(to_text(image, level=1))
        body.seek(0)
        with draft.open("w", encoding="utf-8") as file:
            file.write('<?xml version="1.0" encoding="utf-8"?>\n<annotations>\n  <version>1.1</version>\n')
            file.write(to_text(_meta(sorted(tags - set(DEFECT_NAMES.values())), size), level=1))
            shutil.copyfileobj(body, file)
            file.write("</annotations>\n")


def _meta(tags: Sequence[str], size: int) -> Element:
    task = add(meta := Element("meta"), "task")
    for key, text in (("name", "pvlabel"), ("size", str(size)), ("mode", "annotation")):
        add(task, key, text)
    labels = add(task, "labels")
    defects = [(name, DEFECT_COLOURS[value], "any") for value, name in DEFECT_NAMES.items()]
    for name, colour, kind in [*defects, *((tag, _TAG_COLOUR, "tag") for tag in tags)]:
        label = add(labels, "label")
        for key, text in (("name", name), ("color", colour), ("type", kind), ("attributes", "")):
            add(label, key, text)
    return meta


def _image(item: Item, frame: int) -> Element:
    stated = {key: str(item.record[key]) for key in ("width", "height", "split")}
    image = Element("image", {"id": str(frame), "name": item.name, **stated, FINGERPRINTS_KEY: item.fingerprints})
    for value, pixels in item.defects():
        for region, left, top in polygons.regions(pixels):
            rle = ", ".join(map(str, runs.runs_of(np.flatnonzero(region), region.size)))
            box = {"left": left, "top": top, "width": region.shape[1], "height": region.shape[0]}
            add(image, "mask", label=DEFECT_NAMES[value], source="manual", occluded=0, rle=rle, **box, z_order=0)
    for tag in filter(None, [None if len(image) else EMPTY_TAG, item.record["class"]]):
        add(image, "tag", label=tag, source="manual")
    return image


def recognises(content: Any) -> bool:
    return isinstance(content, Element) and content.tag == "annotations"


def read(document: Document, found: Found) -> None:
    where, unmarked = document.source.where, 0
    if document.content.find("track") is not None:
        raise BadFile('this is "CVAT for video", which names no images. Export it as "CVAT for images 1.1".')
    for number, image in enumerate(document.content.findall("image"), start=1):
        shapes = [child for child in image if child.tag not in ("tag", "attribute")]
        tags = {plain_name(tag.get("label", "")) for tag in image.findall("tag")}
        if not shapes and not tags & {plain_name(EMPTY_TAG), "noanomaly"}:
            unmarked += 1
            continue
        with found.part(f"{where}, image {number}"):
            name, draw = image.attrib["name"], partial(_draw, image, shapes)
            found.masks.append(GivenMask(f"{where}, {name}", name, draw, image.get(FINGERPRINTS_KEY, "")))
    if unmarked:
        found.notes.append(
            f"{where}: {counted(unmarked, 'image')} with no shape got no mask, since CVAT also lists those that "
            f"nobody opened. To confirm one as free of defects, give it the tag {EMPTY_TAG}."
        )


def _draw(image: Element, shapes: Sequence[Element], sheet: Sheet) -> None:
    sheet.expect(image.get("width"), image.get("height"))
    for shape in sorted(shapes, key=lambda shape: float(shape.get("z_order", 0))):
        if (value := sheet.value_of(shape.attrib["label"])) is not None:
            _paint(shape, value, sheet)


def _paint(shape: Element, value: int, sheet: Sheet) -> None:
    def stated(keys: str) -> list[float]:
        return [float(shape.attrib[key]) for key in keys.split()]

    degrees = float(shape.get("rotation", 0))
    if shape.tag == "mask":
        left, top, width, height = map(int, stated("left top width height"))
        lengths = [int(run) for run in shape.attrib["rle"].split(",")]
        # CVAT can leave a mask's box a little over the image's edge.
        if not (0 < width <= 2 * sheet.width and 0 < height <= 2 * sheet.height):
            raise BadFile(f"one of its masks is {width} × {height} pixels, which does not fit it. Export it again.")
        sheet.bitmap(value, runs.expand(lengths, width * height).reshape(height, width), left, top)
    elif shape.tag == "polygon":
        sheet.polygon(value, [point.split(",") for point in shape.attrib["points"].strip("; ").split(";")])
    elif shape.tag == "box":
        sheet.box(value, stated("xtl ytl xbr ybr"), degrees)
    elif shape.tag == "ellipse":
        sheet.ellipse(value, stated("cx cy"), stated("rx ry"), degrees)
    else:
        sheet.no_area(shape.tag)
