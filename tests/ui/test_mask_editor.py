from itertools import count

import numpy as np
import pytest

from pvlabel.labelling.masks import decode_mask
from pvlabel.labelling.strokes import Stroke
from pvlabel.ui.mask_editor import MaskEditor
from tests.samples import fill, query

DOT = Stroke(1, ((5.5, 5.5),), 3)
NUMBERS = count()


def action(editor, kind, **more):
    ids = {"id": str(next(NUMBERS)), "editor": editor.id, "image": editor.drawing.image.id}
    return ids | {"kind": kind, "durationMs": 5} | more


def opened(workspace, image_id=None, user="expert"):
    editor = MaskEditor(workspace, user)
    editor.resume(image_id)
    return editor


@pytest.fixture
def editor(workspace):
    fill(workspace, 3)
    return opened(workspace)


def test_a_repeated_or_doubled_save_stores_one_mask_and_none_on_the_next_image(workspace, editor):
    editor.see_canvas((DOT,))
    actions = [action(editor, "save"), action(editor, "save")]
    editor.act(actions)
    editor.act(actions)
    assert [row["hotspot_px"] for row in query(workspace, "FROM masks")] == [9]
    assert not editor.drawing.mask.any()


def test_no_defect_asks_again_before_it_drops_strokes(workspace, editor):
    editor.see_canvas((DOT,))
    editor.act([action(editor, "no_defect"), action(editor, "undo")])
    assert (editor.drawing.mask.sum(), workspace.status().masked) == (9, 0)
    editor.act([action(editor, "no_defect"), action(editor, "no_defect")])
    assert [row["hotspot_px"] for row in query(workspace, "FROM masks")] == [0]


def test_a_draft_comes_back_to_its_author_alone_and_is_no_mask(workspace, editor):
    editor.see_canvas((DOT,))
    assert opened(workspace).drawing.strokes == (DOT,)
    assert opened(workspace, editor.drawing.image.id, "other").drawing.strokes == ()
    assert workspace.status().masked == 0


def test_a_save_from_before_a_restart_is_not_applied_to_what_was_recovered(workspace, editor):
    restarted = opened(workspace, editor.drawing.image.id)
    restarted.act([action(editor, "save")])
    assert workspace.status().masked == 0
    assert "not applied" in restarted.notice


def test_a_suggestion_is_saved_unchanged_with_its_model_and_held_out_images_get_none(trained):
    sql = """SELECT id, mask_png FROM images JOIN predictions ON image_id = id
             WHERE id > 100 AND model_id = 'segmenter-1' AND (split = 'train') = ?
             ORDER BY octet_length(mask_png) DESC"""
    suggested, held_out = (query(trained, sql, train)[0] for train in (True, False))
    assert decode_mask(held_out["mask_png"]).any()
    assert not opened(trained, held_out["id"]).drawing.mask.any()
    editor = opened(trained, suggested["id"])
    editor.act([action(editor, "save")])
    [saved] = query(trained, "FROM masks WHERE author = 'expert'")
    np.testing.assert_array_equal(decode_mask(saved["png"]), decode_mask(suggested["mask_png"]))
    assert saved["model_id"] == "segmenter-1"
