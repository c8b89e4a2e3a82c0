"""Starting, following and cancelling runs. The work is done by ``worker``, in a process of its own."""

import math
import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from pvlabel.errors import PvlabelError
from pvlabel.store import runs
from pvlabel.store.folder import Store
from pvlabel.store.runs import Run, Stage
from pvlabel.store.session import now
from pvlabel.training.backends import LOG, find_backend
from pvlabel.training.processes import start_module
from pvlabel.training.snapshots import check_enough
from pvmodels.examples import Kind
from pvmodels.job_folder import JobFolder
from pvmodels.progress import Point, read_points
from pvmodels.recipes import find_recipe

STARTED = "started"
"""The file that a worker leaves in the run's folder once it holds the run's lock."""
UNTOUCHED = "The deployed model is unchanged."

_STARTUP = timedelta(seconds=60)


@dataclass(frozen=True)
class Plan:
    kind: Kind
    recipe: str = "default"
    backend: str = "local"
    budget_s: float | None = None
    """The most time for training itself. None takes the recipe's."""
    seed: int = 0
    fine_tune: bool = True
    """Whether to start from the deployed model, if there is one."""


class Runs:
    def __init__(self, store: Store) -> None:
        self._store = store

    def start(self, plan: Plan, by: str) -> Run:
        """Queue a run and return at once. Runs take turns, and outlive the process that started them."""
        recipe = find_recipe(plan.kind, plan.recipe)
        find_backend(plan.backend)
        budget_s = recipe.budget_s if plan.budget_s is None else plan.budget_s
        if not 0 < budget_s < math.inf:
            raise PvlabelError(f"The budget is {budget_s:g} seconds. Give a positive number.")
        if not 0 <= plan.seed < 2**63:
            raise PvlabelError(f"The seed is {plan.seed}. Give a whole number from 0 up to 2^63.")
        self.active()
        with self._store.database.write() as db:
            check_enough(db, plan.kind)
            if any(run.kind == plan.kind for run in runs.active(db)):
                raise PvlabelError(f"A {plan.kind} is being trained already. Wait for that run, or cancel it.")
            moment = now()
            run = Run(
                **vars(replace(plan, budget_s=float(budget_s))),
                id=f"{moment:%Y%m%d-%H%M%S}-{secrets.token_hex(2)}",
                number=runs.next_number(db),
                started_by=by,
                started_at=moment,
            )
            (folder := self._store.run_path(run.id)).mkdir(parents=True)
            runs.add(db, run)
        start_module("pvlabel.training.worker", [str(self._store.root), run.id], folder / LOG, detached=True)
        return run

    def active(self) -> list[Run]:
        """Return the runs that are going, oldest first, and close any whose worker has died."""
        with self._store.database.read() as db:
            going = runs.active(db)
        dead = [run for run in going if self._is_dead(run)]
        for run in dead:
            JobFolder(self._store.run_path(run.id)).ask_to_stop()
            with self._store.database.write() as db:
                if runs.by_id(db, run.id).stage is Stage.SCORING:
                    runs.advance(db, run.id, Stage.FINISHED)
                else:
                    runs.advance(db, run.id, Stage.FAILED, f"The run's process was stopped from outside. {UNTOUCHED}")
        return [run for run in going if run not in dead]

    def latest(self, limit: int) -> list[Run]:
        self.active()
        with self._store.database.read() as db:
            return runs.latest(db, limit)

    def get(self, run_id: str) -> Run:
        self.active()
        with self._store.database.read() as db:
            return runs.by_id(db, run_id)

    def points(self, run: Run) -> list[Point]:
        return read_points(self._store.run_path(run.id))

    def log(self, run: Run) -> str:
        path = self._store.run_path(run.id) / LOG
        return path.read_text(encoding="utf-8", errors="replace")[-8000:] if path.exists() else ""

    def cancel(self, run_id: str, by: str) -> None:
        """Stop a run, unless the gate has decided already."""
        with self._store.database.write() as db:
            if runs.by_id(db, run_id).model_id is None:
                runs.advance(db, run_id, Stage.CANCELLED, f"Cancelled by {by}. {UNTOUCHED}")
        JobFolder(self._store.run_path(run_id)).ask_to_stop()

    def wait(self, run_id: str, watch: Callable[[Run, Sequence[Point]], None] | None = None) -> Run:
        """Return the run when it has ended, showing it to ``watch`` meanwhile."""
        run, asked_at = self.get(run_id), time.monotonic()
        while run.active:
            if watch:
                watch(run, self.points(run))
            time.sleep(0.3)
            # Opening the database would take time from training, and the lock tells when that is over.
            if self._is_dead(run) or time.monotonic() - asked_at > 10:
                run, asked_at = self.get(run_id), time.monotonic()
        return run

    def _is_dead(self, run: Run) -> bool:
        began = (self._store.run_path(run.id) / STARTED).exists() or now() - run.started_at > _STARTUP
        return began and not self._store.is_locked(f"run-{run.id}")
