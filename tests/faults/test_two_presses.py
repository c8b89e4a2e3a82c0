import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest

from pvlabel.errors import PvlabelError
from pvlabel.training import runs
from pvlabel.training.runs import Plan
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind


@pytest.mark.parametrize("with_app", [True, False])
def test_presses_of_retrain_at_one_moment_make_one_run(small, monkeypatch, with_app):
    workers, together = [], threading.Barrier(4)
    monkeypatch.setattr(runs, "start_module", lambda *arguments, **_: workers.append(arguments))

    def press(workspace):
        together.wait()
        try:
            return workspace.runs.start(Plan(Kind.CLASSIFIER), "lead").stage.value
        except PvlabelError as error:
            return str(error)

    # Two pages of the app, and two commands, which reach the database by themselves.
    with small.store.database.hold() if with_app else nullcontext(), ThreadPoolExecutor(4) as threads:
        replies = sorted(threads.map(press, [small, small, Workspace(small.root), Workspace(small.root)]))
    assert replies == ["A classifier is being trained already. Wait for that run, or cancel it."] * 3 + ["waiting"]
    assert (len(workers), len(small.runs.active()), len(list(small.root.glob("runs/*")))) == (1, 1, 2)
