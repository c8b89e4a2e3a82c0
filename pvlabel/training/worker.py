"""The process that sees one run through: snapshot, job, gate, scoring.

``python -m pvlabel.training.worker WORKSPACE RUN_ID``; without a run, it only scores the backlog.
It reaches the database as any command does, so it needs no app. The job itself gets only a folder.
"""

import shutil
import sys
import time
import traceback
from pathlib import Path

from pvlabel.errors import PvlabelError
from pvlabel.store import models, runs
from pvlabel.store.folder import Store
from pvlabel.store.runs import Run, Stage
from pvlabel.training.backends import find_backend
from pvlabel.training.processes import yield_to_the_app
from pvlabel.training.runs import STARTED, UNTOUCHED, Runs
from pvlabel.training.scoring import Scoring
from pvlabel.training.snapshots import take_snapshot
from pvmodels.errors import ModelError
from pvmodels.job_folder import JobFolder, Order
from pvmodels.snapshot import discard_pixels


def see_through(store: Store, run_id: str) -> None:
    job = JobFolder(store.run_path(run_id))
    with store.lock(f"run-{run_id}"):
        (job.path / STARTED).touch()
        try:
            _train(store, _await_turn(store, run_id), job)
            run = Runs(store).get(run_id)
            if run.stage is Stage.SCORING:
                Scoring(store).catch_up(only=run.model_id)
                _advance(store, run_id, Stage.FINISHED)
        except Exception as error:
            traceback.print_exc()
            _fail(store, run_id, error)
        finally:
            discard_pixels(job.snapshot)
            shutil.rmtree(job.parent_bundle, ignore_errors=True)


def _await_turn(store: Store, run_id: str) -> Run:
    while run_id in [run.id for run in Runs(store).active()][1:]:
        time.sleep(1)
    return Runs(store).get(run_id)


def _advance(store: Store, run_id: str, stage: Stage, message: str | None = None) -> bool:
    with store.database.write() as db:
        return runs.advance(db, run_id, stage, message)


def _train(store: Store, run: Run, job: JobFolder) -> None:
    if not _advance(store, run.id, Stage.PREPARING):
        return
    take_snapshot(store, run.kind, job.snapshot)
    job.write_order(Order(run.recipe, run.budget_s, run.seed))
    with store.database.read() as db:
        parent_id = models.deployed(db).get(run.kind) if run.fine_tune else None
    if parent_id is not None:
        if not store.bundle_path(parent_id).is_dir():
            raise PvlabelError(f"The bundle of {parent_id} is missing. Restore it, or retrain from scratch.")
        shutil.copytree(store.bundle_path(parent_id), job.parent_bundle)
    if not _advance(store, run.id, Stage.TRAINING):
        return
    find_backend(run.backend)(job)
    if _advance(store, run.id, Stage.JUDGING):
        from pvlabel.training.judging import conclude  # PyTorch loads here, so the job starts sooner.

        conclude(store, run, job, parent_id)


def _fail(store: Store, run_id: str, error: Exception) -> None:
    cause = str(error) if isinstance(error, PvlabelError | ModelError) else f"{type(error).__name__}: {error}."
    run = Runs(store).get(run_id)
    if run.stage is Stage.SCORING:
        _advance(store, run_id, Stage.FINISHED, f"{run.message} Scoring the pool stopped early: {cause}")
    else:
        _advance(store, run_id, Stage.FAILED, f"The run failed. {cause} {UNTOUCHED}")


if __name__ == "__main__":
    yield_to_the_app()
    if len(sys.argv) > 2:
        see_through(Store(Path(sys.argv[1])), sys.argv[2])
    else:
        Scoring(Store(Path(sys.argv[1]))).catch_up()
