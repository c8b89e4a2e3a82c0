from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from pvlabel.errors import PvlabelError
from pvlabel.labelling.history import Restoration
from pvlabel.labelling.masks import decode_mask
from pvlabel.plant.outlines import overlap
from pvlabel.store.pool import Task
from tests.plant.mosaics import added, box, grid, plant_c, take, write
from tests.samples import classify, draw


@pytest.fixture(params=["mosaic", "frame"])
def key(request, workspace, tmp_path):
    if request.param == "mosaic":
        return added(workspace, write(tmp_path / "plant.tif", plant_c()))
    np.save(tmp_path / "frame.npy", plant_c())
    return added(workspace, tmp_path / "frame.npy")


def shifted(found, x):
    return [replace(module, corners=[(a + x, b) for a, b in module.corners]) for module in found]


def ids(workspace, key):
    return [module.id for module in workspace.plant.modules([key])]


def waiting(workspace):
    return sorted(pick.image.id for pick in workspace.queue.peek(Task.CLASSIFY, 100))


def test_detecting_again_keeps_images_labels_and_what_was_done_by_hand(workspace, key):
    first, second, third, *rest = ids(workspace, key)
    classify(workspace, first, "Diode")
    workspace.plant.remove([second], "ana")
    moved = workspace.plant.move(third, box(66, 22), "ana")
    drawn = workspace.plant.add(key, box(100, 140), "ana")
    changes = take(workspace, key, shifted(grid(), 1), afresh=True)
    assert not changes.new and not changes.dropped
    assert ids(workspace, key) == [first, *rest, moved, drawn]
    assert workspace.plant.modules([key])[0].said_by == "expert"
    assert waiting(workspace) == [*rest, moved, drawn]


def test_a_better_detection_replaces_only_untouched_outlines(workspace, key):
    first, *rest = ids(workspace, key)
    classify(workspace, first, "Diode")
    take(workspace, key, shifted(grid(), 9))
    after = workspace.plant.modules([key])
    assert after[0].id == first and len(after) == 16 and not set(rest) & {module.id for module in after}
    take(workspace, key, grid())
    assert sorted(module.corners for module in workspace.plant.modules([key])) == sorted(m.corners for m in grid())


def test_another_kind_of_module_is_added_under_a_new_table_number_unless_afresh(workspace, key):
    take(workspace, key, grid(rows=1, top=130))
    assert [module.table for module in workspace.plant.modules([key])] == [1] * 16 + [2] * 8
    take(workspace, key, grid(rows=1, top=130), afresh=True)
    assert [module.table for module in workspace.plant.modules([key])] == [2] * 8


def test_a_moved_outline_takes_its_label_and_mask_along(workspace, key):
    old = workspace.plant.modules([key])[3]
    classify(workspace, old.id, "Hot-Spot")
    mask = np.zeros((36, 20), np.uint8)
    mask[10:13, 8:11] = 1
    draw(workspace, old.id, mask)
    new = workspace.plant.move(old.id, [(x + 2, y - 3) for x, y in old.corners], "ben")
    moved = workspace.plant.modules([key])[-1]
    assert (moved.id, moved.class_id, moved.author, moved.column) == (new, 5, "ana", 4)
    assert workspace.image(new).group_key == workspace.image(old.id).group_key
    [version] = workspace.history.of(Task.MASK, new)
    assert np.array_equal(decode_mask(version["png"]), np.roll(mask, (3, -2), (0, 1)))
    assert workspace.status().labelled == 1

    elsewhere = workspace.plant.move(new, box(100, 140), "ben")
    assert not workspace.labels.current([elsewhere])
    with pytest.raises(PvlabelError, match="moved or deleted"):
        workspace.plant.move(old.id, old.corners, "ben")


def test_a_deleted_module_comes_back_from_its_history(workspace, key):
    first = ids(workspace, key)[0]
    classify(workspace, first, "Cell")
    workspace.plant.remove([first], "ben")
    assert first not in ids(workspace, key)
    version = workspace.history.of(Task.CLASSIFY, first)[0]["id"]
    workspace.history.restore(Restoration(Task.CLASSIFY, first, version, "ana", "back"))
    assert workspace.plant.modules([key])[0].id == first


def test_an_outline_drawn_in_a_gap_gets_its_row_and_column(workspace, key):
    gap = workspace.plant.modules([key])[11]
    with pytest.raises(PvlabelError, match="overlaps"):
        workspace.plant.add(key, gap.corners, "ana")
    workspace.plant.remove([gap.id], "ana")
    for corners, place in ((gap.corners, (1, 2, 4)), (box(196, 20), (1, 1, 9)), (box(100, 160), (None,) * 3)):
        workspace.plant.add(key, corners, "ana")
        module = workspace.plant.modules([key])[-1]
        assert (module.table, module.row, module.column) == place


def test_any_run_of_edits_and_detections_keeps_labels_and_doubles_no_module(workspace, key):
    rng, labelled = np.random.default_rng(7), set()
    for _ in range(12):
        one = int(rng.choice([i for i in ids(workspace, key) if i not in labelled]))
        if rng.random() < 0.5:
            classify(workspace, one, "Cell")
            labelled.add(one)
        else:
            workspace.plant.remove([one], "ana")
        take(workspace, key, shifted(grid(), int(rng.integers(-12, 12))), afresh=bool(rng.integers(2)))
        modules = workspace.plant.modules([key])
        assert {module.id for module in modules if module.class_id} == labelled
        assert max(overlap(a.corners, b.corners) for a, b in combinations(modules, 2)) <= 0.5
