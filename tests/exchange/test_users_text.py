"""Notes and class names are typed by users, and stay text in every export."""

import csv
import json
from dataclasses import replace
from pathlib import PureWindowsPath
from xml.etree import ElementTree

import pytest
from pyarrow import parquet

from pvlabel.exchange.formats import FORMATS, Extras
from pvlabel.exchange.text import unguard_cell
from pvlabel.store.labels import Severity
from pvlabel.workspace import Workspace
from tests.exchange.masked import defects, put
from tests.plant.cutting import record
from tests.samples import classes_by_file, fill, label

NAMES = [
    "=1+1",
    "a/b",
    "..",
    "CON",
    "<b>x</b>",
    "..\\up",
    "nul.txt",
    "labels.csv",
    ".hidden",
    "Masks",
    "hotspot",
    'é,"',
]
NOTES = ['=HYPERLINK("x")', 'two\r\nlines, and "quotes"', "'=kept", "-5 °C; see\tphoto\n"]
FIRST_COLUMNS = (
    "file class flight id split width height unit labelled_by labelled_at label_source hotspot_px snail_trail_px "
    "masked_by synthetic mask_source source_file group_key camera taken_at lat lon minimum mean maximum "
    "irradiance_w_m2 air_c wind_m_s"
)
LAST_COLUMNS = "severity note frame_file frame_id outline table row column median std variance"


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def rename_classes(workspace):
    with workspace.store.database.write() as db:
        db.run("UPDATE classes SET name = 'unused ' || id")
        for class_id, name in enumerate(NAMES, start=1):
            db.run("UPDATE classes SET name = ? WHERE id = ?", [name, class_id])


@pytest.fixture
def renamed(workspace):
    """One image with a mask for each of the names, in their order."""
    fill(workspace, len(NAMES))
    rename_classes(workspace)
    ids = range(1, len(NAMES) + 1)
    record(workspace, *(label(n, n) for n in ids))
    put(workspace, dict.fromkeys(ids, defects()))
    return workspace


def test_severity_and_notes_come_last_and_stay_text(workspace, tmp_path):
    fill(workspace, 5)
    noted = [replace(label(n, 2), severity=Severity.HIGH, note=note) for n, note in enumerate(NOTES, start=1)]
    record(workspace, *noted, label(5, 2))
    workspace.export("csv", tmp_path / "out.csv")
    workspace.export("parquet", tmp_path / "out.parquet")

    rows = rows_of(tmp_path / "out.csv")
    assert " ".join(rows[0]) == f"{FIRST_COLUMNS} {LAST_COLUMNS}"
    assert [row["note"] for row in rows] == ["'" + NOTES[0], NOTES[1], "'" + NOTES[2], "'" + NOTES[3], ""]
    assert [row["severity"] for row in rows] == ["high"] * 4 + [""]
    table = parquet.read_table(tmp_path / "out.parquet")
    assert " ".join(table.column_names) == f"{FIRST_COLUMNS} mask_png {LAST_COLUMNS}"
    assert table["note"].to_pylist() == [*NOTES, None]
    outcome = workspace.importer.apply_table(tmp_path / "out.csv", "lead")
    assert (outcome.unchanged, outcome.refused) == (5, [])


@pytest.mark.parametrize("name", FORMATS)
def test_no_class_name_leads_out_of_an_export_or_runs_as_a_formula_or_markup(renamed, tmp_path, name):
    out = tmp_path / "deep/out"
    assert renamed.export(name, out, extras=Extras(images=True, card=True)) == len(NAMES)
    assert list(out.parent.iterdir()) == [out]
    for path in out.rglob("*"):
        assert not PureWindowsPath(path.name).is_reserved()
        assert not path.name.startswith(".")
        assert set(path.name).isdisjoint('<>:"\\|?*')
    assert "<b>" not in (out / "README.md").read_text(encoding="utf-8")
    if name == "parquet":
        assert parquet.read_table(out / "labels.parquet")["class"].to_pylist() == NAMES
    else:
        cells = [row["class"] for row in rows_of(out / "labels.csv")]
        assert (cells[0], [unguard_cell(cell) for cell in cells]) == ("'=1+1", NAMES)


@pytest.mark.parametrize("extras", [Extras(), Extras(card=True)])
def test_each_class_gets_one_folder_that_an_import_knows_again(renamed, tmp_path, extras):
    renamed.export("folders", tmp_path / "out", extras=extras)
    assert len({path.parent for path in (tmp_path / "out").glob("*/*.png")}) == len(NAMES)
    other = Workspace(tmp_path / "other", create=True)
    with other.store.database.hold():
        rename_classes(other)
        assert other.importer.import_paths([tmp_path / "out"], "lead").refused == []
        assert {file[-7:]: name for file, name in classes_by_file(other).items()} == classes_by_file(renamed)


def test_annotation_tools_get_each_name_as_it_is(renamed, tmp_path):
    for name in ("coco", "cvat", "label-studio", "labelme"):
        (tmp_path / name).mkdir()
        renamed.export(name, tmp_path / name)

    def read(path):
        return json.loads((tmp_path / path).read_bytes())

    assert [image["class"] for image in read("coco/annotations.json")["images"]] == NAMES
    assert [flag for n in range(len(NAMES)) for flag in read(f"labelme/{n + 1:03}.json")["flags"]] == NAMES
    tasks = read("label-studio/tasks.json")
    assert [task["annotations"][0]["result"][-1]["value"]["choices"][0] for task in tasks] == NAMES
    config = ElementTree.parse(tmp_path / "label-studio/label_config.xml")
    assert [choice.get("value") for choice in config.iter("Choice")][: len(NAMES)] == NAMES
    cvat = ElementTree.parse(tmp_path / "cvat/annotations.xml")
    assert [tag.get("label") for tag in cvat.iter("tag")] == NAMES
    declared = [name.text for name in cvat.findall("meta/task/labels/label/name")]
    assert sorted(declared) == sorted({*NAMES, "snail_trail", "empty_mask"})
