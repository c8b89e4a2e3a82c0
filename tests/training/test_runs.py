import os
import signal
import subprocess
from dataclasses import replace

import pytest

from pvlabel.errors import PvlabelError
from pvlabel.store.labels import Answer, Severity
from pvlabel.store.pool import Task
from pvlabel.training.runs import Plan
from pvlabel.training.snapshots import take_snapshot
from pvmodels.examples import Kind, Split
from pvmodels.snapshot import Snapshot
from tests.samples import fill, folder_of, label, png, query
from tests.serving import eventually

FIRST = {Kind.CLASSIFIER: "classifier-1", Kind.SEGMENTER: "segmenter-1"}


def train(workspace, **plan):
    return workspace.runs.wait(workspace.runs.start(Plan(Kind.CLASSIFIER, **plan), "lead").id)


def start_long_run(workspace):
    run = workspace.runs.start(Plan(Kind.CLASSIFIER, budget_s=600), "lead")
    eventually(lambda: workspace.runs.points(run))
    return run


def processes_of(run):
    return subprocess.run(["pgrep", "-f", run.id], capture_output=True).stdout.split()


def suggesting(workspace):
    return {pick.suggestion.model_id for pick in workspace.queue.peek(Task.CLASSIFY, 50) if pick.suggestion}


def test_a_worse_model_is_held_back_and_a_lead_can_overrule_that_and_roll_back(trained):
    run = train(trained, budget_s=0.001, fine_tune=False)
    assert run.stage == "finished"
    assert run.message.startswith("classifier-2 was not deployed, and classifier-1 stays. Worse than classifier-1")
    assert trained.models.deployed() == FIRST

    trained.models.deploy("classifier-2", "lead")
    trained.scoring.catch_up()
    assert suggesting(trained) == {"classifier-2"}
    assert trained.models.deploy("classifier-1", "lead").reason == "Rolled back from classifier-2."
    assert suggesting(trained) == {"classifier-1"}
    decisions = [(d.model_id, d.deploy, d.decided_by) for d in trained.models.decisions()[2:]]
    assert decisions == [
        ("classifier-2", False, "gate"),
        ("classifier-2", True, "lead"),
        ("classifier-1", True, "lead"),
    ]


@pytest.mark.parametrize("kind", Kind)
def test_too_few_labels_get_a_plain_message_and_no_run(workspace, kind):
    fill(workspace, 20)
    workspace.labels.record([label(n, 2) for n in range(1, 21)])
    with pytest.raises(PvlabelError, match=r"Too few .* it needs"):
        workspace.runs.start(Plan(kind), "lead")
    assert workspace.runs.latest(5) == []


def test_labelling_goes_on_during_a_run_and_cancelling_ends_it(trained):
    run = start_long_run(trained)
    trained.labels.record([label(400, 2)])
    with pytest.raises(PvlabelError, match="being trained already"):
        trained.runs.start(Plan(Kind.CLASSIFIER), "lead")
    trained.runs.cancel(run.id, "lead")
    eventually(lambda: not processes_of(run))
    assert trained.runs.get(run.id).message == "Cancelled by lead. The deployed model is unchanged."
    assert (trained.models.deployed(), len(trained.models.all()), trained.status().labelled) == (FIRST, 2, 251)


def kill(run, module):
    [pid] = subprocess.run(["pgrep", "-f", f"{module}.*{run.id}"], capture_output=True).stdout.split()
    os.kill(int(pid), signal.SIGKILL)


def test_a_run_whose_worker_is_killed_is_shown_as_failed_and_leaves_no_process(trained):
    run = start_long_run(trained)
    kill(run, "training.worker")
    ended = trained.runs.wait(run.id)
    assert (ended.stage, trained.models.deployed()) == ("failed", FIRST)
    assert "from outside" in ended.message
    eventually(lambda: not processes_of(run))


def test_a_failed_run_names_its_cause(trained):
    (trained.store.bundle_path("classifier-1") / "weights.safetensors").write_bytes(b"damaged")
    run = train(trained, budget_s=1)
    assert (run.stage, trained.models.deployed()) == ("failed", FIRST)
    assert "bundle is missing or damaged" in run.message


def test_a_snapshot_has_each_image_in_its_split_and_no_unsure_or_unusable_one(trained, tmp_path):
    answers = [replace(label(n, None), answer=answer) for n, answer in ((1, Answer.UNSURE), (2, Answer.UNUSABLE))]
    trained.labels.record(answers)
    for kind, table, count in ((Kind.CLASSIFIER, "labels", 248), (Kind.SEGMENTER, "masks", 99)):
        take_snapshot(trained.store, kind, tmp_path / kind)
        found = {e.annotation_id: split for split in Split for e in Snapshot(tmp_path / kind).examples(split)}
        rows = query(trained, f"SELECT a.id, split FROM {table} a JOIN images ON images.id = image_id")
        assert len(found) == count
        assert found.items() <= {row["id"]: row["split"] for row in rows}.items()


def test_severity_reaches_the_snapshot_only_with_a_frame_in_degrees(trained, tmp_path):
    trained.importer.import_paths([folder_of(tmp_path / "new", {"gray.png": png(1)})], "lead")
    graded = zip((1, 2, 3, 501), [*Severity, Severity.HIGH], strict=True)
    trained.labels.record([replace(label(n, 2), severity=severity) for n, severity in graded])
    take_snapshot(trained.store, Kind.CLASSIFIER, tmp_path / "snapshot")
    found = [e for split in Split for e in Snapshot(tmp_path / "snapshot").examples(split) if e.severity >= 0]
    assert [e.severity for e in sorted(found, key=lambda e: e.annotation_id)] == [0, 1, 2]


def test_the_app_scores_new_images_unasked_and_goes_on_past_a_lost_original(trained, tmp_path):
    trained.importer.import_paths([folder_of(tmp_path / "new", {"a.png": png(1), "b.png": png(2)})], "lead")
    trained.store.original_path(trained.image(501).original).unlink()
    with trained.served():
        eventually(lambda: not trained.scoring.backlog())
    scored = query(trained, "SELECT image_id FROM predictions WHERE image_id > 500 AND uncertainty IS NOT NULL")
    assert scored == [{"image_id": 502}] * 2
