"""The process that sees one run through: snapshot, jobs, gate, scoring.

``python -m pvlabel.training.worker WORKSPACE RUN_ID``; without a run, it only scores the backlog.
It reaches the database as any command does, so it needs no app. A job itself gets only a folder.
Started on a run whose worker died, it goes on from the stage that the run had reached.
"""

import shutil
import sys
import time
import traceback
from collections.abc import Mapping
from pathlib import Path

from pvlabel.errors import PvlabelError
from pvlabel.store import models, runs
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.runs import Run, Stage
from pvlabel.thermal.frame import Frame
from pvlabel.training.ahead import working_ahead
from pvlabel.training.backends import Backend, find_backend
from pvlabel.training.measuring import measure_predecessors
from pvlabel.training.runs import STARTED, UNTOUCHED, Runs, discard_bulk, jobs_of
from pvlabel.training.scoring import Scoring
from pvlabel.training.snapshots import take_snapshot
from pvlabel.training.yielding import yield_to_the_app
from pvmodels.errors import ModelError
from pvmodels.job_folder import Order


def see_through(store: Store, run_id: str) -> None:
    with store.lock(f"run-{run_id}"):
        (store.run_path(run_id) / STARTED).touch()
        run, backend = _await_turn(store, run_id), None
        try:
            backend = find_backend(run.backend).open(store)
            if run.stage in (Stage.WAITING, Stage.PREPARING):
                run = _prepare(store, run)
            frames: dict[Image, Frame] = {}
            if run.stage in (Stage.TRAINING, Stage.JUDGING):
                with working_ahead(store, run) as frames:
                    backend.train(run, jobs_of(store, run))
                run = _judge(store, run)
            if run.stage is Stage.SCORING:
                _score(store, run, backend, frames)
        except Exception as error:
            traceback.print_exc()
            _fail(store, run_id, error)
        finally:
            discard_bulk(store, run)
            if backend is not None:
                _release(store, run, backend)


def _await_turn(store: Store, run_id: str) -> Run:
    """Runs on this machine take turns."""
    while True:
        going = Runs(store).active()
        if run_id not in [run.id for run in going if not find_backend(run.backend).remote][1:]:
            return next((run for run in going if run.id == run_id), None) or Runs(store).get(run_id)
        time.sleep(1)


def _prepare(store: Store, run: Run) -> Run:
    """Give all the run's jobs one snapshot and one parent."""
    with store.database.write() as db:
        if not runs.advance(db, run.id, Stage.PREPARING):
            return runs.by_id(db, run.id)
        parent_id = models.deployed(db).get(run.kind) if run.fine_tune else None
        trials = runs.trials(db, run.id)
    jobs = jobs_of(store, run)
    take_snapshot(store, run.kind, jobs[0].snapshot)
    for job, trial in zip(jobs, trials, strict=True):
        job.path.mkdir(exist_ok=True)
        job.write_order(Order(trial.recipe, trial.budget_s, run.seed))
    shutil.rmtree(jobs[0].parent_bundle, ignore_errors=True)
    if parent_id is not None:
        if not store.bundle_path(parent_id).is_dir():
            raise PvlabelError(f"The bundle of {parent_id} is missing. Restore it, or retrain from scratch.")
        shutil.copytree(store.bundle_path(parent_id), jobs[0].parent_bundle)
    with store.database.write() as db:
        runs.set_parent(db, run.id, parent_id)
        runs.advance(db, run.id, Stage.TRAINING)
        return runs.by_id(db, run.id)


def _judge(store: Store, run: Run) -> Run:
    jobs = jobs_of(store, run)
    failures = {n: job.failure.read_text(encoding="utf-8") for n, job in enumerate(jobs) if job.failure.exists()}
    with store.database.write() as db:
        if not runs.advance(db, run.id, Stage.JUDGING):
            return runs.by_id(db, run.id)
        for place, failure in failures.items():
            runs.end_trial(db, run.id, place, failure=failure)
    if len(failures) == len(jobs):
        named = [f"{run.recipes[place]}: {failure}" for place, failure in failures.items()]
        raise PvlabelError(failures[0] if len(set(failures.values())) == 1 else " ".join(named))
    from pvlabel.training.judging import conclude  # Imports PyTorch, which the job's start must not wait for.

    return conclude(store, run, {place: job for place, job in enumerate(jobs) if place not in failures})


def _score(store: Store, run: Run, backend: Backend, frames: Mapping[Image, Frame]) -> None:
    message = None
    if find_backend(run.backend).remote:
        with store.database.read() as db:
            [recipe] = [trial.recipe for trial in runs.trials(db, run.id) if trial.model_id == run.model_id]
        try:
            with store.lock(f"scoring-{run.model_id}"):
                backend.score(run, recipe)
        except (PvlabelError, ModelError) as error:
            message = f"{run.message} The pool was scored on this machine instead. {error}"
    Scoring(store).catch_up(only=run.model_id, decoded=frames)
    measure_predecessors(store, run.kind)
    with store.database.write() as db:
        runs.advance(db, run.id, Stage.FINISHED, message)


def _fail(store: Store, run_id: str, error: Exception) -> None:
    cause = str(error) if isinstance(error, PvlabelError | ModelError) else f"{type(error).__name__}: {error}."
    with store.database.write() as db:
        run = runs.by_id(db, run_id)
        if run.stage is Stage.SCORING:
            runs.advance(db, run_id, Stage.FINISHED, f"{run.message} Scoring the pool stopped early: {cause}")
        else:
            runs.advance(db, run_id, Stage.FAILED, f"The run failed. {cause} {UNTOUCHED}")


def _release(store: Store, run: Run, backend: Backend) -> None:
    try:
        backend.release(run)
    except PvlabelError as error:
        with store.database.write() as db:
            runs.add_to_message(db, run.id, str(error))


if __name__ == "__main__":
    opened = Store(Path(sys.argv[1]))
    yield_to_the_app(opened)
    if len(sys.argv) > 2:
        see_through(opened, sys.argv[2])
    else:
        Scoring(opened).catch_up()
