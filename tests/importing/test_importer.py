import os

import numpy as np
import pytest

from pvlabel.importing import importer
from pvlabel.importing.importer import Options
from tests.samples import classes_by_file, exif, folder_of, label, picture, pixels, png, query, raptormaps, zipped


def files(workspace):
    return sorted(row["file"] for row in query(workspace, "FROM names"))


def test_files_folders_and_zips_go_in_with_their_relative_paths(workspace, tmp_path):
    given = {
        "one.png": png(1),
        "card/DCIM/two.jpg": picture(pixels(2), "JPEG"),
        "card/in.zip": zipped({"c.png": png(3)}),
    }
    folder_of(tmp_path, given | {"day.zip": zipped({"roof\\é.png": png(4), "more.zip": zipped({"e.png": png(5)})})})
    seen = []
    paths = [tmp_path / name for name in ("one.png", "card", "day.zip")]
    outcome = workspace.importer.import_paths(paths, "lead", progress=lambda *step: seen.append(step[1:]))
    assert (outcome.imported, outcome.refused, seen[-1]) == (5, [], (5, 5))
    assert files(workspace) == ["DCIM/two.jpg", "c.png", "e.png", "one.png", "roof/é.png"]
    [row] = query(workspace, "FROM images WHERE file = 'DCIM/two.jpg'")
    assert workspace.store.original_path(row["original"]).read_bytes() == given["card/DCIM/two.jpg"]


def test_each_bad_file_costs_one_line_and_the_rest_go_in(workspace, tmp_path):
    bad = {"text.jpg": "hello", "empty.png": b"", "cut.png": png(2)[:200], "bad.zip": "PK", "notes.txt": "hi"}
    card = folder_of(tmp_path / "card", bad | {"good.png": png(1)})
    os.mkfifo(card / "pipe.jpg")
    (card / "loop").symlink_to(card)
    outcome = workspace.importer.import_paths([card, tmp_path / "absent"], "lead")
    assert files(workspace) == ["good.png"]
    causes = {line.partition(": ")[0].rpartition("/")[2]: line for line in outcome.refused}
    assert causes.keys() == {*bad, "pipe.jpg", "absent"}
    assert "not an image" in causes["text.jpg"]
    assert "no such file" in causes["absent"]


def test_a_cards_clutter_is_counted_and_not_refused(workspace, tmp_path):
    names = ["Thumbs.db", "__MACOSX/._a.jpg", ".DS_Store", "DJIFlightRecord_1.txt", "DJI_1.SRT", "a.MRK", "wind.csv"]
    card = folder_of(tmp_path / "card", dict.fromkeys(names, "clutter") | {"a.png": png(1)})
    outcome = workspace.importer.import_paths([card], "lead")
    assert (outcome.imported, outcome.clutter, outcome.refused) == (1, len(names), [])


def test_duplicates_become_other_names_and_a_repeat_adds_nothing(workspace, tmp_path):
    resaved = picture(pixels(1), compress_level=0)
    card = folder_of(tmp_path / "card", {"a.png": png(1), "copy.png": png(1), "resaved.png": resaved})
    first, second = (workspace.importer.import_paths([card], "lead") for _ in range(2))
    assert [(o.imported, o.duplicates) for o in (first, second)] == [(1, 2), (0, 3)]
    assert files(workspace) == ["a.png", "copy.png", "resaved.png"]


def test_an_import_that_was_cut_off_finishes_when_repeated(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(importer, "_BATCH", 2)
    card = folder_of(tmp_path / "card", raptormaps([(png(n), "Cell") for n in range(7)]))

    def cut_off(doing, done, total):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        workspace.importer.import_paths([card], "lead", progress=cut_off)
    assert workspace.importer.import_paths([card], "lead").imported == 3
    assert workspace.status().labelled == 7


def test_importing_the_folder_above_the_workspace_leaves_the_workspace_out(workspace):
    folder_of(workspace.root.parent, {"a.png": png(1)})
    outcomes = [workspace.importer.import_paths([workspace.root.parent], "lead") for _ in range(2)]
    assert (files(workspace), outcomes[1].refused) == (["a.png"], [])


@pytest.mark.parametrize("pack", [False, True])
def test_the_raptormaps_layout_brings_its_labels_and_reports_a_contradiction(workspace, tmp_path, pack):
    layout = raptormaps([(png(0), "Cell"), (png(1), "Diode"), (png(0), "Soiling"), (png(1), "Diode")])
    source = folder_of(tmp_path, {"set.zip": zipped(layout)}) / "set.zip" if pack else folder_of(tmp_path / "s", layout)
    outcome = workspace.importer.import_paths([source], "lead")
    assert classes_by_file(workspace) == {"Modules/images/0.jpg": "Cell", "Modules/images/1.jpg": "Diode"}
    [conflict] = outcome.conflicts
    assert all(word in conflict for word in ("images/2.jpg", "images/0.jpg", "Cell", "Soiling"))
    assert outcome.refused == []


def test_a_layouts_labels_can_be_left_out_and_never_overrule_an_expert(workspace, tmp_path):
    source = folder_of(tmp_path / "set", raptormaps([(png(0), "Cell")]))
    workspace.importer.import_paths([source], "lead", Options(labels=False))
    assert classes_by_file(workspace) == {}
    workspace.labels.record([label(1, 8)])
    assert "expert labelled Diode" in workspace.importer.import_paths([source], "lead").conflicts[0]
    assert list(classes_by_file(workspace).values()) == ["Diode"]


def test_flipped_copies_and_bursts_share_a_group_across_imports(workspace, tmp_path):
    def shot(seed, time):
        return picture(pixels(seed), exif=exif(f"2024:06:01 {time}"))

    first = {"a.png": png(1), "burst1.png": shot(2, "12:00:00")}
    second = {
        "flipped.png": picture(np.fliplr(pixels(1))),
        "burst2.png": shot(3, "12:00:04"),
        "z.png": shot(4, "13:00:00"),
    }
    for name, given in (("first", first), ("second", second)):
        workspace.importer.import_paths([folder_of(tmp_path / name, given)], "lead")
    groups = query(workspace, "SELECT list_sort(list(file)) AS files FROM images GROUP BY group_key, split ORDER BY 1")
    assert [row["files"] for row in groups] == [["a.png", "flipped.png"], ["burst1.png", "burst2.png"], ["z.png"]]


def test_the_real_raptormaps_zip(workspace, real_data):
    outcome = workspace.importer.import_paths([real_data / "raptormaps/InfraredSolarModules.zip"], "lead")
    assert (outcome.imported, outcome.duplicates, len(outcome.conflicts), outcome.refused) == (17945, 20, 6, [])
    assert workspace.status().classes["No-Anomaly"] == 8989
    shares = {
        row["split"]: row["n"] / 17945 for row in query(workspace, "SELECT split, count(*) n FROM images GROUP BY 1")
    }
    assert shares == pytest.approx({"train": 0.8, "validation": 0.1, "test": 0.1}, abs=0.01)


def test_importing_again_mends_a_damaged_original(workspace, tmp_path):
    card = folder_of(tmp_path / "card", {"a.png": png(1)})
    workspace.importer.import_paths([card], "lead")
    workspace.store.original_path(workspace.image(1).original).write_bytes(png(2))
    workspace.importer.import_paths([card], "lead")
    np.testing.assert_array_equal(workspace.frame(workspace.image(1)).pixels, pixels(1))
