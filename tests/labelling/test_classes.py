from dataclasses import replace

import pytest

from pvlabel.errors import PvlabelError
from pvlabel.labelling.class_rules import KEYS
from pvlabel.store import classes, predictions
from pvlabel.store.predictions import Prediction
from tests.samples import classes_by_file, fill, label, query

HEALTHY, CELL, CELL_MULTI, CRACKING, HOT_SPOT = range(1, 6)


def state(workspace, class_id):
    return workspace.classes.names().by_id[class_id]


def said(workspace, model_id="classifier-1"):
    with workspace.store.database.read() as db:
        p = predictions.of(db, model_id, [1])[1]
    return pytest.approx((p.class_id, p.confidence, p.runner_up_id, p.runner_up_confidence, p.uncertainty), abs=1e-6)


def score(workspace, chances, model_id="classifier-1"):
    output = Prediction(model_id, 1, class_ids=list(chances), probabilities=list(chances.values()))
    with workspace.store.database.write() as db:
        predictions.replace(db, model_id, [output])


def test_merges_move_labels_without_rewriting_them_and_are_undone_one_by_one(workspace):
    fill(workspace, 3)
    workspace.labels.record([label(1, CELL_MULTI), label(2, CELL), label(3, CRACKING)])
    stored = query(workspace, "FROM labels")

    workspace.classes.merge(CELL_MULTI, CELL, "lead")
    workspace.classes.merge(CELL, CRACKING, "lead")
    assert set(classes_by_file(workspace).values()) == {"Cracking"}
    assert state(workspace, CELL_MULTI).merged_into == CRACKING
    counts = workspace.classes.label_counts()
    assert (counts[CELL_MULTI], counts[CELL], counts[CRACKING]) == (1, 2, 3)

    workspace.classes.bring_back(CELL, "lead")
    assert classes_by_file(workspace) == {"001.png": "Cell", "002.png": "Cell", "003.png": "Cracking"}
    workspace.classes.bring_back(CELL_MULTI, "lead")
    assert classes_by_file(workspace)["001.png"] == "Cell-Multi"
    assert query(workspace, "FROM labels") == stored


def test_each_change_is_logged_once_and_a_refused_or_empty_one_is_not(workspace):
    fill(workspace, 1)
    workspace.labels.record([label(1, CELL)])
    workspace.classes.edit(CELL, " Warm   cell ", None, "T", "ann")
    workspace.classes.edit(CELL, "Warm cell", state(workspace, CELL).description, "t", "ann")
    with pytest.raises(PvlabelError):
        workspace.classes.edit(CELL, "Other", None, "1", "ann")
    workspace.classes.retire(CELL, "bo")
    assert [(change.author, change.change) for change in workspace.classes.changes()] == [
        ("bo", "Retired Warm cell, which keeps 1 label."),
        ("ann", "Renamed Cell to Warm cell. Gave Warm cell the key t in place of the key 2."),
    ]
    with workspace.store.database.read() as db:
        assert classes.revision(db) == 2
    assert workspace.status().classes["Warm cell"] == 1


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("", "a letter or a digit"),
        ("..", "a letter or a digit"),
        ("../up", "would be hidden"),
        ("x" * 41, "Shorten it to 40"),
        ("a\0b", "cannot be shown"),
        ("Un-Sure", "image with no class"),
        ("Confidence", "pvlabel predict"),
        ("no anomaly", "There is a class No-Anomaly already"),
        ("cell", "former name of Warm cell"),
        ("Cell_Multi", "merged into Warm cell"),
        ("cracking", "retired class"),
    ],
)
def test_a_name_that_means_something_else_is_refused(workspace, name, cause):
    workspace.classes.edit(CELL, "Warm cell", None, None, "lead")
    workspace.classes.merge(CELL_MULTI, CELL, "lead")
    workspace.classes.retire(CRACKING, "lead")
    with pytest.raises(PvlabelError, match=cause):
        workspace.classes.add(name, "", None, "lead")
    with pytest.raises(PvlabelError, match=cause):
        workspace.classes.edit(HOT_SPOT, name, None, None, "lead")


def test_a_class_can_take_back_its_own_name_and_every_spelling_stays_its_own(workspace):
    for name in ("CELL", "Zelle é", "Cell"):
        workspace.classes.edit(CELL, name, None, None, "lead")
    names = workspace.classes.names()
    assert names.former(state(workspace, CELL)) == ["CELL", "Zelle é"]
    assert names.find("zelle-e\u0301").name == names.meanings()["CELL"] == "Cell"


def test_keys_are_handed_out_until_none_is_left_and_a_taken_one_is_replaced(workspace):
    for key, cause in (("2", "the key of Cell"), ("s", "Choose one of"), ("12", "Choose one of")):
        with pytest.raises(PvlabelError, match=cause):
            workspace.classes.add("New", "", key, "lead")
    workspace.classes.retire(CELL, "lead")
    assert workspace.classes.add("Snow", "", None, "lead").key == "r"
    assert workspace.classes.add("Frost", "", "2", "lead").key == "2"
    assert workspace.classes.edit(CELL, "Warm cell", None, "2", "lead").name == "Warm cell"
    assert workspace.classes.bring_back(CELL, "lead").key == "t"
    assert "because Frost has taken 2" in workspace.classes.changes()[0].change
    assert [workspace.classes.add(f"Extra {n}", "", None, "lead").key for n in range(8)] == [*"opadbm", "", ""]
    assert sorted(item.key for item in workspace.classes.active() if item.key) == sorted(KEYS)


def test_two_classes_stay_active(workspace):
    for item in workspace.classes.active()[2:]:
        workspace.classes.retire(item.id, "lead")
    with pytest.raises(PvlabelError, match="last 2 active"):
        workspace.classes.retire(CELL, "lead")
    with pytest.raises(PvlabelError, match="last 2 active"):
        workspace.classes.merge(CELL, HEALTHY, "lead")
    workspace.classes.merge(CELL_MULTI, CELL, "lead")
    assert workspace.classes.bring_back(CELL_MULTI, "lead").active


@pytest.mark.parametrize(
    ("verb", "arguments", "cause"),
    [
        ("merge", (CELL, CELL), "into itself"),
        ("merge", (CELL, CELL_MULTI), "Undo that merge"),
        ("merge", (CELL, CRACKING), "is retired"),
        ("retire", (CRACKING,), "retired already"),
        ("retire", (99,), "no class with the id"),
        ("edit", (CELL_MULTI, "X", None, None), "Undo that merge"),
        ("bring_back", (CELL,), "active already"),
    ],
)
def test_a_change_from_a_page_that_is_out_of_date_is_refused(workspace, verb, arguments, cause):
    workspace.classes.merge(CELL_MULTI, CELL, "lead")
    workspace.classes.retire(CRACKING, "lead")
    with pytest.raises(PvlabelError, match=cause):
        getattr(workspace.classes, verb)(*arguments, "lead")


def test_every_stored_prediction_follows_the_classes_down_to_none_and_back(workspace):
    for model_id in ("classifier-1", "classifier-2"):
        score(workspace, {HEALTHY: 0.4, CELL: 0.35, CELL_MULTI: 0.25}, model_id)
    first = (HEALTHY, 0.4, CELL, 0.35, 0.95)
    assert said(workspace) == first
    workspace.classes.merge(CELL_MULTI, CELL, "lead")
    for model_id in ("classifier-1", "classifier-2"):
        assert said(workspace, model_id) == (CELL, 0.6, HEALTHY, 0.4, 0.8)
    workspace.classes.retire(CELL, "lead")
    assert said(workspace) == (HEALTHY, 0.4, None, None, 0.6)
    workspace.classes.retire(HEALTHY, "lead")
    assert said(workspace) == (None, None, None, None, 1)
    for class_id in (HEALTHY, CELL, CELL_MULTI):
        workspace.classes.bring_back(class_id, "lead")
    assert said(workspace) == first


def test_a_prediction_with_only_its_top_two_outlives_an_undone_merge(workspace):
    mask = Prediction("segmenter-1", 1, 0.3, mask_png=b"png")
    old = Prediction("classifier-1", 1, 0.8, CELL, 0.5, CELL_MULTI, 0.3)
    with workspace.store.database.write() as db:
        predictions.add(db, [old, mask, replace(mask, image_id=2, uncertainty=None, mask_png=None)])
    others = query(workspace, "FROM predictions WHERE model_id = 'segmenter-1'")
    workspace.classes.merge(CELL_MULTI, CELL, "lead")
    assert said(workspace) == (CELL, 0.8, None, None, 0.2)
    workspace.classes.bring_back(CELL_MULTI, "lead")
    assert said(workspace) == (CELL, 0.5, CELL_MULTI, 0.3, 0.8)
    assert query(workspace, "FROM predictions WHERE model_id = 'segmenter-1'") == others
