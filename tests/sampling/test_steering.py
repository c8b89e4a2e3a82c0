import json

import pytest

from pvlabel.cli import main
from pvlabel.errors import PvlabelError
from pvlabel.sampling.leases import Seat
from pvlabel.store.pool import Task
from pvlabel.store.steering import Steering
from pvlabel.training import runs
from pvlabel.training.by_itself import retrain_if_due
from tests.samples import label, query


def suggested(workspace, count):
    return [pick for pick in workspace.queue.take(Seat(Task.CLASSIFY, "one"), count).picks if pick.suggestion]


def test_a_new_strategy_applies_to_the_next_request(trained, capsys):
    assert len({pick.suggestion.class_id for pick in suggested(trained, 10)}) > 2
    assert main(["strategy", "more-of-class", "--class", "diode", "--workspace", str(trained.root), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["class_id"] == 8
    picks = suggested(trained, 5)
    assert {pick.suggestion.class_id for pick in picks} == {8}
    assert "asked for more Diode" in picks[0].reason


def test_a_strategy_that_lacks_what_it_needs_says_so_and_the_default_picks(trained):
    before = trained.queue.peek(Task.CLASSIFY, 20)
    trained.helm.steer(Task.CLASSIFY, Steering("disagreement"), "lead")
    assert "none to disagree with" in trained.helm.obstacle(Task.CLASSIFY)
    assert trained.queue.peek(Task.CLASSIFY, 20) == before
    added = trained.classes.add("Snow", "", None, "lead")
    trained.helm.steer(Task.CLASSIFY, Steering("more-of-class", added.id), "lead")
    assert "has not learnt that class" in trained.helm.obstacle(Task.CLASSIFY)
    assert trained.queue.peek(Task.CLASSIFY, 20) == before


@pytest.mark.parametrize(
    ("wanted", "cause"),
    [
        (Steering("best"), "no strategy 'best'"),
        (Steering("more-of-class"), "Name the class"),
        (Steering("more-like-image", image_id=7), "no image 7"),
        (Steering(retrain_every=1), "10 answers or more"),
    ],
)
def test_a_steering_that_cannot_work_is_refused(workspace, wanted, cause):
    with pytest.raises(PvlabelError, match=cause):
        workspace.helm.steer(Task.CLASSIFY, wanted, "lead")
    assert workspace.helm.steering(Task.CLASSIFY) == Steering()


def test_only_waiting_training_images_can_be_sent_to_the_front(trained):
    training = {row["id"] for row in query(trained, "SELECT id FROM images WHERE split = 'train' AND id > 250")}
    wanted = training.intersection(range(245, 265))
    assert trained.helm.request(Task.CLASSIFY, range(245, 265), "Asked for.", "lead") == len(wanted) < 14
    picks = suggested(trained, 30)[: len(wanted)]
    assert ({pick.image.id for pick in picks}, {pick.reason for pick in picks}) == (wanted, {"Asked for."})
    trained.helm.withdraw_requests(Task.CLASSIFY)
    assert trained.helm.requested(Task.CLASSIFY) == 0


def test_retraining_starts_after_the_set_number_of_new_labels_and_once(trained, monkeypatch):
    monkeypatch.setattr(runs, "start_module", lambda *_, **__: None)
    trained.labels.record([label(n, 2) for n in range(251, 260)])
    trained.helm.steer(Task.CLASSIFY, Steering(retrain_every=10), "lead")
    assert retrain_if_due(trained.store, Task.CLASSIFY) is None
    trained.labels.record([label(260, 2)])
    run = retrain_if_due(trained.store, Task.CLASSIFY)
    assert (run.backend, run.recipe, run.started_by) == ("local", "default", "automatic retraining")
    trained.runs.cancel(run.id, "lead")
    assert [retrain_if_due(trained.store, task) for task in Task] == [None, None]


def test_a_held_out_image_cannot_steer_and_a_merged_class_still_does(trained):
    [test] = query(trained, "SELECT id FROM images WHERE split = 'test' LIMIT 1")
    with pytest.raises(PvlabelError, match="is in the test set"):
        trained.helm.steer(Task.CLASSIFY, Steering("more-like-image", image_id=test["id"]), "lead")
    trained.classes.merge(9, 8, "lead")
    trained.helm.steer(Task.CLASSIFY, Steering("more-of-class", 9), "lead")
    assert (trained.helm.obstacle(Task.CLASSIFY), suggested(trained, 5)[0].suggestion.class_id) == ("", 8)
