from dataclasses import replace

import pytest

from pvlabel.store import labels
from pvlabel.store.labels import Role
from pvlabel.workspace import Workspace
from tests.samples import classes_by_file, fill, folder_of, label, picture, pixels, png, raptormaps

CELL, CELL_MULTI, CRACKING = 2, 3, 4
OLD_NAMES = ["Cell", "Cell-Multi", "Cracking"]
ODD_NAMES = ["=1+1", "a/b", "a\\c", "<b>x</b>", 'q"u,o;te', "'-x", "Riß 裂纹", "dot.", "x/../../y"]


@pytest.mark.parametrize("layout", ["table", "folders", "raptormaps"])
def test_old_names_still_import_and_go_back_with_an_undone_merge(workspace, tmp_path, layout):
    workspace.classes.edit(CELL, "Warm cell", None, None, "lead")
    workspace.classes.merge(CELL_MULTI, CELL, "lead")
    workspace.classes.retire(CRACKING, "lead")
    if layout == "table":
        fill(workspace, 3)
        rows = "".join(f"00{n}.png,{name}\n" for n, name in enumerate(OLD_NAMES, start=1))
        (table := tmp_path / "old.csv").write_text(f"file,class\n{rows}")
        outcome = workspace.importer.apply_table(table, "lead")
    else:
        files = {f"{name}/{n}.png": png(n) for n, name in enumerate(OLD_NAMES)}
        if layout == "raptormaps":
            files = raptormaps([(picture(pixels(n), "JPEG"), name) for n, name in enumerate(OLD_NAMES)])
        outcome = workspace.importer.import_paths([folder_of(tmp_path / "old", files)], "lead")
    assert (outcome.labelled, outcome.refused) == (3, [])
    assert "1 label named Cell-Multi, which is now Warm cell." in outcome.notes
    assert "1 label went to Cracking, which is retired and is not trained on." in outcome.notes
    assert sorted(classes_by_file(workspace).values()) == ["Cracking", "Warm cell", "Warm cell"]
    workspace.classes.bring_back(CELL_MULTI, "lead")
    assert sorted(classes_by_file(workspace).values()) == ["Cell-Multi", "Cracking", "Warm cell"]


def test_a_table_does_not_overrule_a_reviewer(workspace, tmp_path):
    fill(workspace, 2)
    with workspace.store.database.write() as db:
        labels.append(db, [replace(label(n, CELL, author="Rita"), role=Role.REVIEW) for n in (1, 2)])
    (table := tmp_path / "t.csv").write_text("file,class\n001.png,Diode\n002.png,Cell\n")
    outcome = workspace.importer.apply_table(table, "lead")
    assert (outcome.labelled, outcome.unchanged) == (0, 1)
    assert outcome.conflicts == [
        "t.csv, row 2: Rita reviewed 001.png and decided on Cell, so Diode was not applied. "
        "Only another review changes that."
    ]


@pytest.mark.parametrize("way", ["csv", "folders"])
def test_odd_names_survive_export_and_import(workspace, tmp_path, way):
    fill(workspace, len(ODD_NAMES))
    other = Workspace(tmp_path / "other", create=True)
    with other.store.database.hold():
        for image_id, name in enumerate(ODD_NAMES, start=1):
            other.classes.add(name, "", "", "lead")
            workspace.labels.record([label(image_id, workspace.classes.add(name, "", "", "lead").id)])
        if way == "csv":
            workspace.export("csv", table := tmp_path / "out.csv")
            assert ",'=1+1," in table.read_text(encoding="utf-8")
            fill(other, len(ODD_NAMES))
            outcome = other.importer.apply_table(table, "lead")
        else:
            workspace.export("folders", out := tmp_path / "out")
            assert len(list(out.glob("*/*.png"))) == len(ODD_NAMES)
            outcome = other.importer.import_paths([out], "lead")
        assert outcome.refused == []
        assert {file[-7:]: name for file, name in classes_by_file(other).items()} == classes_by_file(workspace)
