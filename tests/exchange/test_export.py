import csv
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from pvlabel.errors import PvlabelError
from pvlabel.exchange.formats import FORMATS
from pvlabel.exchange.paths import OutputNames
from pvlabel.exchange.text import guard_cell, unguard_cell
from pvlabel.workspace import Workspace
from tests.samples import classes_by_file, fill, folder_of, label, pixels, png, zipped


def save_mask(workspace, image_id, mask):
    workspace.drawings.save(replace(workspace.drawings.open(image_id, "expert"), base=mask), f"{image_id}", 0)


def test_png_masks_are_indexed_and_an_empty_mask_differs_from_none(workspace, tmp_path):
    fill(workspace, 3)
    save_mask(workspace, 1, pixels(0) % 3)
    save_mask(workspace, 2, pixels(0) * 0)
    assert workspace.export("png-masks", tmp_path / "out") == 2
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["001.png", "002.png"]
    with Image.open(tmp_path / "out/001.png") as picture:
        assert (picture.mode, picture.getpalette()[:9]) == ("P", [0, 0, 0, 255, 0, 0, 0, 0, 255])
        np.testing.assert_array_equal(picture, pixels(0) % 3)


def test_the_csv_keeps_formulas_as_text_and_labels_another_workspace(workspace, tmp_path):
    flights = [
        folder_of(tmp_path / "a", {"=1+1.png": png(1), "x.png": png(2)}),
        folder_of(tmp_path / "b", {"x.png": png(3)}),
    ]
    other = Workspace(tmp_path / "other", create=True)
    for each in (workspace, other):
        each.importer.import_paths(flights, "lead")
    workspace.labels.record([label(1, 2, author="@cmd"), label(3, 8)])
    workspace.export("csv", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8") as file:
        rows = [(row["file"], row["class"], row["labelled_by"]) for row in csv.DictReader(file)]
    assert rows == [("'=1+1.png", "Cell", "'@cmd"), ("x.png", "Diode", "expert")]
    assert other.importer.apply_table(tmp_path / "out.csv", "lead").refused == []
    assert classes_by_file(other) == classes_by_file(workspace)


def test_a_path_from_a_zip_cannot_lead_a_mask_out_of_the_folder(workspace, tmp_path):
    folder_of(tmp_path, {"z.zip": zipped({"../../up.png": png(1), "/root.png": png(2)})})
    workspace.importer.import_paths([tmp_path / "z.zip"], "lead")
    for image_id in (1, 2):
        save_mask(workspace, image_id, pixels(0) % 3)
    workspace.export("png-masks", tmp_path / "deep/out")
    assert sorted(path.name for path in (tmp_path / "deep/out").iterdir()) == ["root.png", "up.png"]


def test_an_export_overwrites_neither_images_nor_the_workspace(workspace):
    fill(workspace, 1)
    with pytest.raises(PvlabelError, match="not an empty folder"):
        workspace.export("png-masks", workspace.root.parent / "pictures")
    with pytest.raises(PvlabelError, match="workspace itself"):
        workspace.export("csv", workspace.root / "pvlabel.duckdb")


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_exports_an_empty_workspace(workspace, tmp_path, name):
    assert workspace.export(name, tmp_path / "out") == 0
    assert (tmp_path / "out").exists()


@given(st.text("'=+-@a1 \t", max_size=6))
def test_guarding_a_cell_can_be_undone(text):
    assert not guard_cell(text).startswith(("=", "+", "-", "@"))
    assert unguard_cell(guard_cell(text)) == text


@given(st.lists(st.tuples(st.text("a./", max_size=3), st.text("aA./\\:", max_size=7))))
def test_output_names_are_distinct_and_stay_inside(images):
    names = OutputNames()
    paths = [names.claim(flight, file, ".png") for flight, file in images]
    assert len({str(path).lower() for path in paths}) == len(images)
    assert not any(path.is_absolute() or ".." in path.parts or path.suffix != ".png" for path in paths)
