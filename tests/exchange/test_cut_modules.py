"""A module shares its frame's original, and is never taken for that frame."""

import csv
import json

import numpy as np
import pytest
from pyarrow import parquet

from pvlabel.exchange.formats import FORMATS, Extras
from pvlabel.plant.modules import Modules
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.reading import read_frame
from tests.exchange.masked import MASK_FORMATS, assert_masks, masks_by_id, put, take
from tests.plant.cutting import LEFT, RIGHT, bring, record
from tests.samples import classes_by_file, label, query
from tests.thermal.builders import flir_jpeg, flir_raw, scene_c

FILES = {"east/a.v2.jpg": flir_jpeg(flir_raw(scene_c()))}
MASKS = {1: np.eye(24, 32, dtype=np.uint8), 2: np.eye(20, 12, dtype=np.uint8), 3: 2 * np.eye(20, 12, 3, dtype=np.uint8)}


@pytest.fixture
def cut(workspace):
    """A frame and two modules of one size, each with a class and a mask of its own."""
    bring(workspace, "roof", FILES)
    for corners in (LEFT, RIGHT):
        Modules(workspace.store).cut(1, corners)
    record(workspace, label(1, 1), label(2, 2), label(3, 8))
    put(workspace, MASKS)
    return workspace


def dataset(workspace):
    masks, classes = masks_by_id(workspace), classes_by_file(workspace)
    images = [workspace.image(row["id"]) for row in query(workspace, "SELECT id FROM images")]
    return {
        classes.get(image.file): (image.unit, workspace.frame(image).pixels.tolist(), masks.get(image.id))
        for image in images
    }


@pytest.mark.parametrize("name", MASK_FORMATS)
def test_masks_find_the_same_outlines_in_another_workspace_and_never_the_frame(cut, other, tmp_path, name):
    cut.export(name, tmp_path / "out")
    bring(other, "roof", FILES)
    assert Modules(other.store).cut(1, RIGHT).id == 2
    outcome = take(other, tmp_path / "out")
    [refusal] = outcome.refused
    assert "a.v2_module_x7_y11" in refusal
    assert (outcome.conflicts, outcome.notes) == ([], [])
    assert_masks(other, {1: MASKS[1], 2: MASKS[3]})


@pytest.mark.parametrize("name", ["csv", "folders"])
def test_classes_find_the_frame_and_each_module(cut, other, tmp_path, name):
    cut.export(name, tmp_path / "out")
    bring(other, "roof", FILES)
    for corners in (RIGHT, LEFT):
        Modules(other.store).cut(1, corners)
    assert other.importer.apply_table(tmp_path / "out", "lead").refused == []
    assert classes_by_file(other) == classes_by_file(cut)


def test_class_folders_hold_the_module_and_not_its_frame(cut, tmp_path):
    cut.export("folders", tmp_path / "out")
    assert (tmp_path / "out/No-Anomaly/east_a.v2.jpg").read_bytes() == FILES["east/a.v2.jpg"]
    [module] = (tmp_path / "out/Cell").iterdir()
    np.testing.assert_array_equal(read_frame(module).pixels, cut.frame(cut.image(2)).pixels)


@pytest.mark.parametrize("name", FORMATS)
def test_an_export_with_images_brings_the_modules_to_a_new_workspace_in_one_group(cut, other, tmp_path, name):
    cut.flights.correct("roof", Calibration(emissivity=0.8), "lead")
    assert cut.export(name, tmp_path / "out", extras=Extras(images=True, card=True)) == 3
    source = tmp_path / "out" / ("images" if name == "parquet" else "")
    outcome = other.importer.import_paths([source], "lead")
    assert (outcome.imported, outcome.refused) == (3, [])
    assert len(query(other, "SELECT DISTINCT group_key FROM images")) == 1
    if name != "parquet":
        kept = 3 if name in MASK_FORMATS else 2
        np.testing.assert_equal(*({key: held[:kept] for key, held in dataset(each).items()} for each in (other, cut)))


def test_a_modules_own_tiff_is_a_duplicate_of_it_or_after_a_correction_joins_its_group(cut, tmp_path):
    def import_again(folder):
        outcome = cut.importer.import_paths([tmp_path / folder], "lead")
        return outcome.imported, outcome.duplicates, outcome.conflicts

    cut.export("folders", tmp_path / "before")
    assert import_again("before") == (0, 3, [])
    cut.flights.correct("roof", Calibration(emissivity=0.8), "lead")
    cut.export("folders", tmp_path / "after")
    assert import_again("after") == (0, 3, [])
    assert import_again("before") == (2, 1, [])
    assert len(query(cut, "SELECT DISTINCT group_key FROM images")) == 1


def test_the_tables_give_a_modules_frame_and_outline(cut, tmp_path):
    cut.export("csv", tmp_path / "out.csv")
    cut.export("parquet", tmp_path / "out.parquet")
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        tables = [list(csv.DictReader(file)), parquet.read_table(tmp_path / "out.parquet").to_pylist()]
    for frame, left, _ in tables:
        assert not any(frame[column] for column in ("frame_file", "frame_id", "outline"))
        assert (left["frame_file"], left["frame_id"]) == ("east/a.v2.jpg", frame["id"])
        assert json.loads(left["outline"]) == [list(corner) for corner in LEFT]
