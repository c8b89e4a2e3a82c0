from contextlib import ExitStack
from datetime import timedelta

import pytest

from pvlabel.store.runs import Stage
from pvlabel.training import processes, runs
from pvlabel.training.runs import Plan
from pvmodels.examples import Kind
from tests.faults.forked import COMMAND, JOB, KILLED, WORKER, Fate, as_subprocess
from tests.faults.moments import Moment, spread
from tests.faults.remains import assert_whole, leftovers
from tests.samples import label, query
from tests.serving import eventually, free_port


def retrain(forks, workspace, **fate):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(processes, "subprocess", as_subprocess(forks.address, Fate(**fate)))
        return workspace.runs.start(Plan(Kind.CLASSIFIER), "lead")


def a_minute_later(forks, workspace):
    """A run whose worker never showed itself gets another after a minute."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runs, "_STARTUP", timedelta(0))
        workspace.runs.active()
    forks.wait_for_all()


def assert_all_or_nothing(workspace, run, deployed_before):
    made = [model.id for model in workspace.models.all() if model.run_id == run.id]
    deployed = workspace.models.deployed()[Kind.CLASSIFIER]
    if run.stage is Stage.FINISHED:
        assert made == [run.model_id] == [deployed]
    else:
        assert (run.stage, made, deployed) == (Stage.FAILED, [], deployed_before)
        assert "stopped from outside" in run.message
        assert "Found without its process" in workspace.runs.log(run)
    assert_whole(workspace)
    return deployed


def test_fifty_killed_runs_each_deploy_a_whole_model_or_fail_with_a_log(forks, small, tmp_path):
    with small.store.database.hold():
        retrain(forks, small, trace=tmp_path)
        forks.wait_for_all()
    steps = {module: len((tmp_path / module).read_text().splitlines()) for module in (WORKER, JOB)}
    kills = [(WORKER, moment) for moment in spread(steps[WORKER], 44, seed=2)]
    kills += [(JOB, moment) for moment in spread(steps[JOB] - 1, 6, seed=3)]
    deployed, cut_at = "classifier-2", set()
    with ExitStack() as app:
        app.enter_context(small.store.database.hold())
        for number, (module, moment) in enumerate(kills):
            run = retrain(forks, small, kills={module: moment})
            if number % 2:
                small.labels.record([label(40, 1 + number % 12, event_id=str(number))])
            if without_app := number % 12 == 4:
                app.close()
            assert KILLED in forks.wait_for_all().values(), moment
            if without_app:
                app.enter_context(small.store.database.hold())
            cut_at.add(stage := query(small, "SELECT stage FROM runs WHERE id = ?", run.id)[0]["stage"])
            if stage == "waiting":
                a_minute_later(forks, small)
            run = small.runs.get(run.id)
            assert run.stage is Stage.FINISHED or module == WORKER  # A job is simply started again.
            deployed = assert_all_or_nothing(small, run, deployed)

    assert cut_at >= {"preparing", "training", "judging", "scoring", "finished"}
    events = query(small, "SELECT event_id FROM labels WHERE author = 'expert' ORDER BY id")
    assert [row["event_id"] for row in events] == [str(number) for number in range(1, 50, 2)]
    with small.served():
        eventually(lambda: not leftovers(small) and not small.scoring.backlog())


@pytest.mark.parametrize("step", ["INSERT INTO models", "INSERT INTO predictions"])
def test_a_run_goes_on_when_the_app_is_killed_in_the_middle_of_its_transaction(forks, small, step):
    def serve(**fate):
        app = forks.start(small.root, "serve", "--port", free_port(), "--no-browser", **fate)
        eventually((small.store.local / "relay.port").exists)
        return app

    app = serve(kills={COMMAND: Moment(0, among=step)})
    command = forks.start(small.root, "train", "classifier")
    assert app.wait() == KILLED
    serve()
    assert "classifier-2 is deployed" in command.said()
    [run] = small.runs.latest(1)
    assert "stopped early" not in run.message
    assert assert_all_or_nothing(small, run, None) == "classifier-2"
    assert not small.scoring.backlog()


def test_a_run_that_was_entered_but_never_started_is_picked_up(forks, small):
    assert forks.run(small.root, "train", "classifier", kills={COMMAND: Moment(0, among="committed")})[0] == KILLED
    with small.store.database.hold():
        assert [run.stage for run in small.runs.active()] == [Stage.WAITING]
        a_minute_later(forks, small)
        assert [(run.stage, run.pickups) for run in small.runs.latest(1)] == [(Stage.FINISHED, 1)]
