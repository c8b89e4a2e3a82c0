from dataclasses import replace

import numpy as np
import pytest

from pvlabel.errors import PvlabelError
from pvlabel.labelling.history import Restoration
from pvlabel.labelling.masks import encode_mask
from pvlabel.labelling.review import Concern
from pvlabel.store import models, predictions
from pvlabel.store.labels import Answer, Role
from pvlabel.store.pool import Task
from pvlabel.store.preferences import Preferences
from tests.samples import blind, classes_by_file, draw, fill, label, query


def decision(image_id, class_id, event_id=None):
    return replace(label(image_id, class_id, event_id, "reviewer"), role=Role.REVIEW)


def undo(event_id):
    return replace(label(1, None), answer=Answer.UNDO, undoes=event_id)


def listed(workspace, concern, task=Task.CLASSIFY):
    return workspace.review.lists(task)[concern]


@pytest.mark.parametrize(
    ("answers", "current", "disputed"),
    [
        ([blind(1, 2, "one"), blind(1, 8, "two")], "Cell", True),
        ([blind(1, 2, "one"), blind(1, 2, "two")], "Cell", False),
        ([blind(1, 2, "one"), blind(1, 8, "one")], "Diode", False),
        ([blind(1, 2, "one"), label(1, 8, author="two")], "Diode", False),
        ([blind(1, 2, "one"), blind(1, 8, "two"), blind(1, 2, "two")], "Cell", False),
        ([blind(1, 2, "one"), blind(1, 8, "two"), blind(1, 8, "one")], "Diode", False),
        ([blind(1, 2, "one", "a"), blind(1, 8, "two"), undo("a")], "Diode", False),
        ([blind(1, 2, "one"), blind(1, 8, "two"), decision(1, 4)], "Cracking", False),
        ([blind(1, 2, "one"), blind(1, 8, "two"), decision(1, 4, "a"), undo("a")], "Cell", True),
        ([decision(1, 4), label(1, 2, author="one")], "Cracking", True),
        ([decision(1, 4), label(1, 2, author="reviewer")], "Cell", False),
    ],
)
@pytest.mark.parametrize("at_once", [True, False])
def test_which_answer_stands_and_whether_it_is_disputed(workspace, answers, current, disputed, at_once):
    fill(workspace, 1)
    for batch in [answers] if at_once else [[answer] for answer in answers]:
        workspace.labels.record(batch)
    assert (classes_by_file(workspace), listed(workspace, Concern.DISPUTED)) == ({"001.png": current}, [1] * disputed)


def test_a_merge_ends_a_dispute_and_a_retired_class_sends_its_images_to_review(workspace):
    fill(workspace, 2)
    workspace.labels.record([blind(1, 2, "one"), blind(1, 3, "two"), label(2, 8)])
    workspace.classes.merge(3, 2, "lead")
    workspace.classes.retire(8, "lead")
    assert (listed(workspace, Concern.DISPUTED), listed(workspace, Concern.RETIRED)) == ([], [2])
    assert "Cell-Multi" not in workspace.status().classes


def test_masks_disagree_below_the_set_overlap(workspace):
    fill(workspace, 2)
    rows = np.arange(40)[:, None] + np.zeros(24)
    for image_id, reach in ((1, 7), (2, 5)):
        draw(workspace, image_id, rows < 10, "one")
        draw(workspace, image_id, rows < reach, "two", blind=True)
    assert listed(workspace, Concern.DISPUTED, Task.MASK) == [2]
    workspace.team.prefer(Preferences(least_mask_iou=0.8), "lead")
    assert listed(workspace, Concern.DISPUTED, Task.MASK) == [2, 1]
    assert [row["hotspot_px"] for row in query(workspace, "FROM current_masks")] == [240, 240]


def test_the_model_doubts_the_least_likely_training_label_first_and_no_held_out_one(trained):
    sql = """SELECT image_id, split, class_ids[list_position(probabilities, list_min(probabilities))] AS unlikely
             FROM predictions JOIN images ON id = image_id WHERE model_id = 'classifier-1' ORDER BY confidence DESC"""
    surest = {row["split"]: row for row in reversed(query(trained, sql))}
    trained.labels.record([label(row["image_id"], row["unlikely"]) for row in surest.values()])
    doubted = listed(trained, Concern.DOUBTED)
    assert doubted[0] == surest["train"]["image_id"]
    assert {image.split for image in trained.images(doubted).values()} == {"train"}
    assert trained.review.predictions(Task.CLASSIFY, surest["test"]["image_id"]) == []
    trained.labels.record([decision(doubted[0], surest["train"]["unlikely"])])
    assert listed(trained, Concern.DOUBTED) == doubted[1:]


def test_the_doubt_of_a_label_counts_the_classes_merged_into_it(trained):
    one, other = (row["id"] for row in query(trained, "SELECT id FROM images WHERE split = 'train' LIMIT 2"))
    with trained.store.database.write() as db:
        for image_id, chances in ((one, [0.6, 0.1, 0.3]), (other, [0.7, 0.2, 0.1])):
            said = predictions.Prediction("classifier-1", image_id, class_ids=[1, 2, 3], probabilities=chances)
            predictions.replace(db, "classifier-1", [said])
    trained.labels.record([label(one, 2), label(other, 2)])
    assert [i for i in listed(trained, Concern.DOUBTED) if i in (one, other)] == [one, other]
    trained.classes.merge(3, 2, "lead")
    assert [i for i in listed(trained, Concern.DOUBTED) if i in (one, other)] == [other, one]


@pytest.mark.parametrize(("task", "old"), [(Task.CLASSIFY, "classifier-1"), (Task.MASK, "segmenter-1")])
def test_after_a_deployment_the_images_that_the_models_differ_on_are_listed(trained, task, old):
    assert listed(trained, Concern.CHANGED, task) == []
    splits = {row["split"]: row for row in query(trained, "SELECT id, split, height, width FROM images")}
    full = encode_mask(np.full((splits["test"]["height"], splits["test"]["width"]), 2, np.uint8))
    with trained.store.database.write() as db:
        new = replace(next(model for model in models.all_models(db) if model.id == old), id="new", version=2)
        models.add(db, new)
        models.decide(db, new, True, "", "lead")
        db.run(
            "INSERT INTO predictions SELECT * REPLACE ('new' AS model_id) FROM predictions WHERE model_id = ?", [old]
        )
        change = "UPDATE predictions SET class_id = class_id % 13 + 1, mask_png = ? WHERE model_id = 'new'"
        db.run(f"{change} AND image_id IN (?, ?)", [full, splits["train"]["id"], splits["test"]["id"]])
    assert listed(trained, Concern.CHANGED, task) == [splits["train"]["id"]]
    assert [said.model_id for said in trained.review.predictions(task, splits["train"]["id"])] == ["new", old]


def test_a_restored_version_is_a_new_one_and_is_stored_once(workspace):
    fill(workspace, 2)
    workspace.labels.record([replace(label(1, 2, "a"), note="edge"), undo("a"), decision(1, 8), label(2, 3)])
    for _ in range(2):
        workspace.history.restore(Restoration(Task.CLASSIFY, 1, 1, "two", "again"))
    versions = workspace.history.of(Task.CLASSIFY, 1)
    assert [(v["class_id"], v["note"], v["undone"], v["current"], v["restores"]) for v in versions] == [
        (2, "edge", True, False, None),
        (8, None, False, False, None),
        (2, "edge", False, True, 1),
    ]
    with pytest.raises(PvlabelError, match="no version 4"):
        workspace.history.restore(Restoration(Task.CLASSIFY, 1, 4, "two", "other"))


@pytest.mark.parametrize(
    "wrong", [{"second_opinion_share": 1.5}, {"lease_minutes": 0}, {"least_mask_iou": np.nan}, {"high_from_k": 5}]
)
def test_an_impossible_preference_is_refused_and_changes_nothing(workspace, wrong):
    with pytest.raises(PvlabelError, match="must"):
        workspace.team.prefer(Preferences(**wrong), "lead")
    assert workspace.team.preferences() == Preferences()


def test_an_old_draft_does_not_replace_a_mask_that_was_saved_since(workspace):
    fill(workspace, 1)
    draw(workspace, 1, np.zeros((40, 24)), "one")
    workspace.drawings.keep_draft(replace(workspace.drawings.open(1, "one"), strokes="[{}]"), "draft")
    draw(workspace, 1, np.ones((40, 24)), "two")
    resumed = workspace.drawings.open(1, "one")
    assert resumed.start == "overtaken"
    workspace.drawings.save(resumed, "draft", 0)
    assert workspace.drawings.current([1])[1]["author"] == "two"
    assert listed(workspace, Concern.DISPUTED, Task.MASK) == [1]


def test_a_draft_left_in_a_review_does_not_come_back_as_a_decision(workspace):
    fill(workspace, 1)
    workspace.drawings.keep_draft(replace(workspace.drawings.open(1, "one"), strokes="[{}]", role=Role.REVIEW), "draft")
    resumed = workspace.drawings.open(1, "one")
    assert (resumed.strokes, resumed.role) == ("[{}]", Role.FIRST)
