import numpy as np
import pytest

from pvlabel.errors import PvlabelError
from pvlabel.store.pool import Task
from pvlabel.training.starter import BUNDLE
from tests.samples import fill


def suggestions(workspace):
    return [pick.suggestion for pick in workspace.queue.peek(Task.CLASSIFY, 30) if pick.suggestion]


def test_the_starter_is_small_credited_and_off_until_chosen(workspace):
    assert sum(path.stat().st_size for path in BUNDLE.iterdir()) <= 2_000_000
    assert "Raptor Maps" in (BUNDLE / "README.md").read_text()
    fill(workspace, 30)
    workspace.scoring.catch_up()
    assert (workspace.status().deployed["classifier"], suggestions(workspace)) == (None, [])

    workspace.classes.edit(1, "Healthy", None, None, "lead")
    for _ in range(2):
        workspace.starter.switch_on("lead")
    workspace.scoring.catch_up()
    assert {said.model_id for said in suggestions(workspace)} == {"starter"}
    np.testing.assert_allclose([sum(said.probabilities) for said in suggestions(workspace)], 1, atol=1e-4)
    assert workspace.status().labelled == 0

    workspace.starter.switch_off("lead")
    assert (workspace.status().deployed["classifier"], suggestions(workspace)) == (None, [])
    assert not any(workspace.review.lists(Task.CLASSIFY).values())


def test_the_starter_does_not_replace_a_classifier_of_ones_own(trained):
    with pytest.raises(PvlabelError, match="classifier-1 is deployed"):
        trained.starter.switch_on("lead")
    with pytest.raises(PvlabelError, match="not switched on"):
        trained.starter.switch_off("lead")
