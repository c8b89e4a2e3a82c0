"""Starting, following and cancelling runs. The work is done by ``worker``, in a process of its own."""

import secrets
import shutil
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from pvlabel.errors import PvlabelError
from pvlabel.store import models, runs
from pvlabel.store.folder import Store
from pvlabel.store.runs import Run, Stage, Trial
from pvlabel.store.session import now
from pvlabel.training.backends import LOG, NOTE, find_backend
from pvlabel.training.comparing import Entry, entries
from pvlabel.training.plans import Plan
from pvlabel.training.processes import start_module
from pvlabel.training.snapshots import check_enough
from pvmodels.job_folder import JobFolder
from pvmodels.progress import Point, read_points
from pvmodels.snapshot import discard_pixels

__all__ = ["STARTED", "UNTOUCHED", "Plan", "Runs", "discard_bulk", "jobs_of"]

STARTED = "started"
"""The file that a worker leaves in the run's folder once it holds the run's lock."""
UNTOUCHED = "The deployed model is unchanged."

_STARTUP = timedelta(seconds=60)
_MOST_PICKUPS = 10


def jobs_of(store: Store, run: Run) -> list[JobFolder]:
    """Return a folder for each of the run's recipes. The first is the run's own, and has what they share."""
    first = JobFolder(store.run_path(run.id))
    return [first, *(first.sibling(number) for number in range(2, len(run.recipes) + 1))]


def discard_bulk(store: Store, run: Run) -> None:
    """Free what a run that is over no longer needs. Its curves, its log and its snapshot's index stay."""
    for job in jobs_of(store, run):
        with suppress(OSError):  # Windows keeps a file that a dying job still has open.
            job.discard_checkpoints()
            discard_pixels(job.snapshot)
        for folder in (job.parent_bundle, job.bundle):
            shutil.rmtree(folder, ignore_errors=True)


class Runs:
    def __init__(self, store: Store) -> None:
        self._store = store

    def start(self, plan: Plan, by: str) -> Run:
        """Queue a run and return at once. Runs outlive the process that started them."""
        budgets_s, place = plan.budgets_s(), find_backend(plan.backend)
        gpu = place.choose_gpu(plan.gpu)
        place.open(self._store).check()
        self.active()
        with self._store.database.write() as db:
            check_enough(db, plan.kind)
            if any(run.kind == plan.kind for run in runs.active(db)):
                raise PvlabelError(f"A {plan.kind} is being trained already. Wait for that run, or cancel it.")
            moment = now()
            run = Run(
                **vars(replace(plan, recipe=",".join(budgets_s), budget_s=max(budgets_s.values()), gpu=gpu)),
                id=f"{moment:%Y%m%d-%H%M%S}-{secrets.token_hex(2)}",
                number=runs.next_number(db),
                started_by=by,
                started_at=moment,
            )
            self._store.run_path(run.id).mkdir(parents=True)
            runs.add(db, run, [Trial(run.id, number, *pair) for number, pair in enumerate(budgets_s.items())])
        self._start_worker(run)
        return run

    def active(self) -> list[Run]:
        """Return the runs that are going, oldest first. One whose worker has died is picked up, or closed."""
        with self._store.database.read() as db:
            going = runs.active(db)
        return [run for run in going if not self._is_dead(run) or self._recover(run.id)]

    def latest(self, limit: int) -> list[Run]:
        self.active()
        with self._store.database.read() as db:
            return runs.latest(db, limit)

    def get(self, run_id: str) -> Run:
        with self._store.database.read() as db:
            run = runs.by_id(db, run_id)
        if not run.active or not self._is_dead(run):
            return run
        self._recover(run_id)
        with self._store.database.read() as db:
            return runs.by_id(db, run_id)

    def points(self, run: Run) -> list[Point]:
        """Return the curve of the run's first recipe."""
        return self.curves(run)[run.recipes[0]]

    def curves(self, run: Run) -> dict[str, list[Point]]:
        jobs = zip(run.recipes, jobs_of(self._store, run), strict=True)
        return {recipe: _without_lost_work(read_points(job.path)) for recipe, job in jobs}

    def failed(self, run: Run) -> set[str]:
        """Return the recipes that have failed so far."""
        return {name for name, job in zip(run.recipes, jobs_of(self._store, run), strict=True) if job.failure.exists()}

    def note(self, run: Run) -> str:
        """Return what the back end says that it is doing, if anything."""
        path = self._store.run_path(run.id) / NOTE
        return path.read_text(encoding="utf-8") if path.exists() else ""

    def comparison(self, run: Run) -> list[Entry]:
        with self._store.database.read() as db:
            return entries(run, runs.trials(db, run.id), models.all_models(db))

    def log(self, run: Run) -> str:
        path = self._store.run_path(run.id) / LOG
        return path.read_text(encoding="utf-8", errors="replace")[-8000:] if path.exists() else ""

    def cancel(self, run_id: str, by: str) -> None:
        """Stop a run, unless the gate has decided already."""
        with self._store.database.write() as db:
            run = runs.by_id(db, run_id)
            if run.model_id or not runs.advance(db, run_id, Stage.CANCELLED, f"Cancelled by {by}. {UNTOUCHED}"):
                return
        JobFolder(self._store.run_path(run_id)).ask_to_stop()
        if self._is_dead(run):
            self._wind_up(run)

    def wait(self, run_id: str, watch: Callable[[Run], None] | None = None) -> Run:
        """Return the run when it has ended, showing it to ``watch`` meanwhile."""
        run, asked_at = self.get(run_id), time.monotonic()
        while run.active:
            if watch:
                watch(run)
            time.sleep(0.2)
            # Opening the database would take time from training, and the lock tells when that is over.
            if self._is_dead(run) or time.monotonic() - asked_at > 10:
                run, asked_at = self.get(run_id), time.monotonic()
        return run

    def _start_worker(self, run: Run) -> None:
        (folder := self._store.run_path(run.id)).mkdir(parents=True, exist_ok=True)
        start_module("pvlabel.training.worker", [str(self._store.root), run.id], folder / LOG, detached=True)

    def _is_dead(self, run: Run) -> bool:
        overdue = now() - (run.picked_up_at or run.started_at) > _STARTUP
        began = overdue or (self._store.run_path(run.id) / STARTED).exists()
        return began and not self._store.is_locked(f"run-{run.id}")

    def _recover(self, run_id: str) -> bool:
        """Deal with a run that seems to have lost its worker, and return whether it goes on."""
        with self._store.database.write() as db:
            run = runs.by_id(db, run_id)
            if not run.active or not self._is_dead(run):  # Another process came first.
                return run.active
            goes_on = find_backend(run.backend).remote and run.pickups < _MOST_PICKUPS
            if goes_on:
                runs.count_pickup(db, run_id)
                (self._store.run_path(run_id) / STARTED).unlink(missing_ok=True)
            elif run.stage is Stage.SCORING:
                runs.advance(db, run_id, Stage.FINISHED)
            else:
                runs.advance(db, run_id, Stage.FAILED, f"The run's process was stopped from outside. {UNTOUCHED}")
        if goes_on:
            self._start_worker(run)
        else:
            JobFolder(self._store.run_path(run_id)).ask_to_stop()
            self._wind_up(run)
        return goes_on

    def _wind_up(self, run: Run) -> None:
        """Clear up after a run that has ended with no worker."""
        discard_bulk(self._store, run)
        if find_backend(run.backend).remote:
            self._start_worker(run)  # It finds the run ended, and only calls its containers off.


def _without_lost_work(points: Sequence[Point]) -> list[Point]:
    """A job that goes on from a checkpoint reports again what it had reported after that checkpoint."""
    kept: list[Point] = []
    for point in points:
        while kept and kept[-1].elapsed_s > point.elapsed_s:
            kept.pop()
        kept.append(point)
    return kept
