from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pvlabel.sampling.leases import Seat
from pvlabel.sampling.strategies import STRATEGIES
from pvlabel.store.labels import Source
from pvlabel.store.pool import Task
from pvlabel.store.preferences import Preferences
from pvlabel.store.steering import Steering
from tests.samples import blind, draw, fill, label, query


def ids(picks):
    return [pick.image.id for pick in picks]


def test_before_any_model_the_order_owes_nothing_to_the_import_and_reaches_every_image(workspace):
    fill(workspace, 200)
    picks = workspace.queue.peek(Task.CLASSIFY, 500)
    assert sorted(ids(picks)) == list(range(1, 201))
    assert abs(np.corrcoef(ids(picks), range(200))[0, 1]) < 0.2
    assert all(pick.suggestion is None for pick in picks)
    assert all(("at random" in pick.reason) == (pick.image.split != "train") for pick in picks)
    assert Counter(pick.image.split for pick in picks[:50]) == {"train": 40, "validation": 5, "test": 5}


@pytest.mark.parametrize(("task", "name"), [(task, name) for task in Task for name in STRATEGIES[task]])
def test_every_strategy_hands_out_each_image_once_and_leaves_held_out_ones_to_chance(trained, task, name):
    trained.helm.steer(task, Steering("random"), "lead")
    at_random = trained.queue.peek(task, 1000)
    like = next(pick.image.id for pick in at_random if pick.suggestion)
    trained.helm.steer(task, Steering(name, class_id=2, image_id=like), "lead")
    picks = trained.queue.peek(task, 1000)
    assert len(set(ids(picks))) == len(picks) == {Task.CLASSIFY: 250, Task.MASK: 400}[task]
    assert all((pick.suggestion is None) == (pick.image.split != "train") and pick.reason for pick in picks)
    assert (ids(picks) == ids(at_random)) == (name == "random")
    assert ids(p for p in picks if not p.suggestion) == ids(p for p in at_random if not p.suggestion)

    held = []
    for _ in range(3):  # Short requests add up to the long one.
        held += ids(trained.queue.take(Seat(task, "one"), 7, held).picks)
    assert held == ids(picks[:21])


def test_a_prediction_is_never_a_label(trained):
    assert len(query(trained, "FROM predictions")) == 1000
    assert (trained.status().labelled, trained.status().masked) == (250, 100)


def test_answered_images_leave_and_skipped_ones_go_last_for_that_expert(workspace):
    fill(workspace, 6)
    first, second, *_ = ids(workspace.queue.peek(Task.CLASSIFY, 6))
    workspace.labels.record([label(first, 2, author="one")])
    workspace.queue.skip(Task.CLASSIFY, "one", [second])
    assert not any("skipped" in pick.reason for pick in workspace.queue.peek(Task.CLASSIFY, 6))
    picks = workspace.queue.take(Seat(Task.CLASSIFY, "one"), 6).picks
    assert (len(picks), picks[-1].image.id) == (5, second)


def test_two_experts_get_different_images_and_peeking_reserves_none(workspace):
    fill(workspace, 10)
    peeked = ids(workspace.queue.peek(Task.CLASSIFY, 6))
    one, two = (ids(workspace.queue.take(Seat(Task.CLASSIFY, name), 6).picks) for name in ("one", "two"))
    assert (one, len(two), set(one) & set(two)) == (peeked, 4, set())


def seconds(workspace, author, task=Task.CLASSIFY):
    picks = workspace.queue.take(Seat(task, author), 1000).picks
    workspace.queue.leave(Seat(task, author))
    return [pick for pick in picks if pick.second]


def test_the_set_share_goes_to_one_other_expert_with_no_suggestion(trained):
    trained.team.prefer(Preferences(second_opinion_share=0.3), "lead")
    assert seconds(trained, "two") == []  # The generator's labels are nobody's opinion.
    trained.labels.record([blind(n, 2, "one") for n in range(251, 451)])
    assert seconds(trained, "one") == []
    due = seconds(trained, "three")
    assert 45 <= len(due) <= 75
    assert all(pick.suggestion is None and "Cell" not in pick.reason for pick in due)
    firsts = trained.queue.take(Seat(Task.CLASSIFY, "four"), 20).picks
    assert sum(pick.second for pick in firsts) == 10
    trained.queue.leave(Seat(Task.CLASSIFY, "four"))
    trained.labels.record([blind(image_id, 8, "three") for image_id in ids(due)])
    assert seconds(trained, "five") == []


def test_imported_labels_get_no_second_opinion_and_a_second_mask_starts_from_nothing(workspace):
    fill(workspace, 2)
    workspace.team.prefer(Preferences(second_opinion_share=1), "lead")
    workspace.labels.record([replace(label(1, 2), source=Source.IMPORT)])
    draw(workspace, 2, np.ones((40, 24)), "one")
    assert (seconds(workspace, "two"), ids(seconds(workspace, "two", Task.MASK))) == ([], [2])
    assert not workspace.drawings.open(2, "two", blind=True).base.any()


def test_a_grid_holds_training_images_of_one_predicted_class_surest_first(trained):
    counts = trained.queue.waiting_by_class("one")
    fullest = max(counts, key=counts.get)
    picks = trained.queue.take(Seat(Task.CLASSIFY, "one"), 1000, predicted=fullest).picks
    assert len(picks) == counts[fullest] > 24
    assert {(pick.image.split, pick.suggestion.class_id) for pick in picks} == {("train", fullest)}
    confidences = [pick.suggestion.confidence for pick in picks]
    assert confidences == sorted(confidences, reverse=True)


def test_whoever_saw_the_label_while_drawing_the_mask_is_not_asked_for_a_blind_one(workspace):
    fill(workspace, 2)
    workspace.team.prefer(Preferences(second_opinion_share=1), "lead")
    draw(workspace, 1, np.ones((40, 24)), "two")
    workspace.labels.record([blind(1, 2, "one"), blind(2, 2, "one")])
    draw(workspace, 2, np.ones((40, 24)), "two")
    assert (ids(seconds(workspace, "two")), ids(seconds(workspace, "one", Task.MASK))) == ([1], [2])
