"""Run lengths and polygons, against themselves and against the other tools' libraries."""

import json
from contextlib import suppress
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
from cvat_sdk import masks as cvat_masks
from hypothesis import given
from hypothesis import strategies as st
from pycocotools import mask as coco_masks
from pycocotools.coco import COCO

from pvlabel.errors import BadFile
from pvlabel.exchange import brush_rle, polygons, runs
from pvlabel.exchange.sheet import Sheet
from tests.exchange.masked import assert_masks, defects, put, take
from tests.samples import fill, folder_of

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")

bitmaps = st.builds(
    lambda seed, height, width, share: np.random.default_rng(seed).random((height, width)) < share,
    st.integers(0, 1000),
    st.integers(1, 40),
    st.integers(1, 40),
    st.sampled_from([0, 0.02, 0.5, 0.8, 0.98, 1]),
)


@given(bitmaps)
def test_coco_text_is_what_pycocotools_writes(pixels):
    lengths = runs.runs_of(np.flatnonzero(pixels.T), pixels.size)
    theirs = coco_masks.encode(np.asfortranarray(pixels, np.uint8))["counts"].decode()
    assert runs.to_coco_text(lengths) == theirs
    np.testing.assert_array_equal(runs.expand(runs.from_coco_text(theirs), pixels.size), pixels.T.ravel())


@given(bitmaps)
def test_a_brush_mask_survives(pixels):
    np.testing.assert_array_equal(brush_rle.decode(brush_rle.encode(pixels), *pixels.shape[::-1]), pixels)


def test_a_brush_run_longer_than_one_block_survives():
    pixels = np.zeros((512, 640), bool)
    pixels[300:] = True
    np.testing.assert_array_equal(brush_rle.decode(brush_rle.encode(pixels), 640, 512), pixels)


def test_a_brush_mask_from_label_studio_is_read():
    # What label-studio-sdk's mask2rle gives for these pixels.
    rle = [0, 0, 0, 48, 57, 27, 252, 96, 19, 255, 219, 0, 183, 255, 108, 0]
    assert brush_rle.decode(rle, 4, 3).tolist() == [[0, 1, 1, 0], [0, 0, 1, 1], [1, 0, 0, 0]]


def test_a_brush_in_colour_is_read_by_its_alpha():
    values = [255, 0, 0, 255, 255, 0, 0, 40, 0, 0, 255, 200]
    blocks = [f"000{len(part) - 1:03b}" + "".join(f"{v:08b}" for v in part) for part in (values[:5], values[5:])]
    bits = f"{12:032b}00111" + "0010001101111111" + "".join(blocks)
    rle = [int(bits[at : at + 8].ljust(8, "0"), 2) for at in range(0, len(bits), 8)]
    assert brush_rle.decode(rle, 3, 1).tolist() == [[True, False, True]]


@given(bitmaps)
def test_outlines_give_back_every_pixel_and_every_hole(pixels):
    sheet = Sheet("x", *pixels.shape[::-1])
    for outline in polygons.outlines(pixels):
        sheet.polygon(1, outline)
    np.testing.assert_array_equal(sheet.mask, pixels)


def test_opencv_fills_an_outline_without_holes_to_the_same_pixels():
    pixels, filled = defects() == 2, np.zeros((40, 24), np.uint8)
    cv2.fillPoly(filled, [outline.astype(np.int32) for outline in polygons.outlines(pixels)], 1)
    np.testing.assert_array_equal(filled, pixels)


@given(st.binary(max_size=60), st.text(max_size=40))
def test_damaged_run_lengths_are_refused_or_read(data, text):
    with suppress(BadFile):
        assert brush_rle.decode(brush_rle.encode(np.ones((5, 4), bool))[:6] + list(data), 4, 5).shape == (5, 4)
    with suppress(BadFile):
        assert runs.expand(runs.from_coco_text(text), 20).shape == (20,)


@pytest.mark.parametrize("lengths", [[10**15], [30, -10], [19], [9.5, 10.5]])
def test_run_lengths_are_checked_before_anything_is_allocated(lengths):
    with pytest.raises(BadFile, match="do not add up to its 20 pixels"):
        runs.expand(lengths, 20)


def test_pycocotools_reads_the_export(workspace, tmp_path):
    fill(workspace, 1)
    put(workspace, {1: defects()})
    workspace.export("coco", tmp_path / "out.json")
    coco = COCO(tmp_path / "out.json")
    annotations = coco.imgToAnns[1]
    np.testing.assert_array_equal(sum(coco.annToMask(a) * a["category_id"] for a in annotations), defects())
    assert len(annotations) == 5
    for each in annotations:
        assert each["bbox"] == coco_masks.toBbox(each["segmentation"]).tolist()
        assert each["area"] == coco_masks.area(each["segmentation"])


def test_a_coco_polygon_takes_the_pixels_that_pycocotools_gives_it(workspace, tmp_path):
    fill(workspace, 1)
    shape = [[2, 3, 20, 3, 20, 10, 8, 10, 8, 30, 2, 30]]
    content = {
        "images": [{"id": 1, "file_name": "001.png"}],
        "categories": [{"id": 1, "name": "hotspot"}],
        "annotations": [{"image_id": 1, "category_id": 1, "segmentation": shape}],
    }
    take(workspace, folder_of(tmp_path / "in", {"a.json": json.dumps(content)}))
    assert_masks(workspace, {1: coco_masks.decode(coco_masks.frPyObjects(shape, 40, 24))[..., 0]})


def test_cvat_masks_are_what_its_sdk_encodes(workspace, tmp_path):
    fill(workspace, 1)
    put(workspace, {1: defects()})
    workspace.export("cvat", tmp_path / "out.xml")
    rebuilt = np.zeros((40, 24), np.uint8)
    for shape in ElementTree.parse(tmp_path / "out.xml").iter("mask"):
        left, top, width, height = (int(shape.get(key)) for key in ("left", "top", "width", "height"))
        points = [*map(int, shape.get("rle").split(",")), left, top, left + width - 1, top + height - 1]
        pixels = cvat_masks.decode_mask(points, image_width=24, image_height=40)
        assert cvat_masks.encode_mask(pixels) == points
        rebuilt[pixels] = {"hotspot": 1, "snail_trail": 2}[shape.get("label")]
    np.testing.assert_array_equal(rebuilt, defects())
