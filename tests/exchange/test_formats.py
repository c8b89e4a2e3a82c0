"""What every format in the registry promises."""

import csv
import json
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from pyarrow import parquet

from pvlabel.errors import PvlabelError
from pvlabel.exchange import pictures
from pvlabel.exchange.formats import FORMATS, Extras, export, writes_folder
from pvlabel.labelling.masks import decode_mask
from pvlabel.reporting import silent
from pvlabel.thermal.frame import Capture, Frame, Unit
from pvlabel.thermal.reading import read_frame
from pvlabel.workspace import Workspace
from tests.exchange.masked import MASK_FORMATS, assert_masks, defects, masks_by_id, put, take, take_with_images
from tests.samples import fill, folder_of, label, npy, pixels, png, query

EVERYTHING = Extras(images=True, card=True)
WARM = (pixels(5) / 7 + 20).astype(np.float32)
ODD_NAME = "sub/=é <&> 50% #1.v2.png"
MASKS = {1: defects(), 2: defects(1), 3: defects() * 0, 4: defects(2), 6: defects(3)}


@pytest.fixture
def flights(tmp_path):
    """Two flights and two cards of the same name, all of which have an x.png. Image 5 gets no mask."""
    return [
        folder_of(tmp_path / "a", {"warm.npy": npy(WARM), "x.png": png(1), ODD_NAME: png(2)}),
        folder_of(tmp_path / "b", {"x.png": png(3), "y.png": png(4)}),
        folder_of(tmp_path / "again/b", {"x.png": png(6)}),
    ]


@pytest.fixture
def labelled(workspace, flights):
    workspace.importer.import_paths(flights, "lead")
    workspace.labels.record([label(1, 5), label(3, 1), label(5, 8, author="*[x](y)|<b>")])
    put(workspace, MASKS)
    return workspace


def test_every_format_that_holds_masks_reads_them():
    assert [name for name, item in FORMATS.items() if item.read_document or item.read_files] == MASK_FORMATS


@pytest.mark.parametrize(("output", "extras"), [("out", Extras()), ("out.zip", EVERYTHING)])
@pytest.mark.parametrize("name", MASK_FORMATS)
def test_masks_reach_a_workspace_with_the_same_originals(labelled, other, flights, tmp_path, name, output, extras):
    assert export(labelled.store, name, tmp_path / output, silent, extras) == 5
    other.importer.import_paths(flights, "lead")
    outcome = take(other, tmp_path / output)
    assert (outcome.masked, outcome.refused, outcome.conflicts, outcome.notes) == (5, [], [], [])
    assert_masks(other, MASKS)
    assert take(other, tmp_path / output).unchanged == 5


@pytest.mark.parametrize("name", MASK_FORMATS)
def test_an_export_with_images_is_a_whole_dataset(labelled, other, tmp_path, name):
    export(labelled.store, name, tmp_path / "out", silent, EVERYTHING)
    outcome = take_with_images(other, tmp_path / "out")
    assert (outcome.imported, outcome.duplicates, outcome.refused) == (5, 0, [])
    assert [note[:42] for note in outcome.notes] == ["4 images: Its 8-bit values are gray levels"]

    def dataset(workspace):
        frames = [(workspace.frame(workspace.image(key)), mask) for key, mask in masks_by_id(workspace).items()]
        return {(frame.unit, frame.pixels.tobytes(), mask.tobytes()) for frame, mask in frames}

    assert dataset(other) == dataset(labelled)


@pytest.mark.parametrize("name", ["yolo", "labelme"])
def test_pictures_are_the_images_when_there_is_no_tiff(labelled, other, tmp_path, name):
    labelled.export(name, tmp_path / "out")
    outcome = take_with_images(other, tmp_path / "out")
    assert (outcome.imported, outcome.masked, outcome.refused) == (5, 5, [])
    assert {other.image(key).unit for key in range(1, 6)} == {"gray"}


@pytest.mark.parametrize("name", MASK_FORMATS)
def test_a_mask_never_lands_on_another_flights_image_of_that_name(workspace, other, flights, tmp_path, name):
    workspace.importer.import_paths(flights, "lead")
    put(workspace, {4: defects()})
    workspace.export(name, tmp_path / "out")
    other.importer.import_paths(flights[:1], "lead")
    (line,) = take(other, tmp_path / "out").refused
    assert "no imported image is called" in line
    assert_masks(other, {})


@pytest.mark.parametrize("name", FORMATS)
def test_an_output_is_a_file_or_a_folder_as_announced(labelled, tmp_path, name):
    for number, extras in enumerate([Extras(), Extras(card=True)]):
        export(labelled.store, name, tmp_path / f"out{number}", silent, extras)
        assert (tmp_path / f"out{number}").is_dir() == writes_folder(name, extras)
    (empty := tmp_path / "empty").mkdir()
    labelled.export(name, empty)
    if file_name := FORMATS[name].file_name:
        assert (empty / file_name).read_bytes() == (tmp_path / "out0").read_bytes()


@pytest.mark.parametrize("name", FORMATS)
def test_the_table_gives_each_copy_its_class_and_split(labelled, tmp_path, name):
    count = export(labelled.store, name, out := tmp_path / "out", silent, EVERYTHING)
    if name == "parquet":
        rows = parquet.read_table(out / "labels.parquet").to_pylist()
    else:
        rows = list(csv.DictReader((out / "labels.csv").read_text("utf-8").splitlines()))
    assert len(rows) == count == {"csv": 6, "parquet": 6, "folders": 3}.get(name, 5)
    assert (rows[0]["class"], rows[0]["split"]) == ("Hot-Spot", labelled.image(1).split)
    with Image.open(out / rows[0]["file"]) as picture:
        assert picture.mode == "F"
        np.testing.assert_array_equal(picture, WARM)


@pytest.mark.parametrize("unit", Unit)
def test_a_tiff_keeps_its_unit_its_gaps_and_its_capture(tmp_path, unit):
    values = pixels(1).astype(np.float32)
    if unit is not Unit.GRAY:
        values[0, 0] = np.nan
    capture = Capture("Cam", datetime(2024, 5, 6, 7, 8, 9), -33.25, 151.5)
    (tmp_path / "x.tiff").write_bytes(pictures.tiff(Frame(values, unit, capture)))
    frame = read_frame(tmp_path / "x.tiff")
    assert (frame.unit, frame.capture) == (unit, capture)
    np.testing.assert_array_equal(frame.pixels, values)


def test_folders_hold_the_originals_one_level_deep(labelled, tmp_path):
    labelled.export("folders", out := tmp_path / "out")
    files = sorted(path.relative_to(out).as_posix() for path in out.rglob("*.*"))
    assert files == ["Diode/y.png", "Hot-Spot/warm.npy", "No-Anomaly/sub_=é _&_ 50% #1.v2.png"]
    assert (out / "Diode/y.png").read_bytes() == png(4)


def test_parquet_has_types_and_tells_an_empty_mask_from_none(labelled, tmp_path):
    labelled.export("parquet", tmp_path / "out.parquet")
    rows = parquet.read_table(tmp_path / "out.parquet").to_pylist()
    assert [row["hotspot_px"] for row in rows] == [74, 74, 0, 74, None, 74]
    assert rows[0]["labelled_at"].utcoffset().total_seconds() == 0
    np.testing.assert_array_equal(decode_mask(rows[1]["mask_png"]), MASKS[2])


def test_the_card_counts_and_keeps_names_as_text(labelled, tmp_path):
    export(labelled.store, "csv", tmp_path / "out", silent, Extras(card=True))
    text = (tmp_path / "out/README.md").read_text("utf-8")
    totals = {line.rsplit(" | ", 4)[0]: line.split()[-2] for line in text.splitlines() if line.startswith("|")}
    assert "6 images, exported by pvlabel 0." in text
    assert totals[r"| class | entered in pvlabel | \*\[x\](y)\|\<b\>"] == "1"
    assert totals["| mask | entered in pvlabel | expert"] == "5"
    assert totals["| a | not stated | °C"] == totals["| nothing (confirmed empty)"] == "1"


def test_the_card_says_when_images_are_synthetic(tmp_path):
    fill(made := Workspace(tmp_path / "made", create=True, synthetic=True), 1)
    export(made.store, "coco", tmp_path / "out", silent, Extras(card=True))
    assert "The images are synthetic" in (tmp_path / "out/README.md").read_text("utf-8")


def test_the_module_class_travels_with_the_mask(labelled, tmp_path):
    for name in ("coco", "cvat", "label-studio", "labelme"):
        labelled.export(name, tmp_path / name)
    assert json.loads((tmp_path / "coco").read_text())["images"][0]["class"] == "Hot-Spot"
    image = ElementTree.parse(tmp_path / "cvat").findall("image")[2]
    assert (image.get("name"), [tag.get("label") for tag in image]) == (ODD_NAME, ["empty_mask", "No-Anomaly"])
    (annotation,) = json.loads((tmp_path / "label-studio").read_text())[0]["annotations"]
    assert annotation["result"][-1]["value"] == {"choices": ["Hot-Spot"]}
    assert json.loads((tmp_path / "labelme/warm.json").read_text())["flags"] == {"Hot-Spot": True}


def test_a_failed_export_leaves_no_half_behind(labelled, tmp_path):
    labelled.store.original_path(labelled.image(4).original).unlink()
    with pytest.raises(PvlabelError, match="Import the file again"):
        labelled.export("yolo", tmp_path / "out")
    assert list((tmp_path / "out").iterdir()) == []


@pytest.mark.parametrize("name", MASK_FORMATS)
def test_an_export_imported_with_no_flags_brings_its_frames_masks_and_classes(labelled, other, tmp_path, name):
    export(labelled.store, name, tmp_path / "out.zip", silent, EVERYTHING)
    outcome = other.importer.import_paths([tmp_path / "out.zip"], "lead")
    assert (outcome.imported, outcome.masked, outcome.refused) == (5, 5, [])
    with_both = query(labelled, "FROM current_labels WHERE image_id IN (SELECT image_id FROM masks)")
    assert outcome.labelled == len(with_both) > 0


def test_an_output_with_another_formats_ending_is_refused(labelled, tmp_path):
    with pytest.raises(PvlabelError, match=r"End it in \.csv"):
        labelled.export("csv", tmp_path / "out.xlsx")
