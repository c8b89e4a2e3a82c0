"""Starting, following and cancelling runs. The work is done by ``worker``, in a process of its own."""

import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from functools import partial

from pvlabel.errors import DiskFull, PvlabelError, needing_room
from pvlabel.store import models, runs
from pvlabel.store.folder import Store
from pvlabel.store.relay import despite_restarts
from pvlabel.store.runs import Run, Stage, Trial
from pvlabel.store.session import now
from pvlabel.training.backends import LOG, NOTE, find_backend
from pvlabel.training.comparing import Entry, entries
from pvlabel.training.plans import Plan
from pvlabel.training.processes import start_module
from pvlabel.training.run_folder import (
    NO_ROOM,
    STARTED,
    UNTOUCHED,
    add_to_log,
    discard_bulk,
    end_early,
    ending_of,
    jobs_of,
)
from pvlabel.training.snapshots import check_enough
from pvmodels.job_folder import JobFolder
from pvmodels.progress import Point, read_points

__all__ = ["Plan", "Runs"]

_STARTUP = timedelta(seconds=60)
_MOST_PICKUPS = 10
_RECENT = 100
_KILLED = "Its process was stopped from outside, or the machine ran out of memory or was switched off."


class Runs:
    def __init__(self, store: Store) -> None:
        self._store = store

    def start(self, plan: Plan, by: str) -> Run:
        """Queue a run and return at once. Runs outlive the process that started them."""
        budgets_s, place = plan.budgets_s(), find_backend(plan.backend)
        gpu = place.choose_gpu(plan.gpu)
        place.open(self._store).check()
        self.active()
        with needing_room(self._store.root, "retrain"), self._store.database.write() as db:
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
            (self._store.run_path(run.id) / LOG).touch()
            runs.add(db, run, [Trial(run.id, number, *pair) for number, pair in enumerate(budgets_s.items())])
        self._start_worker(run)
        return run

    def active(self) -> list[Run]:
        """Return the runs that are going, oldest first. One whose worker has died is picked up, or closed."""
        with self._store.database.read() as db:
            going = runs.active(db)
        return [run for run in map(self._looked_after, going) if run.active]

    def latest(self, limit: int) -> list[Run]:
        self.active()
        with self._store.database.read() as db:
            found = runs.latest(db, limit)
        return [self._looked_after(run) for run in found]

    def get(self, run_id: str) -> Run:
        with self._store.database.read() as db:
            run = runs.by_id(db, run_id)
        return self._looked_after(run)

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
            discard_bulk(self._store, run)
            if find_backend(run.backend).remote:
                self._start_worker(run)

    def wait(self, run_id: str, watch: Callable[[Run], None] | None = None) -> Run:
        """Return the run when it has ended, showing it to ``watch`` meanwhile."""
        look = partial(despite_restarts, partial(self.get, run_id))
        run, asked_at = look(), time.monotonic()
        while run.active:
            if watch:
                watch(run)
            time.sleep(0.2)
            # Opening the database would take time from training, and the lock tells when that is over.
            if self._is_dead(run) or time.monotonic() - asked_at > 10:
                run, asked_at = look(), time.monotonic()
        return run

    def clear_leftovers(self) -> None:
        """Clear up after runs whose worker was killed as it ended, or whose job outlived it."""
        for run in self.latest(_RECENT):
            if not run.active and not self._store.is_locked(f"run-{run.id}"):
                discard_bulk(self._store, run)

    def _start_worker(self, run: Run) -> None:
        """One that finds the run ended only calls its containers off."""
        (folder := self._store.run_path(run.id)).mkdir(parents=True, exist_ok=True)
        start_module("pvlabel.training.worker", [str(self._store.root), run.id], folder / LOG, detached=True)

    def _is_dead(self, run: Run) -> bool:
        overdue = now() - (run.picked_up_at or run.started_at) > _STARTUP
        began = overdue or (self._store.run_path(run.id) / STARTED).exists()
        return began and not self._store.is_locked(f"run-{run.id}")

    def _looked_after(self, run: Run) -> Run:
        """Return the run as it stands once a lost worker has been dealt with."""
        if not run.active or not self._is_dead(run):
            return run
        try:
            return self._recover(run.id)
        except DiskFull:  # It is shown as ended now, and entered so when there is room.
            stage, message = ending_of(run, self._cause_of_death(run))
            return replace(run, stage=stage, message=message)

    def _cause_of_death(self, run: Run) -> str:
        return str(DiskFull.at(self._store.root)) if (self._store.run_path(run.id) / NO_ROOM).exists() else _KILLED

    def _can_go_on(self, run: Run) -> bool:
        folder = self._store.run_path(run.id)
        if find_backend(run.backend).remote:
            return run.pickups < _MOST_PICKUPS and not (folder / NO_ROOM).exists()
        # Whoever entered the run was killed before they could start its worker.
        return run.stage is Stage.WAITING and not run.pickups and not (folder / STARTED).exists()

    def _recover(self, run_id: str) -> Run:
        with self._store.database.write() as db:
            run = runs.by_id(db, run_id)
            if not run.active or not self._is_dead(run):  # Another process came first.
                return run
            if self._can_go_on(run):
                runs.count_pickup(db, run_id)
                (self._store.run_path(run_id) / STARTED).unlink(missing_ok=True)
            else:
                with suppress(OSError):
                    JobFolder(self._store.run_path(run_id)).ask_to_stop()
                discard_bulk(self._store, run)  # First, since it may make the room that the commit needs.
                end_early(self._store, db, run, self._cause_of_death(run))
            after = runs.by_id(db, run_id)
        add_to_log(self._store, run, f"Found without its process, at the stage of {run.stage}.")
        if after.active or find_backend(run.backend).remote:
            self._start_worker(run)
        return after


def _without_lost_work(points: Sequence[Point]) -> list[Point]:
    """A job that goes on from a checkpoint reports again what it had reported after that checkpoint."""
    kept: list[Point] = []
    for point in points:
        while kept and kept[-1].elapsed_s > point.elapsed_s:
            kept.pop()
        kept.append(point)
    return kept
