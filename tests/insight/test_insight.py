import shutil
from dataclasses import replace

import numpy as np
import pytest

from pvlabel.labelling.review import Concern
from pvlabel.store import models, stamps
from pvlabel.store.pool import Task
from pvlabel.training import measuring
from pvlabel.training.label_check import FOLDS, folds_of
from pvmodels import job, recipes
from pvmodels.examples import Example, Kind, Split
from pvmodels.snapshot import Snapshot
from tests.samples import blind, fill, label, query


def test_the_figures_from_stored_predictions_are_those_of_the_run(trained):
    for model in trained.models.all():
        tally, _ = trained.insight.on_the_same_images(model.kind, model.id, model.id, Split.TEST)
        stored = np.array(model.evaluation["test"]["confusion"])
        assert tally.images == model.evaluation["test"]["images"]
        assert np.abs(tally.total - stored).sum() <= 0.1 * stored.sum()  # The pool is scored in less precision.


def test_the_briefing_says_what_to_do_from_an_empty_workspace_on(workspace, trained):
    assert workspace.briefing().steps == ["Import a flight on the Dataset page."]
    fill(workspace, 30)
    assert "Label about 30 more" in workspace.briefing().steps[0]
    assert "classifier-1 is the first" in trained.briefing().verdicts[0]
    trained.labels.record([label(n, 2) for n in range(251, 401)])
    assert "Retrain: 150 labels have come since the last model." in trained.briefing().steps


def second_classifier(trained):
    [first] = [model for model in trained.models.all() if model.kind is Kind.CLASSIFIER]
    with trained.store.database.write() as db:
        models.add(db, replace(first, id="classifier-2", version=2))
    shutil.copytree(trained.store.bundle_path(first.id), trained.store.bundle_path("classifier-2"))


def test_a_version_that_was_never_deployed_can_be_compared_and_a_worse_one_is_called_worse(trained):
    second_classifier(trained)
    assert (
        trained.insight.on_the_same_images(Kind.CLASSIFIER, "classifier-1", "classifier-2", Split.TEST)[0].images == 0
    )
    measuring.measure(trained.store, "classifier-2")
    assert trained.insight.unmeasured(Kind.CLASSIFIER, "classifier-2") == 0
    trained.models.deploy("classifier-2", "lead")
    assert "classifier-2 is no different" in trained.briefing().verdicts[0]
    with trained.store.database.write() as db:
        db.run("UPDATE predictions SET class_ids = list_reverse(class_ids) WHERE model_id = 'classifier-2'")
        stamps.revise(db, stamps.IMAGES)
    assert "classifier-2 is worse than classifier-1" in trained.briefing().verdicts[0]
    trained.models.deploy("classifier-1", "lead")
    assert "classifier-1 is better than classifier-2" in trained.briefing().verdicts[0]


def test_versions_on_the_learning_curve_share_their_images_and_catch_up_after_an_import(trained):
    second_classifier(trained)
    trained.models.deploy("classifier-2", "lead")
    before = len(trained.insight.answers("classifier-1", Split.TEST).ids)
    fill(trained, 60)
    trained.labels.record([label(n, 2) for n in range(501, 561)])
    trained.scoring.catch_up()
    assert [point.images for point in trained.insight.learning_curve(Kind.CLASSIFIER, Split.TEST)] == [before] * 2
    assert "that both have scored" in trained.briefing().verdicts[0]
    measuring.measure_predecessors(trained.store, Kind.CLASSIFIER)
    first, second = trained.insight.learning_curve(Kind.CLASSIFIER, Split.TEST)
    assert first.images == second.images > before


def test_a_flight_of_another_camera_is_flagged_and_the_trained_one_is_not(trained):
    fill(trained, 20)
    trained.scoring.catch_up()
    assert {d.flight: d.flagged for d in trained.insight.drifts("classifier-1")} == {
        "pictures": True,
        "synthetic": False,
    }
    assert "“pictures”" in trained.briefing().steps[0]


def test_accepting_every_suggestion_is_told_from_reading_the_images(trained):
    sql = "SELECT image_id, class_id FROM predictions WHERE model_id = 'classifier-1' AND image_id > 250 ORDER BY 1"
    answers = []
    for number, (image_id, said) in enumerate(row.values() for row in query(trained, sql)):
        shown, own = number % 2 == 0, said if number % 4 < 2 else said % 12 + 1
        for author, class_id in (("careful", own), ("hasty", said if shown else own)):
            seen = {"model_id": "classifier-1", "suggested_class_id": said} if shown else {}
            answers.append(replace(blind(image_id, class_id, author), duration_ms=2000, **seen))
    trained.labels.record(answers)
    careful, hasty = trained.insight.experts()
    assert (careful.rubber_stamps, hasty.rubber_stamps) == (False, True)
    assert (hasty.labels, hasty.labels_an_hour, hasty.shown, hasty.accepted.value) == (250, 1800, 125, 1)
    [pair] = trained.insight.agreements()
    assert (pair.experts, pair.images, pair.same.value) == (("careful", "hasty"), 250, pytest.approx(3 / 4, abs=0.01))


def test_wrong_labels_are_suspected_by_models_that_never_trained_on_them(trained, monkeypatch):
    sql = "SELECT image_id FROM current_labels JOIN images ON images.id = image_id WHERE class_id = 1 AND split = ?"
    wrong, held_out = ([row["image_id"] for row in query(trained, sql, split)][:5] for split in ("train", "test"))
    trained.labels.record([label(image_id, 8, author="generator") for image_id in wrong + held_out])
    seen, run_job = [], job.run_job

    def watched(path):
        seen.extend(example.annotation_id for example in Snapshot(path / "snapshot").examples(Split.TRAIN))
        run_job(path)

    monkeypatch.setattr(job, "run_job", watched)
    monkeypatch.setattr(
        recipes, "RECIPES", [replace(r, epochs=0, least_steps=60, batch_size=32) for r in recipes.RECIPES]
    )
    trained.label_check.run(3600)
    suspects, state = trained.review.lists(Task.CLASSIFY)[Concern.SUSPECTED], trained.label_check.state()
    assert len(set(wrong) & set(suspects[:20])) >= 3  # Of some 200 labels, by models that barely learnt.
    assert set(held_out).isdisjoint(suspects)
    assert (state.unchecked, state.running, state.note) == (0, False, "")
    assert set(np.unique(seen, return_counts=True)[1]) == {FOLDS - 1}
    assert trained.status().labelled == 250
    trained.labels.record([label(suspects[0], trained.classes.add("Snow", "", None, "lead").id, author="generator")])
    assert trained.review.lists(Task.CLASSIFY)[Concern.SUSPECTED] == suspects[1:]


def test_a_group_stays_in_one_fold():
    examples = [Example(np.zeros((1, 1)), "gray", np.asarray(0), str(n % 7), Split.TRAIN) for n in range(50)]
    folds = folds_of(examples, seed=3)
    assert (len({(e.group, fold) for e, fold in zip(examples, folds, strict=True)}), len(set(folds))) == (7, FOLDS)
