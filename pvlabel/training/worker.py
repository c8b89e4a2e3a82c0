"""The process that sees one run through: snapshot, jobs, gate, scoring.

``python -m pvlabel.training.worker WORKSPACE RUN_ID``; without a run, it only scores the backlog.
It reaches the database as any command does, so it needs no app. A job itself gets only a folder.
Taking over from a worker that died, or cut off by a restart of the app, it goes on from the run's stage.
"""

import sys
import time
import traceback
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from pvlabel.errors import DiskFull, PvlabelError, means_disk_full
from pvlabel.files import copy_whole, remove_whole
from pvlabel.store import models, runs
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.relay import despite_restarts
from pvlabel.store.runs import Run, Stage
from pvlabel.thermal.frame import Frame
from pvlabel.training.ahead import working_ahead
from pvlabel.training.backends import Backend, find_backend
from pvlabel.training.measuring import measure_predecessors
from pvlabel.training.run_folder import NO_ROOM, STARTED, add_to_log, discard_bulk, end_early, jobs_of
from pvlabel.training.runs import Runs
from pvlabel.training.scoring import Scoring
from pvlabel.training.snapshots import take_snapshot
from pvlabel.training.yielding import yield_to_the_app
from pvmodels.errors import ModelError
from pvmodels.job_folder import JobFolder, Order


def see_through(store: Store, run_id: str) -> None:
    with store.lock(f"run-{run_id}"):
        (store.run_path(run_id) / STARTED).touch()
        run, backend = despite_restarts(partial(_await_turn, store, run_id)), None
        try:
            backend = find_backend(run.backend).open(store)
            despite_restarts(partial(_go_on, store, run_id, backend))
        except Exception as error:
            _fail(store, run, error)
        finally:
            discard_bulk(store, run)
            if backend is not None:
                _release(store, run, backend)


def _go_on(store: Store, run_id: str, backend: Backend) -> None:
    """Do what is left, from the stage that the database has."""
    with store.database.read() as db:
        run = runs.by_id(db, run_id)
    if run.stage in (Stage.WAITING, Stage.PREPARING):
        add_to_log(store, run, "Taking the snapshot.")
        run = _prepare(store, run)
    frames: dict[Image, Frame] = {}
    if run.stage in (Stage.TRAINING, Stage.JUDGING):
        add_to_log(store, run, "Training.")
        with working_ahead(store, run) as frames:
            backend.train(run, jobs_of(store, run))
        add_to_log(store, run, "Going to the gate.")
        run = _judge(store, run)
    if run.stage is Stage.SCORING:
        add_to_log(store, run, "Scoring the pool.")
        _score(store, run, backend, frames)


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
    remove_whole(jobs[0].parent_bundle)
    if parent_id is not None:
        if not store.bundle_path(parent_id).is_dir():
            raise PvlabelError(f"The bundle of {parent_id} is missing. Restore it, or retrain from scratch.")
        copy_whole(store.bundle_path(parent_id), jobs[0].parent_bundle)
    with store.database.write() as db:
        runs.set_parent(db, run.id, parent_id)
        runs.advance(db, run.id, Stage.TRAINING)
        return runs.by_id(db, run.id)


def _judge(store: Store, run: Run) -> Run:
    jobs = jobs_of(store, run)
    failures = {n: _failure_of(store, job) for n, job in enumerate(jobs) if job.failure.exists()}
    with store.database.write() as db:
        if not runs.advance(db, run.id, Stage.JUDGING):
            return runs.by_id(db, run.id)
        for place, failure in failures.items():
            runs.end_trial(db, run.id, place, failure=failure)
    if len(failures) == len(jobs):
        if str(full := DiskFull.at(store.root)) in failures.values():
            raise full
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


def _fail(store: Store, run: Run, error: Exception) -> None:
    discard_bulk(store, run)  # First, since it may make the room that the rest needs.
    add_to_log(store, run, "".join(traceback.format_exception(error)))
    cause = str(error) if isinstance(error, PvlabelError | ModelError) else f"{type(error).__name__}: {error}."
    if isinstance(error, DiskFull) or (isinstance(error, OSError) and means_disk_full(error)):
        cause = str(DiskFull.at(store.root))
        with suppress(OSError):
            (store.run_path(run.id) / NO_ROOM).touch()

    def enter() -> None:
        with suppress(DiskFull), store.database.write() as db:  # Without room, whoever looks next enters it.
            end_early(store, db, runs.by_id(db, run.id), cause)

    despite_restarts(enter)


def _failure_of(store: Store, job: JobFolder) -> str:
    """A job that had no room to say why it failed leaves an empty file."""
    said = job.failure.read_text(encoding="utf-8", errors="replace")
    return str(DiskFull.at(store.root)) if not said or means_disk_full(said) else said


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
