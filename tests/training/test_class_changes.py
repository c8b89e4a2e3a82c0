import csv
import io
from dataclasses import replace

import numpy as np
import pytest
import torch
from PIL import Image

from pvlabel.errors import PvlabelError
from pvlabel.predicting import Request
from pvlabel.store import predictions, stamps
from pvlabel.training import local, runs, scoring, worker
from pvlabel.training.runs import Plan
from pvlabel.training.snapshots import take_snapshot
from pvmodels import job, load_bundle, recipes
from pvmodels.bundle import save_bundle
from pvmodels.examples import Kind, Split
from pvmodels.snapshot import Snapshot
from pvmodels.uncertainty import margin_uncertainty
from tests.samples import fill, folder_of, label, npy, query

HEALTHY, CELL, CELL_MULTI, DIODE = 1, 2, 3, 8


@pytest.fixture
def held(trained):
    with trained.store.database.hold():
        yield trained


def change_classes(workspace):
    workspace.classes.edit(HEALTHY, "=Healthy", None, None, "lead")
    workspace.classes.merge(CELL_MULTI, CELL, "lead")
    workspace.classes.retire(DIODE, "lead")


def retire_all(workspace):
    old = workspace.classes.active()
    new = [workspace.classes.add(name, "", None, "lead") for name in ("Good", "Bad")]
    for item in old:
        workspace.classes.retire(item.id, "lead")
    return new


def predict(workspace, folder):
    files = {f"{n:02}.npy": npy(workspace.frame(workspace.image(n)).pixels) for n in range(1, 21)}
    _, outcome = workspace.predict(Request([folder_of(folder / "in", files)], folder / "out.csv"))
    return list(csv.DictReader(io.StringIO((folder / "out.csv").read_text(encoding="utf-8")))), outcome


def retrain(workspace, monkeypatch, backend):
    monkeypatch.setattr(recipes, "RECIPES", [replace(r, epochs=0, least_steps=2) for r in recipes.RECIPES])
    monkeypatch.setattr(runs, "start_module", lambda *_, **__: None)
    monkeypatch.setattr(local, "run_locally", backend)
    run = workspace.runs.start(Plan(Kind.CLASSIFIER), "lead")
    worker.see_through(workspace.store, run.id)
    return workspace.runs.get(run.id)


def test_predict_and_the_stored_predictions_agree_under_changed_classes(held, tmp_path):
    before, _ = predict(held, tmp_path)
    change_classes(held)
    after, _ = predict(held, tmp_path)
    assert not {"No-Anomaly", "Cell-Multi", "Diode"} & after[0].keys()
    with held.store.database.read() as db:
        stored = predictions.of(db, "classifier-1", range(1, 21))
    for image_id, (old, new) in enumerate(zip(before, after, strict=True), start=1):
        assert new["'=Healthy"] == old["No-Anomaly"]
        assert float(new["Cell"]) == pytest.approx(float(old["Cell"]) + float(old["Cell-Multi"]), abs=1e-5)
        assert held.classes.names().find(new["class"]).id == stored[image_id].class_id
        # The pool may have been scored in bfloat16.
        assert float(new["confidence"]) == pytest.approx(stored[image_id].confidence, abs=0.02)

    retire_all(held)
    rows, outcome = predict(held, tmp_path)
    assert rows[0] == {"file": "01.npy", "class": "", "confidence": "", "Good": "", "Bad": ""}
    assert "knows only classes that are retired" in outcome.notes[0]


def test_a_change_during_scoring_is_in_what_is_stored(held, monkeypatch):
    with held.store.database.write() as db:
        db.run("DELETE FROM predictions WHERE model_id = 'classifier-1'")
        stamps.revise(db, stamps.IMAGES)
    run_model = scoring.scores_of
    monkeypatch.setattr(scoring, "scores_of", lambda *given: (run_model(*given), change_classes(held))[0])
    held.scoring.catch_up()
    rows = query(held, "FROM predictions WHERE model_id = 'classifier-1'")
    assert len(rows) == 500
    assert not {CELL_MULTI, DIODE, None} & {row[column] for row in rows for column in ("class_id", "runner_up_id")}
    assert {CELL_MULTI, DIODE} <= set(rows[0]["class_ids"])


def test_a_mask_with_no_map_of_doubt_is_used_until_it_is_scored_again(held):
    with held.store.database.write() as db:
        db.run("UPDATE predictions SET doubt_png = NULL WHERE image_id <= 3")
        stamps.revise(db, stamps.IMAGES)
        old = predictions.of(db, "segmenter-1", [1])[1]
    assert held.scoring.backlog() == {"segmenter-1": 3}
    held.scoring.catch_up()
    with held.store.recalling() as db:
        new = predictions.of(db, "segmenter-1", [1])[1]
        assert predictions.count(db, "segmenter-1") == 500
    assert (new.mask_png, held.scoring.backlog()) == (old.mask_png, {})
    doubt = Image.open(io.BytesIO(new.doubt_png))
    exact = margin_uncertainty(
        load_bundle(held.store.bundle_path("segmenter-1")).predict([held.frame(held.image(1))])[0]
    )
    assert doubt.mode == "L"
    assert not (np.array(doubt) % 17).any()
    assert np.abs(np.array(doubt) - 255 * exact).max() <= 8.6


@pytest.mark.parametrize("when", ["before", "during"])
def test_the_gate_finds_no_difference_between_a_model_and_itself(held, monkeypatch, when):
    def copy_the_parent(folder):
        job.run_job(folder.path)
        folder.bundle.rename(folder.path / "unused")
        save_bundle(load_bundle(folder.parent_bundle), folder.bundle)
        if when == "during":
            change_classes(held)

    if when == "before":
        change_classes(held)
    run = retrain(held, monkeypatch, copy_the_parent)
    counts = {row["name"]: row["validation"] for row in held.labels.by_class()}
    assert f"Within noise of classifier-1 on {sum(counts.values()) - counts['Diode']} validation images" in run.message
    assert "accuracy +0.000 (+0.000 to +0.000)" in run.message
    assert (run.stage, held.scoring.backlog()) == ("finished", {})


def test_a_merge_turns_a_confusion_of_the_two_into_a_right_answer(held, tmp_path):
    take_snapshot(held.store, Kind.CLASSIFIER, tmp_path / "before")
    change_classes(held)
    take_snapshot(held.store, Kind.CLASSIFIER, tmp_path / "after")
    before, after = Snapshot(tmp_path / "before"), Snapshot(tmp_path / "after")
    model = load_bundle(held.store.bundle_path("classifier-1"))
    old = model.tally(before.examples(Split.TRAIN), before.classes).total
    new = model.tally(after.examples(Split.TRAIN), after.classes, after.meanings).total
    assert after.classes[:3] == ["=Healthy", "Cell", "Cracking"]
    assert new.sum() == old.sum() - old[DIODE - 1].sum()
    assert new[1, 1] >= old[1:3, 1:3].sum() > 0


def test_fine_tuning_keeps_what_the_parent_knew_under_old_names(held, monkeypatch):
    change_classes(held)
    monkeypatch.setattr("pvmodels.model.fit", lambda *_: None)
    retrain(held, monkeypatch, lambda folder: job.run_job(folder.path))
    parent, child = (load_bundle(held.store.bundle_path(f"classifier-{n}")) for n in (1, 2))
    old, new = (dict(zip(m.classes, list(m.network.parameters())[-2], strict=True)) for m in (parent, child))
    assert not {"Cell-Multi", "Diode"} & new.keys()
    assert torch.equal(new["=Healthy"], old["No-Anomaly"])
    assert torch.allclose(new["Cell"], (old["Cell"] + old["Cell-Multi"]) / 2)


def test_a_model_with_no_active_class_is_neither_a_rival_nor_deployed(held, monkeypatch):
    good, bad = retire_all(held)
    held.labels.record([label(n, (good, bad)[n % 2].id) for n in range(251, 501)])
    run = retrain(held, monkeypatch, lambda folder: job.run_job(folder.path))
    assert run.message.startswith("classifier-2 is deployed. classifier-1 knows only classes that are retired")

    def retire_its_classes(folder):
        job.run_job(folder.path)
        for back, away in ((HEALTHY, good), (CELL, bad)):
            held.classes.bring_back(back, "lead")
            held.classes.retire(away.id, "lead")

    run = retrain(held, monkeypatch, retire_its_classes)
    assert (run.stage, held.models.deployed()[Kind.CLASSIFIER]) == ("failed", "classifier-2")
    assert "retired while it ran" in run.message


def test_labels_of_a_retired_class_are_not_enough_to_train_on(workspace):
    fill(workspace, 20)
    workspace.labels.record([label(n, (CELL, DIODE)[n % 2]) for n in range(1, 21)])
    workspace.classes.retire(DIODE, "lead")
    with pytest.raises(PvlabelError, match=r"in 1 class\. .* retired classes"):
        workspace.runs.start(Plan(Kind.CLASSIFIER), "lead")
