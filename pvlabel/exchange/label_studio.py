"""Label Studio's JSON tasks: brush masks on the way out, and every region with an area on the way in."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit
from xml.etree.ElementTree import Element

from pvlabel.errors import BadFile
from pvlabel.exchange import brush_rle
from pvlabel.exchange.documents import Document
from pvlabel.exchange.given import Found, GivenMask
from pvlabel.exchange.item import DEFECT_COLOURS, DEFECT_NAMES, EMPTY_TAG, FINGERPRINTS_KEY, Item
from pvlabel.exchange.json_stream import write_list
from pvlabel.exchange.sheet import Sheet, numbers
from pvlabel.exchange.xml_text import add, to_text
from pvlabel.files import replacing
from pvlabel.reporting import counted
from pvlabel.store.session import Row

_LOCAL_FILES = "/data/local-files/?d="
_REGIONS = ("brush", "polygon", "rectangle", "ellipse", "keypoint", "bitmask", "vector", "magicwand")


def label_config(class_names: Sequence[str]) -> str:
    """Return the labelling interface that the exported tasks refer to."""
    add(view := Element("View"), "Image", name="image", value="$image", zoom="true", zoomControl="true")
    brush = add(view, "BrushLabels", name="defects", toName="image")
    for value, name in DEFECT_NAMES.items():
        add(brush, "Label", value=name, background=DEFECT_COLOURS[value])
    for control, options in (("class", class_names), ("confirmed", [EMPTY_TAG])):
        choices = add(view, "Choices", name=control, toName="image", showInline="true")
        for option in options:
            add(choices, "Choice", value=option)
    return to_text(view)


def write(items: Iterable[Item], output: Path) -> None:
    with replacing(output) as draft, draft.open("w", encoding="utf-8") as file:
        write_list(file, map(_task, items))


def _task(item: Item) -> Row:
    record = item.record
    size = {"original_width": record["width"], "original_height": record["height"], "image_rotation": 0}
    results = []
    for value, pixels in item.defects():
        brush = {"format": "rle", "rle": brush_rle.encode(pixels), "brushlabels": [DEFECT_NAMES[value]]}
        results.append(_result(DEFECT_NAMES[value], "defects", "brushlabels", brush) | size)
    for control, choice in (("confirmed", None if results else EMPTY_TAG), ("class", record["class"])):
        if choice:
            results.append(_result(control, control, "choices", {"choices": [choice]}))
    data = {
        "image": _LOCAL_FILES + quote(f"images/{item.name}" if item.path else item.name),
        **{key: record[key] for key in ("flight", "split", "unit")},
        FINGERPRINTS_KEY: item.fingerprints,
    }
    return {"data": data, "annotations": [{"result": results}]}


def _result(identifier: str, control: str, kind: str, value: Row) -> Row:
    return {"id": identifier, "from_name": control, "to_name": "image", "type": kind, "value": value}


def recognises(content: Any) -> bool:
    return content == [] or any(
        isinstance(task, dict) and "data" in task and not {"annotations", "completions", "predictions"}.isdisjoint(task)
        for task in (content if isinstance(content, list) else [content])
    )


def read(document: Document, found: Found) -> None:
    content, where = document.content, document.source.where
    tasks = content if isinstance(content, list) else [content]
    sure: list[GivenMask] = []
    unsure: list[GivenMask] = []
    drawn, passed_over = False, 0
    for number, task in enumerate(tasks, start=1):
        with found.part(f"{where}, task {number}"):
            if (results := _results(task)) is None:
                passed_over += 1
                continue
            regions = [result for result in results if _kind(result) in _REGIONS]
            name, fingerprints = _image_path(task["data"]), str(task["data"].get(FINGERPRINTS_KEY, ""))
            mask = GivenMask(f"{where}, {name}", name, partial(_draw, regions, results), fingerprints)
            confirmed = any(EMPTY_TAG in result.get("value", {}).get("choices", []) for result in results)
            (sure if regions or confirmed or not results else unsure).append(mask)
            drawn = drawn or bool(regions)
    # An annotation that holds only a choice is an empty mask if the project is one where people draw.
    found.masks += sure + unsure if drawn else sure
    if passed_over := passed_over + (0 if drawn else len(unsure)):
        found.notes.append(
            f"{where}: {counted(passed_over, 'task')} with no submitted drawing got no mask. "
            "Predictions, drafts and skipped tasks are never taken."
        )


def _results(task: Row) -> list[Row] | None:
    """Return the results of the annotation marked as ground truth, or else of the latest."""
    annotations = task.get("annotations") or task.get("completions") or []
    kept = [each for each in annotations if not each.get("was_cancelled") and not each.get("skipped")]
    kept.sort(key=lambda each: (bool(each.get("ground_truth")), str(each.get("updated_at") or each.get("created_at"))))
    return list(kept[-1]["result"]) if kept else None


def _kind(result: Row) -> str:
    return result["type"].removesuffix("labels")


def _image_path(data: Row) -> str:
    texts = [value for value in data.values() if isinstance(value, str)]
    link = data.get("image") or next((text for text in texts if "/" in text or "." in text), None)
    if not link:
        raise BadFile('its "data" names no image. Export it again as JSON.')
    if "?d=" in link:
        return unquote(link.partition("?d=")[2])
    if "/data/upload/" in link or link.startswith("upload/"):
        return unquote(link.rpartition("/")[2])
    return unquote(urlsplit(link).path if "://" in link else link)


def _draw(regions: Sequence[Row], results: Sequence[Row], sheet: Sheet) -> None:
    # With a separate Labels control, a region's class is another result of the same id.
    apart = {result.get("id"): result["value"].get("labels") for result in results if result["type"] == "labels"}
    for region in regions:
        sheet.expect(region.get("original_width"), region.get("original_height"))
        labels = region["value"].get(region["type"]) or apart.get(region.get("id")) or ["(none)"]
        if (value := sheet.value_of(labels if isinstance(labels, str) else labels[0])) is not None:
            _paint(_kind(region), region["value"], value, sheet)


def _paint(kind: str, shape: Row, value: int, sheet: Sheet) -> None:
    def pixels(percent: Any) -> Any:
        return numbers(percent) * (sheet.width, sheet.height) / 100

    if kind == "brush":
        sheet.bitmap(value, brush_rle.decode(shape["rle"], sheet.width, sheet.height))
    elif kind == "polygon":
        sheet.polygon(value, pixels(shape["points"]))
    elif kind == "rectangle":
        corner, size = pixels([shape["x"], shape["y"]]), pixels([shape["width"], shape["height"]])
        sheet.box(value, [corner, corner + size], float(shape.get("rotation") or 0), pivot=corner)
    elif kind == "ellipse":
        centre, radii = pixels([shape["x"], shape["y"]]), pixels([shape["radiusX"], shape["radiusY"]])
        sheet.ellipse(value, centre, radii, float(shape.get("rotation") or 0))
    else:
        sheet.no_area(kind)
