"""Annotations as the other tools write them."""

import base64
import json
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.exchange import brush_rle
from pvlabel.exchange.given import well_formed
from pvlabel.exchange.mask_files import read_masks
from pvlabel.exchange.sheet import Sheet, mask_class
from pvlabel.labelling.masks import encode_mask
from tests.exchange.masked import assert_masks, block, defects, take
from tests.samples import fill, folder_of, picture, png

HOT, SNAIL = block((4, 12), (6, 12)), block((20, 22), (3, 6), 2)
CORNERS = [[6, 4], [12, 4], [12, 12], [6, 12]]


def region(kind, name, **value):
    return {"type": kind, "original_width": 24, "original_height": 40, "value": {kind: [name], **value}}


def task(image, *results, **annotation):
    return {"data": {"image": image}, "annotations": [{"result": list(results), **annotation}]}


BOX = region("rectanglelabels", "hotspot", x=25, y=10, width=25, height=20)
COCO = {
    "images": [{"id": 7, "file_name": "C:\\flight\\001.jpg", "width": 24, "height": 40}],
    "categories": [{"id": 2, "name": "Hot Spot"}, {"id": 1, "name": "snail-trails"}],
    "annotations": [
        {"image_id": 7, "category_id": 2, "segmentation": [[6, 4, 12, 4, 12, 12, 6, 12]]},
        {"image_id": 7, "category_id": 1, "segmentation": {"size": [40, 24], "counts": [140, 2, 38, 2, 38, 2, 738]}},
    ],
}
CVAT = """<?xml version="1.0" encoding="utf-8"?>
<annotations><version>1.1</version><image id="0" name="001.png" width="24" height="40">
<mask label="Snail Trail" rle="0, 6" left="3" top="20" width="3" height="2" z_order="0"/>
<polygon label="background" points="12.0,4.0;20.0,4.0;20.0,12.0;12.0,12.0" z_order="1"/>
<box label="HOTSPOT" xtl="6.00" ytl="4.00" xbr="20.00" ybr="12.00" z_order="0"/>
</image></annotations>"""
STUDIO = task(
    "/data/upload/3/8f2a1b3c-001.png",
    region("polygonlabels", "Hotspot", points=[[25, 10], [50, 10], [50, 30], [25, 30]]),
    region("brushlabels", "Snail trail", format="rle", rle=brush_rle.encode(SNAIL > 0)),
)
PATCH = base64.b64encode(picture(np.ones((2, 3), np.uint8))).decode()
LABELME = {
    "imagePath": "..\\images\\001.png",
    "imageWidth": 24,
    "imageHeight": 40,
    "shapes": [
        {"label": "hot_spot", "shape_type": "rectangle", "points": [[12, 12], [6, 4]]},
        {"label": "snailtrail", "shape_type": "mask", "points": [[3, 20], [5, 21]], "mask": PATCH},
    ],
}
YOLO = "1 0.25 0.1 0.5 0.1 0.5 0.3 0.25 0.3\n0 0.1875 0.525 0.125 0.05\n"
SAMPLES = {
    "coco": {"notes.dat": json.dumps(COCO)},
    "cvat": {"annotations.xml": CVAT},
    "label-studio": {"project-3.json": json.dumps([STUDIO])},
    "labelme": {"annotations/001.json": json.dumps(LABELME)},
    "yolo": {"valid/labels/001_png.rf.0a1b.txt": YOLO, "data.yaml": "names: ['snail trail', hotspot]"},
    "yolo-flat": {"001.txt": YOLO, "classes.txt": "snail_trail\r\nhotspot\r\n"},
}


@pytest.fixture
def taking(workspace, tmp_path):
    fill(workspace, 3)
    return lambda files: take(workspace, folder_of(tmp_path / "in", files))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_the_same_pixels(workspace, taking, name, encoding):
    outcome = taking({file: text.encode(encoding) for file, text in SAMPLES[name].items()})
    assert (outcome.refused, outcome.notes) == ([], [])
    assert_masks(workspace, {1: HOT + SNAIL})


def test_xml_is_read_in_the_encoding_that_it_declares(workspace, tmp_path):
    workspace.importer.import_paths([folder_of(tmp_path / "roof", {"крыша.png": png(1)})], "lead")
    xml = CVAT.replace("utf-8", "windows-1251").replace("001", "крыша").encode("cp1251")
    take(workspace, folder_of(tmp_path / "in", {"a.xml": xml}))
    assert_masks(workspace, {1: HOT + SNAIL})


def test_class_names_are_known_in_any_usual_spelling():
    names = ["Hot-Spot", "hot spots", "SnailTrail", "snail_tracks", "_background_", "crack", ""]
    assert [mask_class(name) for name in names] == [1, 1, 2, 2, 0, None, None]


def test_an_unknown_class_costs_one_line_and_never_makes_an_empty_mask(workspace, taking):
    crack = region("rectanglelabels", "crack", x=0, y=0, width=9, height=9)
    (line,) = taking({"a.json": json.dumps([task("001.png", BOX, crack), task("002.png", crack)])}).refused
    assert '001.png and 1 other mask: there is no mask class "crack". Rename it' in line
    assert_masks(workspace, {1: HOT})


def test_predictions_and_cancelled_annotations_are_no_masks(workspace, taking):
    predicted = {"data": {"image": "001.png"}, "annotations": [], "predictions": [{"result": [BOX]}]}
    outcome = taking({"a.json": json.dumps([predicted, task("002.png", BOX, was_cancelled=True), task("003.png")])})
    assert "2 tasks with no submitted drawing" in outcome.notes[0]
    assert_masks(workspace, {3: HOT * 0})


def test_a_scored_shape_is_a_prediction(workspace, taking):
    (line,) = taking({"labels/001.txt": "0 0.1 0.1 0.5 0.1 0.5 0.5 0.93", "classes.txt": "hotspot"}).refused
    assert "prediction" in line
    assert_masks(workspace, {})


@pytest.mark.parametrize(
    "link",
    [
        "/data/local-files/?d=roof/r%C3%A9%20(1).png",
        "https://bucket.example/roof/r%C3%A9%20%281%29.png?signature=a.b",
        "/data/upload/12/0123abcd-r%C3%A9_1.png",
    ],
)
def test_label_studio_links_find_the_image(workspace, tmp_path, link):
    workspace.importer.import_paths([folder_of(tmp_path / "roof", {"ré (1).png": png(1)})], "lead")
    take(workspace, folder_of(tmp_path / "in", {"a.json": json.dumps([task(link, BOX)])}))
    assert_masks(workspace, {1: HOT})


def test_turned_boxes_turn_as_their_tools_turn_them(workspace, taking):
    turned = region("rectanglelabels", "hotspot", x=50, y=10, width=100 / 3, height=15, rotation=90)
    box = '<box label="hotspot" xtl="5" ytl="5" xbr="13" ybr="11" rotation="90"/>'
    xml = f'<annotations><image name="002.png">{box}</image></annotations>'
    taking({"a.json": json.dumps([task("001.png", turned)]), "b.xml": xml})
    assert_masks(workspace, {1: HOT, 2: HOT})


def test_a_circle_takes_the_centres_within_it_and_a_line_is_reported(workspace, taking):
    circle = {"label": "hotspot", "shape_type": "circle", "points": [[10, 10], [13, 14]]}
    line = {"label": "snail trail", "shape_type": "linestrip", "points": CORNERS}
    (refusal,) = taking({"001.json": json.dumps(LABELME | {"shapes": [circle, line]})}).refused
    assert '"linestrip" has no area' in refusal
    rows, columns = np.mgrid[:40, :24] + 0.5
    assert_masks(workspace, {1: np.hypot(rows - 10, columns - 10) < 5})


def test_a_bare_cvat_image_is_no_mask_unless_it_is_tagged(workspace, taking):
    xml = '<annotations><image name="001.png"/><image name="002.png"><tag label="Empty mask"/></image></annotations>'
    assert "1 image with no shape got no mask" in taking({"a.xml": xml}).notes[0]
    assert_masks(workspace, {2: HOT * 0})


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.xml": '<!DOCTYPE a [<!ENTITY b "c">]><annotations>&b;</annotations>'}, "declares entities"),
        ({"a.xml": "<annotations><track/></annotations>"}, "CVAT for images"),
        ({"a.json": json.dumps(COCO)[:-9]}, "cut short"),
        ({"a.json": "[" * 100_000}, "damaged"),
        ({"a.json": '{"some": "thing"}'}, "holds no masks"),
        ({"labels/001.txt": YOLO}, "data.yaml or classes.txt"),
    ],
)
def test_a_source_that_cannot_be_used_is_refused_at_once(taking, files, cause):
    with pytest.raises(PvlabelError, match=cause):
        taking(files)


def test_a_stated_size_is_checked_before_anything_is_allocated(taking):
    huge = {"image_id": 7, "category_id": 1, "segmentation": {"size": [10**6, 10**6], "counts": [10**12]}}
    (line,) = taking({"a.json": json.dumps(COCO | {"annotations": [huge]})}).refused
    assert "the mask is 1000000 × 1000000 pixels and 001.png is 24 × 40" in line


def read_and_draw(files):
    entries = [SimpleNamespace(file=name, where=name, read=lambda data=data: data) for name, data in files.items()]
    with suppress(BadFile):
        for mask in read_masks(entries).masks:
            with suppress(BadFile), well_formed():
                mask.draw(sheet := Sheet("x", 24, 40))
                assert sheet.mask.shape == (40, 24)
                assert sheet.mask.max() <= 2


@pytest.mark.parametrize("name", [*SAMPLES, "png"])
@given(st.data())
def test_damaged_bytes_are_refused_or_read(name, data):
    files = {"a.png": encode_mask(defects())} if name == "png" else {k: v.encode() for k, v in SAMPLES[name].items()}
    whole = files[key := data.draw(st.sampled_from(sorted(files)))]
    at = data.draw(st.integers(0, len(whole)))
    patch = data.draw(st.binary(max_size=3) | st.sampled_from([b"9" * 30, b"-", b"e99", b"nan"]))
    read_and_draw(files | {key: whole[:at] + patch + whole[at + data.draw(st.sampled_from([0, 1, 5, 9999])) :]})


def with_one_value_replaced(content, odd):
    yield odd
    if isinstance(content, dict):
        for key, value in content.items():
            yield from (content | {key: each} for each in with_one_value_replaced(value, odd))
    elif isinstance(content, list):
        for at, value in enumerate(content[:3]):
            yield from ([*content[:at], each, *content[at + 1 :]] for each in with_one_value_replaced(value, odd))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("content", [COCO, [STUDIO, task("a", BOX)], LABELME], ids=["coco", "studio", "labelme"])
def test_a_value_of_the_wrong_kind_anywhere_is_refused_or_read(content):
    for odd in (None, -1, 10**30, 1e308, float("nan"), "", "x", [], {}, [[]], True):
        for changed in with_one_value_replaced(content, odd):
            read_and_draw({"a.json": json.dumps(changed).encode()})
