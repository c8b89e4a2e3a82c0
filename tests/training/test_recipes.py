import json
import subprocess
import sys

import pytest

from pvlabel.cli import console, main
from pvlabel.store import models
from pvlabel.store.models import Decision
from pvlabel.store.session import now
from pvlabel.training import local, runs, scoring, worker
from pvlabel.training.comparing import choose
from pvlabel.training.runs import Plan
from pvmodels import job
from pvmodels.examples import Kind
from pvmodels.job_folder import JobFolder
from tests.serving import eventually


@pytest.fixture
def here(quick, monkeypatch):
    """Commands, workers and jobs all run in this process."""

    def run_job(folder):
        try:
            job.run_job(folder.path)
        except KeyError as error:
            folder.failure.write_text(f"No {error}.")

    monkeypatch.setattr(local, "run_locally", run_job)
    monkeypatch.setattr(runs, "start_module", lambda _, given, *__, **___: worker.see_through(quick.store, given[1]))
    monkeypatch.setattr(console, "Workspace", lambda *_: quick)
    return quick


def test_the_best_recipe_goes_to_the_gate_and_the_others_are_kept(here, capsys):
    assert main(["train", "classifier", "--recipe", "wrecking, broken", "--recipe", "still,wrecking", "--json"]) == 0
    output = capsys.readouterr()
    run = json.loads(output.out)
    assert [(e["recipe"], e["budget_s"], e["model_id"], e["best"]) for e in run["comparison"]] == [
        ("wrecking", 70, "classifier-2", False),
        ("broken", 90, None, False),
        ("still", 50, "classifier-3", True),
    ]
    assert (run["model_id"], run["deployed"], run["model"]["recipe"]) == ("classifier-3", True, "still")
    assert "broken failed. No 'absent'." in output.err
    assert len({(m.snapshot_id, m.parent_id) for m in here.models.all() if m.run_id == run["id"]}) == 1
    assert here.models.deploy("classifier-2", "lead").deploy
    assert main(["models"]) == 0
    assert "classifier-2: recipe wrecking" in capsys.readouterr().out


def test_the_command_prints_a_table_and_fails_only_if_every_recipe_does(here, capsys):
    assert main(["train", "classifier", "--recipe", "still,wrecking", "--budget", "40"]) == 0
    header, first, second, *_ = capsys.readouterr().out.splitlines()
    assert "Validation macro-F1 (95 % interval)" in header
    assert (first.split()[:2], first.endswith("40 s    went to the gate")) == (["still", "classifier-2"], True)
    assert second.endswith("kept")
    assert main(["train", "classifier", "--recipe", "broken"]) == 1
    assert "The run failed. No 'absent'. The deployed model is unchanged." in capsys.readouterr().err


def test_too_few_validation_images_decide_nothing():
    def seen(images, accuracy):
        return {"images": images, "groups": images, "metrics": {"accuracy": {"value": accuracy}}}

    assert choose(Kind.CLASSIFIER, [seen(3, 0.3), seen(3, 1.0)])[0] == 0
    assert choose(Kind.CLASSIFIER, [seen(30, 0.3), seen(30, 0.9), seen(30, 0.9)])[0] == 1


def test_the_pool_is_decoded_while_the_job_trains(here, monkeypatch):
    decoded, load, train = [], scoring.load_frame, local.run_locally
    monkeypatch.setattr("pvlabel.training.ahead.load_frame", lambda *given: (load(*given), decoded.append(1))[0])
    monkeypatch.setattr(local, "run_locally", lambda folder: (eventually(lambda: len(decoded) == 500), train(folder)))
    monkeypatch.setattr(scoring, "load_frame", None)
    run = here.runs.get(here.runs.start(Plan(Kind.CLASSIFIER, "still"), "lead").id)
    assert (here.models.deployed()[Kind.CLASSIFIER], here.scoring.backlog()) == (run.model_id, {})


@pytest.mark.parametrize(("deaths", "failed"), [(local.ATTEMPTS - 1, False), (local.ATTEMPTS, True)])
def test_a_killed_job_is_started_again_on_its_checkpoint_a_few_times(tmp_path, monkeypatch, deaths, failed):
    folder = JobFolder(tmp_path)
    script = f"""
import os, pathlib
with open({str(folder.checkpoint)!r}, "ab") as file:
    file.write(b".")
if os.path.getsize(file.name) <= {deaths}:
    os._exit(9)
pathlib.Path({str(folder.bundle)!r}).mkdir()
"""
    monkeypatch.setattr(local, "start_module", lambda *_, **__: subprocess.Popen([sys.executable, "-c", script]))
    local.run_locally(folder)
    assert (folder.checkpoint.read_bytes(), folder.failure.exists()) == (b"." * local.ATTEMPTS, failed)
    assert folder.bundle.exists() != failed


def test_a_run_that_has_ended_keeps_no_checkpoint(here, monkeypatch):
    monkeypatch.setattr(local, "run_locally", lambda folder: (folder.checkpoint.touch(), folder.failure.touch()))
    run = here.runs.start(Plan(Kind.CLASSIFIER, "still,wrecking"), "lead")
    assert here.runs.get(run.id).stage == "failed"
    assert not list(here.store.run_path(run.id).rglob("checkpoint*"))


def test_a_decision_with_no_model_leaves_none_deployed(here, capsys):
    with here.store.database.write() as db:
        models.record(db, Decision("", Kind.CLASSIFIER, True, "Off.", "lead", now()))
    assert here.models.deployed() == {Kind.SEGMENTER: "segmenter-1"}
    assert main(["models", "--json"]) == 0
    assert [model["deployed"] for model in json.loads(capsys.readouterr().out)] == [False, True]
