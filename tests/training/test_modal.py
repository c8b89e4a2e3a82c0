import ast
import inspect
import shutil
import subprocess
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

import numpy as np
import pytest
from modal import exception
from modal.app import _App

from pvlabel.cli import main
from pvlabel.errors import PvlabelError
from pvlabel.store import stamps
from pvlabel.training import backends, worker
from pvlabel.training.gate import Verdict
from pvlabel.training.on_modal import account, errands, pool
from pvlabel.training.runs import Plan
from pvmodels import fitting, job, modal_app
from pvmodels.examples import Kind
from tests.samples import label, query
from tests.training.stand_in import Service

pytestmark = pytest.mark.filterwarnings("ignore:The .* function is executing locally")


class Killed(BaseException):
    pass


@pytest.fixture
def service(tmp_path, monkeypatch):
    monkeypatch.setattr(errands, "_POLL_S", 0)
    return Service(tmp_path, monkeypatch)


def retrain(workspace, kind=Kind.CLASSIFIER, **plan):
    run = workspace.runs.start(Plan(kind, backend="modal", **plan), "lead")
    worker.see_through(workspace.store, run.id)
    return workspace.runs.get(run.id)


def die_at_the_first_poll(workspace, service, monkeypatch):
    """Leave a run as a killed worker does: with nothing cleared up."""

    def die(call):
        raise Killed

    run = workspace.runs.start(Plan(Kind.CLASSIFIER, backend="modal"), "lead")
    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(service, "on_poll", die)
        patch.setattr(worker, "discard_bulk", lambda *_: None)
        patch.setattr(worker, "_release", lambda *_: None)
        worker.see_through(workspace.store, run.id)
    workspace.workers.clear()
    return run


def test_recipes_fan_out_on_the_chosen_gpu_and_come_back_to_the_gate(quick, service):
    started = []
    service.on_poll = lambda _: started.append(len(service.called("train")))
    run = retrain(quick, recipe="wrecking,still,broken", gpu="h100")
    assert started[0] == 3
    assert [call.options["gpu"] for call in service.called("train")] == ["H100"] * 3
    assert (run.stage, run.model_id) == ("finished", "classifier-3")
    assert "Within noise of classifier-1" in run.message
    assert "absent" in quick.runs.comparison(run)[2].failure
    assert quick.runs.points(run)[-1].done == 1
    assert (quick.scoring.backlog(), service.called("score")) == ({}, [])
    assert not list(service.volume.root.glob("*/runs/*"))


def test_only_what_the_volume_lacks_is_uploaded(quick, service):
    def sent():
        service.volume.uploaded.clear()
        assert retrain(quick, recipe="still", fine_tune=False).stage == "finished"
        return sum(service.volume.uploaded.values())

    first = sent()
    shutil.rmtree(quick.store.local / "modal")  # As on another machine.
    assert sent() < first / 100
    quick.labels.record([label(n, 2) for n in range(251, 276)])
    assert first / 20 < sent() < first / 6
    account.clear(quick.store)
    assert not list(service.volume.root.iterdir())
    assert sent() > first


def test_a_preempted_container_shows_its_progress_and_the_next_goes_on_from_its_checkpoint(quick, service, monkeypatch):
    steps, seen, append = [], [], job.append_point

    def report(path, point):
        steps.append(point.step)
        append(path, point)
        if steps == [1, 2, 3, 4]:
            raise KeyboardInterrupt

    monkeypatch.setattr(job, "append_point", report)
    for name, value in (("_REPORT_EVERY_S", 0), ("_CHECKPOINT_EVERY_S", 0), ("_CHECKPOINT_SHARE", 1e12)):
        monkeypatch.setattr(fitting, name, value)
    service.on_poll = lambda _: seen.append([point.step for point in quick.runs.points(quick.runs.active()[0])])
    assert retrain(quick).stage == "finished"
    assert (steps, seen[-1]) == ([1, 2, 3, 4, 4, 5, 6], [1, 2, 3, 4])
    assert [call.attempts for call in service.called("train")] == [2]


def test_a_new_worker_picks_up_the_same_call(quick, service, monkeypatch):
    run = die_at_the_first_poll(quick, service, monkeypatch)
    assert [going.id for _ in range(2) for going in quick.runs.active()] == [run.id] * 2
    assert quick.workers == [run.id]
    worker.see_through(quick.store, run.id)
    assert (quick.runs.get(run.id).model_id, len(service.called("train"))) == ("classifier-2", 1)
    assert quick.models.all()[1].parent_id == "classifier-1"


def test_cancelling_ends_the_call_even_with_no_worker(quick, service, monkeypatch):
    run = die_at_the_first_poll(quick, service, monkeypatch)
    quick.runs.cancel(run.id, "lead")
    assert quick.workers == [run.id]
    worker.see_through(quick.store, run.id)
    service.on_poll = lambda _: quick.runs.cancel(quick.runs.active()[0].id, "lead")
    assert [quick.runs.get(run.id).stage, retrain(quick).stage] == ["cancelled"] * 2
    assert [call.cancelled for call in service.called("train")] == [True] * 2
    assert (len(quick.models.all()), list(service.volume.root.glob("*/runs/*"))) == (2, [])


def test_an_outage_is_waited_out_and_a_forgotten_call_still_gives_its_result(quick, service):
    notes = []

    def trouble(call):
        notes.append(quick.runs.note(quick.runs.active()[0]))
        if call.polls < 3:
            raise exception.ServiceError("unavailable")
        modal_app.train.local(*call.args)
        raise exception.OutputExpiredError

    service.on_poll = trouble
    assert retrain(quick, recipe="still").model_id == "classifier-2"
    assert notes[1].startswith("Modal cannot be reached")


def test_a_call_that_times_out_fails_the_run(quick, service):
    def time_out(_):
        raise exception.FunctionTimeoutError("hit its timeout")

    service.on_poll = time_out
    run = retrain(quick)
    assert run.stage == "failed"
    assert "hit its timeout). See `modal app logs pvlabel`" in run.message


@pytest.mark.parametrize("kind", Kind)
def test_a_large_pool_is_scored_in_shards_as_it_would_be_here(quick, service, monkeypatch, kind):
    with quick.store.database.write() as db:
        db.run("DELETE FROM images WHERE id > 50")
    for name, value in (("LARGE_IMAGES", 50), ("CONTAINERS", 2), ("_SHARD_IMAGES", 20)):
        monkeypatch.setattr(pool, name, value)
    monkeypatch.setattr("pvlabel.training.judging._verdict", lambda *_: Verdict(True, True, "Passed."))
    with monkeypatch.context() as patch:
        patch.setattr(worker.Scoring, "catch_up", lambda *_, **__: None)
        run = retrain(quick, kind)
    assert (run.message, len(service.called("score"))) == (f"{kind}-2 is deployed. Passed.", 3)
    sql = "FROM predictions WHERE model_id = ? ORDER BY image_id"
    there = query(quick, sql, run.model_id)
    with quick.store.database.write() as db:
        db.run("DELETE FROM predictions WHERE model_id = ?", [run.model_id])
        stamps.revise(db, stamps.IMAGES)
    quick.scoring.catch_up()
    here = query(quick, sql, run.model_id)
    assert len(there) == len(here) == 50
    np.testing.assert_allclose(*([row["uncertainty"] for row in rows] for rows in (here, there)), atol=0.03)
    assert np.mean([a["mask_png"] == b["mask_png"] for a, b in zip(here, there, strict=True)]) > 0.9


def test_each_missing_thing_names_the_command_that_mends_it(quick, service, monkeypatch):
    service.release = "0.0.1 (00000000)"
    assert f"0.0.1 (00000000), and this is {modal_app.release()}. Run `pvlabel modal deploy`" in retrain(quick).message
    service.deployed = False
    assert "not deployed on Modal. Run `pvlabel modal deploy`" in retrain(quick).message
    assert not service.volume.uploaded
    monkeypatch.delenv("MODAL_TOKEN_ID")
    with pytest.raises(PvlabelError, match=r"no Modal token\. Run `modal setup`"):
        retrain(quick)
    monkeypatch.setattr(backends, "find_spec", lambda _: None)
    with pytest.raises(PvlabelError, match="Run `pip install modal`"):
        retrain(quick)


def test_deploy_deploys_the_app_and_prints_one_document(service, monkeypatch, capsys):
    def deploy(*args, **kwargs):
        inspect.signature(_App.deploy).bind(*args, **kwargs)
        print("Building")

    monkeypatch.setattr(type(modal_app.app), "deploy", deploy)
    assert main(["modal", "deploy", "--json"]) == 0
    output = capsys.readouterr()
    assert (ast.literal_eval(output.out), output.err) == ({"release": modal_app.release()}, "Building\n")


def test_the_image_has_every_package_that_a_job_imports():
    imported = set()
    for path in Path(modal_app.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) else []
            imported |= {name.partition(".")[0] for name in names}
    exporting = {"onnx", "onnxruntime", "onnxscript"}
    pinned, homes = {pin.partition("==")[0] for pin in modal_app.requirements()}, packages_distributions()
    for name in imported - sys.stdlib_module_names - exporting - {"modal", "pvmodels"}:
        assert pinned & {home.lower().replace("_", "-") for home in homes[name]}, name
    assert not any("+" in pin for pin in modal_app.requirements())


def test_the_remote_side_loads_without_the_workbench():
    script = "import sys, pvmodels.modal_app; print({'pvlabel', 'streamlit', 'duckdb', 'torch'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
